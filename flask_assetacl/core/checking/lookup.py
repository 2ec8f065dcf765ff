"""Reading a policy's index together with some of its users."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Literal, NamedTuple

from ..model.records import User, Users
from .index import Index


class Selection(NamedTuple):
    """Which users to read: all, those with these ids, or those whose records name these things."""

    kind: Literal["all", "user", "group", "level", "asset"]
    names: Collection[str] = ()


EVERYONE = Selection("all")


def mentions(user: User, kind: str) -> Collection[str]:
    if kind == "level":
        return [str(level) for level in user.levels]
    return user.groups if kind == "group" else user.rules


def select_users(users: Users, wanted: Selection) -> Users:
    if wanted.kind == "all":
        return users
    if wanted.kind == "user":
        return {id: users[id] for id in wanted.names if id in users}
    names = set(wanted.names)
    return {
        id: user for id, user in users.items() if not names.isdisjoint(mentions(user, wanted.kind))
    }


class Lookup(ABC):
    @abstractmethod
    def _look_up(self, user_id: str | None) -> tuple[Index, User]:
        """Return the current index and one user's record, both from the same moment."""

    @abstractmethod
    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        """Return the current index and the wanted users, all from the same moment."""

    def _is_provisional(self) -> bool:
        """Say whether reads show an edit that the app may still roll back."""
        return False
