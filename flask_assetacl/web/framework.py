"""All that we need of Flask, Werkzeug and Flask-Login beyond their public names."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from flask import Flask, g
from flask.globals import app_ctx
from werkzeug.local import LocalProxy
from werkzeug.routing import BaseConverter, Rule
from werkzeug.routing.converters import DEFAULT_CONVERTERS

_LOGIN_USER = "_login_user"


def getter_of(proxy: Any) -> Callable[[], Any]:
    """Return a proxy's own getter, since each pass through a proxy costs as much as a check."""
    getter: Callable[[], Any] = proxy._get_current_object
    return getter


_get_globals = getter_of(g)


def unproxied(value: Any) -> Any:
    while isinstance(value, LocalProxy):
        value = getter_of(value)()
    return value


def call_dispatcher(app: Flask, method: str, *arguments: object) -> Any:
    """From Flask 3.2, the methods that dispatch a request take its context first."""
    if "ctx" in inspect.signature(getattr(Flask, method)).parameters:
        arguments = (unproxied(app_ctx), *arguments)
    return getattr(app, method)(*arguments)


def blueprint_names(endpoint: str) -> list[str]:
    """List an endpoint's blueprints, outermost first. Flask too finds them by its name."""
    parts = endpoint.split(".")
    return [".".join(parts[:end]) for end in range(1, len(parts))]


def has_automatic_options(rule: Rule | None) -> bool:
    """Say whether Flask answers OPTIONS itself, without running the view."""
    return bool(getattr(rule, "provide_automatic_options", False))


def converters_of(rule: Rule) -> Mapping[str, BaseConverter]:
    return rule._converters


def has_own_converter(rule: Rule) -> bool:
    """Say whether matching the rule runs code of the app's, which may load a row."""
    return not {*map(type, converters_of(rule).values())} <= {*DEFAULT_CONVERTERS.values()}


def wrap_login_loaders(app: Flask, around: Callable[[], AbstractContextManager[None]]) -> bool:
    """Run whichever loaders Flask-Login asks inside a block. Say whether the app has it yet."""
    manager = getattr(app, "login_manager", None)
    if manager is not None and "_load_user" not in vars(manager):
        load = manager._load_user

        def load_user() -> Any:
            with around():
                return load()

        manager._load_user = load_user
    return manager is not None


def loaded_login_user() -> Any:
    """Return Flask-Login's user if it has loaded one, without making it load."""
    return vars(_get_globals()).get(_LOGIN_USER)


def set_login_user(user: object) -> None:
    """Give Flask-Login a user, leaving the session alone. After None, it loads its own again."""
    if user is None:
        g.pop(_LOGIN_USER, None)
    else:
        setattr(g, _LOGIN_USER, user)
