"""Empty databases for tests. The servers are those that the environment names."""

import os
import secrets
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM
from flask_assetacl.sql import SQLStore

SERVERS = ("postgresql", "mariadb", "mysql")
KINDS = ("sqlite", *SERVERS)


def variable_of(kind):
    return f"ASSETACL_TEST_{kind.upper()}"


def available_kinds():
    return [kind for kind in KINDS if kind == "sqlite" or os.environ.get(variable_of(kind))]


def url_of(engine):
    return engine.url.render_as_string(hide_password=False)


@contextmanager
def on_server(kind):
    if kind not in available_kinds():
        pytest.skip(f"needs a {kind} server: set {variable_of(kind)} to its URL")
    url = os.environ[variable_of(kind)]
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        yield connection


class Databases:
    def __init__(self, directory):
        self._directory = Path(directory)
        self._made = []

    def new_engine(self, kind, like=None, **options):
        """With `like`, return another engine on that one's database, as another worker has."""
        name = None
        if like is not None:
            url = like.url
        elif kind == "sqlite":
            url = f"sqlite:///{self._directory / secrets.token_hex(6)}.db"
        else:
            name = f"acl_test_{secrets.token_hex(6)}"
            with on_server(kind) as server:
                server.exec_driver_sql(f"CREATE DATABASE {name}")
                url = server.engine.url.set(database=name)
        engine = sa.create_engine(url, **options)
        self._made.append((kind, name, engine))
        return engine

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for _, _, engine in self._made:
            engine.dispose()
        for kind, name, _ in self._made:
            if name is not None:
                with on_server(kind) as server:
                    force = " WITH (FORCE)" if kind == "postgresql" else ""
                    server.exec_driver_sql(f"DROP DATABASE {name}{force}")


def sql_store(engine, policy, **options):
    store = SQLStore(engine, **options)
    store.upgrade()
    store.replace(policy, by=SYSTEM)
    return store


@contextmanager
def queries_on(engine):
    """Collect each statement that reaches the database."""
    statements = []

    def record(connection, cursor, statement, *rest):
        statements.append(statement)

    sa.event.listen(engine, "before_cursor_execute", record)
    try:
        yield statements
    finally:
        sa.event.remove(engine, "before_cursor_execute", record)
