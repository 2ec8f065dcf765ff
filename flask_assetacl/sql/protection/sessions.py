"""Hooking an app's sessions, and telling which app a session is working for."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial, wraps
from typing import Any, cast

import sqlalchemy as sa
from flask import Flask, appcontext_pushed, has_app_context, has_request_context, request_started
from flask_login import user_logged_in, user_logged_out
from sqlalchemy import event, orm
from sqlalchemy.orm import Session

from ...core.checking.identity import Identity
from ...core.delegation.authority import SYSTEM, Actor, System
from ...core.editing.edit import Edit
from ...core.model.errors import AccessDenied, UsageError
from ...core.model.trust import own_reads, trusted
from ...web.current import get_request
from ...web.framework import wrap_login_loaders
from ...web.state import EXTENSION, PROTECT_ROWS, AppState, get_app
from .. import private_api
from . import actors
from .actors import Block
from .guard import SessionGuard
from .links import watch_ends
from .schema import Schema

_APPS = "_assetacl_apps"
_GUARD = "_assetacl_guard"
_KNOWS_USER = "_assetacl_knows_user"

_mappers_made = 0


@event.listens_for(orm.Mapper, "after_mapper_constructed")
def _count_mapper(*_: object) -> None:
    """A subclass may be mapped at any time, and brings a table with it."""
    global _mappers_made
    _mappers_made += 1


class AppSessions:
    """What one app does about its sessions. Without `session=`, only Flask-Admin's forms ask."""

    def __init__(self, app: Flask, state: AppState) -> None:
        private_api.require_hooks()
        self.state = state
        self._config: Mapping[str, object] = {} if state.session is None else app.config
        self._schema: tuple[object, Schema] | None = None
        if state.session is not None:
            hook(state.session).add(self)
            for signal in (request_started, user_logged_in, user_logged_out):
                signal.connect(self._change_hands, app)
            for signal in (appcontext_pushed, request_started):
                signal.connect(self._wrap_login_loaders, app)
            self._wrap_login_loaders(app)

    @property
    def is_protected(self) -> bool:
        return bool(self._config.get(PROTECT_ROWS))

    @property
    def schema(self) -> Schema:
        resources, is_protected = self.state.declarations.resources, self.is_protected
        version = resources.by_prefix, _mappers_made, is_protected
        if self._schema is None or self._schema[0] != version:
            schema = Schema(resources, self.state.session is not None)
            if is_protected:
                schema.require_protectable()
                watch_ends(schema)
            self._schema = version, schema
        return self._schema[1]

    def is_declared(self, cls: type) -> bool:
        return not self.state.declarations.resources.by_class.keys().isdisjoint(cls.__mro__)

    def guard(self, session: Session) -> SessionGuard:
        guard: SessionGuard | None = vars(session).get(_GUARD)
        if guard is None or guard.app is not self:
            had_another = guard is not None
            guard = vars(session)[_GUARD] = SessionGuard(session, self)
            if had_another and self.is_protected:
                guard.change_hands()
        return guard

    def may_read(self, row: object) -> bool:
        return not self.is_protected or self.guard(self._session()).may_read(row)

    @contextmanager
    def acting_as(self, actor: Identity | str | System) -> Iterator[None]:
        self._hand_over()
        with actors.opened(Block(self.state, actor)):
            try:
                yield
            except BaseException:
                # Left waiting, these changes would be judged for whoever comes next.
                if (session := self._open_session()) and not private_api.is_clean(session):
                    _roll_back(session)
                raise
            finally:
                self._hand_over()

    @contextmanager
    def logging_in(self) -> Iterator[None]:
        """A login loader runs before anybody is known. It reads every row, and may note a visit."""
        session = self._open_session()
        is_busy = session is not None and not private_api.is_clean(session)
        block = Block(self.state, None if is_busy else SYSTEM, is_login=True)
        unflushed = session.no_autoflush if session and is_busy else nullcontext()
        with unflushed, actors.opened(block), trusted():
            yield
            if not is_busy:
                self._flush()

    @contextmanager
    def edit(self, actor: Actor, within: Any) -> Iterator[Edit]:
        """Join the session's transaction, if the store is on its database."""
        store = self.state.store
        if (session := self._session_if_in_reach()) is None:
            with store._edit(actor, within) as tx:
                yield tx
            return
        if within is None and store._is_on(session):
            within = session
        guard = self.guard(session)
        self._flush_for_edit(session)
        try:
            with store._edit(actor, within) as tx:
                guard.open_edit, guard.has_used_edit = tx, False
                try:
                    yield tx
                    self._flush_for_edit(session)
                finally:
                    guard.open_edit = None
        except BaseException:
            if guard.has_used_edit and guard.open_edit is None:
                # The rows that it was to forget must not stay deleted, or new, without it.
                guard.has_used_edit = False
                _roll_back(session)
            raise

    def _flush_for_edit(self, session: Session) -> None:
        """An insert drops the rules under its name, and an unjudged change must give no right."""
        is_due = self.is_protected or any(self.is_declared(type(row)) for row in session.new)
        if is_due and not private_api.is_flushing(session):
            session.flush()

    def _hand_over(self) -> None:
        if (session := self._open_session()) and not private_api.is_flushing(session):
            try:
                self._flush()
            finally:
                self._change_hands()

    def _flush(self) -> None:
        session = self._open_session()
        if session is not None and session.is_active and not private_api.is_flushing(session):
            session.flush()

    def _change_hands(self, *_: object, **__: object) -> None:
        if self.is_protected and (session := self._open_session()) is not None:
            self.guard(session).change_hands()

    def _wrap_login_loaders(self, app: Flask, **_: object) -> None:
        """Flask-Login may be set up after us."""
        if wrap_login_loaders(app, _around_login):
            for signal in (appcontext_pushed, request_started):
                signal.disconnect(self._wrap_login_loaders)

    def _session(self) -> Session:
        given = self.state.session
        session: Session = given() if isinstance(given, orm.scoped_session) else given
        return session

    def _session_if_in_reach(self) -> Session | None:
        """Flask-SQLAlchemy has no session outside an app context."""
        if self.state.session is not None:
            with nullcontext() if has_app_context() else suppress(RuntimeError):
                return self._session()
        return None

    def _open_session(self) -> Session | None:
        given = self.state.session
        with nullcontext() if has_app_context() else suppress(RuntimeError):
            if not isinstance(given, orm.scoped_session) or given.registry.has():
                return self._session()
        return None


def _around_login() -> AbstractContextManager[None]:
    state = get_app().extensions.get(EXTENSION)
    return nullcontext() if state is None else state.logging_in()


def guard_of(session: Session) -> SessionGuard | None:
    """Apps may share a session's class, and each protects only what is done in its own context."""
    apps = getattr(session, _APPS)
    if has_app_context():
        state = get_app().extensions.get(EXTENSION)
        app: AppSessions | None = state and state.sessions
        if (guard := vars(session).get(_GUARD)) is not None and guard.app is app:
            return cast(SessionGuard, guard)
        if app not in apps:
            return None
    else:
        blocks = (block.state.sessions for block in actors.open_blocks())
        chosen = (*(each for each in blocks if each in apps), *(a for a in apps if a.is_protected))
        app = next(iter((*chosen, *(apps if len(apps) == 1 else ()))), None)
    return None if app is None else app.guard(session)


def _protecting(session: Session) -> SessionGuard | None:
    guard = guard_of(session)
    return guard if guard is not None and guard.app.is_protected else None


def hook(given: Any) -> weakref.WeakSet[AppSessions]:
    """Hook one session, or those of a scoped session, open ones too. Return the apps served."""
    target = given
    if isinstance(given, orm.scoped_session):
        if not isinstance(given.session_factory, orm.sessionmaker):
            raise UsageError("session= must be a scoped_session of a sessionmaker.")
        # Each sessionmaker has a subclass of its own.
        target = given.session_factory.class_
    if not hasattr(target, _APPS):
        setattr(target, _APPS, weakref.WeakSet())
        for name, wrapper in _WRAPPERS.items():
            _wrap(target, name, wrapper)
        for name, listener in _LISTENERS.items():
            event.listen(target, name, listener)
    apps: weakref.WeakSet[AppSessions] = getattr(target, _APPS)
    return apps


def _wrap(target: Any, name: str, wrapper: Callable[..., Any]) -> None:
    inner = getattr(target if isinstance(target, type) else type(target), name)

    @wraps(inner)
    def method(session: Session, *args: Any, **keywords: Any) -> Any:
        return wrapper(inner, session, *args, **keywords)

    setattr(target, name, method if isinstance(target, type) else partial(method, target))


def _watch(session: Session, connection: sa.Connection) -> sa.Connection:
    """Every statement passes here, after the app's own query hooks have had their turn."""
    attributes = vars(connection)
    if _GUARD not in attributes:
        if _protecting(session) is None:
            return connection
        private_api.screen_statements(connection, _screen)
    attributes[_GUARD] = weakref.ref(session)
    return connection


def _screen(connection: sa.Connection, statement: Any, rows: Any, options: Any) -> Any:
    session = vars(connection)[_GUARD]()
    # A connection that the session was given outlives the session's use of it.
    if session is not None and session.in_transaction() and (guard := _protecting(session)):
        return guard.screen(connection, statement, rows, options)
    return statement


def _connection_for_bind(inner: Any, session: Session, *args: Any, **keywords: Any) -> Any:
    _recover(session)
    connection = inner(session, *args, **keywords)
    known = vars(connection).get(_GUARD)
    return connection if known and known() is session else _watch(session, connection)


def _get_bind(inner: Any, session: Session, mapper: Any = None, *args: Any, **keywords: Any) -> Any:
    if isinstance(cls := getattr(mapper, "class_", mapper), type):
        _meet_the_user(session, cls)
    return inner(session, mapper, *args, **keywords)


def _meet_the_user(session: Session, cls: type) -> None:
    """A login loader may commit, which it cannot do in the middle of a statement or a flush."""
    guard = vars(session).get(_GUARD) or guard_of(session)
    if guard and guard.app.is_declared(cls) and guard.app.is_protected:
        is_first = has_request_context() and _KNOWS_USER not in vars(request := get_request())
        if is_first and own_reads.get() is None and next(actors.open_blocks(), None) is None:
            vars(request)[_KNOWS_USER] = True
            if current := _protecting(session):
                current.acting(cls.__name__)


def _identity_lookup(inner: Any, session: Session, *args: Any, **keywords: Any) -> Any:
    """For a held row that may not be read, let the database answer, as for any other."""
    if (guard := _protecting(session)) is None:
        return inner(session, *args, **keywords)
    row = inner(session, *args, **keywords)
    if row is None or sa.inspect(row, raiseerr=False) is None:
        return row
    return row if guard.may_read(row) else None


def _merge(inner: Any, session: Session, state: Any, *args: Any, **keywords: Any) -> Any:
    if (guard := _protecting(session)) is not None:
        key = state.key or state.mapper.identity_key_from_instance(state.obj())
        if (held := session.identity_map.get(key)) is not None and not guard.may_read(held):
            raise AccessDenied(f"Denied: This person may not read this {state.class_.__name__}.")
    return inner(session, state, *args, **keywords)


def _flush(inner: Any, session: Session, *args: Any, **keywords: Any) -> Any:
    """Leave the session fit for an error page. In a savepoint, only that is lost."""
    if private_api.is_clean(session) or private_api.is_flushing(session):
        return inner(session, *args, **keywords)
    _recover(session)
    # The listeners of a flush are the app's own code, even if a check set it off.
    outer = own_reads.set(None)
    try:
        return inner(session, *args, **keywords)
    except (AccessDenied, UsageError):
        if guard := _protecting(session):
            try:
                _roll_back(session)
            except sa.exc.IllegalStateChangeError:
                guard.must_roll_back = True
        raise
    finally:
        own_reads.reset(outer)


def _commit(inner: Any, session: Session) -> None:
    _recover(session)
    try:
        inner(session)
    except (AccessDenied, UsageError):
        if _protecting(session):
            session.rollback()
        raise


def _recover(session: Session) -> None:
    guard = vars(session).get(_GUARD)
    if guard is not None and guard.must_roll_back:
        _roll_back(session)


def _roll_back(session: Session) -> None:
    (session.get_nested_transaction() or session).rollback()


def _bulk(inner: Any, session: Session, first: Any, *args: Any, **keywords: Any) -> Any:
    """The connection would refuse these too, but only by failing the whole transaction."""
    if (guard := _protecting(session)) and not actors.is_system(guard.app.state):
        is_objects = inner.__name__ == "bulk_save_objects"
        first = list(first) if is_objects else first
        for mapper in {sa.inspect(each).mapper for each in (first if is_objects else [first])}:
            if not guard.app.schema.guarded.keys().isdisjoint(mapper.tables):
                raise UsageError(
                    f"The rows of {mapper.class_.__name__} are protected, and a bulk write cannot "
                    "be judged. Add the objects, or run it in `with acl.acting_as(SYSTEM):`."
                )
    return inner(session, first, *args, **keywords)


def _on(method: Callable[..., object], count: int) -> Callable[..., None]:
    def listener(session: Session, *args: Any) -> None:
        if (guard := guard_of(session)) is not None:
            method(guard, *args[:count])

    return listener


_WRAPPERS: dict[str, Callable[..., Any]] = {
    private_api.CONNECTION_FOR_BIND: _connection_for_bind,
    private_api.IDENTITY_LOOKUP: _identity_lookup,
    private_api.MERGE: _merge,
    "get_bind": _get_bind,
    "flush": _flush,
    "commit": _commit,
    "bulk_save_objects": _bulk,
    "bulk_insert_mappings": _bulk,
    "bulk_update_mappings": _bulk,
}
_LISTENERS: dict[str, Callable[..., Any]] = {
    "after_begin": lambda session, _, connection: _watch(session, connection),
    "before_attach": lambda session, row: _meet_the_user(session, row.__class__),
    "before_flush": _on(SessionGuard.watch_flush, 1),
    "after_flush": _on(SessionGuard.finish_flush, 1),
    "after_commit": _on(SessionGuard.note_commit, 0),
    "after_transaction_end": _on(SessionGuard.note_end, 1),
}
