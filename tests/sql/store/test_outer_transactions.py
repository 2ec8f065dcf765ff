"""Sessions inside a transaction that someone else ends, as a test's fixture does."""

import inspect
from contextlib import contextmanager

import pytest
import sqlalchemy as sa
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.orm import Session, scoped_session, sessionmaker

from flask_assetacl import SYSTEM, policy_changed, require_permission
from flask_assetacl.sql import SQLStore
from tests.support.apps import client_for, make_app, route
from tests.support.databases import sql_store, url_of
from tests.support.policies import policy

SAVEPOINTS = {"join_transaction_mode": "create_savepoint"}


@pytest.fixture
def heard():
    heard = []
    with policy_changed.connected_to(lambda _, changes: heard.extend(c.name for c in changes)):
        yield heard


def begin(connection):
    transaction = connection.begin()
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN")
    return transaction


@pytest.mark.parametrize("mode", ["conditional_savepoint", "create_savepoint"])
@pytest.mark.parametrize("commits", [True, False])
def test_the_signal_waits_for_the_outer_transaction(engine, heard, mode, commits):
    store = sql_store(engine, policy())
    heard.clear()
    with engine.connect() as connection:
        outer = begin(connection)
        for user in "78":
            with Session(connection, join_transaction_mode=mode) as session, session.begin():
                with store.edit(by=SYSTEM, within=session) as tx:
                    tx.add_member(user, "Editor")
        assert store.identity(7).can("core.edit", "content")
        assert heard == []
        outer.commit() if commits else outer.rollback()
    assert heard == ["7", "8"] * commits
    assert store.identity(7).can("core.edit", "content") == commits


def replace_the_engine(db, connection, patch):
    patch.setitem(db.engines, None, connection)


def replace_the_engine_with_savepoints(db, connection, patch):
    patch.setitem(db.engines, None, connection)
    db.session.configure(**SAVEPOINTS)


def replace_the_session(db, connection, patch):
    patch.setattr(db, "session", scoped_session(sessionmaker(connection, **SAVEPOINTS)))


@pytest.mark.parametrize(
    "bind", [replace_the_engine, replace_the_engine_with_savepoints, replace_the_session]
)
def test_each_test_sees_its_edits_and_signals_and_leaves_nothing(engine, heard, bind):
    sql_store(engine, policy())
    db = SQLAlchemy()
    app = make_app(SQLStore(db, max_staleness=60), SQLALCHEMY_DATABASE_URI=url_of(engine))
    db.init_app(app)
    route(app, "/", require_permission("core.edit", "content"))

    @app.post("/<user>")
    def enrol(user):
        db.session.execute(sa.select(1))
        with app.acl.edit(by=SYSTEM, within=None if user == "own" else db.session) as tx:
            tx.add_member(user, "Editor")
        if user == "joined":
            db.session.commit()
        return ""

    def editors():
        users = ("own", "joined", "not committed")
        return [user for user in users if client_for(app, user).get("/").status_code == 200]

    @contextmanager
    def rolled_back():
        with pytest.MonkeyPatch.context() as patch, own_engine.connect() as connection:
            begin(connection)
            with app.app_context():
                bind(db, connection, patch)
            yield

    with app.app_context():
        own_engine = db.engine
    for _ in range(2):
        with rolled_back():
            heard.clear()
            assert editors() == []
            for user in ("own", "joined", *["not committed"] * (bind is not replace_the_engine)):
                app.test_client().post(f"/{user}")
            assert editors() == heard == ["own", "joined"]
            assert SQLStore(engine).export() == policy()
    assert editors() == []
    own_engine.dispose()


def test_the_manuals_fixture(follow, heard):
    page = follow("docs/stores.md")
    for _ in range(2):
        heard.clear()
        with contextmanager(inspect.unwrap(page.rolled_back))(), page.app.app_context():
            assert "Editor" not in page.acl.identity(99).groups
            with page.acl.edit(by=SYSTEM, within=page.db.session) as tx:
                tx.add_member(99, "Editor")
            page.db.session.commit()
            assert ("Editor" in page.acl.identity(99).groups, heard) == (True, ["99"])


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"], indirect=True)
def test_even_the_tables_can_be_made_inside_the_transaction(engine):
    with engine.connect() as connection:
        begin(connection)
        assert sql_store(connection, policy()).export() == policy()
    assert sa.inspect(engine).get_table_names() == []
