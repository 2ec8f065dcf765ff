"""Finding the denies and levels, on anyone, that an asset leaves behind by changing its place."""

from __future__ import annotations

from collections.abc import Iterator

from ..checking.lookup import Selection
from ..checking.principal import Principal
from ..model.records import Entry, Model, Users
from .placing import Placing


def shed(placing: Placing) -> Iterator[tuple[str, str]]:
    """Yield each name that is freed of a lock, with the asset that carries the lock."""
    draft, index = placing.authority.draft, placing.result.index
    old, new = draft.before.model, index.model
    # A level that the root group holds closes nothing.
    open_to_all = Principal.of_group(index, index.root_group).levels

    def locks(model: Model, users: Users, name: str) -> set[object]:
        _, _, level, rules = model.assets[name]
        found: set[object] = {("group", *key) for key, allowed in rules.items() if not allowed}
        if level is not None and level not in open_to_all:
            found.add(level)
        for id, record in users.items():
            current = record.at(placing.authority.moment)
            for action in current.rules.get(name, ()):
                effects = current.rules_of(Entry("asset", name, action))
                if not all(effect.allowed for effect in effects):
                    found.add((id, action, effects))
        return found

    def row_may_lock(name: str) -> bool:
        resource = placing.authority.resources.named(old, name)
        return bool(resource and resource.container and resource.may_lock)

    for move in placing.moves:
        was, now = set(old.ancestry(move.old)), set(new.ancestry(move.new))
        if left := sorted(was - now):
            if not placing.is_object(move.name):
                yield from ((move.name, name) for name in left if row_may_lock(name))
            stored = draft.transaction.users(Selection("asset", left))
            if carried := {name: own for name in left if (own := locks(old, stored, name))}:
                edited = draft.users(Selection("asset", now))
                kept = set().union(*(locks(new, edited, name) for name in now))
                yield from ((move.name, name) for name, own in carried.items() if own - kept)
