"""A policy for each tenant, in PostgreSQL's schemas or MySQL's databases."""

import contextvars

import pytest
import sqlalchemy as sa
from flask import request
from flask_sqlalchemy import SQLAlchemy

from flask_assetacl import SYSTEM, UsageError, current_identity, policy_changed, require_permission
from flask_assetacl.core.checking.index import Index
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store.tables import MYSQL
from tests.support.apps import client_for, make_app
from tests.support.databases import sql_store, url_of
from tests.support.policies import policy

# In each tenant, only the user of the same name may edit.
TENANTS = ("a", "B")
RIGHT = [200, 403, 403, 200] * 2
for_editors = require_permission("core.edit", "content")


@pytest.fixture
def engine(new_engine):
    engine = new_engine("postgresql")
    for name in TENANTS:
        with engine.begin() as connection:
            connection.exec_driver_sql(f'CREATE SCHEMA "{name}"')
        options = {"options": f'-csearch_path="{name}"'}
        own = new_engine("postgresql", like=engine, connect_args=options)
        sql_store(own, policy(members={name: "Editor"}))
    return engine


@pytest.fixture
def serve(engine):
    made = []

    def serve(choose=None, staleness=60, **options):
        db = SQLAlchemy(engine_options=options)
        store = SQLStore(db, max_staleness=staleness)
        app = make_app(store, SQLALCHEMY_DATABASE_URI=url_of(engine))
        db.init_app(app)
        app.db = db
        app.get("/<tenant>")(for_editors(lambda tenant: ""))
        if choose:
            app.before_request(lambda: choose(db.session))
        with app.app_context():
            made.append(db.engine)
        return app

    yield serve
    for each in made:
        each.dispose()


def tenant():
    return f'"{request.view_args["tenant"]}"'


def statuses(app):
    asked = [(user, name) for name in TENANTS for user in TENANTS] * 2
    return [client_for(app, user).get(f"/{name}").status_code for user, name in asked]


def set_local(session):
    session.execute(sa.text(f"SET LOCAL search_path TO {tenant()}"))


def set_and_commit(session):
    session.execute(sa.text(f"set search_path = {tenant()}, public"))
    session.commit()


def set_config(session):
    session.execute(sa.select(sa.func.set_config("search_path", tenant(), True)))


def set_and_go_on(session):
    set_local(session)
    session.commit()
    session.execute(sa.select(1))


@pytest.mark.parametrize("choose", [set_local, set_and_commit, set_config, set_and_go_on])
def test_the_sessions_path_picks_the_policy_and_each_is_loaded_once(serve, choose, monkeypatch):
    app = serve(choose)
    assert statuses(app) == RIGHT
    monkeypatch.setattr(Index, "__init__", lambda *_: pytest.fail("A policy was rebuilt."))
    assert statuses(app) == RIGHT


def test_an_engine_in_autocommit_mode_follows_it_too(serve):
    assert statuses(serve(set_and_commit, isolation_level="AUTOCOMMIT")) == RIGHT


@pytest.mark.parametrize("public_has_a_policy", [False, True])
def test_a_listener_of_the_session_picks_it(engine, serve, public_has_a_policy):
    if public_has_a_policy:
        sql_store(engine, policy(members=dict.fromkeys(TENANTS, "Editor")))
    app = serve()
    sa.event.listen(app.db.session, "after_begin", lambda _, __, connection: set_local(connection))
    assert statuses(app) == RIGHT


def listen(engine, event, statement):
    def run(driver):
        with driver.cursor() as cursor:
            cursor.execute(statement())

    def on_checkout(driver, *_):
        run(driver)
        driver.commit()

    def on_connection(connection, *_):
        run(connection.connection)

    sa.event.listen(engine, event, on_checkout if event == "checkout" else on_connection)


@pytest.mark.parametrize("event", ["checkout", "begin", "before_cursor_execute"])
@pytest.mark.parametrize("staleness", [0, 60])
def test_a_listener_of_the_engine_picks_it(serve, event, staleness):
    app = serve(staleness=staleness)
    with app.app_context():
        listen(app.db.engine, event, lambda: f"SET search_path TO {tenant()}")
    assert statuses(app) == RIGHT


def test_a_newer_look_at_another_tenant_does_not_stand_in_for_this_ones(engine, serve):
    sql_store(engine, policy(members=dict.fromkeys(TENANTS, "Editor")))
    app = serve(staleness=0)
    with app.app_context():
        listen(
            app.db.engine,
            "begin",
            lambda: f"SET LOCAL search_path TO {tenant()}" if request.view_args else "SELECT 1",
        )

    def elsewhere():
        with app.test_request_context("/"):
            return app.acl.identity("B").can("core.edit", "content")

    with app.test_request_context("/a"):
        app.db.session.connection()
        assert contextvars.Context().run(elsewhere)
        assert not app.acl.identity("B").can("core.edit", "content")


@pytest.mark.parametrize("kind", MYSQL)
def test_a_listener_of_the_engine_picks_mysqls_database(new_engine, kind):
    engines = {name: new_engine(kind) for name in TENANTS}
    for name, each in engines.items():
        sql_store(each, policy(members={name: "Editor"}))
    shared = new_engine(kind, like=engines["a"])
    listen(shared, "checkout", lambda: f"USE {engines[request.view_args['tenant']].url.database}")
    app = make_app(SQLStore(shared, max_staleness=60))
    app.get("/<tenant>")(for_editors(lambda tenant: ""))
    assert statuses(app) == RIGHT
    with engines["a"].connect() as connection:
        connection.exec_driver_sql(f"USE {engines['B'].url.database}")
        with pytest.raises(UsageError, match="other tables"):
            SQLStore(new_engine(kind, like=shared)).replace(policy(), by=SYSTEM, within=connection)
    with pytest.raises(UsageError, match="left pointing"):
        SQLStore(engines["a"]).identity("B")


@pytest.mark.parametrize("joins", [False, True])
def test_an_edit_and_its_signal_belong_to_the_chosen_tenant(serve, joins):
    app, heard = serve(set_local), []

    @app.post("/<tenant>/enrol")
    def enrol(tenant):
        with app.acl.edit(by=SYSTEM, within=app.db.session if joins else None) as tx:
            tx.add_member("B", "Editor")
        app.db.session.commit()
        return [app.acl.identity(user).can("core.edit", "content") for user in TENANTS]

    assert statuses(app) == RIGHT
    with policy_changed.connected_to(lambda _, changes: heard.extend(changes)):
        assert app.test_client().post("/a/enrol").json == [True, True]
    assert (statuses(app), len(heard)) == ([200, 200, 403, 200] * 2, 1)


def test_one_request_may_go_from_tenant_to_tenant(serve):
    app = serve()
    with app.test_request_context():
        for name in TENANTS * 2:
            app.db.session.execute(sa.text(f'SET LOCAL search_path TO "{name}"'))
            assert app.acl.identity("a").can("core.edit", "content") == (name == "a")


def test_a_store_that_cannot_see_the_session_says_how_to_choose(engine):
    with pytest.raises(UsageError, match=r"other schemas do.*SQLStore\(db\)"):
        SQLStore(engine).identity("a")


def test_a_new_tenant_has_no_policy_until_its_own_upgrade(engine, serve):
    app = serve(set_and_commit)
    assert statuses(app) == RIGHT
    with pytest.raises(UsageError, match="No schema"), app.app_context():  # noqa: PT012
        app.db.session.execute(sa.text("SET LOCAL search_path TO c"))
        app.acl.identity("a")
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE SCHEMA c")
    with pytest.raises(UsageError, match="flask acl upgrade"):
        client_for(app, "a").get("/c")
    with app.app_context():
        app.db.session.execute(sa.text("SET LOCAL search_path TO c"))
        app.acl.store.upgrade()
        app.acl.store.replace(policy(members={"c": "Editor"}), by=SYSTEM)
    assert [client_for(app, user).get("/c").status_code for user in "ac"] == [403, 200]
    assert statuses(app) == RIGHT


@pytest.mark.parametrize("is_the_sessions", [False, True])
def test_a_path_that_was_left_on_a_pooled_connection_answers_for_nobody(serve, is_the_sessions):
    app = serve(lambda session: set_and_commit(session) if request.view_args else None)

    @app.get("/")
    def no_tenant():
        is_the_sessions and app.db.session.execute(sa.select(1))
        return [current_identity.can("core.edit", "content")]

    assert client_for(app, "a").get("/a").status_code == 200
    with pytest.raises(UsageError, match="left pointing at the policy in a"):
        client_for(app, "a").get("/")
    with app.app_context(), pytest.raises(UsageError, match="left pointing"):
        SQLStore(app.db.engine).replace(policy(), by=SYSTEM)
