"""The operations of an edit on who is in which group or team."""

from __future__ import annotations

from datetime import datetime

from ..delegation import rights
from ..model import dates, names
from ..model.names import MANAGE, UserId
from ..model.records import Entry, User
from .base import EditBase


class MemberEdits(EditBase):
    def add_member(self, user_id: UserId, group: object, *, until: datetime | None = None) -> None:
        """Assign a user to a group, or add them to a team."""
        until = dates.checked(until)
        id, entry = self._membership(user_id, group)
        self._draft.change_user(id, lambda user: user.put(entry, until))

    def remove_member(self, user_id: UserId, group: object) -> None:
        """Take a user out of an assigned group, or a team. Anyone may leave a team."""
        id, entry = self._membership(user_id, group, is_leaving=True)
        self._draft.change_user(id, lambda user: user.drop(entry))

    def forget_user(self, user_id: UserId) -> None:
        """Remove every membership, rule and level entry that names a user."""
        draft = self._draft
        rights.to_change_memberships(self._authority)
        id = names.stored_user(user_id)
        draft.change_user(id, User.clear)
        draft.regrouped_users.add(id)
        draft.forgotten_users.add(id)

    def _membership(
        self, user_id: UserId, group: object, is_leaving: bool = False
    ) -> tuple[str, Entry]:
        draft = self._draft
        if (team := self._team(group)) is not None:
            id = names.stored_user(user_id)
            if not (is_leaving and id == self._authority.actor.user_id):
                self._authority.require(MANAGE, team.name)
            return id, Entry("team", team.name)
        rights.to_change_memberships(self._authority)
        id, entry = names.stored_user(user_id), Entry("group", self._group(group))
        draft.regrouped_users.add(id)
        return id, entry
