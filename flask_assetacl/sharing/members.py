"""The page of a team's members."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from flask import request

from ..core.checking.lookup import Selection
from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.names import MANAGE
from ..core.model.records import Entry
from ..pages.forms import Page, Stale
from ..pages.language import later, t
from ..pages.times import typed_end
from .directory import Candidate, token_of
from .panel import Panel


class Member(NamedTuple):
    team: str
    user_id: str
    until: datetime | None

    @property
    def token(self) -> str:
        return token_of(*self)


class MembersPanel(Panel):
    kind = "members"
    label = later("Members")

    @cached_property
    def manages(self) -> bool:
        place = self.visit.place
        is_team = place.resource is not None and place.resource.team
        return is_team and self.visit.identity.can(MANAGE, place)

    @property
    def may_leave(self) -> bool:
        return self.visit.name in self.visit.checker.who.user.teams

    @property
    def may_have_others(self) -> bool:
        """Members that a `groups_loader` supplies cannot be listed."""
        return self.visit.checker.declarations.groups_loader is not None

    @property
    def finds_anyone(self) -> bool:
        return self.visit.directory.find_users is not None

    def candidates(self, text: str) -> list[Candidate]:
        return self.visit.directory.users(self.visit.row, text)

    def lines(self) -> Page[tuple[str, Member]]:
        page = self.page_of(self._members)
        lines = [(self.visit.holder_name(member.user_id), member) for member in page.rows]
        return Page(sorted(lines, key=lambda line: line[0].casefold()), page.next)

    def add(self, candidate: Candidate) -> str:
        id, until = str(candidate.subject), typed_end()

        def add(tx: Edit) -> None:
            # This form does not show an end that they have already, so it must not erase it.
            running = tx._draft.user(id).at(dates.now()).until.get(self._entry)
            tx.add_member(id, self.visit.row, until=until or running)

        self.save(add)
        return t("Added %(name)s.", name=candidate.name)

    def change(self) -> str:
        old = next((each for each in self._members if each.token == request.form["line"]), None)
        if old is None:
            raise Stale
        name, removes = self.visit.holder_name(old.user_id), "remove" in request.form
        until = None if removes else typed_end(current=old.until)

        def change(tx: Edit) -> None:
            record = tx._draft.user(old.user_id)
            if old.team not in record.teams or record.until.get(self._entry) != old.until:
                raise Stale
            if removes:
                tx.remove_member(old.user_id, self.visit.row)
            else:
                tx.add_member(old.user_id, self.visit.row, until=until)

        self.save(change)
        if removes:
            return t("Removed %(name)s.", name=name)
        return t("Changed the last day of %(name)s.", name=name)

    def leave(self) -> str:
        visit = self.visit
        message = t("You have left %(title)s.", title=visit.title)
        self.save(lambda tx: tx.remove_access(str(visit.identity.user_id), visit.row))
        return message

    @property
    def _entry(self) -> Entry:
        return Entry("team", self.visit.name)

    @cached_property
    def _members(self) -> list[Member]:
        name, who = self.visit.name, self.visit.checker.who
        if not self.manages:
            return [Member(name, str(who.user_id), who.user.until.get(self._entry))]
        records = self.visit.checker.source._read(Selection("team", [name]))[1]
        return sorted(
            Member(name, id, record.until.get(self._entry))
            for id, record in records.items()
            if isinstance(id, str) and name in record.teams
        )
