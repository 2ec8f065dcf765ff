"""Who has access to an object, and why."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from ..core.checking.holders import rules_at
from ..core.checking.lookup import Selection
from ..core.checking.principal import Principal
from ..core.model import dates
from ..core.model.names import ROOT, USER_PREFIX
from ..core.model.records import BARE, Subject, Team, subject_order
from ..core.model.verdict import Rule
from ..pages.actions import without_owner
from ..pages.language import t
from ..pages.results import gates_on_the_way, result_for, view_result
from .directory import token_of
from .visit import Visit

# A team's share is judged by this many of its members.
_MOST_MEMBERS = 50


class Share(NamedTuple):
    """A rule or, with no action, a place in a team. `subject` is a group's name if `is_group`.

    With `attribute`, it comes from the app's own rows, and nothing is stored.
    """

    subject: Subject
    action: str
    asset: str
    allowed: bool = True
    until: datetime | None = None
    attribute: str | None = None
    is_group: bool = False

    @classmethod
    def of(cls, rule: Rule) -> Share:
        is_group = rule.team is None and not rule.subject.startswith(USER_PREFIX)
        subject = Team(rule.team) if rule.team else rule.subject.removeprefix(USER_PREFIX)
        is_allowed = rule.effect == "allow"
        return cls(
            subject, rule.action, rule.asset, is_allowed, rule.until, rule.attribute, is_group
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
        return self.asset == asset and self.allowed and not (self.attribute or self.is_group)


def holder_of(visit: Visit, share: Share) -> str:
    return str(share.subject) if share.is_group else visit.holder_name(share.subject)


def reason_for(visit: Visit, share: Share) -> str:
    is_here, title = share.asset == visit.name, visit.known_title(share.asset)
    if not share.action:
        return t("put here by the site itself") if share.attribute else ""
    if not share.attribute:
        if is_here:
            return t("given here") if share.allowed else t("set here")
        return t("from %(asset)s", asset=title) if title else t("inherited")
    attribute = visit.attribute_title(share.attribute)
    if is_here:
        return t("as its %(attribute)s", attribute=attribute)
    if title:
        return t("as %(attribute)s of %(asset)s", attribute=attribute, asset=title)
    return t("inherited, as %(attribute)s", attribute=attribute)


def all_shares(visit: Visit) -> list[Share]:
    """List the rules that bear on the object, the nearest first."""

    def matters(share: Share) -> bool:
        if share.asset == visit.name:
            return share.allowed or not share.has_ended
        return not share.has_ended and visit.concerns(share.action, share.asset)

    found = filter(matters, (*_of_attributes(visit), *_of_records(visit), *_of_groups(visit)))
    return sorted(
        found,
        key=lambda share: (
            -visit.path.index(share.asset),
            share.attribute is None,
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


def _for_one(visit: Visit, who: Principal, action: str) -> str | None:
    result = result_for(visit, who, without_owner(visit.place), action)
    if result.kind == "allowed":
        result = view_result(visit, who, visit.place)
    if result.kind == "allowed":
        return None
    if result.rule is not None:
        return t("Overruled by a deny for %(name)s", name=visit.name_of(result.rule.subject))
    return t("Overruled: %(reason)s", reason=result.source)


def _for_many(visit: Visit, share: Share) -> str | None:
    """A member may hold a level in another way, but a role that opens no draft never does."""
    source, team = visit.checker.source, share.subject
    if isinstance(team, Team):
        alone = Principal(visit.index, "", source._look_up(None, [team.name])[1], (team,))
    else:
        alone = Principal.of_group(visit.index, team)
    if (obstacle := _for_one(visit, alone, share.action)) is None:
        return None
    for gate in gates_on_the_way(alone, visit.place):
        if gate.drafts_for and not gate.is_open:
            asset = visit.title_of(gate.asset)
            return t("Gives nothing while %(asset)s is not published", asset=asset)
    if not isinstance(team, Team):
        is_denied = result_for(visit, alone, visit.place, share.action).kind == "denied"
        return obstacle if is_denied else None
    ids = [id for id in source._read(Selection("team", [team.name]))[1] if isinstance(id, str)]
    members = visit.checker.principals(ids[:_MOST_MEMBERS]).values()
    is_useless = members and all(_for_one(visit, who, share.action) for who in members)
    return obstacle if is_useless else None


def _of_attributes(visit: Visit) -> Iterator[Share]:
    for rule, *_ in rules_at(visit.checker, visit.place):
        if rule.attribute is not None and rule.team is None:
            user_id = rule.subject.removeprefix("user:")
            yield Share(user_id, rule.action, rule.asset, attribute=rule.attribute)


def _of_records(visit: Visit) -> Iterator[Share]:
    records = visit.checker.source._read(Selection("asset", visit.path))[1]
    hidden = set()
    if not visit.identity.is_super_user:
        at_root = (id for id, user in records.items() if isinstance(id, str) and ROOT in user.rules)
        hidden = {id for id, who in visit.checker.principals(at_root).items() if who.is_super_user}
    for subject, record in records.items():
        for asset in visit.path:
            if asset != ROOT or subject not in hidden:
                for action, effect in record.rules_on(asset):
                    yield Share(subject, action, asset, *effect)


def _of_groups(visit: Visit) -> Iterator[Share]:
    for asset in visit.path:
        for (group, action), allowed in visit.model.assets.get(asset, BARE).rules.items():
            if visit.sees_group(group):
                yield Share(group, action, asset, allowed, is_group=True)
