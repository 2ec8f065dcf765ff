"""Getting connections that behave alike on every database, pool and process."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from typing import Any, TypeVar
from weakref import WeakSet, ref

import sqlalchemy as sa
from sqlalchemy.pool import QueuePool, SingletonThreadPool, StaticPool

from ...core.model.errors import UsageError
from .. import private_api
from .tables import MYSQL

T = TypeVar("T")

_EDITING = "assetacl_editing"
_engines: WeakSet[sa.Engine] = WeakSet()


def create_engine(url: str | sa.URL) -> sa.Engine:
    url = sa.make_url(url)
    if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
        return sa.create_engine(
            url, poolclass=StaticPool, connect_args={"check_same_thread": False}
        )
    return sa.create_engine(url)


def adopt(engine: sa.Engine) -> None:
    """Check that we know the database's locking, and keep a forked worker off our sockets."""
    if engine.dialect.name not in ("sqlite", "postgresql", *MYSQL):
        raise UsageError(
            f"SQLStore works on SQLite, PostgreSQL, MySQL and MariaDB, not {engine.dialect.name}."
        )
    refuse_translated_schema(engine)
    if not has_one_connection(engine):
        _engines.add(engine)


def _translates_schema(bind: sa.Engine | sa.Connection) -> bool:
    return bool((bind.get_execution_options().get("schema_translate_map") or {}).get(None))


def refuse_translated_schema(bind: sa.Engine | sa.Connection) -> None:
    if _translates_schema(bind):
        raise UsageError(
            "SQLStore does not follow schema_translate_map. Choose the schema with "
            "search_path, or on MySQL with the URL's database."
        )


def _declared_level(connection: sa.Connection) -> str:
    chosen = connection.get_execution_options().get("isolation_level")
    return (chosen or connection.default_isolation_level or "").upper().replace("_", " ")


def _reads_dirty(connection: sa.Connection) -> bool:
    # PostgreSQL takes this level for READ COMMITTED.
    is_postgresql = connection.dialect.name == "postgresql"
    return not is_postgresql and _declared_level(connection) == "READ UNCOMMITTED"


def refuse_dirty_reads(connection: sa.Connection) -> None:
    if _reads_dirty(connection):
        raise UsageError(
            "At READ UNCOMMITTED, a check would honour a grant that may yet roll back. "
            "Give SQLStore an engine at READ COMMITTED or above."
        )


def can_share(connection: sa.Connection) -> bool:
    """Say whether a check may read in the app's transaction on this connection."""
    # MySQL would keep our rows locked against edits until that transaction ends.
    locks = connection.dialect.name in MYSQL and _declared_level(connection) == "SERIALIZABLE"
    is_shared = isinstance(connection.engine.pool, StaticPool | SingletonThreadPool)
    return not (locks or is_shared or _reads_dirty(connection) or _translates_schema(connection))


def reads_latest(connection: sa.Connection) -> bool:
    """Say whether each statement sees all that is committed, however old its transaction."""
    if connection.dialect.name == "sqlite":
        return False
    if _is_autocommit(connection):
        return True
    with _as_sqlalchemy_errors(connection):
        return connection.get_isolation_level() == "READ COMMITTED"


def mark_editing(connection: sa.Connection) -> None:
    connection.info[_EDITING] = ref(connection.get_transaction())


def is_editing(connection: sa.Connection) -> bool:
    """Say whether reads here may show an edit, by any store or thread, that is not committed."""
    transaction = connection.info[_EDITING]() if _EDITING in connection.info else None
    return transaction is not None and transaction.is_active


def is_writing(connection: sa.Connection) -> bool:
    """Say whether the transaction may hold the store's lock. On SQLite, any write takes it."""
    is_sqlite = connection.dialect.name == "sqlite"
    return is_editing(connection) or (is_sqlite and driver_of(connection).in_transaction)


def has_one_connection(engine: sa.Engine) -> bool:
    """An in-memory SQLite database hands the app and us the very same connection."""
    is_shared = isinstance(engine.pool, StaticPool | SingletonThreadPool)
    return is_shared and engine.dialect.name == "sqlite"


def is_exhausted(engine: sa.Engine, *, leaving_one: bool = False) -> bool:
    """Say whether the pool has no connection that would be ours alone."""
    pool = engine.pool
    if isinstance(pool, QueuePool):
        most = private_api.max_overflow(pool)
        to_leave = leaving_one and pool.size() + most > 1
        return most >= 0 and pool.checkedin() + most - pool.overflow() <= to_leave
    return isinstance(pool, StaticPool | SingletonThreadPool) and not has_one_connection(engine)


def open_connection(engine: sa.Engine, pooled: Any = None, *, to_read: bool) -> sa.Connection:
    # An app's "begin" listener may take SQLite's write lock, which no read should wait for.
    begins = not (to_read and engine.dialect.name == "sqlite")
    return private_api.connection_on(engine, pooled, autobegin=begins)


@contextmanager
def connect(
    engine: sa.Engine, turn: AbstractContextManager[Any], *, to_read: bool
) -> Iterator[sa.Connection]:
    """Borrow a connection, or with none left wait for `turn` and open a spare one.

    The request may hold a connection already. If every request waited for a second, none would
    ever give its first back. An edit may wait long, so it never takes the last.
    """
    with ExitStack() as stack:
        pooled = None
        if is_exhausted(engine, leaving_one=not to_read):
            stack.enter_context(turn)
            spare = engine.pool.recreate()
            stack.callback(spare.dispose)
            try:
                pooled = spare.connect()
            except engine.dialect.loaded_dbapi.Error as error:
                # The database has no more to give, or is down. A queue waits, or says so.
                if not isinstance(spare, QueuePool):
                    raise wrapped(engine, error) from error
        connection = stack.enter_context(open_connection(engine, pooled, to_read=to_read))
        yield connection
        if to_read and engine.dialect.name == "sqlite":
            connection.connection.rollback()


@contextmanager
def write_transaction(engine: sa.Engine, milliseconds: int) -> Iterator[sa.Connection]:
    """Begin a real transaction that reads what is committed, whatever the engine's defaults.

    On SQLite this takes the write lock, and waits so long for it.
    """
    is_sqlite = engine.dialect.name == "sqlite"
    with connect(engine, nullcontext(), to_read=False) as connection, ExitStack() as stack:
        if not is_sqlite:
            read_committed(connection)
        with sqlite_timeout(connection, milliseconds) if is_sqlite else nullcontext():
            stack.enter_context(connection.begin())
            if is_sqlite and not driver_of(connection).in_transaction:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
        require_transaction(connection)
        yield connection


def read_committed(connection: sa.Connection, *, only_if_autocommit: bool = False) -> None:
    is_other = not only_if_autocommit and _declared_level(connection) != "READ COMMITTED"
    if is_other or _is_autocommit(connection):
        with _as_sqlalchemy_errors(connection):
            connection.execution_options(isolation_level="READ COMMITTED")


@contextmanager
def sqlite_timeout(connection: sa.Connection, milliseconds: int) -> Iterator[None]:
    driver = driver_of(connection)
    [(usual,)] = fetch(driver, "PRAGMA busy_timeout")
    fetch(driver, f"PRAGMA busy_timeout = {milliseconds:d}")
    try:
        yield
    finally:
        if not connection.invalidated:
            fetch(driver, f"PRAGMA busy_timeout = {usual:d}")


def error_code(error: BaseException | None) -> object:
    """Return PostgreSQL's SQLSTATE or MySQL's number, which each driver keeps in another place."""
    first = next(iter(getattr(error, "args", ())), None)
    if isinstance(first, dict):
        return first.get("C")
    if isinstance(first, int):
        return first
    names = ("errno", "sqlstate", "pgcode")
    return next(filter(None, (getattr(error, name, None) for name in names)), None)


def is_in_failed_transaction(error: sa.exc.DBAPIError) -> bool:
    return error_code(error.orig) == "25P02"


@contextmanager
def _as_sqlalchemy_errors(connection: sa.Connection) -> Iterator[None]:
    """SQLAlchemy sets an isolation level without looking out for a dropped connection."""
    try:
        yield
    except (connection.dialect.loaded_dbapi.Error, OSError) as error:
        connection.exec_driver_sql("SELECT 1")
        raise wrapped(connection.engine, error) from error


def once_more_if_dropped(attempt: Callable[[], T]) -> T:
    """A pooled connection may have died while it lay idle."""
    try:
        return attempt()
    except sa.exc.DBAPIError as error:
        if not error.connection_invalidated:
            raise
        return attempt()


def wrapped(engine: sa.Engine, error: Exception) -> Exception:
    return sa.exc.DBAPIError.instance(None, None, error, engine.dialect.loaded_dbapi.Error)


def require_transaction(connection: sa.Connection) -> None:
    """Call this after a write: Python's sqlite3 begins its transaction only then."""
    is_sqlite = connection.dialect.name == "sqlite"
    if _is_autocommit(connection) or (is_sqlite and not driver_of(connection).in_transaction):
        raise UsageError("An edit needs a transaction, and this connection is in autocommit mode.")


def is_autocommit(connection: sa.Connection) -> bool:
    """Say, before a write, whether it would commit by itself."""
    driver, is_sqlite = driver_of(connection), connection.dialect.name == "sqlite"
    begins_none = is_sqlite and driver.isolation_level is None and not driver.in_transaction
    return begins_none or _is_autocommit(connection)


def _is_autocommit(connection: sa.Connection) -> bool:
    driver = driver_of(connection)
    return getattr(driver, "get_autocommit", lambda: getattr(driver, "autocommit", False))() is True


def fetch(driver_connection: Any, query: str) -> list[tuple[Any, ...]]:
    with closing(driver_connection.cursor()) as cursor:
        cursor.execute(query)
        return list(map(tuple, cursor.fetchall()))


def driver_of(connection: sa.Connection) -> Any:
    return connection.connection.driver_connection


def _drop_inherited_connections() -> None:
    for engine in list(_engines):
        engine.dispose(close=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_inherited_connections)
