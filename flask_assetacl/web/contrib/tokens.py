"""Noticing the extensions that authenticate a request without telling Flask-Login."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ..base_guard import layers_of, library_of

_LIBRARIES = {"flask_httpauth": "Flask-HTTPAuth", "flask_jwt_extended": "Flask-JWT-Extended"}


def authenticator_among(functions: Iterable[Callable[..., Any]]) -> str | None:
    """Name the extension that decorates one of these functions, or that one of them calls."""
    for function in functions:
        for layer in layers_of(function):
            if (library := library_of(layer)) in _LIBRARIES:
                return _LIBRARIES[library]
            if "verify_jwt_in_request" in getattr(getattr(layer, "__code__", None), "co_names", ()):
                return _LIBRARIES["flask_jwt_extended"]
    return None
