"""Reading one moment of the stored policy, given an earlier one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import sqlalchemy as sa

from ...core.checking.index import Index
from ...core.checking.lookup import Selection
from ...core.model.names import is_storable
from ...core.model.records import Model, User
from . import encoding, schema
from .tables import Name, changes, entries, grants, state, version

T = TypeVar("T")
# SQLAlchemy 2.0 and 2.1 type its columns differently.
Select = Any

CACHED_GRANTS = 20_000
NO_USERS = Selection("user")

_BATCH = 500
_NO_NAME = sa.literal_column("''", Name)
_NO_TEXT = sa.literal_column("''", sa.Text)
_ZERO = sa.literal_column("0", sa.BigInteger)
_NAMES = sa.bindparam("names", expanding=True, type_=Name)


def _part(tag: str, *columns: Any) -> Select:
    """Every part has a tag, a grant's columns and a text, so that they can be one statement."""
    return sa.select(sa.literal_column(f"'{tag}'").label("part"), *columns)


def _marker(tag: str, text: Any, number: Any) -> Select:
    return _part(tag, _NO_NAME, sa.literal_column("''"), _NO_NAME, _NO_NAME, number, text)


_STATE = _marker("state", state.c.token, state.c.revision).where(state.c.id == 1)
_VERSION = _marker("version", version.c.version_num, _ZERO)
_BASE = _marker("base", changes.c.token, _ZERO).where(changes.c.id == sa.bindparam("since"))
_ENTRIES = _part(
    "entry", _NO_NAME, entries.c.kind, entries.c.name, _NO_NAME, _ZERO, entries.c.definition
)
_ALL_ENTRIES = _ENTRIES.where(entries.c.definition.is_not(None))
_NEWER_ENTRIES = _ENTRIES.where(entries.c.revision > sa.bindparam("since"))
_GRANTS = _part("grant", *grants.c, _NO_TEXT)


@dataclass(slots=True)
class Snapshot:
    """The shared policy at one revision, and some users as they were then."""

    revision: int
    token: str
    schema: str
    index: Index
    checked_at: float = float("-inf")
    users: dict[str, User] = field(default_factory=dict)
    _weight: int = 0

    def remember(self, id: str, user: User) -> None:
        weight = 1 + len(user.groups) + len(user.levels) + len(user.rules)
        if self._weight + weight > CACHED_GRANTS:
            # Reading a user again costs one query, as checking the token does.
            self.users, self._weight = {}, 0
        self.users[id] = user
        self._weight += weight


def read(
    connection: sa.Connection, base: Snapshot | None, wanted: Selection, *, locked: bool = False
) -> tuple[Snapshot, dict[str, User]]:
    """Bring `base` up to date and read some users.

    Without the write lock this is one statement, which every database answers from one moment.
    """
    names = [name for name in wanted.names if is_storable(name)]
    values = {"since": base.revision if base else 0, "names": names}
    parts = _parts(base is not None, None if locked or not _is_any(wanted, names) else wanted.kind)
    if locked:
        rows = [row for part in parts for row in connection.execute(latest(part), values)]
    else:
        rows = list(connection.execute(_union(parts), values))

    found_grants: list[Any] = []
    found_entries: list[encoding.Entry] = []
    markers: dict[str, tuple[str, int]] = {}
    for part, user_id, kind, name, action, number, text in rows:
        if part == "grant":
            found_grants.append((user_id, kind, name, action, number))
        elif part == "entry":
            found_entries.append((kind, name, text))
        elif markers.setdefault(part, (text, int(number))) != (text, number):
            raise encoding.damaged(f"assetacl_{part} has several rows")
    stored_schema = schema.require_current(markers["version"][0] if "version" in markers else None)
    if "state" not in markers:
        raise encoding.damaged("assetacl_state is empty")
    token, revision = markers["state"]

    if base is not None and (token, stored_schema) == (base.token, base.schema):
        snapshot = base
    elif base is not None and markers.get("base") != (base.token, 0):
        # What we hold is not in this database's history: it was restored from a backup.
        return read(connection, None, wanted, locked=locked)
    else:
        index = encoding.index_from(base.index if base else None, found_entries)
        snapshot = Snapshot(revision, token, stored_schema, index)
    model = snapshot.index.model
    if locked:
        return snapshot, read_locked_users(connection, model, wanted)
    return snapshot, encoding.users_from(model, found_grants)


def read_locked_users(
    connection: sa.Connection, model: Model, wanted: Selection
) -> dict[str, User]:
    """Read users while holding the write lock, when several statements see the same data."""

    def rows(statement: Select, names: Sequence[str]) -> Iterator[Any]:
        for batch in batches(names):
            yield from connection.execute(latest(statement), {"names": batch})

    if wanted.kind == "all":
        found = list(connection.execute(latest(_GRANTS)))
    else:
        ids = [name for name in wanted.names if is_storable(name)]
        if wanted.kind != "user":
            ids = sorted({row.user_id for row in rows(_ids_naming(wanted.kind), ids)})
        found = list(rows(_grants_for("user"), ids))
    return encoding.users_from(model, (row[1:6] for row in found))


def batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _BATCH] for start in range(0, len(items), _BATCH))


def _is_any(wanted: Selection, names: list[str]) -> bool:
    return wanted.kind == "all" or bool(names)


@cache
def _parts(has_base: bool, user_kind: str | None) -> tuple[Select, ...]:
    shared = (_NEWER_ENTRIES, _BASE) if has_base else (_ALL_ENTRIES,)
    return (*shared, _STATE, _VERSION, *([_grants_for(user_kind)] if user_kind else []))


@cache
def _union(parts: tuple[Select, ...]) -> sa.Executable:
    return sa.union_all(*parts)


@cache
def latest(statement: Select) -> Select:
    """In the app's own MySQL transaction, only a locking read sees past that one's snapshot."""
    for dialect in ("mysql", "mariadb"):
        statement = statement.suffix_with("LOCK IN SHARE MODE", dialect=dialect)
    return statement


@cache
def _ids_naming(kind: str) -> Select:
    naming = grants.alias("naming")
    return sa.select(naming.c.user_id).where(naming.c.kind == kind, naming.c.target.in_(_NAMES))


@cache
def _grants_for(kind: str) -> Select:
    if kind == "all":
        return _GRANTS
    return _GRANTS.where(grants.c.user_id.in_(_NAMES if kind == "user" else _ids_naming(kind)))
