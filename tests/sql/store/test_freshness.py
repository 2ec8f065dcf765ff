import tracemalloc

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, PolicyError, current_identity, require_permission
from flask_assetacl.core.checking.index import Index
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import cache, database, tables
from tests.support.apps import client_for, make_app, route
from tests.support.databases import SERVERS, queries_on, sql_store
from tests.support.policies import policy

for_editors = require_permission("core.edit", "content")


@pytest.fixture
def writer(engine, new_engine):
    """Another worker, on connections of its own."""
    return sql_store(new_engine(engine.dialect.name, like=engine), policy())


@pytest.fixture
def app(engine, writer):
    app = make_app(SQLStore(engine), PROPAGATE_EXCEPTIONS=False)
    app.calls = route(app, "/", for_editors)
    return app


def status(app, user="editor"):
    return client_for(app, user).get("/").status_code


@pytest.mark.parametrize(
    "revoke",
    [
        lambda tx: tx.remove_member("editor", "Editor"),
        lambda tx: tx.deny("user:editor", "core.edit"),
        lambda tx: tx.deny("Public", "core.edit"),
        lambda tx: tx.remove_group("Editor", cascade=True),
        lambda tx: tx.remove_asset("content", cascade=True),
    ],
)
def test_the_next_request_sees_another_workers_edit(app, writer, revoke):
    assert [status(app), status(app)] == [200, 200]
    with writer.edit(by=SYSTEM) as tx:
        revoke(tx)
    assert status(app, "super") == 200
    assert status(app) == 403


def test_a_request_costs_one_query_and_none_if_it_checks_nothing(engine, app):
    route(app, "/nothing", endpoint="nothing")

    @app.get("/many")
    def many():
        return str(sum(current_identity.can("core.edit", "content") for _ in range(100)))

    status(app, "super")
    for url, expected in (("/nothing", 0), ("/many", 1), ("/many", 1)):
        with queries_on(engine) as queries:
            assert client_for(app, "editor").get(url).status_code == 200
        assert len(queries) == expected
    assert "assetacl_grants" not in queries[0]


def test_setting_up_an_app_touches_no_database(engine):
    with queries_on(engine) as queries:
        make_app(SQLStore(engine))
    assert queries == []


def test_a_request_keeps_its_policy_but_sees_its_own_edits(app, writer):
    import contextvars

    def edit_elsewhere():
        with writer.edit(by=SYSTEM) as tx:
            tx.allow("Public", "theirs")

    with app.test_request_context():
        assert not current_identity.can("theirs")
        contextvars.Context().run(edit_elsewhere)
        assert not current_identity.can("theirs")
        with app.acl.edit(by=SYSTEM) as tx:
            tx.allow("Public", "ours")
        assert current_identity.can("ours")


def test_staleness_is_bounded_and_never_hides_the_workers_own_edit(engine, writer, monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(database, "monotonic", lambda: now[0])
    store = SQLStore(engine, max_staleness=5)
    assert not store.identity().can("x")
    with writer.edit(by=SYSTEM) as tx:
        tx.allow("Public", "x")
    now[0] += 4
    with queries_on(engine) as queries:
        assert not store.identity().can("x")
    assert queries == []
    now[0] += 1
    assert store.identity().can("x")
    with store.edit(by=SYSTEM) as tx:
        tx.inherit("Public", "x")
    assert not store.identity().can("x")


def test_changing_a_user_or_a_rule_rebuilds_no_policy(app, writer, monkeypatch):
    status(app)
    with writer.edit(by=SYSTEM) as tx:
        tx.add_member(7, "Editor")
        tx.allow("user:8", "core.edit", "content")
        tx.deny("Manager", "core.edit", "content")
    monkeypatch.setattr(Index, "__init__", lambda *_: pytest.fail("The policy was rebuilt."))
    assert [status(app, user) for user in ("7", "8", "admin")] == [200, 200, 403]


def test_users_are_not_loaded_wholesale_and_their_cache_is_bounded(new_engine, monkeypatch):
    def peak_at_start(users):
        engine = new_engine("sqlite")
        sql_store(engine, policy(members=dict.fromkeys(range(users), "Editor")))
        store = SQLStore(engine)
        tracemalloc.start()
        assert store.identity(1).can("core.edit", "content")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return store, peak

    (_, few), (store, many) = peak_at_start(10), peak_at_start(5000)
    assert many < 1.5 * few
    monkeypatch.setattr(cache, "CACHED_GRANTS", 220)
    assert all(store.identity(id).can("core.edit", "content") for id in range(200))
    assert len(store._database().snapshot.records) <= 20


@pytest.mark.parametrize("edits_since", [0, 1, 2])
def test_a_database_restored_from_a_backup_is_noticed(engine, app, writer, edits_since):
    ours = list(tables.metadata.tables.values())
    with engine.connect() as connection:
        backup = {table: connection.execute(table.select()).mappings().all() for table in ours}
    with writer.edit(by=SYSTEM) as tx:
        tx.allow("Author", "core.edit", "content")
    assert status(app, "author") == 200
    with engine.begin() as connection:
        for table, rows in backup.items():
            connection.execute(table.delete())
            if rows:
                connection.execute(table.insert(), [dict(row) for row in rows])
    for number in range(edits_since):
        with writer.edit(by=SYSTEM) as tx:
            tx.add_member(f"another history {number}", "Author")
    assert status(app, "author") == 403


def test_while_the_database_is_down_nothing_is_granted(engine, app):
    def refuse(*arguments):
        raise engine.dialect.loaded_dbapi.OperationalError("connection refused")

    assert status(app) == 200
    engine.dispose()
    sa.event.listen(engine, "do_connect", refuse)
    assert [status(app), status(app, "super"), len(app.calls)] == [500, 500, 1]
    sa.event.remove(engine, "do_connect", refuse)
    assert [status(app), status(app, "author")] == [200, 403]


@pytest.mark.parametrize("engine", SERVERS, indirect=True)
def test_a_connection_that_the_server_dropped_is_replaced(engine, app, new_engine):
    assert status(app) == 200
    is_postgresql = engine.dialect.name == "postgresql"
    with engine.connect() as pooled:
        id = pooled.scalar(sa.func.pg_backend_pid() if is_postgresql else sa.func.connection_id())
    with new_engine(engine.dialect.name, like=engine).connect() as other:
        other.exec_driver_sql(
            f"SELECT pg_terminate_backend({id})" if is_postgresql else f"KILL {id}"
        )
    assert status(app) == 200


@pytest.mark.parametrize(
    "damage",
    [
        tables.entries.delete().where(tables.entries.c.name == "Editor"),
        tables.entries.update().values(definition="{").where(tables.entries.c.name == "content"),
        tables.entries.delete().where(tables.entries.c.name == "content.category.2"),
        tables.grants.update().values(target="Gone"),
        tables.state.delete(),
    ],
)
def test_tables_that_were_damaged_by_hand_grant_nothing(engine, writer, damage):
    with engine.begin() as connection:
        connection.execute(damage)
    with pytest.raises(PolicyError, match="changed by hand"):
        SQLStore(engine).identity("editor")
