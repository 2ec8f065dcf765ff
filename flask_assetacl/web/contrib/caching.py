"""Flask-Caching, which would answer in place of the guards below its decorator."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Flask

from ..base_guard import Guard, by_name, positional_names

GuardsBelow = Callable[[Callable[..., Any]], list[Guard]]


def keep_caches_from_the_refused(app: Flask, guards_below: GuardsBelow) -> None:
    """Make each cache stand aside for a caller whom a guard below it would refuse.

    The guard then refuses in its own place, after any decorator between that authenticates.
    """
    caches = app.extensions.get("cache")
    for cache in caches if isinstance(caches, dict) else ():
        # Both `cached` and `memoize` ask this first, for their `unless=`.
        if hasattr(cache, "memoize") and "_bypass_cache" not in vars(cache):
            cache._bypass_cache = partial(_bypass_cache, cache._bypass_cache, guards_below)


def _bypass_cache(
    original: Callable[..., bool],
    guards_below: GuardsBelow,
    unless: object,
    function: Callable[..., Any],
    /,
    *args: Any,
    **kwargs: Any,
) -> bool:
    if original(unless, function, *args, **kwargs):
        return True
    guards = guards_below(function)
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
