"""Reading one moment of the stored policy, and only what the worker has not cached."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, TypeVar

import sqlalchemy as sa

from ...core.checking.lookup import EVERYONE, Selection, select_users
from ...core.model.errors import UsageError
from ...core.model.names import is_storable
from ...core.model.records import NO_USERS, NOBODY, Subject, Team, User, Users
from . import connections, encoding, queries, schema
from .cache import Snapshot, State
from .encoding import TEAM_RULE, records_from, subject_in_log, subject_of
from .log import Line, replay
from .queries import MOST_LOG_LINES, Select, latest
from .tables import MYSQL, changes, entries

T = TypeVar("T")

NO_RECORDS = Selection("user")

_BATCH = 1_000
# Drivers limit the parameters of one statement.
_MOST_NAMES = 10_000


def read(
    connection: sa.Connection, base: Snapshot | None, wanted: Selection
) -> tuple[Snapshot, Users]:
    """Bring `base` up to date and read some records.

    This is one statement, which every database answers from one moment.
    """
    asked = wanted if len(wanted.names) <= _MOST_NAMES else EVERYONE
    snapshot, records = _read(connection, base, base.state.version if base else None, asked)
    return snapshot, select_users(records, wanted)


def find_subjects(connection: sa.Connection, wanted: Selection) -> tuple[str | None, set[Subject]]:
    """Return whose records name some things, and the token of that moment."""
    if len(names := _split(wanted.names)[0]) > _MOST_NAMES:
        return None, set()
    query = queries.subjects_naming_with_token(wanted.kind)
    rows = connection.execute(query, {"names": names}).all()
    subjects = {subject_of(name, kind) for _, name, kind in rows if name is not None}
    return rows[0].token if rows else None, subjects


def mentions(connection: sa.Connection, names: Collection[str]) -> set[str]:
    """Pick the names about which anything is stored."""
    statements = [queries.union(queries.MENTIONS)]
    if connection.dialect.name in MYSQL and connections.is_editing(connection):
        statements = [latest(part) for part in queries.MENTIONS]
    return {
        name
        for batch in batches(_split(names)[0])
        for statement in statements
        for name in connection.scalars(statement, {"names": batch})
    }


def catch_up_locked(
    connection: sa.Connection, base: Snapshot | None, *, checks_the_log: bool = False
) -> tuple[Snapshot, int]:
    """While other edits are kept out, return the policy and the highest level id ever used."""
    in_parts = connection.dialect.name in MYSQL
    # There, a subquery may be answered from before this transaction's first edit, which checked.
    is_checked = in_parts and connections.is_editing(connection)
    expected_version = base.state.version if base else None
    row = connection.execute(latest(queries.state_for_edit(expected_version))).first()
    if row is not None and checks_the_log and not is_checked and row.last_line != row.revision:
        raise _out_of_step(row.last_line, row.revision)
    if row is None or base is None or row[:3] != base.state:
        base, _ = _read(connection, base, None, NO_RECORDS, in_parts=in_parts)
        if row is None or row[:3] != base.state or row.version_num != expected_version:
            return catch_up_locked(connection, base, checks_the_log=checks_the_log)
    if not is_checked:
        tables = queries.tables_of_records(expected_version)
        base = base.given_empty({table.name for table in tables if getattr(row, table.name)})
    return base, row.last_level_id


def _out_of_step(last_line: int, revision: int) -> UsageError:
    return UsageError(
        f"The flask-assetacl log ends at line {last_line}, and the policy is at {revision}. "
        "If a backup is being restored, wait, and if that was cut short, restore it again. "
        "Otherwise run `flask acl doctor --repair`."
    )


def _read(
    connection: sa.Connection,
    base: Snapshot | None,
    expected_version: str | None,
    wanted: Selection,
    *,
    in_parts: bool = False,
) -> tuple[Snapshot, Users]:
    since = base.state.revision if base else 0
    names, teams = _split(wanted.names)
    values = {"since": since, "last": since + queries.MOST_LOG_LINES}
    parts = [queries.ALL_ENTRIES]
    if base is not None:
        parts = [queries.NEWER_ENTRIES, queries.BASE, queries.if_empty(entries)]
    parts += queries.STATE, queries.VERSION
    if base is not None and base.records:
        parts.append(queries.NEWER_LOG)
    if kinds := [wanted.kind] * bool(names or wanted.kind == "all") + [TEAM_RULE] * bool(teams):
        expected_version = expected_version or schema.read_version(connection)
        parts += (
            queries.grants_for(connection.dialect.name, expected_version, kind) for kind in kinds
        )
    if looks_for_rows := bool(kinds or (expected_version and base and base.empty and not in_parts)):
        parts += map(queries.if_empty, queries.tables_of_records(expected_version))
    if in_parts:
        rows = [row for part in parts for row in connection.execute(latest(part), values)]
    else:
        query = queries.union((*parts, queries.END_OF_LOG))
        rows = [*connection.execute(query, {**values, "names": names, "teams": teams}).all()]

    found: dict[str, list[Any]] = {}
    for row in rows:
        found.setdefault(row[0], []).append(row[1:])
    state = _state_in(found)
    if entries.name in (empty := {row[5] for row in found.get("empty", ())}):
        raise encoding.damaged(f"{entries.name} is empty")
    if kinds and state.version != expected_version:
        # What was read may lack its end dates.
        return _read(connection, None, state.version, wanted)
    if (snapshot := _advanced(base, state, found)) is None:
        is_older_view = base is not None and state.revision < since
        earlier = base.at_or_before(state.revision) if base and is_older_view else None
        return _read(connection, earlier, state.version, wanted, in_parts=in_parts)
    if (last_line := _marker(found, "end")[1]) > state.revision and wanted.kind == "user":
        _refuse_half_an_edit(connection, state.revision, last_line, wanted, snapshot is base)
    if looks_for_rows:
        snapshot = snapshot.given_empty(empty)
    return snapshot, records_from(snapshot.index.model, found.get("grant", ()))


def _refuse_half_an_edit(
    connection: sa.Connection, revision: int, last_line: int, wanted: Selection, has_index: bool
) -> None:
    """An edit during a restore stays in the tables that were back by then. Serve none of it."""
    lines = sa.select(changes.c.kind, changes.c.subject).where(changes.c.id > revision)
    subjects = {subject_in_log(*line) for line in connection.execute(lines.distinct())}
    newer_entry = sa.select(entries.c.revision).where(entries.c.revision > revision).limit(1)
    if not subjects.isdisjoint(wanted.names) or (not has_index and connection.scalar(newer_entry)):
        raise _out_of_step(last_line, revision)


def _advanced(base: Snapshot | None, state: State, found: dict[str, list[Any]]) -> Snapshot | None:
    """Return None if `base` is not in the history of what was read, as after a restore."""
    changed = [(kind, name, text) for _, kind, name, _, _, text in found.get("entry", ())]
    if base is None:
        return Snapshot(state, encoding.index_from(None, changed))
    if state == base.state:
        return base
    steps = state.revision - base.state.revision
    if steps <= 0 or _marker(found, "base")[0] != base.state.token:
        return None
    log = [
        Line._make((*row[:4], row[5])) for row in sorted(found.get("log", ()), key=itemgetter(4))
    ]
    revise = partial(replay, log) if len(log) == steps else None
    return base.advanced_to(state, encoding.index_from(base.index, changed), revise)


def _state_in(found: dict[str, list[Any]]) -> State:
    stored_version = schema.require_known(_marker(found, "version")[0])
    token, revision = _marker(found, "state")
    if token is None:
        raise encoding.damaged("assetacl_state is empty")
    return State(revision, token, stored_version)


def _marker(found: dict[str, list[Any]], part: str) -> tuple[str | None, int]:
    rows = found.get(part, ())
    if len(rows) > 1:
        raise encoding.damaged(f"assetacl_{part} has several rows")
    return (rows[0][5], int(rows[0][4])) if rows else (None, 0)


def _split(wanted: Collection[Subject]) -> tuple[list[str], list[str]]:
    """Set the teams apart, and leave out what no row can hold."""
    names = [name for name in wanted if isinstance(name, str) and is_storable(name)]
    return names, [t.name for t in wanted if isinstance(t, Team) and is_storable(t.name)]


def read_locked(connection: sa.Connection, snapshot: Snapshot, wanted: Selection) -> Users:
    """Read records while holding the write lock, when several statements see the same data."""

    def rows(statement: Select, parameter: str, names: Sequence[str]) -> Iterator[Any]:
        for batch in batches(names):
            yield from connection.execute(latest(statement), {parameter: batch}).all()

    def records(found: Iterable[Any]) -> Users:
        return records_from(snapshot.index.model, (row[1:] for row in found))

    grants_for = partial(queries.grants_for, connection.dialect.name, snapshot.state.version)
    if wanted.kind == "all":
        return records(connection.execute(latest(grants_for("all"))))
    subjects: Collection[Subject] = wanted.names
    if wanted.kind != "user":
        naming = rows(queries.subjects_naming(wanted.kind), "names", _split(wanted.names)[0])
        subjects = {subject_of(name, kind) for name, kind in naming}
    known, missing = cached_records(snapshot, subjects, with_teams=False)
    if not missing:
        return known or NO_USERS
    ids, teams = _split(missing)
    found = records(
        [*rows(grants_for("user"), "names", ids), *rows(grants_for(TEAM_RULE), "teams", teams)]
    )
    if wanted.kind == "user":
        snapshot.add(missing, found)
    return {**known, **found}


def batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _BATCH] for start in range(0, len(items), _BATCH))


Read = Callable[[Selection], tuple[Snapshot, Users]]


def cached_records(
    snapshot: Snapshot, subjects: Collection[Subject], with_teams: bool, read: Users = NO_USERS
) -> tuple[dict[Subject, User], list[Subject]]:
    """Return the records at hand, and the subjects that are still to be read."""
    held = snapshot.records
    found: dict[Subject, User] = {}
    missing: list[Subject] = []
    wanted = list(subjects)
    for subject in wanted:
        if (record := held.get(subject) or read.get(subject)) is None:
            missing.append(subject)
            continue
        if record is not NOBODY and (
            record.groups or record.rules or record.teams or record.levels
        ):
            found[subject] = record
        if with_teams and record.teams:
            wanted += map(Team, record.teams)
    return found, missing


def read_missing(
    read: Read, subjects: Collection[Subject], with_teams: bool, missing: Collection[Subject]
) -> tuple[Snapshot, Users]:
    """Read `missing`, then whatever that shows to be missing too."""
    asked = dict.fromkeys(missing)
    attempts = 0
    while True:
        snapshot, rows = read(Selection("user", asked))
        just_read = {subject: rows.get(subject, NOBODY) for subject in asked}
        found, missing = cached_records(snapshot, subjects, with_teams, just_read)
        if not missing:
            return snapshot, found
        attempts += 1
        # Records may leave the cache as fast as they come. Then all are read at once.
        asked = dict.fromkeys(missing if attempts == 1 else [*asked, *subjects, *found, *missing])


Fetch = Callable[[str], list[tuple[Any, ...]]]

_STATE_SQL = "SELECT revision, token, version_num FROM assetacl_state CROSS JOIN assetacl_version"
_LINES = (
    "SELECT token, subject, kind, name, action, new_value FROM assetacl_changes "
    "WHERE id BETWEEN {:d} AND {:d} ORDER BY id"
)
_RECORD_KINDS = ("member", "rule", "team_member", "team_rule")


def poll(held: Snapshot, fetch: Fetch) -> Snapshot | None:
    """Return `held` if it is current, or its successor if only users and teams have changed.

    Sharing is the commonest edit, and every worker has to follow each one.
    """
    query = _STATE_SQL
    if held.empty:
        query += " WHERE " + " AND ".join(
            f"NOT EXISTS (SELECT 1 FROM {t})" for t in sorted(held.empty)
        )
    if (states := fetch(query)) == [held.state]:
        return held
    if len(states) != 1 or (state := State(*states[0])).version != held.state.version:
        return None
    steps = state.revision - held.state.revision
    if not 0 < steps <= MOST_LOG_LINES:
        return None
    rows = fetch(_LINES.format(held.state.revision, state.revision))
    # A line never changes, so the tokens at both ends prove that these lead from one to the other.
    if len(rows) != steps + 1 or (rows[0][0], rows[-1][0]) != (held.state.token, state.token):
        return None
    lines = [Line._make(map(_text, row[1:])) for row in rows[1:]]
    if all(it.kind in _RECORD_KINDS and subject_in_log(it.kind, it.subject) for it in lines):
        return held.advanced_to(state, held.index, partial(replay, lines))
    return None


def _text(value: Any) -> Any:
    """MySQL keeps names as bytes."""
    return value if value is None or isinstance(value, str) else bytes(value).decode()
