"""The Flask extension."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar, overload
from weakref import WeakSet

from flask import Blueprint, Flask, has_app_context, has_request_context
from werkzeug.exceptions import NotFound

from .cli import commands
from .core.checking.declarations import Declarations
from .core.checking.identity import Identity
from .core.checking.keys import text_of
from .core.checking.locating import load_row
from .core.checking.resources import Resource
from .core.checking.source import Source, Who
from .core.delegation.authority import System
from .core.documents.policy import Policy
from .core.editing.edit import Edit
from .core.editing.store import Store
from .core.model.errors import AccessDenied, UsageError, brief
from .core.model.names import ROOT, UserId, user_key
from .web import denial
from .web.current import current_identity, request_cache
from .web.hooks import first_check_for, prepare_for_event
from .web.routes import can_access
from .web.state import EXTENSION, AppState, Loaders, get_app, state_of

T = TypeVar("T")
IdLoaderT = TypeVar("IdLoaderT", bound=Callable[[Any], UserId])
UserLoaderT = TypeVar("UserLoaderT", bound=Callable[[], object])
GroupsLoaderT = TypeVar("GroupsLoaderT", bound=Callable[[str], Iterable[object]])


class AssetACL:
    """Gives each request of an app an identity under a `Policy`, or a store of one."""

    def __init__(self, app: Flask | None = None, policy: Policy | Store | None = None) -> None:
        self._declarations = Declarations()
        self._loaders = Loaders()
        self._default_policy = policy
        self._apps: WeakSet[Flask] = WeakSet()
        if app is not None:
            self.init_app(app)

    def init_app(self, app: Flask, policy: Policy | Store | None = None) -> None:
        """Set up an app. This reads and writes nothing, so the database need not be ready."""
        if not isinstance(app, Flask):
            raise TypeError(f"AssetACL takes the app first and then the policy, not {brief(app)}.")
        source = self._default_policy if policy is None else policy
        if not isinstance(source, Source):
            raise TypeError(
                f"AssetACL needs a Policy or a store, not {brief(source)}. "
                'Pass Policy.from_file("policy.toml") for a file, or SQLStore(db) for a database.'
            )
        if EXTENSION in app.extensions:
            raise UsageError(f"The app {app.name!r} has an AssetACL already.")
        denial.guest_response(app)
        state = app.extensions[EXTENSION] = AppState(
            source, self._declarations, self._loaders, prepare_for_event
        )
        self._apps.add(app)
        app.url_value_preprocessors[None].insert(0, first_check_for(app, state))
        app.error_handler_spec[None][None].setdefault(AccessDenied, denial.respond)
        app.register_blueprint(Blueprint(EXTENSION, denial.__name__, template_folder="templates"))
        app.jinja_env.globals.update(current_identity=current_identity, can_access=can_access)
        app.cli.add_command(commands)

    @overload
    def current_user_loader(self, scope: Blueprint, /) -> Callable[[UserLoaderT], UserLoaderT]: ...

    @overload
    def current_user_loader(self, scope: UserLoaderT, /) -> UserLoaderT: ...

    def current_user_loader(self, scope: Any, /) -> Any:
        """Register who is asking, in place of Flask-Login: in a blueprint, or bare for the app.

        The function returns a user object, a user id, an `Identity`, or None for a guest.
        """
        blueprint = scope if isinstance(scope, Blueprint) else None

        def register(loader: UserLoaderT) -> UserLoaderT:
            self._loaders.set_user_loader(blueprint, loader)
            return loader

        return register(scope) if blueprint is None else register

    def user_id_loader(self, loader: IdLoaderT) -> IdLoaderT:
        """Register how to get a user's stable id, where `get_id()` is not it."""
        self._loaders.user_id = loader
        return loader

    def groups_loader(self, loader: GroupsLoaderT) -> GroupsLoaderT:
        """Register a function from any user's id to groups and teams, besides the stored ones."""
        self._declarations.groups_loader = loader
        return loader

    def json_only(self, blueprint: Blueprint) -> None:
        """Answer refusals in a blueprint with JSON, whatever the client asks for."""
        setattr(blueprint, denial.JSON_ONLY, True)

    def resource(
        self,
        cls: type[T],
        *,
        name: str,
        parent: str | Sequence[str] = ROOT,
        owner: str | None = None,
        level: str | None = None,
        load: Callable[[Any], T | None] | None = None,
        default_parent: str | None = None,
        default_level: int | str | None = None,
        key_type: type | None = None,
        container: bool = False,
        team: bool = False,
        allow: Mapping[str, str | Sequence[str]] | None = None,
        published: str | None = None,
        drafts_for: str | None = None,
    ) -> None:
        """Declare a class whose objects can be checked.

        `name` and `parent` are templates of its attributes. `owner`, `level`, `published` and the
        values of `allow` name attributes. `load` finds an object by its key, or returns None.
        Other rows inherit from a `container`, and a `team` has members.
        """
        self._declarations.resources.add(
            Resource(
                cls,
                name=name,
                parent=parent,
                owner=owner,
                level=level,
                load=load,
                default_parent=default_parent,
                default_level=default_level,
                key_type=key_type,
                container=container,
                team=team,
                allow=allow,
                published=published,
                drafts_for=drafts_for,
            )
        )

    def get_or_404(self, cls: type[T], key: object) -> T:
        """Return a declared object, loading it only if this request's guards have not."""
        rows = request_cache().rows if has_request_context() else None
        row = load_row(self._declarations.resources.of_class(cls), text_of(key), rows)
        if not isinstance(row, cls):
            raise NotFound
        return row

    @property
    def store(self) -> Store:
        """The current app's store."""
        return self._state().store

    def identity(self, user_id: UserId | None = None) -> Identity:
        """Return any user's identity, or the guest's, with the app's loaders and resources."""
        state = self._state()
        key = None if user_id is None else user_key(user_id)
        if has_request_context():
            return request_cache().identity(key)
        return state.identity(key)

    def refresh(self) -> None:
        """Drop this request's identities and loaded objects, so that the next check reads anew."""
        if has_request_context():
            request_cache().clear()

    def who(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> Who:
        """List who may do `action` on an asset or object. This reads every stored user."""
        return self._state().source._who(action, asset, self._declarations, or_own)

    def edit(
        self, *, by: Identity | System, within: Any = None, on_behalf_of: UserId | None = None
    ) -> AbstractContextManager[Edit]:
        """Open an edit of the app's store, which knows the app's loaders and resources."""
        return self._state().edit(by, within, on_behalf_of)

    def forget(self, obj: object, *, by: Identity | System, within: Any = None) -> None:
        """Drop the rules of a deleted object, or of many, and a team's members and rules."""
        is_one = isinstance(obj, str) or self._declarations.resources.find(obj.__class__)
        listed = [*obj] if isinstance(obj, Iterable) and not is_one else [obj]
        with self.edit(by=by, within=within) as tx:
            tx._forget(listed)
        self.refresh()

    def _state(self) -> AppState:
        if has_app_context():
            app = get_app()
        elif len(self._apps) == 1:
            (app,) = self._apps
        else:
            raise UsageError("Which app is meant? Call this inside `with app.app_context()`.")
        state = state_of(app)
        if state.declarations is not self._declarations:
            raise UsageError(f"The current app, {app.name!r}, was set up by another AssetACL.")
        return state
