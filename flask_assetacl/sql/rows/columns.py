"""Which value of one of the app's columns is spelt as a given part of a name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import Enum, EnumType
from functools import lru_cache, partial
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite

from ...core.checking.keys import KEY_TYPES, integers_spelt, parse_key, plain, text_of
from ...core.model.errors import UsageError
from .column_types import layers_of, overrides, python_type_of

# A filter is built before its database is known. A type may store a value differently in each,
# but gives the same one back, so any dialect shows which values it has.
_DIALECT: sa.Dialect = sqlite.dialect()
_UUID = UUID("8f14e45f-ceea-467f-a0e6-1c2d3b4a5968")
_SAMPLES = (
    *(0, 1, 2, 3, 10, 100, 123_456),
    *("1", "12", "ab", "aB", "AB", " a b ", "US", "USD", "en", "UTC", "10.0.0.1", "aB@c.example"),
    *(_UUID, str(_UUID), _UUID.hex, _UUID.bytes),
)


class Column:
    """Raises unless a row's value can be found again from its spelling."""

    def __init__(self, attribute: str, title: str, column_type: sa.types.TypeEngine[Any]) -> None:
        self.attribute = attribute
        self.title = title
        self.type = column_type
        adapted = self.type.dialect_impl(_DIALECT)
        layers = layers_of(adapted)
        self._stored_as = _storage_of(layers[-1])
        if self._stored_as is None:
            raise self._unusable("is not stored as an integer, a string, a UUID or an enum")
        if any(overrides(layer, "bind_expression", "column_expression") for layer in layers):
            raise self._unusable("has the database convert its values")
        load = adapted.result_processor(_DIALECT, None)
        self._load: Callable[[Any], Any] = load or _unchanged
        self._store: Callable[[Any], Any] = adapted.bind_processor(_DIALECT) or _unchanged
        # What is read as it is stored can be compared so, whatever the type does on the way in.
        self.is_plain = load is None and self._stored_as is not bytes
        # The type of the values; and what is equal for two columns that can be compared in SQL.
        self.kind: type = self._stored_as
        self.spelling: object = self._stored_as
        self._parsers: list[Callable[[str], object]] = []
        if not self.is_plain:
            self._learn(list(self._round_trips(layers)))

    def value(self, text: str) -> object | None:
        """Return the value that is spelt exactly `text`, if the column can hold one."""
        if self.is_plain:
            value = parse_key(text, self.kind)
            return value if value is not None and str(value) == text else None
        for parse in self._parsers:
            # These are how a type says that a value is malformed, so that no row has it.
            with suppress(ValueError, TypeError, LookupError, OverflowError):
                if (value := parse(text)) is not None and self._fits(stored := self._store(value)):
                    loaded: object = self._load(stored)
                    if loaded is not None and text_of(loaded) == text:
                        return loaded
        return None

    def values(self, texts: Iterable[str]) -> list[object]:
        if self.is_plain and self.kind is int:
            return list(integers_spelt(texts))
        return [value for text in texts if (value := self.value(text)) is not None]

    def _round_trips(self, layers: list[Any]) -> Iterator[tuple[object, Any]]:
        """Yield what the type stores for each sample that it takes, and what it then reads."""
        samples = [*_SAMPLES, *_listed_values(layers)]
        for stored in filter(self._fits, samples.copy()):
            with suppress(Exception):
                samples.append(self._load(stored))
        for sample in samples:
            with suppress(Exception):
                stored = self._store(sample)
                loaded = self._load(stored)
                if sample is not None and type(loaded) is type(sample) and self._fits(stored):
                    yield stored, loaded

    def _learn(self, trips: list[tuple[object, Any]]) -> None:
        """Find the way from a spelling back to what is stored that holds for every sample."""
        if not trips:
            raise self._unusable("gives back none of the values that were tried on it")
        first = trips[0][1]
        self.kind = type(plain(first))
        self.spelling = frozenset((stored, text_of(loaded)) for stored, loaded in trips)
        kinds = [type(first)] if isinstance(first, Enum) else [self.kind, str, int, UUID]
        # All that work are kept: the values may be of more classes than the samples show.
        working = []
        for kind in dict.fromkeys(kinds):
            is_key = kind in KEY_TYPES or isinstance(kind, EnumType)
            self._parsers = [partial(parse_key, key_type=kind) if is_key else kind]
            with suppress(Exception):
                if all(self._store(self.value(text_of(v))) == stored for stored, v in trips):
                    working += self._parsers
        if not working:
            raise self._unusable("does not store each value in one way that its text leads back to")
        self._parsers = working

    def _fits(self, stored: object) -> bool:
        if type(stored) is not self._stored_as:
            return False
        return isinstance(stored, bytes) or parse_key(str(stored), type(stored)) is not None

    def _unusable(self, why: str) -> UsageError:
        return UsageError(
            f"{self.title} is a {type(self.type).__name__}, which {why}, so a filter cannot "
            "compare it. Declare the class with a plain column instead."
        )


@lru_cache(maxsize=1024)
def column_of(cls: type, attribute: str) -> Column:
    return Column(attribute, f"{cls.__name__}.{attribute}", type_of(cls, attribute))


def type_of(cls: type, attribute: str) -> sa.types.TypeEngine[Any]:
    try:
        found = getattr(getattr(cls, attribute, None), "type", None)
    except (TypeError, NotImplementedError):
        # A hybrid whose Python has no meaning in SQL.
        found = None
    if not isinstance(found, sa.types.TypeEngine):
        raise UsageError(f"To filter in SQL, {attribute!r} must be a column of {cls.__name__}.")
    return found


@lru_cache(maxsize=1024)
def is_boolean(cls: type, attribute: str) -> bool:
    layers = layers_of(type_of(cls, attribute))
    return len(layers) == 1 and isinstance(layers[0], sa.Boolean)


def is_plain_column(cls: type, attribute: str) -> bool:
    """The expression of any other attribute may differ each time, as with the time of day."""
    return isinstance(sa.inspect(cls).columns.get(attribute), sa.Column)


def _storage_of(base: Any) -> Any:
    if isinstance(base, sa.String | sa.Uuid):
        return str
    if isinstance(base, sa.LargeBinary | sa.BINARY | sa.VARBINARY):
        return bytes
    return int if isinstance(base, sa.Integer) or python_type_of(base) is int else None


def _listed_values(layers: list[Any]) -> Iterator[object]:
    """Yield the values of a type that takes only those of an enum, or of a list of choices."""
    for layer in layers:
        for setting in (*vars(layer).values(), *vars(type(layer)).values()):
            if isinstance(setting, EnumType):
                yield from setting
        yield from getattr(layer, "enums", ())
        if isinstance(choices := getattr(layer, "choices", None), list | tuple):
            yield from (each[0] if isinstance(each, list | tuple) else each for each in choices)


def _unchanged(value: object) -> object:
    return value
