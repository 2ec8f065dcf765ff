"""Checks beside Flask-SQLAlchemy's session, which holds a connection from the login on."""

import contextvars
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import sqlalchemy as sa
from flask_sqlalchemy import SQLAlchemy

from flask_assetacl import SYSTEM, current_identity, require_permission
from flask_assetacl.core.checking.index import Index
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import schema
from tests.support.apps import User, client_for, make_app, route
from tests.support.databases import SERVERS, sql_store, url_of
from tests.support.policies import policy
from tests.support.servers import pgbouncer

people = sa.Table("people", sa.MetaData(), sa.Column("id", sa.Integer))

LEVELS = [
    ("sqlite", "BEGIN"),
    ("sqlite", "SERIALIZABLE"),
    *(
        (kind, level)
        for kind in SERVERS
        for level in ("AUTOCOMMIT", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE")
    ),
]


class Site:
    def __init__(self, engine, url=None, begin=None, max_staleness=0, **options):
        people.create(engine)
        with engine.begin() as connection:
            connection.execute(people.insert(), [{"id": id} for id in range(5)])
        self.writer = sql_store(engine, policy())
        self.db = db = SQLAlchemy(engine_options=options)
        self.store = SQLStore(db, max_staleness=max_staleness)
        self.app = make_app(self.store, SQLALCHEMY_DATABASE_URI=url or url_of(engine))
        self.app.testing = False
        db.init_app(self.app)
        self.app.login_manager.user_loader(self.load_user)
        route(self.app, "/", require_permission("core.edit", "content"))
        with self.app.app_context():
            self.engine = db.engine
        if begin:
            sa.event.listen(self.engine, "connect", self._leave_begin_to_us)
            sa.event.listen(self.engine, "begin", lambda c: c.exec_driver_sql(begin))
        self.most_connections = 0
        sa.event.listen(self.engine, "checkout", self._count)

    def _leave_begin_to_us(self, driver, record):
        driver.isolation_level = None
        driver.execute("PRAGMA journal_mode=WAL")

    def _count(self, *arguments):
        self.most_connections = max(self.most_connections, self.engine.pool.checkedout())

    def load_user(self, id="editor"):
        self.db.session.execute(people.select()).all()
        return User(id)

    def status(self, user="editor", url="/"):
        return client_for(self.app, user).get(url).status_code

    def can_edit(self, user="editor"):
        return self.store.identity(user).can("core.edit", "content")

    def revoke_elsewhere(self):
        def revoke():
            with self.writer.edit(by=SYSTEM) as tx:
                tx.remove_member("editor", "Editor")

        contextvars.Context().run(revoke)

    @contextmanager
    def request(self):
        with self.app.test_request_context():
            self.load_user()
            yield self.db.session


@pytest.fixture
def make_site(new_engine):
    made = []

    def make(kind, level=None, **options):
        if level is not None:
            options["begin" if level.startswith("BEGIN") else "isolation_level"] = level
        made.append(Site(new_engine(kind) if isinstance(kind, str) else kind, **options))
        return made[-1]

    yield make
    for site in made:
        site.engine.dispose()


@pytest.mark.parametrize(("kind", "level"), [*LEVELS, ("sqlite", "BEGIN IMMEDIATE")])
def test_a_request_holds_one_connection_and_sees_a_revocation(make_site, kind, level):
    site = make_site(kind, level)
    assert [site.status(), site.status(), site.status("author")] == [200, 200, 403]
    site.revoke_elsewhere()
    assert [site.status("super"), site.status()] == [200, 403]
    reads_would_lock = kind in ("mariadb", "mysql") and level == "SERIALIZABLE"
    assert site.most_connections == 1 + reads_would_lock


@pytest.mark.parametrize(("kind", "level"), LEVELS)
def test_a_transaction_older_than_the_request_hides_no_revocation(make_site, kind, level):
    site = make_site(kind, level)
    with site.app.app_context():
        site.load_user()
        assert site.can_edit("super")
        site.revoke_elsewhere()
        assert site.status() == 403


@pytest.mark.parametrize(("kind", "level"), LEVELS)
def test_asking_the_store_again_in_a_long_request_sees_a_revocation(make_site, kind, level):
    site = make_site(kind, level)
    with site.request():
        assert site.can_edit()
        site.revoke_elsewhere()
        assert not site.can_edit()


@pytest.mark.parametrize(("kind", "level"), LEVELS)
def test_a_request_sees_its_own_edit_on_another_connection(make_site, kind, level):
    site = make_site(kind, level)
    with site.request():
        assert not current_identity.can("x")
        with site.store.edit(by=SYSTEM) as tx:
            tx.remove_member("editor", "Editor")
        assert not site.can_edit()


@pytest.mark.parametrize("kind", SERVERS)
def test_an_older_view_does_not_replace_a_newer_one_in_the_cache(make_site, kind):
    site = make_site(kind, "REPEATABLE READ", max_staleness=60)
    with site.request():
        site.revoke_elsewhere()
        assert contextvars.Context().run(site.status) == 403
        assert site.can_edit("super")
        assert not site.can_edit()
    assert site.status() == 403


@pytest.mark.parametrize("by_another_store", [False, True])
def test_an_uncommitted_edit_in_the_session_reaches_no_cache(make_site, engine, by_another_store):
    site = make_site(engine, max_staleness=60)
    editing = SQLStore(site.db) if by_another_store else site.store
    with site.request() as session:
        with editing.edit(by=SYSTEM, within=session) as tx:
            tx.add_member("author", "Editor")
        reads_in_the_session = not by_another_store or engine.dialect.name == "postgresql"
        assert site.can_edit("author") == reads_in_the_session
        is_alone = reads_in_the_session and engine.dialect.name != "mysql"
        assert site.most_connections == (1 if is_alone else 2)
        assert contextvars.Context().run(site.status, "author") == 403
    assert site.status("author") == 403


@pytest.mark.parametrize("kind", SERVERS)
def test_an_older_view_reads_only_what_changed_before_it(make_site, kind, monkeypatch):
    site = make_site(kind, "REPEATABLE READ")
    assert site.status() == 200
    with site.request():
        site.revoke_elsewhere()
        assert contextvars.Context().run(site.status) == 403
        monkeypatch.setattr(Index, "__init__", lambda *_: pytest.fail("The policy was rebuilt."))
        assert site.store.identity("author").can("core.create", "content")
    assert site.status() == 403


@pytest.mark.parametrize("kind", SERVERS)
def test_a_transaction_that_began_before_the_upgrade_still_checks(make_site, kind, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(SQLStore, "upgrade", lambda it: schema.upgrade(it._database().engine, "0001"))
        site = make_site(kind, "REPEATABLE READ")
    with site.request():
        assert site.can_edit()
        site.writer.upgrade()
        assert contextvars.Context().run(site.status) == 200
        assert site.store.identity("author").can("core.create", "content")


def test_no_check_waits_for_a_begin_immediate_listener(make_site):
    site = make_site("sqlite", "BEGIN IMMEDIATE", connect_args={"timeout": 0.05})
    with site.request() as session:
        assert [site.can_edit(), site.can_edit()] == [True, True]
        assert SQLStore(site.engine).identity("editor").can("core.edit", "content")
        with site.store.edit(by=SYSTEM, within=session) as tx:
            tx.remove_member("editor", "Editor")
        session.commit()
    assert site.status() == 403


def test_a_check_works_after_the_sessions_transaction_has_failed(make_site):
    site = make_site("postgresql")
    with site.request() as session:
        with pytest.raises(sa.exc.DataError):
            session.execute(sa.text("SELECT 1 / 0"))
        assert [site.can_edit(), site.can_edit(), site.can_edit("author")] == [True, True, False]


@pytest.mark.parametrize(
    ("statement", "connections"),
    [
        ("SET LOCAL search_path TO elsewhere", 2),
        ("SELECT set_config('search_path', 'elsewhere', true)", 2),
        ("set local role pg_monitor", 2),
        ("SET LOCAL statement_timeout = 5000", 1),
        ("SELECT set_config('app.tenant', '1', true)", 1),
    ],
)
def test_a_session_that_looks_at_other_tables_is_not_read_on(make_site, statement, connections):
    site = make_site("postgresql")
    with site.request() as session:
        session.execute(sa.text(statement))
        assert [site.can_edit(), site.can_edit("author")] == [True, False]
    assert site.most_connections == connections


def test_a_check_does_not_cut_short_the_rows_that_the_app_streams(make_site, engine):
    site = make_site(engine)
    with site.request() as session:
        rows = session.scalars(people.select().execution_options(yield_per=1))
        assert [id for id in rows if not site.can_edit(id)] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("level", ["READ COMMITTED", "REPEATABLE READ"])
def test_more_threads_than_pgbouncer_has_connections(make_site, new_engine, level):
    engine = new_engine("postgresql")
    with pgbouncer(engine, connections=4) as url:
        site = make_site(engine, level, url=url, connect_args={"prepare_threshold": None})
        all_are_held = threading.Barrier(4, timeout=20)

        @site.app.get("/busy")
        def busy():
            site.load_user()
            all_are_held.wait()
            allowed = current_identity.can("core.edit", "content")
            if level == "READ COMMITTED":
                with site.store.edit(by=SYSTEM, within=site.db.session) as tx:
                    tx.add_member(threading.get_ident(), "Author")
                site.db.session.commit()
            return "", 200 if allowed else 403

        def statuses():
            with ThreadPoolExecutor(6) as pool:
                return list(pool.map(lambda _: site.status(url="/busy"), range(12)))

        assert statuses() == [200] * 12
        site.revoke_elsewhere()
        assert statuses() == [403] * 12
