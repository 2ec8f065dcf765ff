"""Who has access to an object, and why."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

from ..core.checking import decision, holders
from ..core.checking.principal import Principal
from ..core.model import dates
from ..core.model.names import ROOT, USER_PREFIX
from ..core.model.records import Subject, Team, subject_order
from ..core.model.verdict import Rule
from ..pages.actions import opens, without_owner
from ..pages.language import t
from ..pages.results import gates_on_the_way, result_for, view_result
from .directory import token_of
from .visit import Visit

# A team's share is judged by this many of its members.
_MOST_MEMBERS = 50


class Share(NamedTuple):
    """A rule or, with no action, a place in a team. `subject` is a group's name if `is_group`.

    Unless it `is_stored`, it comes from the app's own rows: from an `attribute`, or `via` others.
    """

    subject: Subject
    action: str
    asset: str
    allowed: bool = True
    until: datetime | None = None
    is_group: bool = False
    is_stored: bool = True
    attribute: str | None = None
    via: str | None = None
    is_conditional: bool = False

    @classmethod
    def of(cls, visit: Visit, rule: Rule) -> Share:
        is_user = rule.team is None and rule.subject.startswith(USER_PREFIX)
        return cls(
            Team(rule.team) if rule.team else rule.subject.removeprefix(USER_PREFIX),
            rule.action,
            rule.asset,
            rule.effect == "allow",
            rule.until,
            is_group=rule.team is None and not is_user,
            is_stored=visit.is_stored(rule),
            attribute=rule.attribute if is_user else None,
            via=rule.via,
            is_conditional=rule.condition is not None,
        )

    @property
    def token(self) -> str:
        """In three parts, so that a line that is gone still tells whose it was, and which role."""
        parts = (self.subject, (self.subject, self.asset, self.action), self)
        return ".".join(map(token_of, parts))

    @property
    def kind(self) -> str:
        return "group" if self.is_group else "team" if isinstance(self.subject, Team) else "user"

    @property
    def user_id(self) -> str | None:
        return None if self.is_group or isinstance(self.subject, Team) else self.subject

    @property
    def has_ended(self) -> bool:
        return self.until is not None and self.until <= dates.now()

    def is_given_on(self, asset: str) -> bool:
        return self.asset == asset and self.allowed and self.is_stored and not self.is_group


def holder_of(visit: Visit, share: Share) -> str:
    return str(share.subject) if share.is_group else visit.holder_name(share.subject)


def reason_for(visit: Visit, share: Share) -> str:
    if not share.action:
        return "" if share.is_stored else t("put here by the site itself")
    if share.asset == visit.name:
        return origin_of(visit, share) or (t("given here") if share.allowed else t("set here"))
    title, attribute = visit.known_title(share.asset), share.via or share.attribute
    if attribute is None:
        place = t("from %(asset)s", asset=title) if title else t("inherited")
        return ", ".join(filter(None, (place, origin_of(visit, share))))
    values = {"attribute": visit.attribute_title(attribute), "asset": title}
    if share.via:
        if title:
            return t("through the %(attribute)s of %(asset)s", **values)
        return t("inherited, through %(attribute)s", **values)
    if title:
        return t("as %(attribute)s of %(asset)s", **values)
    return t("inherited, as %(attribute)s", **values)


def origin_of(visit: Visit, share: Share) -> str:
    """Say how the row that carries a rule gives it, if it is not stored."""
    if share.via:
        return t("through its %(attribute)s", attribute=visit.attribute_title(share.via))
    if share.attribute:
        return t("as its %(attribute)s", attribute=visit.attribute_title(share.attribute))
    if share.is_conditional:
        return t("on the site's own condition, such as having its link")
    return "" if share.is_stored else t("by the site's own rule")


def all_shares(visit: Visit) -> list[Share]:
    """List the rules that bear on the object, the nearest first."""
    met = holders.rules_at(visit.checker, visit.place)
    shares = [Share.of(visit, rule) for rule, stopped_by, _ in met if stopped_by is None]
    at_root = (share.user_id for share in shares if share.asset == ROOT)
    people = visit.checker.principals(filter(None, at_root))

    def matters(share: Share) -> bool:
        if share.is_group and not visit.sees_group(str(share.subject)):
            return False
        if share.asset == visit.name:
            return share.allowed or not share.has_ended
        if share.asset == ROOT and share.user_id and not visit.sees(people[share.user_id]):
            return False
        return not share.has_ended and visit.concerns(share.action, share.asset)

    shares = list(filter(matters, shares))
    readers = {s.subject for s in shares if s.allowed and opens(visit, visit.place, s.action)}
    return sorted(
        (s for s in shares if s.subject in readers or s.asset == visit.name or not s.allowed),
        key=lambda share: (
            -visit.path.index(share.asset),
            share.is_stored,
            share.is_group,
            subject_order(share.subject),
            share.action,
        ),
    )


def obstacles(visit: Visit, shares: list[Share]) -> dict[Share, str]:
    """Say, of each share that does its holder no good, what stands in its way."""
    people = visit.checker.principals(filter(None, (share.user_id for share in shares)))
    found = {}
    for share in shares:
        if share.has_ended:
            continue
        if share.user_id is None:
            obstacle = _for_many(visit, share)
        else:
            obstacle = _for_one(visit, people[share.user_id], share.action)
        if obstacle is not None:
            found[share] = obstacle
    return found


def _for_one(visit: Visit, person: Principal, action: str) -> str | None:
    result = result_for(visit, person, without_owner(visit.place), action)
    if result.kind == "allowed":
        result = view_result(visit, person, visit.place)
    if result.kind == "allowed":
        return None
    if result.rule is not None and result.rule.effect == "deny":
        return t("Overruled by a deny for %(name)s", name=visit.name_of(result.rule.subject))
    return t("Overruled: %(reason)s", reason=result.source)


def _for_many(visit: Visit, share: Share) -> str | None:
    """A member may hold a level in another way, but a role that opens no draft never does."""
    team = share.subject
    alone = visit.of_team(team) if isinstance(team, Team) else Principal.of_group(visit.index, team)
    if isinstance(team, Team) and not alone.is_in(team.name):
        return t("Gives nothing while this team is gone")
    if (obstacle := _for_one(visit, alone, share.action)) is None:
        return None
    for gate in gates_on_the_way(alone, visit.place):
        if gate.drafts_for and not gate.is_open:
            asset = visit.title_of(gate.asset)
            return t("Gives nothing while %(asset)s is not published", asset=asset)
    if not isinstance(team, Team):
        is_denied = visit.place.outcome(alone, share.action)[0] == decision.DENIED
        return obstacle if is_denied else None
    ids = sorted(holders.members_of(visit.checker, team.name))
    members = visit.checker.principals(ids[:_MOST_MEMBERS]).values()
    theirs = [_for_one(visit, person, share.action) for person in members]
    return theirs[0] if theirs and all(theirs) else None
