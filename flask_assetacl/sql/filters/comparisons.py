"""Comparing columns exactly as Python would, in the SQL of each database."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import CompileError
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql import operators
from sqlalchemy.sql.functions import FunctionElement

from ..rows.column_types import layers_of
from ..rows.columns import Column
from ..rows.key_limits import MYSQL

Condition = sa.ColumnElement[bool]
Expression = sa.ColumnElement[Any]

_FEW = 100
_TEXT: sa.types.TypeEngine[str] = sa.String()
_NUMBER: sa.types.TypeEngine[int] = sa.BigInteger()


class _Values(sa.types.UserDefinedType[Sequence[object]]):
    """A whole list as one parameter, which no limit on the number of parameters can stop."""

    cache_ok = True

    def __init__(self, column: Column) -> None:
        self.column = column

    def bind_processor(self, dialect: sa.Dialect) -> Callable[[Any], str]:
        return lambda values: json.dumps(self._stored(values, dialect))

    def literal_processor(self, dialect: sa.Dialect) -> Callable[[Any], str]:
        quote: Any = _TEXT.literal_processor(dialect)
        if self.column.spelling is int:
            return lambda values: ",".join(map(int.__repr__, values))
        if is_text(self.column, dialect) and dialect.name not in MYSQL:
            return lambda values: quote(json.dumps(self._stored(values, dialect)))
        texts_as_bytes = is_text(self.column, dialect)

        def literal(value: Any) -> str:
            if isinstance(value, int):
                return int.__repr__(value)
            # A driver wraps bytes in a class of its own.
            value = getattr(value, "obj", getattr(value, "adapted", value))
            if texts_as_bytes:
                value = str.encode(value)
            if not isinstance(value, bytes):
                # A UUID or an enum's label, which is no one's text.
                return str(quote(str(value)))
            pattern = "decode('{}','hex')" if dialect.name == "postgresql" else "x'{}'"
            return pattern.format(value.hex())

        return lambda values: ",".join(map(literal, self._stored(values, dialect)))

    def _stored(self, values: Sequence[object], dialect: sa.Dialect) -> Sequence[object]:
        if self.column.is_plain:
            return values
        store = self.column.type.dialect_impl(dialect).bind_processor(dialect)
        return values if store is None else [store(value) for value in values]


class Lists:
    """The parameters of one filter."""

    def __init__(self) -> None:
        self.parameters: list[sa.BindParameter[Any]] = []
        self._numbers: dict[object, tuple[int, ...]] = {}

    def add(self, column: Column, values: list[Any]) -> tuple[int, ...]:
        """Return the numbers of the parameters that `among` needs for these values."""
        key = (column, *values) if len(values) == 1 else object()
        if key not in self._numbers:
            first = len(self.parameters)
            self.parameters += _parameters(column, values)
            self._numbers[key] = tuple(range(first, len(self.parameters)))
        return self._numbers[key]


def is_one_number(column: Column, values: list[Any]) -> bool:
    """Such as a user's id. Bound, it leaves the statement's text the same for everyone."""
    return column.is_plain and len(values) == 1 and type(values[0]) is int and values[0] < 2**63


def _parameters(column: Column, values: list[Any]) -> Iterator[sa.BindParameter[Any]]:
    if is_one_number(column, values):
        yield sa.bindparam(None, values[0], type_=_NUMBER)
        return
    yield sa.bindparam(None, values, type_=_Values(column))
    # MariaDB raises on comparing a column with text that its character set does not have.
    if column.spelling is str and len(values) <= _FEW and all(map(str.isascii, values)):
        yield sa.bindparam(None, values, type_=_TEXT, expanding=True)


def is_text(column: Column, dialect: sa.Dialect) -> bool:
    """Say whether the database compares this column by a collation, which may ignore case."""
    base = _base_of(column, dialect)
    if isinstance(base, sa.Enum):
        return not (base.native_enum and dialect.supports_native_enum)
    return column.spelling is str or isinstance(base, sa.String)


def among(
    expression: Expression, column: Column, lists: Sequence[Expression], dialect: sa.Dialect
) -> Condition:
    """Never NULL, so that it can be negated. A second list repeats the first, for an index."""
    conditions = [is_known(expression)]
    if not is_text(column, dialect):
        return sa.and_(*conditions, _is_in(expression, _Written(lists[0])))
    if len(lists) > 1 and isinstance(_base_of(column, dialect), sa.String):
        conditions.append(_compare(expression, operators.in_op, lists[1]))
    return sa.and_(*conditions, _is_in(_Exact(expression), _Texts(lists[0])))


def equals(expression: Expression, number: Expression) -> Condition:
    return sa.and_(is_known(expression), _compare(expression, operators.eq, number))


def same(left: Expression, right: Expression, column: Column, dialect: sa.Dialect) -> Condition:
    """Join two columns that are both spelt as `column` is."""
    equal = _compare(left, operators.eq, right)
    if not is_text(column, dialect):
        return equal
    return sa.and_(equal, _compare(_Exact(left), operators.eq, _Exact(right)))


def selected_by(
    values: Sequence[Expression],
    keys: sa.Select[Any],
    columns: Sequence[Column],
    dialect: sa.Dialect,
) -> Condition:
    """Say whether `keys` selects a row with these values. Never NULL, unless a key is."""
    is_mysql = dialect.name in MYSQL and not getattr(dialect, "is_mariadb", False)
    if is_mysql and any(is_text(column, dialect) for column in columns):
        # MySQL 8.4 can answer IN on several columns from an index on the first, and skip the rest.
        parts = zip(keys.selected_columns, map(_Outer, values), columns, strict=True)
        return keys.where(*(same(*part, dialect) for part in parts)).exists()
    left = list(values)
    for value, key, column in zip(values, keys.selected_columns, columns, strict=True):
        if is_text(column, dialect):
            left.append(_Exact(value))
            keys = keys.add_columns(_Exact(key).label(f"exact{len(left)}"))
    is_in = _is_in(left[0] if len(left) == 1 else sa.tuple_(*left), keys.scalar_subquery())
    return sa.and_(*map(is_known, values), is_in)


def kept_apart(expression: Expression, column: Column, dialect: sa.Dialect) -> list[Expression]:
    """Return what to select beside a value, so that UNION does not take "A" for "a"."""
    return [_Exact(expression)] if is_text(column, dialect) else []


def is_null(expression: Expression) -> Condition:
    return _compare(expression, operators.is_, sa.null())


def is_known(expression: Expression) -> Condition:
    return _compare(expression, operators.is_not, sa.null())


def is_true(expression: Expression) -> Condition:
    return _compare(expression, operators.is_, sa.literal_column("TRUE"))


def _compare(left: Expression, operator: Any, right: Expression) -> Condition:
    """Go round the column type's own operators, which may fold case."""
    if isinstance(left.type, sa.Boolean) and not isinstance(left, sa.ColumnClause | sa.Grouping):
        # SQLAlchemy would leave `NOT active` bare, and `IS TRUE` binds more tightly.
        left = sa.Grouping(left)
    return sa.BinaryExpression(left, right, operator, type_=sa.Boolean())


def _is_in(left: Expression, right: Expression) -> Condition:
    return _compare(left, _IN, right)


def _base_of(column: Column, dialect: sa.Dialect) -> Any:
    return layers_of(column.type.dialect_impl(dialect))[-1]


_IN: Any = operators.custom_op("IN", precedence=5, is_comparison=True)


class _Exact(FunctionElement[Any]):
    """Text with no regard to its column's collation."""

    inherit_cache = True


class _Outer(FunctionElement[Any]):
    """A value of the query around a subquery, whose table the subquery must not select from."""

    inherit_cache = True

    @property
    def _from_objects(self) -> list[sa.FromClause]:
        return []


class _Written(FunctionElement[Any]):
    """Values written into the statement, where the planner can count them."""

    inherit_cache = True


class _Texts(FunctionElement[Any]):
    """Values that are anyone's text, and so are bound, or else written in hexadecimal."""

    inherit_cache = True


@compiles(_Exact)
def _compile_exact(element: _Exact, compiler: Any, **options: Any) -> str:
    dialect, text = compiler.dialect.name, compiler.process(element.clauses, **options)
    if dialect in MYSQL:
        return f"CAST(CONVERT({text} USING utf8mb4) AS BINARY)"
    if dialect == "postgresql":
        # concat, unlike a cast, keeps the padding that Python sees in a CHAR column.
        return f'concat({text}) COLLATE "C"'
    if dialect in ("sqlite", "default"):
        return f"({text}) COLLATE BINARY"
    raise CompileError(f"flask-assetacl cannot compare text exactly on {dialect}.")


@compiles(_Outer)
def _compile_outer(element: _Outer, compiler: Any, **options: Any) -> str:
    return f"({compiler.process(element.clauses, **options)})"


@compiles(_Written)
def _compile_written(element: FunctionElement[Any], compiler: Any, **options: Any) -> str:
    return f"({compiler.process(element.clauses, **{**options, 'literal_execute': True})})"


@compiles(_Texts)
def _compile_texts(element: _Texts, compiler: Any, **options: Any) -> str:
    if compiler.dialect.name in MYSQL:
        return _compile_written(element, compiler, **options)
    texts = compiler.process(element.clauses, **options)
    if compiler.dialect.name == "postgresql":
        return f"(SELECT json_array_elements_text(CAST({texts} AS json)))"
    return f"(SELECT value FROM json_each({texts}))"
