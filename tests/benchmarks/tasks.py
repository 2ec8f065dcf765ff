"""A JSON page of 50 tasks in 50 projects, with a flag for each, beside its hand-written twin."""

import tempfile
from types import SimpleNamespace

import sqlalchemy as sa
from flask import Flask
from flask_login import LoginManager, UserMixin, current_user, login_required
from flask_sqlalchemy import SQLAlchemy

import flask_assetacl
from flask_assetacl import SYSTEM, AssetACL, MemoryStore, Policy, current_identity
from flask_assetacl.sql import allowed, viewable
from tests.support.databases import queries_on

from .measuring import CPU, as_long, in_turns

PAGE = 50
POLICY = {
    "groups": {"Public": {}},
    "assets": {"orgs": {}},
    "actions": {"edit": {"implies": ["view"]}},
}
# The tenants, how many of them the user is in, and the members of each of those.
SIZES = {
    "20 tenants": (20, 1, 10),
    "200 tenants": (200, 1, 10),
    "a user in 200 organisations": (200, 200, 10),
    "an organisation of 20,000 members": (20, 1, 20_000),
}


def rows():
    for size, (tenants, joined, members) in SIZES.items():
        with tempfile.TemporaryDirectory() as directory:
            url = f"sqlite:///{directory}/app.db"
            sites = {name: make(url) for name, make in ways(size).items()}
            fill(sites["by hand"], tenants, joined, members)
            yield from compare(size, sites)


def ways(size):
    found = {"by hand": by_hand}
    if hasattr(flask_assetacl, "Allow"):
        found["rules in rows"] = with_rules
    if size.endswith("tenants"):
        found["stored rules and `load=`"] = with_stored_rules
    if size == "20 tenants":
        found["projects as stored assets"] = with_stored_assets
    return found


def compare(size, sites):
    requests = {name: client_of(site.app) for name, site in sites.items()}
    expected, counts = requests["by hand"](), {}
    assert len(expected) == PAGE
    for name, site in sites.items():
        with site.app.app_context():
            engine = site.db.engine
        with queries_on(engine) as statements:
            assert requests[name]() == expected
        counts[name] = len(statements)
    time = in_turns(requests, rounds=40, calls=5, clock=CPU)
    for name in list(sites)[1:]:
        measure = f"{size}, {name}: {counts[name]} statements"
        yield as_long(measure, time[name], time["by hand"], f"{counts['by hand']} statements,")
    for site in sites.values():
        with site.app.app_context():
            site.db.engine.dispose()


def client_of(app):
    client = app.test_client()
    with client.session_transaction() as session:
        session["_user_id"] = "1"
    return lambda: client.get("/tasks").json


def site_at(url):
    app = Flask(__name__)
    app.config.update(SECRET_KEY="benchmark", SQLALCHEMY_DATABASE_URI=url)
    db = SQLAlchemy(app)

    class User(UserMixin, db.Model):
        id = db.Column(db.Integer, primary_key=True)

    class Membership(db.Model):
        org_id = db.Column(db.ForeignKey("org.id"), primary_key=True)
        user_id = db.Column(db.Integer, primary_key=True, index=True)
        role = db.Column(db.String(10))

    class Org(db.Model):
        id = db.Column(db.Integer, primary_key=True)
        memberships = db.relationship(Membership)

    class Project(db.Model):
        id = db.Column(db.Integer, primary_key=True)
        org_id = db.Column(db.ForeignKey("org.id"), index=True)
        owner_id = db.Column(db.Integer, index=True)

    class Task(db.Model):
        id = db.Column(db.Integer, primary_key=True)
        project_id = db.Column(db.ForeignKey("project.id"), index=True)
        title = db.Column(db.String(80))

    LoginManager(app).user_loader(lambda id: db.session.get(User, int(id)))
    models = {cls.__name__: cls for cls in (User, Membership, Org, Project, Task)}
    return SimpleNamespace(app=app, db=db, **models)


def fill(site, tenants, joined, members):
    """Each tenant has 50 projects of one task. The user's first 50 span all their tenants."""
    orgs, projects = range(1, tenants + 1), range(tenants * PAGE)
    others = ((org, user) for org in orgs for user in range(2, 2 + (members if org == 1 else 10)))
    pairs = [*((org, 1) for org in orgs[:joined]), *others]
    tables = {
        site.User: [{"id": 1}],
        site.Org: [{"id": id} for id in orgs],
        site.Membership: [{"org_id": o, "user_id": u, "role": "member"} for o, u in pairs],
        site.Project: [{"id": id, "org_id": id % tenants + 1, "owner_id": 2} for id in projects],
        site.Task: [{"id": id, "project_id": id, "title": f"Task {id}"} for id in projects],
    }
    with site.app.app_context():
        site.db.create_all()
        for cls, values in tables.items():
            site.db.session.execute(sa.insert(cls), values)
        site.db.session.execute(sa.text("ANALYZE"))
        site.db.session.commit()


def by_hand(url):
    site = site_at(url)
    Task, Project, Membership = site.Task, site.Project, site.Membership

    @site.app.get("/tasks")
    @login_required
    def tasks():
        me = current_user.id
        mine = (Membership.org_id == Project.org_id) & (Membership.user_id == me)
        query = sa.select(Task, Membership.role, Project.owner_id).join(
            Project, Task.project_id == Project.id
        )
        found = site.db.session.execute(query.join(Membership, mine).order_by(Task.id).limit(PAGE))
        return [
            {"id": task.id, "title": task.title, "can_edit": role != "viewer" or owner == me}
            for task, role, owner in found
        ]

    return site


def serve(site, condition):
    @site.app.get("/tasks")
    @login_required
    def tasks():
        query = sa.select(site.Task).where(condition()).order_by(site.Task.id).limit(PAGE)
        return [
            {"id": task.id, "title": task.title, "can_edit": current_identity.can("edit", task)}
            for task in site.db.session.scalars(query).all()
        ]

    return site


def with_rules(url):
    site, Allow = site_at(url), flask_assetacl.Allow
    acl = AssetACL(site.app, Policy.from_dict(POLICY), session=site.db.session)
    through = {"via": "memberships", "user": "user_id"}
    roles = [
        Allow("view", **through),
        Allow("edit", **through, when={"role": "member"}),
        Allow("core.admin", **through, when={"role": "admin"}),
    ]
    owners = [Allow("core.admin", user="owner_id")]
    acl.resource(site.Org, name="org.{id}", parent="orgs", container=True, read="view", rules=roles)
    acl.resource(
        site.Project, name="project.{id}", parent="org.{org_id}", container=True, rules=owners
    )
    acl.resource(site.Task, name="task.{id}", parent="project.{project_id}")
    return serve(site, lambda: viewable(site.Task))


def with_stored_rules(url):
    """Written for 1.1, so that it also runs on that release."""
    site = site_at(url)
    acl = AssetACL(site.app, MemoryStore(Policy.from_dict(POLICY)))

    def container(cls, **options):
        acl.resource(cls, container=True, load=lambda id: site.db.session.get(cls, id), **options)

    container(site.Org, name="org.{id}", parent="orgs")
    container(
        site.Project, name="project.{id}", parent="org.{org_id}", allow={"core.admin": "owner_id"}
    )
    acl.resource(site.Task, name="task.{id}", parent="project.{project_id}")
    with acl.edit(by=SYSTEM) as tx:
        tx.allow("user:1", "edit", site.Org(id=1))
    return serve(site, lambda: allowed(site.Task, "view"))


def with_stored_assets(url):
    site = site_at(url)
    assets = {f"project.{id}": {"parent": f"org.{id % 20 + 1}"} for id in range(20 * PAGE)}
    assets |= {f"org.{id}": {} for id in range(2, 21)}
    assets["org.1"] = {"allow": {"edit": ["user:1"]}}
    acl = AssetACL(site.app, Policy.from_dict({**POLICY, "assets": assets}))
    acl.resource(site.Task, name="task.{id}", parent="project.{project_id}")
    return serve(site, lambda: allowed(site.Task, "view"))
