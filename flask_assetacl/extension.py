"""The Flask extension."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar, overload
from weakref import WeakSet

from flask import Blueprint, Flask, has_app_context, has_request_context
from werkzeug.exceptions import NotFound

from .cli import commands
from .core.checking.clauses import Allow, Forbid, Members
from .core.checking.conditions import When
from .core.checking.declarations import Declarations
from .core.checking.holders import Who
from .core.checking.identity import Identity
from .core.checking.resources import Resource
from .core.checking.source import Source
from .core.delegation.authority import System
from .core.documents.policy import Policy
from .core.editing.edit import Edit
from .core.editing.store import Store, actor_of
from .core.model.errors import AccessDenied, UsageError, brief
from .core.model.names import ROOT, UserId, user_key
from .web import denial
from .web.current import current_identity, request_cache
from .web.framework import unproxied
from .web.hooks import first_check_for, prepare_for_event
from .web.routes import can_access
from .web.state import EXTENSION, AppState, Loaders, get_app, state_of

T = TypeVar("T")
IdLoaderT = TypeVar("IdLoaderT", bound=Callable[[Any], UserId])
UserLoaderT = TypeVar("UserLoaderT", bound=Callable[[], object])
GroupsLoaderT = TypeVar("GroupsLoaderT", bound=Callable[[str], Iterable[object]])


class AssetACL:
    """Gives each request of an app an identity under a `Policy`, or a store of one."""

    def __init__(
        self, app: Flask | None = None, policy: Policy | Store | None = None, *, session: Any = None
    ) -> None:
        # What the apps share. Each has its own copy, with its session.
        self._declarations = Declarations(session=session)
        self._loaders = Loaders()
        self._default_policy = policy
        self._apps: WeakSet[Flask] = WeakSet()
        if app is not None:
            self.init_app(app)

    def init_app(
        self, app: Flask, policy: Policy | Store | None = None, *, session: Any = None
    ) -> None:
        """Set up an app. This reads and writes nothing, so the database need not be ready.

        `session` is the app's scoped session, through which its mapped classes are then read.
        """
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
        session = self._declarations.session if session is None else session
        self._choose_adapter(session)
        declarations = Declarations(self._declarations.resources, session)
        declarations.groups_loader = self._declarations.groups_loader
        for resource in declarations.resources.by_class.values():
            _require_a_way_to_load(resource, session is not None)
        state = AppState(source, declarations, self._loaders, prepare_for_event, _has_allowed_row)
        state.require_session_to_protect(app)
        if session is not None:
            from .sql.protection.sessions import AppSessions

            state.sessions = AppSessions(app, state)
        app.extensions[EXTENSION] = state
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
        for each in (self._declarations, *(state_of(app).declarations for app in self._apps)):
            each.groups_loader = loader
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
        rules: Sequence[Allow | Members | Forbid] | None = None,
        private: When | None = None,
        read: str | None = None,
        create: str | None = None,
        update: str | None = None,
        delete: str | None = None,
        fields: Mapping[str, str] | None = None,
    ) -> None:
        """Declare a class whose objects can be checked.

        `name` and `parent` are templates of its attributes. Other rows inherit from a `container`,
        and a `team` has members. `rules` and `private` say what its own columns and related rows
        mean, and `read` is the action that reading takes. `create`, `update`, `delete` and
        `fields` name the actions that writing takes, where rows are protected.
        """
        options = {key: value for key, value in locals().items() if key not in ("self", "cls")}
        self._choose_adapter(None)
        resources = self._declarations.resources
        resource = Resource(cls, resources.adapter, **options)
        may_have_session = all(state_of(app).session is not None for app in self._apps)
        _require_a_way_to_load(resource, may_have_session)
        resources.add(resource)

    def unprotected(self, *classes: type) -> None:
        """Tell `flask acl models --strict` that these classes are left undeclared on purpose."""
        for cls in classes:
            if not isinstance(cls, type):
                raise TypeError(f"unprotected takes mapped classes, not {brief(cls)}.")
        self._declarations.resources.unprotected.update(classes)

    def acting_as(self, who: Identity | UserId | System) -> AbstractContextManager[None]:
        """Open a block in which protected rows are read and written as this person, or `SYSTEM`.

        It flushes on entry and on exit, so that each change is judged for who made it.
        """
        state, who = self._state(), unproxied(who)
        if not isinstance(who, Identity | System | UserId) or isinstance(who, bool):
            raise TypeError(
                f"acting_as takes an identity, a user id or SYSTEM, not {brief(who)}. "
                "For a guest, pass acl.identity()."
            )
        actor = who if isinstance(who, Identity | System) else user_key(who)
        return nullcontext() if state.session is None else state.sessions.acting_as(actor)

    def get_or_404(self, cls: type[T], key: object) -> T:
        """Return a declared object, loading it only if this request's guards have not."""
        rows = request_cache().rows if has_request_context() else self._current().rows()
        resource = self._declarations.resources.of_class(cls)
        row = rows.load(resource, resource.name_from(key if isinstance(key, tuple) else [key]))
        sessions = self._state().sessions if self._apps else None
        if not isinstance(row, cls) or (sessions and not sessions.may_read(row)):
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
        """List who may do `action` on an asset or object."""
        return self._state().who(action, asset, or_own)

    def edit(
        self, *, by: Identity | System, within: Any = None, on_behalf_of: UserId | None = None
    ) -> AbstractContextManager[Edit]:
        """Open an edit of the app's store, which knows the app's loaders and resources.

        With `session=` and a store on that database, it joins the session's transaction.
        """
        state = self._state()
        if state.session is None:
            return state.edit(by, within, on_behalf_of)
        actor = actor_of(by, state.declarations, on_behalf_of)
        joined: AbstractContextManager[Edit] = state.sessions.edit(actor, within)
        return joined

    def forget(self, obj: object, *, by: Identity | System, within: Any = None) -> None:
        """Drop the rules of a deleted object, or of many, and a team's members and rules."""
        is_one = isinstance(obj, str) or self._declarations.resources.find(obj.__class__)
        listed = [*obj] if isinstance(obj, Iterable) and not is_one else [obj]
        with self.edit(by=by, within=within) as tx:
            tx._forget(listed)
        self.refresh()

    def _choose_adapter(self, session: object) -> None:
        """SQLAlchemy is an extra, and an app that has not imported it has no mapped class."""
        if session is not None or hasattr(sys.modules.get("sqlalchemy.orm"), "mapped_column"):
            from .sql.rows.adapter import SessionAdapter, check_session

            check_session(session)
            self._declarations.resources.adapter = SessionAdapter

    def _current(self) -> Declarations:
        return self._state().declarations if self._apps else self._declarations

    def _state(self) -> AppState:
        if has_app_context():
            app = get_app()
        elif len(self._apps) == 1:
            (app,) = self._apps
        else:
            raise UsageError("Which app is meant? Call this inside `with app.app_context()`.")
        state = state_of(app)
        if state.declarations.resources is not self._declarations.resources:
            raise UsageError(f"The current app, {app.name!r}, was set up by another AssetACL.")
        return state


def _has_allowed_row(cls: type, action: str, identity: Identity) -> bool:
    if not hasattr(cls, "__mapper__"):
        return False
    from .sql.filters.existence import has_allowed_row

    return has_allowed_row(cls, action, identity)


def _require_a_way_to_load(resource: Resource, has_session: bool) -> None:
    can_load = resource.load or (has_session and not resource.adapter.needs_load(resource))
    if resource.container and not can_load:
        raise UsageError(
            f"A container is found by its key, so {resource.cls.__name__} with container=True "
            "needs load= too. For a mapped class, AssetACL(..., session=db.session) is enough."
        )
