"""A mapping that is cheap to copy, so that an edit costs what it touches."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, MutableMapping, ValuesView
from math import isqrt
from typing import Any, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

_ABSENT: Any = object()


class Layered(MutableMapping[Key, Value]):
    """A copy of a mapping that shares its bulk. The original must not be changed afterwards."""

    __slots__ = ("_bulk", "_changes", "_size")
    _bulk: Mapping[Key, Value]
    _changes: dict[Key, Value]

    def __init__(self, original: Mapping[Key, Value]) -> None:
        self._size = len(original)
        if not isinstance(original, Layered):
            self._bulk, self._changes = original, {}
        elif len(original._changes) > isqrt(self._size):
            # At the square root, merging and copying the changes cost the same on average.
            self._bulk, self._changes = original._merged(), {}
        else:
            self._bulk, self._changes = original._bulk, original._changes.copy()

    def get(self, key: Key, default: Any = None) -> Any:
        if key not in self._changes:
            return self._bulk.get(key, default)
        return default if (value := self._changes[key]) is _ABSENT else value

    def __getitem__(self, key: Key) -> Value:
        value = self._changes[key] if key in self._changes else self._bulk[key]
        if value is _ABSENT:
            raise KeyError(key)
        return value

    def __contains__(self, key: Any) -> bool:
        return self._changes[key] is not _ABSENT if key in self._changes else key in self._bulk

    def __setitem__(self, key: Key, value: Value) -> None:
        self._size += key not in self
        self._changes[key] = value

    def __delitem__(self, key: Key) -> None:
        if key not in self:
            raise KeyError(key)
        self._size -= 1
        self._changes[key] = _ABSENT

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Key]:
        return iter(self._merged())

    def items(self) -> ItemsView[Key, Value]:
        return self._merged().items()

    def values(self) -> ValuesView[Value]:
        return self._merged().values()

    def __eq__(self, other: object) -> bool:
        return not changed_keys(self, other) if isinstance(other, Mapping) else NotImplemented

    def _merged(self) -> Mapping[Key, Value]:
        if not self._changes:
            return self._bulk
        merged = {**self._bulk, **self._changes}
        for key, value in self._changes.items():
            if value is _ABSENT:
                del merged[key]
        return merged


def changed_keys(before: Mapping[Key, Any], after: Mapping[Key, Any]) -> list[Key]:
    """List the keys that two mappings differ in, looking only at what they do not share."""
    (old_bulk, old), (new_bulk, new) = (
        (side._bulk, side._changes) if isinstance(side, Layered) else (side, {})
        for side in (before, after)
    )
    if old_bulk is new_bulk:
        keys = [k for k in old | new if k not in old or k not in new or old[k] is not new[k]]
        return [key for key in keys if before.get(key, _ABSENT) != after.get(key, _ABSENT)]
    was, now = (side._merged() if isinstance(side, Layered) else side for side in (before, after))
    keys = [key for key, value in now.items() if was.get(key, _ABSENT) is not value]
    is_whole = len(now) - sum(key not in was for key in keys) == len(was)
    removed = () if is_whole else was.keys() - now.keys()
    return [*(key for key in keys if was.get(key, _ABSENT) != now[key]), *removed]
