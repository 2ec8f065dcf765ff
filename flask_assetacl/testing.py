"""Helpers for an app's tests: rows to start from, requests as anyone, and who can open what."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

from flask import Flask, request, request_started, request_tearing_down
from flask.testing import FlaskClient
from flask_login import UserMixin

from .core.checking.identity import Identity
from .core.delegation.authority import SYSTEM
from .core.model.errors import UsageError
from .core.model.names import UserId, user_key
from .web.audit import routed, served_methods
from .web.current import CACHE, get_request, request_cache
from .web.framework import loaded_login_user, set_login_user
from .web.routes import destination_of
from .web.state import state_of

__all__ = ["access_table", "acting_as", "as_groups", "as_guest", "as_user", "seed"]

# No HTTP header can produce this key in a WSGI environ.
_ENVIRON_KEY = "flask_assetacl.testing.person"
_GROUPS_USER_ID = "flask-assetacl-test-user"


class _Person(NamedTuple):
    user: Any = None
    groups: tuple[str, ...] = ()


class _StandIn(UserMixin):  # type: ignore[misc]
    def __init__(self, id: str) -> None:
        self.id = id


def as_user(app: Flask, user: object) -> FlaskClient:
    """Return a test client that is logged in as a user object, a user id or an `Identity`.

    For an id, `current_user` is what the app's `user_loader` finds, or else a stand-in.
    Where a `current_user_loader` applies, this user replaces its answer.
    """
    if user is None:
        raise TypeError("as_user takes a user or an id. For nobody, use as_guest.")
    return _client(app, _Person(user))


def as_groups(app: Flask, *groups: str) -> FlaskClient:
    """Return a test client for a made-up user who is assigned exactly these groups."""
    return _client(app, _Person(_StandIn(_GROUPS_USER_ID), groups))


def as_guest(app: Flask) -> FlaskClient:
    """Return a test client that starts logged out, even in an app context that others share."""
    return _client(app, _Person())


@contextmanager
def acting_as(app: Flask, user: object) -> Iterator[None]:
    """Run a block as if in a request of a user, given as for `as_user`, or None, or `SYSTEM`.

    `current_user`, `current_identity` and protected rows all follow them. Nothing is committed.
    """
    sessions, person = state_of(app).sessions, _Person(None if user is SYSTEM else user)
    with app.app_context(), app.test_request_context():
        cache, identity = request_cache(), _identity_of(app, person)
        cache.test_loader = lambda: identity
        actor = SYSTEM if user is SYSTEM else identity
        with nullcontext() if sessions is None else sessions.acting_as(actor):
            yield


def seed(app: Flask, *rows: object) -> None:
    """Save and commit these objects as `SYSTEM`. Their columns can be read afterwards."""
    if (session := state_of(app).session) is None:
        raise UsageError("seed needs the app's session: AssetACL(app, policy, session=db.session).")
    with acting_as(app, SYSTEM):
        session.add_all(rows)
        session.commit()
        for row in rows:
            session.refresh(row)
        for row in rows:
            if row in session:
                session.expunge(row)


def access_table(clients: Mapping[str, FlaskClient], /, **view_args: Any) -> dict[str, list[str]]:
    """Map each "METHOD /rule" to the labels of the clients that its guards let in.

    `view_args` fill the routes' arguments by name. No view runs, and static files are left out.
    """
    table: dict[str, list[str]] = {}
    for label, client in clients.items():
        if _ENVIRON_KEY not in client.environ_base:
            raise TypeError(f"The client {label!r} is not from as_user, as_groups or as_guest.")
        app = client.application
        with app.app_context(), app.test_request_context():
            identity = _identity_of(app, client.environ_base[_ENVIRON_KEY])
            for rule, route in routed(app):
                given = {name: view_args[name] for name in rule.arguments if name in view_args}
                given.update(rule.defaults or {})
                for method in () if route.is_static else served_methods(rule):
                    admitted = table.setdefault(f"{method} {rule.rule}", [])
                    if destination_of(app, rule.endpoint, method, given).admits(identity):
                        admitted.append(label)
    return table


def _identity_of(app: Flask, person: Any) -> Identity:
    """Ask none of the app's loaders: there is no request for them to read."""
    user = _log_in(app, person)
    return request_cache().identity_from(lambda: user)


def _client(app: Flask, person: _Person) -> FlaskClient:
    request_started.connect(_become, app)
    request_tearing_down.connect(_end_request, app)
    client = app.test_client()
    client.environ_base[_ENVIRON_KEY] = person  # type: ignore[assignment]
    return client


def _become(app: Flask, **extra: Any) -> None:
    _forget_login(app)
    person: _Person = request.environ.get(_ENVIRON_KEY, _Person())
    if person.user is None:
        return
    cache = request_cache()
    user = _log_in(app, person)
    if isinstance(user, Identity) or cache.user_loader() is not None:
        cache.test_loader = lambda: user
    elif not hasattr(user, "is_authenticated"):
        raise UsageError(f"as_user takes a Flask-Login user or an id, not {user!r}.")


def _log_in(app: Flask, person: _Person) -> Any:
    """Make the person Flask-Login's user, and return what a loader would give for them."""
    given = person.user
    user = given.user_id if isinstance(given, Identity) else given
    if isinstance(user, UserId):
        id = user_key(user)
        load = getattr(getattr(app, "login_manager", None), "user_callback", None)
        with state_of(app).logging_in():
            user = (load(id) if load else None) or _StandIn(id)
    if isinstance(user, _StandIn):
        cache = request_cache()
        cache.user, cache.user_id, cache.given_groups = user, user.id, person.groups
    elif user is not None and user is not given:
        # Flask-Login could not load this user again, as it has no cookie to go by.
        request_cache().follow(user)
    if user is not None:
        set_login_user(user)
    return given if isinstance(given, Identity) else user


def _end_request(app: Flask, **extra: Any) -> None:
    """Flask tears a request down before its stream runs, and the stream may still make checks."""
    cache = vars(get_request()).get(CACHE)
    user = loaded_login_user()
    if _ENVIRON_KEY in request.environ and cache and user and cache.user_loader() is None:
        cache.test_loader = lambda: user
    _forget_login(app)


def _forget_login(app: Flask) -> None:
    """Flask-Login keeps its user on `g`, which outlives the request in a shared app context."""
    if _ENVIRON_KEY in request.environ:
        set_login_user(None)
