"""Making a hybrid's SQL say of NULL what its Python says of None.

`status != "open"` and `not active` are true in Python where SQL gives NULL. A `Forbid` on such a
hybrid would refuse a row in a check, and a query would still select it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from inspect import getattr_static
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import class_mapper

from .columns import is_boolean, is_plain_column

_MOST_COLUMNS = 5


def in_sql(entity: Any, attribute: str) -> Any:
    """Return an attribute of a mapped class, or of an alias of one, as a check reads it."""
    found, cls = getattr(entity, attribute), sa.inspect(entity).mapper.class_
    if not _is_condition(cls, attribute):
        return found
    cases = [
        sa.and_(*(getattr(entity, key).is_(value) for key, value in values.items()))
        for values in _true_for(cls, attribute, {})
        if None in values.values()
    ]
    return sa.or_(found, *cases) if cases else found


@lru_cache(maxsize=1024)
def _is_condition(cls: type, attribute: str) -> bool:
    is_hybrid = isinstance(getattr_static(cls, attribute, None), hybrid_property)
    return is_hybrid and hasattr(getattr(cls, attribute), "type") and is_boolean(cls, attribute)


def _true_for(
    cls: type, attribute: str, values: Mapping[str, bool | None]
) -> Iterator[Mapping[str, bool | None]]:
    """Try None in each column that the hybrid reads, and in a boolean its other values too."""
    try:
        if getattr(_Sample(cls, values), attribute):
            yield values
    except _Unknown as unknown:
        name = unknown.args[0]
        if len(values) < _MOST_COLUMNS and is_plain_column(cls, name):
            options = [None] if class_mapper(cls).columns[name].nullable else []
            for value in (*options, True, False) if is_boolean(cls, name) else options:
                yield from _true_for(cls, attribute, {**values, name: value})
    except Exception:
        # The app's code cannot judge such a row, so SQL has nothing to agree with.
        return


class _Unknown(BaseException):
    """No `Exception`, which the hybrid might catch."""


class _Sample:
    """Stands for every row that has these values."""

    def __init__(self, cls: type, values: Mapping[str, object]) -> None:
        vars(self).update(values, _assetacl_class=cls)

    def __getattr__(self, name: str) -> Any:
        found = getattr_static(self._assetacl_class, name, None)
        if isinstance(found, hybrid_property | property) and found.fget is not None:
            return found.fget(self)
        if found is None or hasattr(found, "__get__"):
            raise _Unknown(name)
        return found
