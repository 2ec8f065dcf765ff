"""The operations of an edit on groups, levels and memberships."""

from __future__ import annotations

from collections.abc import Iterable

from ..checking.lookup import Selection
from ..drafts.draft import listing
from ..model import names, trees
from ..model.errors import PolicyError
from ..model.names import ADMIN, UserId
from ..model.records import NO_RULES, Level
from .base import EditBase


class GroupEdits(EditBase):
    def add_group(self, name: str, parent: str | None = None) -> None:
        """Add a group below `parent`, by default the root group."""
        model = self._draft.model
        self._authority.require_for_groups_and_levels()
        parent = model.root_group() if parent is None else model.group(parent)
        model.groups[self._unused_group(name)] = parent

    def rename_group(self, name: str, new_name: str) -> None:
        """Rename a group wherever the policy names it."""
        draft, model = self._draft, self._draft.model
        self._authority.require_for_groups_and_levels()
        old = model.group(name)
        if names.group_name(new_name) == old:
            return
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
        self._authority.require_for_groups_and_levels()
        group, parent = model.group(name), model.group(parent)
        if group in model.lineage(parent):
            raise PolicyError(f"The group {group!r} cannot go below itself, under {parent!r}.")
        model.groups[group] = parent

    def remove_group(self, name: str, *, cascade: bool = False) -> None:
        """Remove a group. Only `cascade` takes its subgroups, memberships and rules along."""
        draft, model = self._draft, self._draft.model
        self._authority.require_for_groups_and_levels()
        group = model.group(name)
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
            what = "; ".join(f"{label} {listing(found)}" for label, found in held.items() if found)
            raise PolicyError(f"The group {group!r} has {what}. Remove those first, or cascade.")
        for asset in ruled:
            self._authority.require(ADMIN, asset)
        if members:
            self._authority.require_for_memberships()
        draft.regrouped_users.update(members)
        for each in doomed:
            del model.groups[each]
        self._replace_groups(doomed, None, members)

    def add_member(self, user_id: UserId, group: str) -> None:
        """Assign a user to a group."""
        id, group = self._membership(user_id, group)
        self._draft.edit_user(id).groups |= {group}

    def remove_member(self, user_id: UserId, group: str) -> None:
        """Take a user out of a group that they were assigned to."""
        id, group = self._membership(user_id, group)
        self._draft.edit_user(id).groups -= {group}

    def forget_user(self, user_id: UserId) -> None:
        """Remove every membership, rule and level entry that names a user."""
        draft = self._draft
        self._authority.require_for_memberships()
        id = names.stored_user(user_id)
        user = draft.edit_user(id)
        user.groups, user.levels, user.rules = frozenset(), frozenset(), {}
        draft.regrouped_users.add(id)
        draft.forgotten_users.add(id)

    def add_level(self, name: str, groups: Iterable[str] = (), *, id: int | None = None) -> int:
        """Add a view level and return its id, by default one that was never used."""
        draft = self._draft
        self._authority.require_for_groups_and_levels()
        id = names.level_id(draft.highest_level_id() + 1 if id is None else id)
        if id in draft.model.levels:
            raise PolicyError(f"The level {draft.model.levels[id].name!r} has the id {id} already.")
        self._put_level(id, name, groups)
        return id

    def change_level(
        self, level: int | str, *, name: str | None = None, groups: Iterable[str] | None = None
    ) -> None:
        """Rename a level, or replace its list of groups and "user:<id>" entries."""
        self._authority.require_for_groups_and_levels()
        id = self._level_id(level)
        self._put_level(id, self._draft.model.levels[id].name if name is None else name, groups)

    def remove_level(self, level: int | str, *, cascade: bool = False) -> None:
        """Remove a level. Only `cascade` takes it off the assets that carry it, opening them."""
        draft, model = self._draft, self._draft.model
        self._authority.require_for_groups_and_levels()
        id = self._level_id(level)
        carriers = [name for name, asset in model.assets.items() if asset.level == id]
        if carriers and not cascade:
            raise PolicyError(
                f"The level {model.levels[id].name!r} is on {listing(carriers)}. "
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
            raise PolicyError(f"There is a group {name!r} already.")
        return name

    def _membership(self, user_id: UserId, group: str) -> tuple[str, str]:
        self._authority.require_for_memberships()
        id, group = names.stored_user(user_id), self._draft.model.group(group)
        self._draft.regrouped_users.add(id)
        return id, group

    def _assets_naming(self, groups: set[str]) -> list[str]:
        assets = self._draft.model.assets.items()
        return [name for name, asset in assets if any(key[0] in groups for key in asset.rules)]

    def _replace_groups(self, old: set[str], new: str | None, members: Iterable[str]) -> None:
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
            user.groups = user.groups - old | instead

    def _put_level(self, id: int, name: str, subjects: Iterable[str] | None) -> None:
        draft, model = self._draft, self._draft.model
        name = names.level_name(name)
        if any(level.name == name and other != id for other, level in model.levels.items()):
            raise PolicyError(f"There is a level {name!r} already.")
        if subjects is None:
            model.levels[id] = model.levels[id]._replace(name=name)
            return
        groups, users = set(), set()
        for subject in names.one_or_many(subjects):
            if (user_id := names.subject_user(subject)) is None:
                groups.add(model.group(subject))
            else:
                users.add(user_id)
        for user_id in users ^ draft.users(Selection("level", [str(id)])).keys():
            draft.edit_user(user_id).levels ^= {id}
        model.levels[id] = Level(name, frozenset(groups))
