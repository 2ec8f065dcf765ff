"""The row of a user or a token, which cannot be read once SQLAlchemy has committed and closed.

That happens before every streamed response that follows a commit.
"""

from __future__ import annotations

import sys
from typing import Any

from flask import g
from flask_login import current_user

from .framework import set_login_user, unproxied


def is_detached_error(error: Exception) -> bool:
    module = sys.modules.get("sqlalchemy.orm.exc")
    return module is not None and isinstance(error, module.DetachedInstanceError)


def reloaded_login_user(detached: object) -> Any:
    """Have Flask-Login load its user again. Return None if that gives any other row."""
    set_login_user(None)
    try:
        user = unproxied(current_user)
    finally:
        set_login_user(detached)
    key = _key_of(detached)
    return user if key is not None and key == _key_of(user) else None


def has_g_changed(before: dict[str, object]) -> bool:
    """Say whether a value on `g` has been replaced or dropped, or a row added."""
    now = vars(g)
    return any(now.get(name) is not value for name, value in before.items()) or any(
        _key_of(now[name]) for name in now.keys() - before.keys()
    )


def _key_of(row: object) -> object:
    return getattr(sys.modules["sqlalchemy"].inspect(row, raiseerr=False), "identity_key", None)
