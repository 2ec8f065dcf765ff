"""The values that a check reads from a mapped row."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import instance_state
from sqlalchemy.sql import visitors

from ...core.checking.resources import Resource
from ...core.model.trust import trusted
from .. import private_api
from .columns import is_plain_column
from .relations import relations_of
from .unflushed import as_flushed, with_values

# In the `info` of a protected session: opens a block that sees every row, in collections too.
UNLIMITED = "assetacl.unlimited"


def watch(
    resource: Resource, row: object, current: Callable[[object], object]
) -> Callable[[], bool]:
    """Return a test that a check would still read the same from a row."""
    read, read_loaded = _readers(resource)
    values = read(row)
    if read_loaded is None:
        return lambda: (now := current(row)) is not None and read(now) == values
    loaded = instance_state(row).dict

    def is_unchanged() -> bool:
        try:
            return bool(read_loaded(loaded) == values)
        except KeyError:
            return False

    return is_unchanged


def read_past_protection(resource: Resource, state: Any, session: Session) -> object:
    """Read now what a check will need, since a hidden row cannot be reloaded later."""
    attributes, reaches_other_rows = _read_by_checks(resource)
    if private_api.is_clean(session) and not reaches_other_rows and attributes <= state.dict.keys():
        return state.obj()
    with session.info[UNLIMITED]() if reaches_other_rows else trusted():
        row = as_flushed(state, resource.keys, resource.attributes)
        if row is not state.obj():
            return row
        values = {attribute: getattr(row, attribute) for attribute in attributes}
        return with_values(state, values) if reaches_other_rows else row


@lru_cache(maxsize=1024)
def _read_by_checks(resource: Resource) -> tuple[frozenset[str], bool]:
    """Name the attributes, and say whether a hybrid among them depends on other rows."""
    joined = (attribute for each in relations_of(resource) for attribute in each.local)
    names = frozenset((*resource.keys, *resource.attributes, *joined))
    found = (getattr(resource.cls, name, None) for name in names)
    parts = (part for each in found for part in visitors.iterate(getattr(each, "expression", None)))
    return names, any(isinstance(part, sa.Select) for part in parts)


@lru_cache(maxsize=1024)
def _readers(resource: Resource) -> tuple[Callable[[Any], object], Callable[[Any], object] | None]:
    """Read what a check needs from a row and, if all are columns, from its loaded values."""
    names, _ = _read_by_checks(resource)
    are_columns = all(is_plain_column(resource.cls, name) for name in names)
    return attrgetter(*names), itemgetter(*names) if are_columns else None
