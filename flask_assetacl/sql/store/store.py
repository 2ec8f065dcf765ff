"""The SQL store."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from ...core.checking.index import Index
from ...core.checking.lookup import Selection
from ...core.drafts.changes import Change
from ...core.drafts.draft import Transaction
from ...core.editing.store import Store
from ...core.model.errors import UsageError, brief
from ...core.model.records import Subject, Team, Users
from . import connections, joining, log, reading, schema
from .cache import Snapshot
from .database import Database
from .locking import Wait
from .sessions import Borrowed, Sessions
from .writing import SQLTransaction

T = TypeVar("T")


class HasEngine(Protocol):
    @property
    def engine(self) -> sa.Engine: ...


class SQLStore(Store):
    """A policy in a database that any number of workers share.

    `database` is a URL, an engine, Flask-SQLAlchemy's `db`, or a function that returns an engine.
    A request checks once that the policy is current. With `max_staleness`, it skips that if this
    worker has checked within so many seconds, and a revocation may take as long to arrive.
    An edit waits `lock_timeout` seconds for other edits, and then raises `StoreBusy`.
    """

    def __init__(
        self,
        database: str | sa.URL | sa.Engine | HasEngine | Callable[[], sa.Engine],
        *,
        max_staleness: float = 0,
        lock_timeout: float = 5,
    ) -> None:
        if not 0 <= max_staleness < float("inf"):
            raise ValueError(f"max_staleness is a number of seconds, not {max_staleness!r}.")
        if not 0 < lock_timeout < float("inf"):
            raise ValueError(f"lock_timeout is a number of seconds above 0, not {lock_timeout!r}.")
        self._max_staleness, self._lock_timeout = max_staleness, lock_timeout
        self._databases: WeakKeyDictionary[sa.Engine, Database] = WeakKeyDictionary()
        self._get_engine = _engine_getter(database)
        self._sessions = Sessions(database)

    def upgrade(self) -> None:
        schema.upgrade(self._database().engine)

    def _database(self) -> Database:
        """One store may serve two apps, each with its own engine."""
        engine = self._get_engine()
        known = self._databases.get(engine)
        return known or self._databases.setdefault(engine, Database(engine, self._sessions))

    def _look_up(self, user_id: str | None, teams: Collection[str] = ()) -> tuple[Index, Users]:
        subjects: list[Subject] = [] if user_id is None else [user_id]
        subjects += map(Team, teams)
        snapshot, records = self._records(subjects, self._max_staleness, about=(user_id,))
        return snapshot.index, records

    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        if wanted.kind == "user":
            snapshot, users = self._records(wanted.names, 0, about=None)
            return snapshot.index, users
        if wanted.kind in ("asset", "team") and not self._is_provisional():
            # Whoever shares in one document may have thousands of other grants, held already.
            token, subjects = self._ask(lambda c: reading.find_subjects(c, wanted))
            snapshot, users = self._records(subjects, 0, about=None)
            if snapshot.state.token == token:
                return snapshot.index, users
        database = self._database()
        snapshot, users = self._read_snapshot(database, database.borrow(), wanted)
        return snapshot.index, users

    def _records(
        self, subjects: Collection[Subject], max_staleness: float, about: object
    ) -> tuple[Snapshot, Users]:
        """Return these records, and if it is `about` one person, those of their teams too."""
        database, with_teams = self._database(), about is not None
        is_provisional = joining.current(database) is not None
        borrowed = None if is_provisional else database.borrow(about)
        missing = subjects
        if (snapshot := database.snapshot) is not None and not is_provisional:
            found, missing = reading.cached_records(snapshot, subjects, with_teams)
            if not missing and (current := database.refresh(snapshot, max_staleness, borrowed)):
                if current is not snapshot:
                    found, missing = reading.cached_records(current, subjects, with_teams)
                if not missing:
                    return current, found
        read = partial(self._read_snapshot, database, borrowed)
        return reading.read_missing(read, subjects, with_teams, missing)

    def _read_snapshot(
        self, database: Database, borrowed: Borrowed | None, wanted: Selection
    ) -> tuple[Snapshot, Users]:
        if (joined := joining.current(database)) is None:
            return database.read(wanted, borrowed)
        base = joined.snapshot or database.snapshot
        joined.snapshot, _ = reading.catch_up_locked(joined.connection, base)
        return joined.snapshot, reading.read_locked(joined.connection, joined.snapshot, wanted)

    def _is_provisional(self) -> bool:
        return joining.current(self._database()) is not None

    def _is_on(self, within: Any) -> bool:
        return joining.is_on(self._database().engine, within)

    def _mentions(self, names: Collection[str], within: Any = None) -> set[str]:
        database = self._database()
        borrowed = database.borrow()
        if borrowed is None and within is not None and self._is_on(within):
            connection = joining.connection_of(within)
            # A transaction that writes to SQLite sees all that is committed.
            sees_all = connection.dialect.name == "sqlite" or connections.is_editing(connection)
            if sees_all or connections.reads_latest(connection):
                return reading.mentions(connection, names)
        return database.run(lambda connection: reading.mentions(connection, names), borrowed)

    def _changes(self, limit: int, before: int | None) -> list[Change]:
        return self._ask(lambda connection: log.page(connection, limit, before))

    def _history(self, kinds: Collection[str]) -> list[Change]:
        if (joined := joining.current(self._database())) is not None:
            return log.history(joined.connection, kinds, None, locked=True)
        return self._ask(lambda connection: log.history(connection, kinds, None, locked=False))

    def _ask(self, query: Callable[[sa.Connection], T]) -> T:
        database = self._database()
        return database.run(query, database.borrow())

    def _begin(self, within: Any) -> Any:
        database = self._database()
        return self._own(database) if within is None else self._join(database, within)

    @contextmanager
    def _own(self, database: Database) -> Iterator[Transaction]:
        if joining.current(database) is not None:
            raise UsageError(
                "An earlier edit joined a transaction that is still open, and this one would wait "
                "for it. Pass the same within= here, or commit first."
            )
        # A first load can be long, and other writers should not wait for it.
        base = database.snapshot or database.read(reading.NO_RECORDS, database.borrow())[0]
        with database.locked(Wait(self._lock_timeout)) as connection:
            with database.explaining_errors():
                transaction = SQLTransaction(connection, base)
            database.snapshot = transaction.snapshot
            yield transaction
            locked_at = monotonic()
        database.keep(transaction.outcome(), locked_at)
        database.expire()
        self._announce(transaction.written)

    @contextmanager
    def _join(self, database: Database, within: Any) -> Iterator[Transaction]:
        joined = joining.join(database, within, self._announce)
        is_first = not connections.is_editing(joined.connection)
        with joined.reserve(Wait(self._lock_timeout)) as reserved:
            with database.explaining_errors():
                base = joined.snapshot or database.snapshot
                transaction = SQLTransaction(joined.connection, base, reserved)
            joined.snapshot = transaction.snapshot
            if is_first:
                database.snapshot = transaction.snapshot
            yield transaction
        if transaction.written:
            joined.edits[transaction.token] = transaction.written


def _engine_getter(database: Any) -> Callable[[], sa.Engine]:
    if isinstance(database, str | sa.URL):
        database = connections.create_engine(database)
    if isinstance(database, sa.Engine):
        connections.adopt(database)
        return lambda: database
    # Asked of the class: Flask-SQLAlchemy's engine exists only inside an app context.
    if hasattr(type(database), "engine"):
        return lambda: database.engine
    if callable(database):
        getter: Callable[[], sa.Engine] = database
        return getter
    raise TypeError(
        f"SQLStore takes a URL, an engine or Flask-SQLAlchemy's db, not {brief(database)}."
    )
