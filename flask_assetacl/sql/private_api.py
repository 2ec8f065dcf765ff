"""Every private name of SQLAlchemy's that we use. tests/sql/test_private_api.py tries each."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.sql import util, visitors
from sqlalchemy.sql.lambdas import StatementLambdaElement

from ..core.model.errors import UsageError


def has_listeners(engine: sa.Engine) -> bool:
    """Say whether anything would hear of a plain SQL statement, or of its transaction."""
    events = engine.dispatch
    statements = events.before_cursor_execute or events.after_cursor_execute
    return bool(statements or events.engine_connect or events.begin or events.rollback)


def has_checkout_listeners(engine: sa.Engine) -> bool:
    """Say whether anything runs each time a connection is taken from the pool and begun."""
    events = engine.dispatch
    return bool(engine.pool.dispatch.checkout or events.engine_connect or events.begin)


def count_begin_listeners(session: orm.Session) -> int:
    return len(session.dispatch.after_begin)


def savepoint_name(savepoint: sa.NestedTransaction) -> str:
    return savepoint._savepoint


def max_overflow(pool: sa.QueuePool) -> int:
    """Return how many connections the pool may open beyond its size, or -1 for any number."""
    return pool._max_overflow


def has_waiters(pool: sa.Pool) -> bool:
    """Say whether a thread is waiting for one of the pool's connections."""
    return isinstance(pool, sa.QueuePool) and bool(vars(pool._pool)["not_empty"]._waiters)


def rolls_back_on_return(pool: sa.Pool) -> bool:
    return pool._reset_on_return is sa.pool.reset_rollback


def connection_on(engine: sa.Engine, pooled: Any, *, autobegin: bool) -> sa.Connection:
    """Without `autobegin`, statements run with no "begin" event."""
    return sa.Connection(engine, pooled, _allow_autobegin=autobegin)


def is_clean(session: orm.Session) -> bool:
    """Say, without building the sets of new and changed objects, whether a flush has no work."""
    return session._is_clean()


def is_flushing(session: orm.Session) -> bool:
    return session._flushing


def marked_deleted(session: orm.Session) -> Collection[orm.InstanceState[Any]]:
    return session._deleted


def changed_keys(state: orm.InstanceState[Any]) -> Collection[str]:
    """Name the attributes that were set, or whose collections changed, since the last flush."""
    return state.committed_state


def holders_of(state: orm.InstanceState[Any]) -> dict[int, Any]:
    """Map the id() of each relationship that took the object in to its holder, or else False."""
    return state.parents


def pending_history(row: object, key: str) -> orm.attributes.History:
    """Return a relationship's changes, also those made from its other side, and load nothing."""
    flags = orm.PassiveFlag.PASSIVE_NO_INITIALIZE | orm.PassiveFlag.INCLUDE_PENDING_MUTATIONS
    return orm.attributes.get_history(row, key, flags)


def declared_relationship(mapper: orm.Mapper[Any], key: str) -> object:
    """Return a mapped attribute's property, if any, without configuring the mappers."""
    return mapper._props.get(key)


def kept_from_adaptation(select: sa.Select[Any]) -> sa.Select[Any]:
    """Keep a query around this one, such as a union, from putting its own columns in it."""
    return select._annotate({"no_replacement_traverse": True})


# Protected rows: statements.


def cache_key(element: Any) -> Any:
    """Return a tuple with `key` and `bindparams`, or None for what cannot be cached."""
    return element._generate_cache_key()


def without_lambda(statement: Any) -> Any:
    return statement._resolved if isinstance(statement, StatementLambdaElement) else statement


def compiled_by(statement: Any, make_compiler: Callable[..., Any], key: Any) -> Any:
    """Return a copy of a statement that has its own compiler, and its own key in the cache."""
    copy = object.__new__(type(statement))
    vars(copy).update(vars(statement))
    copy._generate_cache_key = lambda: key
    copy._compiler = lambda dialect, **options: make_compiler(dialect, copy, **options)
    return copy


def screen_statements(connection: sa.Connection, screen: Callable[..., Any]) -> None:
    """Let `screen` replace each statement, after every listener of the app's has had its turn."""
    reference: Callable[[], Any] = weakref.ref(connection)
    cls: Any = type(connection)
    run, run_listeners = cls._execute_clauseelement, cls._invoke_before_exec_event

    def with_no_listeners(statement: Any, rows: Any, options: Any) -> Any:
        # Switching the events on would slow each statement by a twentieth.
        own = reference()
        if not (own._has_events or own.engine._has_events):
            statement = screen(own, statement, rows, options)
        return run(own, statement, rows, options)

    def after_listeners(statement: Any, rows: Any, options: Any) -> Any:
        statement, rows, *rest = run_listeners(reference(), statement, rows, options)
        return screen(reference(), statement, rows, options), rows, *rest

    vars(connection).update(
        _execute_clauseelement=with_no_listeners, _invoke_before_exec_event=after_listeners
    )


def is_unnamed(parameter: Any) -> bool:
    return isinstance(parameter.key, sa.sql.elements._anonymous_label)


def is_orm(statement: Any) -> bool:
    """Say whether a statement names a mapped class anywhere."""
    parts: Iterable[Any] = visitors.iterate(statement)
    return any(
        each._propagate_attrs.get("compile_state_plugin") == "orm"
        or "parentmapper" in each._annotations
        for each in parts
    )


def sources_of(element: Any) -> list[Any]:
    """List the tables, aliases and joins that an element brings to a FROM clause."""
    return list(element._from_objects)


def for_alias(condition: Any, alias: Any) -> Any:
    return util.ClauseAdapter(alias).traverse(condition)


def with_grouped_on(join: Any) -> Any:
    copy = join._clone()
    copy.onclause = sa.Grouping(join.onclause)
    return copy


def with_last_where(select: Any, condition: Any) -> Any:
    """The other conditions go in brackets, since one of them may be text with an OR in it."""
    copy, others = select._generate(), select._where_criteria
    copy._where_criteria = (*([sa.Grouping(sa.and_(*others))] if others else ()), condition)
    return copy


def correlating_only(compiler: Any, source: Any) -> dict[str, Any]:
    """Return an entry for `compiler.stack`, under which subqueries see no other outer table."""
    return {**compiler.stack[-1], "correlate_froms": {source}, "asfrom_froms": {source}}


class SelectHook:
    """Lets a compiler step in where a SELECT's FROM and WHERE are written."""

    def select_body(self, select: Any, write: Callable[[Any], str]) -> str:
        raise NotImplementedError

    def _compose_select_body(self, text: str, select: Any, *rest: Any, **options: Any) -> str:
        write = super()._compose_select_body  # type: ignore[misc]
        return self.select_body(select, lambda select: write(text, select, *rest, **options))


def refreshed_state(options: Mapping[str, Any]) -> orm.InstanceState[Any] | None:
    """Return the object whose columns a statement loads again, from its execution options."""
    loading = options.get("_sa_orm_load_options")
    return None if loading is None else loading._refresh_state


def is_from_the_mapper(options: Mapping[str, Any]) -> bool:
    """Tell the statements of a flush from those that the app's listeners run during it."""
    return options.get("compiled_cache") is not None


# Protected rows: sessions.

IDENTITY_LOOKUP = "_identity_lookup"
CONNECTION_FOR_BIND = "_connection_for_bind"
MERGE = "_merge"


def may_run_sql(passive: Any) -> bool:
    return passive is None or bool(passive & orm.PassiveFlag.SQL_OK)


def around_planning(flush: orm.UOWTransaction, hook: Callable[[Callable[[], Any]], Any]) -> None:
    """Wrap the step that finds orphans and the children of deleted rows, before any write."""
    plan = flush._generate_actions
    flush._generate_actions = lambda: hook(plan)  # type: ignore[method-assign]


def planned(flush: orm.UOWTransaction) -> dict[orm.InstanceState[Any], bool]:
    """Map each object of a flush to whether it is deleted."""
    return {state: is_delete for state, (is_delete, _) in flush.states.items()}


def plan_delete(flush: orm.UOWTransaction, row: object) -> None:
    # The flush holds only its state, and a dynamic collection holds nothing.
    flush.attributes.setdefault("assetacl.deleted", []).append(row)
    flush.register_object(orm.attributes.instance_state(row), isdelete=True)


def deleted_along(
    relationship: orm.RelationshipProperty[Any], state: orm.InstanceState[Any], seen: set[Any]
) -> list[object]:
    """List the saved objects, not yet `seen`, to which one relationship passes a delete on."""
    found = relationship.cascade_iterator("delete", state, state.dict, seen)
    return [row for row, _, each, _ in found if each.has_identity and not each.deleted]


def add_as_loaded(state: orm.InstanceState[Any], key: str, members: Iterable[object]) -> None:
    """Add members to a changed collection, as if they had been there when it was loaded."""
    original = state.committed_state[key]
    adapter = orm.collections.collection_adapter(state.dict[key])
    known = set(map(id, original))
    for member in members:
        if id(member) not in known:
            original.append(member)
            adapter.append_without_event(member)


@cache
def require_hooks() -> None:
    """Stop the app if this SQLAlchemy would pass by a hook, and so leave rows unprotected."""
    try:
        _try_hooks()
    except Exception as error:
        raise UsageError(
            f"flask-assetacl cannot watch the sessions of SQLAlchemy {sa.__version__}: {error!r}. "
            "Upgrade flask-assetacl, or go back to the SQLAlchemy that you had."
        ) from error


def _try_hooks() -> None:
    session = orm.Session()
    for name in (IDENTITY_LOOKUP, CONNECTION_FOR_BIND, MERGE, "_flushing", "_is_clean"):
        getattr(session, name)
    for name in ("_generate_actions", "states", "register_object"):
        getattr(orm.UOWTransaction(session), name)

    class Compiler(SelectHook, sa.sql.compiler.SQLCompiler):
        def select_body(self, select: Any, write: Callable[[Any], str]) -> str:
            return write(with_last_where(select, sa.false()))

    engine = sa.create_engine("sqlite://", poolclass=sa.NullPool)
    statement = sa.select(sa.literal(1))
    key = cache_key(statement)
    hooked = compiled_by(statement, Compiler, key._replace(key=(key.key, "hooked")))
    with engine.connect() as connection:
        found = [connection.scalar(statement)]
        screen_statements(connection, lambda *_: hooked)
        found.append(connection.scalar(statement))
        sa.event.listen(connection, "before_execute", lambda *_: None)
        found.append(connection.scalar(statement))
    if found != [1, None, None]:
        raise LookupError("a statement's own compiler is not used")


def statement_of(compiler: Any) -> object:
    """Return the outermost statement that is being compiled, if there is one."""
    return compiler.stack[0]["selectable"] if compiler.stack else None


def where_parts(statement: sa.Update | sa.Delete) -> tuple[sa.ColumnElement[Any], ...]:
    return statement._where_criteria


def with_where_parts(statement: Any, parts: Collection[sa.ColumnElement[Any]]) -> Any:
    changed = statement._generate()
    changed._where_criteria = tuple(parts)
    return changed


def mark_as_orm(element: sa.ColumnElement[Any], like: sa.ColumnElement[Any]) -> None:
    """Make a statement that holds the element an ORM one, to which query hooks apply."""
    element._propagate_attrs = like._propagate_attrs
