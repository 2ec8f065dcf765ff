"""The schema's versions: upgrading the tables, and what the first version may hold."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ...core.checking.index import Index
from ...core.drafts.draft import Result
from ...core.model.errors import UsageError
from ...core.model.locks import WorkerLock
from ...core.model.records import NOBODY, Team
from ...extras import require_extra
from . import locking, tables
from .connections import write_transaction

VERSIONS = ("0001", "0002")

_CURE = "Run `flask acl upgrade`, or store.upgrade()."
_POSTGRESQL_LOCK = int.from_bytes(b"assetacl")
# Alembic keeps the running migration in a module global.
_alembic_lock = WorkerLock()


def include_name(name: str | None, type_: str, parent_names: Any) -> bool:
    """Give this to the app's Alembic, so that autogenerate leaves our tables alone."""
    return not (type_ == "table" and name is not None and name.startswith(tables.PREFIX))


def upgrade(
    engine: sa.Engine,
    version: str = "head",
    begin: Callable[[locking.Wait], AbstractContextManager[sa.Connection]] | None = None,
) -> None:
    require_extra("sql", "alembic")
    from alembic import command
    from alembic.config import Config

    config = Config()
    location = str(Path(__file__).parents[1] / "migrations")
    config.set_main_option("script_location", location.replace("%", "%%"))
    wait = locking.Wait(600)
    is_mysql = engine.dialect.name in tables.MYSQL
    transaction = begin(wait) if begin else write_transaction(engine, wait.milliseconds())
    with _alembic_lock, transaction as connection:
        lock = _mysql_lock_name(connection) if is_mysql else None
        if engine.dialect.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_POSTGRESQL_LOCK)))
        elif is_mysql and not connection.scalar(sa.func.get_lock(lock, 600)):
            raise UsageError("Another upgrade has been running for ten minutes. Try again later.")
        try:
            _refuse_newer(stored := _stored_version(connection))
            if stored in (None, tables.FIRST_VERSION):
                _refuse_leftovers(connection)
            config.attributes["connection"] = connection
            with (
                locking.gate(connection, wait) if stored == tables.FIRST_VERSION else nullcontext()
            ):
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
    stored = _stored_version(connection)
    hidden = sa.text(
        "SELECT 1 FROM pg_class WHERE relname = 'assetacl_version' AND NOT pg_table_is_visible(oid)"
    )
    if stored is None and connection.dialect.name == "postgresql" and connection.scalar(hidden):
        raise UsageError(
            "No schema on the search_path has flask-assetacl tables, though other schemas do. To "
            "choose one, use SQLStore(db), and run SET LOCAL search_path on db.session before the "
            f"first check. Or is this a new tenant? {_CURE}"
        )
    return require_known(stored)


def read_version(connection: sa.Connection) -> str:
    return require_known(connection.scalar(sa.select(tables.version.c.version_num)))


def require_known(stored: str | None) -> str:
    _refuse_newer(stored)
    if stored is None:
        raise UsageError(
            f"The database has no flask-assetacl tables. {_CURE} But if a backup is being "
            "restored, wait for that."
        )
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


_LOG_KINDS = {"settings", "group", "level", "action", "asset", "rule", "member", "applied"}
_MOST_GROUPS = 20_000
_MOST_DISTINCT_RULES = 100_000
_MOST_INDEX_BITS = 8 * 256 * 2**20


def require_first_version_holds(result: Result, on_behalf_of: str | None) -> None:
    if (what := next(_additions(result, on_behalf_of), None)) is not None:
        raise UsageError(
            f"Storing {what} takes schema 0002, and the database has 0001. Deploy this release "
            "to every worker, then run `flask acl upgrade`, or store.upgrade()."
        )


def _additions(result: Result, on_behalf_of: str | None) -> Iterator[str]:
    if on_behalf_of is not None:
        yield "on_behalf_of"
    for subject, record in result.users.items():
        if record.teams or (isinstance(subject, Team) and record != NOBODY):
            yield "a team"
        if record.until:
            yield "an end date"
    if any(action.on for action in result.index.model.actions.values()):
        yield "an action's `on`"
    if any(difference.kind not in _LOG_KINDS for difference in result.differences):
        yield "retired names"
    if result.index is not result.before and _is_over_the_first_limits(result.index):
        yield "a policy this large"


def _is_over_the_first_limits(index: Index) -> bool:
    """Release 1.0 keeps a bit for each distinct rule, in a set for each asset, group and action."""
    model = index.model
    width = sum(map(len, index.carriers.values()))
    sets = len(model.groups) + 3 * len(index.known_actions)
    if len(model.groups) > _MOST_GROUPS or width > _MOST_DISTINCT_RULES:
        return True
    if (sets + len(model.assets)) * width <= _MOST_INDEX_BITS:
        return False
    sets += sum(1 for asset in model.assets.values() if asset.rules and asset.parent is not None)
    return sets * width > _MOST_INDEX_BITS
