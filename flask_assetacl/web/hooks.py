"""What runs before a request or a socket's event, so that nothing gets around its guards."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flask import Flask, appcontext_pushed, has_request_context

from ..core.model.errors import AccessDenied, UsageError
from .base_guard import ORIGINAL_ARGUMENTS, Guard, guards_on, is_automatic_options, layers_of
from .contrib.caching import keep_caches_from_the_refused
from .contrib.restful import keep_denials_from_apis
from .contrib.sockets import keep_denials_from_error_handlers
from .contrib.tokens import watch_basic_auth
from .current import get_request
from .routes import Route, route_of
from .state import EXTENSION, AppState, get_app


def first_check_for(
    app: Flask, state: AppState
) -> Callable[[str | None, dict[str, Any] | None], None]:
    """Return a URL value preprocessor: it runs before any hook, and sees the URL's arguments."""
    served: dict[str, Route] = {}
    is_prepared = False

    def on_new_context(app: Flask, **extras: object) -> None:
        prepare_for_event(app)

    appcontext_pushed.connect(on_new_context, app)

    def first_check(endpoint: str | None, values: dict[str, Any] | None) -> None:
        nonlocal is_prepared
        if not is_prepared:
            # Only now are the app's other extensions sure to be set up.
            state.require_session_to_protect(app)
            watch_basic_auth()
            keep_denials_from_apis(app)
            keep_caches_from_the_refused(app, _guards_below)
            if "socketio" not in app.extensions:
                # A signal with a receiver slows every request by a percent.
                appcontext_pushed.disconnect(on_new_context)
            is_prepared = True
        if endpoint is None:
            return
        route = served.get(endpoint)
        if route is None:
            if endpoint not in app.view_functions:
                return
            # Look afresh: the app may have been asked about this route while still being set up.
            state.routes.pop(endpoint, None)
            route = route_of(app, endpoint)
            _keep_denials_from_catch_all_handlers(app, route)
            served[endpoint] = route
        if route.mistake is not None:
            raise UsageError(route.mistake)
        if route.is_preprocessed:
            setattr(get_request(), ORIGINAL_ARGUMENTS, dict(values or {}))
        if app.config.get("ASSETACL_DENY_UNGUARDED"):
            _refuse_if_unguarded(route)

    return first_check


def prepare_for_event(app: Flask) -> None:
    if "socketio" in app.extensions:
        keep_caches_from_the_refused(app, _guards_below)
        keep_denials_from_error_handlers(app)
        watch_basic_auth()


def _guards_below(function: Callable[..., Any]) -> list[Guard]:
    guards = [guard for layer in layers_of(function) for guard in guards_on(layer)]
    if has_request_context():
        app, request = get_app(), get_request()
        if EXTENSION in app.extensions and request.endpoint in app.view_functions:
            guards += route_of(app, request.endpoint).guards_after(function, request.method)
    return list(dict.fromkeys(guards))


def _refuse_if_unguarded(route: Route) -> None:
    request = get_request()
    method = request.method
    if not (route.guards(method) or route.is_public(method) or is_automatic_options(request)):
        denial = AccessDenied(
            f"Denied: {route.endpoint!r} has no guard, and ASSETACL_DENY_UNGUARDED is set. "
            "Add a guard, or @public."
        )
        # Logging in would not help.
        denial._guest = "forbid"
        raise denial


def _keep_denials_from_catch_all_handlers(app: Flask, route: Route) -> None:
    """Flask prefers a blueprint's handler for Exception to the app's for AccessDenied."""
    respond = app.error_handler_spec[None][None][AccessDenied]
    for name in route.blueprint_names:
        if Exception in (handlers := app.error_handler_spec[name][None]):
            handlers.setdefault(AccessDenied, respond)
