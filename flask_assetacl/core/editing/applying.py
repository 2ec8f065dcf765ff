"""Applying a policy file to a store, around what was made at run time.

A row's rules may come from the file or from its users. So the log notes what the file said of each
row, and the next apply changes only what the file has changed since.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..checking.lookup import Selection
from ..drafts.changes import APPLIED, Difference, shared_differences
from ..drafts.draft import Draft
from ..drafts.retirement import LEVEL_KINDS
from ..model.errors import PolicyError, listing
from ..model.names import ROOT
from ..model.records import BARE, NO_RULES, Asset, Model


class Applying:
    def __init__(
        self, draft: Draft, file: Model, file_name: str | None, is_declared: Callable[[str], bool]
    ) -> None:
        self.draft, self.old, self.file = draft, draft.model, file
        self.file_name = file_name
        self.rows = {
            name
            for model in (self.old, file)
            for name, asset in model.assets.items()
            if name != ROOT and (asset.parent is None or is_declared(name))
        }
        lines = {line.name: line.after for line in draft.transaction.history([APPLIED])}
        self.noted = {
            name: note
            for name, note in lines.items()
            if note is not None and note.get("only_from") in (None, file_name)
        }

    def note_the_file(self, *, may_be_a_backup: bool) -> None:
        """A backup holds what users made, too. So only the file of its name takes that back."""
        if may_be_a_backup and self.file_name is None:
            return
        for name in sorted(self.rows | self.noted.keys()):
            old, new = self.noted.get(name), None
            if name in self.rows and (asset := self.file.assets.get(name)) is not None:
                new = asset._asdict() | {"rules": sorted([*k, v] for k, v in asset.rules.items())}
                new = {key: value for key, value in new.items() if value not in (None, [])}
            if new and may_be_a_backup and new != old:
                new["only_from"] = self.file_name
            if new != old:
                self.draft.notes.append(Difference(APPLIED, name, None, None, old, new))

    def keep_rows(self) -> tuple[Model, list[Difference]]:
        """Return the file's model with the run-time changes to rows, and a list of those."""
        model = self.file.copy()
        depth = {n: len([*self.old.ancestry(n)]) for n in self.rows if n in self.old.assets}
        for name in sorted(self.rows, key=lambda name: depth.get(name, 0)):
            asset = self._merged(name, model)
            lacking = {f"group {g!r}" for g, _ in asset.rules if g not in model.groups}
            if asset.level is not None and asset.level not in model.levels:
                lacking.add(f"level {self.old.levels[asset.level].name!r}")
            if lacking:
                raise PolicyError(
                    f"The new policy lacks the {min(lacking)}, which was given to the row {name!r} "
                    "at run time. Take it off that row first, or replace the rows' rules too."
                )
            if asset != BARE:
                model.assets[name] = asset
            else:
                model.assets.pop(name, None)
        return model, shared_differences(self.file, model, self.rows)

    def _merged(self, name: str, model: Model) -> Asset:
        note = self.noted.get(name, {})
        last = note | {(group, action): rule for group, action, rule in note.get("rules", ())}
        stored, file = (_parts(each.assets.get(name, BARE)) for each in (self.old, self.file))
        parts = {k: _choose(last.get(k), stored.get(k), file.get(k)) for k in stored | file}
        # The file shapes the tree, wherever it speaks.
        parent, title, level = map(parts.pop, ("parent", "title", "level"))
        parent = file["parent"] or (parent if parent and model.in_tree(parent) else None)
        rules = {key: allowed for key, allowed in parts.items() if allowed is not None}
        return Asset(parent, title, level, rules or NO_RULES)

    def refuse_to_strand_users(self, new: Model) -> None:
        old = self.old
        left = [name for name in old.assets if old.in_tree(name) and name not in new.assets]
        for wanted in (
            Selection("group", old.groups.keys() - new.groups.keys()),
            Selection("level", [str(id) for id in old.levels.keys() - new.levels.keys()]),
            Selection("asset", left),
        ):
            if stranded := self.draft.users(wanted):
                raise PolicyError(
                    f"The new policy lacks the {wanted.kind} {listing(wanted.names)}, which "
                    f"the users {listing(stranded)} still need. Remove their entries first, "
                    "or replace the users too."
                )

    def refuse_to_reuse_level_ids(self) -> None:
        """Users and rows hold a level by its id, and would follow it into another meaning."""
        draft, old, new = self.draft, self.old, self.file
        free = f"Give it the unused id {max([draft.highest_level_id(), *new.levels]) + 1}"
        retired = draft.retired(LEVEL_KINDS).levels
        for id, (name, _) in new.levels.items():
            if id not in old.levels:
                former = [each for each, its_id in retired if its_id == id]
                if former and name not in former:
                    raise PolicyError(
                        f"The level {name!r} has the id {id}, which rows may still carry for the "
                        f"removed level {min(former)!r}. {free}."
                    )
            elif old.levels[id].name != name and (
                users := draft.users(Selection("level", [str(id)]))
            ):
                raise PolicyError(
                    f"The level {name!r} has the id {id}, which the users {listing(users)} "
                    f"hold as {old.levels[id].name!r}. {free}, or if it is the same level, "
                    "rename the stored one first."
                )


def _parts(asset: Asset) -> dict[Any, Any]:
    parts: dict[Any, Any] = {"parent": asset.parent, "title": asset.title, "level": asset.level}
    return parts | asset.rules


def _choose(last_applied: Any, stored: Any, in_file: Any) -> Any:
    """Take the side that has changed. If both have, the file's value, but never over a deny."""
    if stored == last_applied:
        return in_file
    return stored if in_file in (last_applied, None) or stored is False else in_file
