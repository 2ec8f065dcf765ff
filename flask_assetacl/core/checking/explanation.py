"""Putting a decision into words. Nothing here decides."""

from __future__ import annotations

from collections.abc import Iterator

from ..model import dates
from ..model.errors import suggest
from ..model.names import ADMIN, OWN, ROOT, USER_PREFIX
from ..model.records import BARE, Entry
from ..model.verdict import Decision, Rule, effect_of
from . import decision
from .locations import Location, passes_levels
from .principal import Principal

# A refusal must stay quick for someone with thousands of ended entries.
_MOST_ENDS_TRIED = 10


def path_of(who: Principal, place: Location) -> tuple[str, ...]:
    return place.path(who.index.model)


def rules_along(
    who: Principal, path: tuple[str, ...], place: Location | None = None
) -> Iterator[Rule]:
    """Yield the rules that name this person, from the top down. `place` adds its attributes'."""
    links = {link.name: link for link in place.chain} if place and place.anchor else {}
    for name in (*path, None):
        if name is not None:
            yield from _stored_rules(who, name)
        if place is not None and name in links:
            _, resource, row = links[name]
            for action, attribute, id in resource.allowed_to(row):
                if id == who.user_id:
                    subject = USER_PREFIX + id
                    yield Rule(name or place.name, subject, action, "allow", attribute=attribute)


def _stored_rules(who: Principal, name: str) -> Iterator[Rule]:
    groups, user, subject = who.groups(), who.user, f"{USER_PREFIX}{who.user_id}"
    rules = who.index.model.assets.get(name, BARE).rules
    for group, action in sorted(key for key in rules if key[0] in groups):
        until = who.end_of_membership(group)
        yield Rule(name, group, action, effect_of(rules[group, action]), until=until)
    for team, record in who.teams.items():
        for action in sorted(record.rules.get(name, ())):
            ends = record.until.get(Entry("asset", name, action)), who.end_of_team(team)
            yield Rule(name, subject, action, "allow", team=team, until=dates.earliest(*ends))
    for action, allowed in sorted(user.rules.get(name, {}).items()):
        until = user.until.get(Entry("asset", name, action))
        yield Rule(name, subject, action, effect_of(allowed), until=until)


def rules_about(
    who: Principal, path: tuple[str, ...], action: str, place: Location | None = None
) -> Iterator[Rule]:
    """Yield those of `rules_along` that can bear on `action`."""
    implies = who.masks.implies
    for rule in rules_along(who, path, place):
        blocks = implies(action, rule.action) or implies(action.removesuffix(OWN), rule.action)
        if (
            implies(rule.action, action)
            or rule.action == ADMIN
            or (blocks and rule.effect == "deny")
        ):
            yield rule


def explain(who: Principal, place: Location, action: str, or_own: bool = False) -> Decision:
    outcome, decided = place.outcome(who, action, or_own)
    path = path_of(who, place)
    rule = _deciding_rule(who, outcome, decided, path, place)
    if rule is not None:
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
        why = f"{_person(who)} does not own {place.name!r}."
    elif outcome == decision.OUT_OF_SCOPE:
        why = f"This identity is limited, and not to {action!r} on {place.name!r}."
    else:
        why = _nothing_allows(who, place, action, or_own)
    if place.anchor is not None and place.resource is None and place.anchor != place.name:
        why += f" {place.name!r} is unknown, so the rules of {place.anchor!r} apply."
    reason = f"{'Allowed' if outcome > 0 else 'Denied'}: {why}"
    return Decision(outcome > 0, reason, action, str(place.name), rule, path)


def as_if_unset(who: Principal, name: str, action: str) -> Decision:
    """Refuse in the words for an asset on which no rule allows the action."""
    why = _nothing_allows(who, Location(name, None), action, or_own=False)
    return Decision(False, f"Denied: {why}", action, str(name))


def _said(rule: Rule) -> str:
    verb = "allowed" if rule.effect == "allow" else "denied"
    return f"{rule.subject!r} is {verb} {rule.action!r} on {rule.asset!r}{how_held(rule)}"


def how_held(rule: Rule) -> str:
    said = ""
    if rule.team is not None:
        said += f" through the team {rule.team!r}"
    if rule.attribute is not None:
        said += f" as its {rule.attribute}"
    return said if rule.until is None else f"{said} until {dates.text_of(rule.until)}"


def _nothing_allows(who: Principal, place: Location, action: str, or_own: bool) -> str:
    as_owner = f", or {action + OWN!r} as its owner," if or_own else ""
    why = f"No rule allows {action!r} on {place.name!r}{as_owner} to {_person(who)}."
    for moment in who.last_moments(path_of(who, place))[:_MOST_ENDS_TRIED]:
        if place.outcome(who.at(moment), action, or_own)[0] > 0:
            return f"{why} Their access ended at {dates.text_of(moment + dates.TICK)}."
    known = who.index.known_actions.union(*(link.resource.allow for link in place.chain))
    if action not in known and action != ADMIN:
        why += f" No declaration or group's rule mentions it.{suggest(action, sorted(known))}"
    return why


def _deciding_rule(
    who: Principal, outcome: int, action: str, path: tuple[str, ...], place: Location
) -> Rule | None:
    """The highest deny, since lifting a lower one changes nothing; or the nearest allow."""
    implies, is_owner = who.masks.implies, bool(place.is_owned_by(who)) or action.endswith(OWN)
    if outcome == decision.SUPER_USER:
        rules = list(rules_along(who, (ROOT,)))
    else:
        rules = list(rules_along(who, path, place))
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
        if who.admin_implies_all and any(rule.action == ADMIN for rule in allows):
            wanted.add(ADMIN)
        return next((rule for rule in denies if rule.action in wanted), None)
    return None


def level_refusal(who: Principal, level: int | str) -> Decision:
    id = who.index.level_id(level)
    if who.is_confined and (id in who.levels or who.is_above_rules):
        return Decision(False, "Denied: This identity is limited to one place, and holds no level.")
    if id is None:
        return Decision(False, f"Denied: There is no view level {level!r}.")
    name = who.index.model.levels[id].name
    return Decision(False, f"Denied: The view level {name!r} is closed to {_person(who)}.")


def view_refusal(who: Principal, place: Location) -> Decision:
    if place.anchor is None:
        return Decision(False, f"Denied: {place.problem}", asset=str(place.name))
    closed = place.closed_at(who)
    chain = (place.inside or place).chain
    link = next((each for each in chain if (each.name or place.name) == closed), None)
    if closed is None:
        reason = f"Denied: This identity is limited, and {place.name!r} is outside its place."
    elif link is not None and passes_levels(who, link):
        reason = (
            f"Denied: {closed!r} is not published, and only who may "
            f"{link.resource.drafts_for!r} there sees a draft."
        )
    else:
        level = who.index.model.assets.get(closed, BARE).level
        if link is not None and who.passes_own_gate(closed):
            level = link.resource.level_of(link.row)
        if level is None:
            reason = f"Denied: {closed!r} has no level, and its resource declares no default_level."
        else:
            reason = f"{level_refusal(who, level)} It is set on {closed!r}."
    return Decision(False, reason, asset=str(place.name), path=path_of(who, place))


def _person(who: Principal) -> str:
    groups = ", ".join(map(repr, sorted(who.assigned)))
    return f"{'a guest' if who.user_id is None else f'user {who.user_id!r}'} (in {groups})"
