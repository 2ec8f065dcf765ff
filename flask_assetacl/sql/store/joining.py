"""Edits inside a transaction of the app's, and announcing them once it has committed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.orm import Session, SessionTransaction, scoped_session

from ...core.checking.declarations import logger
from ...core.drafts.changes import Change
from ...core.model.errors import UsageError, brief
from .. import private_api
from . import connections, locking, tenants
from .cache import Snapshot
from .database import Database, OuterTransaction
from .tables import state

_PENDING = "assetacl_pending"


@dataclass(eq=False, slots=True)
class Joined:
    """One transaction of the app. What is read through it stays out of the shared cache."""

    database: Database
    connection: sa.Connection
    transaction: sa.RootTransaction
    announce: Callable[[Sequence[Change]], None]
    snapshot: Snapshot | None = None
    edits: dict[str, list[Change]] = field(default_factory=dict)

    @contextmanager
    def reserve(self, wait: locking.Wait) -> Iterator[locking.Reservation]:
        database, connection = self.database, self.connection
        if self.edits and connection.scalar(sa.select(state.c.token)) in self.edits:
            # An earlier edit stands, and so does its lock.
            yield locking.Reservation(connection)
            return
        # Whoever may hold the lock must not queue behind those who wait for it.
        turn = database.queue.turn(wait, database.engine.pool)
        with ExitStack() as stack:
            with (
                database.explaining_errors(),
                wait.explaining_errors(),
                nullcontext() if connections.is_writing(connection) else turn,
            ):
                own_transaction = partial(database.write_transaction, wait)
                reserved = locking.reserve(stack, connection, wait, own_transaction)
            yield reserved

    def announce_committed(self, first_column: Callable[[str], list[Any]]) -> None:
        """Announce the edits that the log holds: only it knows what a savepoint or a failed
        commit took back."""
        edits, self.edits, self.snapshot = self.edits, {}, None
        prefix = f"{self.database.in_schema}." if self.database.in_schema else ""
        try:
            for token, lines in edits.items():
                query = f"SELECT token FROM {prefix}assetacl_changes WHERE id = {lines[-1].id:d}"
                self.announce(lines if token in first_column(query) else ())
        except Exception:
            logger.exception("Could not tell whether an edit committed; no signal was sent.")
        finally:
            self.database.expire()


_open: ContextVar[tuple[Joined, ...]] = ContextVar("assetacl_joined", default=())


def current(database: Database) -> Joined | None:
    """Return the transaction in which this thread or task has edits that are not committed."""
    for joined in _open.get():
        if joined.database is database and joined.edits and joined.transaction.is_active:
            return joined
    return None


def _resolved(within: Any) -> Session | sa.Connection:
    if isinstance(within, scoped_session):
        within = within()
    if not isinstance(within, Session | sa.Connection):
        raise TypeError(f"within= is a SQLAlchemy Session or Connection, not {brief(within)}.")
    return within


def connection_of(within: Any) -> sa.Connection:
    within = _resolved(within)
    return within.connection() if isinstance(within, Session) else within


def is_on(engine: sa.Engine, within: Any) -> bool:
    within = _resolved(within)
    try:
        bind = within.get_bind() if isinstance(within, Session) else within
    except sa.exc.UnboundExecutionError:
        return False
    return _address(bind.engine) == _address(engine)


def join(database: Database, within: Any, announce: Callable[[Sequence[Change]], None]) -> Joined:
    within, connection = _resolved(within), connection_of(within)
    if not is_on(database.engine, connection):
        raise UsageError(
            f"within= is connected to {connection.engine.url}, and the store to "
            f"{database.engine.url}. An edit can only join a transaction on the store's database."
        )
    transaction = connection.get_transaction() or connection.begin()
    still_open = tuple(joined for joined in _open.get() if joined.transaction.is_active)
    known = (it for it in still_open if it.database is database and it.transaction is transaction)
    if (joined := next(known, None)) is None:
        _require_same_tables(database, connection)
        joined = Joined(database, connection, transaction, announce)
        _open.set((*still_open, joined))
        _listen_once(connection.dialect, "handle_error", locking.explain_deadlock)
    _announce_at_the_end_of(within, joined)
    return joined


def _announce_at_the_end_of(within: Session | sa.Connection, joined: Joined) -> None:
    if joined not in (pending := within.info.setdefault(_PENDING, [])):
        pending.append(joined)
    if isinstance(within, Session):
        _listen_once(within, "after_transaction_end", _session_transaction_ended)
    else:
        # A Connection's own "commit" event fires before the database has agreed.
        _listen_once(within.engine.pool, "checkin", _connection_returned)


def commit_in_a_test(joined: Joined, session: Any) -> None:
    """Let an edit that would have had its own transaction outlive the session's savepoint."""
    joined.announce_committed(joined.database.first_column)
    session = session() if isinstance(session, scoped_session) else session
    if session is None or not session.in_transaction() or session.in_nested_transaction():
        return
    connection = joined.connection
    if session.connection() is connection and (savepoint := connection.get_nested_transaction()):
        connection.exec_driver_sql(f"SAVEPOINT {private_api.savepoint_name(savepoint)}")


def _require_same_tables(database: Database, connection: sa.Connection) -> None:
    connections.refuse_translated_schema(connection)
    is_known = database.sessions.holds(connection, database.engine, database.in_schema)
    if is_known or connection.dialect.name == "sqlite":
        return
    if tenants.schemas_of(connection).found != database.run(tenants.schemas_of, None).found:
        raise UsageError(
            "within= has another search_path or database than the store, and would edit "
            "other tables."
        )


def _address(engine: sa.Engine) -> object:
    url = engine.url
    # Each engine on SQLite's memory has a database of its own.
    is_in_memory = url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:")
    return engine.pool if is_in_memory else (url.host, url.port, url.database)


def _listen_once(target: object, name: str, listener: Callable[..., None]) -> None:
    if not vars(target).get("_assetacl_listening"):
        vars(target)["_assetacl_listening"] = True
        event.listen(target, name, listener)


def _session_transaction_ended(session: Session, transaction: SessionTransaction) -> None:
    for joined in session.info.pop(_PENDING, ()) if transaction.parent is None else ():
        # A session that was given a connection commits nothing by itself.
        if joined.transaction.is_active and not isinstance(joined.database, OuterTransaction):
            _announce_at_the_end_of(joined.connection, joined)
        else:
            joined.announce_committed(joined.database.first_column)


def _connection_returned(driver_connection: Any, record: Any) -> None:
    def first_column(query: str) -> list[Any]:
        # On the connection in hand: the pool may have no other to give.
        found = [row[0] for row in connections.fetch(driver_connection, query)]
        driver_connection.rollback()
        return found

    for joined in record.info.pop(_PENDING, ()):
        joined.announce_committed(first_column)
