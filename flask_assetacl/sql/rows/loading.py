"""Reading rows by their names, a level of containers at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import instance_state

from ...core.checking.declarations import Resources
from ...core.checking.keys import parse_key, text_of
from ...core.checking.resources import Resource
from ...core.model.errors import UsageError
from ...core.model.trust import trusted
from .columns import Column, column_of
from .key_limits import OUR_READ, comparable

_BATCH = 5_000
_CHEAP_TO_SCAN = 2_000
_EAGER = ("joined", "selectin", "subquery", "immediate", False)


class BatchLoader:
    """Fills `loaded`, where None stands for a row that was not found."""

    def __init__(self, resources: Resources, loaded: dict[str, object]) -> None:
        self._resources = resources
        self._loaded = loaded
        # The containers that the session's rows name, and the rows that were looked at for that.
        self._expected: set[str] = set()
        self._scanned: set[object] = set()

    def load(self, session: Session, resource: Resource, names: set[str]) -> None:
        """Read these rows, and with them every other of their class that a row in sight names."""
        if resource.container:
            self._scan(session)
        prefix, named = resource.prefix, (names | self._expected) - self._loaded.keys()
        wanted = {name for name in named if name.startswith(prefix)}
        if any(other != prefix and other.startswith(prefix) for other in self._resources.prefixes):
            wanted = {name for name in wanted if name in names or resource.could_name(name)}
        self._expected -= wanted
        keys = _possible_keys(session, resource, wanted)
        found: dict[str | None, object] = {}
        for start in range(0, len(keys), _BATCH):
            batch = {"keys": keys[start : start + _BATCH]}
            for row in read_objects(session, _by_keys(resource), batch):
                name = resource.name_of(row)
                if found.setdefault(name, row) is not row:
                    raise UsageError(f"Two rows are named {name!r}. Name them by a unique column.")
                self._scanned.add(instance_state(row).key)
                self._expect_parent(row)
        self._loaded.update({name: found.get(name) for name in wanted})

    def _scan(self, session: Session) -> None:
        """Note the containers of the session's rows. A large session is scanned as it grows."""
        held = session.identity_map
        if len(held) <= _CHEAP_TO_SCAN or len(held) * 7 > len(self._scanned) * 8:
            for key in set(held.keys()) - self._scanned:
                self._scanned.add(key)
                self._expect_parent(held.get(key))
        for row in session.new:
            self._expect_parent(row)

    def _expect_parent(self, row: object) -> None:
        resource = self._resources.by_class.get(type(row)) or self._resources.find(type(row))
        for field, start, end in resource.parent_parts if resource else ():
            # Only what is loaded: reading any other attribute may take a query for each row.
            if field is None or (value := vars(row).get(field)) is not None:
                self._expected.add(start if field is None else f"{start}{text_of(value)}{end}")
                return


def _possible_keys(session: Session, resource: Resource, names: set[str]) -> list[Any]:
    """List the keys that these names spell, and that the database can be asked for."""
    cls, (first, *others) = resource.cls, resource.keys
    if not others:
        values = column_of(cls, first).values(name[len(resource.prefix) :] for name in names)
        return comparable(session, cls, getattr(cls, first), values)
    keys = [key for name in names if (key := key_of(resource, name))]
    for position, attribute in enumerate(resource.keys):
        held = set(comparable(session, cls, getattr(cls, attribute), {k[position] for k in keys}))
        keys = [key for key in keys if key[position] in held]
    return keys


def read_objects(session: Session, select: Any, parameters: dict[str, Any]) -> Sequence[object]:
    with trusted():
        return session.scalars(select, parameters, execution_options=OUR_READ).unique().all()


@lru_cache(maxsize=1024)
def _by_keys(resource: Resource) -> sa.Select[Any]:
    cls: Any = resource.cls
    mapper = orm.class_mapper(cls)
    keys = [getattr(cls, key) for key in resource.keys]
    key = keys[0] if len(keys) == 1 else sa.tuple_(*keys)
    eager = (each.class_attribute for each in mapper.relationships if each.lazy in _EAGER)
    read = (each for each in mapper.column_attrs if each.key in resource.attributes)
    deferred = (each.class_attribute for each in read if each.deferred)
    select: sa.Select[Any] = sa.select(cls).where(key.in_(sa.bindparam("keys", expanding=True)))
    return select.options(*map(orm.lazyload, eager), *map(orm.undefer, deferred))


def key_of(resource: Resource, name: str) -> tuple[object, ...] | None:
    """Return the values of the key's columns that a name spells, if a row can have them."""
    texts = resource.key_texts(name) or ()
    key = tuple(map(_value_spelt, _key_columns(resource), resource.key_types, texts))
    return None if not key or None in key else key


def _value_spelt(column: Column, kind: type | None, text: str) -> object | None:
    """Also from a spelling that is not its own, such as "007"."""
    if (value := column.value(text)) is not None:
        return value
    parsed = parse_key(text, kind or str)
    return None if parsed is None else column.value(text_of(parsed))


@lru_cache(maxsize=1024)
def _key_columns(resource: Resource) -> list[Column]:
    return [column_of(resource.cls, key) for key in resource.keys]
