"""Keeping a filtered UPDATE or DELETE from seeing its own changes.

SQLite, MariaDB and MySQL change each row as soon as it passes, and run a subquery when it is first
needed. So a filter that reads the table being changed selects all its rows at once, before the
first is touched.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql import visitors
from sqlalchemy.sql.visitors import InternalTraversal

from ...core.model.errors import UsageError
from ..private_api import sources_of, statement_of, where_parts, with_where_parts
from ..rows.key_limits import MYSQL

_DIALECTS = ("sqlite", *MYSQL)
# With a limit, the database cannot merge the subquery back into the statement.
_NO_LIMIT = 2**63 - 1


class ReadsTables(sa.ColumnElement[bool]):
    """A condition with subqueries that are written only when it is compiled."""

    def tables_read(self) -> Collection[sa.FromClause]:
        raise NotImplementedError


def frozen_if_changing(element: ReadsTables, text: str, compiler: Any) -> str:
    """Return a filter's SQL, made safe for the statement that it is in."""
    if compiler.dialect.name not in _DIALECTS or vars(compiler).get("_assetacl_is_frozen"):
        return text
    statement = statement_of(compiler)
    if not isinstance(statement, sa.Update | sa.Delete) or not _reads(element, statement):
        return text
    return _frozen(element, text, compiler)


def _reads(element: object, statement: sa.Update | sa.Delete) -> bool:
    if not isinstance(element, ReadsTables):
        return False
    target = statement.table
    return any(target.is_derived_from(table) for table in element.tables_read())


def _frozen(condition: sa.ColumnElement[Any], text: str, compiler: Any) -> str:
    source, *others = dict.fromkeys(sources_of(condition))
    if others and compiler.dialect.name == "sqlite":
        # With several tables, it finds all the rows first.
        return text
    if others or not (keys := list(source.primary_key)):
        raise UsageError(
            "On this database, the statement would see its own changes in its filter. "
            "Select the keys of the rows first, and then change those."
        )
    listed = ", ".join(compiler.process(key, include_table=True) for key in keys)
    # The inner table has the outer one's name, so the condition's text now speaks of it.
    rows = f"SELECT {listed} FROM {compiler.process(source, asfrom=True)} WHERE {text}"
    return f"(({listed}) IN (SELECT * FROM ({rows} LIMIT {_NO_LIMIT}) AS assetacl_snapshot))"


class _Frozen(sa.ColumnElement[bool]):
    type = sa.Boolean()
    inherit_cache = True
    _traverse_internals = [("condition", InternalTraversal.dp_clauseelement)]  # noqa: RUF012

    def __init__(self, condition: sa.ColumnElement[Any]) -> None:
        self.condition = condition


@compiles(_Frozen)
def _compile_frozen(element: _Frozen, compiler: Any, **options: Any) -> str:
    vars(compiler)["_assetacl_is_frozen"] = True
    try:
        return _frozen(element.condition, compiler.process(element.condition, **options), compiler)
    finally:
        vars(compiler)["_assetacl_is_frozen"] = False


@compiles(sa.Update, *_DIALECTS)
@compiles(sa.Delete, *_DIALECTS)
def _compile_change(statement: sa.Update | sa.Delete, compiler: Any, **options: Any) -> Any:
    """After an OR, a filter is first needed when rows have changed. So freeze the whole OR."""

    def frozen(part: Any) -> Any:
        inside = (each for each in visitors.iterate(part) if each is not part)
        is_simple = len(set(sources_of(part))) == 1
        return _Frozen(part) if is_simple and any(_reads(e, statement) for e in inside) else part

    parts = [*map(frozen, where_parts(statement))]
    if any(isinstance(part, _Frozen) for part in parts):
        statement = with_where_parts(statement, parts)
    return getattr(compiler, f"visit_{statement.__visit_name__}")(statement, **options)
