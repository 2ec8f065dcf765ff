"""The working copy of an edit. It reads from the store, and holds every change until the end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from ..checking.index import Index
from ..checking.lookup import EVERYONE, Lookup, Selection, mentions
from ..model.layered import changed_keys
from ..model.names import ROOT
from ..model.records import (
    BARE,
    NO_RULES,
    NOBODY,
    Asset,
    Model,
    Retired,
    Subject,
    Team,
    User,
    Users,
)
from . import changes, retirement
from .changes import Change, Difference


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
    def history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        """Read the log's lines of these kinds and this name with no subject, oldest first."""

    @abstractmethod
    def write(self, result: Result, actor: str | None, on_behalf_of: str | None) -> None:
        """Store the result and its log lines, to take effect when the transaction commits."""


class Draft(Lookup):
    """As a `Lookup`, it shows the store as the edit found it."""

    def __init__(self, transaction: Transaction) -> None:
        self.transaction = transaction
        self.before = transaction.index
        self.model = self.before.model.copy()
        self.last_level_id = transaction.last_level_id
        self.stored_users: dict[Subject, User] = {}
        # What was done, for the checks that the result alone cannot answer.
        self.added_assets: set[str] = set()
        self.placed_assets: set[str] = set()
        self.removed_assets: set[str] = set()
        self.regrouped_users: set[str] = set()
        self.forgotten_users: set[str] = set()
        self._edited_users: dict[Subject, User] = {}
        self._waiting: list[tuple[Subject, Callable[[User], object]]] = []
        self._copied_rules: set[str] = set()
        self._new_children: dict[str, list[str]] = {}
        self._edited_naming_asset: dict[str, set[Subject]] = {}
        # Lines for the log that stand for no difference.
        self.notes: list[Difference] = []

    def _look_up(self, user_id: str | None, teams: Collection[str] = ()) -> tuple[Index, Users]:
        subjects: list[Subject] = [*map(Team, teams)]
        if user_id is not None:
            subjects += [user_id, *map(Team, self.stored_user(user_id).teams)]
        return self.before, {each: self.stored_user(each) for each in subjects}

    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        return self.before, self.transaction.users(wanted)

    def read_ahead(self, subjects: Iterable[Subject]) -> None:
        if unread := [subject for subject in subjects if subject not in self.stored_users]:
            found = self.transaction.users(Selection("user", unread))
            self.stored_users.update({subject: found.get(subject, NOBODY) for subject in unread})

    def stored_user(self, id: Subject) -> User:
        if id not in self.stored_users:
            self.read_ahead([id])
        return self.stored_users[id]

    def user(self, id: Subject) -> User:
        self._catch_up()
        return self._edited_users.get(id) or self.stored_user(id)

    def change_user(self, id: Subject, change: Callable[[User], object], asset: str = "") -> None:
        """Change a record once it is needed, so that many are read at once.

        `asset` is where the change may add a rule.
        """
        self._waiting.append((id, change))
        self._edited_naming_asset.setdefault(asset, set()).add(id)

    def edit_user(self, id: Subject) -> User:
        """Return a copy of the record, which the caller may change."""
        self._catch_up()
        if id not in self._edited_users:
            self._edited_users[id] = self.stored_user(id).copy()
        return self._edited_users[id]

    def _catch_up(self) -> None:
        if self._waiting:
            self.read_ahead(dict(self._waiting))
            waiting, self._waiting = self._waiting, []
            for id, change in waiting:
                change(self.edit_user(id))

    def users(self, wanted: Selection) -> dict[Subject, User]:
        """Find the records that, as edited so far, name a group, a team, a level or an asset."""
        if not (names := set(wanted.names)):
            return {}
        self._catch_up()
        stored = self.transaction.users(wanted)
        self.stored_users.update(stored)
        if wanted.kind == "asset":
            edited = {id for name in names for id in self._edited_naming_asset.get(name, ())}
        else:
            edited = set(self._edited_users)
        found = {}
        for id in stored.keys() | edited:
            few, many = sorted((mentions(self.user(id), wanted.kind), names), key=len)
            if any(name in many for name in few):
                found[id] = self.user(id)
        return found

    def retired(self, kinds: Collection[str], name: str | None = None) -> Retired:
        """Read what had been retired when this edit began."""
        return retirement.retired_in(self.transaction.history(kinds, name), self.before.model)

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

    def replace_model(self, model: Model, retired: Retired) -> None:
        if retired.levels or retired.assets:
            known = self.retired((*retirement.LEVEL_KINDS, *retirement.ASSET_KINDS))
            self.notes += retirement.brought_in(known, retired, self.before.model, model)
        self.last_level_id = max([self.highest_level_id(), *(id for _, id in retired.levels)])
        self.model = model.copy()

    def replace_users(self, users: Users) -> None:
        self._catch_up()
        stored = self.transaction.users(EVERYONE)
        for id in stored.keys() | users.keys():
            self.stored_users[id] = stored.get(id, NOBODY)
            self._edited_users[id] = users.get(id, NOBODY).copy()
            for name in self._edited_users[id].rules:
                self._edited_naming_asset.setdefault(name, set()).add(id)

    def finish(self) -> Result:
        self._catch_up()
        old, new = self.before.model, self.model
        assets = changed_keys(old.assets, new.assets)
        users = {id: u for id, u in self._edited_users.items() if u != self.stored_users[id]}
        differences = changes.shared_differences(old, new, assets)
        differences += changes.user_differences(self.stored_users, users, old.levels | new.levels)
        differences += self.notes
        index = self.before.updated(new)
        return Result(self.before, index, assets, users, differences, self.highest_level_id())

    def highest_level_id(self) -> int:
        """The app's rows may still carry a removed level's id, so it is never handed out again."""
        return max([self.last_level_id, *self.model.levels])
