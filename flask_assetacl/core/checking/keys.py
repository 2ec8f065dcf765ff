"""Name templates, and how a value in one of the app's rows is spelt in a name and read back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import Enum
from string import Formatter
from typing import Any
from uuid import UUID

from ..model.errors import UsageError
from ..model.names import is_storable

KEY_TYPES = (int, UUID, str)
# There is no highest, since keys can be unsigned. SQLite would round a lower number up to this.
_LOWEST = -(2**63)
_INTEGER = re.compile("-?[0-9]{1,255}")
_AS_PRINTED = re.compile("0|-?[1-9][0-9]{0,254}")


def plain(value: Any) -> Any:
    """Unwrap an enum's member to its value, and a `Choice` to its code."""
    kind = type(value)
    if kind is int or kind is str:
        return value
    if isinstance(value, Enum):
        return value.value
    # A Choice prints as its label, which may be translated, or shared with another choice.
    return plain(value.code) if kind.__name__ == "Choice" and hasattr(value, "code") else value


def text_of(value: object) -> str:
    """Spell a column's value as it stands in an asset name or a user id."""
    if type(value) is int:
        return f"{value}"
    return value if type(value) is str else str(plain(value))


def parse_key(text: str, key_type: type) -> object | None:
    """Return the key that `text` stands for, or None if no row can have it."""
    if key_type is int:
        return key if _INTEGER.fullmatch(text) and (key := int(text)) >= _LOWEST else None
    if key_type is UUID:
        with suppress(ValueError):
            return UUID(text)
        return None
    if key_type is not str and issubclass(key_type, Enum):
        return next((member for member in key_type if text_of(member) == text), None)
    return text if is_storable(text) else None


def integers_spelt(texts: Iterable[str]) -> list[int]:
    """Return the integer keys that are spelt exactly as one of `texts`. It is quick on many."""
    return [key for key in map(int, filter(_AS_PRINTED.fullmatch, texts)) if key >= _LOWEST]


def join_key(texts: Iterable[str]) -> str:
    """Spell a key of several columns. Escaping keeps ("a.b", "c") apart from ("a", "b.c")."""
    *first, last = texts
    return ".".join((*(text.replace("%", "%25").replace(".", "%2E") for text in first), last))


def split_key(key: str, count: int) -> list[str] | None:
    """Undo `join_key`, or return None for what it would never give."""
    if count == 1:
        return [key]
    *first, last = key.split(".", count - 1)
    texts = [*(text.replace("%2E", ".").replace("%25", "%") for text in first), last]
    return texts if len(texts) == count and join_key(texts) == key else None


class NameTemplate:
    """Literal text and plain `{field}`s; `literals` has one more entry than `fields`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.literals = [""]
        self.fields: list[str] = []
        try:
            parts = list(Formatter().parse(text))
        except ValueError as error:
            raise UsageError(f"The template {text!r} is malformed: {error}.") from None
        for literal, field, spec, conversion in parts:
            self.literals[-1] += literal
            if field is None:
                continue
            if not field.isidentifier() or spec or conversion:
                raise UsageError(f"The template {text!r} may hold only plain fields, as in {{id}}.")
            if self.fields and "." not in self.literals[-1]:
                raise UsageError(
                    f"Put a dot between the fields of {text!r}, "
                    "or different values could spell the same name."
                )
            self.fields.append(field)
            self.literals.append("")

    def fill(self, values: Mapping[str, object]) -> str:
        name = self.literals[0]
        for position, field in enumerate(self.fields, 1):
            name += f"{values[field]}{self.literals[position]}"
        return name
