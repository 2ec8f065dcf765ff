"""What someone still reaches in an object, and why, once something is taken from them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..core.checking import explanation
from ..core.checking.decision import NOTHING
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.drafts.draft import Result
from ..core.model.names import OWN, USER_PREFIX
from ..core.model.records import Subject, Team
from ..core.model.verdict import Rule
from ..pages.language import t
from ..pages.reach import rows_inside
from ..pages.times import ending
from .shares import Share, origin_of, reason_for
from .visit import Visit


class Remaining(NamedTuple):
    """`is_all` unless some rows inside could not be searched."""

    lines: tuple[str, ...]
    is_all: bool


def remaining(visit: Visit, subject: Subject, rehearsed: Result | None = None) -> Remaining:
    """Tell it as it is now, or as it would be after a rehearsed edit."""
    checker, is_team = visit.checker, isinstance(subject, Team)
    person = visit.of_team(subject) if isinstance(subject, Team) else checker.principal_of(subject)
    if rehearsed is not None:
        person = visit.after(rehearsed, person)
    place = checker.locate(visit.row)
    inside, is_all = rows_inside(visit, person, place)
    rules = [
        *_from_here_up(visit, person, place),
        *(r for p in inside for r in _on(visit, person, p)),
    ]
    if is_team:
        lines = [_said(visit, rule, with_team=False) for rule in rules if rule.team]
    else:
        lines = [*_teams(visit, person), *(_said(visit, rule, with_team=True) for rule in rules)]
    return Remaining(tuple(dict.fromkeys(lines)), is_all or is_team)


def _from_here_up(visit: Visit, person: Principal, place: Location) -> Iterator[Rule]:
    yield from _on(visit, person, place)
    # What a mere team's row inherits is not what its page is about.
    if place.resource is not None and place.resource.team and not place.resource.container:
        return
    for rule in reversed([*explanation.rules_along(person, visit.path, place)]):
        is_inherited = rule.asset != place.name and rule.effect == "allow"
        if is_inherited and visit.concerns(rule.action, rule.asset) and _works(person, place, rule):
            yield rule


def _on(visit: Visit, person: Principal, place: Location) -> Iterator[Rule]:
    """Their own share counts even while it is overruled, since that may end."""
    for rule in explanation.rules_along(person, place.path(visit.model), place):
        if rule.asset == place.name and rule.effect == "allow":
            share = Share.of(visit, rule)
            if (share.user_id and share.is_given_on(place.name)) or _works(person, place, rule):
                yield rule
    if place.resource is not None and place.is_owned_by(person):
        owner, subject = place.resource.owner, f"{USER_PREFIX}{person.user_id}"
        for action in sorted((place.gathered(person) or NOTHING).allows):
            rule = Rule(place.name, subject, action, "allow", attribute=owner)
            if action.endswith(OWN) and _works(person, place, rule):
                yield rule


def _works(person: Principal, place: Location, rule: Rule) -> bool:
    """Where reading takes an action, a role is nothing to someone who may not read."""
    needed = filter(None, (rule.action, place.read))
    return all(place.outcome(person, action)[0] > 0 for action in needed)


def _teams(visit: Visit, person: Principal) -> Iterator[str]:
    for name in filter(visit.holds, person.teams):
        title = visit.title if name == visit.name else visit.team_title(name)
        if name in person.user.teams:
            yield t("A place in the team %(name)s", name=title)
        if Team(name) in person.more:
            yield t("A place in the team %(name)s, which the site itself gives", name=title)


def _said(visit: Visit, rule: Rule, *, with_team: bool) -> str:
    share, role = Share.of(visit, rule), visit.action_title(rule.action)
    if rule.asset in visit.path:
        parts = [role, reason_for(visit, share)]
    else:
        title = visit.known_title(rule.asset) or t("something inside")
        parts = [t("%(role)s on %(asset)s", role=role, asset=title), origin_of(visit, share)]
    if with_team and rule.team is not None:
        parts.append(t("through the team %(name)s", name=visit.team_title(rule.team)))
    elif share.is_group and visit.sees_group(rule.subject):
        parts.append(t("through the group %(name)s", name=rule.subject))
    return ", ".join(filter(None, [*parts, ending(rule.until) if rule.until else None]))
