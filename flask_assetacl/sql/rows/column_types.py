"""What a SQLAlchemy column type makes of a value, found out without a database."""

from __future__ import annotations

from contextlib import suppress
from enum import Enum, EnumType
from types import SimpleNamespace
from typing import Any
from uuid import UUID

from ...core.checking.keys import KEY_TYPES, parse_key

# A TypeDecorator stores a value in a way that depends on the database, but returns the same one.
_ANY_DIALECT = SimpleNamespace(name="sqlite")
_SAMPLE_UUID = UUID(int=2**127 + 0xABC)


def layers_of(column_type: Any) -> list[Any]:
    """List a type's TypeDecorators from the outside in, and last the type that they wrap."""
    layers = [column_type]
    while hasattr(type(layers[-1]), "process_bind_param"):
        layers.append(layers[-1].impl_instance)
    return layers


def overrides(layer: Any, *methods: str) -> bool:
    """Say whether a type has its own version of some method, rather than SQLAlchemy's."""
    return any(
        not getattr(type(layer), method).__module__.startswith("sqlalchemy.")
        for method in methods
        if hasattr(type(layer), method)
    )


def changes_results(layer: Any) -> bool:
    return overrides(layer, "process_result_value", "result_processor", "column_expression")


def python_type_of(layer: Any) -> type | None:
    """Return the type that a layer says its values have, if a key can have that type."""
    if isinstance(choices := getattr(layer, "choices", None), EnumType):
        return choices
    with suppress(AttributeError, NotImplementedError):
        stated: type = layer.python_type
        if stated in KEY_TYPES or isinstance(stated, EnumType):
            return stated
    return None


def key_type_of(column_type: Any) -> type | None:
    """Return the type of a column's values, as it is stated or as a sample shows it."""
    layers = layers_of(column_type)
    for layer in layers:
        if stated := python_type_of(layer):
            return stated
        if changes_results(layer):
            break
    sample = {int: 1, UUID: _SAMPLE_UUID}.get(python_type_of(layers[-1]) or str)
    # The app's decorator may raise anything on a sample, which only leaves the type unknown.
    with suppress(Exception):
        if sample is not None:
            found = type(_loaded(layers, sample))
            return found if found in KEY_TYPES else None
        stored = _stored(layers, _SAMPLE_UUID)
        if stored != _SAMPLE_UUID and _loaded(layers, stored) == _SAMPLE_UUID:
            return UUID
    return None


def stored_form(column_type: Any, value: object) -> object:
    """Return what a type's TypeDecorators make of a value on its way in."""
    return _stored(layers_of(column_type), value)


def as_reloaded(column_type: Any, value: object) -> object:
    """Return what an assigned value will be once it has been saved and read again."""
    layers = layers_of(column_type)
    with suppress(Exception):
        stored, kind = _stored(layers, value), python_type_of(layers[-1])
        if isinstance(stored, str) and not isinstance(stored, Enum):
            if isinstance(kind, EnumType):
                members: dict[str, Any] = dict(kind.__members__)
                if layers[-1].values_callable is not None:
                    members = dict(zip(layers[-1].enums, kind, strict=True))
                stored = members[stored]
            elif kind in (int, UUID) and (parsed := parse_key(stored, kind)) is not None:
                stored = parsed
        return _loaded(layers, stored)
    return value


def _stored(layers: list[Any], value: object) -> object:
    for layer in layers:
        if overrides(layer, "process_bind_param"):
            value = layer.process_bind_param(value, _ANY_DIALECT)
    return value


def _loaded(layers: list[Any], value: object) -> object:
    for layer in reversed(layers):
        if overrides(layer, "result_processor", "bind_processor", "column_expression"):
            raise NotImplementedError("Only a real database shows what this type returns.")
        if overrides(layer, "process_result_value"):
            value = layer.process_result_value(value, _ANY_DIALECT)
    return value
