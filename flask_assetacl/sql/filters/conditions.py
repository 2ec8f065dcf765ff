"""Conditions that select the rows for which `can` or `can_view` would be true."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.visitors import InternalTraversal

from ...core.checking.decision import decide
from ...core.checking.identity import Identity, checker_of
from ...web.current import identity_or_current
from .comparisons import Condition, Lists
from .planning import Planner
from .plans import Test
from .rendering import Renderer, Rows
from .tables import Table, table_of


def allowed(
    entity: Any, action: str, *, or_own: bool = False, identity: Identity | None = None
) -> Condition:
    """Select the rows of a declared class, or of an alias of it, on which `action` is allowed."""
    checker = checker_of(identity_or_current(identity))
    table = table_of(entity, checker.resources)
    if or_own:
        table.resource.require_owner()
    table.require_columns(to_view=False)
    if decide(checker.who, action, None) > 0:
        return sa.true()
    planner = Planner(checker)
    return _condition(entity, table, planner.allowed(table, action, or_own), planner.lists)


def viewable(entity: Any, *, identity: Identity | None = None) -> Condition:
    """Select the rows that no level and no draft hides, on them or above them."""
    checker = checker_of(identity_or_current(identity))
    table = table_of(entity, checker.resources)
    table.require_columns(to_view=True)
    if checker.who.is_super_user:
        return sa.true()
    planner = Planner(checker)
    return _condition(entity, table, planner.viewable(table), planner.lists)


def _condition(entity: Any, table: Table, test: Test, lists: Lists) -> Condition:
    if isinstance(test, bool):
        return sa.true() if test else sa.false()
    return _Filter(entity, table, test, lists)


def _tables_read(table: Table) -> list[Table]:
    return list(dict.fromkeys((table, *table.above))) if table.above else []


def _select(table: Table) -> sa.Select[Any]:
    columns = (getattr(table.cls, name).label(name) for name in table.attributes)
    select = sa.select(*columns).select_from(table.cls).correlate(None)
    # Else a query around the filter, such as a union, would put its own columns in place of these.
    return select._annotate({"no_replacement_traverse": True})


class _Filter(sa.ColumnElement[bool]):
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
        self.attributes = tuple(getattr(entity, a).__clause_element__() for a in table.attributes)
        self.lists = tuple(lists.parameters)
        # Made here and not when compiling: a hybrid may put the time of day in its expression.
        self.selects = tuple(map(_select, _tables_read(table)))
        self._propagate_attrs = self.attributes[0]._propagate_attrs

    @property
    def _from_objects(self) -> list[sa.FromClause]:
        return [source for each in self.attributes for source in each._from_objects]

    def self_group(self, against: Any = None) -> Condition:
        # SQLAlchemy would add "= 1", which keeps a database from using an index.
        return self


@compiles(_Filter)
def _compile_filter(element: _Filter, compiler: Any, **options: Any) -> str:
    table, test = element.plan
    selects = dict(zip(_tables_read(table), element.selects, strict=True))
    rows = Rows(table, dict(zip(table.attributes, element.attributes, strict=True)))
    built = Renderer(compiler.dialect, element.lists, selects).condition(test, rows)
    # The compiler names subqueries by their id(), which must not be used again meanwhile.
    vars(compiler).setdefault("_assetacl_filters", []).append(built)
    return f"({compiler.process(built, **options)})"
