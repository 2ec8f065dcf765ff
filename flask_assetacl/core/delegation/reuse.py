"""Finding what an actor could gain by giving a name another meaning.

Guards and the app's rows go on using a name after its level or asset is gone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..checking.decision import decide
from ..checking.locations import locate, resource_named
from ..checking.principal import Principal
from .authority import CREATE, Authority


class _Restrictions(NamedTuple):
    """The actions that are denied to a person at one place, and the levels closed to them there."""

    denied: frozenset[str]
    closed: frozenset[int]

    def exceed(self, other: _Restrictions) -> bool:
        return not (self.denied <= other.denied and self.closed <= other.closed)


def of_level_names(authority: Authority, before: Principal, after: Principal) -> Iterator[str]:
    current = {(level.name, id) for id, level in before.index.model.levels.items()}
    levels = after.index.model.levels.items()
    held = {level.name: id for id, level in levels if after.holds_level(id)}
    if newly_named := dict(held.items() - current):
        for name, id in sorted(current.union(authority.draft.transaction.former_levels())):
            if newly_named.get(name, id) != id and not before.holds_level(id):
                yield f"this would open to you whatever still names the earlier level {name!r}"


def of_asset_names(authority: Authority, before: Principal, after: Principal) -> Iterator[str]:
    draft, resources = authority.draft, authority.resources

    def in_tree_of(who: Principal, names: set[str]) -> list[str]:
        """Leave out objects, which stay where their rows are."""
        listed = (name for name in sorted(names) if name in who.index.inherited)
        return [name for name in listed if not resource_named(who.index.model, resources, name)]

    for name in in_tree_of(after, draft.added_assets):
        fallback = locate(before, resources, name).anchor
        if fallback is not None and _restrictions(before, fallback).exceed(
            _restrictions(after, name)
        ):
            yield f"this would take {name!r} from under a deny or level that binds you"

    removed = {
        _restrictions(before, name): name for name in in_tree_of(before, draft.removed_assets)
    }
    if any(restrictions.denied or restrictions.closed for restrictions in removed):
        places = {(after.held(name), gates): name for name, gates in after.index.gates.items()}
        where_they_may_add = [
            _restrictions(after, n)
            for (held, _), n in places.items()
            if decide(after, CREATE, held) > 0
        ]
        for restrictions, name in removed.items():
            if any(map(restrictions.exceed, where_they_may_add)):
                yield f"you could then add {name!r} again, free of a deny or level that binds you"


def _restrictions(who: Principal, name: str) -> _Restrictions:
    rules = who.spelled_out(who.held(name) or 0)
    closed = who.index.gates[name] & ~who.levels
    return _Restrictions(
        frozenset(action for action, allowed in rules if not allowed),
        frozenset(id for id, bit in who.index.level_bits.items() if bit & closed),
    )
