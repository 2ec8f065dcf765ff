"""The page of a team's members."""

from __future__ import annotations

from datetime import datetime
from typing import ClassVar

from ..core.checking.holders import members_in_rows
from ..core.checking.lookup import Selection
from ..core.editing.edit import Edit
from ..core.model.names import MANAGE
from ..core.model.records import Entry, Subject
from ..pages.language import later
from .directory import Candidate
from .panel import Panel
from .shares import Share
from .visit import Visit


class MembersPanel(Panel):
    kind = "members"
    label = later("Members")
    said: ClassVar = {
        "add": later("Added %(name)s."),
        "change": later("Changed the last day of %(name)s."),
        "remove": later("Removed %(name)s."),
    }

    def __init__(self, visit: Visit, first: int = 0) -> None:
        super().__init__(visit, first)
        is_team = visit.place.resource is not None and visit.place.resource.team
        self.manages = is_team and visit.identity.can(MANAGE, visit.place)
        self.may_leave = visit.name in visit.checker.person.user.teams
        self._entry = Entry("team", visit.name)

    def find_shares(self) -> list[Share]:
        name, person = self.visit.name, self.visit.checker.person
        if not self.manages:
            return [Share(str(person.user_id), "", name, until=person.user.end_of(self._entry))]
        records = self.visit.checker.source._read(Selection("team", [name]))[1]
        stored = (
            Share(id, "", name, until=record.end_of(self._entry))
            for id, record in records.items()
            if isinstance(id, str) and name in record.teams
        )
        in_rows = members_in_rows(self.visit.checker, name)
        found = (*stored, *(Share(id, "", name, is_stored=False) for id in in_rows))
        return sorted(found, key=lambda share: share.subject)

    def candidates(self, text: str) -> list[Candidate]:
        return self.visit.directory.users(self.visit.row, text)

    def given(self, tx: Edit, subject: Subject) -> dict[str, datetime | None]:
        record = tx._draft.user(subject)
        return {"": record.end_of(self._entry)} if self.visit.name in record.teams else {}

    def give(self, tx: Edit, subject: Subject, role: str, until: datetime | None) -> None:
        tx.add_member(str(subject), self.visit.row, until=until)

    def take(self, tx: Edit, subject: Subject, role: str) -> None:
        tx.remove_member(str(subject), self.visit.row)

    def leave(self, tx: Edit) -> None:
        self.take(tx, str(self.visit.identity.user_id), "")
