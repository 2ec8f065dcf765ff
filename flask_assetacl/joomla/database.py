"""Reading the access tables of a live Joomla database."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sqlalchemy as sa

from ..core.documents import files
from ..core.model.errors import PolicyError, listing
from .inheritance import BOUNDS
from .tables import COLUMNS

_ROWS_AT_ONCE = 10_000
_OPTIONAL = {"assets": ("title",), "usergroups": BOUNDS}


def read_site(
    url: str, prefix: str | None, progress: Callable[[str, int, int], object]
) -> tuple[dict[str, list[dict[str, Any]]], Any]:
    """Return the tables and the guest group's id. This only reads, and in one transaction."""
    engine = sa.create_engine(url)
    try:
        with engine.connect() as connection:
            if engine.dialect.name != "sqlite":
                connection.execution_options(isolation_level="REPEATABLE READ")
            existing = set(sa.inspect(connection).get_table_names())
            prefix = _find_prefix(existing, prefix)
            tables = {name: list(_rows(connection, prefix, name, progress)) for name in COLUMNS}
            has_settings = f"{prefix}extensions" in existing
            return tables, _guest_group(connection, prefix) if has_settings else None
    finally:
        engine.dispose()


def _find_prefix(existing: set[str], wanted: str | None) -> str:
    candidates = (name.removesuffix("viewlevels") for name in existing)
    found = {prefix for prefix in candidates if all(prefix + t in existing for t in COLUMNS)}
    if not found:
        raise PolicyError(f"This database has no Joomla tables ({', '.join(COLUMNS)}).")
    if wanted is None and len(found) == 1:
        return found.pop()
    if wanted not in found:
        raise PolicyError(
            f"The Joomla table prefixes here are {listing(found)}. Give one --prefix."
        )
    return str(wanted)


def _rows(
    connection: sa.Connection, prefix: str, name: str, progress: Callable[[str, int, int], object]
) -> Iterator[dict[str, Any]]:
    present = {column["name"] for column in sa.inspect(connection).get_columns(prefix + name)}
    columns = (*COLUMNS[name], *(c for c in _OPTIONAL.get(name, ()) if c in present))
    table = sa.table(prefix + name, *map(sa.column, columns))
    total = connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()
    query = sa.select(table).execution_options(yield_per=_ROWS_AT_ONCE)
    done = 0
    for rows in connection.execute(query).mappings().partitions(_ROWS_AT_ONCE):
        yield from map(dict, rows)
        done += len(rows)
        progress(prefix + name, done, total)


def _guest_group(connection: sa.Connection, prefix: str) -> Any:
    table = sa.table(f"{prefix}extensions", *map(sa.column, ("element", "type", "params")))
    is_users = sa.and_(table.c.element == "com_users", table.c.type == "component")
    text = connection.scalar(sa.select(table.c.params).where(is_users))
    if text is None:
        return None
    params = files.parse_json(text, dict) if text.strip() else {}
    # Joomla's own default, where the option was never saved, is the root group.
    return params.get("guest_usergroup", 1) if isinstance(params, dict) else 1
