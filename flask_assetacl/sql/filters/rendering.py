"""Writing a plan as SQL."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from . import comparisons as compare
from .comparisons import Condition, Expression
from .plans import (
    AllOf,
    Among,
    AnyOf,
    IsNull,
    IsTrue,
    Not,
    Test,
)
from .tables import Table

_ONE: Expression = sa.literal_column("1", sa.Integer)
_ZERO: Expression = sa.literal_column("0", sa.Integer)


@dataclass
class Rows:
    """One use of a table in the statement."""

    table: Table
    columns: Mapping[str, Expression]
    source: Any = None

    @property
    def key(self) -> Expression:
        return self.columns[self.table.key.attribute]


@dataclass
class Renderer:
    dialect: sa.Dialect
    lists: Sequence[Expression]
    # Each table's rows, selected through the ORM so that the app's query hooks apply to them.
    selects: Mapping[Table, sa.Select[Any]]

    def condition(self, test: Test, rows: Rows) -> Condition:
        match test:
            case bool():
                return sa.true() if test else sa.false()
            case Among(column, lists):
                given = [self.lists[number] for number in lists]
                return compare.among(rows.columns[column.attribute], column, given, self.dialect)
            case IsNull(attribute):
                return compare.is_null(rows.columns[attribute])
            case IsTrue(attribute):
                return compare.is_true(rows.columns[attribute])
            case Not(inner):
                return sa.not_(sa.Grouping(self.condition(inner, rows)))
            case AllOf(tests):
                return sa.and_(*(self.condition(each, rows) for each in tests))
            case AnyOf(tests):
                return sa.or_(*(self.condition(each, rows) for each in tests))
        raise NotImplementedError
