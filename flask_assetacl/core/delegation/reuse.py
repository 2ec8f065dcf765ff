"""Finding what an actor could gain by giving a name another meaning.

Guards and the app's rows go on using a name after its level or asset is gone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..checking.decision import Standing, decide
from ..checking.locations import locate, resource_named
from .authority import CREATE, Authority


class _Bonds(NamedTuple):
    """The actions that are denied to a person at one place, and the levels closed to them there."""

    denied: frozenset[str]
    closed: frozenset[int]

    def exceed(self, other: _Bonds) -> bool:
        return not (self.denied <= other.denied and self.closed <= other.closed)


def of_level_names(authority: Authority, before: Standing, after: Standing) -> Iterator[str]:
    current = {(level.name, id) for id, level in before.index.model.levels.items()}
    levels = after.index.model.levels.items()
    held = {level.name: id for id, level in levels if after.holds_level(id)}
    if newly_named := dict(held.items() - current):
        for name, id in sorted(current.union(authority.draft.transaction.former_levels())):
            if newly_named.get(name, id) != id and not before.holds_level(id):
                yield f"this would open to you whatever still names the earlier level {name!r}"


def of_asset_names(authority: Authority, before: Standing, after: Standing) -> Iterator[str]:
    draft, resources = authority.draft, authority.resources

    def in_tree_of(who: Standing, names: set[str]) -> list[str]:
        """Leave out objects, which stay where their rows are."""
        listed = (name for name in sorted(names) if name in who.index.inherited)
        return [name for name in listed if not resource_named(who.index.model, resources, name)]

    for name in in_tree_of(after, draft.added_assets):
        fallback = locate(before, resources, name).anchor
        if fallback is not None and _bonds(before, fallback).exceed(_bonds(after, name)):
            yield f"this would take {name!r} from under a deny or level that binds you"

    removed = {_bonds(before, name): name for name in in_tree_of(before, draft.removed_assets)}
    if any(bonds.denied or bonds.closed for bonds in removed):
        places = {(after.held(name), gates): name for name, gates in after.index.gates.items()}
        homes = [
            _bonds(after, n) for (held, _), n in places.items() if decide(after, CREATE, held) > 0
        ]
        for bonds, name in removed.items():
            if any(map(bonds.exceed, homes)):
                yield f"you could then add {name!r} again, free of a deny or level that binds you"


def _bonds(who: Standing, name: str) -> _Bonds:
    rules = who.spelled_out(who.held(name) or 0)
    closed = who.index.gates[name] & ~who.levels
    return _Bonds(
        frozenset(action for action, allowed in rules if not allowed),
        frozenset(id for id, bit in who.index.level_bits.items() if bit & closed),
    )
