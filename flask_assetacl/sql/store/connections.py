"""Getting connections that behave alike on every database, pool and process."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa
from sqlalchemy.pool import QueuePool, SingletonThreadPool, StaticPool

from ...core.model.errors import UsageError
from .tables import MYSQL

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


def refuse_translated_schema(bind: sa.Engine | sa.Connection) -> None:
    if (bind.get_execution_options().get("schema_translate_map") or {}).get(None):
        raise UsageError(
            "SQLStore does not follow schema_translate_map. Choose the schema with the "
            "connection's search_path, or on MySQL with the URL's database."
        )


def refuse_dirty_reads(connection: sa.Connection) -> None:
    chosen = connection.get_execution_options().get("isolation_level")
    level = (chosen or connection.default_isolation_level or "").upper().replace("_", " ")
    # PostgreSQL takes this level for READ COMMITTED.
    if level == "READ UNCOMMITTED" and connection.dialect.name != "postgresql":
        raise UsageError(
            "At READ UNCOMMITTED, a check would honour a grant that may yet roll back. "
            "Give SQLStore an engine at READ COMMITTED or above."
        )


def has_one_connection(engine: sa.Engine) -> bool:
    """An in-memory SQLite database hands the app and us the very same connection."""
    return isinstance(engine.pool, StaticPool | SingletonThreadPool)


def is_exhausted(pool: sa.Pool) -> bool:
    if not isinstance(pool, QueuePool) or pool.checkedin():
        return False
    return 0 <= getattr(pool, "_max_overflow", -1) <= pool.overflow()


def rolls_back_on_return(pool: sa.Pool) -> bool:
    return getattr(getattr(pool, "_reset_on_return", None), "name", "") == "reset_rollback"


@contextmanager
def connect(engine: sa.Engine, turn: AbstractContextManager[Any]) -> Iterator[sa.Connection]:
    """Borrow a connection, or with none left wait for `turn` and open a spare one.

    The request's session holds a connection already. If every request waited for a second,
    none would ever give its first back.
    """
    with ExitStack() as stack:
        if is_exhausted(engine.pool):
            stack.enter_context(turn)
            spare = engine.pool.recreate()
            stack.callback(spare.dispose)
            try:
                connection = sa.Connection(engine, spare.connect())
            except engine.dialect.loaded_dbapi.Error:
                # The database has no more to give, or is down. The ordinary way waits, or says so.
                connection = engine.connect()
        else:
            connection = engine.connect()
        yield stack.enter_context(connection)


@contextmanager
def write_transaction(
    engine: sa.Engine, turn: AbstractContextManager[Any]
) -> Iterator[sa.Connection]:
    """Begin a real transaction that reads what is committed, whatever the engine's defaults."""
    with connect(engine, turn) as connection:
        if engine.dialect.name != "sqlite":
            connection.execution_options(isolation_level="READ COMMITTED")
        with connection.begin():
            if engine.dialect.name == "sqlite" and not _driver(connection).in_transaction:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            require_transaction(connection)
            yield connection


def require_transaction(connection: sa.Connection) -> None:
    """Call this after a write: Python's sqlite3 begins its transaction only then."""
    driver = _driver(connection)
    autocommit = getattr(driver, "get_autocommit", lambda: getattr(driver, "autocommit", False))()
    if autocommit is True or (connection.dialect.name == "sqlite" and not driver.in_transaction):
        raise UsageError("An edit needs a transaction, and this connection is in autocommit mode.")


def first_column(driver_connection: Any, query: str) -> list[Any]:
    with closing(driver_connection.cursor()) as cursor:
        cursor.execute(query)
        return [row[0] for row in cursor.fetchall()]


def _driver(connection: sa.Connection) -> Any:
    return connection.connection.driver_connection


def _drop_inherited_connections() -> None:
    for engine in list(_engines):
        engine.dispose(close=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_inherited_connections)
