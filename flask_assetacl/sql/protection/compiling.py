"""Finding each table of a statement, and filtering it, while the statement becomes SQL.

No table gets into a FROM clause but through the compiler, whatever built the query. Each one that
has a condition leaves it for the WHERE of its own SELECT, or for the ON of its outer join.
"""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import sqlalchemy as sa

from ...core.model.errors import UsageError
from ...core.model.trust import own_reads, trusted
from .. import private_api

_USES = "_assetacl_uses"
_MOST_REMEMBERED = 2000
# A statement's parameters may come from a request, and replace any value whose name they know.
_PARAMETER = f"acl_{secrets.token_hex(8)}_"


class Uses(NamedTuple):
    """The tables that a statement selects from, and those that it writes or joins to a write."""

    selected: tuple[sa.TableClause, ...]
    written: tuple[sa.TableClause, ...]
    names: frozenset[str]
    is_orm: bool


class Filters(NamedTuple):
    """A condition for each of some tables, and the cache key of them all."""

    by_table: Mapping[sa.TableClause, sa.ColumnElement[bool]]
    key: Any

    @classmethod
    def of(cls, by_table: Mapping[sa.TableClause, sa.ColumnElement[bool]]) -> Filters:
        return cls(by_table, private_api.cache_key(sa.tuple_(*by_table.values())))


def uses_of(statement: Any, dialect: sa.Dialect, columns: Sequence[str]) -> Uses:
    """Compile each shape of statement once more, to learn its tables. `columns` are those set."""
    known: dict[object, Uses] = vars(dialect).setdefault(_USES, {})
    key = private_api.cache_key(statement)
    shape = key and (key.key, columns)
    if (uses := known.get(shape)) is None:
        compiler = _compile({}, dialect, statement, column_keys=list(columns))
        selected, written = tuple(compiler.selected), tuple(compiler.written)
        names = frozenset(table.name.lower() for table in (*selected, *written))
        uses = Uses(selected, written, names, private_api.is_orm(statement))
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        if shape is not None:
            known[shape] = uses
    return uses


def filtered(statement: Any, filters: Filters) -> Any:
    """Return a copy of the statement that sees only the rows for which the conditions hold.

    Their values join its own in the cache key, so each person gets theirs from a cached statement.
    """
    own, added, key = private_api.cache_key(statement), filters.key, None
    if own is not None and added is not None:
        position = {id(each): n for n, each in enumerate(added.bindparams)}
        shared = tuple(position.get(id(each)) for each in own.bindparams)
        shape = (own.key, tuple(filters.by_table), added.key, shared)
        key = own._replace(key=shape, bindparams=[*own.bindparams, *added.bindparams])
    return private_api.compiled_by(statement, partial(_compile, filters.by_table), key)


def _compile(conditions: object, dialect: Any, statement: Any, **options: Any) -> Any:
    # From here on, `trusted` marks the subqueries of a filter, which must see every row.
    outer = own_reads.set(None)
    try:
        return _compiler_class(dialect.statement_compiler)(conditions, dialect, statement, options)
    finally:
        own_reads.reset(outer)


@cache
def _compiler_class(base: type) -> type:
    return type(base.__name__, (_Compiler, base), {})


@dataclass(slots=True)
class _Scope:
    """One SELECT or write. `waiting` has its tables and aliases that are not filtered yet."""

    is_write: bool = False
    waiting: list[tuple[Any, sa.TableClause]] = field(default_factory=list)
    in_full_join: bool = False
    alias: Any = None


class _Waiting(sa.ColumnElement[bool]):
    """Stands last in a WHERE, for the conditions that writing the FROM has left."""

    __visit_name__ = "waiting_conditions"
    inherit_cache = False

    def self_group(self, against: Any = None) -> _Waiting:
        return self


class _Compiler(private_api.SelectHook, sa.sql.compiler.SQLCompiler):
    def __init__(
        self, conditions: Mapping[Any, Any], dialect: Any, statement: Any, options: dict[str, Any]
    ) -> None:
        self.selected: dict[sa.TableClause, None] = {}
        self.written: dict[sa.TableClause, None] = {}
        self._conditions = conditions
        self._scope = _Scope(is_write=True)
        # The compiler names subqueries by their id(), which must not be used again meanwhile.
        self._kept: list[object] = []
        self._read_by_filters: set[str] = set()
        self._cte_names: set[str] = set()
        super().__init__(dialect, statement, **options)
        if conditions and (shadowed := self._cte_names & self._read_by_filters):
            raise UsageError(
                f"A CTE is named {min(shadowed)!r}, and would stand in for the table that "
                "protects these rows. Give it another name."
            )

    def visit_bindparam(self, bindparam: Any, *args: Any, **options: Any) -> Any:
        if own_reads.get() is not None and private_api.is_unnamed(bindparam):
            self.bind_names.setdefault(bindparam, f"{_PARAMETER}{len(self.bind_names)}")
        return super().visit_bindparam(bindparam, *args, **options)  # type: ignore[no-untyped-call]

    def visit_cte(self, cte: Any, *args: Any, **options: Any) -> Any:
        self._cte_names.add(cte.name.lower())
        return super().visit_cte(cte, *args, **options)

    def select_body(self, select: Any, write: Callable[[Any], str]) -> str:
        if own_reads.get() is not None:
            return write(select)
        with self._new_scope(_Scope()):
            return write(private_api.with_last_where(select, _Waiting()))

    def visit_insert(self, statement: Any, *args: Any, **options: Any) -> str:  # type: ignore[override]
        return self._write(super().visit_insert, statement, args, options)

    def visit_update(self, statement: Any, *args: Any, **options: Any) -> str:  # type: ignore[override]
        return self._write(super().visit_update, statement, args, options)

    def visit_delete(self, statement: Any, *args: Any, **options: Any) -> str:  # type: ignore[override]
        return self._write(super().visit_delete, statement, args, options)

    def visit_alias(self, alias: Any, *args: Any, **options: Any) -> str:
        scope, outer = self._scope, self._scope.alias
        if outer is None and _table_under(alias) is not None:
            scope.alias = alias
        try:
            return super().visit_alias(alias, *args, **options)  # type: ignore[no-untyped-call,no-any-return]
        finally:
            scope.alias = outer

    def visit_table(self, table: Any, *args: Any, **options: Any) -> str:
        text: str = super().visit_table(table, *args, **options)  # type: ignore[no-untyped-call]
        if own_reads.get() is not None:
            self._read_by_filters.add(table.name.lower())
            return text
        if not options.get("asfrom"):
            return text
        scope = self._scope
        (self.written if scope.is_write else self.selected)[table] = None
        if scope.is_write or table not in self._conditions:
            return text
        if not scope.in_full_join:
            scope.waiting.append((table if scope.alias is None else scope.alias, table))
            return text
        # Neither ON nor WHERE can take a row out of a FULL JOIN and leave its partner in.
        self._kept.append(rows := sa.select(sa.text("*")).select_from(table).correlate(None))
        name = self.get_render_as_alias_suffix(self.preparer.quote(table.name))  # type: ignore[no-untyped-call]
        return f"({self.process(rows)}){name if scope.alias is None else ''}"

    def visit_join(self, join: Any, *args: Any, **options: Any) -> str:
        write: Callable[..., str] = super().visit_join
        if own_reads.get() is not None or not (join.isouter or join.full):
            return write(join, *args, **options)
        scope, outer = self._scope, self._scope.in_full_join
        scope.in_full_join = outer or join.full
        text = write(private_api.with_grouped_on(join), *args, **options)
        scope.in_full_join = outer
        optional = set(private_api.sources_of(join.right))
        here = [each for each in scope.waiting if each[0] in optional]
        scope.waiting = [each for each in scope.waiting if each[0] not in optional]
        return " AND ".join([text, *(self._condition(*each, options) for each in here)])

    def visit_waiting_conditions(self, element: _Waiting, **options: Any) -> str:
        waiting, self._scope.waiting = self._scope.waiting, []
        return " AND ".join(self._condition(*each, options) for each in waiting)

    def _condition(self, source: Any, table: sa.TableClause, options: dict[str, Any]) -> str:
        condition = self._conditions[table]
        if source is not table:
            self._kept.append(condition := private_api.for_alias(condition, source))
        passed = {key: options[key] for key in options.keys() & {"ambiguous_table_name_map"}}
        self.stack.append(private_api.correlating_only(self, source))  # type: ignore[arg-type]
        with trusted():
            text = self.process(condition, **passed)
        self.stack.pop()
        return f"({text})"

    def _write(self, write: Callable[..., str], statement: Any, args: Any, options: Any) -> str:
        for source in private_api.sources_of(statement.table):
            if (table := _table_under(source)) is not None:
                self.written[table] = None
        with self._new_scope(_Scope(is_write=True)):
            return write(statement, *args, **options)

    @contextmanager
    def _new_scope(self, scope: _Scope) -> Iterator[None]:
        outer, self._scope = self._scope, scope
        yield
        self._scope = outer
        if scope.waiting:
            raise UsageError(
                f"This query reads {scope.waiting[0][1].name!r} in a way that cannot be filtered. "
                "Write it another way, or run it in `with acl.acting_as(SYSTEM):`."
            )


def _table_under(source: Any) -> sa.TableClause | None:
    while isinstance(source, sa.AliasedReturnsRows):
        source = source.element
    return source if isinstance(source, sa.TableClause) else None
