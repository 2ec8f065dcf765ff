"""Between the log's lines and the rows that hold them."""

from __future__ import annotations

from collections.abc import Collection
from datetime import UTC
from typing import Any

import sqlalchemy as sa

from ...core.drafts.changes import Change
from . import schema
from .encoding import from_json, to_json
from .statements import locking
from .tables import FIRST_SCHEMA, behalf, changes


def page(connection: sa.Connection, limit: int, before: int | None) -> list[Change]:
    query = sa.select(changes).order_by(changes.c.id.desc()).limit(limit)
    if before is not None:
        query = query.where(changes.c.id < sa.literal(before, sa.BigInteger))
    rows = connection.execute(query).all()
    # Asked second, so that it is no older than the rows.
    if schema.read_version(connection) == FIRST_SCHEMA or not rows:
        return [_change_from(row) for row in rows]
    tokens = sa.select(changes.c.token).where(changes.c.id.between(rows[-1].id, rows[0].id))
    found = connection.execute(behalf.select().where(behalf.c.token.in_(tokens)))
    users = {row.token: row.user_id for row in found}
    return [_change_from(row, users.get(row.token)) for row in rows]


def history(
    connection: sa.Connection, kinds: Collection[str], name: str | None, *, locked: bool
) -> list[Change]:
    """Read the lines that have no subject, oldest first, and without `on_behalf_of`."""
    query = sa.select(changes).where(changes.c.kind.in_(sorted(kinds)), changes.c.subject.is_(None))
    if name is not None:
        query = query.where(changes.c.name == name)
    rows = connection.execute(locking(query) if locked else query)
    # Not ORDER BY, for which a planner may walk the whole log.
    return sorted(map(_change_from, rows), key=lambda change: change.id)


def added_at(connection: sa.Connection, asset: str) -> int:
    added = (c for c in history(connection, ["asset"], asset, locked=False) if c.before is None)
    return max((change.id for change in added), default=0)


def row_of(change: Change, token: str) -> tuple[Any, ...]:
    who = change.id, token, change.at.replace(tzinfo=None), change.actor
    what = change.kind, change.name, change.subject, change.action
    return *who, *what, to_json(change.before), to_json(change.after)


def _change_from(row: Any, on_behalf_of: str | None = None) -> Change:
    id, _, at, actor, kind, name, subject, action, old, new = row
    what = kind, name, subject, action, from_json(old), from_json(new)
    return Change(id, at.replace(tzinfo=UTC), actor, *what, on_behalf_of)
