"""The queries that read the policy. All have the same columns, so that they can be one."""

from __future__ import annotations

from functools import cache
from typing import Any

import sqlalchemy as sa

from .encoding import TEAM_RULE
from .tables import FIRST_VERSION, MYSQL, Name, changes, ends, entries, grants, state, version

# SQLAlchemy 2.0 and 2.1 type its columns differently.
Select = Any

# A worker that is further behind than this forgets the users and teams that it holds.
MOST_LOG_LINES = 2_000

_NO_NAME = sa.literal_column("''", Name)
_NO_TEXT = sa.literal_column("NULL", sa.Text)
_ZERO = sa.literal_column("0", sa.BigInteger)
_SINCE = sa.bindparam("since", type_=sa.BigInteger)
_NAMES = sa.bindparam("names", expanding=True, type_=Name)
_TEAMS = sa.bindparam("teams", expanding=True, type_=Name)
_TEAM_RULE = sa.literal_column(f"'{TEAM_RULE}'", sa.String)
# Not a plain `=`, for which a planner may walk every team's rules along the index on kind.
_IS_TEAM_RULE = grants.c.kind.concat("") == _TEAM_RULE


def _part(tag: str, *columns: Any) -> Select:
    """Every part has a tag, a grant's columns and a text."""
    return sa.select(sa.literal_column(f"'{tag}'").label("part"), *columns)


def _marker(tag: str, text: Any, number: Any) -> Select:
    return _part(tag, _NO_NAME, sa.literal_column("''"), _NO_NAME, _NO_NAME, number, text)


def tables_of_records(stored_version: str | None) -> tuple[sa.Table, ...]:
    return (grants, ends) if stored_version not in (None, FIRST_VERSION) else (grants,)


def _is_empty(table: sa.Table) -> Any:
    return ~sa.select(_ZERO).select_from(table).exists()


LAST_LINE = sa.select(sa.func.coalesce(sa.func.max(changes.c.id), _ZERO)).scalar_subquery()


@cache
def state_for_edit(stored_version: str | None) -> Select:
    """Select the state, the highest level id, the log's last id, and which tables are empty."""
    columns = state.c.revision, state.c.token, version.c.version_num, state.c.last_level_id
    is_empty = (_is_empty(t).label(t.name) for t in tables_of_records(stored_version))
    query = sa.select(*columns, LAST_LINE.label("last_line"), *is_empty)
    return query.join_from(state, version, sa.true()).where(state.c.id == 1)


@cache
def if_empty(table: sa.Table) -> Select:
    return _marker("empty", sa.literal_column(f"'{table.name}'"), _ZERO).where(_is_empty(table))


END_OF_LOG = _marker("end", _NO_TEXT, LAST_LINE)
STATE = _marker("state", state.c.token, state.c.revision).where(state.c.id == 1)
VERSION = _marker("version", version.c.version_num, _ZERO)
BASE = _marker("base", changes.c.token, _ZERO).where(changes.c.id == _SINCE)
_ENTRIES = _part(
    "entry", _NO_NAME, entries.c.kind, entries.c.name, _NO_NAME, _ZERO, entries.c.definition
)
ALL_ENTRIES = _ENTRIES.where(entries.c.definition.is_not(None))
# Closed at both ends: PostgreSQL takes an open range for a third of the table, and scans it.
NEWER_ENTRIES = _ENTRIES.where(
    entries.c.revision > _SINCE, entries.c.revision < sa.literal_column(str(2**62))
)
NEWER_LOG = _part("log", *changes.c["subject", "kind", "name", "action", "id", "new_value"]).where(
    changes.c.id > _SINCE, changes.c.id <= sa.bindparam("last", type_=sa.BigInteger)
)


# Which of some names are an asset's, a rule's target, or a team's with members or rules.
MENTIONS = (
    sa.select(entries.c.name).where(
        entries.c.kind == "asset", entries.c.name.in_(_NAMES), entries.c.definition.is_not(None)
    ),
    sa.select(grants.c.target).where(
        grants.c.kind.in_(("asset", "team", TEAM_RULE)), grants.c.target.in_(_NAMES)
    ),
    sa.select(grants.c.user_id).where(grants.c.user_id.in_(_NAMES), _IS_TEAM_RULE),
)


def as_ascii(dialect: str, column: Any) -> Any:
    """MySQL gives each table the collation of the day it was made, and refuses to mix two.

    ASCII goes with any of them.
    """
    if dialect not in MYSQL:
        return column
    return sa.literal_column(f"CONVERT({column.table.name}.{column.name} USING ascii)")


def same_key(dialect: str, sought: sa.Table, known: sa.Table) -> Any:
    """Match a grant and its end, in a way that can use the key of `sought`."""
    names = (sought.c[name] == known.c[name] for name in ("user_id", "target", "action"))
    return sa.and_(sought.c.kind == as_ascii(dialect, known.c.kind), *names)


@cache
def grants_for(dialect: str, stored_version: str, kind: str) -> Select:
    """Select all rows, those of some users or teams, or those of whoever names some things."""
    is_its_end = same_key(dialect, ends, grants)
    if stored_version == FIRST_VERSION:
        every = _part("grant", *grants.c, _NO_TEXT)
    elif dialect == "postgresql":
        # Without statistics, it would join by comparing each of a user's grants with each end.
        end = sa.select(ends.c.ends_at).where(is_its_end).scalar_subquery()
        every = _part("grant", *grants.c, end)
    else:
        # On MySQL, a locking read does not reach into a subquery.
        every = _part("grant", *grants.c, as_ascii(dialect, ends.c.ends_at))
        every = every.outerjoin_from(grants, ends, is_its_end)
    if kind == "all":
        return every
    if kind == "user":
        return every.where(grants.c.user_id.in_(_NAMES), grants.c.kind != _TEAM_RULE)
    if kind == TEAM_RULE:
        return every.where(grants.c.user_id.in_(_TEAMS), _IS_TEAM_RULE)
    naming = subjects_naming(kind)
    return every.where(grants.c.user_id.in_(naming.with_only_columns(naming.selected_columns[0])))


@cache
def subjects_naming_with_token(kind: str) -> Select:
    naming = subjects_naming(kind)
    return sa.select(state.c.token, *naming.selected_columns).outerjoin_from(
        state, naming.get_final_froms()[0], naming.whereclause
    )


@cache
def subjects_naming(kind: str) -> Select:
    naming = grants.alias("naming")
    kinds = (kind, TEAM_RULE) if kind == "asset" else (kind,)
    found = naming.c.kind.in_(kinds), naming.c.target.in_(_NAMES)
    return sa.select(naming.c.user_id, naming.c.kind).where(*found)


@cache
def union(parts: tuple[Select, ...]) -> sa.Executable:
    return sa.union_all(*parts)


def locking(statement: Select) -> Select:
    """In the app's own MySQL transaction, only a locking read sees past that one's snapshot."""
    for dialect in MYSQL:
        statement = statement.suffix_with("LOCK IN SHARE MODE", dialect=dialect)
    return statement


# For the statements of this module, which are made once.
latest = cache(locking)
