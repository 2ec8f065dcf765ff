"""Flask-HTTPAuth and Flask-JWT-Extended, which authenticate without telling Flask-Login."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterable
from typing import Any

from ..base_guard import layers_of, library_of
from ..current import TYPED_NAME, get_request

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


def watch_basic_auth() -> None:
    """Note when `verify_password` returns True, and so names nobody.

    `auth.current_user()` is then what the client typed as a name: a token, or another spelling.
    """
    basic: Any = getattr(sys.modules.get("flask_httpauth"), "HTTPBasicAuth", None)
    if basic is None or library_of(basic.authenticate) == library_of(watch_basic_auth):
        return
    original = basic.authenticate

    @functools.wraps(original)
    def authenticate(self: object, auth: Any, *args: Any, **kwargs: Any) -> object:
        user = original(self, auth, *args, **kwargs)
        if user is True and auth:
            vars(get_request())[TYPED_NAME] = auth.username
        return user

    basic.authenticate = authenticate
