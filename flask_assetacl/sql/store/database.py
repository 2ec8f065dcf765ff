"""One worker's view of one database: its connections, and the newest policy that it has seen."""

from __future__ import annotations

import logging
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from time import monotonic
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, OperationalError, ProgrammingError
from sqlalchemy.pool import StaticPool

from ...core.checking.lookup import Selection
from ...core.model.errors import UsageError
from ...core.model.locks import WorkerLock
from ...core.model.records import Users
from .. import private_api
from . import connections, locking, reading, schema, tenants
from .cache import Snapshot
from .sessions import Borrowed, Sessions
from .tables import MYSQL

T = TypeVar("T")


class Database:
    """With `in_schema`, the tables are those in that schema, whatever a connection's path says."""

    def __init__(self, engine: sa.Engine, sessions: Sessions, in_schema: str | None = None) -> None:
        connections.adopt(engine)
        self.sessions, self.in_schema = sessions, in_schema
        # Weak, so that an app that is gone takes its cache with it.
        self._engine = weakref.ref(engine)
        self.snapshot: Snapshot | None = None
        self._expired_at = float("-inf")
        self._has_one_connection = connections.has_one_connection(engine)
        # Without a rollback, a connection may keep reading the moment of its first query.
        rolls_back = private_api.rolls_back_on_return(engine.pool)
        self._may_skip_layers = rolls_back and not (self._has_one_connection or in_schema)
        self._tenants: dict[str, Database] = {}
        self._is_per_tenant: bool | None = None
        self._is_switched = False
        self.queue = locking.Queue()
        self._turn_to_read = WorkerLock()
        self._kept: dict[int, sa.Connection] = {}

    @property
    def engine(self) -> sa.Engine:
        engine = self._engine()
        if engine is None:
            raise UsageError(
                "The function given to SQLStore must return the same engine each time."
            )
        return engine

    def as_chosen(self) -> Database:
        """Return the tables that the app's session finds, or if it finds none, the engine's."""
        engine, sessions = self.engine, self.sessions
        if engine.dialect.name != "postgresql":
            return self
        chosen = sessions.chosen(engine)
        may_choose = chosen is None and self._is_per_tenant is not False
        if may_choose and sessions.may_choose_on_begin(engine) and self._has_tenants():
            sessions.begin()
            chosen = sessions.chosen(engine)
        if chosen is None or (chosen.found is None and self._has_tables()):
            return self
        if (name := chosen.found or chosen.current) is None:
            raise UsageError("No schema on the session's search_path exists.")
        if name not in self._tenants:
            self._is_per_tenant = self._is_per_tenant or None
            self._tenants.setdefault(name, Database(engine, sessions, name))
        return self._tenants[name]

    def _has_tenants(self) -> bool:
        if self._is_per_tenant is None:
            self._is_per_tenant = self.run(tenants.is_per_tenant, None)
        return self._is_per_tenant

    def _has_tables(self) -> bool:
        if self.snapshot is not None:
            return True
        with tenants.new_connection(self.engine) as connection:
            return tenants.schemas_of(connection).found is not None

    def check_origin(self, connection: sa.Connection, new: Snapshot, old: Snapshot | None) -> None:
        """A policy that does not follow from the one we hold may be another tenant's."""
        is_unrelated = new is not old and not new.follows_another
        if is_unrelated and not (self.in_schema or self._is_switched):
            self._is_switched = tenants.is_switched(connection)

    def _is_one_policy(self) -> bool:
        """Say whether what one request has read holds for the next."""
        return bool(self.in_schema) or not (self._is_switched or tenants.can_switch(self.engine))

    def _may_roll_back(self, connection: sa.Connection) -> bool:
        return connections.is_editing(connection)

    def borrow(self, about: object = None) -> Borrowed | None:
        try:
            return self.sessions.borrow(self.engine, self.in_schema, about)
        except DBAPIError as error:
            if not connections.is_in_failed_transaction(error):
                raise
            return None

    def refresh(
        self, held: Snapshot, max_staleness: float, borrowed: Borrowed | None
    ) -> Snapshot | None:
        """Return the current revision, or None if that takes a full `read`."""
        now = monotonic()
        moment = now if borrowed is None else borrowed.moment
        is_recent = max_staleness and self._expired_at < held.checked_at > now - max_staleness
        # A listener that has picked no tenant so far may yet do so.
        is_newer = held.checked_at > moment and not private_api.has_listeners(self.engine)
        if (is_recent or is_newer) and self._is_one_policy():
            return held
        current = self._poll(held, borrowed)
        if current is None and borrowed and held.checked_at > moment and not self._is_switched:
            # The session's view is older than ours, unless it is of another tenant.
            return None if self.run(tenants.is_switched, borrowed) else held
        if current is held:
            held.checked_at = max(held.checked_at, moment)
        elif current is not None:
            self.keep(current, moment)
        return current

    def _poll(self, held: Snapshot, borrowed: Borrowed | None) -> Snapshot | None:
        """Every request asks this, so it skips SQLAlchemy's layers where nothing listens there."""
        engine = self.engine
        if borrowed is None and self._may_skip_layers and not _is_watched_or_busy(engine):
            connection = None
            try:
                connection = engine.raw_connection()
                return reading.poll(held, partial(connections.fetch, connection))
            except BaseException as error:
                # Interrupted, it may still have an answer in it that the next query would read.
                if connection is not None:
                    connection.invalidate()
                # The ordinary way reconnects, or explains what is wrong.
                if not isinstance(error, engine.dialect.loaded_dbapi.Error | OSError):
                    raise
            finally:
                if connection is not None:
                    connection.close()

        def poll_on(connection: sa.Connection) -> Snapshot | None:
            was_editing = self._may_roll_back(connection)
            current = reading.poll(
                held, lambda query: list(map(tuple, connection.exec_driver_sql(query).fetchall()))
            )
            may_roll_back = was_editing or self._may_roll_back(connection)
            return None if current is not held and may_roll_back else current

        return self.run(poll_on, borrowed)

    def expire(self) -> None:
        """Let no allowance for staleness hide an edit that this worker has just made."""
        self._expired_at = monotonic()

    def read(self, wanted: Selection, borrowed: Borrowed | None) -> tuple[Snapshot, Users]:
        moment = monotonic() if borrowed is None else borrowed.moment

        def read_on(connection: sa.Connection) -> tuple[Snapshot, Users]:
            was_editing = self._may_roll_back(connection)
            snapshot, users = reading.read(connection, base := self.snapshot, wanted)
            self.check_origin(connection, snapshot, base)
            if was_editing or self._may_roll_back(connection):
                return snapshot, users
            if wanted.kind == "user":
                snapshot.add(wanted.names, users)
            self.keep(snapshot, moment)
            return snapshot, users

        return self.run(read_on, borrowed)

    def keep(self, snapshot: Snapshot, moment: float) -> None:
        """Keep a committed revision that held every edit made by `moment`, unless ours is newer."""
        snapshot.checked_at = max(snapshot.checked_at, moment)
        known = self.snapshot
        is_newer = known is None or known.state.revision < snapshot.state.revision
        # A lower revision is an older view, unless it is the later one: then it is a restore.
        if known is None or is_newer or known.checked_at <= moment:
            self.snapshot = snapshot

    @contextmanager
    def locked(self, wait: locking.Wait) -> Iterator[sa.Connection]:
        """Begin a transaction of our own that holds the lock."""

        def begin() -> tuple[sa.Connection, ExitStack]:
            with ExitStack() as stack:
                connection = stack.enter_context(self.write_transaction(wait))
                locking.lock(connection, wait)
                return connection, stack.pop_all()

        turn = self.queue.turn(wait, self.engine.pool)
        with self.explaining_errors(), wait.explaining_errors(), turn:
            connection, ending = connections.once_more_if_dropped(begin)
        with ending:
            yield connection

    @contextmanager
    def write_transaction(self, wait: locking.Wait) -> Iterator[sa.Connection]:
        with connections.write_transaction(self.engine, wait.milliseconds()) as connection:
            if self.in_schema:
                tenants.enter(connection, self.in_schema)
            yield connection

    def first_column(self, query: str) -> list[Any]:
        return self.run(lambda c: [row[0] for row in c.exec_driver_sql(query).fetchall()], None)

    def run(self, query: Callable[[sa.Connection], T], borrowed: Borrowed | None) -> T:
        """Read on the borrowed connection, or else on one of our own."""
        with self.explaining_errors():
            if borrowed is not None:
                try:
                    return query(borrowed.connection)
                except DBAPIError as error:
                    # An error page may check rights before the app has rolled back.
                    has_failed = connections.is_in_failed_transaction(error)
                    if not (has_failed or _predates_our_table(error)):
                        raise
            return connections.once_more_if_dropped(lambda: self._run_once(query))

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except locking.StoreBusy:
            raise
        except (OperationalError, ProgrammingError) as error:
            self._explain(error)
            raise

    def _explain(self, error: DBAPIError) -> None:
        if "database is locked" in str(error.orig):
            error.add_detail("So that checks need not wait for writes: PRAGMA journal_mode=WAL.")
        elif "assetacl_" in (error.statement or "") and not error.connection_invalidated:
            # The tables may be of another version now, and the next read must not assume ours.
            self.snapshot = None
            self._run_once(schema.check)

    def _run_once(self, query: Callable[[sa.Connection], T]) -> T:
        engine = self.engine
        if self._has_one_connection:
            # Closing it would roll back whatever the app has flushed on it.
            owner = 0 if isinstance(engine.pool, StaticPool) else threading.get_ident()
            if owner not in self._kept:
                self._kept[owner] = connections.open_connection(engine, to_read=True)
            return query(self._kept[owner])
        with connections.connect(engine, self._turn_to_read, to_read=True) as connection:
            connections.refuse_dirty_reads(connection)
            if self.in_schema:
                tenants.enter(connection, self.in_schema)
            return query(connection)


class OuterTransaction(Database):
    """The database as one connection sees it, in a transaction that a test will roll back."""

    def __init__(self, connection: sa.Connection, sessions: Sessions) -> None:
        super().__init__(connection.engine, sessions)
        self._connection = weakref.ref(connection)
        self._may_skip_layers, self._is_switched = False, True

    @property
    def connection(self) -> sa.Connection:
        if (connection := self._connection()) is None:
            raise UsageError("The connection that SQLStore was given is gone.")
        return connection

    def borrow(self, about: object = None) -> None:
        return None

    def _may_roll_back(self, connection: sa.Connection) -> bool:
        """No other connection uses this cache, and the token tells of a rollback."""
        return False

    def write_transaction(self, wait: locking.Wait) -> Any:
        # For an upgrade, which on MySQL would commit the test's transaction.
        if self.engine.dialect.name in MYSQL:
            return super().write_transaction(wait)
        return nullcontext(self.connection)

    def _run_once(self, query: Callable[[sa.Connection], T]) -> T:
        return query(self.connection)


def _is_watched_or_busy(engine: sa.Engine) -> bool:
    is_logged = engine.logger.isEnabledFor(logging.INFO)
    return is_logged or private_api.has_listeners(engine) or connections.is_exhausted(engine)


def _predates_our_table(error: DBAPIError) -> bool:
    """MySQL keeps a transaction out of a table that an upgrade has made since it began."""
    return connections.error_code(error.orig) == 1412
