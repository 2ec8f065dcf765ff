"""Which guards stand before an endpoint, read from the app itself."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from flask import Blueprint, Flask

from ..core.model.errors import UsageError, brief, suggest
from .arguments import missing_argument
from .base_guard import GUARDS, PUBLIC, Guard, guards_on, wrapped_by_guard
from .state import state_of


class Route:
    def __init__(self, app: Flask, endpoint: str) -> None:
        self.endpoint = endpoint
        self.view: Any = app.view_functions[endpoint]
        self.rules = list(app.url_map.iter_rules(endpoint))
        parts = endpoint.split(".")
        # Flask finds a request's blueprints in the same way: by the endpoint's name.
        self.blueprint_names = [".".join(parts[:end]) for end in range(1, len(parts))]
        self.blueprints = [app.blueprints[n] for n in self.blueprint_names if n in app.blueprints]
        hooks = (f for name in self.blueprint_names for f in app.before_request_funcs.get(name, ()))
        self._shared = [guard for hook in hooks for guard in guards_on(hook)]
        self._view_class = getattr(self.view, "view_class", None)
        self.is_static = (endpoint == "static" and app.has_static_folder) or (
            getattr(self.view, "__func__", None) is Blueprint.send_static_file
        )
        preprocessors = app.url_value_preprocessors
        self.is_preprocessed = len(preprocessors.get(None, ())) > 1 or any(
            preprocessors.get(name) for name in self.blueprint_names
        )
        self.mistake = self._misplaced_guard()
        if self.mistake is None and not self.is_preprocessed:
            self.mistake = self._missing_argument()

    def guards(self, method: str) -> tuple[Guard, ...]:
        """Return the guards in the order that a request meets them."""
        own = (guard for handler in self._handlers(method) for guard in guards_on(handler))
        return (*self._shared, *own)

    def is_public(self, method: str) -> bool:
        marked = (*self._handlers(method), *self.blueprints)
        return (
            self.is_static
            or any(getattr(each, PUBLIC, False) for each in marked)
            # Not inherited: a subclass has to say for itself that it is open.
            or (self._view_class is not None and PUBLIC in vars(self._view_class))
        )

    def _handlers(self, method: str) -> list[object]:
        cls = self._view_class
        if cls is None:
            return [self.view]
        handler = getattr(cls, method.lower(), None)
        if handler is None and method == "HEAD":
            handler = getattr(cls, "get", None)
        return [self.view, getattr(cls, "dispatch_request", None), handler]

    def _misplaced_guard(self) -> str | None:
        guard = None
        with suppress(TypeError):
            guard = wrapped_by_guard.get(self.view)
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
