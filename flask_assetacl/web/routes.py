"""Which guards stand before an endpoint, and asking them without running its view."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import unquote

from flask import Blueprint, Flask
from werkzeug.exceptions import HTTPException
from werkzeug.routing import Rule

from ..core.checking.identity import Identity
from ..core.model.errors import AccessDenied, UsageError, brief, suggest
from .base_guard import (
    GUARDS,
    PUBLIC,
    Guard,
    Values,
    guard_above,
    guards_on,
    layers_of,
    missing_argument,
    public,
)
from .contrib.restful import method_decorators, prepare_resource
from .current import get_request, request_identity
from .framework import blueprint_names, converters_of, has_own_converter
from .state import get_app, state_of


class Route:
    def __init__(self, app: Flask, endpoint: str) -> None:
        self.endpoint = endpoint
        self.view: Any = app.view_functions[endpoint]
        self.rules = list(app.url_map.iter_rules(endpoint))
        self.blueprint_names = blueprint_names(endpoint)
        self.blueprints = [app.blueprints[n] for n in self.blueprint_names if n in app.blueprints]
        hooks = [f for name in self.blueprint_names for f in app.before_request_funcs.get(name, ())]
        self._shared = [guard for hook in hooks for guard in guards_on(hook)]
        self.hooks = [*app.before_request_funcs.get(None, ()), *hooks]
        self._view_class = getattr(self.view, "view_class", None)
        prepare_resource(self._view_class)
        self.is_static = (endpoint == "static" and app.has_static_folder) or (
            getattr(self.view, "__func__", None) is Blueprint.send_static_file
        )
        preprocessors = app.url_value_preprocessors
        self.is_preprocessed = len(preprocessors.get(None, ())) > 1 or any(
            preprocessors.get(name) for name in self.blueprint_names
        )
        self.mistake = self._misplaced_guard() or self._skipped_blueprint(app)
        if self.mistake is None and not self.is_preprocessed:
            self.mistake = self._missing_argument()

    def guards(self, method: str) -> tuple[Guard, ...]:
        """Return the guards in the order that a request meets them."""
        own = (guard for handler in self.handlers(method) for guard in guards_on(handler))
        return (*self._shared, *own)

    def guards_after(self, layer: Callable[..., Any], method: str) -> list[Guard]:
        """Return the guards that a view class runs later than the handler with this layer."""
        handlers = self.handlers(method)
        for position, handler in enumerate(handlers[:-1], 1):
            if layer in layers_of(handler):
                return [guard for later in handlers[position:] for guard in guards_on(later)]
        return []

    def is_public(self, method: str) -> bool:
        marked = (*self.handlers(method), *self.blueprints)
        return (
            self.is_static
            or any(each is public or getattr(each, PUBLIC, False) for each in marked)
            # Not inherited: a subclass has to say for itself that it is open.
            or (self._view_class is not None and PUBLIC in vars(self._view_class))
        )

    def handlers(self, method: str) -> list[Any]:
        """List what a request passes through, from the routed function to the one that answers."""
        cls = self._view_class
        if cls is None:
            return [self.view]
        handler = getattr(cls, method.lower(), None)
        if handler is None and method == "HEAD":
            handler = getattr(cls, "get", None)
        dispatch = getattr(cls, "dispatch_request", None)
        return [self.view, dispatch, *method_decorators(cls, method), handler]

    def _misplaced_guard(self) -> str | None:
        guard = guard_above(self.view)
        for class_guard in getattr(self._view_class, GUARDS, ()):
            if class_guard not in guards_on(self.view):
                guard = class_guard
        if guard is None:
            return None
        return (
            f"The view {getattr(self.view, '__name__', self.endpoint)!r} was routed as "
            f"{self.endpoint!r} without its guard, {guard}. Write the guard below the route "
            "decorator. To serve one function with and without a guard, call it from two views."
        )

    def _skipped_blueprint(self, app: Flask) -> str | None:
        """Flask-RESTful leaves outer names out of an endpoint, so Flask finds no blueprint."""
        short = self.endpoint.rpartition(".")[0]
        if self._view_class is None or not short or short in app.blueprints:
            return None
        loaders = state_of(app).loaders
        for full in (name for name in app.blueprints if name.endswith(f".{short}")):
            names = blueprint_names(f"{full}.view")
            hooks = (hook for name in names for hook in app.before_request_funcs.get(name, ()))
            has_loader = loaders.user_loader(app, names[::-1]) is not loaders.user_loader(app, ())
            if has_loader or any(map(guards_on, hooks)):
                return (
                    f"Flask runs {self.endpoint!r} without the guards and the current_user_loader "
                    f"of {full!r}, because that blueprint is nested. Register it on the app itself."
                )
        return None

    def _missing_argument(self) -> str | None:
        """Only the outermost guards can be judged early: a decorator may add an argument."""
        outermost, layer = [], self.view
        while len(guards_on(layer)) > len(guards_on(getattr(layer, "__wrapped__", layer))):
            outermost.append(guards_on(layer)[0])
            layer = layer.__wrapped__
        for rule in self.rules:
            for guard in (*self._shared, *outermost):
                for name in guard._needs:
                    if name not in rule.arguments:
                        where = f"{self.endpoint!r} ({rule.rule})"
                        return str(missing_argument(guard, name, sorted(rule.arguments), where))
        return None


def route_of(app: Flask, endpoint: str) -> Route:
    routes: dict[str, Route] = state_of(app).routes
    route = routes.get(endpoint)
    if route is None or route.view is not app.view_functions[endpoint]:
        if endpoint not in app.view_functions:
            known = suggest(endpoint, app.view_functions)
            raise UsageError(f"There is no endpoint {brief(endpoint)}.{known}")
        route = routes[endpoint] = Route(app, endpoint)
    return route


class Destination(NamedTuple):
    """A request that could be made. `values` is None if its URL would match no route."""

    guards: tuple[Guard, ...]
    values: Values | None
    is_unguarded: bool

    def admits(self, identity: Identity) -> bool:
        guards, values, is_unguarded = self
        if values is None or (is_unguarded and get_app().config.get("ASSETACL_DENY_UNGUARDED")):
            return False
        return all(guard._admits(identity, values) for guard in guards)


def can_access(endpoint: str, /, *, _method: str = "GET", **view_args: Any) -> bool:
    """Say whether the endpoint's guards would let the current user in. The view does not run."""
    app = get_app()
    if endpoint.startswith("."):
        endpoint = f"{get_request().blueprint or ''}{endpoint}".removeprefix(".")
    return destination_of(app, endpoint, _method.upper(), view_args).admits(request_identity())


def destination_of(app: Flask, endpoint: str, method: str, arguments: Values) -> Destination:
    route = route_of(app, endpoint)
    if route.mistake is not None:
        raise UsageError(route.mistake)
    given = dict(arguments)
    app.inject_url_defaults(endpoint, given)
    given = {name: value for name, value in given.items() if value is not None}
    guards = route.guards(method)
    values = _as_the_view_gets_them(_rule_for(route, method, given), given)
    for guard in guards:
        for name in guard._needs:
            if values is not None and name not in values:
                raise missing_argument(guard, name, sorted(values), repr(endpoint))
    return Destination(guards, values, not guards and not route.is_public(method))


def is_fixed(app: Flask, endpoint: str) -> bool:
    """Say whether the same arguments give the same destination in every request.

    An app's own converter may load a row, which must not outlive its request.
    """
    rules = route_of(app, endpoint).rules
    return not any(app.url_default_functions.values()) and not any(map(has_own_converter, rules))


def _rule_for(route: Route, method: str, given: Values) -> Rule:
    rules = [rule for rule in route.rules if rule.methods is None or method in rule.methods]
    if not rules:
        raise UsageError(f"The endpoint {route.endpoint!r} takes no {method}. Pass _method=.")
    # The first that fits is the one that url_for builds.
    return next((rule for rule in rules if rule.suitable_for(given, method)), rules[-1])


def _as_the_view_gets_them(rule: Rule, given: Values) -> Values | None:
    """Take each value to the URL and back, so that "07" is judged as the 7 that it becomes."""
    values = {**given, **(rule.defaults or {})}
    for name, converter in converters_of(rule).items():
        if name in given:
            try:
                text = unquote(converter.to_url(given[name]))
                if not re.fullmatch(converter.regex, text):
                    return None
                values[name] = converter.to_python(text)
            except (ValueError, HTTPException, AccessDenied):
                return None
    return {name: value for name, value in values.items() if name in rule.arguments}
