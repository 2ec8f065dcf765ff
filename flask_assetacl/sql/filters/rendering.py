"""Writing a plan as SQL.

Containers are found from the person's grants outwards, so the cost follows what they may reach:
up from each granted row, to see that it leads to a stored asset past no block, and then down from
those that do. Neither walk goes further than a check would, so a circle leads nowhere.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from ...core.model import limits
from ..rows.key_limits import MYSQL
from ..rows.relations import Relation
from . import comparisons as compare
from .comparisons import Condition, Expression
from .plans import (
    AllOf,
    Among,
    AnyOf,
    HasRelated,
    InClear,
    InGranted,
    IsNull,
    IsTrue,
    Marks,
    Not,
    Test,
    all_of,
    chosen,
    has_grants,
    negated,
)
from .tables import ParentLink, Table

Select = sa.Select[Any]


def _number(value: int) -> Expression:
    return sa.literal_column(str(value), sa.Integer)


_ZERO, _ONE = _number(0), _number(1)
# The row that is listed counts as one of those on the way.
_DEEPEST = _number(limits.ROWS_ON_THE_WAY - 1)
# SQLite counts each term as a level of nesting, and allows a thousand.
_LONGEST_OR = 200


class Alias(NamedTuple):
    """One use of a table in the statement."""

    table: Any
    columns: Mapping[str, Expression]
    source: Any = None

    @property
    def key(self) -> Expression:
        return self.columns[self.table.key.attribute]


class Renderer(NamedTuple):
    dialect: sa.Dialect
    lists: Sequence[Expression]
    # Each table's rows, selected through the ORM so that the app's query hooks apply to them.
    selects: Mapping[Table | Relation, Select]
    clause: _WithClause | None = None

    def condition(self, test: Test, rows: Alias) -> Condition:
        match test:
            case bool():
                return sa.true() if test else sa.false()
            case Among(column, (number,), True):
                return compare.equals(rows.columns[column.attribute], self.lists[number])
            case Among(column, lists):
                given = [self.lists[number] for number in lists]
                return compare.among(rows.columns[column.attribute], column, given, self.dialect)
            case IsNull(attribute):
                return compare.is_null(rows.columns[attribute])
            case IsTrue(attribute):
                return compare.is_true(rows.columns[attribute])
            case Not(inner):
                return sa.not_(sa.Grouping(self.condition(inner, rows)))
            case AllOf(tests):
                return sa.and_(*(self.condition(each, rows) for each in tests))
            case HasRelated(relation, inner):
                return self._has_related(relation, inner, rows)
            case AnyOf(tests) if len(tests) > _LONGEST_OR:
                parts = (tests[n : n + _LONGEST_OR] for n in range(0, len(tests), _LONGEST_OR))
                groups = (sa.Grouping(self.condition(AnyOf(part), rows)) for part in parts)
                return sa.or_(*map(compare.is_true, groups))
            case AnyOf(tests):
                return sa.or_(*(self.condition(each, rows) for each in tests))
        return self._in_container(test, rows)

    def rows_of(self, table: Table | Relation) -> Alias:
        source = self.selects[table].subquery()
        return Alias(table, dict(source.c.items()), source)

    def parent_key(self, link: ParentLink, rows: Alias) -> Expression:
        """Return the key of the container that a link names."""
        if link.column is not None:
            return rows.columns[link.column.attribute]
        named = self.rows_of(link.target)
        found = sa.select(named.key).where(self._is_named_by(link, named.key))
        return found.limit(_ONE).scalar_subquery()

    def _has_related(self, relation: Relation, test: Test, rows: Alias) -> Condition:
        related = self.rows_of(relation)
        links = [related.columns[each] for each in relation.links]
        keys = sa.select(*links).where(*map(compare.is_known, links), self.condition(test, related))
        values = [rows.columns[each] for each in relation.local]
        return compare.selected_by(values, keys, relation.key_columns, self.dialect)

    def _is_named_by(self, link: ParentLink, key: Expression) -> Condition:
        """Compare a key with the one that is written out in a link with no column."""
        column = link.target.key
        value = column.value(link.start.removeprefix(link.target.resource.prefix))
        return compare.same(key, sa.literal(value, column.type), column, self.dialect)

    def _in_container(self, test: InGranted | InClear, rows: Alias) -> Condition:
        # A draft's test stands inside a walk. Its own walks join that one's WITH clause, as older
        # SQLite parses little nesting. Not on MariaDB, where shared walks can use up all memory.
        if self.clause is not None and self.dialect.name not in MYSQL:
            keys = self.clause.keys(test, rows.table)
        else:
            clause = _WithClause(self)
            keys = clause.keys(test, rows.table).add_cte(*clause.ctes, nest_here=True)
        if test.link.column is None:
            return keys.where(self._is_named_by(test.link, keys.selected_columns.id)).exists()
        if self.dialect.name == "postgresql":
            # It then expects few keys. If it expects too many to hash, it scans them for each row.
            keys = keys.distinct()
        parent = self.parent_key(test.link, rows)
        is_inside = compare.selected_by([parent], keys, [test.link.target.key], self.dialect)
        if isinstance(test, InGranted) and test.is_broad:
            # Not a join, which would fetch the rows of every container to find the first page.
            return compare.is_true(sa.Grouping(is_inside))
        return is_inside


class _WithClause:
    """The walks that one subquery needs, each written once."""

    def __init__(self, renderer: Renderer) -> None:
        self.ctes: list[sa.CTE] = []
        self._sql = renderer._replace(clause=self)
        self._walks: dict[tuple[Marks, ...], _Walks] = {}
        self._found: dict[InGranted | InClear, sa.CTE] = {}

    def keys(self, test: InGranted | InClear, table: Table) -> Select:
        """Select the keys of the containers in which a row of `table` passes the test."""
        if test not in self._found:
            self._found[test] = self._find(test, table)
        return sa.select(self._found[test].c.id)

    def _find(self, test: InGranted | InClear, table: Table) -> sa.CTE:
        sql, link = self._sql, test.link
        walks = self._walks.setdefault(test.containers, _Walks(sql, test.containers, self.ctes))
        if isinstance(test, InGranted):
            return walks.granted(link.target)
        asking, start = sql.rows_of(table), sql.rows_of(link.target)
        asked = sa.select(sql.parent_key(link, asking)).select_from(asking.source)
        asked = asked.where(sql.condition(all_of(test.asking, chosen(link)), asking))
        is_asked = compare.selected_by([start.key], asked, [link.target.key], sql.dialect)
        return walks.named(walks.clear(start, is_asked))


class _Walks:
    """Each walk selects the `id` of some containers, and their `depth` below a stored asset."""

    def __init__(
        self, renderer: Renderer, containers: tuple[Marks, ...], ctes: list[sa.CTE]
    ) -> None:
        self._ctes = ctes
        self._sql = renderer
        self._containers = containers
        self._marks = {marks.table: marks for marks in containers}
        self._granted: dict[Table, sa.CTE] = {}

    def named(self, select: Select | sa.CompoundSelect[Any]) -> sa.CTE:
        self._ctes.append(cte := select.cte())
        return cte

    def clear(self, start: Alias, wanted: Condition) -> Select:
        """Walk up from the wanted rows, and keep those that reach an asset past no block."""
        first = sa.select(start.key.label("id"), _ONE.label("depth"))
        first = first.where(wanted, self._passable(start))
        above = start.table.above
        if not above:
            return first.where(self._arrives(start))
        links = [link for table in dict.fromkeys((start.table, *above)) for link in table.upward]

        def onward(*at: Alias) -> Iterator[Expression]:
            """Whether the walk has arrived, and else the key that it goes on to, link by link."""
            arrives = (sa.and_(compare.is_known(rows.key), self._arrives(rows)) for rows in at)
            yield sa.case((sa.or_(*arrives), _ONE), else_=_ZERO).label("arrived")
            for number, link in enumerate(links):
                rows = next((rows for rows in at if link in rows.table.links), None)
                if rows is not None:
                    yield self._followed(link, rows).label(f"link{number}")
                else:
                    rows = self._sql.rows_of(next(t for t in self._marks if link in t.links))
                    yield _null_like(self._followed(link, rows), rows).label(f"link{number}")

        walk = first.add_columns(*onward(start)).cte(recursive=True)
        parents = [self._sql.rows_of(table) for table in above]
        joined: Any = walk
        for rows in parents:
            keys = [walk.c[f"link{n}"] for n, link in enumerate(links) if link.target is rows.table]
            key = sa.func.coalesce(*keys) if len(keys) > 1 else keys[0]
            joined = joined.join(rows.source, self._is(rows, key), isouter=len(parents) > 1)
        step = sa.select(walk.c.id, walk.c.depth + _ONE, *onward(*parents)).select_from(joined)
        step = step.where(self._goes_on(walk.c.depth, *map(self._passable, parents)))
        self._ctes.append(walk := walk.union_all(step))
        return sa.select(walk.c.id, walk.c.depth).where(walk.c.arrived == _ONE)

    def granted(self, table: Table) -> sa.CTE:
        """Walk down from the grants, through all the classes that can hold one another."""
        if table in self._granted:
            return self._granted[table]
        circle = [each for each in table.above if table in each.above]
        if not circle:
            self._granted[table] = self.named(_together(list(self._entries(table, circle))))
            return self._granted[table]

        def widened(each: Table, entry: Select) -> Select:
            """Give the keys of each class a column of their own, as their types may differ."""
            id, depth = entry.selected_columns
            others = map(self._sql.rows_of, circle)
            keys = [id if o.table is each else _null_like(o.key, o) for o in others]
            columns = self._key_columns(circle, keys)
            return entry.with_only_columns(*columns, depth, maintain_column_froms=True)

        entries = [widened(each, entry) for each in circle for entry in self._entries(each, circle)]
        walk = sa.select(self.named(_together(entries))).cte(recursive=True)
        # Not UNION ALL: a granted row may be inside another.
        self._ctes.append(walk := walk.union(self._step_down(walk, circle)))
        for number, each in enumerate(circle):
            key = walk.c[f"id{number}"]
            found_here = sa.select(key.label("id"), walk.c.depth)
            self._granted[each] = self.named(found_here.where(compare.is_known(key)))
        return self._granted[table]

    def _entries(self, table: Table, circle: list[Table]) -> Iterator[Select]:
        """Select the rows that have a grant other than through a parent of the same circle."""
        marks = self._marks[table]
        if marks.starts is not False:
            rows = self._sql.rows_of(table)
            is_under = self._sql.condition(marks.starts, rows)
            top = sa.select(rows.key.label("id"), _ONE.label("depth"))
            yield top.where(is_under, self._inherits(rows))
        if marks.granted is not False:
            rows = self._sql.rows_of(table)
            yield self.clear(rows, self._sql.condition(marks.granted, rows))
        for link in table.upward:
            if link.target not in circle and has_grants(link.target, self._containers):
                rows, parents = self._sql.rows_of(table), self.granted(link.target)
                inside = sa.select(rows.key.label("id"), (parents.c.depth + _ONE).label("depth"))
                inside = inside.join_from(parents, rows.source, self._in(link, rows, parents.c.id))
                yield inside.where(self._goes_on(parents.c.depth, self._inherits(rows)))

    def _step_down(self, walk: sa.CTE, circle: list[Table]) -> Select:
        """PostgreSQL lets a step name its walk only once, so each row forks for each class."""
        links = [link for table in circle for link in table.upward if link.target in circle]
        children = [self._sql.rows_of(table) for table in circle]
        joined: Any = walk
        if len(circle) > 1:
            numbers = (sa.select(_number(n).label("number")) for n in range(len(circle)))
            fork = sa.union_all(*numbers).subquery()
            joined = joined.join(fork, sa.true())
        for number, rows in enumerate(children):
            own = (link for link in links if link in rows.table.links)
            on = sa.or_(*(self._in(e, rows, walk.c[f"id{circle.index(e.target)}"]) for e in own))
            if len(circle) > 1:
                on = sa.and_(fork.c.number == _number(number), on)
            joined = joined.join(rows.source, on, isouter=len(circle) > 1)
        keys = self._key_columns(circle, [rows.key for rows in children])
        step = sa.select(*keys, walk.c.depth + _ONE).select_from(joined)
        return step.where(self._goes_on(walk.c.depth, *map(self._inherits, children)))

    def _key_columns(self, circle: list[Table], keys: list[Expression]) -> Iterator[Expression]:
        for number, (table, key) in enumerate(zip(circle, keys, strict=True)):
            yield key.label(f"id{number}")
            for exact in compare.kept_apart(key, table.key, self._sql.dialect):
                yield exact.label(f"exact{number}")

    def _goes_on(self, depth: Expression, *onto: Condition) -> Condition:
        is_passable = sa.or_(*onto)
        if self._sql.dialect.name == "sqlite":
            # For a term on the joined table alone, it would read that whole table into a filter.
            return sa.case((is_passable, depth)) < _DEEPEST
        return sa.and_(depth < _DEEPEST, is_passable)

    def _passable(self, rows: Alias) -> Condition:
        unblocked = self._sql.condition(negated(self._marks[rows.table].blocked), rows)
        return sa.and_(compare.is_known(rows.key), unblocked)

    def _inherits(self, rows: Alias) -> Condition:
        is_open = self._sql.condition(negated(self._marks[rows.table].stops), rows)
        return sa.and_(self._passable(rows), is_open)

    def _arrives(self, rows: Alias) -> Condition:
        return self._sql.condition(self._marks[rows.table].under_clear_asset, rows)

    def _followed(self, link: ParentLink, rows: Alias) -> Expression:
        applies = sa.and_(compare.is_known(rows.key), self._sql.condition(chosen(link), rows))
        return sa.case((applies, self._sql.parent_key(link, rows)))

    def _is(self, rows: Alias, key: Expression) -> Condition:
        return compare.same(rows.key, key, rows.table.key, self._sql.dialect)

    def _in(self, link: ParentLink, rows: Alias, key: Expression) -> Condition:
        sql = self._sql
        is_parent = compare.same(sql.parent_key(link, rows), key, link.target.key, sql.dialect)
        return sa.and_(is_parent, sql.condition(chosen(link), rows))


def _together(selects: list[Select]) -> Any:
    return sa.union_all(*selects) if len(selects) > 1 else selects[0]


def _null_like(expression: Expression, rows: Alias) -> Expression:
    """A recursive query takes each column's type and collation from its first row."""
    return sa.select(expression).select_from(rows.source).where(sa.false()).scalar_subquery()
