"""The identity of the request."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any, cast

from flask import g, request
from flask_login import current_user
from werkzeug.local import LocalProxy

from ..core.checking.checker import Checker
from ..core.checking.identity import Identity, checker_of
from ..core.checking.lookup import Selection
from ..core.editing.store import latest_edit
from ..core.model.errors import UsageError, brief
from ..core.model.names import ROOT, UserId, user_key
from .detached import has_g_changed, is_detached_error, reloaded_login_user
from .framework import getter_of, loaded_login_user, unproxied
from .state import AppState, UserLoader, get_app, state_of

get_request = getter_of(request)
_get_user = getter_of(current_user)

CACHE = "_assetacl"
TYPED_NAME = "_assetacl_typed_name"

_NOT_LOADED = object()


class RequestCache:
    """Lives on the request rather than on `g`, which two requests can share."""

    user: object = _NOT_LOADED
    user_id: str | None = None
    edit: object = None
    is_in_loader = False
    # Set by the test helpers: groups for a made-up user, and what replaces the app's loader.
    given_groups: tuple[str, ...] = ()
    test_loader: UserLoader | None = None
    # The loader that answered last, what `g` held then, and its answer.
    _last_loaded: tuple[UserLoader, dict[str, object], Identity] | None = None

    def __init__(self, state: AppState) -> None:
        self.state = state
        self.identities: dict[object, Identity] = {}
        self.rows = state.declarations.rows()

    def identity(self, user_id: str | None, groups: tuple[str, ...] = ()) -> Identity:
        if (edit := latest_edit.get()) is not self.edit:
            self.edit = edit
            self.identities.clear()
        if self.given_groups and user_id == self.user_id:
            groups = self.given_groups
        key = (user_id, groups) if groups else user_id
        identity = self.identities.get(key)
        if identity is None:
            source = self.state.source
            identity = Identity(
                Checker(source, self.state.declarations, user_id, groups, self.rows)
            )
            if edit is None or not source._is_provisional():
                self.identities[key] = identity
        return identity

    def without_limits(self, identity: Identity) -> Identity:
        return self.identity(identity.user_id, checker_of(identity).given_groups)

    def renewed(self, given: Identity) -> Identity:
        """Keep only who it is and its limits: it may be old, or know none of the app's loaders."""
        identity = self.without_limits(given)
        if (scope := checker_of(given).person.scope) is not None:
            for actions, under in zip_longest(scope.lists, scope.places, fillvalue=ROOT):
                identity = identity.limited_to(actions, under)
        return identity

    def clear(self) -> None:
        self.identities.clear()
        self.rows.clear()

    def follow(self, user: Any) -> None:
        try:
            user_id = self._id_if_logged_in(user)
        except Exception as error:
            if not is_detached_error(error) or (again := reloaded_login_user(user)) is None:
                raise
            user_id = self._id_if_logged_in(again)
        self.user, self.user_id, self.given_groups = user, user_id, ()

    def _id_if_logged_in(self, user: Any) -> str | None:
        is_in = user is not None and user.is_authenticated and getattr(user, "is_active", True)
        return self._id_of(user) if is_in else None

    def user_loader(self) -> UserLoader | None:
        if self.test_loader is not None:
            return self.test_loader
        app, request, loaders = get_app(), get_request(), self.state.loaders
        if request.url_rule is None and request.routing_exception is None:
            return loaders.user_loader_of_converters(app)
        return loaders.user_loader(app, request.blueprints)

    def identity_from(self, loader: UserLoader) -> Identity:
        try:
            with self.state.logging_in():
                identity = self._ask(loader)
        except Exception as error:
            if not is_detached_error(error) or self._last_loaded is None:
                raise
            # The loader's row can no longer be read. Its answer stands if it is still that row.
            asked, held, identity = self._last_loaded
            if asked != loader or has_g_changed(held):
                raise
            return self.renewed(identity)
        self._last_loaded = loader, dict(vars(g)), identity
        return identity

    def _ask(self, loader: UserLoader) -> Identity:
        if self.is_in_loader:
            raise UsageError(
                "A current_user_loader cannot use current_identity, which it defines. "
                "Use acl.identity(user_id)."
            )
        self.is_in_loader = True
        try:
            user = unproxied(loader())
        finally:
            self.is_in_loader = False
        self._refuse_typed_name(user.user_id if isinstance(user, Identity) else user)
        if isinstance(user, Identity):
            return self.renewed(user)
        # False is what Flask-HTTPAuth keeps for wrong credentials on an optional login.
        if user is None or user is False:
            return self.identity(None)
        if isinstance(user, UserId):
            return self.identity(user_key(user))
        if user is self.user:
            return self.identity(self.user_id)
        if not (getattr(user, "is_authenticated", True) and getattr(user, "is_active", True)):
            return self.identity(None)
        if self.state.loaders.user_id is None and not hasattr(user, "get_id"):
            raise UsageError(
                f"The current user is {brief(user)}, which has no get_id(). Return the user's id "
                "from the current_user_loader, or register a user_id_loader."
            )
        return self.identity(self._id_of(user))

    def _refuse_typed_name(self, user_id: object) -> None:
        """What a client typed passes for an id only if the policy lists such a user."""
        typed = vars(get_request()).get(TYPED_NAME)
        if not isinstance(user_id, str) or user_id is not typed:
            return
        if not (user_id.isprintable() and self.state.source._read(Selection("user", [user_id]))[1]):
            raise UsageError(
                "Flask-HTTPAuth's verify_password returned True, so the current_user_loader gave "
                "what the client typed as a name, which may be a token. Return the user or their "
                "id from verify_password."
            )

    def _id_of(self, user: Any) -> str:
        load_id = self.state.loaders.user_id
        loaded = user.get_id() if load_id is None else load_id(user)
        return loaded if type(loaded) is str and loaded else user_key(loaded)


def request_cache() -> RequestCache:
    attributes = get_request().__dict__
    cache: RequestCache | None = attributes.get(CACHE)
    if cache is None:
        app = get_app()
        cache = attributes[CACHE] = RequestCache(state_of(app))
        if "sid" in attributes:
            cache.state.prepare_for_event(app)
    return cache


def is_socket_event(request: Any) -> bool:
    """Flask-SocketIO gives each event a request of its own, with these attributes."""
    return hasattr(request, "sid") and hasattr(request, "event")


def request_identity() -> Identity:
    cache = request_cache()
    may_have_loader = cache.state.loaders.has_user_loader or cache.test_loader
    if may_have_loader and (loader := cache.user_loader()) is not None:
        return cache.identity_from(loader)
    try:
        if (user := loaded_login_user()) is None:
            user = _get_user()
    except AttributeError:
        if hasattr(app := get_app(), "login_manager"):
            raise
        raise UsageError(
            f"The app {app.name!r} needs Flask-Login: call LoginManager(app). "
            "Or say who is asking with @acl.current_user_loader."
        ) from None
    if user is not cache.user:
        with cache.state.logging_in():
            cache.follow(user)
    return cache.identity(cache.user_id)


def identity_or_current(identity: Identity | None) -> Identity:
    return request_identity() if identity is None else cast(Identity, unproxied(identity))


current_identity = cast(Identity, LocalProxy(request_identity))
