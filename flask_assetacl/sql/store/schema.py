"""Creating the tables, and checking that they are the ones that this release expects."""

from __future__ import annotations

import hashlib
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ...core.model.errors import UsageError
from ...core.model.locks import WorkerLock
from . import tables
from .connections import write_transaction

VERSIONS = ("0001", "0002")

_CURE = "Run `flask acl upgrade`, or store.upgrade()."
_POSTGRESQL_LOCK = int.from_bytes(b"assetacl")
# Alembic keeps the running migration in a module global.
_alembic_lock = WorkerLock()


def include_name(name: str | None, type_: str, parent_names: Any) -> bool:
    """Give this to the app's Alembic, so that autogenerate leaves our tables alone."""
    return not (type_ == "table" and name is not None and name.startswith(tables.PREFIX))


def upgrade(engine: sa.Engine, version: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    location = str(Path(__file__).parents[1] / "migrations")
    config.set_main_option("script_location", location.replace("%", "%%"))
    is_mysql = engine.dialect.name in tables.MYSQL
    with _alembic_lock, write_transaction(engine, nullcontext()) as connection:
        lock = _mysql_lock_name(connection) if is_mysql else None
        if engine.dialect.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_POSTGRESQL_LOCK)))
        elif is_mysql and not connection.scalar(sa.func.get_lock(lock, 600)):
            raise UsageError("Another upgrade has been running for ten minutes. Try again later.")
        try:
            _refuse_newer(stored := _stored_version(connection))
            if stored in (None, tables.FIRST_SCHEMA):
                _refuse_leftovers(connection)
            config.attributes["connection"] = connection
            command.upgrade(config, version)
            if is_mysql:
                # This lock is not the transaction's: the next to take it must see our work.
                connection.exec_driver_sql("COMMIT")
        finally:
            if is_mysql and not connection.invalidated:
                connection.execute(sa.func.release_lock(lock))


def _mysql_lock_name(connection: sa.Connection) -> str:
    """These names are shared by the whole server, and have at most 64 characters."""
    database = str(connection.scalar(sa.func.database()))
    return f"assetacl:{hashlib.sha256(database.encode()).hexdigest()[:40]}"


def check(connection: sa.Connection) -> str:
    """Return the schema's version, or raise `UsageError`, saying what to run."""
    return require_known(_stored_version(connection))


def read_version(connection: sa.Connection) -> str:
    return require_known(connection.scalar(sa.select(tables.version.c.version_num)))


def require_known(stored: str | None) -> str:
    _refuse_newer(stored)
    if stored is None:
        raise UsageError(f"The database has no flask-assetacl tables. {_CURE}")
    return stored


def _refuse_leftovers(connection: sa.Connection) -> None:
    ends = tables.ends
    if sa.inspect(connection).has_table(ends.name) and connection.scalar(ends.select().limit(1)):
        raise UsageError(
            f"{ends.name} holds dates from before the other tables were restored, which would "
            "end the wrong grants. Drop that table, then upgrade again."
        )


def _stored_version(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table(tables.version.name):
        return None
    stored: str | None = connection.scalar(sa.select(tables.version.c.version_num))
    return stored


def _refuse_newer(stored: str | None) -> None:
    if stored is not None and stored not in VERSIONS:
        raise UsageError(
            f"The database has flask-assetacl schema {stored!r}, and this release knows up to "
            f"{VERSIONS[-1]!r}. Run `pip install --upgrade` on flask-assetacl here."
        )
