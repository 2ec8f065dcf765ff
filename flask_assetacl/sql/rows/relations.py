"""A relationship that `via=` follows, taken apart so that its rows can be read from their end."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, RelationshipProperty, class_mapper
from sqlalchemy.sql import operators, visitors

from ...core.checking.resources import Resource
from ...core.model.errors import UsageError, suggest
from .columns import Column, column_of, is_plain_column
from .hybrids import in_sql


class Relation:
    """A row is related where its `local` attributes equal the selected `links`.

    The select leaves out the row's own table, so it costs what the related rows that are asked
    for cost, and the app's query hooks hide related rows only.
    """

    def __init__(self, resource: Resource, via: str) -> None:
        mapper: Mapper[Any] = class_mapper(resource.cls)
        if via not in mapper.relationships:
            known = mapper.relationships.keys()
            raise UsageError(f"{via!r} is no relationship of the class.{suggest(via, known)}")
        self.property: RelationshipProperty[Any] = mapper.relationships[via]
        self.cls: type = self.property.mapper.class_
        read = (a for c in resource.clauses if c.via == via for a in c.related_attributes)
        self.attributes = tuple(dict.fromkeys(read))
        self.criteria: list[Any] = []
        pairs = list(self._pairs())
        if not pairs or self.property.entity.is_aliased_class:
            raise UsageError(f"{via!r} must join two tables by equal columns.")
        self.local = tuple(mapper.get_property_by_column(local).key for local, _ in pairs)
        self.remote_columns = [remote for _, remote in pairs]
        self.links = tuple(f"assetacl_link{number}" for number in range(len(pairs)))
        self.key_columns = [column_of(resource.cls, attribute) for attribute in self.local]
        for local, remote in zip(self.key_columns, self.remote_columns, strict=True):
            if Column(remote.name, str(remote), remote.type).spelling != local.spelling:
                raise UsageError(f"{local.title} and {remote} must have the same type.")
        self.is_static = all(is_plain_column(self.cls, each) for each in self.attributes)

    @property
    def remote(self) -> list[str]:
        """The related class's attributes that `local` joins, where no table stands between."""
        return [self.property.mapper.get_property_by_column(c).key for c in self.remote_columns]

    def link_columns(self) -> list[Any]:
        if self.property.secondary is not None:
            return self.remote_columns
        return [getattr(self.cls, each) for each in self.remote]

    def select(self) -> sa.Select[Any]:
        links = map(sa.label, self.links, self.link_columns())
        values = (in_sql(self.cls, each).label(each) for each in self.attributes)
        select = sa.select(*links, *values).select_from(self.cls)
        if self.property.secondary is not None:
            select = select.join(self.property.secondary, self.property.secondaryjoin)
        return select.where(*self.criteria).correlate(None)

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        """Yield the columns that the join sets equal, and put the rest of it in `criteria`."""
        relationship = self.property
        own_tables = relationship.parent.tables
        for part in _parts(relationship.primaryjoin):
            is_equality = isinstance(part, sa.BinaryExpression) and part.operator is operators.eq
            sides = {part.left, part.right} if is_equality else set()
            pairs = [pair for pair in relationship.local_remote_pairs or () if set(pair) == sides]
            if pairs:
                yield pairs[0]
            elif any(getattr(each, "table", None) in own_tables for each in visitors.iterate(part)):
                raise UsageError(
                    f"Besides equal columns, the join of {relationship.key!r} may test only the "
                    "related table. Use a plain relationship, and put the test in when=."
                )
            else:
                self.criteria.append(part)


def _parts(join: Any) -> Iterator[Any]:
    if isinstance(join, sa.Grouping):
        yield from _parts(join.element)
    elif isinstance(join, sa.BooleanClauseList) and join.operator is operators.and_:
        for each in join.clauses:
            yield from _parts(each)
    else:
        yield join


@lru_cache(maxsize=1024)
def relation_of(resource: Resource, via: str) -> Relation:
    return Relation(resource, via)


def relations_of(resource: Resource) -> list[Relation]:
    followed = dict.fromkeys(clause.via for clause in resource.clauses if clause.via)
    return [relation_of(resource, via) for via in followed]
