"""Reading a SQLAlchemy object as its next flush will leave it, without flushing or changing it.

A relationship fills in its foreign key only at the flush. Until then the column is stale.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from inspect import getattr_static
from types import FunctionType, MethodType
from typing import Any

from ..model.errors import UsageError
from .column_types import as_reloaded

_NOT_YET = object()


def as_flushed(state: Any, key: str, attributes: Iterable[str]) -> object:
    """Return the object that has this `InstanceState`, or a view of it where that differs."""
    row, session = state.obj(), state.session
    with nullcontext() if session is None else session.no_autoflush:
        view = _View(state)
        if not view._changed:
            return row
        if view._linked.get(key) is _NOT_YET and key not in attributes:
            view._values[key] = None
        for attribute in (key, *attributes):
            view._values[attribute] = getattr(view, attribute)
    return view


class _View:
    """Stands in for an object, also as the `self` of its properties and hybrids."""

    __slots__ = ("_changed", "_linked", "_state", "_values")
    _changed: set[Any]
    _linked: dict[str, object]
    _state: Any
    _values: dict[str, object]

    def __init__(self, state: Any) -> None:
        linked, columns = _linked_values(state, ()), state.mapper.column_attrs
        assigned = (key for key in state.committed_state if key in columns)
        keys = {*linked, *(key for key in assigned if state.attrs[key].history.has_changes())}
        changed = {column for key in keys for column in columns[key].columns}
        for slot, value in zip(_View.__slots__, (changed, linked, state, {}), strict=True):
            object.__setattr__(self, slot, value)

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return self._state.class_

    def __setattr__(self, name: str, value: object) -> None:
        raise self._unknown(name, "is assigned to while the object is being checked")

    def __getattr__(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        state = self._state
        mapper, row = state.mapper, state.obj()
        if name in mapper.column_attrs:
            return self._column(name, mapper.column_attrs[name].columns[0])
        if name in mapper.relationships:
            return self._related(name, mapper.relationships[name])
        descriptor = getattr_static(state.class_, name, None)
        if name in mapper.synonyms:
            descriptor = mapper.synonyms[name].descriptor
            if not hasattr(descriptor, "fget"):
                return getattr(self, mapper.synonyms[name].name)
        if isinstance(descriptor, FunctionType):
            return MethodType(descriptor, self)
        if hasattr(descriptor, "fget") and hasattr(descriptor, "__set__"):
            return descriptor.fget(self)
        if hasattr(descriptor, "target_collection"):
            # An association proxy is as fresh as the relationship that it goes through.
            getattr(self, descriptor.target_collection)
        elif self._linked and hasattr(descriptor, "__get__") and not _is_constant(descriptor):
            raise self._unknown(name, "may be derived from a relationship that has changed")
        return getattr(row, name)

    def _column(self, name: str, column: Any) -> object:
        if name in self._linked:
            if self._linked[name] is _NOT_YET:
                raise self._unknown(name, "will come from a related object that has no key yet")
            return self._linked[name]
        if column in self._changed:
            value = getattr(self._state.obj(), name)
            return None if value is None else as_reloaded(column.type, value)
        if _depends_on(column, self._changed):
            raise self._unknown(name, "is computed by the database from a column that has changed")
        return getattr(self._state.obj(), name)

    def _related(self, name: str, relationship: Any) -> object:
        state = self._state
        moved = [column for column in relationship.local_columns if column in self._changed]
        if moved and _points_up(relationship) and not state.attrs[name].history.has_changes():
            keys = (state.mapper.get_property_by_column(column).key for column in moved)
            if name in state.dict or any(key in self._linked for key in keys):
                raise self._unknown(name, "still holds the object from before its key changed")
        return getattr(state.obj(), name)

    def _unknown(self, name: str, why: str) -> UsageError:
        return UsageError(
            f"{self._state.class_.__name__}.{name} {why}. Flush the session before this check."
        )


def _is_constant(descriptor: object) -> bool:
    return isinstance(descriptor, classmethod | staticmethod)


def _points_up(relationship: Any) -> bool:
    return bool(relationship.direction.name == "MANYTOONE")


def _depends_on(expression: Any, columns: set[Any]) -> bool:
    if (computed := getattr(expression, "computed", None)) is not None:
        words = re.findall(r"\w+", str(computed.sqltext))
        return any(column.name in words for column in columns)
    return expression in columns or any(
        _depends_on(child, columns) for child in expression.get_children()
    )


def _linked_values(state: Any, visiting: tuple[Any, ...]) -> dict[str, object]:
    """Map each column attribute that a changed relationship will fill in, to its new value."""
    values: dict[str, object] = {}
    for relationship, other in _links(state):
        for source, target in relationship.synchronize_pairs:
            key = state.mapper.get_property_by_column(target).key
            if other is None:
                values.setdefault(key, None)
                continue
            value = _key_of(other, source, (*visiting, state))
            if values.get(key) not in (None, value):
                raise UsageError(
                    f"{state.class_.__name__}.{key} is set to different values by two related "
                    "objects. Take it out of one of them."
                )
            values[key] = value
    return values


def _key_of(state: Any, column: Any, visiting: tuple[Any, ...]) -> object:
    key = state.mapper.get_property_by_column(column).key
    # The related object's own key may come from a relationship in turn.
    linked = (
        _linked_values(state, visiting) if column.foreign_keys and state not in visiting else {}
    )
    if key in linked:
        return linked[key]
    if key not in state.dict and state.identity is not None:
        for part, value in zip(state.mapper.primary_key, state.identity, strict=True):
            if part is column:
                return value
    with nullcontext() if state.session is None else state.session.no_autoflush:
        value = getattr(state.obj(), key)
    if value is None:
        return None if state.has_identity else _NOT_YET
    return as_reloaded(column.type, value) if key in state.committed_state else value


def _links(state: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each relationship that moved this object, with the state of its new holder or None."""
    mirrored: set[int] = set()
    for relationship in state.mapper.relationships:
        if relationship.viewonly or not _points_up(relationship):
            continue
        opposite = relationship.mapper.relationships
        mirrored.update(id(each) for each in opposite if each.back_populates == relationship.key)
        if relationship.key in state.committed_state:
            history = state.attrs[relationship.key].history
            if history.has_changes():
                other = history.added[0] if history.added else None
                yield relationship, None if other is None else other._sa_instance_state
    # A collection with no way back leaves only this mark on the objects that enter or leave it.
    if not mirrored.issuperset(state.parents):
        yield from _links_from_collections(state)


def _links_from_collections(state: Any) -> Iterator[tuple[Any, Any]]:
    row = state.obj()
    holders = {holder for holder in state.parents.values() if holder and holder.obj() is not None}
    if (session := state.session) is not None:
        holders.update(each._sa_instance_state for each in (*session.dirty, *session.new))
    for holder in holders:
        for relationship in holder.mapper.relationships:
            if (
                relationship.key in holder.committed_state
                and relationship.direction.name == "ONETOMANY"
                and not relationship.viewonly
                and state.mapper.isa(relationship.mapper)
            ):
                history = holder.attrs[relationship.key].history
                if any(each is row for each in history.added):
                    yield relationship, holder
                elif relationship.passive_deletes != "all" and any(
                    each is row for each in history.deleted
                ):
                    yield relationship, None
