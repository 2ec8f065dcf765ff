"""What the names in an old line of the log meant then, found by undoing the newer lines."""

from __future__ import annotations

from collections import Counter
from functools import cache
from typing import Any

from ..core.checking.lookup import Selection
from ..core.drafts.changes import Change
from ..core.model import trees
from ..core.model.names import ADMIN, ROOT, USER_PREFIX
from ..core.model.records import BARE
from ..core.model.verdict import effect_of
from .viewer import Viewer

# A team's members count among the entries of its row.
ON_ASSETS = ("asset", "rule", "team_rule", "team_member")


class History:
    """Give `rewind` each edit, newest first. The answers then hold for that edit's lines."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        model = viewer.model
        self._parents = dict(model.groups)
        root_rules = model.assets[ROOT].rules.items()
        self._root_rules = {g: effect_of(allowed) for (g, a), allowed in root_rules if a == ADMIN}
        self.super_groups = self._super_groups_then()
        # The assets whose current life began after this edit, and those that it began.
        self._younger: set[str] = set()
        self._begun: set[str] = set()
        self._former_parents: dict[str, set[str]] = {}
        # How many more entries each object had than it has now: then, and at the fewest since.
        self._surplus: Counter[str] = Counter()
        self._least_surplus: dict[str, int] = {}
        self._entries_now = cache(self._count_entries)

    def rewind(self, edit: list[Change]) -> None:
        self.super_groups &= self._parents.keys()
        self._younger |= self._begun
        self._begun = set()
        on_assets = [change for change in edit if change.kind in ON_ASSETS]
        for name in {change.name for change in on_assets}:
            self._least_surplus[name] = min(self._least_surplus.get(name, 0), self._surplus[name])
        for change in on_assets:
            self._rewind_asset(change)
        self._rewind_groups(edit)

    def was_another(self, name: str) -> bool:
        """Say whether the name stood for something that has been removed since."""
        if self._viewer.model.in_tree(name):
            return name in self._younger
        # The log has no line for a row's end, which only shows in that no entry was left.
        least = self._least_surplus.get(name)
        return least is not None and self._entries_now(name) + least <= 0

    def former_parents(self, name: str) -> set[str]:
        """Return the assets that it has been moved away from, by this edit or since."""
        return self._former_parents.get(name, set())

    def _rewind_asset(self, change: Change) -> None:
        name = change.name
        self._surplus[name] += (change.before is not None) - (change.after is not None)
        was, now = (_parent(side) for side in (change.before, change.after))
        if was is None and now is not None:
            self._begun.add(name)
        elif was is not None and now is not None and was != now:
            self._former_parents.setdefault(name, set()).add(was)

    def _rewind_groups(self, edit: list[Change]) -> None:
        groups = [change for change in edit if change.kind == "group"]
        rules = [
            change
            for change in edit
            if (change.kind, change.name, change.action) == ("rule", ROOT, ADMIN)
            and not str(change.subject).startswith(USER_PREFIX)
        ]
        for change in groups:
            if change.before is None:
                self._parents.pop(change.name, None)
            else:
                self._parents[change.name] = change.before.get("parent")
        self._root_rules.update({str(change.subject): change.before for change in rules})
        if groups or rules:
            self.super_groups |= self._super_groups_then()
        # A rename is logged as one group removed and another added.
        if any(change.before is None and change.name in self.super_groups for change in groups):
            self.super_groups.update(change.name for change in groups if change.after is None)

    def _super_groups_then(self) -> set[str]:
        children = trees.children_of(self._parents.items())

        def bound_by(effect: str) -> set[str]:
            tops = (group for group, ruled in self._root_rules.items() if ruled == effect)
            return {group for top in tops for group in trees.top_down(top, children)}

        return bound_by("allow") - bound_by("deny")

    def _count_entries(self, name: str) -> int:
        index, users = self._viewer.checker.source._read(Selection("asset", [name]))
        asset = index.model.assets.get(name, BARE)
        personal = sum(len(user.rules.get(name, ())) for user in users.values())
        members = self._viewer.checker.source._read(Selection("team", [name]))[1]
        joined = sum(name in user.teams for user in members.values())
        return (asset != BARE) + len(asset.rules) + personal + joined


def _parent(side: Any) -> str | None:
    return side.get("parent") if isinstance(side, dict) else None
