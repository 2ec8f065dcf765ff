"""Whose rights count: in requests, jobs, threads, loaders, commands and other apps."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import click
import pytest
import sqlalchemy as sa
from celery import Celery
from flask import Flask, request, stream_with_context
from flask.cli import ScriptInfo, shell_command
from flask_login import current_user, login_user, logout_user
from sqlalchemy import orm

from flask_assetacl import SYSTEM, AccessDenied, AssetACL, Policy, UsageError
from flask_assetacl.sql import private_api
from flask_assetacl.testing import acting_as, as_guest, as_user, seed
from tests.support.apps import client_for
from tests.support.protected import (
    ANN,
    BOB,
    CAT,
    POLICY,
    VIC,
    ZED,
    Note,
    Org,
    Project,
    Seat,
    Task,
    User,
    protected_app,
)

SEEN = {CAT: [1, 4], BOB: [1, 2, 4], ZED: [3]}


@pytest.fixture(params=["Flask-SQLAlchemy", "scoped_session"])
def w(request, new_engine):
    with protected_app(new_engine("sqlite"), plain=request.param == "scoped_session") as world:
        world.projects = lambda: sorted(world.s.scalars(sa.select(Project.id)))
        world.app.get("/", endpoint="list")(world.projects)
        yield world


def test_a_request_is_its_users_and_a_refusal_a_403_with_a_working_error_page(w):
    @w.app.post("/")
    def add():
        w.s.add(Task(project_id=1))
        w.s.commit()
        return "saved"

    w.app.errorhandler(403)(lambda error: ({"yours": w.projects()}, 403))
    assert {user: client_for(w.app, str(user)).get("/").json for user in SEEN} == SEEN
    assert as_guest(w.app).get("/").json == []
    assert as_user(w.app, BOB).post("/").text == "saved"
    refused = as_user(w.app, ZED).post("/")
    assert (refused.status_code, refused.json) == (403, {"yours": [3]})


def test_outside_a_request_somebody_must_be_named(w):
    with w.app.app_context():
        with w.acl.acting_as(SYSTEM):
            held = w.s.get(Project, 1)

        def write(row):
            w.s.add(row)
            w.s.flush()

        for touch in (
            w.projects,
            lambda: w.s.get(Project, held.id),
            lambda: w.acl.get_or_404(Project, 1),
            lambda: write(Org()),
            lambda: write(Seat(team_id=1, user_id=ZED)),
        ):
            with pytest.raises(UsageError, match=r"with acl.acting_as\(user_id\)"):
                touch()
        write(User())
        assert w.s.query(Note).count() == 3


def test_blocks_nest_and_take_an_id_an_identity_or_the_system(w):
    with w.acting(CAT):
        with w.acl.acting_as(SYSTEM), w.acl.acting_as(w.acl.identity(ZED)):
            assert w.projects() == [3]
            with w.acl.acting_as(w.acl.identity()):
                assert w.projects() == []
        assert w.projects() == [1, 4]
        with w.acl.edit(by=SYSTEM) as tx:
            tx.allow(f"user:{CAT}", "view", "project.2")
        assert w.projects() == [1, 2, 4]
        for wrong in (None, True, User()):
            with pytest.raises(TypeError, match="an identity, a user id or SYSTEM"):
                w.acl.acting_as(wrong)


def test_a_change_is_judged_for_who_made_it(w):
    with w.acting(VIC) as s:
        s.get(Project, 1).title = "before a block"
        with pytest.raises(AccessDenied), w.acl.acting_as(SYSTEM):
            pytest.fail("The block was entered.")
    with w.acting(SYSTEM) as s:
        with pytest.raises(AccessDenied), w.acl.acting_as(VIC):
            s.add(Task(project_id=1))

        def give_up():
            s.add(Task(project_id=1))
            raise KeyError

        with pytest.raises(KeyError), w.acl.acting_as(VIC):
            give_up()
        s.commit()
    assert w.rows("SELECT count(*), max(title) FROM tasks") == [(7, "t7")]


def test_a_request_inside_a_block_is_not_part_of_it_and_inherits_no_collection(w):
    with w.acting(SYSTEM) as s:
        org = s.get(Org, 1)
        w.app.get("/held")(lambda: [project.id for project in org.projects])
        assert len(org.projects) == 3
        assert as_user(w.app, CAT).get("/held").json == [1, 4]
        assert as_user(w.app, ZED).get("/").json == [3]


def test_logging_in_and_out_changes_the_rows_at_once(w):
    with w.app.test_request_context():
        login_user(w.s.get(User, BOB))
        org = w.s.get(Org, 1)
        assert len(org.projects) == 3
        login_user(w.s.get(User, CAT))
        assert len(org.projects) == 2
        logout_user()
        assert (org.projects, w.projects()) == ([], [])


@pytest.mark.parametrize("loader", ["request_loader", "current_user_loader"])
def test_a_login_loader_reads_and_writes_freely(w, loader):
    w.acl.resource(User, name="user.{id}", read="nobody.has")

    def load(*_):
        if "user" not in request.environ:
            user = request.environ["user"] = w.s.get(User, int(request.args["id"]))
            user.title = f"saw {len(user.tasks)} and {len(w.projects())}"
            w.s.commit()
        return request.environ["user"]

    getattr(w.acl if loader == "current_user_loader" else w.app.login_manager, loader)(load)
    assert w.app.test_client().get(f"/?id={CAT}").json == [1, 4]
    assert w.rows(f"SELECT title FROM users WHERE id = {CAT}") == [("saw 1 and 4",)]


def test_ones_own_user_reloads_though_no_rule_lets_one_read_it(w):
    w.acl.resource(User, name="user.{id}", read="nobody.has")

    @w.app.get("/me")
    def me():
        assert current_user.is_authenticated
        w.s.commit()
        return [current_user.title, w.s.query(User).count()]

    for client in (client_for(w.app, str(CAT)), as_user(w.app, CAT)):
        assert client.get("/me").json == ["user 3", 0]


def test_a_loader_cannot_save_the_views_changes_as_its_own(w):
    @w.acl.current_user_loader
    def load():
        if request.args.get("commit"):
            w.s.commit()
        w.s.query(User).all()
        return VIC

    @w.app.get("/sneak")
    def sneak():
        w.s.get(Task, 1).title = "changed"
        w.s.get(Task, 1)
        return w.projects()

    assert w.app.test_client().get("/sneak").status_code == 403
    with pytest.raises((UsageError, sa.exc.InvalidRequestError)):
        w.app.test_client().get("/sneak?commit=1")
    assert w.rows("SELECT title FROM tasks WHERE id = 1") == [("t1",)]


def test_a_stream_is_filtered_or_refused(w):
    def lines():
        yield json.dumps(w.projects())

    w.app.get("/kept", endpoint="kept")(lambda: stream_with_context(lines()))
    w.app.get("/lost", endpoint="lost")(lambda: lines())
    assert client_for(w.app, str(CAT)).get("/kept").text == "[1, 4]"
    with pytest.raises(RuntimeError, match=r"acting_as|application context"):
        client_for(w.app, str(CAT)).get("/lost").get_data()
    # That stream opened a session after its request's teardown. This runs another.
    with w.app.app_context():
        pass


def test_threads_keep_their_own_people_and_inherit_none(w):
    together = Barrier(len(SEEN), timeout=20)

    def read(user):
        with w.acting(user):
            together.wait()
            return [w.projects() for _ in range(5)]

    def forgetful():
        with w.app.app_context():
            return w.projects()

    with w.acting(SYSTEM), ThreadPoolExecutor(len(SEEN)) as pool:
        assert list(pool.map(read, SEEN)) == [[each] * 5 for each in SEEN.values()]
        assert isinstance(pool.submit(forgetful).exception(), UsageError)


def test_a_celery_task_says_for_whom_it_works(w):
    celery = Celery(set_as_current=False)

    @celery.task(shared=False)
    def export(user):
        with w.app.app_context():
            if user is None:
                return w.projects()
            with w.acl.acting_as(user):
                return w.projects()

    assert [export.apply([user]).result for user in SEEN] == list(SEEN.values())
    assert isinstance(export.apply([None]).result, UsageError)


def test_the_shell_and_our_commands_are_not_limited_and_the_apps_commands_are(w):
    w.app.cli.command("mine")(lambda: click.echo(w.projects()))
    w.app.shell_context_processor(lambda: {"projects": w.projects})
    runner = w.app.test_cli_runner()
    assert isinstance(runner.invoke(args=["mine"]).exception, UsageError)
    assert runner.invoke(args=["acl", "explain", str(ZED), "view", "task.4"]).exit_code == 0
    info = ScriptInfo(create_app=lambda: w.app)
    assert "[1, 2, 3, 4]" in runner.invoke(shell_command, input="projects()", obj=info).output


def test_another_app_on_the_same_session_is_not_affected(new_engine):
    with protected_app(new_engine("sqlite"), plain=True) as w:
        bare, other = Flask("bare"), Flask("other")
        AssetACL(other, Policy.from_dict(POLICY), session=w.s)
        for app in (bare, other):
            with app.test_request_context():
                assert w.s.query(Project).update({"title": app.name}) == 4
                w.s.add(Task(project_id=3))
                assert len(w.s.get(Org, 1).projects) == 3
                w.s.remove()
        with orm.Session(w.engine) as session, w.acting(ZED) as s:
            assert (session.query(Project).count(), s.query(Project).count()) == (4, 1)
        with pytest.raises(UsageError, match="acting_as"):
            w.s.query(Project).count()
        with w.acl.acting_as(ZED):
            assert w.s.query(Project).count() == 1
        w.s.remove()


def test_a_session_that_is_open_already_is_protected_too(new_engine):
    with protected_app(new_engine("sqlite"), plain=True) as w:
        session, app = orm.scoped_session(orm.sessionmaker(w.engine)), Flask("late")
        held = session.get(Org, 1)
        app.config["ASSETACL_PROTECT_ROWS"] = True
        AssetACL(app, Policy.from_dict(POLICY), session=session).resource(
            Org, name="org.{id}", read="view"
        )
        with acting_as(app, ANN):
            assert (session.get(Org, held.id), session.query(Org).all()) == (None, [])
        session.remove()


def test_what_cannot_be_protected_stops_the_app(w, monkeypatch):
    def start(**options):
        app = Flask("x")
        app.config["ASSETACL_PROTECT_ROWS"] = True
        AssetACL(app, Policy.from_dict(POLICY), **options)

    with pytest.raises(UsageError, match=r"needs AssetACL\(app, policy, session="):
        start()
    w.acl.resource(Note, name="note.{id}")
    with pytest.raises(UsageError, match="Note must say what reading it takes"):
        as_user(w.app, ANN).get("/")
    monkeypatch.delattr(orm.Session, private_api.IDENTITY_LOOKUP)
    private_api.require_hooks.cache_clear()
    with pytest.raises(UsageError, match="cannot watch the sessions of SQLAlchemy"):
        start(session=w.s)


def test_the_models_command_finds_a_forgotten_class(w):
    def run(*options):
        return w.app.test_cli_runner().invoke(args=["acl", "models", *options])

    assert run("--strict").exit_code == 0
    listed = {row["class"]: row for row in json.loads(run("--json").output)}
    assert [listed["Bug"][key] for key in ("read", "delete")] == ["view", "edit"]
    assert listed["Seat"]["links"] == {"Team.seats": ["core.manage"]}
    w.acl._declarations.resources.unprotected.remove(Note)
    assert (run().exit_code, run("--strict").exit_code) == (0, 1)
    assert [line.split()[0] for line in run().output.splitlines() if "PROBLEM" in line] == ["Note"]


def test_the_test_helpers_seed_rows_and_act_as_anyone(w):
    seed(w.app, project := Project(org_id=2, title="seeded"))
    assert project.title == "seeded"
    for who, wanted in ((ZED, [3, project.id]), (None, []), (SYSTEM, [1, 2, 3, 4, project.id])):
        with acting_as(w.app, who):
            assert w.projects() == wanted
            assert current_user.is_authenticated == (who == ZED)
