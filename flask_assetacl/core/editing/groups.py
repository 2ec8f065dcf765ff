"""The operations of an edit on groups and levels."""

from __future__ import annotations

from collections.abc import Iterable

from ..checking.lookup import Selection
from ..delegation import rights
from ..model import names, trees
from ..model.errors import PolicyError
from ..model.names import ADMIN
from ..model.records import NO_RULES, Entry, Level, Subject
from .base import EditBase


class GroupEdits(EditBase):
    def add_group(self, name: str, parent: str | None = None) -> None:
        """Add a group below `parent`, by default the root group."""
        model = self._draft.model
        rights.to_change_groups_and_levels(self._authority)
        if parent is None:
            parent = self._draft.before.root_group
            # It is another only if this edit has renamed it.
            parent = parent if model.groups.get(parent, "") is None else model.root_group()
        parent = self._group(parent)
        model.groups[self._unused_group(name)] = parent

    def rename_group(self, name: str, new_name: str) -> None:
        """Rename a group wherever the policy names it."""
        draft, model = self._draft, self._draft.model
        rights.to_change_groups_and_levels(self._authority)
        old = self._group(name)
        if names.group_name(new_name) == old:
            return
        rights.to_unname_groups(self._authority, [old])
        new = self._unused_group(new_name)
        members = draft.users(Selection("group", [old]))
        model.groups = {
            new if group == old else group: new if parent == old else parent
            for group, parent in model.groups.items()
        }
        guest, default = model.settings.guest_group, model.settings.default_group
        model.settings = model.settings._replace(
            guest_group=new if guest == old else guest,
            default_group=new if default == old else default,
        )
        self._replace_groups({old}, new, members)

    def move_group(self, name: str, parent: str) -> None:
        """Give a group, with those below it, another parent."""
        model = self._draft.model
        rights.to_change_groups_and_levels(self._authority)
        group, parent = self._group(name), self._group(parent)
        if group in model.lineage(parent):
            raise PolicyError(f"The group {group!r} cannot go below itself, under {parent!r}.")
        model.groups[group] = parent

    def remove_group(self, name: str, *, cascade: bool = False) -> None:
        """Remove a group. Only `cascade` takes its subgroups, memberships and rules along."""
        draft, model = self._draft, self._draft.model
        rights.to_change_groups_and_levels(self._authority)
        group = self._group(name)
        if model.groups[group] is None:
            raise PolicyError(f"{group!r} is the root group, and cannot be removed.")
        doomed = set(trees.top_down(group, trees.children_of(model.groups.items())))
        for setting in ("guest_group", "default_group"):
            if (needed := getattr(model.settings, setting)) in doomed:
                raise PolicyError(f"{needed!r} is the {setting}. Change that setting first.")
        members = draft.users(Selection("group", doomed))
        ruled = self._assets_naming(doomed)
        held = {"subgroups": doomed - {group}, "members": members.keys(), "rules on": ruled}
        if not cascade and any(held.values()):
            what = "; ".join(
                f"{label} {self._listing(found)}" for label, found in held.items() if found
            )
            raise PolicyError(f"The group {group!r} has {what}. Remove those first, or cascade.")
        for asset in ruled:
            self._authority.require(ADMIN, asset)
        rights.to_unname_groups(self._authority, doomed)
        if members:
            rights.to_change_memberships(self._authority)
        draft.regrouped_users.update(map(str, members))
        for each in doomed:
            del model.groups[each]
        self._replace_groups(doomed, None, members)

    def add_level(self, name: str, groups: Iterable[str] = (), *, id: int | None = None) -> int:
        """Add a view level and return its id, by default one that was never used."""
        draft = self._draft
        rights.to_change_groups_and_levels(self._authority)
        id = names.level_id(draft.highest_level_id() + 1 if id is None else id)
        if id in draft.model.levels:
            raise PolicyError(f"The level {draft.model.levels[id].name!r} has the id {id} already.")
        self._put_level(id, name, groups or ())
        return id

    def change_level(
        self, level: int | str, *, name: str | None = None, groups: Iterable[str] | None = None
    ) -> None:
        """Rename a level, or replace its list of groups and "user:<id>" entries."""
        rights.to_change_groups_and_levels(self._authority)
        id = self._level_id(level)
        self._put_level(id, self._draft.model.levels[id].name if name is None else name, groups)

    def remove_level(self, level: int | str, *, cascade: bool = False) -> None:
        """Remove a level. Only `cascade` takes it off the assets that carry it, opening them."""
        draft, model = self._draft, self._draft.model
        rights.to_change_groups_and_levels(self._authority)
        id = self._level_id(level)
        carriers = [name for name, asset in model.assets.items() if asset.level == id]
        if carriers and not cascade:
            raise PolicyError(
                f"The level {model.levels[id].name!r} is on {self._asset_listing(carriers)}. "
                "Give those another level first, or cascade."
            )
        for name in carriers:
            self._authority.require(ADMIN, name)
        self._put_level(id, model.levels[id].name, ())
        for name in carriers:
            draft.put_asset(name, model.assets[name]._replace(level=None))
        draft.last_level_id = draft.highest_level_id()
        del model.levels[id]

    def _unused_group(self, name: str) -> str:
        name = names.group_name(name)
        if name in self._draft.model.groups:
            which = repr(name) if self._authority.may_know_all else "of that name"
            raise PolicyError(f"There is a group {which} already.")
        return name

    def _assets_naming(self, groups: set[str]) -> list[str]:
        assets = self._draft.model.assets.items()
        return [name for name, asset in assets if any(key[0] in groups for key in asset.rules)]

    def _replace_groups(self, old: set[str], new: str | None, members: Iterable[Subject]) -> None:
        """Put `new`, or nothing, wherever a level, a rule or a member names one of `old`."""
        draft, model = self._draft, self._draft.model
        instead = set() if new is None else {new}
        for id, level in model.levels.items():
            if level.groups & old:
                model.levels[id] = level._replace(groups=level.groups - old | instead)
        for name in self._assets_naming(old):
            asset = model.assets[name]
            rules = {
                (group, action): allowed
                for (named, action), allowed in asset.rules.items()
                for group in (instead if named in old else (named,))
            }
            draft.put_asset(name, asset._replace(rules=rules or NO_RULES))
        for member in members:
            user = draft.edit_user(member)
            for group in user.groups & old:
                until = user.until.get(Entry("group", group))
                user.drop(Entry("group", group))
                if new is not None:
                    user.put(Entry("group", new), until)

    def _put_level(self, id: int, name: str, subjects: Iterable[str] | None) -> None:
        draft, model = self._draft, self._draft.model
        name = names.level_name(name)
        if any(level.name == name and other != id for other, level in model.levels.items()):
            raise PolicyError(f"There is a level {name!r} already.")
        if subjects is None:
            model.levels[id] = model.levels[id]._replace(name=name)
            return
        groups: set[str] = set()
        users: set[Subject] = set()
        for subject in names.one_or_many(subjects):
            if self._team(subject) is not None:
                raise PolicyError("A team can only be allowed things, and holds no level.")
            if (user_id := names.subject_user(subject)) is None:
                groups.add(self._group(subject))
            else:
                users.add(user_id)
        for holder in users ^ draft.users(Selection("level", [str(id)])).keys():
            draft.edit_user(holder).toggle_level(id)
        model.levels[id] = Level(name, frozenset(groups))
