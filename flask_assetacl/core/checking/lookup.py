"""Reading a policy's index together with some of its users."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from ..model.records import NO_USERS, NOBODY, Subject, Team, User, Users
from .index import Index


class Selection(NamedTuple):
    """Which records to read: all, those of these users and teams, or those that name these."""

    kind: Literal["all", "user", "group", "level", "asset", "team"]
    names: Collection[Any] = ()


EVERYONE = Selection("all")


def mentions(user: User, kind: str) -> Collection[str]:
    if kind == "level":
        return [str(level) for level in user.levels]
    return user.groups if kind == "group" else user.teams if kind == "team" else user.rules


def select_users(users: Users, wanted: Selection) -> Users:
    if wanted.kind == "all":
        return users
    if wanted.kind == "user":
        return {id: users[id] for id in wanted.names if id in users}
    names = set(wanted.names)
    return {
        id: user for id, user in users.items() if not names.isdisjoint(mentions(user, wanted.kind))
    }


def with_teams(users: Users, user_id: str | None, teams: Collection[str] = ()) -> Users:
    """Pick a user's record, those of their teams, and those of `teams`."""
    if user_id is None and not teams:
        return NO_USERS
    user = NOBODY if user_id is None else users.get(user_id, NOBODY)
    found: dict[Subject, User] = {} if user_id is None else {user_id: user}
    for name in (*user.teams, *teams):
        found[Team(name)] = users.get(Team(name), NOBODY)
    return found


class Lookup(ABC):
    @abstractmethod
    def _look_up(self, user_id: str | None, teams: Collection[str] = ()) -> tuple[Index, Users]:
        """Return the current index and what `with_teams` picks, all from the same moment."""

    @abstractmethod
    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        """Return the current index and the wanted users, all from the same moment."""

    def _would_forget_oneself(self, identity: Any) -> bool:
        """Say whether an edit would let this manager of users forget their own account."""
        return True

    def _is_provisional(self) -> bool:
        """Say whether reads show an edit that the app may still roll back."""
        return False
