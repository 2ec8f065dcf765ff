"""Removing ended entries, and the old part of the log."""

from __future__ import annotations

from collections.abc import Collection
from datetime import UTC, datetime
from functools import partial
from time import sleep
from typing import NamedTuple

import sqlalchemy as sa

from ...core.delegation.authority import SYSTEM
from ...core.drafts import retirement
from ...core.drafts.changes import APPLIED, Difference
from ...core.editing.edit import Edit
from ...core.editing.store import actor_of
from ...core.model import dates
from ...core.model.records import Subject, subject_order
from ..store import encoding, queries, reading, schema
from ..store.store import SQLStore
from ..store.tables import FIRST_VERSION, behalf, changes, ends, entries

# Each batch takes the lock by itself, so that other edits get their turn.
_LINES_AT_ONCE = 5_000


class Pruned(NamedTuple):
    ended_entries: int
    lines: int
    lines_written_anew: int


def prune(store: SQLStore, before: datetime, *, dry_run: bool) -> Pruned:
    database, system = store._database(), actor_of(SYSTEM)
    # SQLite has no queue: a writer that waits tries again every tenth of a second.
    pause = 0.11 if database.engine.name == "sqlite" else 0
    moment = min(before, dates.now())
    cut = database.run(partial(_first_line_since, before), None)
    # First, since this also refuses tables that are being restored.
    anew = store._run(system, partial(_remember, cut), rehearse=dry_run).differences
    removed: list[int] = []
    for subjects in reading.batches(database.run(partial(_with_ended_entries, moment), None)):
        sleep(pause)
        store._run(system, partial(_drop_ended, subjects, moment, removed), rehearse=dry_run)
    if not (anew or sum(removed)):
        # The last line stays. It shows that the log and the policy are in step.
        cut = min(cut, database.run(lambda c: c.scalar(sa.select(queries.LAST_LINE)), None))
    count = sa.select(sa.func.count()).where(changes.c.id < cut)
    lines = database.run(lambda connection: connection.execute(count).scalar_one(), None)
    is_done = dry_run or not lines
    while not is_done:
        sleep(pause)
        with database.locked(store._wait()) as connection:
            is_done = _cut_oldest(connection, cut)
    return Pruned(sum(removed), lines, len(anew))


def _first_line_since(moment: datetime, connection: sa.Connection) -> int:
    last = connection.execute(sa.select(queries.LAST_LINE)).scalar_one()
    is_since = changes.c.made_at >= moment.astimezone(UTC).replace(tzinfo=None)
    first = connection.scalar(sa.select(sa.func.min(changes.c.id)).where(is_since))
    return int(first or last + 1)


def _remember(cut: int, tx: Edit) -> None:
    """Log again what only the lines before `cut` tell: retired names, and what `apply` applied."""
    draft = tx._draft
    model, history = draft.model, draft.transaction.history
    lines = history((*retirement.LEVEL_KINDS, *retirement.ASSET_KINDS))
    left = retirement.retired_in((line for line in lines if line.id >= cut), model)
    draft.notes += retirement.brought_in(left, retirement.retired_in(lines, model), model, model)
    for name, line in {line.name: line for line in history([APPLIED])}.items():
        if line.id < cut and line.after is not None:
            draft.notes.append(Difference(APPLIED, name, None, None, None, line.after))


def _with_ended_entries(moment: datetime, connection: sa.Connection) -> list[Subject]:
    if schema.read_version(connection) == FIRST_VERSION:
        return []
    rows = connection.execute(sa.select(*ends.c["user_id", "kind", "ends_at"]))
    ended = {
        encoding.subject_of(id, kind)
        for id, kind, end in rows
        if encoding.end_of(id, kind, end) <= moment
    }
    return sorted(ended, key=subject_order)


def _drop_ended(
    subjects: Collection[Subject], moment: datetime, removed: list[int], tx: Edit
) -> None:
    draft = tx._draft
    draft.read_ahead(subjects)
    for subject in subjects:
        record = draft.edit_user(subject)
        for entry in [entry for entry, end in record.until.items() if end <= moment]:
            # A rule that it covered counts now, and takes its place.
            record.set_rules(entry, [it for it in record.rules_of(entry) if it.outlasts(moment)])
            removed.append(1)


def _cut_oldest(connection: sa.Connection, cut: int) -> bool:
    """Delete some lines, and say whether all before `cut` are gone.

    A worker that misses its own revision's line reloads. So it needs no note of an entry that was
    removed before then.
    """
    oldest = sa.select(changes.c.id, changes.c.token).order_by(changes.c.id)
    *doomed, kept = connection.execute(oldest.limit(_LINES_AT_ONCE + 1)).all()
    kept = next((line for line in doomed if line.id >= cut), kept)
    connection.execute(changes.delete().where(changes.c.id < kept.id))
    is_removed = entries.c.definition.is_(None), entries.c.revision <= kept.id
    connection.execute(entries.delete().where(*is_removed))
    if schema.read_version(connection) != FIRST_VERSION:
        tokens = {line.token for line in doomed if line.id < kept.id} - {kept.token}
        for batch in reading.batches(sorted(tokens)):
            connection.execute(behalf.delete().where(behalf.c.token.in_(batch)))
    return bool(kept.id >= cut or not doomed)
