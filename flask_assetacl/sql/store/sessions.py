"""Reading on the connection that Flask-SQLAlchemy's session already holds.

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
from . import connections
from .tables import MYSQL

_HELD = "assetacl_held"
# Not event.contains, which goes by id() and can take a new object for one that is gone.
_followed: WeakSet[scoped_session[Any]] = WeakSet()
# After one of these, the connection may find other tables than ours, or see them otherwise.
_CHANGES_THE_VIEW = re.compile(
    r"(?:^|;|\*/)\s*(?:USE\b|LOCK\s+TABLE"
    r"|(?:RE)?SET\b[^;]{0,80}?(?:search_path|\bschema|\brole|authorization|isolation|snapshot))"
    r"|set_config\s*\(\s*(?!'\w+\.|'lock_timeout')",
    re.IGNORECASE | re.MULTILINE,
)


class Borrowed(NamedTuple):
    """A connection to read on, which shows every edit that had committed by `moment`."""

    connection: sa.Connection
    moment: float


@dataclass(eq=False, slots=True)
class _Transaction:
    connection: sa.Connection
    transaction: sa.RootTransaction | None
    began_at: float
    thread: int
    occasion: tuple[object, object]
    is_usable: bool = True
    reads_latest: bool | None = None
    users_read: set[object] = field(default_factory=set)

    def watch(self, _: Any, __: Any, statement: str, ___: Any, context: Any, ____: bool) -> None:
        is_mysql = self.connection.dialect.name in MYSQL
        # There, our query would throw away the rows that the app has yet to fetch.
        streams = is_mysql and context and context.execution_options.get("stream_results")
        if streams or _CHANGES_THE_VIEW.search(statement, 0, 1000):
            self.is_usable = False


class Sessions:
    """Follows the transactions of `db.session`. For any other database it lends nothing."""

    def __init__(self, database: object) -> None:
        sessions = getattr(database, "__dict__", {}).get("session")
        self._sessions = sessions if isinstance(sessions, scoped_session) else None
        if self._sessions is not None and self._sessions not in _followed:
            _followed.add(self._sessions)
            # First, so as to see what the app's own listeners run.
            event.listen(sessions, "after_begin", _began, insert=True)

    def holds(self, connection: sa.Connection, engine: sa.Engine) -> bool:
        """Say whether this is the session's connection, and finds the tables that ours would."""
        held = self._held(engine)
        return held is not None and held.connection is connection

    def borrow(self, engine: sa.Engine, about: object = None) -> Borrowed | None:
        """Return the session's connection, unless a read there could be stale or do harm."""
        held = self._held(engine)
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

    def _held(self, engine: sa.Engine) -> _Transaction | None:
        if self._sessions is None or not has_app_context() or not self._sessions.registry.has():
            return None
        session = self._sessions()
        held: _Transaction | None = session.info.get(_HELD, {}).get(engine)
        if held is None or held.transaction is None or not held.transaction.is_active:
            return None
        is_ours = held.thread == threading.get_ident() and session.get_bind() is engine
        return held if is_ours and held.is_usable and not held.connection.invalidated else None


def _occasion() -> tuple[object, object]:
    """Identify the request, and the last edit that it knows of."""
    if not has_request_context():
        return None, None
    return request.environ.setdefault("assetacl.request", object()), latest_edit.get()


def _began(session: Session, transaction: SessionTransaction, connection: sa.Connection) -> None:
    if transaction.parent is not None:
        return
    began = connection.get_transaction(), monotonic(), threading.get_ident(), _occasion()
    held = session.info.setdefault(_HELD, {})[connection.engine] = _Transaction(connection, *began)
    if connection.dialect.name != "sqlite":
        event.listen(connection, "before_cursor_execute", held.watch)
