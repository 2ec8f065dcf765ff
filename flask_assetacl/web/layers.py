"""Looking through the decorators of a view."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType, MethodType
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
        functions = (each for each in inner if isinstance(each, FunctionType | MethodType))
        layers += (each for each in functions if each not in layers)
    return layers


def library_of(function: object) -> str:
    """Name the package that a function was written in. `functools.wraps` hides its module."""
    module: str = getattr(function, "__globals__", {}).get("__name__", "")
    return module.partition(".")[0]
