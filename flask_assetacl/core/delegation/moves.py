"""What an edit gains its actor, or frees others from, by adding, moving and removing assets.

Guards and the app's rows go on using a name after its asset or level is gone. So a removed name
still stands where it stood, and adding it again elsewhere is judged as a move.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..checking import rank
from ..checking.decision import NOTHING
from ..checking.lookup import Selection
from ..checking.principal import Principal
from ..drafts.draft import Result
from ..drafts.retirement import ASSET_KINDS, LEVEL_KINDS
from ..model.names import CREATE, ROOT
from ..model.records import BARE, Entry, Model, Users
from .authority import Authority


class Move(NamedTuple):
    """`old` and `new` are the assets of the tree that answer for `name`, before and after."""

    name: str
    old: str
    new: str


def moves_of(authority: Authority, result: Result) -> list[Move]:
    before, after = result.before.model, result.index.model
    moves = []
    for name in sorted(result.assets):
        was, now = (model.assets.get(name, BARE).parent for model in (before, after))
        if was is not None and now is not None:
            moves += [Move(name, name, name)] * (was != now)
        elif was is not None and (fallback := _fallback(authority, after, name)):
            moves.append(Move(name, name, fallback))
        elif was is None and now is not None and not authority.is_object(name):
            last = last_place(authority, before, name)
            moves += [Move(name, last, name)] if last else []
    return moves


def last_place(authority: Authority, model: Model, name: str) -> str | None:
    """Return the nearest asset that `model` has of those above a removed name."""
    draft = authority.draft
    seen: list[str] = []
    while not model.in_tree(name):
        parent = draft.before.model.assets.get(name, BARE).parent
        parent = parent or draft.retired(ASSET_KINDS, name).assets.get(name)
        if parent is None or name in seen:
            return ROOT if seen else None
        seen.append(name)
        name = parent
    return name


def restrictions_left(authority: Authority, result: Result) -> Iterator[tuple[str, str]]:
    """Yield each name that leaves a deny or a level, on anyone, with the asset that carries it."""
    draft, index = authority.draft, result.index
    old, new = draft.before.model, index.model
    # A level that the root group holds closes nothing.
    open_to_all = index.membership(frozenset([index.root_group])).levels

    def set_on(model: Model, users: Users, name: str) -> set[object]:
        _, _, level, rules = model.assets[name]
        found: set[object] = {("group", *key) for key, allowed in rules.items() if not allowed}
        if level is not None and level not in open_to_all:
            found.add(level)
        for id, record in users.items():
            current = record.at(authority.moment)
            for action in current.rules.get(name, ()):
                effects = current.rules_of(Entry("asset", name, action))
                if not all(effect.allowed for effect in effects):
                    found.add((id, action, effects))
        return found

    def row_may_restrict(name: str) -> bool:
        resource = authority.resources.named(old, name)
        return resource is not None and resource.container and resource.may_lock

    for move in moves_of(authority, result):
        was, now = set(old.ancestry(move.old)), set(new.ancestry(move.new))
        if left := sorted(was - now):
            if not authority.is_object(move.name):
                yield from ((move.name, name) for name in left if row_may_restrict(name))
            stored = draft.transaction.users(Selection("asset", left))
            if carried := {name: own for name in left if (own := set_on(old, stored, name))}:
                edited = draft.users(Selection("asset", now))
                kept = set().union(*(set_on(new, edited, name) for name in now))
                yield from ((move.name, name) for name, own in carried.items() if own - kept)


def gains_by_reusing_names(
    authority: Authority, before: Principal, after: Principal
) -> Iterator[str]:
    draft, old, new = authority.draft, before.index.model, after.index.model
    held = ((new.levels[id].name, id) for id in after.levels if id in new.levels)
    current = {(level.name, id) for id, level in old.levels.items()}
    if newly_named := dict(pair for pair in held if pair not in current):
        for name, id in sorted(current | draft.retired(LEVEL_KINDS).levels):
            if newly_named.get(name, id) != id and not before.holds_level(id):
                yield f"this would open to you whatever still names the earlier level {name!r}"

    for name in sorted(filter(new.in_tree, draft.added_assets)):
        fallback = _fallback(authority, old, name)
        if fallback is not None and _binding(before, fallback) - _binding(after, name):
            yield f"this would take {name!r} from under a deny or level that binds you"

    removed = (n for n in sorted(draft.removed_assets) if old.in_tree(n))
    bound = {_binding(before, name): name for name in removed if not authority.is_object(name)}
    if any(bound):
        carriers = after.carriers(after.implications.read_for(CREATE)).values()
        places = {name for each in carriers for name in each if rank.holds(after, CREATE, name)}
        elsewhere = {_binding(after, name) for name in places}
        for binding, name in bound.items():
            if any(binding - other for other in elsewhere):
                yield f"you could then add {name!r} again, free of a deny or level that binds you"


def _fallback(authority: Authority, model: Model, name: str) -> str | None:
    """Return the asset that answers for a name that the tree lacks, if any does."""
    if model.settings.unknown_assets != "inherit" or authority.resources.of_name(name):
        return None
    return authority.rows.locate(model, name).anchor


def _binding(person: Principal, name: str) -> frozenset[str | int]:
    """Return the actions that are denied to a person on an asset, and the levels closed there."""
    return (person.held(name) or NOTHING).denies | (person.index.levels_along(name) - person.levels)
