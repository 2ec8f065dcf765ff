"""Finding what an actor could gain by giving a name another meaning.

Guards and the app's rows go on using a name after its level or asset is gone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..checking.principal import Principal
from ..drafts.retirement import LEVEL_KINDS
from ..model.names import CREATE
from .comparison import assets_allowing, denied_at
from .placing import Placing


class _Restrictions(NamedTuple):
    """The actions that are denied to a person at one place, and the levels closed to them there."""

    denied: frozenset[str]
    closed: frozenset[int]

    def exceed(self, other: _Restrictions) -> bool:
        return not (self.denied <= other.denied and self.closed <= other.closed)


def of_level_names(placing: Placing, before: Principal, after: Principal) -> Iterator[str]:
    old, new = before.index.model.levels, after.index.model.levels
    held = ((new[id].name, id) for id in after.levels if id in new)
    if newly_named := {name: id for name, id in held if id not in old or old[id].name != name}:
        current = {(level.name, id) for id, level in old.items()}
        for name, id in sorted(current | placing.authority.draft.retired(LEVEL_KINDS).levels):
            if newly_named.get(name, id) != id and not before.holds_level(id):
                yield f"this would open to you whatever still names the earlier level {name!r}"


def of_asset_names(placing: Placing, before: Principal, after: Principal) -> Iterator[str]:
    for name in sorted(placing.authority.draft.added_assets):
        old = placing.fallback(before.index, name) if after.index.model.in_tree(name) else None
        if old is not None and _restrictions(before, old).exceed(_restrictions(after, name)):
            yield f"this would take {name!r} from under a deny or level that binds you"

    removed = {
        _restrictions(before, name): name
        for name in sorted(placing.authority.draft.removed_assets)
        if before.index.model.in_tree(name) and not placing.is_object(name)
    }
    if any(restrictions.denied or restrictions.closed for restrictions in removed):
        where_they_may_add = [_restrictions(after, n) for n in assets_allowing(after, CREATE)]
        for restrictions, name in removed.items():
            if any(map(restrictions.exceed, where_they_may_add)):
                yield f"you could then add {name!r} again, free of a deny or level that binds you"


def _restrictions(who: Principal, name: str) -> _Restrictions:
    levels = who.index.levels_along(name) if who.index.model.in_tree(name) else frozenset()
    return _Restrictions(denied_at(who, name), levels - who.levels)
