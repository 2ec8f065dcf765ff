"""The declared classes that a filter reads, and how their rows point at one another."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import class_mapper

from ...core.checking.column_types import layers_of
from ...core.checking.registry import Resources
from ...core.checking.resources import Resource
from ...core.checking.templates import NameTemplate
from ...core.model.errors import UsageError
from .columns import Column, column_of, type_of


@dataclass(frozen=True, eq=False)
class Link:
    """One entry of `parent`. It applies where the `earlier` attributes are NULL."""

    earlier: tuple[str, ...]
    # The parent's name is `start`, or with a column, its value between `start` and `end`.
    start: str
    column: Column | None = None
    end: str = ""
    container: Table | None = None


class Table:
    """Looks at every declared column, so that one that cannot work fails whatever the rules."""

    def __init__(self, cls: type, resource: Resource) -> None:
        self.cls = cls
        self.resource = resource
        self.key = column_of(cls, resource.key)
        self.links: tuple[Link, ...] = ()
        self.attributes = tuple(dict.fromkeys((resource.key, *resource.attributes)))

    def column(self, attribute: str) -> Column:
        column = column_of(self.cls, attribute)
        if attribute == self.resource.level and not issubclass(column.kind, int | str):
            raise UsageError(f"{column.title} holds neither the id nor the name of a level.")
        return column

    def require_boolean(self, attribute: str) -> None:
        layers = layers_of(type_of(self.cls, attribute))
        if len(layers) > 1 or not isinstance(layers[0], sa.Boolean):
            raise UsageError(
                f"To filter in SQL, {self.cls.__name__}.{attribute} must be a Boolean column, "
                "or a hybrid property whose expression is a condition."
            )

    @cached_property
    def above(self) -> tuple[Table, ...]:
        """The containers that a row can be in, at any depth. This class too, if it nests."""
        found: list[Table] = []
        pending = [self]
        while pending:
            for link in pending.pop().links:
                if link.container is not None and link.container not in found:
                    found.append(link.container)
                    pending.append(link.container)
        return tuple(found)


def table_of(entity: Any, resources: Resources) -> Table:
    mapper = getattr(sa.inspect(entity, raiseerr=False), "mapper", None)
    if mapper is None:
        raise TypeError(f"A filter takes a mapped class or an alias of one, not {entity!r}.")
    table = _tables(resources, *resources.by_class.values()).of(mapper.class_)
    # Not remembered, as a subclass can be mapped at any time.
    for each in (table, *table.above):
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
        table = begun[cls] = Table(cls, resource)
        links: list[Link] = []
        earlier: tuple[str, ...] = ()
        for template in resource.parents:
            if not template.fields:
                links.append(self._fixed(earlier, template.literals[0], begun))
                break
            links.append(self._variable(table, earlier, template, begun))
            earlier += (template.fields[0],)
        else:
            if resource.default_parent is not None:
                links.append(self._fixed(earlier, resource.default_parent, begun))
        table.links = tuple(links)
        return table

    def _fixed(self, earlier: tuple[str, ...], name: str, begun: dict[type, Table]) -> Link:
        return Link(earlier, name)

    def _variable(
        self,
        table: Table,
        earlier: tuple[str, ...],
        template: NameTemplate,
        begun: dict[type, Table],
    ) -> Link:
        start, end = template.literals
        return Link(earlier, start, table.column(template.fields[0]), end)
