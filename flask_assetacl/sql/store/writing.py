"""An edit's transaction: taking the lock, and writing the result with its log."""

from __future__ import annotations

import secrets
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from typing import Any

import sqlalchemy as sa

from ...core.checking.lookup import Selection
from ...core.drafts.changes import Change
from ...core.drafts.draft import Result, Transaction
from ...core.editing.store import log_lines
from ...core.model.errors import UsageError
from ...core.model.records import NOBODY, Team, User, Users
from . import encoding, reading
from .connections import mark_editing, require_transaction
from .reading import Snapshot
from .tables import changes, entries, grants, state

# By its key, which MySQL's sql_safe_updates insists on.
_UPDATE_STATE = state.update().where(state.c.id == 1)
_LOCK = _UPDATE_STATE.values(revision=state.c.revision)
_LAST_LEVEL_ID = sa.select(state.c.last_level_id).with_for_update()


def history(kinds: Collection[str], name: str | None = None) -> sa.Select[Any]:
    query = sa.select(changes).where(changes.c.kind.in_(kinds), changes.c.subject.is_(None))
    return (query if name is None else query.where(changes.c.name == name)).order_by(changes.c.id)


class SQLTransaction(Transaction):
    def __init__(self, connection: sa.Connection, base: Snapshot | None, *, joined: bool) -> None:
        # An UPDATE locks on all three databases, and fails where this transaction's view is stale.
        connection.execute(_LOCK)
        require_transaction(connection)
        mark_editing(connection)
        self._connection = connection
        self._joined = joined
        self._read_users: dict[str, User] = {}
        self.snapshot, _ = reading.read(connection, base, reading.NO_USERS, locked=True)
        self.index = self.snapshot.index
        self.last_level_id = connection.execute(_LAST_LEVEL_ID).scalar_one()
        self.token = secrets.token_hex(16)
        self.written: list[Change] = []

    def users(self, wanted: Selection) -> Users:
        if wanted.kind == "team":
            return {}
        wanted = wanted._replace(names=[name for name in wanted.names if isinstance(name, str)])
        users = reading.read_locked_users(self._connection, self.index.model, wanted)
        self._read_users.update(users)
        return dict(users.items())

    def history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        rows = self._connection.execute(reading.latest(history(kinds, name)))
        return [encoding.change_from(row) for row in rows]

    def write(self, result: Result, actor: str | None, on_behalf_of: str | None) -> None:
        records = result.users.items()
        if on_behalf_of or any(isinstance(id, Team) or u.teams or u.until for id, u in records):
            raise UsageError("These tables hold no team, no end date and no on_behalf_of.")
        log = log_lines(result, actor, self.snapshot.revision, None)
        # The app may catch an error from here and still commit its own work.
        with self._connection.begin_nested() if self._joined else nullcontext():
            self._write_entries(result, log[-1].id)
            self._write_grants(result.users)
            self._insert(changes, [self._log_row(change) for change in log])
            self._connection.execute(
                _UPDATE_STATE.values(
                    revision=log[-1].id, token=self.token, last_level_id=result.last_level_id
                )
            )
        self.written = log

    def _write_entries(self, result: Result, revision: int) -> None:
        changed = list(
            encoding.changed_entries(self.index.model, result.index.model, result.assets)
        )
        for kind in sorted({entry[0] for entry in changed}):
            for names in reading.batches([entry[1] for entry in changed if entry[0] == kind]):
                where = entries.c.kind == kind, entries.c.name.in_(names)
                self._connection.execute(entries.delete().where(*where))
        self._insert(entries, [(*entry, revision) for entry in changed])

    def _write_grants(self, users: Users) -> None:
        removed: list[encoding.Grant] = []
        added: list[encoding.Grant] = []
        for id, user in users.items():
            old = encoding.grants_of(str(id), self._read_users.get(str(id), NOBODY))
            new = encoding.grants_of(str(id), user)
            removed += old - new
            added += new - old
        if removed:
            key = list(grants.primary_key)
            delete = grants.delete().where(*(c == sa.bindparam(f"old_{c.name}") for c in key))
            names = [f"old_{column.name}" for column in key]
            self._connection.execute(delete, [dict(zip(names, r, strict=False)) for r in removed])
        self._insert(grants, sorted(added))

    def _insert(self, table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> None:
        names = table.c.keys()
        for batch in reading.batches(rows):
            values = [dict(zip(names, row, strict=True)) for row in batch]
            self._connection.execute(table.insert(), values)

    def _log_row(self, change: Change) -> tuple[Any, ...]:
        who = change.id, self.token, change.at.replace(tzinfo=None), change.actor
        what = change.kind, change.name, change.subject, change.action
        return *who, *what, encoding.to_json(change.before), encoding.to_json(change.after)
