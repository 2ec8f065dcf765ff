"""Engines that the app has configured in its own way."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import sqlalchemy as sa
from sqlalchemy.orm import Session

from flask_assetacl import SYSTEM, UsageError
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store.tables import MYSQL
from tests.support.databases import sql_store
from tests.support.policies import policy


def can_edit(store):
    return store.identity("editor").can("core.edit", "content")


def revoke(store, within=None):
    with store.edit(by=SYSTEM, within=within) as tx:
        tx.remove_member("editor", "Editor")


def test_requests_that_hold_every_pooled_connection_still_check_and_edit(engine, new_engine):
    sql_store(engine, policy())
    options = {"pool_size": 2, "max_overflow": 1, "pool_timeout": 1}
    small = new_engine(engine.dialect.name, like=engine, **options)
    store, together = SQLStore(small), threading.Barrier(3, timeout=20)

    def request(user):
        with small.connect():
            together.wait()
            before = [can_edit(store), can_edit(store)]
            together.wait()
            with store.edit(by=SYSTEM) as tx:
                tx.add_member(user, "Editor")
                tx.remove_member("editor", "Editor")
            together.wait()
            return [*before, can_edit(store)]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(request, "abc")) == [[True, True, False]] * 3


def test_a_pool_that_does_not_roll_back_still_sees_a_revocation(engine, new_engine):
    writer, kind = sql_store(engine, policy()), engine.dialect.name
    level = "SERIALIZABLE" if kind == "sqlite" else "REPEATABLE READ"
    store = SQLStore(
        new_engine(kind, like=engine, pool_reset_on_return=None, isolation_level=level)
    )
    assert [can_edit(store), can_edit(store)] == [True, True]
    revoke(writer)
    assert not can_edit(store)


@pytest.mark.parametrize("pool", [sa.StaticPool, sa.SingletonThreadPool])
def test_a_pool_of_one_connection_sees_a_revocation(engine, new_engine, pool):
    writer, kind = sql_store(engine, policy()), engine.dialect.name
    level = "SERIALIZABLE" if kind == "sqlite" else "REPEATABLE READ"
    single = new_engine(kind, like=engine, poolclass=pool, isolation_level=level)
    notes = sa.Table("notes", sa.MetaData(), sa.Column("id", sa.Integer))
    notes.create(engine)
    store = SQLStore(single)
    with single.begin() as apps:
        apps.execute(notes.select()).all()
        assert [can_edit(store), can_edit(store)] == [True, True]
        revoke(writer)
        apps.execute(notes.insert().values(id=1))
        assert not can_edit(store)
    with engine.connect() as connection:
        assert connection.execute(notes.select()).all() == [(1,)]


@pytest.fixture
def pg8000_streams():
    """pg8000 leaves a dead connection's stream open, and collecting it would fail a later test."""
    streams = []
    yield streams
    for stream in streams:
        with suppress(OSError):
            stream.close()


@pytest.mark.parametrize("level", ["READ COMMITTED", "REPEATABLE READ"])
@pytest.mark.parametrize(
    ("kind", "driver"),
    [
        ("postgresql", "postgresql+psycopg"),
        ("postgresql", "postgresql+pg8000"),
        ("mariadb", "mysql+pymysql"),
        ("mysql", "mysql+pymysql"),
    ],
)
def test_checks_and_edits_outlive_dropped_connections(
    new_engine, pg8000_streams, kind, driver, level
):
    is_postgresql, direct = kind == "postgresql", new_engine(kind)
    pytest.importorskip(driver.partition("+")[2], reason="install the integration extra")
    engine = sa.create_engine(direct.url.set(drivername=driver), isolation_level=level)
    if driver.endswith("pg8000"):
        sa.event.listen(engine, "connect", lambda made, _: pg8000_streams.append(made._sock))
    store = sql_store(engine, policy())

    def drop_connections():
        own_id = sa.func.pg_backend_pid() if is_postgresql else sa.func.connection_id()
        with engine.connect() as one, engine.connect() as two, engine.connect() as three:
            ids = [connection.scalar(own_id) for connection in (one, two, three)]
        kill = "SELECT pg_terminate_backend({}, 5000)" if is_postgresql else "KILL {}"
        with direct.connect() as connection:
            for id in ids:
                connection.exec_driver_sql(kill.format(id))

    assert can_edit(store)
    drop_connections()
    assert can_edit(store)
    drop_connections()
    revoke(store)
    assert not can_edit(store)
    engine.dispose()


@pytest.mark.parametrize("kind", MYSQL)
def test_mysqls_safe_updates_accept_every_statement(new_engine, kind):
    engine = new_engine(kind, connect_args={"init_command": "SET sql_safe_updates = 1"})
    store = sql_store(engine, policy())
    revoke(store)
    with store.edit(by=SYSTEM) as tx:
        tx.remove_asset("content", cascade=True)
    assert not can_edit(store)


def test_the_engines_logger_shows_the_query_of_each_request(new_engine, caplog):
    store = sql_store(new_engine("sqlite"), policy())
    assert can_edit(store)
    with caplog.at_level(logging.INFO, "sqlalchemy.engine"):
        assert can_edit(store)
    assert "FROM assetacl_state" in caplog.text


@pytest.mark.parametrize("kind", MYSQL)
def test_an_engine_that_reads_what_is_not_committed_is_refused(new_engine, kind):
    engine = new_engine(kind)
    assert can_edit(sql_store(engine, policy()))
    for dirty in (
        new_engine(kind, like=engine, isolation_level="READ UNCOMMITTED"),
        engine.execution_options(isolation_level="READ UNCOMMITTED"),
    ):
        with pytest.raises(UsageError, match="READ UNCOMMITTED"):
            can_edit(SQLStore(dirty))


def test_each_postgresql_schema_has_its_own_policy(new_engine):
    engine = new_engine("postgresql")
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE SCHEMA tenant")
    tenant = new_engine("postgresql", like=engine, connect_args={"options": "-csearch_path=tenant"})
    stores = [sql_store(each, policy()) for each in (engine, tenant)]
    with Session(tenant) as session, session.begin():
        with pytest.raises(UsageError, match="search_path"):
            revoke(stores[0], session)
        revoke(stores[1], session)
    assert [can_edit(store) for store in stores] == [True, False]


def test_engines_that_the_store_cannot_follow_are_named(new_engine):
    engine = new_engine("sqlite")
    store = sql_store(engine, policy())
    translated = engine.execution_options(schema_translate_map={None: "tenant"})
    with pytest.raises(UsageError, match="schema_translate_map"):
        SQLStore(translated)
    with Session(translated) as session, pytest.raises(UsageError, match="schema_translate_map"):
        revoke(store, session)
    with pytest.raises(UsageError, match="same engine"):
        can_edit(SQLStore(lambda: engine.execution_options(logging_token="new")))
