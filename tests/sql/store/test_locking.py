"""Edits that meet another transaction's lock."""

import contextvars
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress

import pytest
import sqlalchemy as sa
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.orm import Session

from flask_assetacl import SYSTEM, AccessDenied
from flask_assetacl.sql import SQLStore, StoreBusy
from flask_assetacl.sql.store import locking, tables
from tests.support.apps import make_app
from tests.support.databases import SERVERS, sql_store, url_of
from tests.support.policies import policy
from tests.support.servers import pgbouncer

notes = sa.Table(
    "notes",
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("text", sa.String(20)),
)
on_servers = pytest.mark.parametrize("engine", SERVERS, indirect=True)
on_postgresql = pytest.mark.parametrize("engine", ["postgresql"], indirect=True)


@pytest.fixture
def store(engine):
    notes.create(engine)
    return sql_store(engine, policy())


@pytest.fixture
def other(engine, new_engine, store):
    """Another worker, which hardly waits."""
    return SQLStore(new_engine(engine.dialect.name, like=engine), lock_timeout=0.2)


def enrol(store, user, within=None):
    with store.edit(by=SYSTEM, within=within) as tx:
        tx.add_member(user, "Editor")


def enrolled(store, *users):
    return [user for user in users if store.identity(user).can("core.edit", "content")]


def notes_in(engine):
    with engine.connect() as connection:
        return sorted(connection.scalars(sa.select(notes.c.id)))


@contextmanager
def slow_transaction(engine):
    with engine.begin() as connection:
        contextvars.Context().run(enrol, SQLStore(engine), "slow", connection)
        yield


@pytest.mark.parametrize("joins", [False, True])
def test_the_wait_ends_with_a_clear_error_and_a_later_edit_works(engine, other, joins):
    with Session(engine) if joins else nullcontext() as session:
        with slow_transaction(engine):
            with pytest.raises(StoreBusy, match=r"held its lock for 0\.2 s \(lock_timeout\)"):
                enrol(other, "early", session)
            assert enrolled(other, "editor", "slow") == ["editor"]
        enrol(other, "late", session)
        joins and session.commit()
    assert enrolled(other, "early", "slow", "late") == ["slow", "late"]


@pytest.mark.parametrize("joins", [False, True])
def test_the_wait_for_an_older_releases_lock_ends_too(engine, other, joins):
    with Session(engine) if joins else nullcontext() as session, engine.begin() as older:
        older.execute(tables.state.update().values(revision=tables.state.c.revision))
        with pytest.raises(StoreBusy):
            enrol(other, "early", session)
    enrol(other, "late")


def test_no_edit_runs_while_a_joined_one_is_judged(engine, store, other):
    with Session(engine) as session, store.edit(by=SYSTEM, within=session):
        with pytest.raises(StoreBusy):
            enrol(other, "early")


def test_a_view_answers_503_and_a_command_says_why(new_engine, caplog):
    engine = new_engine("sqlite")
    app = make_app(sql_store(engine, policy(), lock_timeout=0.05))
    app.get("/")(lambda: enrol(app.acl.store, "7") or "")
    with slow_transaction(engine):
        response = app.test_client().get("/")
        result = app.test_cli_runner().invoke(args=["acl", "member", "add", "7", "Editor"])
    assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
    assert "lock_timeout" in caplog.text
    assert "lock_timeout" not in response.text
    assert (result.exit_code, "Error: The store is busy" in result.output) == (2, True)
    assert app.test_client().get("/").status_code == 200


def test_the_error_is_still_a_database_error_and_reaches_another_process():
    error = pickle.loads(pickle.dumps(StoreBusy("why.")))
    assert isinstance(error, sa.exc.OperationalError)
    assert "why." in str(error)


@pytest.mark.parametrize("seconds", [0, -1, float("inf"), float("nan")])
def test_a_wait_without_a_bound_is_refused(seconds):
    with pytest.raises(ValueError, match="lock_timeout"):
        SQLStore("sqlite://", lock_timeout=seconds)


def refused(tx):
    tx.add_member(7, "Super Users")


def empty(tx):
    tx.add_member("editor", "Editor")


@pytest.mark.parametrize("change", [refused, empty])
def test_a_refused_or_empty_edit_holds_nothing_and_loses_no_row(engine, store, other, change):
    # There, the app's own write holds the lock.
    writes = engine.dialect.name != "sqlite"
    with Session(engine) as session, session.begin():
        writes and session.execute(notes.insert().values(id=1))
        with suppress(AccessDenied), store.edit(by=store.identity("admin"), within=session) as tx:
            writes and session.execute(notes.insert().values(id=2))
            change(tx)
        enrol(other, "next")
        enrol(store, "last", session)
    assert enrolled(other, "7", "next", "last") == ["next", "last"]
    assert notes_in(engine) == [1, 2] * writes


@pytest.mark.parametrize("commits", [False, True])
@pytest.mark.parametrize("is_inside", [False, True])
def test_an_empty_edit_does_not_end_the_apps_transaction(engine, store, is_inside, commits):
    with Session(engine) as session:
        is_inside or session.execute(notes.insert().values(id=1))
        with store.edit(by=SYSTEM, within=session):
            is_inside and session.execute(notes.insert().values(id=1))
        commits and session.commit()
    assert notes_in(engine) == [1] * commits


@pytest.mark.parametrize("ending", ["commit", "rollback", "failure", "failure in a savepoint"])
def test_a_transaction_that_ends_inside_an_edit_leaves_no_lock(engine, store, other, ending):
    with Session(engine) as session:
        session.execute(notes.insert().values(id=1))
        with (
            suppress(sa.exc.IntegrityError),
            session.begin_nested() if "savepoint" in ending else nullcontext(),
            store.edit(by=SYSTEM, within=session),
        ):
            if "failure" in ending:
                session.execute(notes.insert().values(id=1))
            getattr(session, ending)()
        session.commit() if "savepoint" in ending else session.rollback()
        enrol(other, "next")
    assert notes_in(engine) == [1] * (ending in ("commit", "failure in a savepoint"))


@on_postgresql
def test_a_failed_edit_leaves_no_lock_behind_pgbouncer(engine, store):
    with pgbouncer(engine, connections=2) as url:
        pooled = sa.create_engine(url, connect_args={"prepare_threshold": None})
        with Session(pooled) as session, pytest.raises(sa.exc.DataError):
            with SQLStore(pooled).edit(by=SYSTEM, within=session):
                session.execute(sa.text("SELECT 1 / 0"))
        enrol(store, "next")
        pooled.dispose()
    assert enrolled(store, "next") == ["next"]


@on_servers
@pytest.mark.parametrize(
    ("meanwhile", "passes"),
    [
        (lambda tx: tx.add_member(8, "Editor"), True),
        (lambda tx: tx.remove_member("admin", "Administrator"), False),
        (lambda tx: tx.deny("user:7", "x", "content"), False),
        (lambda tx: tx.deny("user:8", "x", "doomed"), False),
        (lambda tx: tx.deny("Public", "core.edit", "users"), False),
    ],
    ids=["unrelated", "the actor", "the same user", "the same asset", "a group's rule"],
)
def test_a_joined_edit_passes_only_unrelated_edits_of_an_older_release(
    engine, store, other, monkeypatch, meanwhile, passes
):
    with store.edit(by=SYSTEM) as tx:
        tx.add_asset("doomed", "content")
        tx.allow("user:admin", "core.admin", "content")
    has_the_row = threading.Event()

    def older_release():
        with other.edit(by=SYSTEM) as tx:
            has_the_row.set()
            meanwhile(tx)
            threading.Event().wait(0.1)

    def lock_without_the_gate(connection, wait):
        monkeypatch.undo()
        connection.execute(tables.state.update().values(revision=tables.state.c.revision))

    outcome = nullcontext() if passes else pytest.raises(StoreBusy, match="older release")
    with ThreadPoolExecutor(1) as pool, Session(engine) as session, session.begin(), outcome:
        with store.edit(by=store.identity("admin"), within=session) as tx:
            tx.add_member(7, "Editor")
            tx.remove_asset("doomed")
            monkeypatch.setattr(locking, "lock", lock_without_the_gate)
            older = pool.submit(older_release)
            # On MySQL, it waits for the row until this edit hands it over.
            has_the_row.wait(0.3)
    older.result()
    assert enrolled(SQLStore(engine), 7, 8) == [7, 8] * passes


def test_the_apps_own_time_limit_stays(engine, store):
    query = {
        "sqlite": "PRAGMA busy_timeout",
        "postgresql": "SHOW lock_timeout",
        "mysql": "SELECT @@innodb_lock_wait_timeout",
    }[engine.dialect.name]
    with Session(engine) as session:
        before = session.scalar(sa.text(query))
        enrol(SQLStore(engine, lock_timeout=0.7), 7, session)
        assert session.scalar(sa.text(query)) == before


def test_joined_and_own_edits_of_several_workers_all_get_their_turn(engine, store, new_engine):
    engines = [engine, new_engine(engine.dialect.name, like=engine)]
    stores = [SQLStore(each, lock_timeout=60) for each in engines]

    def edit(user):
        with Session(engines[user % 2]) as session, session.begin():
            session.execute(notes.select()).all()
            enrol(stores[user % 2], user, session if user % 3 else None)
            enrol(stores[user % 2], f"{user}b", session if user % 3 else None)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(edit, range(18)))
    users = [*range(18), *(f"{user}b" for user in range(18))]
    assert enrolled(store, *users) == users


@pytest.mark.parametrize("joins", [False, True])
def test_edits_that_wait_give_their_connections_to_checks(engine, store, monkeypatch, joins):
    monkeypatch.setattr(locking, "_PATIENCE", 0.1)
    db = SQLAlchemy(engine_options={"pool_size": 3, "max_overflow": 0, "pool_timeout": 10})
    app = make_app(SQLStore(db, lock_timeout=60), SQLALCHEMY_DATABASE_URI=url_of(engine))
    db.init_app(app)
    pool_is_full = threading.Barrier(4, timeout=20)

    @app.get("/edit/<user>")
    def edit(user):
        db.session.execute(notes.select()).all()
        pool_is_full.wait()
        enrol(app.acl.store, user, db.session if joins else None)
        db.session.commit()
        return ""

    @app.get("/check")
    def check():
        db.session.execute(notes.select()).all()
        return enrolled(app.acl.store, "editor", "slow")

    with ThreadPoolExecutor(3) as pool:
        with slow_transaction(engine):
            edits = pool.map(lambda user: app.test_client().get(f"/edit/{user}").status_code, "abc")
            pool_is_full.wait()
            assert app.test_client().get("/check").json == ["editor"]
        statuses = dict(zip("abc", edits, strict=True))
    assert set(statuses.values()) == {200, 503}
    assert enrolled(store, *"abc") == [user for user in "abc" if statuses[user] == 200]
    with app.app_context():
        db.engine.dispose()


@on_servers
@pytest.mark.parametrize("last_to_wait", ["the edit", "the row"])
def test_an_edit_and_a_row_in_opposite_orders_end_in_the_same_error(
    engine, store, new_engine, last_to_wait
):
    with engine.begin() as connection:
        connection.execute(notes.insert().values(id=1))
    options = {"connect_args": {"options": "-cdeadlock_timeout=200"}}
    if engine.dialect.name == "postgresql":
        engine = new_engine("postgresql", like=engine, **options)
    both_hold_one = threading.Barrier(2, timeout=20)

    def request(second_step):
        steps = [
            lambda: enrol(SQLStore(engine, lock_timeout=1), second_step, session),
            lambda: session.execute(notes.update().values(text=second_step)),
        ]
        first, second = steps if second_step == "the row" else steps[::-1]
        with suppress(StoreBusy), Session(engine) as session, session.begin():
            first()
            both_hold_one.wait()
            threading.Event().wait(0.05 * (second_step == last_to_wait))
            second()
            return second_step

    with ThreadPoolExecutor(2) as pool:
        [winner] = filter(None, pool.map(request, ["the edit", "the row"]))
    assert enrolled(store, "the edit", "the row") == [winner]
