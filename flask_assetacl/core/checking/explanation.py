"""Putting a decision into words. Nothing here decides."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.errors import suggest
from ..model.names import ADMIN, OWN, ROOT, USER_PREFIX
from ..model.records import BARE
from ..model.verdict import Decision, Rule, effect_of
from . import decision
from .locations import Location
from .principal import Principal


def path_of(who: Principal, place: Location) -> tuple[str, ...]:
    if place.anchor is None:
        return ()
    path = [*who.index.model.ancestry(place.anchor)][::-1]
    return (*path, place.name) if place.has_own_rules else tuple(path)


def rules_along(who: Principal, path: tuple[str, ...]) -> Iterator[Rule]:
    """Yield the rules that name this person, from the top of `path` down."""
    groups = who.groups()
    for name in path:
        rules = who.index.model.assets.get(name, BARE).rules
        for group, action in sorted(key for key in rules if key[0] in groups):
            yield Rule(name, group, action, effect_of(rules[group, action]))
        for action, allowed in sorted(who.user.rules.get(name, {}).items()):
            yield Rule(name, f"{USER_PREFIX}{who.user_id}", action, effect_of(allowed))


def rules_about(who: Principal, path: tuple[str, ...], action: str) -> Iterator[Rule]:
    """Yield those of `rules_along` that can bear on `action`."""
    implies = who.index.implies
    for rule in rules_along(who, path):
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
    rule = _deciding_rule(who, outcome, decided, path)
    if rule is not None:
        verb = "allowed" if rule.effect == "allow" else "denied"
        why = f"{rule.subject!r} is {verb} {rule.action!r} on {rule.asset!r}"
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
    else:
        as_owner = f", or {action + OWN!r} as its owner," if or_own else ""
        why = f"No rule allows {action!r} on {place.name!r}{as_owner} to {_person(who)}."
        known = who.index.known_actions
        if action not in known and action != ADMIN:
            why += f" No declaration or group's rule mentions it.{suggest(action, sorted(known))}"
    if place.anchor is not None and place.resource is None and place.anchor != place.name:
        why += f" {place.name!r} is unknown, so the rules of {place.anchor!r} apply."
    reason = f"{'Allowed' if outcome > 0 else 'Denied'}: {why}"
    return Decision(outcome > 0, reason, action, str(place.name), rule, path)


def _deciding_rule(who: Principal, outcome: int, action: str, path: tuple[str, ...]) -> Rule | None:
    """The highest deny, since lifting a lower one changes nothing; or the nearest allow."""
    implies = who.index.implies
    rules = list(rules_along(who, (ROOT,) if outcome == decision.SUPER_USER else path))
    denies = [rule for rule in rules if rule.effect == "deny"]
    if outcome == decision.DENIED:
        denied = (action, action.removesuffix(OWN))
        return next(rule for name in denied for rule in denies if implies(name, rule.action))
    allows = [rule for rule in reversed(rules) if rule.effect == "allow"]
    if outcome == decision.ALLOWED:
        overruled = {rule.action for rule in denies}
        return next(r for r in allows if implies(r.action, action) and r.action not in overruled)
    if outcome > 0:
        return next(rule for rule in allows if rule.action == ADMIN)
    if outcome == decision.UNSET:
        # An allow that would have been enough, had it not been denied.
        enough = {r.action for r in allows if implies(r.action, action)}
        if who.admin_implies_all and any(rule.action == ADMIN for rule in allows):
            enough.add(ADMIN)
        return next((rule for rule in denies if rule.action in enough), None)
    return None


def level_refusal(who: Principal, level: int | str) -> Decision:
    id = who.index.level_id(level)
    if id is None:
        return Decision(False, f"Denied: There is no view level {level!r}.")
    name = who.index.model.levels[id].name
    return Decision(False, f"Denied: The view level {name!r} is closed to {_person(who)}.")


def view_refusal(who: Principal, place: Location) -> Decision:
    path = path_of(who, place)
    closed = next((name for name in path if not who.passes_own_gate(name)), None)
    if closed is not None:
        level = who.index.model.assets[closed].level
    elif place.anchor is not None and place.resource is not None:
        level = place.resource.level_of(place.row)
    else:
        return Decision(False, f"Denied: {place.problem}", asset=str(place.name))
    if level is None:
        reason = f"Denied: {place.name!r} has no level, and its resource declares no default_level."
    else:
        reason = f"{level_refusal(who, level)} It is set on {closed or place.name!r}."
    return Decision(False, reason, asset=str(place.name), path=path)


def _person(who: Principal) -> str:
    groups = ", ".join(map(repr, sorted(who.assigned)))
    return f"{'a guest' if who.user_id is None else f'user {who.user_id!r}'} (in {groups})"
