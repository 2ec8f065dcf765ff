"""Which tables a connection finds, where each tenant has a schema or a database of their own."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import sqlalchemy as sa

from ...core.model.errors import UsageError
from .. import private_api
from . import connections
from .tables import MYSQL

_SCHEMAS = (
    "SELECT (SELECT CAST(CAST(relnamespace AS regnamespace) AS text) FROM pg_class "
    "WHERE oid = to_regclass('assetacl_state')), quote_ident(current_schema())"
)
_IS_SET = "SELECT source = 'session' FROM pg_settings WHERE name = 'search_path'"
_IS_PER_TENANT = (
    "SELECT count(*) > 1 OR to_regclass('assetacl_state') IS NULL FROM pg_class "
    "WHERE relname = 'assetacl_state'"
)


class Schemas(NamedTuple):
    """Where a connection finds our tables, if anywhere, and where it would create them."""

    found: str | None
    current: str | None


def schemas_of(connection: sa.Connection) -> Schemas:
    query = "SELECT DATABASE(), DATABASE()" if connection.dialect.name in MYSQL else _SCHEMAS
    return Schemas(*connection.exec_driver_sql(query).one())


def is_per_tenant(connection: sa.Connection) -> bool:
    return bool(connection.exec_driver_sql(_IS_PER_TENANT).scalar())


def enter(connection: sa.Connection, schema: str) -> None:
    """Use this schema until the transaction ends."""
    connections.read_committed(connection, only_if_autocommit=True)
    connection.execute(sa.select(sa.func.set_config("search_path", schema, True)))


@contextmanager
def new_connection(engine: sa.Engine) -> Iterator[sa.Connection]:
    """Open a connection that no request has left a setting on."""
    pool = engine.pool.recreate()
    try:
        with connections.open_connection(engine, pool.connect(), to_read=True) as connection:
            yield connection
    finally:
        pool.dispose()


def can_switch(engine: sa.Engine) -> bool:
    """Say whether the app's code runs on each connection that we take, and may pick the tenant."""
    return engine.dialect.name != "sqlite" and private_api.has_checkout_listeners(engine)


def is_switched(connection: sa.Connection) -> bool:
    """Say whether the app's listeners have pointed a connection at other tables.

    Refuse one that was left pointing there by whoever used it last.
    """
    engine = connection.engine
    if engine.dialect.name == "sqlite":
        return False
    is_mysql = engine.dialect.name in MYSQL
    query = "SELECT DATABASE()" if is_mysql else _IS_SET
    try:
        [(answer,)] = connections.fetch(connection.connection, query)
    except engine.dialect.loaded_dbapi.Error as error:
        raise connections.wrapped(engine, error) from error
    if answer == (engine.url.database if is_mysql else False):
        return False
    with new_connection(engine) as new:
        found, expected = schemas_of(connection).found, schemas_of(new).found
    if found != expected:
        raise UsageError(
            f"A pooled connection was left pointing at the policy in {found}, which may be "
            "another tenant's. Give SQLStore a function that returns each tenant's engine. Or on "
            "PostgreSQL use SQLStore(db), and run SET LOCAL search_path on db.session."
        )
    return private_api.has_listeners(engine) or can_switch(engine)
