"""From schema 0001, which workers of release 1.0 may be reading, to 0002."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, UsageError
from flask_assetacl.core.model.records import Team
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import schema, tables
from tests.support.apps import make_app
from tests.support.policies import policy
from tests.support.servers import gunicorn

PAST = datetime(2001, 1, 1, tzinfo=UTC)


@pytest.fixture
def store(engine):
    schema.upgrade(engine, "0001")
    store = SQLStore(engine)
    store.replace(policy(), by=SYSTEM)
    return store


def on_behalf(store):
    with store.edit(by=SYSTEM, on_behalf_of="7") as tx:
        tx.add_member("7", "Author")


def editing(change):
    def edit(store):
        with store.edit(by=SYSTEM) as tx:
            tx.add_member("also", "Author")
            change(tx)

    return edit


def retiring(store):
    retired = policy(format=2, retired={"levels": [{"id": 9, "name": "Gone"}]})
    store.replace(retired, by=SYSTEM, keep_users=True)


NEW_IN_0002 = [
    ("a team", editing(lambda tx: tx.add_member("7", Team("team.1")))),
    ("a team", editing(lambda tx: tx.allow(Team("team.1"), "x", "shop"))),
    ("an end date", editing(lambda tx: tx.add_member("7", "Editor", until=PAST))),
    ("an end date", editing(lambda tx: tx.deny("user:7", "x", "shop", until=PAST))),
    ("on_behalf_of", on_behalf),
    ("retired names", retiring),
    ("an action's `on`", editing(lambda tx: tx.declare_action("x", on=["shop"]))),
]


def test_what_needs_the_new_schema_waits_for_it_and_says_what_to_run(store):
    log = store.changes(limit=1000)
    for what, edit in NEW_IN_0002:
        with pytest.raises(UsageError, match=f"Storing {what} takes .*`flask acl upgrade`"):
            edit(store)
    assert (store.export(), store.changes(limit=1000)) == (policy(), log)
    store.upgrade()
    for _, edit in NEW_IN_0002:
        last = store.changes(limit=1)
        edit(store)
        assert store.changes(limit=1) != last


@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("limit", "value"),
    [("_MOST_GROUPS", 8), ("_MOST_DISTINCT_RULES", 8), ("_MOST_INDEX_BITS", 250)],
)
def test_the_old_schema_takes_no_policy_too_large_for_the_old_release(
    store, monkeypatch, limit, value
):
    def grow(tx):
        tx.add_group("Ninth", parent="Public")
        tx.allow("Ninth", "core.edit", "shop")

    monkeypatch.setattr(schema, limit, value)
    editing(lambda tx: tx.add_asset("within the limits"))(store)
    with pytest.raises(UsageError, match="a policy this large"):
        editing(grow)(store)
    store.upgrade()
    editing(grow)(store)
    assert store.identity(7, groups=["Ninth"]).can("core.edit", "shop")


def test_the_upgrade_changes_the_token_which_is_all_that_an_old_worker_watches(engine, store):
    def token():
        with engine.connect() as connection:
            return connection.scalar(sa.select(tables.state.c.token))

    before = token()
    assert make_app(store).test_cli_runner().invoke(args=["acl", "upgrade"]).exit_code == 0
    assert token() != before


def test_a_worker_that_slept_through_the_upgrade_ignores_no_date(engine, store):
    sleepers = {"editor": SQLStore(engine), "author": SQLStore(engine)}
    for sleeper in sleepers.values():
        assert sleeper.identity("editor").can("core.create", "content")
    store.upgrade()
    with store.edit(by=SYSTEM) as tx:
        tx.add_member("editor", "Editor", until=PAST)
        tx.add_member("author", "Author", until=PAST)
    for user, sleeper in sleepers.items():
        assert not sleeper.identity(user).can("core.create", "content")


def test_an_interrupted_upgrade_goes_on(engine, store):
    def fail(connection, cursor, statement, *rest):
        if statement.startswith("UPDATE assetacl_version"):
            raise KeyboardInterrupt

    sa.event.listen(engine, "before_cursor_execute", fail)
    with pytest.raises(KeyboardInterrupt):
        store.upgrade()
    sa.event.remove(engine, "before_cursor_execute", fail)
    assert store.export() == policy()
    store.upgrade()
    on_behalf(store)
    assert store.changes(limit=1)[0].on_behalf_of == "7"


def test_dates_left_over_from_before_a_restore_end_nothing(engine, store):
    store.upgrade()
    with engine.begin() as connection:
        end = "editor", "group", "Editor", "", "2001-01-01T00:00:00Z"
        connection.execute(tables.ends.insert().values(end))
        connection.execute(tables.version.update().values(version_num="0001"))
    with pytest.raises(UsageError, match="Drop that table"):
        store.upgrade()
    assert store.identity("editor").can("core.edit", "content")


@pytest.mark.parametrize(
    ("engine", "collation"),
    [
        ("mariadb", "utf8mb4_uca1400_ai_ci"),
        ("mariadb", "utf8mb4_unicode_ci"),
        ("mariadb", "latin1_german2_ci"),
        ("mysql", "utf8mb4_unicode_ci"),
        ("mysql", "utf16_bin"),
    ],
    indirect=["engine"],
)
def test_tables_made_under_different_default_collations_work_together(engine, store, collation):
    with engine.begin() as connection:
        connection.exec_driver_sql(f"ALTER DATABASE {engine.url.database} COLLATE {collation}")
    store.upgrade()
    with store.edit(by=SYSTEM, on_behalf_of="7") as tx:
        tx.add_member("editor", "Editor", until=PAST)
        tx.add_asset("Łódź")
    worker = SQLStore(engine)
    assert not worker.identity("editor").can("core.create", "content")
    assert worker.identity("author").can("core.create", "content")
    assert "Łódź" in worker.export().to_dict()["assets"]
    assert worker.changes(limit=1)[0].on_behalf_of == "7"
    with SQLStore(engine).edit(by=SYSTEM) as tx:
        tx.add_member("editor", "Editor")
    assert worker.identity("editor").can("core.create", "content")


@pytest.mark.slow
def test_four_workers_fail_no_request_during_the_upgrade(engine, store):
    statuses, workers, progress, done = [], set(), threading.Condition(), threading.Event()

    def keep_asking(get, paths):
        while not done.is_set():
            for path in paths:
                response = get(path.format(len(statuses)))
                with progress:
                    statuses.append(response.status)
                    workers.add(response.headers["Worker"])
                    progress.notify_all()

    def serve(more):
        goal = len(statuses) + more
        with progress:
            assert progress.wait_for(lambda: len(statuses) >= goal and len(workers) == 4, 120)

    with gunicorn("tests.sql.store.worker_app:app", engine, "--workers=4") as get:
        with ThreadPoolExecutor(6) as pool:
            mixes = [["/"], ["/", "/stranger/{}"]] * 2 + [["/", "/", "/enrol/{}"]] * 2
            clients = [pool.submit(keep_asking, get, paths) for paths in mixes]
            try:
                serve(60)
                store.upgrade()
                serve(60)
            finally:
                done.set()
        assert [client.result() for client in clients] == [None] * 6
        assert set(statuses) == {200}
        with store.edit(by=SYSTEM) as tx:
            tx.add_member("editor", "Editor", until=PAST)
        assert {get().status for _ in range(12)} == {403}
