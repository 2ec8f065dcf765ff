"""Taking a document's values as tables, lists and flags, and naming the place of a mistake."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from ..model.errors import PolicyError, brief, suggest

T = TypeVar("T")


def key_path(*keys: object) -> str:
    """Spell a place in the document as TOML would."""
    parts = (key[:80] if isinstance(key, str) else brief(key) for key in keys)
    return ".".join(
        part if re.fullmatch("[A-Za-z0-9_-]+", part) else json.dumps(part, ensure_ascii=False)
        for part in parts
    )


class Misplaced(PolicyError):
    """A table stands where a value should, as it does after a dotted key without quotes."""

    def __init__(self, message: str, keys: list[object]) -> None:
        super().__init__(message)
        self.keys = keys


def at(keys: tuple[str, ...], read_value: Callable[[Any], T], value: object) -> T:
    try:
        return read_value(value)
    except PolicyError as error:
        raise PolicyError(f"{key_path(*keys)}: {error}") from None


def as_table(
    value: object, known_keys: Collection[str] | None = None, *, is_named: bool = True
) -> Mapping[str, Any]:
    """`is_named` says that the user chose the table's name, which may have dots."""
    if not isinstance(value, (dict, Mapping)):
        keys = f" with the keys {', '.join(known_keys)}" if known_keys else ""
        raise PolicyError(f"Expected a table{keys}, not {brief(value)}.")
    if known_keys is None:
        return value
    for key in value:
        if key not in known_keys:
            message = f"Unknown key {brief(key)}.{suggest(key, known_keys)}"
            if is_named and isinstance(value[key], dict):
                raise Misplaced(message, [key, *first_keys(value[key], known_keys)])
            raise PolicyError(message)
    return value


def first_keys(table: object, stop_at: Collection[str]) -> list[object]:
    """Follow nested tables down, to recover the dotted name that TOML took apart."""
    keys: list[object] = []
    while isinstance(table, dict) and table and len(keys) < 20:
        key = next(iter(table))
        if key in stop_at:
            break
        keys.append(key)
        table = table[key]
    return keys


def dotted(keys: list[object]) -> str:
    return ".".join(key if isinstance(key, str) else brief(key) for key in keys)


def as_list(value: object) -> Collection[object]:
    if isinstance(value, (list, tuple, set, frozenset)):
        return value
    if isinstance(value, str) or type(value) is int:
        return (value,)
    raise PolicyError(f"Expected a name or a list of names, not {brief(value)}.")


def as_flag(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise PolicyError(f"{key} is true or false, without quotes, not {brief(value)}.")
    return value
