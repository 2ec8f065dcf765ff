"""The lock that lets one edit run at a time, and the bounded wait for it.

The lock is the row of assetacl_state, held until the transaction ends. A transaction of the app's
could not give it back without losing work of its own. So on a server, every edit first passes a
gate: a named lock, which can be given back at any time. A joined edit holds only the gate while it
is judged, and takes the row when it has something to write.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from math import ceil
from time import monotonic
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, OperationalError
from werkzeug.exceptions import ServiceUnavailable

from ...core.checking.declarations import logger
from .. import private_api
from . import connections
from .tables import MYSQL, state

# Edits that have queued for this many seconds give way to requests that wait for a connection.
_PATIENCE = 1.0

_DEADLOCK = ("40P01", 1213)
_STALE_VIEW = ("40001", 1020)
_TIMEOUT = ("55P03", "57014", 1205, 1969, 3024)

_ROW = "FROM assetacl_state WHERE id = 1 FOR UPDATE"
# Each schema of PostgreSQL, and each database of MySQL, has a gate of its own.
_POSTGRESQL_GATE = f"({int.from_bytes(b'acl') << 32} + 'assetacl_state'::regclass::oid::bigint)"
_MYSQL_GATE = "CONCAT('acl:', SHA2(DATABASE(), 224))"


class StoreBusy(ServiceUnavailable, OperationalError):  # type: ignore[misc]
    """An edit could not get the store's lock. Roll back and try again. A view answers with 503."""

    description = "Access rights cannot be changed right now. Try again in a moment."
    response = None
    retry_after = 1

    def __init__(self, reason: str, orig: Any = None) -> None:
        OperationalError.__init__(self, None, None, orig)
        self._reason = reason

    def __str__(self) -> str:
        return f"The store is busy: {self._reason} Roll back, and try again."

    def __reduce__(self) -> Any:
        return type(self), (self._reason,)


def busy(reason: str, orig: Any = None) -> StoreBusy:
    # Flask logs no error that has a status.
    logger.warning("%s", error := StoreBusy(reason, orig))
    return error


class Wait:
    """The time that one edit may spend on all its steps to the lock."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, monotonic() + seconds

    def anew(self) -> Wait:
        return Wait(self._seconds)

    def is_over(self) -> bool:
        return monotonic() >= self._end

    def milliseconds(self) -> int:
        return min(max(ceil(1000 * (self._end - monotonic())), 50), 2**31 - 1)

    def timed_out(self, orig: Any = None, hint: str = "") -> StoreBusy:
        reason = f"another transaction has held its lock for {self._seconds:g} s (lock_timeout)."
        return busy(reason + hint, orig)

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except StoreBusy:
            raise
        except DBAPIError as error:
            code = connections.error_code(error.orig)
            if "database is locked" in str(error.orig):
                hint = " If that is the app's own, commit it, or join it with within=session."
                raise self.timed_out(error.orig, hint) from error
            if code in _TIMEOUT:
                raise self.timed_out(error.orig) from error
            if code in _STALE_VIEW:
                reason = "the policy has changed since this transaction began."
                raise busy(reason, error.orig) from error
            if code in _DEADLOCK:
                raise _deadlocked(error.orig) from error
            raise


def _deadlocked(orig: Any) -> StoreBusy:
    return busy(
        "two transactions waited for each other, one with its lock and one with a row. "
        "To prevent that, write and flush rows first, and edit last.",
        orig,
    )


def explain_deadlock(context: sa.engine.ExceptionContext) -> None:
    """The database may end a deadlock over our lock by failing the app's own statement."""
    error, connection = context.original_exception, context.connection
    if connection is None or connections.error_code(error) not in _DEADLOCK:
        return
    if connections.is_editing(connection) or _gates.get(connection):
        raise _deadlocked(error)


class Queue:
    """One worker's edits wait here in order, so that only the first waits in the database."""

    def __init__(self) -> None:
        # By process: a fork leaves the other threads behind.
        self._waiting: dict[int, list[threading.Event]] = {}
        self._moved_at = monotonic()

    @contextmanager
    def turn(self, wait: Wait, pool: sa.Pool) -> Iterator[None]:
        waiting, mine = self._waiting.setdefault(os.getpid(), []), threading.Event()
        waiting.append(mine)
        try:
            while waiting[0] is not mine:
                if wait.is_over():
                    raise wait.timed_out()
                is_stuck = monotonic() - self._moved_at > _PATIENCE
                if not mine.wait(0.05) and is_stuck and private_api.has_waiters(pool):
                    raise busy("its lock is taken, and other requests need this connection.")
            self._moved_at = monotonic()
            yield
        finally:
            waiting.remove(mine)
            for first in waiting[:1]:
                first.set()


def lock(connection: sa.Connection, wait: Wait) -> object:
    """Take the lock until the transaction ends."""
    with gate(connection, wait):
        return _lock_row(connection, wait)


@contextmanager
def gate(connection: sa.Connection, wait: Wait) -> Iterator[None]:
    """Keep other edits out during the block, and on PostgreSQL until the transaction ends."""
    if connection.dialect.name == "postgresql":
        before = wait.milliseconds()
        connection.exec_driver_sql(
            f"{_limit(wait.milliseconds())}, pg_advisory_xact_lock({_POSTGRESQL_GATE})"
        )
        if wait.milliseconds() < before - 100:
            connection.exec_driver_sql(_limit(wait.milliseconds()))
    if connection.dialect.name not in MYSQL:
        yield
        return
    try:
        seconds = ceil(wait.milliseconds() / 1000)
        if not _select_on_mysql(connection, f"GET_LOCK({_MYSQL_GATE}, {seconds})", wait):
            raise wait.timed_out()
        yield
    finally:
        if not connection.invalidated:
            connection.exec_driver_sql(f"DO RELEASE_LOCK({_MYSQL_GATE})")


def _limit(setting: object) -> str:
    return f"SELECT set_config('lock_timeout', '{setting}', true)"


def _select_on_mysql(connection: sa.Connection, what: str, wait: Wait) -> Any:
    """Limit one statement's time, and leave the connection's settings alone."""
    if getattr(connection.dialect, "is_mariadb", False):
        select = f"SET STATEMENT max_statement_time = {wait.milliseconds() / 1000} FOR SELECT"
    else:
        select = f"SELECT /*+ MAX_EXECUTION_TIME({wait.milliseconds()}) */"
    return connection.exec_driver_sql(f"{select} {what}").scalar()


def _lock_row(connection: sa.Connection, wait: Wait) -> Any:
    """This also fails where the transaction's view is too old to write on."""
    if connection.dialect.name in MYSQL:
        return _select_on_mysql(connection, f"token {_ROW}", wait)
    if connection.dialect.name == "postgresql":
        return connection.exec_driver_sql(f"SELECT token {_ROW}").scalar()
    with connections.sqlite_timeout(connection, wait.milliseconds()):
        return connection.execute(state.update().values(revision=state.c.revision))


class Reservation(NamedTuple):
    """While it lasts no other edit runs, and `reader` sees all that is committed.

    `claim` takes the lock for a write, where that is still to do. It returns the state's token,
    since workers of older releases know no gate and may have written meanwhile.
    """

    reader: sa.Connection
    claim: Callable[[], object] | None = None


def reserve(
    stack: ExitStack,
    connection: sa.Connection,
    wait: Wait,
    own_transaction: Callable[[], AbstractContextManager[sa.Connection]],
) -> Reservation:
    """Keep other edits out until `stack` closes. After that, hold only what was claimed."""
    if connection.dialect.name == "sqlite":
        _reserve_sqlite(stack, connection, wait)
        return Reservation(connection)
    connections.require_transaction(connection)
    if connection.dialect.name == "postgresql":
        return _reserve_postgresql(stack, connection, wait)
    if connections.is_editing(connection):
        _lock_row(connection, wait)
        return Reservation(connection)

    # In the app's transaction, MySQL shows what is newest only to a read that keeps its locks.
    def begin() -> tuple[sa.Connection, ExitStack]:
        with ExitStack() as attempt:
            reader = attempt.enter_context(own_transaction())
            attempt.enter_context(gate(reader, wait))
            _lock_row(reader, wait)
            return reader, attempt.pop_all()

    reader, ending = connections.once_more_if_dropped(begin)
    stack.enter_context(ending)

    def claim() -> object:
        reader.exec_driver_sql("ROLLBACK")
        with wait.explaining_errors():
            return _lock_row(connection, wait.anew())

    return Reservation(reader, claim)


def _reserve_sqlite(stack: ExitStack, connection: sa.Connection, wait: Wait) -> None:
    """SQLite has one lock for all tables. It is given back if only this edit had begun to write."""
    driver, transaction = connections.driver_of(connection), connection.get_transaction()
    was_idle, changes = not driver.in_transaction, driver.total_changes

    @stack.callback
    def give_back() -> None:
        is_open = transaction and transaction.is_active and not connection.invalidated
        is_ours = was_idle and is_open and not connection.in_nested_transaction()
        if is_ours and driver.total_changes == changes:
            driver.commit()

    _lock_row(connection, wait)
    changes = driver.total_changes
    connections.require_transaction(connection)


# The gates that each connection to PostgreSQL holds beyond its transaction, until it opens them.
_gates: WeakKeyDictionary[sa.Connection, set[int]] = WeakKeyDictionary()


def _reserve_postgresql(stack: ExitStack, connection: sa.Connection, wait: Wait) -> Reservation:
    if connection not in _gates:
        _gates[connection] = set()
        for end in ("commit", "rollback"):
            sa.event.listen(connection, end, _open_gates_or_disconnect)
    _open_gates(connection)
    stack.callback(_open_gates, connection)
    # Rolling back gives up the row and our time limit, and lets the app go on after a timeout.
    savepoint = connection.begin_nested()
    try:
        lock(connection, wait)
        hold = f"SELECT {_POSTGRESQL_GATE}, pg_advisory_lock({_POSTGRESQL_GATE})"
        _gates[connection].add(connection.exec_driver_sql(hold).scalar_one())
    finally:
        savepoint.rollback()

    def claim() -> object:
        at_once = f"SELECT token, pg_try_advisory_xact_lock({_POSTGRESQL_GATE}) {_ROW} SKIP LOCKED"
        with wait.explaining_errors():
            if (token := connection.exec_driver_sql(at_once).scalar()) is None:
                usual = connection.exec_driver_sql("SHOW lock_timeout").scalar()
                token = lock(connection, wait.anew())
                connection.exec_driver_sql(_limit(usual))
        return token

    return Reservation(connection, claim)


def _open_gates(connection: sa.Connection) -> None:
    """In a transaction that has failed this does nothing, and is tried again at its end."""
    keys = _gates[connection]
    if connection.closed or connection.invalidated:
        keys.clear()
    with suppress(connection.dialect.loaded_dbapi.Error, OSError):
        for key in [*keys]:
            connections.fetch(connection.connection, f"SELECT pg_advisory_unlock({key:d})")
            keys.remove(key)


def _open_gates_or_disconnect(connection: sa.Connection) -> None:
    """Afterwards, a pooler may give the server's connection to someone else, gate and all."""
    _open_gates(connection)
    if _gates[connection]:
        _gates[connection].clear()
        connection.invalidate()
