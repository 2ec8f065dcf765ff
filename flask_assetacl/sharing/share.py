"""The Share page."""

from __future__ import annotations

from datetime import datetime
from typing import ClassVar

from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.names import ADMIN
from ..core.model.records import Effect, Entry, Subject
from ..pages import forms
from ..pages.actions import actions_for
from ..pages.language import later, t
from ..pages.refusals import Mistake
from .directory import Candidate
from .panel import Panel
from .shares import Share, all_shares, obstacles
from .visit import Visit, for_edit

_MOST_DENIES = 500


class SharePanel(Panel):
    kind = "share"
    label = later("Share")
    said: ClassVar = {
        "add": later("Shared with %(name)s."),
        "change": later("Changed the share of %(name)s."),
        "remove": later("Removed the share of %(name)s."),
    }

    def __init__(self, visit: Visit, first: int = 0) -> None:
        super().__init__(visit, first)
        actions, implies = actions_for(visit, visit.place), visit.implies
        self.roles = sorted(
            filter(self._may_give, actions),
            key=lambda role: (role == ADMIN, sum(implies(role, other) for other in actions)),
        )
        self.manages, self.may_leave = bool(self.roles), bool(self._own_shares())

    @property
    def default_role(self) -> str | None:
        """Return the role that each of the others includes, if any. Only that is safe."""
        plain = [role for role in self.roles if role != ADMIN]
        is_weakest = plain and all(self.visit.implies(role, plain[0]) for role in plain[1:])
        return plain[0] if is_weakest else None

    def find_shares(self) -> list[Share]:
        if not self.manages:
            return self._own_shares()
        visit, found = self.visit, all_shares(self.visit)
        # A deny far above may be about someone who has nothing to do with this object.
        denies = (
            share
            for share in [share for share in found if not share.allowed][:_MOST_DENIES]
            if share.user_id is None or share.asset == visit.name or visit.known_name(share.user_id)
        )
        return [*(share for share in found if share.allowed), *denies]

    def candidates(self, text: str) -> list[Candidate]:
        visit = self.visit
        teams = visit.teams_called(text) if text else visit.suggested_teams
        return [*teams, *visit.directory.users(visit.row, text)]

    def given(self, tx: Edit, subject: Subject) -> dict[str, datetime | None]:
        rules = tx._draft.user(subject).rules_on(self.visit.name)
        return {action: effect.until for action, effect in rules if effect.allowed}

    def give(self, tx: Edit, subject: Subject, role: str, until: datetime | None) -> None:
        record = tx._draft.user(subject).at(dates.now())
        # An allow would cover the deny, or take its place.
        if not all(each.allowed for each in record.rules_of(Entry("asset", self.visit.name, role))):
            raise Mistake(t("They are denied this role here, and sharing does not lift that."), 409)
        tx.allow(for_edit(subject), role, self.visit.row, until=until)

    def take(self, tx: Edit, subject: Subject, role: str) -> None:
        tx._revoke(for_edit(subject), role, self.visit.row)

    def leave(self, tx: Edit) -> None:
        tx.remove_access(str(self.visit.identity.user_id), self.visit.row)

    def typed_role(self, subject: Subject, until: datetime | None, old: Share | None) -> str:
        if not (role := forms.fields().get("role", old.action if old else "")):
            raise Mistake(t("Choose a role."))
        if role not in (*self.roles, old and old.action):
            raise Mistake(t("That is no role that you can give."), 403)
        # A share to oneself would outlive the role that allowed it.
        if subject == self.visit.identity.user_id:
            if old is None:
                raise Mistake(t("You cannot share with yourself."), 403)
            is_weaker = old.action == ADMIN or self.visit.implies(old.action, role)
            if not is_weaker or Effect(True, until).outlasts(old.until):
                raise Mistake(t("Nobody may widen their own access."), 403)
        return role

    def obstacles(self, shares: list[Share]) -> dict[Share, str]:
        return obstacles(self.visit, shares)

    def is_editable(self, share: Share) -> bool:
        return super().is_editable(share) and self._may_give(share.action)

    def _may_give(self, action: str) -> bool:
        """This only chooses what the page offers. The edit decides."""
        visit = self.visit
        granting = (name for name, each in visit.model.actions.items() if action in each.grants)
        return any(visit.identity.can(right, visit.place) for right in (ADMIN, *granting))

    def _own_shares(self) -> list[Share]:
        person, name = self.visit.checker.person, self.visit.name
        rules = sorted(rule for rule in person.user.rules_on(name) if rule[1].allowed)
        return [Share(str(person.user_id), action, name, *effect) for action, effect in rules]
