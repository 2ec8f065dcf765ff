"""Flask-Caching, which would answer in place of the guards below its decorator."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Flask, has_request_context

from .base_guard import Guard, by_name, guards_on
from .current import get_request
from .layers import layers_of, positional_names
from .routes import route_of
from .state import EXTENSION, get_app


def keep_caches_from_the_refused(app: Flask) -> None:
    """Make each cache stand aside for a caller whom a guard below it would refuse.

    The guard then refuses in its own place, after any decorator between that authenticates.
    """
    caches = app.extensions.get("cache")
    for cache in caches if isinstance(caches, dict) else ():
        # Both `cached` and `memoize` ask this first, for their `unless=`.
        if hasattr(cache, "memoize") and "_bypass_cache" not in vars(cache):
            cache._bypass_cache = partial(_bypass_cache, cache._bypass_cache)


def _bypass_cache(
    original: Callable[..., bool],
    unless: object,
    function: Callable[..., Any],
    /,
    *args: Any,
    **kwargs: Any,
) -> bool:
    if original(unless, function, *args, **kwargs):
        return True
    guards = _guards_below(function)
    if not guards:
        return False
    values = by_name(positional_names(function), args, kwargs) if args else kwargs
    try:
        for guard in guards:
            guard._enforce(values)
    except Exception:
        # Not lost: the guard raises it again when its turn comes.
        return True
    return False


def _guards_below(function: Callable[..., Any]) -> list[Guard]:
    guards = [guard for layer in layers_of(function) for guard in guards_on(layer)]
    if has_request_context():
        app, request = get_app(), get_request()
        if EXTENSION in app.extensions and request.endpoint in app.view_functions:
            guards += route_of(app, request.endpoint).guards_after(function, request.method)
    return list(dict.fromkeys(guards))
