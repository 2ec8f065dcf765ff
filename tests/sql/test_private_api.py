"""Each of these fails when SQLAlchemy drops or changes a private name that we use."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from flask_assetacl.sql import private_api


@pytest.mark.parametrize("event", ["checkout", "engine_connect", "begin", "before_cursor_execute"])
def test_listeners_are_noticed(new_engine, event):
    engine = new_engine("sqlite")
    assert not private_api.has_listeners(engine)
    assert not private_api.has_checkout_listeners(engine)
    sa.event.listen(engine, event, lambda *_: None)
    assert private_api.has_checkout_listeners(engine) == (event != "before_cursor_execute")
    assert private_api.has_listeners(engine) == (event != "checkout")


def test_a_listener_that_plain_sql_passes_by_is_not_counted(new_engine):
    engine, heard = new_engine("sqlite"), []
    sa.event.listen(engine, "before_execute", lambda *arguments: heard.append(arguments))
    with engine.connect() as connection:
        connection.exec_driver_sql("SELECT 1")
    assert (heard, private_api.has_listeners(engine)) == ([], False)


def test_a_class_of_engines_passes_its_listeners_on(new_engine):
    engine, listening = new_engine("sqlite"), (sa.Engine, "before_cursor_execute", lambda *_: None)
    sa.event.listen(*listening)
    try:
        assert private_api.has_listeners(engine.execution_options(logging_token="copy"))
    finally:
        sa.event.remove(*listening)
    assert not private_api.has_listeners(engine)


def test_a_sessions_begin_listeners_are_counted():
    make = sa.orm.sessionmaker()
    before = private_api.count_begin_listeners(make())
    sa.event.listen(make, "after_begin", lambda *_: None)
    assert private_api.count_begin_listeners(make()) == before + 1


def test_a_savepoint_has_a_name(new_engine):
    with new_engine("sqlite").connect() as connection:
        name = private_api.savepoint_name(connection.begin_nested())
        connection.exec_driver_sql(f"ROLLBACK TO {name}")


def test_a_thread_that_waits_for_a_connection_is_noticed(new_engine):
    engine = new_engine("sqlite", pool_size=1, max_overflow=0, pool_timeout=10)
    with ThreadPoolExecutor(1) as threads, engine.connect():
        assert not private_api.has_waiters(engine.pool)
        waiter = threads.submit(lambda: engine.connect().close())
        while not private_api.has_waiters(engine.pool):
            assert not waiter.done()
            time.sleep(0.01)


def test_a_pools_settings_are_read(new_engine):
    assert private_api.max_overflow(new_engine("sqlite", max_overflow=3).pool) == 3
    assert private_api.rolls_back_on_return(new_engine("sqlite").pool)
    assert not private_api.rolls_back_on_return(
        new_engine("sqlite", pool_reset_on_return=None).pool
    )


@pytest.mark.parametrize("autobegin", [True, False])
def test_a_connection_can_run_without_beginning(new_engine, autobegin):
    with private_api.connection_on(new_engine("sqlite"), None, autobegin=autobegin) as connection:
        connection.exec_driver_sql("SELECT 1")
        assert connection.in_transaction() == autobegin
