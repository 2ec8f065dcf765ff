"""The SQL store."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from ...core.checking.index import Index
from ...core.checking.lookup import Selection
from ...core.drafts.changes import Change
from ...core.drafts.draft import Transaction
from ...core.editing.store import Store
from ...core.model.errors import UsageError, brief
from ...core.model.records import NOBODY, User, Users
from . import connections, encoding, joining, reading, schema
from .database import Database
from .sessions import Lender, Loan
from .tables import changes
from .writing import SQLTransaction, history


class HasEngine(Protocol):
    @property
    def engine(self) -> sa.Engine: ...


class SQLStore(Store):
    """A policy in a database that any number of workers share.

    `database` is a URL, an engine, Flask-SQLAlchemy's `db`, or a function that returns an engine.
    A request checks once that the policy is current. With `max_staleness`, it skips that if this
    worker has checked within so many seconds, and a revocation may take as long to arrive.
    """

    def __init__(
        self,
        database: str | sa.URL | sa.Engine | HasEngine | Callable[[], sa.Engine],
        *,
        max_staleness: float = 0,
    ) -> None:
        if not 0 <= max_staleness < float("inf"):
            raise ValueError(f"max_staleness is a number of seconds, not {max_staleness!r}.")
        self._max_staleness = max_staleness
        self._databases: WeakKeyDictionary[sa.Engine, Database] = WeakKeyDictionary()
        self._get_engine = _engine_getter(database)
        self._lender = Lender(database)

    def upgrade(self) -> None:
        schema.upgrade(self._database().engine)

    def _database(self) -> Database:
        """One store may serve two apps, each with its own engine."""
        engine = self._get_engine()
        known = self._databases.get(engine)
        return known or self._databases.setdefault(engine, Database(engine, self._lender))

    def _look_up(self, user_id: str | None, teams: Collection[str] = ()) -> tuple[Index, Users]:
        index, user = self._look_up_user(user_id)
        return index, {user_id or "": user}

    def _history(self, kinds: Collection[str]) -> list[Change]:
        return [encoding.change_from(row) for row in self._rows(history(kinds))]

    def _look_up_user(self, user_id: str | None) -> tuple[Index, User]:
        database = self._database()
        is_provisional = joining.current(database) is not None
        loan = None if is_provisional else database.borrow(about=(user_id,))
        if (snapshot := database.snapshot) is not None and not is_provisional:
            user = NOBODY if user_id is None else snapshot.users.get(user_id)
            if user is not None and database.is_current(snapshot, self._max_staleness, loan):
                return snapshot.index, user
        wanted = Selection("user", () if user_id is None else (user_id,))
        snapshot, users = self._read_snapshot(database, wanted, loan)
        if user_id is None:
            return snapshot.index, NOBODY
        user = users.get(user_id, NOBODY)
        snapshot.remember(user_id, user)
        return snapshot.index, user

    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        database = self._database()
        wanted = wanted._replace(names=[name for name in wanted.names if isinstance(name, str)])
        snapshot, users = self._read_snapshot(database, wanted, database.borrow())
        return snapshot.index, dict(users.items())

    def _read_snapshot(
        self, database: Database, wanted: Selection, loan: Loan | None
    ) -> tuple[reading.Snapshot, dict[str, User]]:
        if (joined := joining.current(database)) is None:
            return database.read(wanted, loan)
        base = joined.snapshot or database.snapshot
        joined.snapshot, users = reading.read(joined.connection, base, wanted, locked=True)
        return joined.snapshot, users

    def _is_provisional(self) -> bool:
        return joining.current(self._database()) is not None

    def _changes(self, limit: int, before: int | None) -> list[Change]:
        query = sa.select(changes).order_by(changes.c.id.desc()).limit(limit)
        if before is not None:
            query = query.where(changes.c.id < sa.literal(before, sa.BigInteger))
        return [encoding.change_from(row) for row in self._rows(query)]

    def _added_at(self, asset: str) -> int:
        added = changes.c.kind == "asset", changes.c.name == asset, changes.c.old_value.is_(None)
        query = sa.select(sa.func.max(changes.c.id)).where(*added)
        return self._rows(query)[0][0] or 0

    def _rows(self, query: sa.Executable) -> Sequence[Any]:
        database = self._database()
        return database.run(lambda connection: connection.execute(query).all(), database.borrow())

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
        base = database.snapshot or database.read(reading.NO_USERS, database.borrow())[0]

        def begin() -> tuple[SQLTransaction, ExitStack]:
            with ExitStack() as stack:
                writing = connections.write_transaction(database.engine, database.turn_to_write)
                connection = stack.enter_context(writing)
                return SQLTransaction(connection, base, joined=False), stack.pop_all()

        with database.explaining_errors():
            transaction, ending = connections.once_more_if_dropped(begin)
        with ending:
            database.snapshot = transaction.snapshot
            yield transaction
        database.expire()
        self._announce(transaction.written)

    @contextmanager
    def _join(self, database: Database, within: Any) -> Iterator[Transaction]:
        joined = joining.join(database, within, self._announce)
        is_first = not connections.is_editing(joined.connection)
        with database.explaining_errors():
            base = joined.snapshot or database.snapshot
            transaction = SQLTransaction(joined.connection, base, joined=True)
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
