"""Writing what an edit comes to."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from functools import cache
from typing import Any

import sqlalchemy as sa

from ...core.checking.lookup import Selection
from ...core.drafts.changes import Change
from ...core.drafts.draft import Result, Transaction
from ...core.editing.store import log_lines
from ...core.model.names import is_storable
from ...core.model.records import NOBODY, Subject, User, Users
from . import encoding, log, queries, reading, schema
from .cache import Snapshot, State
from .connections import mark_editing
from .encoding import Grant, changed_grants, subject_in_log
from .locking import Reservation, busy
from .tables import FIRST_VERSION, Name, behalf, changes, ends, entries, grants, state

# By its key, which MySQL's sql_safe_updates insists on.
_UPDATE_STATE = state.update().where(state.c.id == 1)
_DELETE_ENTRIES = entries.delete().where(
    entries.c.kind == sa.bindparam("old_kind"),
    entries.c.name.in_(sa.bindparam("names", expanding=True)),
)


class SQLTransaction(Transaction):
    def __init__(
        self, connection: sa.Connection, base: Snapshot | None, reserved: Reservation | None = None
    ) -> None:
        """`connection` is ours and holds the lock, or is the app's and has `reserved` it."""
        self._connection, self._reserved = connection, reserved
        self._reader = connection if reserved is None else reserved.reader
        self._read_users: dict[Subject, User] = {}
        self._selections: list[Selection] = []
        self.snapshot, self.last_level_id = reading.catch_up_locked(
            self._reader, base, checks_the_log=True
        )
        self.index = self.snapshot.index
        self.token = secrets.token_hex(16)
        self.written: list[Change] = []
        self._result: Result | None = None

    def users(self, wanted: Selection) -> Users:
        users = reading.read_locked(self._reader, self.snapshot, wanted)
        self._read_users.update(users)
        self._selections.append(wanted)
        return users

    def history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        if name is not None and not is_storable(name):
            return []
        return log.history(self._reader, kinds, name, locked=True)

    def write(self, result: Result, actor: str | None, on_behalf_of: str | None) -> None:
        if self.snapshot.state.version == FIRST_VERSION:
            schema.require_first_version_holds(result, on_behalf_of)
        # The app may catch an error from here and still commit its own work.
        with self._connection.begin_nested() if self._reserved else nullcontext():
            claim = self._reserved and self._reserved.claim
            is_behind = claim and claim() != self.snapshot.state.token
            mark_editing(self._connection)
            if is_behind:
                self._pass_unrelated_edits()
            lines = log_lines(result, actor, self.snapshot.state.revision, on_behalf_of)
            revision = lines[-1].id
            changed = encoding.changed_entries(self.index.model, result.index.model, result.assets)
            put_entries(self._connection, list(changed), revision)
            self._write_grants(result)
            insert(self._connection, changes, [log.row_of(change, self.token) for change in lines])
            if on_behalf_of is not None:
                insert(self._connection, behalf, [(self.token, on_behalf_of)])
            self._connection.execute(
                _UPDATE_STATE,
                {"revision": revision, "token": self.token, "last_level_id": result.last_level_id},
            )
        self.written, self._result = lines, result

    def _pass_unrelated_edits(self) -> None:
        """Go on after an older release's edits, if they changed nothing that this one has read."""
        earlier = self.snapshot
        later, _ = reading.catch_up_locked(self._connection, earlier)
        query = sa.select(changes.c.kind, changes.c.name, changes.c.subject)
        since = queries.locking(query.where(changes.c.id > earlier.state.revision))
        lines = self._connection.execute(since).all()
        subjects = {subject_in_log(kind, subject) for kind, _, subject in lines}
        changed = {"user": subjects, "asset": (names := {it.name for it in lines}), "team": names}
        is_unrelated = (
            later.index is earlier.index
            and len(lines) == later.state.revision - earlier.state.revision
            and None not in subjects
            and subjects.isdisjoint(self._read_users)
            and all(k in changed and changed[k].isdisjoint(asked) for k, asked in self._selections)
        )
        if not is_unrelated:
            raise busy("a restore, or a worker of an older release, wrote during this edit.")
        self.snapshot = later

    def outcome(self) -> Snapshot:
        """Return what the tables hold once this has committed, so that it need not be read."""
        if (result := self._result) is None:
            return self.snapshot
        state = State(self.written[-1].id, self.token, self.snapshot.state.version)
        return self.snapshot.advanced_to(
            state, result.index, lambda held: {s: it for s, it in result.users.items() if s in held}
        )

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
        replace_grants(self._connection, removed, added)


def put_entries(
    connection: sa.Connection, rows: Sequence[encoding.EntryRow], revision: int
) -> None:
    for kind in sorted({row[0] for row in rows}):
        for names in reading.batches([row[1] for row in rows if row[0] == kind]):
            connection.execute(_DELETE_ENTRIES, {"old_kind": kind, "names": names})
    insert(connection, entries, [(*row, revision) for row in rows])


def replace_grants(
    connection: sa.Connection, removed: Collection[Grant], added: Collection[Grant]
) -> None:
    delete(connection, grants, [grant[:4] for grant in removed])
    delete(connection, ends, [grant[:4] for grant in removed if grant.ends_at])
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
                    part.encode() if isinstance(table.c[name].type, Name) else part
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
