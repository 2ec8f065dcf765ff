"""The working copy of an edit. It reads from the store, and holds every change until the end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from ..checking import reindex
from ..checking.index import Index
from ..checking.lookup import EVERYONE, Selection, mentions
from ..model.names import ROOT
from ..model.records import BARE, NO_RULES, NOBODY, Asset, Model, User, Users
from . import changes
from .changes import Difference


@dataclass(frozen=True, slots=True)
class Result:
    """What an edit comes to. `assets` and `users` hold only what it changed."""

    before: Index
    index: Index
    assets: list[str]
    users: Users
    differences: list[Difference]
    last_level_id: int


class Transaction(ABC):
    """A store while its write lock is held."""

    index: Index
    last_level_id: int

    @abstractmethod
    def users(self, wanted: Selection) -> Users:
        """Read users as they were before this edit."""

    @abstractmethod
    def former_levels(self) -> list[tuple[str, int]]:
        """Read from the log the name and id of each level as it was before a change to it."""

    @abstractmethod
    def write(self, result: Result, actor: str | None) -> None:
        """Store the result and its log lines, to take effect when the transaction commits."""


class Draft:
    def __init__(self, transaction: Transaction) -> None:
        self.transaction = transaction
        self.before = transaction.index
        self.model = self.before.model.copy()
        self.last_level_id = transaction.last_level_id
        self.stored_users: dict[str, User] = {}
        self.edited_users: dict[str, User] = {}
        # What was done, for the checks that the result alone cannot answer.
        self.added_assets: set[str] = set()
        self.placed_assets: set[str] = set()
        self.removed_assets: set[str] = set()
        self.regrouped_users: set[str] = set()
        self.forgotten_users: set[str] = set()
        self._touched_assets: set[str] = set()
        self._copied_rules: set[str] = set()
        self._new_children: dict[str, list[str]] = {}
        self._edited_naming_asset: dict[str, set[str]] = {}

    def stored_user(self, id: str) -> User:
        if id not in self.stored_users:
            self.stored_users[id] = self.transaction.users(Selection("user", [id])).get(id, NOBODY)
        return self.stored_users[id]

    def user(self, id: str) -> User:
        return self.edited_users.get(id) or self.stored_user(id)

    def edit_user(self, id: str) -> User:
        """Return a copy of the record, which the caller may change."""
        if id not in self.edited_users:
            stored = self.stored_user(id)
            self.edited_users[id] = User(stored.groups, stored.levels, stored.rules.copy())
        return self.edited_users[id]

    def users(self, wanted: Selection) -> dict[str, User]:
        """Find the users whose records, as edited so far, name a group, a level or an asset."""
        if not wanted.names:
            return {}
        stored = self.transaction.users(wanted)
        self.stored_users.update(stored)
        if wanted.kind == "asset":
            naming = self._edited_naming_asset
            edited = {id for name in wanted.names for id in naming.get(name, ())}
        else:
            edited = set(self.edited_users)
        found = {}
        for id in stored.keys() | edited:
            named = mentions(self.user(id), wanted.kind)
            if any(name in named for name in wanted.names):
                found[id] = self.user(id)
        return found

    def set_user_rule(self, id: str, asset: str, action: str, allowed: bool | None) -> None:
        rules = self.edit_user(id).rules
        own = {key: value for key, value in rules.pop(asset, {}).items() if key != action}
        if allowed is not None:
            own[action] = allowed
        if own:
            rules[asset] = own
            self._edited_naming_asset.setdefault(asset, set()).add(id)

    def set_group_rule(self, group: str, name: str, action: str, allowed: bool | None) -> None:
        asset = self.model.assets.get(name, BARE)
        # Copied once, not per rule: an edit may set thousands on one asset.
        is_ours = name in self._copied_rules and asset.rules is not NO_RULES
        rules = asset.rules if is_ours else asset.rules.copy()
        self._copied_rules.add(name)
        if allowed is None:
            rules.pop((group, action), None)
        else:
            rules[group, action] = allowed
        self.put_asset(name, asset._replace(rules=rules or NO_RULES))

    def put_asset(self, name: str, asset: Asset) -> None:
        """Store an asset; `BARE` removes it."""
        self._touched_assets.add(name)
        if asset.parent not in (None, self.model.assets.get(name, BARE).parent):
            self._new_children.setdefault(str(asset.parent), []).append(name)
            self.placed_assets.add(name)
        if asset == BARE and name != ROOT:
            self.model.assets.pop(name, None)
        else:
            self.model.assets[name] = asset

    def subtree(self, top: str) -> list[str]:
        found = [top]
        for name in found:
            once = [*self.before.children.get(name, ()), *self._new_children.get(name, ())]
            assets = self.model.assets
            found += (c for c in dict.fromkeys(once) if assets.get(c, BARE).parent == name)
        return found

    def replace_model(self, model: Model) -> None:
        self.model = model.copy()
        self._touched_assets.update(self.before.model.assets, model.assets)

    def replace_users(self, users: Users) -> None:
        stored = self.transaction.users(EVERYONE)
        for id in stored.keys() | users.keys():
            self.stored_users[id] = stored.get(id, NOBODY)
            self.edited_users[id] = users.get(id, NOBODY)
            for name in self.edited_users[id].rules:
                self._edited_naming_asset.setdefault(name, set()).add(id)

    def finish(self) -> Result:
        old, new = self.before.model, self.model
        assets = [n for n in self._touched_assets if old.assets.get(n) != new.assets.get(n)]
        users = {id: u for id, u in self.edited_users.items() if u != self.stored_users[id]}
        differences = changes.shared_differences(old, new, assets)
        differences += changes.user_differences(self.stored_users, users, old.levels | new.levels)
        index = reindex.updated(self.before, new, assets)
        return Result(self.before, index, assets, users, differences, self.highest_level_id())

    def highest_level_id(self) -> int:
        """The app's rows may still carry a removed level's id, so it is never handed out again."""
        return max([self.last_level_id, *self.model.levels])


def listing(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = f" and {len(ordered) - 3:,} more" if len(ordered) > 3 else ""
    return ", ".join(map(repr, ordered[:3])) + more
