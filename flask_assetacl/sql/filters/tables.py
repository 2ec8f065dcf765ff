"""The declared classes that a filter reads, and how their rows point at one another."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.orm import class_mapper

from ...core.checking.declarations import Resources
from ...core.checking.keys import NameTemplate
from ...core.checking.resources import Resource
from ...core.model.errors import UsageError
from ..rows.columns import Column, column_of, is_boolean, is_plain_column
from ..rows.hybrids import in_sql
from ..rows.relations import Relation, relations_of


@dataclass(frozen=True, eq=False)
class ParentLink:
    """One entry of `parent`. It applies where the `earlier` attributes are NULL."""

    earlier: tuple[str, ...]
    # The parent's name is `start`, or with a column, its value between `start` and `end`.
    start: str
    column: Column | None = None
    end: str = ""
    container: Table | None = None

    @property
    def target(self) -> Table:
        assert self.container is not None
        return self.container


class Table:
    def __init__(self, cls: type, resource: Resource) -> None:
        self.cls = cls
        self.resource = resource
        self.keys = [column_of(cls, key) for key in resource.keys]
        # A container has no other.
        self.key = self.keys[0]
        self.relations = relations_of(resource)
        self.links: tuple[ParentLink, ...] = ()
        joined = (attribute for each in self.relations for attribute in each.local)
        declared = dict.fromkeys((*resource.keys, *resource.attributes, *joined))
        self.attributes = tuple(a for a in declared if hasattr(getattr(cls, a, None), "type"))
        self.is_static = all(is_plain_column(cls, each) for each in self.attributes)

    def select(self) -> sa.Select[Any]:
        columns = (in_sql(self.cls, name).label(name) for name in self.attributes)
        return sa.select(*columns).select_from(self.cls).correlate(None)

    def column(self, attribute: str) -> Column:
        column = column_of(self.cls, attribute)
        if (
            (level := self.resource.level)
            and attribute == level.subject
            and not issubclass(column.kind, int | str)
        ):
            raise UsageError(f"{column.title} holds neither the id nor the name of a level.")
        return column

    def require_columns(self, *, to_view: bool) -> None:
        """Look at all that a filter could come to read, so that no fault waits for a rule."""
        for table in self.with_above:
            level, draft = table.resource.level, table.resource.draft
            if to_view and level is not None:
                table.column(level.subject)
            if to_view and draft is not None and not is_boolean(table.cls, draft.subject):
                raise UsageError(
                    f"To filter in SQL, {table.cls.__name__}.{draft.subject} must be a Boolean "
                    "column, or a hybrid property whose expression is a condition."
                )
            if draft is not None if to_view else table is self:
                table._require_users()

    def _require_users(self) -> None:
        if self.resource.owner is not None:
            self.column(self.resource.owner)
        for table in self.with_above:
            for clause in table.resource.allows:
                for attribute in clause.attributes if clause.is_shorthand else ():
                    table.column(attribute)

    @cached_property
    def with_above(self) -> tuple[Table, ...]:
        return tuple(dict.fromkeys((self, *self.above)))

    @cached_property
    def sources(self) -> tuple[Table | Relation, ...]:
        """What the subqueries of a filter on this class may read."""
        relations = (relation for each in self.with_above for relation in each.relations)
        return (*(self.with_above if self.above else ()), *relations)

    @cached_property
    def upward(self) -> tuple[ParentLink, ...]:
        """The links that lead to a container."""
        return tuple(link for link in self.links if link.container is not None)

    @cached_property
    def above(self) -> tuple[Table, ...]:
        """The containers that a row can be in, at any depth. This class too, if it nests."""
        found: list[Table] = []
        pending = [self]
        while pending:
            for link in pending.pop().upward:
                if link.target not in found:
                    found.append(link.target)
                    pending.append(link.target)
        return tuple(found)


def table_of(entity: Any, resources: Resources) -> Table:
    mapper = getattr(sa.inspect(entity, raiseerr=False), "mapper", None)
    if mapper is None:
        raise TypeError(f"A filter takes a mapped class or an alias of one, not {entity!r}.")
    table = _tables(resources, *resources.by_class.values()).of(mapper.class_)
    # Not remembered, as a subclass can be mapped at any time.
    for each in table.with_above:
        for other in class_mapper(each.cls, configure=False).self_and_descendants:
            if resources.of_class(other.class_) is not each.resource:
                raise UsageError(
                    f"{other.class_.__name__} is declared apart from {each.cls.__name__}, so "
                    "their rows follow different rules. Declare only one, or filter the subclass."
                )
    return table


@lru_cache(maxsize=32)
def _tables(resources: Resources, *declared: Resource) -> _Tables:
    return _Tables(resources)


class _Tables:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._complete: dict[type, Table] = {}

    def of(self, cls: type) -> Table:
        if cls not in self._complete:
            # Kept only once all are linked, for another thread's sake and in case one fails.
            self._complete[cls] = self._build(cls, {})
        return self._complete[cls]

    def _build(self, cls: type, begun: dict[type, Table]) -> Table:
        if cls in begun:
            return begun[cls]
        resource = self._resources.of_class(cls)
        self._resources.read_action(resource)
        table = begun[cls] = Table(cls, resource)
        links: list[ParentLink] = []
        earlier: tuple[str, ...] = ()
        default = resource.default_parent
        for template in resource.parents:
            if not template.fields:
                default = template.literals[0]
                break
            column, (start, end) = table.column(template.fields[0]), template.literals
            container = self._linked(self._container_for(table, template), begun)
            if container is not None and container.key.spelling != column.spelling:
                raise UsageError(
                    f"{column.title} holds the key {container.key.title}, so to filter in SQL "
                    "they must have the same type."
                )
            links.append(ParentLink(earlier, start, column, end, container))
            earlier += (column.attribute,)
        if default is not None:
            container = self._linked(self._resources.of_name(default), begun)
            links.append(ParentLink(earlier, default, container=container))
        table.links = tuple(links)
        return table

    def _linked(self, resource: Resource | None, begun: dict[type, Table]) -> Table | None:
        if resource is None or not resource.container:
            return None
        if sa.inspect(resource.cls, raiseerr=False) is None:
            raise UsageError(
                f"To filter in SQL, the container {resource.cls.__name__} must be a mapped class."
            )
        table = self._build(resource.cls, begun)
        # A check would not find the row "abc", and a join would.
        if resource.key_type in (int, UUID) and table.key.kind is not resource.key_type:
            raise UsageError(
                f"To filter in SQL, the key_type of {resource.cls.__name__} must be the type of "
                f"{table.key.title}."
            )
        return table

    def _container_for(self, table: Table, template: NameTemplate) -> Resource | None:
        start, end = template.literals
        for other in self._resources.by_class.values():
            overlaps = start.startswith(other.prefix) or other.prefix.startswith(start)
            if not (other.container and overlaps):
                continue
            if (start, end) == (other.prefix, ""):
                return other
            # Neither an integer nor a UUID has a dot in it.
            longer_name = "." in start[len(other.prefix) :] + end and other.key_type in (int, UUID)
            is_text = table.column(template.fields[0]).kind not in (int, UUID)
            longer_prefix = "." in other.prefix[len(start) :] and not is_text and not end
            if not longer_name and not longer_prefix:
                raise UsageError(
                    f"The parent {template.text!r} of {table.cls.__name__} could name a "
                    f"{other.cls.__name__}. To filter in SQL, give that parent as "
                    f"'{other.prefix}{{...}}', from a column that holds only its key."
                )
        return None
