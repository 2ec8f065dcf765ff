"""Each of these fails when SQLAlchemy drops or changes a private name that we use."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

import flask_assetacl
from flask_assetacl.sql import private_api
from tests.support.projects import Base, Membership, Org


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


def test_a_sessions_waiting_changes_are_read(new_engine):
    Base.metadata.create_all(engine := new_engine("sqlite"))
    with orm.Session(engine) as session:
        session.add(org := Org(memberships=[membership := Membership(user_id=1)]))
        state, flushing = sa.inspect(org), []
        assert not private_api.is_clean(session)
        assert "memberships" in private_api.changed_keys(state)
        assert private_api.pending_history(org, "memberships").added == [membership]
        assert [*private_api.holders_of(sa.inspect(membership)).values()] == [state]
        sa.event.listen(
            session, "after_flush", lambda *_: flushing.append(private_api.is_flushing(session))
        )
        session.flush()
        assert [*flushing, private_api.is_flushing(session)] == [True, False]
        assert private_api.is_clean(session)
        session.delete(org)
        assert state in private_api.marked_deleted(session)
    assert private_api.declared_relationship(Org.__mapper__, "memberships").uselist


def test_a_statement_is_taken_apart():
    statement = sa.update(Org).where(first := Org.id == 1, Org.id == 2)
    assert private_api.where_parts(statement)[0] is first
    assert "AND" not in str(private_api.with_where_parts(statement, [first]))
    assert "AND" in str(statement)
    assert private_api.sources_of(first) == [Org.__table__]


def test_core_knows_no_name_of_sqlalchemys():
    names = re.compile(r"sqlalchemy|_sa_|__mapper__|__table__|\bmapper\b|committed_state|uselist")
    files = list((Path(flask_assetacl.__file__).parent / "core").rglob("*.py"))
    assert files
    assert [each.name for each in files if names.search(each.read_text())] == []


@pytest.mark.parametrize(
    ("cls", "name"),
    [
        (sa.orm.Session, private_api.IDENTITY_LOOKUP),
        (sa.orm.Session, private_api.CONNECTION_FOR_BIND),
        (sa.orm.Session, private_api.MERGE),
        (sa.orm.UOWTransaction, "_generate_actions"),
        (sa.Connection, "_execute_clauseelement"),
        (sa.Connection, "_invoke_before_exec_event"),
        (sa.sql.compiler.SQLCompiler, "_compose_select_body"),
    ],
)
def test_a_version_without_a_hook_of_protected_rows_is_refused(monkeypatch, cls, name):
    """What each hook does is tried by all of tests/sql/protection."""
    private_api.require_hooks.cache_clear()
    with monkeypatch.context() as patch, pytest.raises(flask_assetacl.UsageError, match=name):  # noqa: PT012
        patch.delattr(cls, name)
        private_api.require_hooks()
    private_api.require_hooks()
