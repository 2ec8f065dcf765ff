"""Refusing declarations of mapped classes that would give wrong answers."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, class_mapper

from ...core.checking.clauses import Clause
from ...core.checking.keys import plain, text_of
from ...core.checking.resources import Resource
from ...core.model.errors import UsageError, brief, suggest
from ..private_api import declared_relationship
from .column_types import layers_of
from .columns import column_of, is_boolean, type_of
from .relations import relation_of

# No filter can compare their values exactly, but it can tell whether there is one.
_ONLY_EMPTY_OR_NOT = sa.Date, sa.DateTime, sa.Time, sa.Interval, sa.Numeric, sa.Float


def check_declaration(resource: Resource, mapper: Mapper[Any]) -> None:
    """Nothing here may configure the mappers, since not all of them may exist yet."""
    for name in (*resource.keys, *resource.attributes):
        if getattr(declared_relationship(mapper, name), "uselist", None):
            raise UsageError(
                f"{resource.cls.__name__}.{name} is a collection, where one value is needed. "
                f"For several users, use Allow(..., via={name!r}, user=...)."
            )
    if all(key in mapper.columns for key in resource.keys):
        _refuse_part_of_a_key(resource, mapper, {mapper.columns[key] for key in resource.keys})


def check_rules(resource: Resource, mapper: Mapper[Any]) -> None:
    # A synonym or a hybrid may stand for a column.
    with suppress(AttributeError, TypeError):
        columns = (getattr(resource.cls, key).expression.base_columns for key in resource.keys)
        _refuse_part_of_a_key(resource, mapper, set().union(*columns))
    for name in resource.fields:
        if name not in (known := mapper.all_orm_descriptors):
            raise UsageError(
                f"fields= on {resource.cls.__name__}: The class has no column or relationship "
                f"{name!r}.{suggest(name, known.keys())}"
            )
    for clause in resource.clauses:
        try:
            if not clause.is_shorthand:
                _check_clause(resource, clause)
        except UsageError as error:
            raise clause.error(error) from None


def _check_clause(resource: Resource, clause: Clause) -> None:
    cls = resource.cls if clause.via is None else relation_of(resource, clause.via).cls
    known: Any = class_mapper(cls).all_orm_descriptors
    for name in (*clause.attributes, *clause.related_attributes):
        if name not in known and not hasattr(cls, name):
            raise UsageError(f"{cls.__name__} has no {name!r}.{suggest(name, known.keys())}")
    if clause.subject is not None:
        column_of(cls, clause.subject)
    for name in clause.when.asked:
        if not is_boolean(cls, name):
            column_of(cls, name)
    for name, values in clause.when.constants.items():
        for value in values:
            _check_value(cls, name, value)


def _check_value(cls: type, name: str, value: object) -> None:
    title = f"{cls.__name__}.{name}"
    if is_boolean(cls, name):
        if value is not None and not isinstance(value, bool):
            raise UsageError(f"{title} is a boolean. Compare it with True or False.")
    elif isinstance(value, bool):
        raise UsageError(
            f"{title} must be a Boolean column, or a hybrid whose expression is a condition. "
            f"Or give the values that count, as in {{{name!r}: ...}}."
        )
    elif value is None and isinstance(layers_of(type_of(cls, name))[-1], _ONLY_EMPTY_OR_NOT):
        return
    elif (column := column_of(cls, name)) and value is not None:
        is_number = isinstance(plain(value), int)
        if column.value(text_of(value)) is None or is_number != issubclass(column.kind, int):
            raise UsageError(f"{title} can never be {brief(plain(value))}. Give one of its values.")


def _refuse_part_of_a_key(resource: Resource, mapper: Mapper[Any], named: set[Any]) -> None:
    """Two rows would share a name, and with it their rules."""
    keys = [set(mapper.primary_key)]
    for table in (each for each in mapper.tables if isinstance(each, sa.Table)):
        kinds = sa.PrimaryKeyConstraint, sa.UniqueConstraint
        keys += [set(each.columns) for each in table.constraints if isinstance(each, kinds)]
        keys += [set(each.columns) for each in table.indexes if each.unique]
    if any(key and key <= named for key in keys):
        return
    for key in (key for key in keys if key & named):
        whole = ".".join(f"{{{name}}}" for name in sorted(column.name for column in key))
        raise UsageError(
            f"The name of {resource.cls.__name__} holds only part of a key, so two rows could "
            f"share it. Name the whole key, as in '{resource.prefix}{whole}', or a unique column."
        )
