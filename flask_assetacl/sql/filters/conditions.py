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
    if table.resource.owner is not None:
        table.column(table.resource.owner)
    if decide(checker.who, action, None) > 0:
        return sa.true()
    planner = Planner(checker)
    return _condition(entity, table, planner.allowed(table, action, or_own), planner.lists)


def viewable(entity: Any, *, identity: Identity | None = None) -> Condition:
    """Select the rows whose own level, and every level above them, is open."""
    checker = checker_of(identity_or_current(identity))
    table = table_of(entity, checker.resources)
    if table.resource.level is not None:
        table.column(table.resource.level)
    if checker.who.is_super_user:
        return sa.true()
    planner = Planner(checker)
    return _condition(entity, table, planner.viewable(table), planner.lists)


def _condition(entity: Any, table: Table, test: Test, lists: Lists) -> Condition:
    if isinstance(test, bool):
        return sa.true() if test else sa.false()
    return _Filter(entity, table, test, lists)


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
        found: dict[str, Any] = {name: getattr(entity, name, None) for name in table.attributes}
        mapped = {name: each for name, each in found.items() if hasattr(each, "type")}
        self.plan = table, test, tuple(mapped)
        self.attributes = tuple(each.__clause_element__() for each in mapped.values())
        self.lists = tuple(lists.parameters)
        self.selects = ()
        self._propagate_attrs = self.attributes[0]._propagate_attrs

    @property
    def _from_objects(self) -> list[sa.FromClause]:
        return [source for each in self.attributes for source in each._from_objects]

    def self_group(self, against: Any = None) -> Condition:
        # SQLAlchemy would add "= 1", which keeps a database from using an index.
        return self


@compiles(_Filter)
def _compile_filter(element: _Filter, compiler: Any, **options: Any) -> str:
    table, test, names = element.plan
    renderer = Renderer(compiler.dialect, element.lists, {})
    built = renderer.condition(test, Rows(table, dict(zip(names, element.attributes, strict=True))))
    # The compiler names subqueries by their id(), which must not be used again meanwhile.
    vars(compiler).setdefault("_assetacl_filters", []).append(built)
    return f"({compiler.process(built, **options)})"
