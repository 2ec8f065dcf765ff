"""An edit's transaction, which is its own or the app's."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.orm import Session, SessionTransaction, scoped_session

from ...core.checking.declarations import logger
from ...core.checking.lookup import Selection
from ...core.drafts.changes import Change
from ...core.drafts.draft import Result, Transaction
from ...core.editing.store import log_lines
from ...core.model.errors import UsageError, brief
from ...core.model.names import is_storable
from ...core.model.records import NOBODY, Subject, User, Users
from . import connections, encoding, log, reading, schema
from .cache import Snapshot, State
from .connections import mark_editing, require_transaction
from .database import Database
from .encoding import Grant, changed_grants, subject_in_log
from .tables import FIRST_SCHEMA, behalf, changes, ends, entries, grants, state

# By its key, which MySQL's sql_safe_updates insists on.
_UPDATE_STATE = state.update().where(state.c.id == 1)
_LOCK = _UPDATE_STATE.values(revision=state.c.revision)
_DELETE_ENTRIES = entries.delete().where(
    entries.c.kind == sa.bindparam("old_kind"),
    entries.c.name.in_(sa.bindparam("names", expanding=True)),
)


class SQLTransaction(Transaction):
    def __init__(self, connection: sa.Connection, base: Snapshot | None, *, joined: bool) -> None:
        # An UPDATE locks on all three databases, and fails where this transaction's view is stale.
        connection.execute(_LOCK)
        require_transaction(connection)
        mark_editing(connection)
        self._connection = connection
        self._joined = joined
        self._read_users: dict[Subject, User] = {}
        self.snapshot, self.last_level_id = reading.catch_up_locked(connection, base)
        self.index = self.snapshot.index
        self.token = secrets.token_hex(16)
        self.written: list[Change] = []
        self._result: Result | None = None

    def users(self, wanted: Selection) -> Users:
        users = reading.read_locked(self._connection, self.snapshot, wanted)
        self._read_users.update(users)
        return users

    def history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        if name is not None and not is_storable(name):
            return []
        return log.history(self._connection, kinds, name, locked=True)

    def write(self, result: Result, actor: str | None, on_behalf_of: str | None) -> None:
        if self.snapshot.state.schema == FIRST_SCHEMA:
            schema.require_first_schema_holds(result, on_behalf_of)
        lines = log_lines(result, actor, self.snapshot.state.revision, on_behalf_of)
        revision = lines[-1].id
        # The app may catch an error from here and still commit its own work.
        with self._connection.begin_nested() if self._joined else nullcontext():
            self._write_entries(result, revision)
            self._write_grants(result)
            insert(self._connection, changes, [log.row_of(change, self.token) for change in lines])
            if on_behalf_of is not None:
                insert(self._connection, behalf, [(self.token, on_behalf_of)])
            self._connection.execute(
                _UPDATE_STATE,
                {"revision": revision, "token": self.token, "last_level_id": result.last_level_id},
            )
        self.written, self._result = lines, result

    def outcome(self) -> Snapshot:
        """Return what the tables hold once this has committed, so that it need not be read."""
        if (result := self._result) is None:
            return self.snapshot
        state = State(self.written[-1].id, self.token, self.snapshot.state.schema)
        return self.snapshot.advanced_to(
            state, result.index, lambda held: {s: it for s, it in result.users.items() if s in held}
        )

    def _write_entries(self, result: Result, revision: int) -> None:
        changed = list(
            encoding.changed_entries(self.index.model, result.index.model, result.assets)
        )
        for kind in sorted({entry[0] for entry in changed}):
            for names in reading.batches([entry[1] for entry in changed if entry[0] == kind]):
                self._connection.execute(_DELETE_ENTRIES, {"old_kind": kind, "names": names})
        insert(self._connection, entries, [(*entry, revision) for entry in changed])

    def _write_grants(self, result: Result) -> None:
        assets: dict[Subject | None, set[str]] = defaultdict(set)
        for kind, name, logged, *_ in result.differences:
            if kind in ("rule", "team_rule"):
                assets[subject_in_log(kind, logged)].add(name)
        removed: list[Grant] = []
        added: list[Grant] = []
        for subject, record in result.users.items():
            stored = self._read_users.get(subject, NOBODY)
            old, new = changed_grants(subject, stored, record, assets[subject])
            removed += old
            added += new
        delete(self._connection, grants, [grant[:4] for grant in removed])
        delete(self._connection, ends, [grant[:4] for grant in removed if grant.ends_at])
        insert_grants(self._connection, added)


def insert_grants(connection: sa.Connection, added: Collection[Grant]) -> None:
    insert(connection, grants, sorted(grant[:5] for grant in added))
    insert(connection, ends, [(*grant[:4], grant.ends_at) for grant in added if grant.ends_at])


def insert(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> None:
    names = table.c.keys()
    for batch in reading.batches(rows):
        values = [dict(zip(names, row, strict=True)) for row in batch]
        connection.execute(_insert_into(table), values)


def delete(connection: sa.Connection, table: sa.Table, keys: Sequence[tuple[str, ...]]) -> None:
    """Delete by key. Most drivers would send a server one statement for each."""
    names = [column.name for column in table.primary_key]
    for batch in reading.batches(keys):
        if len(batch) == 1 or connection.dialect.name == "sqlite":
            values = [dict(zip(names, key, strict=True)) for key in batch]
            connection.execute(_delete_by_key(table), values)
        elif connection.dialect.name == "postgresql":
            arrays = ", ".join(f"CAST(:{name} AS text[])" for name in names)
            found = f"({', '.join(names)}) IN (SELECT * FROM unnest({arrays}))"
            columns = dict(zip(names, map(list, zip(*batch, strict=True)), strict=True))
            connection.execute(table.delete().where(sa.text(found)), columns)
        else:
            # For a list of tuples after IN, MariaDB reads the whole table.
            mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
            found = " OR ".join([" AND ".join(f"{name} = {mark}" for name in names)] * len(batch))
            connection.exec_driver_sql(
                f"DELETE {table} FROM {table} FORCE INDEX (PRIMARY) WHERE {found}",
                tuple(
                    part if name == "kind" else part.encode()
                    for key in batch
                    for name, part in zip(names, key, strict=True)
                ),
            )


@cache
def _delete_by_key(table: sa.Table) -> sa.Delete:
    return table.delete().where(*(c == sa.bindparam(c.name) for c in table.primary_key))


@cache
def _insert_into(table: sa.Table) -> sa.Insert:
    return table.insert()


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

    def announce_committed(self, first_column: Callable[[str], list[Any]]) -> None:
        """Announce the edits that the log holds: only it knows what a savepoint or a failed
        commit took back."""
        edits, self.edits, self.snapshot = self.edits, {}, None
        try:
            for token, lines in edits.items():
                query = f"SELECT token FROM assetacl_changes WHERE id = {lines[-1].id:d}"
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
    for joined in still_open:
        if joined.database is database and joined.transaction is transaction:
            return joined
    _require_same_tables(database, connection)
    joined = Joined(database, connection, transaction, announce)
    _open.set((*still_open, joined))

    within.info.setdefault(_PENDING, []).append(joined)
    if isinstance(within, Session):
        _listen_once(within, "after_transaction_end", _session_transaction_ended)
    else:
        # A Connection's own "commit" event fires before the database has agreed.
        _listen_once(connection.engine.pool, "checkin", _connection_returned)
    return joined


def _require_same_tables(database: Database, connection: sa.Connection) -> None:
    connections.refuse_translated_schema(connection)
    is_known = database.sessions.holds(connection, database.engine)
    if connection.dialect.name == "postgresql" and not is_known:
        query = "SELECT CAST(to_regclass('assetacl_state') AS oid)"
        if list(connection.exec_driver_sql(query).scalars()) != database.first_column(query):
            raise UsageError(
                "within= has another search_path than the store, and would edit another schema."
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
        joined.announce_committed(joined.database.first_column)


def _connection_returned(driver_connection: Any, record: Any) -> None:
    def first_column(query: str) -> list[Any]:
        # On the connection in hand: the pool may have no other to give.
        found = [row[0] for row in connections.fetch(driver_connection, query)]
        driver_connection.rollback()
        return found

    for joined in record.info.pop(_PENDING, ()):
        joined.announce_committed(first_column)
