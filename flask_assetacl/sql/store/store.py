"""The SQL store."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

import sqlalchemy as sa
from sqlalchemy.orm import scoped_session

from ...core.checking.index import Index
from ...core.checking.lookup import Selection
from ...core.drafts.changes import Change
from ...core.drafts.draft import Transaction
from ...core.editing.store import Store
from ...core.model.errors import UsageError, brief
from ...core.model.records import Subject, Team, Users
from . import connections, joining, log, reading, schema
from .cache import Snapshot
from .database import Database, OuterTransaction
from .locking import Wait
from .sessions import Borrowed, Sessions
from .writing import SQLTransaction

T = TypeVar("T")
Bind = sa.Engine | sa.Connection


class HasEngine(Protocol):
    @property
    def engine(self) -> sa.Engine: ...


class SQLStore(Store):
    """A policy in a database that any number of workers share.

    `database` is a URL, an engine, Flask-SQLAlchemy's `db`, or a function that returns an engine.
    In a test, a connection may stand for the engine.
    A request checks once that the policy is current. With `max_staleness`, it skips that if this
    worker has checked within so many seconds, and a revocation may take as long to arrive.
    An edit waits `lock_timeout` seconds for other edits, and then raises `StoreBusy`.
    """

    def __init__(
        self,
        database: str | sa.URL | Bind | HasEngine | Callable[[], Bind],
        *,
        max_staleness: float = 0,
        lock_timeout: float = 5,
    ) -> None:
        if not 0 <= max_staleness < float("inf"):
            raise ValueError(f"max_staleness is a number of seconds, not {max_staleness!r}.")
        if not 0 < lock_timeout < float("inf"):
            raise ValueError(f"lock_timeout is a number of seconds above 0, not {lock_timeout!r}.")
        self._max_staleness, self._lock_timeout = max_staleness, lock_timeout
        self._databases: WeakKeyDictionary[Bind, Database] = WeakKeyDictionary()
        self._given, self._get_bind = database, _bind_getter(database)
        self._sessions = Sessions(database)

    def upgrade(self) -> None:
        database = self._database()
        schema.upgrade(database.engine, begin=database.write_transaction)

    def _database(self) -> Database:
        """One store may serve two apps, each with its own engine."""
        bind = self._get_bind()
        known = self._databases.get(bind)
        if isinstance(bind, sa.Connection):
            return known or self._databases.setdefault(bind, OuterTransaction(bind, self._sessions))
        known = known or self._databases.setdefault(bind, Database(bind, self._sessions))
        return known.as_chosen()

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

    def _wait(self) -> Wait:
        return Wait(self._lock_timeout)

    def _begin(self, within: Any) -> Any:
        database = self._database()
        if within is None and joining.current(database) is not None:
            raise UsageError(
                "An earlier edit joined a transaction that is still open, and this one would wait "
                "for it. Pass the same within= here, or commit first."
            )
        if isinstance(database, OuterTransaction) and within in (None, database.connection):
            return self._own_in_a_test(database)
        return self._own(database) if within is None else self._join(database, within)

    @contextmanager
    def _own_in_a_test(self, database: OuterTransaction) -> Iterator[Transaction]:
        with self._join(database, database.connection) as transaction:
            yield transaction
        if (joined := joining.current(database)) is not None:
            joining.commit_in_a_test(joined, getattr(self._given, "session", None))

    @contextmanager
    def _own(self, database: Database) -> Iterator[Transaction]:
        # A first load can be long, and other writers should not wait for it.
        base = database.snapshot or database.read(reading.NO_RECORDS, database.borrow())[0]
        with database.locked(self._wait()) as connection:
            with database.explaining_errors():
                transaction = SQLTransaction(connection, base)
            database.check_origin(connection, transaction.snapshot, base)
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
        with joined.reserve(self._wait()) as reserved:
            with database.explaining_errors():
                base = joined.snapshot or database.snapshot
                transaction = SQLTransaction(joined.connection, base, reserved)
            database.check_origin(joined.connection, transaction.snapshot, base)
            joined.snapshot = transaction.snapshot
            if is_first:
                database.snapshot = transaction.snapshot
            yield transaction
        if transaction.written:
            joined.edits[transaction.token] = transaction.written


def _connection_of_a_test(db: Any) -> sa.Connection | None:
    """Some fixtures bind `db.session` to their connection, and others replace `db.engine`."""
    session = vars(db).get("session") if hasattr(db, "__dict__") else None
    if isinstance(session, scoped_session):
        bind = getattr(session.session_factory, "kw", {}).get("bind")
    else:
        bind = getattr(session, "bind", None)
    return bind if isinstance(bind, sa.Connection) else None


def _bind_getter(database: Any) -> Callable[[], Bind]:
    if isinstance(database, str | sa.URL):
        database = connections.create_engine(database)
    if isinstance(database, Bind):
        connections.adopt(database.engine)
        return lambda: database
    # Asked of the class: Flask-SQLAlchemy's engine exists only inside an app context.
    if hasattr(type(database), "engine"):
        return lambda: _connection_of_a_test(database) or database.engine
    if callable(database):
        getter: Callable[[], Bind] = database
        return getter
    raise TypeError(
        f"SQLStore takes a URL, an engine or Flask-SQLAlchemy's db, not {brief(database)}."
    )
