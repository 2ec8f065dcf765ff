"""Edits inside the app's own transaction."""

import contextvars
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.orm import Session

from flask_assetacl import (
    SYSTEM,
    AccessDenied,
    MemoryStore,
    UsageError,
    current_identity,
    policy_changed,
)
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import tables
from tests.support.apps import make_app
from tests.support.databases import sql_store
from tests.support.policies import policy

categories = sa.Table("categories", sa.MetaData(), sa.Column("id", sa.Integer, primary_key=True))


@pytest.fixture
def store(engine):
    categories.create(engine)
    return sql_store(engine, policy())


@pytest.fixture
def heard(store):
    heard = []
    with policy_changed.connected_to(lambda _, changes: heard.extend(changes), store):
        yield heard


def add_category(store, within, id=4):
    within.execute(categories.insert().values(id=id))
    with store.edit(by=SYSTEM, within=within) as tx:
        tx.add_asset(f"content.category.{id}", "content")
        tx.add_member(7, "Editor")


def can_edit(store, id=4):
    return store.identity(7).can("core.edit", f"content.category.{id}")


@pytest.mark.parametrize("open_transaction", [Session, sa.Engine.connect])
@pytest.mark.parametrize("commits", [True, False])
def test_a_row_and_its_asset_commit_or_roll_back_together(
    engine, store, heard, open_transaction, commits
):
    assert not can_edit(store)
    with open_transaction(engine) as within:
        add_category(store, within)
        assert can_edit(store)
        assert not contextvars.Context().run(can_edit, store)
        assert heard == []
        within.commit() if commits else within.rollback()
        assert can_edit(store) == commits
    assert can_edit(store) == can_edit(SQLStore(engine)) == commits
    assert len(heard) == 2 * commits
    with engine.connect() as connection:
        assert len(connection.execute(categories.select()).all()) == commits


def test_a_rollback_leaves_no_trace_when_the_next_edit_takes_its_number(engine, store):
    with Session(engine) as session:
        add_category(store, session)
        add_category(store, session, 5)
        assert can_edit(store, 5)
    with Session(engine) as session, session.begin():
        add_category(store, session, 6)
    assert [can_edit(store, id) for id in (4, 5, 6)] == [False, False, True]


def test_a_savepoint_takes_back_its_edit_and_its_signal(engine, store, heard):
    with Session(engine) as session, session.begin():
        add_category(store, session, 4)
        savepoint = session.begin_nested()
        add_category(store, session, 5)
        assert can_edit(store, 5)
        savepoint.rollback()
        assert not can_edit(store, 5)
        add_category(store, session, 6)
    assert [can_edit(store, id) for id in (4, 5, 6)] == [True, False, True]
    assert [change.name[-1] for change in heard] == ["4", "7", "6"]


@pytest.mark.parametrize("moment", ["before_flush", "after_flush", "after_flush_postexec"])
@pytest.mark.parametrize("commits", [True, False])
def test_an_edit_joins_from_inside_a_flush(engine, store, heard, moment, commits):
    class Category:
        pass

    sa.orm.registry().map_imperatively(Category, categories.to_metadata(sa.MetaData()))
    with Session(engine) as session:

        @sa.event.listens_for(session, moment)
        def forget(*_):
            assert store._mentions(["shop", "shop.1"], session) == {"shop"}
            with store.edit(by=SYSTEM, within=session) as tx:
                tx.remove_asset("shop", cascade=True)
            assert not store._mentions(["shop"], session)

        session.add(Category())
        session.flush()
        session.commit() if commits else session.rollback()
    assert bool(heard) == commits == (not SQLStore(engine)._mentions(["shop"]))


def test_a_refused_edit_writes_nothing_even_if_the_app_commits(engine, store):
    admin = store.identity("admin")
    with Session(engine) as session, session.begin():
        with pytest.raises(AccessDenied), store.edit(by=admin, within=session) as tx:
            tx.add_member(7, "Super Users")
    assert store.export() == policy()


def test_a_joined_edit_is_judged_on_the_latest_policy_not_the_apps_snapshot(engine, store):
    admin = store.identity("admin")
    with Session(engine) as session:
        session.execute(sa.text("SELECT * FROM assetacl_grants")).all()
        with store.edit(by=SYSTEM) as tx:
            tx.remove_member("admin", "Administrator")
        with pytest.raises(AccessDenied), store.edit(by=admin, within=session) as tx:
            tx.add_member(7, "Editor")


def test_a_joined_edit_sees_a_date_that_was_set_since_the_apps_snapshot(engine, store):
    actor = store.identity("admin")
    with engine.connect() as connection:
        connection.execute(tables.ends.select()).all()
        with SQLStore(engine).edit(by=SYSTEM) as tx:
            tx.add_member("admin", "Administrator", until=datetime(2001, 1, 1, tzinfo=UTC))
        # This worker holds no record, so the edit reads the actor's.
        with pytest.raises(AccessDenied), SQLStore(engine).edit(by=actor, within=connection) as tx:
            tx.allow("Author", "core.edit", "content")


def test_mistakes_that_would_hang_or_half_apply_are_named(engine, store, new_engine):
    def edit(store, within):
        with store.edit(by=SYSTEM, within=within) as tx:
            tx.add_member(8, "Editor")

    with Session(engine) as session:
        add_category(store, session)
        with pytest.raises(UsageError, match="same within="):
            edit(store, None)
        with pytest.raises(UsageError, match="cannot join"):
            edit(MemoryStore(policy()), session)
    with (
        Session(new_engine("sqlite")) as other,
        pytest.raises(UsageError, match="store's database"),
    ):
        edit(store, other)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        with pytest.raises(UsageError, match="autocommit"):
            edit(store, connection)
    assert store.export() == policy()


def test_an_engine_in_autocommit_mode_still_edits_all_or_nothing(engine, store, new_engine):
    eager = new_engine(engine.dialect.name, like=engine, isolation_level="AUTOCOMMIT")

    @sa.event.listens_for(eager, "before_cursor_execute")
    def fail_midway(connection, cursor, statement, *rest):
        if statement.startswith("INSERT INTO assetacl_changes"):
            raise OSError

    with pytest.raises(OSError), SQLStore(eager).edit(by=SYSTEM) as tx:  # noqa: PT011
        tx.add_member(7, "Editor")
    assert SQLStore(engine).export() == policy()


def test_waiting_for_the_apps_own_sqlite_lock_says_how_to_join(new_engine):
    engine = new_engine("sqlite")
    categories.create(engine)
    store = sql_store(engine, policy(), lock_timeout=0.05)
    with Session(engine) as session:
        session.execute(categories.insert().values(id=1))
        with pytest.raises(sa.exc.OperationalError, match="within=session"), store.edit(by=SYSTEM):
            pass


@pytest.mark.parametrize("in_memory", [False, True])
def test_flask_sqlalchemy_in_an_app_factory(tmp_path, in_memory):
    db = SQLAlchemy()
    store = SQLStore(db)

    def create_app(name):
        url = "sqlite://" if in_memory else f"sqlite:///{tmp_path / name}"
        app = make_app(store, SQLALCHEMY_DATABASE_URI=url)
        db.init_app(app)
        with app.app_context():
            categories.create(db.engine)
            store.upgrade()
            store.replace(policy(), by=SYSTEM)
        return app

    first, second = create_app("first"), create_app("second")
    with first.test_request_context():
        db.session.execute(categories.insert().values(id=1))
        assert not current_identity.can("x")
        with first.acl.edit(by=SYSTEM, within=db.session) as tx:
            tx.allow("Public", "x")
        assert current_identity.can("x")
        db.session.rollback()
        assert not current_identity.can("x")
        db.session.execute(categories.insert().values(id=2))
        assert not can_edit(store)
        add_category(store, db.session)
        db.session.commit()
        assert db.session.scalars(categories.select()).all() == [2, 4]
    for app in (first, second):
        with app.app_context():
            assert can_edit(store) == (app is first)
            db.engine.dispose()
