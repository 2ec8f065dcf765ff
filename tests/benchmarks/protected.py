"""What protected rows cost: the page of 50 tasks with no filter, other queries, and a flush."""

import tempfile
from contextlib import ExitStack

import sqlalchemy as sa

from flask_assetacl import SYSTEM, Allow, AssetACL, Policy, current_identity
from tests.support.databases import queries_on

from . import tasks
from .measuring import CPU, as_long, in_turns

FLUSHED = 1_000


def rows():
    with tempfile.TemporaryDirectory() as directory:
        url = f"sqlite:///{directory}/app.db"
        bare = tasks.by_hand(url)
        tasks.fill(bare, tenants=20, joined=1, members=10)
        sites = {f"{count} declared classes": protected(url, count) for count in (3, 10)}
        yield from tasks.compare("no filter in the view", {"by hand": bare, **sites})
        yield undeclared_row(bare, sites["10 declared classes"])
        yield flush_row(bare, sites["10 declared classes"])


def protected(url, classes):
    site = tasks.site_at(url)
    db, Task = site.db, site.Task
    site.app.config["ASSETACL_PROTECT_ROWS"] = True
    site.acl = acl = AssetACL(site.app, Policy.from_dict(tasks.POLICY), session=db.session)
    through = {"via": "memberships", "user": "user_id"}
    roles = [
        Allow("view", **through),
        Allow("edit", **through, when={"role": "member"}),
        Allow("core.admin", **through, when={"role": "admin"}),
    ]
    owned = {"rules": [Allow("core.admin", user="owner_id")]}
    acl.resource(site.Org, name="org.{id}", parent="orgs", container=True, read="view", rules=roles)
    acl.resource(site.Project, name="project.{id}", parent="org.{org_id}", container=True, **owned)
    acl.resource(Task, name="task.{id}", parent="project.{project_id}", create="edit")
    for number in range(classes - 3):
        columns = {name: db.Column(db.Integer) for name in ("project_id", "owner_id")}
        columns["id"] = db.Column(db.Integer, primary_key=True)
        cls = type(f"Other{number}", (db.Model,), columns)
        acl.resource(cls, name=f"other{number}.{{id}}", parent="project.{project_id}", **owned)

    @site.app.get("/tasks")
    def page():
        found = db.session.scalars(sa.select(Task).order_by(Task.id).limit(tasks.PAGE)).all()
        return [
            {"id": task.id, "title": task.title, "can_edit": current_identity.can("edit", task)}
            for task in found
        ]

    return site


def undeclared_row(bare, site):
    def queries(site):
        def run():
            with site.app.test_request_context():
                for _ in range(50):
                    site.db.session.scalars(sa.select(site.User).where(site.User.id == 1)).one()

        return run

    time = in_turns({"bare": queries(bare), "ours": queries(site)}, rounds=60, clock=CPU)
    ours, base = ([each / 50 for each in time[name]] for name in ("ours", "bare"))
    return as_long("one row of an undeclared class", ours, base, "without the library")


def flush_row(bare, site):
    def flush(site, who=None):
        with site.app.app_context(), ExitStack() as stack:
            if who is not None:
                stack.enter_context(site.acl.acting_as(who))
            new = (site.Task(project_id=n % tasks.PAGE * 20, title="New") for n in range(FLUSHED))
            site.db.session.add_all(new)
            with queries_on(site.db.engine) as statements:
                site.db.session.flush()
            site.db.session.rollback()
        return len(statements)

    ours = flush(site, 1) - flush(site, SYSTEM)
    contenders = {"bare": lambda: flush(bare), "ours": lambda: flush(site, 1)}
    time = in_turns(contenders, rounds=10, clock=CPU)
    measure = f"inserting {FLUSHED:,} tasks in 50 projects: {ours} statements of ours"
    return as_long(measure, time["ours"], time["bare"], "without the library")
