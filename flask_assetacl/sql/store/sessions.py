"""Following Flask-SQLAlchemy's session: the connection that it holds, and the schema it chooses.

Behind a pooler, requests that each hold one connection and wait for a second never finish.
"""

from __future__ import annotations

import re
import threading
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, NamedTuple
from weakref import WeakSet

import sqlalchemy as sa
from flask import has_app_context, has_request_context, request
from sqlalchemy import event
from sqlalchemy.orm import Session, SessionTransaction, scoped_session

from ...core.editing.store import latest_edit
from .. import private_api
from . import connections, tenants
from .tables import MYSQL

_HELD = "assetacl_held"
_CHOSEN = "assetacl_chosen"
# Not event.contains, which goes by id() and can take a new object for one that is gone.
_listened_to: WeakSet[scoped_session[Any]] = WeakSet()
_START = r"(?:^|;|\*/)\s*"
_SETS_THE_PATH = re.compile(
    rf"{_START}(?:RE)?SET\s+(?:LOCAL\s+|SESSION\s+)?\"?(?:search_path|schema)\b"
    r"|set_config\s*\(\s*'search_path'",
    re.IGNORECASE | re.MULTILINE,
)
# After one of these, the connection may find other tables than ours, or see them otherwise.
_CHANGES_THE_VIEW = re.compile(
    rf"{_START}(?:USE\b|LOCK\s+TABLE"
    r"|(?:RE)?SET\b[^;]{0,80}?(?:\brole|authorization|isolation|snapshot))"
    r"|set_config\s*\(\s*(?!'\w+\.|'lock_timeout'|'search_path')",
    re.IGNORECASE | re.MULTILINE,
)


class Borrowed(NamedTuple):
    """A connection to read on, which shows every edit that had committed by `moment`."""

    connection: sa.Connection
    moment: float


@dataclass(eq=False, slots=True)
class _Followed:
    connection: sa.Connection
    transaction: sa.RootTransaction | None
    began_at: float
    thread: int
    occasion: tuple[object, object]
    session_info: dict[Any, Any]
    is_usable: bool = True
    has_set_path: bool = False
    schemas: tenants.Schemas | None = None
    reads_latest: bool | None = None
    users_read: set[object] = field(default_factory=set)

    def watch(self, _: Any, __: Any, statement: str, values: Any, context: Any, ___: bool) -> None:
        is_mysql = self.connection.dialect.name in MYSQL
        # There, our query would throw away the rows that the app has yet to fetch.
        streams = is_mysql and context and context.execution_options.get("stream_results")
        if streams or _CHANGES_THE_VIEW.search(statement, 0, 1000):
            self.is_usable = False
        if not is_mysql and (
            _SETS_THE_PATH.search(statement, 0, 1000)
            or ("set_config" in statement and "search_path" in str(values))
            or (self.has_set_path and statement.startswith("ROLLBACK TO"))
        ):
            self._forget_choice()

    def _forget_choice(self) -> None:
        if not self.has_set_path:
            event.listen(self.connection, "commit", lambda _: self.note_choice())
        self.has_set_path, self.schemas = True, None
        self.session_info.get(_CHOSEN, {}).pop(self.connection.engine, None)
        # The request's identities may be of another tenant's policy.
        is_current = self.occasion == _occasion()
        latest_edit.set(object())
        if is_current:
            self.occasion = _occasion()

    def look_at_schemas(self) -> tenants.Schemas | None:
        """In a transaction that has failed, this cannot be told."""
        if self.schemas is None:
            try:
                self.schemas = tenants.schemas_of(self.connection)
            except sa.exc.DBAPIError as error:
                if not connections.is_in_failed_transaction(error):
                    raise
        return self.schemas

    def note_choice(self) -> None:
        """The choice outlives the transaction: a page is often rendered after the commit."""
        if self.has_set_path and (schemas := self.look_at_schemas()):
            chosen = self.session_info.setdefault(_CHOSEN, {})
            chosen[self.connection.engine] = schemas, _occasion()[0]


class Sessions:
    """Follows the transactions of `db.session`. For any other database it lends nothing."""

    def __init__(self, database: object) -> None:
        sessions = getattr(database, "__dict__", {}).get("session")
        self._sessions = sessions if isinstance(sessions, scoped_session) else None
        if self._sessions is not None and self._sessions not in _listened_to:
            _listened_to.add(self._sessions)
            # First, so as to see what the app's own listeners run.
            event.listen(sessions, "after_begin", _began, insert=True)

    def chosen(self, engine: sa.Engine) -> tenants.Schemas | None:
        """Return what the session's search_path has pointed at, if it was set for this request."""
        if (session := self._session()) is None:
            return None
        if (held := self._held(engine)) is not None:
            held.note_choice()
        schemas, request = session.info.get(_CHOSEN, {}).get(engine, (None, None))
        return schemas if request is None or request is _occasion()[0] else None

    def may_choose_on_begin(self, engine: sa.Engine) -> bool:
        """Say whether a listener of the app's has yet to run on a transaction for this request."""
        if self._sessions is None or not has_request_context() or self._held(engine) is not None:
            return False
        session = self._sessions()
        return session.is_active and private_api.count_begin_listeners(session) > 1

    def begin(self) -> None:
        if self._sessions is not None:
            self._sessions.connection()

    def holds(self, connection: sa.Connection, engine: sa.Engine, schema: str | None) -> bool:
        """Say whether this is the session's connection, and finds the tables that ours would."""
        held = self._usable(engine, schema)
        return held is not None and held.connection is connection

    def borrow(self, engine: sa.Engine, schema: str | None, about: object) -> Borrowed | None:
        """Return the session's connection, unless a read there could be stale or do harm."""
        held = self._usable(engine, schema)
        if held is None or not connections.can_share(held.connection):
            return None
        # A request asks about a user again only to learn what has changed since.
        is_repeat = about is not None and about in held.users_read
        held.users_read.add(about)
        if held.occasion[0] is not None and held.occasion == _occasion() and not is_repeat:
            # Even a transaction that keeps its first view took it after this request came in.
            return Borrowed(held.connection, held.began_at)
        if held.reads_latest is None:
            held.reads_latest = connections.reads_latest(held.connection)
        return Borrowed(held.connection, monotonic()) if held.reads_latest else None

    def _session(self) -> Session | None:
        if self._sessions is None or not has_app_context() or not self._sessions.registry.has():
            return None
        session: Session = self._sessions()
        return session

    def _held(self, engine: sa.Engine) -> _Followed | None:
        if (session := self._session()) is None:
            return None
        held: _Followed | None = session.info.get(_HELD, {}).get(engine)
        if held is None or held.transaction is None or not held.transaction.is_active:
            return None
        is_ours = held.thread == threading.get_ident() and session.get_bind() is engine
        return held if is_ours and not held.connection.invalidated else None

    def _usable(self, engine: sa.Engine, schema: str | None) -> _Followed | None:
        if (held := self._held(engine)) is None or not held.is_usable:
            return None
        if schema is None:
            return None if held.has_set_path else held
        schemas = held.look_at_schemas()
        return held if schemas and schemas.found == schema else None


def _occasion() -> tuple[object, object]:
    """Identify the request, and the last edit that it knows of."""
    if not has_request_context():
        return None, None
    return request.environ.setdefault("assetacl.request", object()), latest_edit.get()


def _began(session: Session, transaction: SessionTransaction, connection: sa.Connection) -> None:
    if transaction.parent is not None:
        return
    began = connection.get_transaction(), monotonic(), threading.get_ident(), _occasion()
    held = _Followed(connection, *began, session.info)
    session.info.setdefault(_HELD, {})[connection.engine] = held
    if connection.dialect.name != "sqlite":
        event.listen(connection, "before_cursor_execute", held.watch)
