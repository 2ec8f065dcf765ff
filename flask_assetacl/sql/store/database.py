"""One worker's view of one database: its connections, and the newest policy that it has seen."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, OperationalError, ProgrammingError
from sqlalchemy.pool import StaticPool

from ...core.checking.lookup import Selection
from ...core.model.errors import UsageError
from ...core.model.records import User
from . import connections, reading, schema
from .reading import Snapshot

T = TypeVar("T")

_TOKEN = "SELECT token FROM assetacl_state"


class Database:
    def __init__(self, engine: sa.Engine) -> None:
        connections.adopt(engine)
        # Weak, so that an app that is gone takes its cache with it.
        self._engine = weakref.ref(engine)
        self.snapshot: Snapshot | None = None
        self._expired_at = float("-inf")
        self._has_one_connection = connections.has_one_connection(engine)
        # Without a rollback, a connection may keep reading the moment of its first query.
        self._may_skip_layers = not self._has_one_connection and connections.rolls_back_on_return(
            engine.pool
        )
        # Apart, since an edit that has its turn goes on to read.
        self.turn_to_write, self._turn_to_read = threading.Lock(), threading.Lock()
        self._kept: dict[int, sa.Connection] = {}

    @property
    def engine(self) -> sa.Engine:
        engine = self._engine()
        if engine is None:
            raise UsageError(
                "The function given to SQLStore must return the same engine each time."
            )
        return engine

    def is_current(self, snapshot: Snapshot, max_staleness: float) -> bool:
        now = monotonic()
        if self._expired_at < snapshot.checked_at > now - max_staleness and max_staleness:
            return True
        if self._token() != [snapshot.token]:
            return False
        snapshot.checked_at = now
        return True

    def _token(self) -> list[Any]:
        """Every request asks this, so it skips SQLAlchemy's layers where nothing listens there."""
        engine = self.engine
        is_watched = engine.echo or getattr(engine, "_has_events", True)
        if self._may_skip_layers and not is_watched and not connections.is_exhausted(engine.pool):
            connection = engine.raw_connection()
            try:
                return connections.first_column(connection, _TOKEN)
            except engine.dialect.loaded_dbapi.Error:
                # The ordinary way reconnects, or explains what is wrong.
                connection.invalidate()
            except BaseException:
                # Interrupted, it may still have an answer in it that the next query would read.
                connection.invalidate()
                raise
            finally:
                connection.close()
        return self.first_column(_TOKEN)

    def expire(self) -> None:
        """Let no allowance for staleness hide an edit that this worker has just made."""
        self._expired_at = monotonic()

    def read(self, wanted: Selection) -> tuple[Snapshot, dict[str, User]]:
        started = monotonic()
        snapshot, users = self.run(lambda c: reading.read(c, self.snapshot, wanted))
        # A slower thread may put back an older snapshot; the next request's token mends that.
        snapshot.checked_at = started
        self.snapshot = snapshot
        return snapshot, users

    def first_column(self, query: str) -> list[Any]:
        return self.run(lambda c: [row[0] for row in c.exec_driver_sql(query).fetchall()])

    def run(self, query: Callable[[sa.Connection], T]) -> T:
        """Read on a connection of our own, and once more if the pooled one had died."""
        try:
            try:
                return self._run_once(query)
            except DBAPIError as error:
                if not error.connection_invalidated:
                    raise
                return self._run_once(query)
        except (OperationalError, ProgrammingError) as error:
            self._explain(error)
            raise

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (OperationalError, ProgrammingError) as error:
            self._explain(error)
            raise

    def _explain(self, error: DBAPIError) -> None:
        if "database is locked" in str(error.orig):
            error.add_detail(
                "If the app's own transaction holds SQLite's write lock, commit it first, "
                "or join it with edit(..., within=session). For checks, PRAGMA journal_mode=WAL."
            )
        elif "assetacl_" in (error.statement or "") and not error.connection_invalidated:
            self._run_once(schema.check)

    def _run_once(self, query: Callable[[sa.Connection], T]) -> T:
        engine = self.engine
        if self._has_one_connection:
            # Closing it would roll back whatever the app has flushed on it.
            owner = 0 if isinstance(engine.pool, StaticPool) else threading.get_ident()
            if owner not in self._kept:
                self._kept[owner] = engine.connect()
            return query(self._kept[owner])
        with connections.connect(engine, self._turn_to_read) as connection:
            connections.refuse_dirty_reads(connection)
            return query(connection)
