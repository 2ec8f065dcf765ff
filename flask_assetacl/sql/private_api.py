"""Every private name of SQLAlchemy's that we use. tests/sql/test_private_api.py tries each."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session


def has_listeners(engine: sa.Engine) -> bool:
    """Say whether anything listens to the engine's connections and statements."""
    return bool(engine._has_events)


def has_checkout_listeners(engine: sa.Engine) -> bool:
    """Say whether anything runs each time a connection is taken from the pool and begun."""
    events = engine.dispatch
    return bool(engine.pool.dispatch.checkout or events.engine_connect or events.begin)


def count_begin_listeners(session: Session) -> int:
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
