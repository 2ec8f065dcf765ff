"""What the declarations mean for the app's tables: which are guarded, and which columns matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import (
    MANYTOMANY,
    MANYTOONE,
    ONETOMANY,
    InstanceState,
    Mapper,
    RelationshipProperty,
)
from sqlalchemy.sql import visitors

from ...core.checking.clauses import AllowClause, AllowUser
from ...core.checking.declarations import Resources
from ...core.checking.resources import Resource
from ...core.model.errors import UsageError
from ...core.model.names import ADMIN, MANAGE

Column = sa.Column[Any]


class Link:
    """A relationship of a declared class, the carrier, whose changes are judged on that class.

    `actions` are what a change takes. A many-to-many that has none is an ordinary attribute.
    """

    def __init__(self, resource: Resource, relationship: RelationshipProperty[Any]) -> None:
        self.resource = resource
        self.relationship = relationship
        self.carrier = mapper_of(resource.cls)
        self.target: Mapper[Any] = relationship.mapper
        self.title = f"{resource.cls.__name__}.{relationship.key}"
        named = (*resource.allows, *resource.members)
        self.clauses: list[AllowClause] = [c for c in named if c.via == relationship.key]
        field = resource.fields.get(relationship.key)
        by_rules = {MANAGE if clause.effect == "join" else ADMIN for clause in self.clauses}
        self.actions = [field] if field else sorted(by_rules)
        self.attributes = {a for clause in self.clauses for a in clause.related_attributes}
        self.secondaries = set(tables_in(relationship.secondary))
        # The carrier's columns, and those that hold their values in the secondary or the target.
        pairs = [(_own(a), _own(b)) for a, b in relationship.synchronize_pairs]
        if relationship.direction is MANYTOONE:
            pairs = [(b, a) for a, b in pairs]
        self.local, self.remote = [a for a, _ in pairs], [b for _, b in pairs]
        self.onward = [
            (_own(a), _own(b)) for a, b in relationship.secondary_synchronize_pairs or ()
        ]
        joining = {*columns_in(relationship.primaryjoin), *columns_in(relationship.secondaryjoin)}
        self.read = joining - set(self.local) | columns_of(self.target, self.attributes)
        # Whether the related row is itself the link, as a membership is.
        self.is_row = relationship.direction is ONETOMANY
        read_there = {c for c in self.read if _has(self.target, c)} - set(self.target.primary_key)
        self.watches_target = bool(self.actions if self.is_row else self.clauses and read_there)


class Kind:
    """One mapped class. Its sets hold the names of attributes."""

    def __init__(self, schema: Schema, mapper: Mapper[Any]) -> None:
        self.mapper = mapper
        self.resource = resource = schema.resources.find(mapper.class_)
        # For messages. Which subclass a hidden row has is part of its data.
        self.title = (resource.cls if resource else mapper.class_).__name__
        self._schema = schema

        def is_row_of(link: Link) -> bool:
            if link.secondaries.isdisjoint(mapper.tables):
                return link.is_row and link.watches_target and mapper.isa(link.target)
            return bool(link.actions) or resource is None

        # The links that its rows are, and those at whose far end a rule reads them.
        self.links = [link for link in schema.links if is_row_of(link)]
        self.far_ends = [
            link
            for link in schema.links
            if link.watches_target and not link.is_row and mapper.isa(link.target)
        ]
        self.is_watched = bool(resource or self.links or self.far_ends)
        # A second class on a guarded table, of whose rows the declarations say nothing.
        self.is_twin = not (
            self.is_watched
            or schema.guarded.keys().isdisjoint(mapper.tables)
            or any(map(mapper.common_parent, (*schema.declared, *(e.target for e in schema.links))))
        )
        self.primary = names_of(mapper, mapper.primary_key)
        self.named_by = self.under(resource.keys if resource else ())
        self.keys = {*self.primary, *self.named_by}
        self.many_to_many = [
            each.key
            for each in mapper.relationships
            if not each.viewonly and not schema.guarded.keys().isdisjoint(tables_in(each.secondary))
        ]
        parents = resource.parents if resource else ()
        self.placing = self.under(field for template in parents for field in template.fields)
        self.deciding = self.named(schema.deciding) if resource else set()
        self.fields: dict[str, str] = {}
        for attribute, action in resource.fields.items() if resource else ():
            self.fields.update(dict.fromkeys(self._set_by(attribute), action))
        # The columns whose values are compared before and after a flush.
        self.columns = self.keys | self.placing | self.deciding | self.fields.keys()
        self.attributes = {*(resource.keys + resource.attributes if resource else ())}
        for link in (*self.links, *self.far_ends):
            self.columns |= self.named(link.read)
            self.attributes |= link.attributes if mapper.isa(link.target) else set()
        # The many-to-one links that it carries, by the columns that hold them.
        self.upward: dict[str, list[Link]] = defaultdict(list)
        for link in schema.links:
            if link.resource is resource and link.relationship.direction is MANYTOONE:
                for key in self.named(link.local):
                    self.upward[key].append(link)
            self.columns |= self.named((*link.local, *(column for column, _ in link.onward)))
        self.attributes |= self.columns

    def named(self, columns: Iterable[Any]) -> set[str]:
        return set(names_of(self.mapper, (each for each in columns if _has(self.mapper, each))))

    def could_pass_for_guarded(self, state: InstanceState[Any]) -> bool:
        """Say whether an object of an undeclared class would be saved as a protected row."""
        mapper, schema = self.mapper, self._schema
        if self.is_twin or mapper.polymorphic_on is None:
            return self.is_twin
        keys = self.named([mapper.polymorphic_on])
        others = (mapper.polymorphic_map.get(state.dict.get(key), mapper) for key in keys)
        return any(schema.kind(each).is_watched for each in others if each is not mapper)

    @cached_property
    def source(self) -> Mapper[Any]:
        """The class to read its rows through: the highest, so that a change of type loses none."""
        above = (
            each
            for each in self.mapper.iterate_to_root()
            if not self.mapper.concrete
            and self._schema.resources.find(each.class_) is self.resource
            and all(hasattr(each.class_, attribute) for attribute in self.attributes)
        )
        return [self.mapper, *above][-1]

    @cached_property
    def naming(self) -> dict[str, str | None]:
        """Map each column that names a user or a team to the attribute with a user's id, if any."""
        resource, found = self.resource, dict[str, str | None]()
        assert resource is not None
        for attribute in filter(None, [resource.owner]):
            found.update(dict.fromkeys(self.under([attribute]), attribute))
        for clause in (*resource.allows, *resource.members):
            if clause.via is None and clause.subject is not None:
                user = clause.subject if isinstance(clause, AllowUser) else None
                found.update(dict.fromkeys(self.under([clause.subject]), user))
        return found

    def under(self, attributes: Iterable[str]) -> set[str]:
        return self.named(columns_of(self.mapper, attributes))

    def _set_by(self, attribute: str) -> set[str]:
        if (relationship := self.mapper.relationships.get(attribute)) is not None:
            is_up = relationship.direction is MANYTOONE
            return self.named(relationship.local_columns) if is_up else set()
        if not (found := self.under([attribute])):
            raise UsageError(
                f"The fields= of {self.title} lists {attribute!r}, "
                "which is neither a column nor a relationship of it."
            )
        return found


class Reference(NamedTuple):
    """Columns of one table that hold those of another."""

    parent: tuple[Column, ...]
    child: tuple[Column, ...]


class Schema:
    def __init__(self, resources: Resources, has_session: bool) -> None:
        self.resources = resources
        self.has_session = has_session
        self.declared: dict[Mapper[Any], Resource] = {
            mapper_of(cls): resource
            for cls, resource in resources.by_class.items()
            if sa.inspect(cls, raiseerr=False) is not None
        }
        self._kinds: dict[Mapper[Any], Kind] = {}
        self.derived = _Derived(self)

    def kind(self, mapper: Mapper[Any]) -> Kind:
        return self._kinds.get(mapper) or self._kinds.setdefault(mapper, Kind(self, mapper))

    def require_protectable(self) -> None:
        for mapper, resource in self.declared.items():
            name = resource.cls.__name__
            if not all(isinstance(m.local_table, sa.Table) for m in mapper.self_and_descendants):
                raise UsageError(
                    f"{name} is not mapped to a table, so its rows cannot be protected. "
                    "Declare the classes of its tables instead."
                )
            if self.resources.read_action(resource) is None:
                raise UsageError(
                    f"With ASSETACL_PROTECT_ROWS, {name} must say what reading it takes: "
                    f'acl.resource({name}, ..., read="view"). If it is open to all, name an '
                    "action that the policy allows to everyone."
                )

    @cached_property
    def mappers(self) -> dict[sa.TableClause, Mapper[Any]]:
        """Map the tables of all classes that are mapped beside the declared ones to their class."""
        found: dict[sa.TableClause, Mapper[Any]] = {}
        mappers = {m for declared in self.declared for m in declared.registry.mappers}
        # Another class may be mapped to the same table.
        for mapper in sorted(mappers, key=lambda m: not any(map(m.common_parent, self.declared))):
            if not mapper.single and isinstance(mapper.local_table, sa.TableClause):
                found.setdefault(mapper.local_table, mapper)
        return found

    @cached_property
    def filtered(self) -> dict[sa.TableClause, Mapper[Any]]:
        """The tables that hold any part of a declared row."""
        family = (each for mapper in self.declared for each in mapper.self_and_descendants)
        tables = (table for each in family for table in tables_in(each.persist_selectable))
        return {table: self.mappers[table] for table in tables if table in self.mappers}

    @cached_property
    def guarded(self) -> dict[sa.TableClause, Mapper[Any]]:
        """The tables that only a flush may write, each with a class that is on its database."""
        found = dict(self.filtered)
        for link in self.links:
            rows = link.target.tables if link.watches_target else ()
            for table in (*link.secondaries, *rows):
                found.setdefault(table, link.carrier)
        return found

    @cached_property
    def by_name(self) -> dict[str, list[sa.TableClause]]:
        found = defaultdict(list)
        for table in self.guarded:
            found[table.name.lower()].append(table)
        return dict(found)

    @cached_property
    def links(self) -> list[Link]:
        """Those that a rule follows or `fields=` lists, and every many-to-many."""
        return [
            Link(resource, relationship)
            for mapper, resource in self.declared.items()
            for relationship in _relationships(mapper)
            if any(clause.via == relationship.key for clause in resource.clauses)
            or (relationship.key in resource.fields and relationship.direction is not MANYTOONE)
            or (relationship.direction is MANYTOMANY and not relationship.viewonly)
        ]

    @cached_property
    def deciding(self) -> set[Column]:
        """The columns that a rule, an owner, a level, a draft or `private` reads."""
        found = {column for link in self.links if link.clauses for column in link.local}
        for mapper, resource in self.declared.items():
            read = (resource.owner, *(a for clause in resource.clauses for a in clause.attributes))
            found |= columns_of(mapper, filter(None, read))
        return found

    @cached_property
    def references(self) -> dict[sa.FromClause, dict[Reference, bool | None]]:
        """For each table, the ways to the rows that deleting one of its rows can reach.

        True is a cascade. None is a declared parent, which the database may cascade unknown to us.
        """
        found: dict[Reference, bool | None] = {}
        containers = {each.prefix: (m, each) for m, each in self.declared.items() if each.container}
        for mapper, resource in self.declared.items():
            for field, start, end in resource.parent_parts:
                if field is not None and not end and start in containers:
                    above, container = containers[start]
                    key, held = columns_of(above, container.keys), columns_of(mapper, [field])
                    if len(key) == len(held) == 1:
                        found[Reference((*key,), (*held,))] = None
        for table, mapper in self.mappers.items():
            for relationship in _relationships(mapper):
                pairs = [(_own(a), _own(b)) for a, b in relationship.synchronize_pairs]
                if pairs and relationship.direction is ONETOMANY and relationship.cascade.delete:
                    found[Reference(*zip(*pairs, strict=True))] = True
            for constraint in getattr(table, "foreign_key_constraints", ()):
                if (action := (constraint.ondelete or "").upper()).startswith(("CASCADE", "SET")):
                    pairs = [(each.column, each.parent) for each in constraint.elements]
                    reference = Reference(*zip(*pairs, strict=True))
                    found[reference] = found.get(reference) or action == "CASCADE"
        wanted: set[sa.FromClause] = {*self.guarded}
        while more := {r.parent[0].table for r in found if r.child[0].table in wanted} - wanted:
            wanted |= more
        by_table: dict[sa.FromClause, dict[Reference, bool | None]] = defaultdict(dict)
        for reference, cascades in found.items():
            if reference.child[0].table in wanted:
                by_table[reference.parent[0].table][reference] = cascades
        return dict(by_table)


class _Derived(dict[type, list[str]]):
    """For each class, the relationships and computed attributes that depend on who loads them."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema

    def __missing__(self, cls: type) -> list[str]:
        mapper, filtered = mapper_of(cls), self._schema.filtered.keys()
        found = [each.key for each in mapper.column_attrs if _is_query(each.columns[0])]
        for each in mapper.relationships:
            sources = each.target, each.secondary, each.primaryjoin
            if not all(filtered.isdisjoint(tables_in(source)) for source in sources):
                found.append(each.key)
        return self.setdefault(cls, found)


def mapper_of(cls: type) -> Mapper[Any]:
    mapper: Mapper[Any] = sa.inspect(cls)
    return mapper


def columns_in(expression: Any) -> Iterator[Column]:
    for each in () if expression is None else visitors.iterate(expression):
        if isinstance(each, sa.ColumnClause):
            for column in each.base_columns:
                if isinstance(getattr(column, "table", None), sa.Table):
                    yield _own(column)


def columns_of(mapper: Mapper[Any], attributes: Iterable[str]) -> set[Column]:
    """Return the columns that these attributes read, under a hybrid too."""
    expressions = (expression_of(mapper.class_, attribute) for attribute in attributes)
    return {column for each in expressions for column in columns_in(each)}


def expression_of(cls: type, attribute: str) -> sa.ColumnElement[Any] | None:
    """Return None for what only Python can work out."""
    found: Any = getattr(cls, attribute, None)
    found = found.__clause_element__() if hasattr(found, "__clause_element__") else found
    return found if isinstance(found, sa.ColumnElement) else None


def tables_in(element: Any) -> Iterator[sa.TableClause]:
    for each in () if element is None else visitors.iterate(element):
        if isinstance(table := getattr(each, "table", each), sa.TableClause):
            yield table


def names_of(mapper: Mapper[Any], columns: Iterable[Any]) -> list[str]:
    return [mapper.get_property_by_column(column).key for column in columns]


def _own(column: Any) -> Column:
    """Return the table's own column, and not a copy that the ORM has annotated."""
    own: Column = column.table.c[column.key]
    return own


def _is_query(expression: Any) -> bool:
    """One with no column is a `query_expression`, which may be given any."""
    has_select = any(isinstance(each, sa.Select) for each in visitors.iterate(expression))
    return has_select or not any(True for _ in columns_in(expression))


def _has(mapper: Mapper[Any], column: Any) -> bool:
    return any(column in set(each.columns) for each in mapper.column_attrs)


def _relationships(mapper: Mapper[Any]) -> Iterable[RelationshipProperty[Any]]:
    return dict.fromkeys(r for below in mapper.self_and_descendants for r in below.relationships)
