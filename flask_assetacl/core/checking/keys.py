"""How a value in one of the app's rows is spelt in a name, and read back from one."""

from __future__ import annotations

import re
from contextlib import suppress
from enum import Enum
from uuid import UUID

from ..model.names import is_storable


def text_of(value: object) -> str:
    """Spell a column's value as it stands in an asset name or a user id."""
    return str(value.value if isinstance(value, Enum) else value)


def parse_key(text: str, key_type: type) -> object | None:
    """Return the key that `text` stands for, or None if no row can have it."""
    if key_type is int:
        # No upper bound, since keys can be unsigned. SQLite would round a lower number up to this.
        is_number = re.fullmatch("-?[0-9]{1,255}", text)
        return int(text) if is_number and int(text) >= -(2**63) else None
    if key_type is UUID:
        with suppress(ValueError):
            return UUID(text)
        return None
    return text if is_storable(text) else None
