"""What someone still reaches in an object, and why, once something is taken from them."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.checking import explanation
from ..core.checking.principal import Principal
from ..core.drafts.draft import Result
from ..core.model.records import Subject, Team
from ..core.model.verdict import Rule
from ..pages.language import t
from ..pages.times import ending
from .shares import Share, reason_for
from .visit import Visit


def remaining(visit: Visit, subject: Subject, rehearsed: Result | None = None) -> list[str]:
    """Tell it as it is now, or as it would be after a rehearsed edit."""
    if isinstance(subject, Team):
        records = visit.checker.source._look_up(None, [subject.name])[1]
        who = Principal(visit.index, "", records, (subject,))
    else:
        who = visit.checker.principal_of(subject)
    if rehearsed is not None:
        who = Principal(rehearsed.index, who.user_id, {**who.records, **rehearsed.users}, who.more)
    rules = (*_from_here_up(visit, who), *_inside(visit, who))
    if isinstance(subject, Team):
        return _once([_said(visit, rule, False) for rule in rules if rule.team == subject.name])
    return _once([*_teams(visit, who), *(_said(visit, rule, True) for rule in rules)])


def _from_here_up(visit: Visit, who: Principal) -> Iterator[Rule]:
    """What is inherited by a mere team's row is not what its page is about."""
    resource = visit.place.resource
    is_mere_team = resource is not None and resource.team and not resource.container
    for rule in reversed([*explanation.rules_along(who, visit.path, visit.place)]):
        is_here = rule.asset == visit.name
        bears = is_here or (not is_mere_team and visit.concerns(rule.action, rule.asset))
        if rule.effect == "allow" and bears and visit.place.outcome(who, rule.action)[0] > 0:
            yield rule


def _inside(visit: Visit, who: Principal) -> Iterator[Rule]:
    """Their own share counts even while it is overruled, since that may end."""
    records = (who.user, *who.teams.values())
    for name in sorted({name for record in records for name in record.rules} - {visit.name}):
        if visit.holds(name) and (place := visit.place_of(name)) is not None:
            for rule in explanation.rules_along(who, (name,), place):
                share = Share.of(rule)
                is_theirs = share.user_id is not None and share.is_given_on(name)
                if is_theirs or (share.allowed and place.outcome(who, rule.action)[0] > 0):
                    yield rule


def _teams(visit: Visit, who: Principal) -> Iterator[str]:
    for name in filter(visit.holds, who.teams):
        title = visit.title if name == visit.name else visit.team_title(name)
        if name in who.user.teams:
            yield t("A place in the team %(name)s", name=title)
        else:
            yield t("A place in the team %(name)s, which the site itself gives", name=title)


def _said(visit: Visit, rule: Rule, with_holder: bool) -> str:
    share, role = Share.of(rule), visit.action_title(rule.action)
    if rule.asset in visit.path:
        parts = [role, reason_for(visit, share)]
    else:
        title = visit.known_title(rule.asset) or t("something inside")
        parts = [t("%(role)s on %(asset)s", role=role, asset=title)]
        if rule.attribute:
            parts.append(t("as its %(attribute)s", attribute=visit.attribute_title(rule.attribute)))
    if with_holder and rule.team is not None:
        parts.append(t("through the team %(name)s", name=visit.team_title(rule.team)))
    elif share.is_group and visit.sees_group(rule.subject):
        parts.append(t("through the group %(name)s", name=rule.subject))
    if rule.until is not None:
        parts.append(ending(rule.until))
    return ", ".join(parts)


def _once(lines: list[str]) -> list[str]:
    return list(dict.fromkeys(lines))
