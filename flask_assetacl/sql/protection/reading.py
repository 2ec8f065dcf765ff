"""What one person may read of each table, and of what the session holds already."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import InstanceState, Mapper, Session, aliased
from sqlalchemy.orm.attributes import instance_state

from ...core.checking.identity import Identity
from ...core.model.errors import UsageError
from .. import private_api
from ..filters.conditions import viewable
from ..rows.key_limits import OUR_READ
from .actors import Key, Turn
from .compiling import Filters
from .schema import Schema, names_of
from .snapshots import among, batches

Condition = sa.ColumnElement[bool]


class Reader:
    """Builds the condition for a table when a statement first needs it."""

    def __init__(self, schema: Schema, identity: Identity, turn: Turn) -> None:
        self._schema = schema
        self._identity = identity
        self._turn = turn
        self._viewable: dict[object, Condition] = {}
        self._filters: dict[tuple[sa.TableClause, ...], Filters] = {}

    def filters(
        self, session: Session, tables: tuple[sa.TableClause, ...], also: Key | None
    ) -> Filters:
        """`also` is one more row that may be read."""
        if also is None and self._sort_the_written(session, tables):
            self._filters.clear()
        if also is not None or (filters := self._filters.get(tables)) is None:
            keys = [*self._turn.hidden, *filter(None, [also])]
            filters = Filters.of({table: self._condition(table, keys) for table in tables})
            if also is None:
                self._filters[tables] = filters
        return filters

    def _sort_the_written(self, session: Session, tables: Iterable[sa.TableClause]) -> bool:
        """Few rows are hidden from who wrote them, and only those need a place in each query."""
        turn, count = self._turn, len(self._turn.hidden)
        for root in {self._schema.filtered[t].base_mapper for t in tables} if turn.unsorted else ():
            written = {key for key in turn.unsorted if key[0] is root}
            turn.unsorted -= written
            columns = [getattr(root.class_, key) for key in names_of(root, root.primary_key)]
            for batch in batches([identity for _, identity in written]):
                query = sa.select(*columns).where(among(columns, batch))
                query = query.where(self._condition(root.local_table, []))
                found = session.execute(query, execution_options=OUR_READ)
                turn.hidden |= {(root, each) for each in set(batch).difference(map(tuple, found))}
        return len(turn.hidden) != count

    def _condition(self, table: Any, keys: list[Key]) -> Condition:
        owner = self._schema.filtered[table]
        if table not in self._viewable:
            first, *others = self._parts(table, owner)
            self._viewable[table] = sa.and_(first, *others)
        if own := [identity for root, identity in keys if root is owner.base_mapper]:
            return sa.or_(self._viewable[table], among(key_in(table, owner), own))
        return self._viewable[table]

    def _parts(self, table: Any, owner: Mapper[Any]) -> Iterator[Condition]:
        """A table may hold a part of a declared row, or the rows of some declared subclasses."""
        if self._schema.resources.find(owner.class_) is None:
            for mapper in owner.self_and_descendants:
                if mapper in self._schema.declared and not mapper.concrete:
                    yield sa.or_(_is_no(mapper, table, owner), self._through(mapper, table, owner))
        elif owner.inherits is None or owner.concrete:
            yield viewable(owner.class_, identity=self._identity)
        else:
            yield self._through(owner, table, owner)

    def _through(self, mapper: Mapper[Any], table: Any, owner: Mapper[Any]) -> Condition:
        whole = aliased(mapper, flat=True)
        keys = [getattr(whole, key) for key in names_of(mapper, mapper.primary_key)]
        same = (a == b for a, b in zip(keys, key_in(table, owner), strict=True))
        rows = sa.select(*keys).where(*same, viewable(whole, identity=self._identity))
        return rows.correlate(table).exists()


def key_in(table: Any, owner: Mapper[Any]) -> list[Any]:
    """Return the columns of a table of a class that hold the parts of its identity."""
    found = []
    for part in owner.primary_key:
        same = [c for c in owner.get_property_by_column(part).columns if c.table is table]
        same += [c for c in table.primary_key if c.references(part)]
        if not same:
            raise UsageError(f"To be protected, {table.name!r} must hold the key {part}.")
        found.append(same[0])
    return found


def _is_no(subclass: Mapper[Any], table: Any, owner: Mapper[Any]) -> Condition:
    if not subclass.single:
        own = subclass.local_table.alias()
        keys = map(own.corresponding_column, key_in(subclass.local_table, subclass))
        same = (a == b for a, b in zip(keys, key_in(table, owner), strict=True))
        return ~sa.exists().where(*same).correlate(table)
    kind: Any = subclass.polymorphic_on
    if getattr(kind, "table", None) is not table:
        raise UsageError(f"To protect {subclass.class_.__name__}, declare its base class instead.")
    identities = {each.polymorphic_identity for each in subclass.self_and_descendants} - {None}
    return sa.or_(kind.is_(None), kind.not_in(list(identities)))


def expire_derived(session: Session, schema: Schema) -> None:
    """Drop what was loaded for one person, before the next one reads it."""
    for state, key in _derived(session, schema):
        if key not in private_api.changed_keys(state):
            session.expire(state.obj(), [key])


@contextmanager
def set_aside(session: Session, schema: Schema, era: Callable[[], object]) -> Iterator[None]:
    """Keep what an unlimited block loads apart from the filtered collections, in both directions.

    These are put back unless `era` has changed, since the app may hold on to their lists.
    """
    began, changed, kept = era(), set(), []
    for state, key in _derived(session, schema):
        if key in private_api.changed_keys(state):
            changed.add((state, key))
        else:
            kept.append((state, key, state.dict.pop(key)))
            if key in state.mapper.column_attrs:
                session.expire(state.obj(), [key])
    try:
        yield
    finally:
        for state, key in _derived(session, schema):
            if (state, key) not in changed and key not in private_api.changed_keys(state):
                session.expire(state.obj(), [key])
        for state, key, value in kept if era() is began else ():
            if key not in private_api.changed_keys(state):
                state.dict[key] = value
                state.expired_attributes.discard(key)


def _derived(session: Session, schema: Schema) -> Iterator[tuple[InstanceState[Any], str]]:
    """Yield each loaded attribute that depends on who loaded it."""
    for row in session.identity_map.values():
        for key in schema.derived[type(row)]:
            if key in row.__dict__:
                yield instance_state(row), key
