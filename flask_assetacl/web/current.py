"""The identity of the request."""

from __future__ import annotations

from typing import Any, cast

from flask import request
from flask_login import current_user
from werkzeug.local import LocalProxy

from ..core.checking.checker import Checker
from ..core.checking.identity import Identity
from ..core.checking.locations import Rows
from ..core.editing.store import latest_edit
from ..core.model.errors import UsageError
from ..core.model.names import user_key
from .state import AppState, get_app, state_of

get_request = request._get_current_object  # type: ignore[attr-defined]
_get_user = current_user._get_current_object

_NOT_LOADED = object()


class RequestCache:
    """Lives on the request rather than on `g`, which two requests can share."""

    __slots__ = ("edit", "given_groups", "identities", "rows", "state", "user", "user_id")

    def __init__(self, state: AppState) -> None:
        self.state = state
        self.user: object = _NOT_LOADED
        self.user_id: str | None = None
        self.given_groups: tuple[str, ...] = ()
        self.edit: object = None
        self.identities: dict[str | None, Identity] = {}
        self.rows: Rows = {}

    def identity(self, user_id: str | None) -> Identity:
        if (edit := latest_edit.get()) is not self.edit:
            self.edit = edit
            self.identities.clear()
        identity = self.identities.get(user_id)
        if identity is None:
            source = self.state.source
            groups = self.given_groups if user_id == self.user_id else ()
            identity = Identity(
                Checker(source, self.state.declarations, user_id, groups, self.rows)
            )
            if edit is None or not source._is_provisional():
                self.identities[user_id] = identity
        return identity

    def follow(self, user: Any) -> None:
        user_id = None
        if user is not None and user.is_authenticated and getattr(user, "is_active", True):
            load_id = self.state.loaders.user_id
            loaded = user.get_id() if load_id is None else load_id(user)
            user_id = loaded if type(loaded) is str and loaded else user_key(loaded)
        self.user, self.user_id, self.given_groups = user, user_id, ()


def request_cache() -> RequestCache:
    attributes = get_request().__dict__
    cache: RequestCache | None = attributes.get("_assetacl")
    if cache is None:
        cache = attributes["_assetacl"] = RequestCache(state_of(get_app()))
    return cache


def request_identity() -> Identity:
    cache = request_cache()
    try:
        user = _get_user()
    except AttributeError:
        if hasattr(app := get_app(), "login_manager"):
            raise
        raise UsageError(
            f"The app {app.name!r} needs Flask-Login: call LoginManager(app)."
        ) from None
    if user is not cache.user:
        cache.follow(user)
    return cache.identity(cache.user_id)


def identity_or_current(identity: Identity | None) -> Identity:
    if identity is None:
        return request_identity()
    return identity._get_current_object() if isinstance(identity, LocalProxy) else identity


current_identity = cast(Identity, LocalProxy(request_identity))
