"""Conditions that select the rows for which `can` or `can_view` would be true."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.visitors import InternalTraversal

from ...core.checking.checker import Checker
from ...core.checking.decision import decide
from ...core.checking.identity import Identity, checker_of
from ...core.model.errors import UsageError
from ...core.model.trust import trusted
from ...web.current import identity_or_current
from ..private_api import kept_from_adaptation, mark_as_orm, sources_of
from ..rows.adapter import session_of
from ..rows.hybrids import in_sql
from .comparisons import Condition, Lists
from .planning import Planner
from .plans import Test
from .rendering import Alias, Renderer
from .snapshots import ReadsTables, frozen_if_changing
from .tables import Table, table_of


def allowed(
    entity: Any, action: str, *, or_own: bool = False, identity: Identity | None = None
) -> Condition:
    """Select the rows of a declared class, or of an alias of it, on which `action` is allowed."""
    checker = checker_of(identity_or_current(identity))
    table = _table(entity, checker, to_view=False)
    if or_own:
        table.resource.require_owner()
    if decide(checker.person, action, None) > 0:
        return sa.true()
    planner = Planner(checker.resources, checker.person)
    return _condition(entity, table, planner.allowed(table, action, or_own), planner.lists)


def viewable(entity: Any, *, identity: Identity | None = None) -> Condition:
    """Select the rows that nothing hides, and on which the class's `read` action is allowed."""
    checker = checker_of(identity_or_current(identity))
    table = _table(entity, checker, to_view=True)
    if checker.person.is_super_user:
        return sa.true()
    planner = Planner(checker.resources, checker.person)
    return _condition(entity, table, planner.viewable(table), planner.lists)


def _table(entity: Any, checker: Checker, *, to_view: bool) -> Table:
    table = table_of(entity, checker.resources)
    table.require_columns(to_view=to_view)
    if checker.resources.read_action(table.resource) is not None:
        table.require_columns(to_view=not to_view)
    _require_one_database(table, checker.declarations.session)
    return table


def _require_one_database(table: Table, given: object) -> None:
    mappers: list[Any] = [sa.inspect(each.cls) for each in (table, *table.sources)]
    # Flask-SQLAlchemy gives each bind a MetaData of its own.
    metadata = {getattr(mapper.local_table, "metadata", None) for mapper in mappers}
    if len(metadata) > 1 and (session := session_of(given, table.cls)):
        urls = [session.get_bind(mapper=mapper).engine.url for mapper in mappers]
        for mapper, url in zip(mappers, urls, strict=True):
            if url != urls[0] and not mapper.local_table.schema:
                raise UsageError(
                    f"To filter in SQL, {mapper.class_.__name__} must be in the same database as "
                    f"{table.cls.__name__}."
                )


def _condition(entity: Any, table: Table, test: Test, lists: Lists) -> Condition:
    return sa.true() if test is True else _Filter(entity, table, test, lists)


class _Filter(ReadsTables):
    """Becomes SQL when a statement is compiled: once for each plan, and for a known database."""

    type = sa.Boolean()
    inherit_cache = True
    _is_implicitly_boolean = True
    _traverse_internals = [  # noqa: RUF012
        ("plan", InternalTraversal.dp_plain_obj),
        ("attributes", InternalTraversal.dp_clauseelement_tuple),
        ("lists", InternalTraversal.dp_clauseelement_tuple),
        ("selects", InternalTraversal.dp_clauseelement_tuple),
    ]

    def __init__(self, entity: Any, table: Table, test: Test, lists: Lists) -> None:
        self.plan = table, test
        self.attributes = tuple(in_sql(entity, a).__clause_element__() for a in table.attributes)
        self.lists = tuple(lists.parameters)
        # Made here and not when compiling: a hybrid may put the time of day in its expression.
        changing = (each.select() for each in table.sources if not each.is_static)
        self.selects = tuple(map(kept_from_adaptation, changing))
        mark_as_orm(self, like=self.attributes[0])

    @property
    def _from_objects(self) -> list[sa.FromClause]:
        return [source for each in self.attributes for source in sources_of(each)]

    def tables_read(self) -> list[sa.FromClause]:
        table: Table = self.plan[0]
        relations = [relation for each in table.with_above for relation in each.relations]
        classes = (*(each.cls for each in table.above), *(each.cls for each in relations))
        mappers: list[Any] = [sa.inspect(cls) for cls in classes]
        between = (each.property.secondary for each in relations)
        found = (*(each for mapper in mappers for each in mapper.tables), *between)
        return [each for each in found if each is not None]

    def self_group(self, against: Any = None) -> Condition:
        # SQLAlchemy would add "= 1", which keeps a database from using an index.
        return self


@compiles(_Filter)
def _compile_filter(element: _Filter, compiler: Any, **options: Any) -> str:
    table, test = element.plan
    state = vars(compiler)
    # An app may filter containers with a query hook. A row does not need a readable container.
    if state.get("_assetacl_is_inside"):
        test = True
    if isinstance(test, bool):
        return "(1 = 1)" if test else "(0 = 1)"
    changing = iter(element.selects)
    selects = {
        each: kept_from_adaptation(each.select()) if each.is_static else next(changing)
        for each in table.sources
    }
    rows = Alias(table, dict(zip(table.attributes, element.attributes, strict=True)))
    built = Renderer(compiler.dialect, element.lists, selects).condition(test, rows)
    # The compiler names subqueries by their id(), which must not be used again meanwhile.
    state.setdefault("_assetacl_filters", []).append(built)
    state["_assetacl_is_inside"] = True
    try:
        with trusted():
            return frozen_if_changing(element, f"({compiler.process(built, **options)})", compiler)
    finally:
        state["_assetacl_is_inside"] = False
