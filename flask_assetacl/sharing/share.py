"""The Share page."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from flask import request

from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.names import USER_PREFIX
from ..core.model.records import Entry, Subject, Team
from ..pages.forms import PAGE_SIZE, Page, Stale
from ..pages.language import later, t
from ..pages.refusals import Mistake
from ..pages.times import typed_end
from . import shares
from .directory import Candidate
from .panel import Panel
from .shares import Share


class Line(NamedTuple):
    share: Share
    name: str
    obstacle: str | None
    is_editable: bool


class SharePanel(Panel):
    kind = "share"
    label = later("Share")

    @cached_property
    def roles(self) -> list[str]:
        return shares.roles_on_offer(self.visit)

    @property
    def default_role(self) -> str | None:
        return shares.weakest_of(self.visit, self.roles)

    @property
    def manages(self) -> bool:
        return bool(self.roles)

    @property
    def may_leave(self) -> bool:
        return bool(shares.own_shares(self.visit))

    @property
    def finds_anyone(self) -> bool:
        return bool(self.visit.directory.find_users or self.visit.directory.find_teams)

    def candidates(self, text: str) -> list[Candidate]:
        visit = self.visit
        teams = visit.teams_called(text) if text else visit.suggested_teams
        return [*teams, *visit.directory.users(visit.row, text)]

    def lines(self) -> Page[Line]:
        visit = self.visit
        page = self.page_of([share for share in self._shares if share.allowed])
        obstacles = shares.obstacles(visit, page.rows)
        lines = [self._line(share, obstacles.get(share)) for share in page.rows]
        # Within the page only, since each name costs a call to the app.
        lines.sort(
            key=lambda line: (
                -visit.path.index(line.share.asset),
                line.share.attribute is None,
                line.name.casefold(),
            )
        )
        return Page(lines, page.next)

    def denies(self) -> list[Line]:
        """A deny far above may be about someone who has nothing to do with this object."""
        denies = [share for share in self._shares if not share.allowed][: 10 * PAGE_SIZE]
        return [
            self._line(share, None)
            for share in denies
            if share.user_id is None
            or share.asset == self.visit.name
            or self.visit.known_name(share.user_id) is not None
        ]

    def add(self, candidate: Candidate) -> str:
        role, until = self._typed_role(), typed_end()

        def give(tx: Edit) -> None:
            # This form does not show an end that the share has already, so it must not erase it.
            running = tx._draft.user(candidate.subject).at(dates.now()).until
            end = until or running.get(Entry("asset", self.visit.name, role))
            self._give(tx, candidate.subject, role, end)

        has_others = any(
            (share.subject, share.asset) == (candidate.subject, self.visit.name)
            and share.allowed
            and not (share.is_group or share.has_ended or share.action == role)
            for share in self._shares
        )
        self.save(give)
        if has_others:
            return t("Shared with %(name)s. Their other roles here stay.", name=candidate.name)
        return t("Shared with %(name)s.", name=candidate.name)

    def change(self) -> str:
        token, visit = request.form["line"], self.visit
        old = next((s for s in self._shares if s.token == token and self._is_editable(s)), None)
        if old is None:
            raise Stale
        name, entry = visit.holder_name(old.subject), Entry("asset", visit.name, old.action)

        def take(tx: Edit) -> None:
            record = tx._draft.user(old.subject)
            is_allowed = record.rules.get(visit.name, {}).get(old.action)
            if not is_allowed or record.until.get(entry) != old.until:
                raise Stale
            tx.inherit(_for_edit(old.subject), old.action, visit.row)

        if "remove" in request.form:
            self.save(take)
            return t("Removed the share of %(name)s.", name=name)
        role, until = self._typed_role(old.action), typed_end(current=old.until)

        def replace(tx: Edit) -> None:
            take(tx)
            self._give(tx, old.subject, role, until)

        self.save(replace)
        return t("Changed the share of %(name)s.", name=name)

    def leave(self) -> str:
        visit = self.visit
        message = t("You have left %(title)s.", title=visit.title)
        self.save(lambda tx: tx.remove_access(str(visit.identity.user_id), visit.row))
        return message

    @cached_property
    def _shares(self) -> list[Share]:
        return (shares.all_shares if self.manages else shares.own_shares)(self.visit)

    def _line(self, share: Share, obstacle: str | None) -> Line:
        name = str(share.subject) if share.is_group else self.visit.holder_name(share.subject)
        return Line(share, name, obstacle, self._is_editable(share))

    def _is_editable(self, share: Share) -> bool:
        is_given_here = share.asset == self.visit.name and share.allowed and not share.attribute
        return is_given_here and not share.is_group and shares.may_give(self.visit, share.action)

    def _typed_role(self, current: str | None = None) -> str:
        role = request.form.get("role", "")
        if not role:
            raise Mistake(t("Choose a role."))
        if role not in (*self.roles, current):
            raise Mistake(t("That is no role that you can give."), 403)
        return role

    def _give(self, tx: Edit, subject: Subject, role: str, until: datetime | None) -> None:
        rules = tx._draft.user(subject).at(dates.now()).rules
        # An allow would take the deny's place.
        if rules.get(self.visit.name, {}).get(role) is False:
            raise Mistake(t("They are denied this role here, and sharing does not lift that."), 409)
        tx.allow(_for_edit(subject), role, self.visit.row, until=until)


def _for_edit(subject: Subject) -> Any:
    return subject if isinstance(subject, Team) else USER_PREFIX + subject
