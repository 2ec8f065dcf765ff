"""Finding all that a delete reaches, whether or not the person who deletes may read it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import (
    MANYTOONE,
    InstanceState,
    Mapper,
    RelationshipProperty,
    Session,
    UOWTransaction,
    aliased,
)
from sqlalchemy.orm.attributes import instance_state, set_committed_value

from .. import private_api
from ..rows.key_limits import OUR_READ
from .actors import Key
from .schema import Reference, Schema, names_of
from .snapshots import Values, among, batches, read, values_of


class Reached(NamedTuple):
    """A row that refers to one that is deleted. `cascades` is as in `Schema.references`."""

    mapper: Mapper[Any]
    identity: Values
    source: Key
    cascades: bool | None


def delete_hidden_children(session: Session, schema: Schema, flush: UOWTransaction) -> None:
    """Follow the cascades again, a level at a time: `session.delete` saw filtered collections."""
    level = [state for state, is_delete in private_api.planned(flush).items() if is_delete]
    seen = set(level)
    while level:
        by_mapper = defaultdict(list)
        for state in level:
            by_mapper[state.mapper].append(state)
        found: list[object] = []
        for mapper, states in by_mapper.items():
            for relationship in mapper.relationships:
                if relationship.key in schema.derived[mapper.class_]:
                    _load(session, relationship, states)
                for state in states if relationship.cascade.delete else ():
                    found += private_api.deleted_along(relationship, state, seen)
        for row in found:
            private_api.plan_delete(flush, row)
        level = list(map(instance_state, found))


def _load(
    session: Session, relationship: RelationshipProperty[Any], states: list[InstanceState[Any]]
) -> None:
    """Load a relationship for many rows at once. Any that is left out, the flush loads itself."""
    is_left_alone = relationship.viewonly or relationship.passive_deletes
    if is_left_alone or relationship.direction is MANYTOONE or relationship.lazy == "dynamic":
        return
    mapper, key = states[0].mapper, relationship.key
    parent = aliased(mapper, flat=True)
    keys = [getattr(parent, name) for name in names_of(mapper, mapper.primary_key)]
    query = (
        sa.select(relationship.entity, *keys).select_from(parent).outerjoin(getattr(parent, key))
    )
    found: dict[object, list[object]] = defaultdict(list)
    for batch in batches([state.identity or () for state in states]):
        rows = session.execute(query.where(among(keys, batch))).unique()
        for child, *identity in rows:
            found[tuple(identity)] += [] if child is None else [child]
    for state in (state for state in states if state.identity in found):
        children = found[state.identity]
        if key not in private_api.changed_keys(state):
            value = children if relationship.uselist else next(iter(children), None)
            set_committed_value(state.obj(), key, value)
        elif relationship.uselist and key in state.dict:
            private_api.add_as_loaded(state, key, children)


def reached_by(
    session: Session, schema: Schema, deleted: Collection[tuple[Mapper[Any], Values]]
) -> Iterator[Reached]:
    """Follow foreign keys and declared parents: the database's own cascades fire no event."""
    level, seen = list(deleted), {(mapper.base_mapper, identity) for mapper, identity in deleted}
    while level:
        by_mapper = defaultdict(list)
        for mapper, identity in level:
            by_mapper[mapper].append(identity)
        level = []
        for mapper, identities in by_mapper.items():
            tables = {t for each in mapper.self_and_descendants for t in each.tables}
            for table in tables & schema.references.keys():
                for reference, cascades in schema.references[table].items():
                    for row in _referring(session, schema, reference, identities):
                        yield row._replace(cascades=cascades)
                        key = row.mapper.base_mapper, row.identity
                        if cascades is not False and key not in seen:
                            seen.add(key)
                            level.append((row.mapper, row.identity))


def _referring(
    session: Session, schema: Schema, reference: Reference, identities: Iterable[Values]
) -> Iterator[Reached]:
    above = schema.mappers[reference.parent[0].table]
    below = schema.mappers.get(reference.child[0].table)
    # The key of a subclass's own table refers to the same row, and not to another.
    if below is None or (below.isa(above) and all(c.primary_key for c in reference.child)):
        return
    primary, referred = names_of(above, above.primary_key), names_of(above, reference.parent)
    sources = {identity: identity for identity in identities}
    if referred != primary:
        rows = read(session, above, referred, primary, sources)
        sources = {values_of(row, referred): values_of(row, primary) for row in rows}
    kind: Any = below.polymorphic_on if below.polymorphic_on is not None else sa.null()
    query = sa.select(kind, *below.primary_key, *reference.child).select_from(
        below.persist_selectable
    )
    connection, end = session.connection({"mapper": below}), len(below.primary_key) + 1
    for batch in batches(list(sources)):
        chosen = query.where(among(reference.child, batch))
        for row in connection.execute(chosen, execution_options=OUR_READ).all():
            source = above.base_mapper, sources.get(tuple(row[end:]), ())
            yield Reached(below.polymorphic_map.get(row[0], below), tuple(row[1:end]), source, None)
