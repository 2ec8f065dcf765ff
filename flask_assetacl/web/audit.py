"""Finding routes that lack a guard, and guards that name what the policy lacks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flask import Flask
from werkzeug.routing import Rule

from ..core.checking.declarations import Resources
from ..core.checking.identity import Identity, checker_of
from ..core.checking.lookup import EVERYONE
from ..core.documents import spelling
from ..core.model.errors import suggest
from ..core.model.names import ADMIN, OWN
from .base_guard import Guard
from .contrib.sockets import events_of
from .contrib.tokens import authenticator_among
from .framework import has_automatic_options
from .routes import Route, route_of
from .state import state_of


@dataclass(frozen=True)
class AuditRow:
    rule: str
    endpoint: str
    methods: list[str]
    guards: list[str]
    public: bool
    problems: list[str]


def served_methods(rule: Rule) -> list[str]:
    """List the methods that reach the view, without a HEAD that only mirrors GET."""
    methods = set(rule.methods or ("GET",))
    if has_automatic_options(rule):
        methods.discard("OPTIONS")
    return sorted(methods - {"HEAD"} if "GET" in methods else methods)


def routed(app: Flask) -> Iterator[tuple[Rule, Route]]:
    for rule in sorted(app.url_map.iter_rules(), key=lambda rule: (rule.rule, rule.endpoint)):
        if rule.endpoint in app.view_functions:
            yield rule, route_of(app, rule.endpoint)


def guarded_actions(app: Flask) -> set[str]:
    guards = [guard for event in events_of(app) for guard in event.guards]
    for rule, route in routed(app):
        guards += (guard for method in served_methods(rule) for guard in route.guards(method))
    reading = (each.read for each in state_of(app).declarations.resources.by_class.values())
    return {*filter(None, reading), *(action for guard in guards for action in guard._actions)}


def _actions_of(guard: Guard, guest: Identity) -> list[str]:
    return list(dict.fromkeys(filter(None, (*guard._actions, guard._read_action(guest)))))


def _actions_of_classes(resources: Resources) -> Iterator[str]:
    for each in resources.by_class.values():
        yield from each.actions
        if (read := resources.read_action(each)) is not None:
            yield from (read, each.create, each.update, each.delete, *each.fields.values())


def audit(app: Flask) -> list[AuditRow]:
    state = state_of(app)
    guest = state.identity(None)
    mentioned = {ADMIN, *checker_of(guest).index.known_actions}
    index, users = state.source._read(EVERYONE)
    mentioned.update(action for user in users.values() for action, _ in user.rule_kinds())
    of_classes = set(_actions_of_classes(state.declarations.resources))
    mentioned |= of_classes
    misspelt = spelling.misspelt_denies(index, users, guarded_actions(app) | of_classes)

    def problems_of(guards: tuple[Guard, ...]) -> list[str]:
        problems = [p for guard in guards for p in _problems_of(guard, guest, mentioned)]
        asked = {a + own for g in guards for a in _actions_of(g, guest) for own in ("", OWN)}
        return problems + [spelling.warning(*pair) for pair in misspelt.items() if pair[1] in asked]

    rows = []
    for rule, route in routed(app):
        methods = served_methods(rule)
        if "GET" in methods and route.guards("HEAD") != route.guards("GET"):
            methods.append("HEAD")
        alike: dict[tuple[tuple[Guard, ...], bool], list[str]] = {}
        for method in methods:
            alike.setdefault((route.guards(method), route.is_public(method)), []).append(method)
        for (guards, is_public), methods in alike.items():
            problems = problems_of(guards)
            if guards:
                problems += _unheard_authentication(app, route, methods)
            if route.mistake is not None:
                problems.append(route.mistake)
            elif not guards and not is_public:
                problems.append("Unguarded: add a guard, or @public.")
            described = [str(guard) for guard in guards]
            public = is_public and not guards
            rows.append(AuditRow(rule.rule, route.endpoint, methods, described, public, problems))
    for event in events_of(app):
        problems = problems_of(event.guards) + ([event.mistake] if event.mistake else [])
        described = [str(guard) for guard in event.guards]
        rows.append(AuditRow(event.namespace, event.name, ["EVENT"], described, False, problems))
    return rows


def _unheard_authentication(app: Flask, route: Route, methods: list[str]) -> Iterator[str]:
    if state_of(app).loaders.user_loader(app, reversed(route.blueprint_names)) is None:
        handlers = (handler for method in methods for handler in route.handlers(method))
        if library := authenticator_among((*route.hooks, *handlers)):
            yield (
                f"{library} authenticates this route, but its guards judge Flask-Login's user. "
                "Add an @acl.current_user_loader."
            )


def _problems_of(guard: Guard, guest: Identity, mentioned: set[str]) -> Iterator[str]:
    yield from guard._mismatches(guest)
    for action in guard._actions:
        if action not in mentioned and not (guard._or_own and action + OWN in mentioned):
            hint = suggest(action, sorted(mentioned))
            yield f"No rule or declaration mentions the action {action!r}.{hint}"
