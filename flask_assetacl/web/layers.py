"""Looking through the decorators of a view."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def positional_names(view: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(view).parameters.values()
    except ValueError:
        return []
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]


def layers_of(view: Callable[..., Any]) -> list[Callable[..., Any]]:
    """List a function and those that it wraps."""
    layers = [view]
    for layer in layers:
        inner: list[Any] = []
        if hasattr(layer, "__wrapped__"):
            inner.append(layer.__wrapped__)
        elif inspect.isfunction(layer) and layer.__code__.co_flags & inspect.CO_VARKEYWORDS:
            # A decorator that leaves out functools.wraps still holds the view in its closure.
            for cell in layer.__closure__ or ():
                with suppress(ValueError):
                    inner.append(cell.cell_contents)
        layers += (each for each in inner if inspect.isfunction(each) and each not in layers)
    return layers
