"""Reading a SQLAlchemy object as its next flush will leave it, without flushing or changing it.

Foreign keys and defaults are filled in only at the flush. Until then those columns are stale.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from functools import lru_cache
from inspect import getattr_static
from types import FunctionType, MethodType
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm.attributes import instance_state

from ...core.model.errors import UsageError
from ..private_api import changed_keys, holders_of, marked_deleted
from .column_types import as_reloaded, layers_of

_NOT_YET = object()


_LITERAL = re.compile(r"\(?(?:'((?:[^']|'')*)'|(-?[0-9]+|true|false|null))\)?", re.IGNORECASE)


class _UnknownDefault(UsageError):
    pass


def as_flushed(state: Any, keys: tuple[str, ...], attributes: tuple[str, ...]) -> object:
    """Return the object that has this `InstanceState`, or a view of it where that differs."""
    row, session = state.obj(), state.session
    with nullcontext() if session is None else session.no_autoflush:
        view = _View(state, _linked_values(state, ()))
        if state.has_identity and not view._changed:
            return row
        # A key that the flush will choose leaves the row with no name.
        for key in (each for each in keys if each not in attributes):
            is_unset = key in state.mapper.column_attrs and not state.has_identity
            if view._linked.get(key, state.dict.get(key) if is_unset else row) in (None, _NOT_YET):
                view._values[key] = None
        for attribute in (*keys, *attributes):
            # That is no matter to a check that never reads it.
            with suppress(_UnknownDefault):
                view._values[attribute] = getattr(view, attribute)
    return view


def is_default(state: Any, key: str, value: object) -> bool:
    """Say whether a column would have had this value if it had been left alone."""
    column = state.mapper.column_attrs[key].columns[0]
    with suppress(_UnknownDefault):
        default = _View(state, {})._default(key, column, column.default or column.server_default)
        return bool(value == default or (default is None and value is False))
    return False


def with_values(state: Any, values: dict[str, object]) -> object:
    """Return a view of an object that keeps these values."""
    view = _View(state, {})
    view._values.update(values)
    return view


class _View:
    """Stands in for an object, also as the `self` of its properties and hybrids."""

    __slots__ = ("_changed", "_linked", "_state", "_values")
    _changed: set[Any]
    _linked: dict[str, object]
    _state: Any
    _values: dict[str, object]

    def __init__(self, state: Any, linked: dict[str, object]) -> None:
        columns = state.mapper.column_attrs
        assigned = (key for key in changed_keys(state) if key in columns)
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
        state, value = self._state, self._linked.get(name)
        if value is _NOT_YET:
            raise self._unknown(name, "will come from a related object that has no key yet")
        if name not in self._linked and column in self._changed:
            value = getattr(state.obj(), name)
            value = None if value is None else as_reloaded(column.type, value)
        is_filled = isinstance(column, sa.Column) and column.computed is None
        if is_filled and value is None and not state.has_identity:
            return self._default(name, column, column.default or column.server_default)
        if column in self._changed:
            return value
        if is_filled and state.has_identity and (column.onupdate or column.server_onupdate):
            return self._default(name, column, column.onupdate or column.server_onupdate)
        if _depends_on(column, self._changed):
            raise self._unknown(name, "is computed by the database from a column that has changed")
        return getattr(self._state.obj(), name)

    def _default(self, name: str, column: Any, default: Any) -> object:
        if default is None:
            return None
        given = getattr(default, "arg", default)
        # Only a function that takes no context is wrapped.
        if function := getattr(given, "__wrapped__", None):
            given = function()
        is_sql = isinstance(given, sa.ClauseElement | sa.FetchedValue | sa.Sequence)
        if isinstance(given, sa.TextClause | sa.True_ | sa.False_ | sa.Null) and (
            literal := _LITERAL.fullmatch(str(given).strip())
        ):
            given = literal[2].lower() if literal[2] else literal[1].replace("''", "'")
            given = None if literal[2] and given == "null" else given
        elif is_sql or (callable(given) and not isinstance(given, type)):
            problem = self._unknown(name, "has a default that only the flush can work out")
            raise _UnknownDefault(*problem.args)
        if isinstance(given, str) and isinstance(layers_of(column.type)[-1], sa.Boolean):
            return given.lower() in ("1", "t", "true", "y", "yes", "on")
        return None if given is None else as_reloaded(column.type, given)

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
    return as_reloaded(column.type, value) if key in changed_keys(state) else value


def _links(state: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each relationship that moved this object, with the state of its new holder or None."""
    mirrored: set[int] = set()
    for relationship in state.mapper.relationships:
        if relationship.viewonly or not _points_up(relationship):
            continue
        opposite = relationship.mapper.relationships
        mirrored.update(id(each) for each in opposite if each.back_populates == relationship.key)
        if relationship.key in changed_keys(state):
            history = state.attrs[relationship.key].history
            if history.has_changes():
                other = history.added[0] if history.added else None
                yield relationship, None if other is None else instance_state(other)
    # A collection with no way back leaves only this mark on the objects that enter or leave it.
    holders = holders_of(state)
    if not mirrored.issuperset(holders) or False in holders.values():
        yield from _links_from_collections(state)
    if state.session is not None and state not in marked_deleted(state.session):
        for relationship, holder in _letting_go(state):
            if relationship.passive_deletes != "all" and all(
                getattr(state.obj(), state.mapper.get_property_by_column(target).key)
                == _key_of(holder, source, (state, holder))
                for source, target in relationship.synchronize_pairs
            ):
                yield relationship, None


def _letting_go(state: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the rows whose flush clears the key of any child like this, and leaves no mark on it.

    Those are the deleted ones, and those whose one child was replaced while it was not loaded.
    """
    for holder in marked_deleted(state.session):
        yield from ((relationship, holder) for relationship in _collections_for(state, holder))
    if _may_be_an_only_child(state.mapper, len(state.mapper.registry.mappers)):
        for holder in map(instance_state, state.session.dirty):
            for each in _collections_for(state, holder):
                is_replaced = not each.uselist and each.key in changed_keys(holder)
                if is_replaced and holder.dict.get(each.key) is not state.obj():
                    yield each, holder


@lru_cache(maxsize=1024)
def _may_be_an_only_child(mapper: Any, mappers: int) -> bool:
    return any(
        not each.uselist and each.direction.name == "ONETOMANY" and mapper.isa(each.mapper)
        for other in mapper.registry.mappers
        for each in other.relationships
    )


def _collections_for(state: Any, holder: Any) -> Iterator[Any]:
    for relationship in holder.mapper.relationships:
        is_written = relationship.direction.name == "ONETOMANY" and not relationship.viewonly
        if is_written and state.mapper.isa(relationship.mapper):
            yield relationship


def _links_from_collections(state: Any) -> Iterator[tuple[Any, Any]]:
    row = state.obj()
    holders = {
        holder for holder in holders_of(state).values() if holder and holder.obj() is not None
    }
    if (session := state.session) is not None:
        holders.update(instance_state(each) for each in (*session.dirty, *session.new))
    for holder in holders:
        for relationship in _collections_for(state, holder):
            if relationship.key in changed_keys(holder):
                history = holder.attrs[relationship.key].history
                if any(each is row for each in history.added):
                    yield relationship, holder
                elif relationship.passive_deletes != "all" and any(
                    each is row for each in history.deleted
                ):
                    yield relationship, None
