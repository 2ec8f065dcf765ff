"""Every private name of SQLAlchemy's that we use. tests/sql/test_private_api.py tries each."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy import orm


def has_listeners(engine: sa.Engine) -> bool:
    """Say whether anything listens to the engine's connections and statements."""
    return bool(engine._has_events)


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
