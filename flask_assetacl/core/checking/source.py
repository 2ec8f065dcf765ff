"""What a policy and a store have in common: they can be asked."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..model.names import ROOT, UserId, one_or_many, user_key
from ..model.records import NOBODY, User, Users
from .decision import Standing
from .declarations import NO_HOOKS, Hooks
from .identity import Identity
from .index import Index
from .locations import Rows, locate


class Wanted(NamedTuple):
    """Which users to read: all, those with these ids, or those whose records name these things."""

    kind: Literal["all", "user", "group", "level", "asset"]
    names: Collection[str] = ()


EVERYONE = Wanted("all")


def mentions(user: User, kind: str) -> Collection[str]:
    if kind == "level":
        return [str(level) for level in user.levels]
    return user.groups if kind == "group" else user.rules


def select_users(users: Users, wanted: Wanted) -> Users:
    if wanted.kind == "all":
        return users
    if wanted.kind == "user":
        return {id: users[id] for id in wanted.names if id in users}
    names = set(wanted.names)
    return {
        id: user for id, user in users.items() if not names.isdisjoint(mentions(user, wanted.kind))
    }


@dataclass(frozen=True, slots=True)
class Who:
    """The groups whose membership alone is enough, the stored users who may, and the guest."""

    groups: tuple[str, ...]
    users: tuple[str, ...]
    guest: bool


class Source(ABC):
    def identity(self, user_id: UserId | None = None, groups: Iterable[str] = ()) -> Identity:
        """Return a user's identity, or the guest's. `groups` are added to the stored ones."""
        key = None if user_id is None else user_key(user_id)
        return Identity(self, NO_HOOKS, key, one_or_many(groups))

    def who(self, action: str, asset: object = ROOT) -> Who:
        """List who may do `action` on an asset. This reads every stored user."""
        return self._who(action, asset, NO_HOOKS)

    def _who(self, action: str, asset: object, hooks: Hooks) -> Who:
        index, users = self._read(EVERYONE)
        rows: Rows = {}

        def may(who: Standing) -> bool:
            return locate(who, hooks.resources, asset, rows).outcome(who, action)[0] > 0

        def standing(id: str) -> Standing:
            return Standing(index, id, users[id], hooks.known_outside_groups(index.model, id))

        return Who(
            tuple(sorted(g for g in index.model.groups if may(Standing.of_group(index, g)))),
            tuple(sorted(id for id in users if may(standing(id)))),
            may(Standing(index, None, NOBODY)),
        )

    @abstractmethod
    def _look_up(self, user_id: str | None) -> tuple[Index, User]:
        """Return the current index and one user's record, both from the same moment."""

    @abstractmethod
    def _read(self, wanted: Wanted) -> tuple[Index, Users]:
        """Return the current index and the wanted users, all from the same moment."""

    def _is_provisional(self) -> bool:
        """Say whether reads show an edit that the app may still roll back."""
        return False
