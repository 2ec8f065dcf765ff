"""Putting a decision into words. Nothing here decides."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..model import dates
from ..model.errors import suggest
from ..model.names import ADMIN, OWN, ROOT, USER_PREFIX
from ..model.records import BARE, Entry
from ..model.verdict import Decision, Rule, effect_of
from . import decision
from .clauses import AllowClause, AllowTeam, AllowUser, ForbidClause
from .decision import EVERY_ACTION
from .locations import Location
from .principal import Principal

# A refusal must stay quick for someone with thousands of ended entries.
_MOST_ENDS_TRIED = 10


def path_of(person: Principal, place: Location) -> tuple[str, ...]:
    return place.path(person.index.model)


def steps(place: Location | None, path: tuple[str, ...]) -> Iterator[tuple[str, Location | None]]:
    """Yield each name of a path with its row, if it has one whose allows count at `place`."""
    chain = place.chain if place and place.resource and place.anchor else []
    rows = {each.stored_name: each for each in chain}
    yield from ((name, rows.get(name)) for name in path)
    if None in rows:
        yield rows[None].name, rows[None]


def stopping(
    person: Principal, place: Location | None, path: tuple[str, ...]
) -> Callable[[Rule], str | None]:
    """Return a function that names the private row at which a rule stops, if there is one."""
    private = place.private_rows(person)[0].name if place and place.private_rows(person) else None
    above = () if private is None else path[: path.index(private)] if private in path else path

    def stopped_by(rule: Rule) -> str | None:
        is_stopped = rule.effect == "allow" and rule.action != ADMIN and rule.asset in above
        return private if is_stopped else None

    return stopped_by


def rules_along(
    person: Principal, path: tuple[str, ...], place: Location | None = None
) -> Iterator[Rule]:
    """Yield the rules that count for this person, from the top down. `place` adds its rows'."""
    stopped_by = stopping(person, place, path)
    return (rule for rule in _rules_met(person, path, place) if not stopped_by(rule))


def rules_in_rows(person: Principal, row: Location) -> list[Rule]:
    """List the allows that a row, or one related to it, gives this person."""
    rules: list[Rule] = []
    for clause in row.resource.allows if row.resource else ():
        if (related := clause.matching_row(row, person)) is not None:
            rules += rules_from(
                row, clause, clause.named_by(related) or "", related, person.user_id
            )
    return rules


def rules_from(
    row: Location, clause: AllowClause, named: str, related: object, member: str | None = None
) -> Iterator[Rule]:
    """Spell out a clause for one that it names. A team's rule is its `member`'s, if given."""
    team = named if isinstance(clause, AllowTeam) else None
    user = named if isinstance(clause, AllowUser) else member if team else None
    subject = named if user is None else USER_PREFIX + user
    title = None
    if clause.via is not None and row.related is not None:
        title = row.related.adapter.title_of(related, clause.when.asked)
    how = clause.subject, None, clause.via, title, str(clause.when) or None
    for action in sorted(clause.actions):
        yield Rule(row.name, subject, action, "allow", team, *how)


def known_actions(person: Principal, place: Location) -> frozenset[str]:
    """Name the actions that the policy mentions, or a class on the way."""
    declared = (each.resource.actions for each in place.chain if each.resource)
    return person.index.known_actions.union(*declared, [place.read] if place.read else ())


def _rules_met(person: Principal, path: tuple[str, ...], place: Location | None) -> Iterator[Rule]:
    for name, row in steps(place, path):
        if row is None or row.has_own_rules:
            yield from _stored_rules(person, name)
        if row is not None:
            yield from rules_in_rows(person, row)


def _stored_rules(person: Principal, name: str) -> Iterator[Rule]:
    groups, user, subject = person.groups(), person.user, f"{USER_PREFIX}{person.user_id}"
    rules = person.index.model.assets.get(name, BARE).rules
    for group, action in sorted(key for key in rules if key[0] in groups):
        until = person.end_of_membership(group)
        yield Rule(name, group, action, effect_of(rules[group, action]), until=until)
    for team, record in person.teams.items():
        for action in (
            sorted(record.rules[name]) if name in record.rules and person.is_in(team) else ()
        ):
            ends = record.until.get(Entry("asset", name, action)), person.end_of_team(team)
            yield Rule(name, subject, action, "allow", team=team, until=dates.earliest(*ends))
    for action, allowed in sorted(user.rules.get(name, {}).items()):
        until = user.until.get(Entry("asset", name, action))
        yield Rule(name, subject, action, effect_of(allowed), until=until)


def rules_about(
    person: Principal, path: tuple[str, ...], action: str, place: Location | None = None
) -> Iterator[Rule]:
    """Yield those of `rules_along` that can bear on `action`."""
    implies = person.implications.implies
    for rule in rules_along(person, path, place):
        blocks = implies(action, rule.action) or implies(action.removesuffix(OWN), rule.action)
        if (
            implies(rule.action, action)
            or rule.action == ADMIN
            or (blocks and rule.effect == "deny")
        ):
            yield rule


def explain(person: Principal, place: Location, action: str, or_own: bool = False) -> Decision:
    outcome, decided = place.outcome(person, action, or_own)
    path = path_of(person, place)
    rule = _deciding_rule(person, outcome, decided, path, place)
    if outcome == decision.FORBIDDEN:
        rule, why = _forbidding(person, place, decided) or (None, _hiding(person, place))
    elif rule is not None:
        why = _said(rule)
        if outcome == decision.SUPER_USER:
            why += ", which makes a super user"
        elif outcome == decision.ADMINISTRATOR:
            why += ", and an administrator may do what is not denied"
        elif outcome == decision.UNSET:
            why += f", and nothing else allows {decided!r}"
        elif rule.action != decided:
            why += f", which decides {decided!r} too"
        why += "."
    elif outcome == decision.UNKNOWN_ASSET:
        why = place.problem
    elif outcome == decision.NOT_OWNER:
        why = f"{_person(person)} does not own {place.name!r}."
    elif outcome == decision.OUT_OF_SCOPE:
        why = f"This identity is limited, and not to {action!r} on {place.name!r}."
    else:
        why = _nothing_allows(person, place, action, or_own)
    if place.anchor is not None and place.resource is None and place.anchor != place.name:
        why += f" {place.name!r} is unknown, so the rules of {place.anchor!r} apply."
    reason = f"{'Allowed' if outcome > 0 else 'Denied'}: {why}"
    return Decision(outcome > 0, reason, action, str(place.name), rule, path)


def as_if_unset(person: Principal, name: str, action: str) -> Decision:
    """Refuse in the words for an asset on which no rule allows the action."""
    why = _nothing_allows(person, Location(name, None), action, or_own=False)
    return Decision(False, f"Denied: {why}", action, str(name))


def _said(rule: Rule) -> str:
    verb = "allowed" if rule.effect == "allow" else "denied"
    return f"{rule.subject!r} is {verb} {rule.action!r} on {rule.asset!r}{how_held(rule)}"


def how_held(rule: Rule) -> str:
    said = ""
    if rule.team is not None:
        said += f" through the team {rule.team!r}"
    if rule.via is not None:
        named = f" as the {rule.attribute} of" if rule.attribute else " by"
        said += f"{named} {rule.related}, in its {rule.via}"
    elif rule.attribute is not None:
        said += f" as its {rule.attribute}"
    if rule.condition is not None:
        said += f", where {rule.condition}"
    return said if rule.until is None else f"{said} until {dates.text_of(rule.until)}"


def _nothing_allows(person: Principal, place: Location, action: str, or_own: bool) -> str:
    as_owner = f", or {action + OWN!r} as its owner," if or_own else ""
    why = f"No rule allows {action!r} on {place.name!r}{as_owner} to {_person(person)}."
    for moment in person.last_moments(path_of(person, place))[:_MOST_ENDS_TRIED]:
        if place.outcome(person.at(moment), action, or_own)[0] > 0:
            return f"{why} Their access ended at {dates.text_of(moment + dates.TICK)}."
    path, enough = path_of(person, place), person.implications[action].allowed_by
    stopped_by = stopping(person, place, path)
    for rule in _rules_met(person, path, place) if place.private_rows(person) else ():
        if rule.action in enough and (private := stopped_by(rule)):
            return f"{why} {_said(rule)}, but that stops at {private!r}, which is private."
    known = known_actions(person, place)
    if action not in known and action != ADMIN:
        why += f" No declaration or group's rule mentions it.{suggest(action, sorted(known))}"
    return why


def _deciding_rule(
    person: Principal, outcome: int, action: str, path: tuple[str, ...], place: Location
) -> Rule | None:
    """The highest deny, since lifting a lower one changes nothing; or the nearest allow."""
    implies, is_owner = (
        person.implications.implies,
        bool(place.is_owned_by(person)) or action.endswith(OWN),
    )
    if outcome == decision.SUPER_USER:
        rules = list(rules_along(person, (ROOT,)))
    else:
        rules = list(rules_along(person, path, place))
    denies = [rule for rule in rules if rule.effect == "deny"]
    if outcome == decision.DENIED:
        denied = (action, action.removesuffix(OWN))
        return next(rule for name in denied for rule in denies if implies(name, rule.action))
    allows = [rule for rule in reversed(rules) if rule.effect == "allow"]
    enough = [rule for rule in allows if implies(rule.action, action, for_owner=is_owner)]
    if outcome == decision.ALLOWED:
        overruled = {rule.action for rule in denies}
        return next(rule for rule in enough if rule.action not in overruled)
    if outcome > 0:
        return next(rule for rule in allows if rule.action == ADMIN)
    if outcome == decision.UNSET:
        # An allow that would have been enough, had it not been denied.
        wanted = {rule.action for rule in enough}
        if person.admin_implies_all and any(rule.action == ADMIN for rule in allows):
            wanted.add(ADMIN)
        return next((rule for rule in denies if rule.action in wanted), None)
    return None


def _forbidding(person: Principal, place: Location, action: str) -> tuple[Rule, str] | None:
    """Find the highest `Forbid` that refuses an action to this person."""
    for row, clause in place.locks(person):
        refused, held = (
            clause.actions & person.implications[action].forbidden_by,
            row.gathered(person),
        )
        if refused and held and not clause.exempts(row, person, held):
            rule = rule_of_lock(person, row, clause, action if action in refused else min(refused))
            what = "Everything" if EVERY_ACTION in refused else repr(rule.action)
            why = f"{what} is forbidden on {row.name!r}"
            if rule.condition is not None:
                why += f" while {rule.condition}"
            if clause.unless:
                needed = " or ".join(map(repr, sorted(clause.unless)))
                why += f", except to who is allowed {needed} there, and {_person(person)} is not"
            return rule, f"{why}."
    return None


def rule_of_lock(person: Principal, row: Location, clause: ForbidClause, action: str) -> Rule:
    """A `Forbid` names everyone, which is the root group. Every action is spelt "*"."""
    action = "*" if action == EVERY_ACTION else action
    condition = str(clause.when) or None
    return Rule(row.name, person.index.root_group, action, "forbid", condition=condition)


def level_refusal(person: Principal, level: int | str) -> Decision:
    id = person.index.level_id(level)
    if person.is_confined and (id in person.levels or person.is_above_rules):
        return Decision(False, "Denied: This identity is limited to one place, and holds no level.")
    if id is None:
        return Decision(False, f"Denied: There is no view level {level!r}.")
    name = person.index.model.levels[id].name
    return Decision(False, f"Denied: The view level {name!r} is closed to {_person(person)}.")


def view_refusal(person: Principal, place: Location) -> Decision:
    if place.anchor is None:
        return Decision(False, f"Denied: {place.problem}", asset=str(place.name))
    if place.read is not None:
        return explain(person, place, place.read)
    if place.hidden_by(person) is None:
        rule, why = None, f"This identity is limited, and {place.name!r} is outside its place."
    else:
        rule, why = _forbidding(person, place, EVERY_ACTION) or (None, _hiding(person, place))
    return Decision(False, f"Denied: {why}", None, str(place.name), rule, path_of(person, place))


def _hiding(person: Principal, place: Location) -> str:
    """Say which level or draft hides a place."""
    hider = place.hidden_by(person)
    assert hider is not None
    name, resource = hider.name, hider.resource
    level = person.index.model.assets.get(name, BARE).level
    if resource is not None and (person.is_above_rules or person.passes_own_gate(name)):
        if resource.level and resource.level.applies(hider, person):
            level = resource.level.level_of(hider.row)
        elif resource.draft:
            action = resource.draft.action
            return f"{name!r} is not published, and only who may {action!r} there sees a draft."
    if level is None:
        return f"{name!r} has no level, and its resource declares no default_level."
    return f"{level_refusal(person, level).reason.removeprefix('Denied: ')} It is set on {name!r}."


def _person(person: Principal) -> str:
    groups = ", ".join(map(repr, sorted(person.assigned)))
    return f"{'a guest' if person.user_id is None else f'user {person.user_id!r}'} (in {groups})"
