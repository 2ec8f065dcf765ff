"""Asking a route's guards without running it."""

from __future__ import annotations

import re
from typing import Any, NamedTuple
from urllib.parse import unquote

from flask import Flask
from werkzeug.exceptions import HTTPException
from werkzeug.routing import Rule

from ..core.checking.identity import Identity
from ..core.model.errors import AccessDenied, UsageError
from .arguments import Values, missing_argument
from .base_guard import Guard, PolicyMismatch
from .current import get_request, request_identity
from .routes import Route, route_of
from .state import get_app
from .url_rules import has_own_converter


class Link(NamedTuple):
    """A request that could be made. `values` is None if its URL would match no route."""

    guards: tuple[Guard, ...]
    values: Values | None
    is_unguarded: bool

    def is_open(self, app: Flask, identity: Identity) -> bool:
        guards, values, is_unguarded = self
        if values is None or (is_unguarded and app.config.get("ASSETACL_DENY_UNGUARDED")):
            return False
        try:
            for guard in guards:
                if not guard._allows(identity, guard._target(identity, values)):
                    return False
        except (HTTPException, AccessDenied):
            return False
        except PolicyMismatch:
            # In production, a level that someone renamed must not take down every page's menu.
            if app.debug or app.testing:
                raise
            return False
        return True


def can_access(endpoint: str, /, *, _method: str = "GET", **view_args: Any) -> bool:
    """Say whether the endpoint's guards would let the current user in. The view does not run."""
    app = get_app()
    if endpoint.startswith("."):
        endpoint = f"{get_request().blueprint or ''}{endpoint}".removeprefix(".")
    return link_to(app, endpoint, _method.upper(), view_args).is_open(app, request_identity())


def link_to(app: Flask, endpoint: str, method: str, arguments: Values) -> Link:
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
    return Link(guards, values, not guards and not route.is_public(method))


def is_fixed(app: Flask, endpoint: str) -> bool:
    """Say whether the same arguments give the same link in every request.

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
    for name, converter in rule._converters.items():
        if name in given:
            try:
                text = unquote(converter.to_url(given[name]))
                if not re.fullmatch(converter.regex, text):
                    return None
                values[name] = converter.to_python(text)
            except (ValueError, HTTPException, AccessDenied):
                return None
    return {name: value for name, value in values.items() if name in rule.arguments}
