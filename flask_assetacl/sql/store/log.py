"""The log: reading and writing its lines, and replaying them on cached records."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from ...core.drafts.changes import APPLIED, Change
from ...core.drafts.retirement import ASSET_KINDS, LEVEL_KINDS
from ...core.model.records import Effect, Entry, Subject, User, Users
from . import schema
from .encoding import from_json, read_end, subject_in_log, to_json
from .queries import as_ascii, locking
from .tables import FIRST_VERSION, behalf, changes


def page(connection: sa.Connection, limit: int, before: int | None) -> list[Change]:
    query = sa.select(changes).order_by(changes.c.id.desc()).limit(limit)
    if before is not None:
        query = query.where(changes.c.id < sa.literal(before, sa.BigInteger))
    rows = connection.execute(query).all()
    # Asked second, so that it is no older than the rows.
    if schema.read_version(connection) == FIRST_VERSION or not rows:
        return [_change_from(row) for row in rows]
    tokens = sa.select(as_ascii(connection.dialect.name, changes.c.token)).where(
        changes.c.id.between(rows[-1].id, rows[0].id)
    )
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


def every_line(connection: sa.Connection) -> Iterator[tuple[Change, str]]:
    """Yield each line with its edit's token, oldest first, reading a few at a time."""
    last = 0
    while rows := connection.execute(
        sa.select(changes).where(changes.c.id > last).order_by(changes.c.id).limit(10_000)
    ).all():
        yield from ((_change_from(row), row.token) for row in rows)
        last = rows[-1].id


def row_of(change: Change, token: str) -> tuple[Any, ...]:
    person = change.id, token, change.at.replace(tzinfo=None), change.actor
    what = change.kind, change.name, change.subject, change.action
    return *person, *what, to_json(change.before), to_json(change.after)


def _change_from(row: Any, on_behalf_of: str | None = None) -> Change:
    id, _, at, actor, kind, name, subject, action, old, new = row
    what = kind, name, subject, action, from_json(old), from_json(new)
    return Change(id, at.replace(tzinfo=UTC), actor, *what, on_behalf_of)


_SHARED_KINDS = {"settings", "group", "action", "rule", APPLIED, *LEVEL_KINDS, *ASSET_KINDS}


class Line(NamedTuple):
    subject: str | None
    kind: str
    name: str
    action: str | None
    new_value: str | None


def replay(lines: Iterable[Line], records: Users) -> dict[Subject, User | None]:
    """Return the held records that the lines change. What is not understood is read again."""
    changed: dict[Subject, User | None] = {}
    for line in lines:
        if (subject := subject_in_log(line.kind, line.subject)) is None:
            if line.kind in _SHARED_KINDS:
                continue
            return dict.fromkeys(records)
        if subject in records and subject not in changed:
            changed[subject] = records[subject].copy()
        if (record := changed.get(subject)) is not None:
            try:
                apply(line, record)
            except (LookupError, TypeError, ValueError):
                changed[subject] = None
    return changed


def apply(line: Line, record: User) -> None:
    side = from_json(line.new_value)
    if line.kind == "member":
        for group in record.groups:
            record.drop(Entry("group", group))
        for listed in side or ():
            group, until = _split(listed, "group")
            record.put(Entry("group", group), until)
    elif line.kind == "team_member":
        entry = Entry("team", line.name)
        if side is None:
            record.drop(entry)
        else:
            record.put(entry, None if side == "member" else read_end(side["until"]))
    elif line.kind in ("rule", "team_rule"):
        sides = side if isinstance(side, list) else [] if side is None else [side]
        rules = (_split(each, "effect") for each in sides)
        effects = [Effect({"allow": True, "deny": False}[effect], until) for effect, until in rules]
        record.set_rules(Entry("asset", line.name, str(line.action)), effects)
    else:
        # A level, for one, is logged by its name and held by its id.
        raise LookupError(line.kind)


def _split(side: Any, key: str) -> tuple[str, datetime | None]:
    return (side, None) if isinstance(side, str) else (side[key], read_end(side["until"]))
