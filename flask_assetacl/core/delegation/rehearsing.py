"""Asking whether an edit of one's own record would be refused, without making it."""

from __future__ import annotations

from collections.abc import Collection

from ..checking.checker import Checker
from ..checking.lookup import Lookup, Selection
from ..drafts.changes import Change
from ..drafts.draft import Draft, Result, Transaction
from ..model.errors import AccessDenied, PolicyError, UsageError
from ..model.records import Entry, User, Users
from . import gains, safeguards
from .authority import Actor, Authority


def gain_by_joining(checker: Checker, team: str) -> str | None:
    """Describe how joining a team for good would widen this person's access, if it would."""
    authority = _authority_of(checker)
    authority.draft.edit_user(str(checker.user_id)).put(Entry("team", team))
    return gains.first(authority, authority.draft.finish())


def may_forget_oneself(checker: Checker) -> bool:
    authority = _authority_of(checker)
    authority.draft.change_user(str(checker.user_id), User.clear)
    authority.draft.regrouped_users.add(str(checker.user_id))
    try:
        safeguards.check(authority, authority.draft.finish())
    except (AccessDenied, PolicyError):
        return False
    return True


def _authority_of(checker: Checker) -> Authority:
    actor = Actor(checker.user_id, checker.given_groups, checker.declarations)
    return Authority(Draft(_Unlocked(checker.source)), actor, checker.rows)


class _Unlocked(Transaction):
    """Reads a store without its lock, or a fixed policy. No name is retired by such an edit."""

    def __init__(self, source: Lookup) -> None:
        self._source = source
        self.index, _ = source._look_up(None)
        self.last_level_id = max([0, *self.index.model.levels])

    def users(self, wanted: Selection) -> Users:
        return self._source._read(wanted)[1]

    def history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        return []

    def write(self, result: Result, actor: str | None, on_behalf_of: str | None) -> None:
        raise UsageError("A rehearsal stores nothing.")
