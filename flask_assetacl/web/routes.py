"""Which guards stand before an endpoint, read from the app itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flask import Blueprint, Flask

from ..core.model.errors import UsageError, brief, suggest
from .arguments import missing_argument
from .base_guard import GUARDS, PUBLIC, Guard, guard_above, guards_on, public
from .layers import layers_of
from .restful import guard_head_like_get, method_decorators
from .state import state_of
from .url_rules import blueprint_names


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
        guard_head_like_get(self._view_class)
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
