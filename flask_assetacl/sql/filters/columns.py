"""Comparing one of the app's columns with parts of names, exactly as Python would."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.exc import CompileError
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from ...core.checking.keys import parse_key, text_of
from ...core.model.errors import UsageError
from ..store.tables import Name

Condition = sa.ColumnElement[bool]


class Column:
    def __init__(self, entity: Any, attribute: str) -> None:
        column_type = getattr(getattr(entity, attribute, None), "type", None)
        if not isinstance(column_type, sa.types.TypeEngine):
            raise UsageError(f"To filter in SQL, {attribute!r} must be a column of {entity}.")
        self._column: Any = getattr(entity, attribute)
        self._type: Any = column_type
        self._is_known = self._column.is_not(None)
        self.python_type = _python_type(self._type)
        if self.python_type is None:
            raise UsageError(
                f"{self._column} is a {self._type!r}. A filter needs an integer, string, UUID or "
                "enum column, or a TypeDecorator whose python_type is int or uuid.UUID."
            )

    @property
    def spelling(self) -> object:
        """Columns with equal spellings turn the same texts into the same values."""
        return self._type if isinstance(self._type, sa.Enum | sa.Uuid) else self.python_type

    def value(self, text: str) -> object | None:
        """Return the value that is spelt exactly `text`, if the column can hold one."""
        if isinstance(self._type, sa.Enum):
            members = self._type.enum_class or self._type.enums
            return next((member for member in members if text_of(member) == text), None)
        value = parse_key(text, self.python_type or str)
        if value is None or str(value) != text:
            return None
        return text if isinstance(self._type, sa.Uuid) and not self._type.as_uuid else value

    def values(self, texts: Iterable[str]) -> list[object]:
        return [value for text in texts if (value := self.value(text)) is not None]

    def is_null(self) -> Condition:
        condition: Condition = self._column.is_(None)
        return condition

    def one_of(self, values: list[object]) -> Condition:
        """Never NULL, so that it can be negated; and past any limit on bound parameters."""
        if not values:
            return sa.false()
        if self.python_type is str and not isinstance(self._type, sa.Enum):
            as_json = sa.bindparam(None, json.dumps(values), type_=sa.Text)
            listed = sa.bindparam(None, values, type_=Name, expanding=True)
            return sa.and_(self._is_known, _TextIn(self._column, as_json, listed))
        # Integers, UUIDs and enum members are no one's text, and safe to write into the SQL.
        if isinstance(self._type, sa.Integer):
            integers = sa.bindparam(None, values, type_=_INTEGERS, literal_execute=True)
            return sa.and_(self._is_known, _IN(self._column.expression, integers))
        literals = sa.bindparam(
            None, values, type_=self._type, expanding=True, literal_execute=True
        )
        return sa.and_(self._is_known, self._column.in_(literals))


def _python_type(column_type: Any) -> type | None:
    if isinstance(column_type, sa.Uuid):
        return UUID
    if isinstance(column_type, sa.String):
        return str
    layers: list[Any] = [column_type, getattr(column_type, "impl_instance", None)]
    for each in layers:
        with suppress(NotImplementedError, AttributeError):
            if each.python_type is int or (each is column_type and each.python_type is UUID):
                found: type = each.python_type
                return found
    return None


class _Integers(sa.types.UserDefinedType[list[int]]):
    """A whole list as one parameter. SQLAlchemy would take longer over it than the database."""

    cache_ok = True

    def literal_processor(self, dialect: sa.Dialect) -> Any:
        return lambda values: f"({','.join(map(int.__repr__, values))})"


_INTEGERS = _Integers()
_IN: Any = sa.sql.operators.custom_op("IN", precedence=5, is_comparison=True)


class _TextIn(FunctionElement[bool]):
    """IN with no regard to the column's collation, and with the texts always bound."""

    type = sa.Boolean()
    inherit_cache = True


@compiles(_TextIn)
def _compile_text_in(element: _TextIn, compiler: Any, **options: Any) -> str:
    column, as_json, listed = element.clauses
    dialect, left = compiler.dialect.name, compiler.process(column, **options)
    if dialect in ("mysql", "mariadb"):
        # Their drivers fill parameters in on the client, so there is no limit to their number.
        texts = compiler.process(listed, **options)
        return f"(CAST(CONVERT({left} USING utf8mb4) AS BINARY) IN {texts})"
    texts = compiler.process(as_json, **options)
    if dialect == "postgresql":
        # concat, unlike a cast, keeps the padding that Python sees in a CHAR column.
        rows = f"SELECT json_array_elements_text(CAST({texts} AS json))"
        return f'(concat({left}) COLLATE "C" IN ({rows}))'
    if dialect in ("sqlite", "default"):
        return f"({left} COLLATE BINARY IN (SELECT value FROM json_each({texts})))"
    raise CompileError(f"flask-assetacl cannot compare text exactly on {dialect}.")
