"""Finding the names in a store whose rows have left their tables."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from ...core.checking.checker import Checker
from ...core.checking.lookup import EVERYONE
from ...core.checking.resources import Resource
from ...core.model.records import Team
from ..rows.adapter import mapper_of, session_of


def stored_without_a_row(checker: Checker, engine: sa.Engine) -> list[str]:
    """`engine` is asked about mapped classes that no session is known for."""
    index, records = checker.source._read(EVERYONE)
    names = set(index.model.assets)
    for subject, record in records.items():
        names.update(
            record.rules, record.teams, [subject.name] if isinstance(subject, Team) else ()
        )
    unseen: dict[Resource, set[str]] = {}
    for name in names:
        resource = checker.resources.named(index.model, name)
        if resource is not None and resource.could_name(name):
            unseen.setdefault(resource, set()).add(name)
    gone: list[str] = []
    for resource, names in unseen.items():
        with _connection_to(resource, checker.declarations.session, engine) as connection:
            if connection is not None:
                # Past the app's query hooks: a row in the trash is not gone.
                keys = sa.select(*(getattr(resource.cls, key) for key in resource.keys))
                rows = connection.execute(keys, execution_options={"yield_per": 10_000})
                names.difference_update(resource.name_from(row) for row in rows if None not in row)
        trusts_the_table = connection is not None and resource.load is None
        gone += (name for name in names if trusts_the_table or checker.rows.is_gone(resource, name))
    return sorted(gone)


@contextmanager
def _connection_to(
    resource: Resource, given: Any, engine: sa.Engine
) -> Iterator[sa.Connection | None]:
    if (mapper := mapper_of(resource.cls)) is None:
        yield None
    elif (session := session_of(given, resource.cls)) is not None:
        yield session.connection(bind_arguments={"mapper": mapper})
    else:
        with engine.connect() as connection:
            has_table = sa.inspect(connection).has_table
            is_there = all(
                has_table(table.name, getattr(table, "schema", None)) for table in mapper.tables
            )
            yield connection if is_there else None
