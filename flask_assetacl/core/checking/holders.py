"""Questions asked from the place and not from the person: whom the rules on the way name."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..model import dates, trees
from ..model.names import ADMIN, OWN, USER_PREFIX
from ..model.records import BARE, Subject, Team, Users
from ..model.verdict import Rule, effect_of
from . import explanation
from .checker import Checker
from .clauses import AllowClause, AllowGroup, AllowTeam, AllowUser
from .conditions import Answers
from .locations import ExactName, Location
from .lookup import EVERYONE, Selection
from .principal import Principal
from .resources import Resource


@dataclass(frozen=True, slots=True)
class Who:
    """The groups whose membership alone is enough, the known users who may, and the guest."""

    groups: tuple[str, ...]
    users: tuple[str, ...]
    guest: bool


class Met(NamedTuple):
    """A rule on the way to a place. A team's rule has the team's name as `subject` and `team`.

    `stopped_by` is the private row at which it stops. A dated rule of the opposite effect comes
    before one that `is_covered`. Rules that have ended are listed too.
    """

    rule: Rule
    stopped_by: str | None = None
    is_covered: bool = False


def rules_at(checker: Checker, place: Location) -> list[Met]:
    """List every allow and deny on the way to a place, stored or in a row, from the top down."""
    person, now = checker.person, dates.now()
    path = place.path(person.index.model)
    index, records = checker.source._read(Selection("asset", path)) if path else (person.index, {})
    found: list[tuple[Rule, bool]] = []
    for name, row in explanation.steps(place, path):
        for (group, action), allowed in index.model.assets.get(name, BARE).rules.items():
            found.append((Rule(name, group, action, effect_of(allowed)), False))
        for subject, record in records.items():
            team = subject.name if isinstance(subject, Team) else None
            counting: set[str] = set()
            for action, (allowed, until) in record.rules_on(name):
                holder = team or f"{USER_PREFIX}{subject}"
                rule = Rule(name, holder, action, effect_of(allowed), team, until=until)
                found.append((rule, action in counting))
                if until is None or until > now:
                    counting.add(action)
        for clause in row.resource.allows if row and row.resource else ():
            assert row is not None
            for named, related in clause.everyone_named(row, _answers(clause, row, person)):
                rules = explanation.rules_from(row, clause, named, related)
                found += ((rule, False) for rule in rules)
    stopped_by = explanation.stopping(person, place, path)
    return [Met(rule, stopped_by(rule), is_covered) for rule, is_covered in found]


def _answers(clause: AllowClause, row: Location, person: Principal) -> Answers:
    """List a secret link whoever asks, by answering with the row's own secret."""
    if not isinstance(clause, AllowGroup) or clause.via or not clause.when.asked:
        return person.answers
    return Answers({ask: getattr(row.row, name) for name, ask in clause.when.asked.items()})


def members_in_rows(checker: Checker, team: str) -> set[str]:
    """Return the ids of those whom `Members` puts in a team."""
    resource = checker.resources.of_name(team)
    if resource is None or not resource.members:
        return set()
    place, answers = checker.locate(ExactName(team)), checker.person.answers
    clauses = () if place.anchor is None else resource.members
    return {id for clause in clauses for id, _ in clause.everyone_named(place, answers)}


def members_of(checker: Checker, team: str) -> set[str]:
    """Return the ids of a team's members today: the stored ones, and those in the app's rows."""
    if not checker.rows.team_exists(checker.person, team):
        return set()
    _, users = checker.source._read(Selection("team", [team]))
    now = dates.now()
    stored = {
        id for id, user in users.items() if isinstance(id, str) and team in user.at(now).teams
    }
    return stored | members_in_rows(checker, team)


def people_at(
    checker: Checker, place: Location, groups: Collection[str] | None = ()
) -> dict[str, Principal]:
    """Return those whom an allow on the way names, by id or through a team, and the row's owner.

    The stored members of `groups` are added, or with None every stored user. Each is known only
    as far as this place goes, so ask about no other. Locate it with `for_many(checker)`.
    """
    allows = [met.rule for met in rules_at(checker, place) if met.rule.effect == "allow"]
    teams = {rule.team for rule in allows if rule.team is not None}
    in_rows: dict[str, list[Subject]] = {}
    for team in teams:
        for id in members_in_rows(checker, team):
            in_rows.setdefault(id, []).append(Team(team))
    named = (rule.subject for rule in allows if rule.team is None)
    ids = {*in_rows, *(s.removeprefix(USER_PREFIX) for s in named if s.startswith(USER_PREFIX))}
    if place.resource and place.row is not None and (owner := place.resource.owner_of(place.row)):
        ids.add(owner)
    read = checker.source._read
    if groups is None:
        index, users = read(EVERYONE)
        ids.update(_user_ids(users))
    else:
        for wanted in (Selection("team", teams), Selection("group", groups)):
            ids.update(_user_ids(read(wanted)[1]) if wanted.names else ())
        index, users = read(Selection("user", [*ids, *map(Team, teams)]))
    outside, known = checker.declarations.outside_groups, checker.declarations.known
    more = {id: [*known(index.model, outside(id)), *in_rows.get(id, ())] for id in ids}
    return {id: checker.principal(index, id, users, more[id]) for id in sorted(ids)}


def for_many(checker: Checker) -> Checker:
    """Return a checker that reads a row's related rows once, for asking about many people."""
    rows = checker.declarations.rows()
    checker = checker.over(rows)
    rows.related.by_subject = {}
    return checker


def who_may(guest: Checker, action: str, asset: object, or_own: bool) -> Who:
    checker = for_many(guest)
    place, index = checker.locate(asset), checker.index

    def may(person: Principal) -> bool:
        return place.outcome(person, action, or_own)[0] > 0

    def of_group(group: str) -> Principal:
        return checker.principal(index, "", {}, [group])

    people = people_at(checker, place, _groups_to_read(checker, place, action))
    allowed = {id for id, person in people.items() if may(person)}
    owner = place.resource.owner_of(place.row) if place.resource and place.row is not None else None
    # An owner who is stored nowhere, and whom owning it gives nothing, is one of a group.
    if owner in allowed and owner not in (person := people[owner]).records:
        is_named = any(explanation.rules_in_rows(person, row) for row in place.chain)
        if not is_named and may(checker.principal(index, "", person.records, person.more)):
            allowed.remove(owner)
    return Who(
        tuple(sorted(group for group in index.model.groups if may(of_group(group)))),
        tuple(sorted(allowed)),
        may(checker.person),
    )


def rows_naming(checker: Checker, person: Principal) -> tuple[set[str], list[Resource]]:
    """Name the rows that name a person or a team of theirs, and the classes that cannot tell."""
    adapter, found, unsearched = checker.rows.adapter, set[str](), []
    for resource in checker.resources.by_class.values():
        for clause, value in _searches(resource, person):
            names = adapter.naming(resource, clause, value, person.answers)
            if names is None or not adapter.can_load(resource):
                unsearched.append(resource)
                break
            found.update(names)
    return found, unsearched


def _searches(resource: Resource, person: Principal) -> Iterator[tuple[AllowUser, str]]:
    """An owner's id, or a team's key, is searched for as a user's id is."""
    if person.user_id and resource.owner is not None:
        by_owner = AllowUser("owner=", frozenset(), None, None)
        by_owner.subject = resource.owner
        yield by_owner, person.user_id
    for clause in resource.allows:
        if person.user_id and isinstance(clause, AllowUser):
            yield clause, person.user_id
        elif isinstance(clause, AllowTeam):
            by_key = AllowUser(clause.title, clause.actions, clause.via, None)
            by_key.subject, by_key.when = clause.subject, clause.when
            teams = (team for team in person.teams if team.startswith(clause.prefix))
            yield from ((by_key, team.removeprefix(clause.prefix)) for team in teams)


def _groups_to_read(checker: Checker, place: Location, action: str) -> set[str] | None:
    """Name the groups whose members a rule lets in, or return None if that may be anyone."""
    index, implications = checker.index, checker.index.implications
    if checker.declarations.groups_loader is not None or place.anchor is None:
        return None
    enough = {ADMIN}.union(*(implications[a].owner_allowed_by for a in (action, action + OWN)))
    tops = set(_groups_allowed(checker, place, enough))
    if not tops.isdisjoint(index.model.lineage(index.default_group)):
        return None
    children = trees.children_of(index.model.groups.items())
    return {group for top in tops for group in trees.top_down(top, children)}


def _groups_allowed(checker: Checker, place: Location, actions: set[str]) -> Iterator[str]:
    for name, row in explanation.steps(place, place.path(checker.index.model)):
        yield from (g for g, held in checker.index.rules_on(name).items() if held.allows & actions)
        for clause in row.resource.allows if row and row.resource else ():
            if row and isinstance(clause, AllowGroup) and clause.actions & actions:
                yield from (
                    group for group, _ in clause.everyone_named(row, checker.person.answers)
                )


def _user_ids(users: Users) -> Iterator[str]:
    return (id for id in users if isinstance(id, str))
