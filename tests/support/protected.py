"""Two organisations whose rows the session protects, and nothing else does.

Acme (1): Ann is its administrator, Bob and Cat are members, Vic only looks. Zed has the other.
Project 2 is private and Bob's, and Cat is assigned its task 3. Project 4 is archived.
"""

from contextlib import contextmanager
from types import SimpleNamespace

import sqlalchemy as sa
from flask import Flask
from flask_login import LoginManager, UserMixin
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import orm
from sqlalchemy.ext.associationproxy import association_proxy
from sqlalchemy.ext.hybrid import hybrid_property

from flask_assetacl import SYSTEM, Allow, AssetACL, Forbid, Members, Policy
from flask_assetacl.sql import SQLStore

ANN, BOB, CAT, VIC, ZED, ROOT, NEW = range(1, 8)
Base = orm.declarative_base()


class Row(Base):
    __abstract__ = True
    id = sa.Column(sa.Integer, sa.Identity(start=100), primary_key=True)
    title = sa.Column(sa.String(40))


def refers(table, **options):
    return sa.Column(sa.ForeignKey(f"{table}.id", **options))


def between(name, one, other):
    columns = (sa.Column(f"{t[:-1]}_id", sa.ForeignKey(f"{t}.id")) for t in (one, other))
    return sa.Table(name, Base.metadata, *columns)


assignments = between("assignments", "tasks", "users")
taggings = between("taggings", "tasks", "tags")
labellings = between("labellings", "tasks", "labels")
project_teams = between("project_teams", "projects", "teams")


class User(UserMixin, Row):
    __tablename__ = "users"
    tasks = orm.relationship("Task", secondary=assignments, back_populates="assignees")
    memberships = orm.relationship("Membership", viewonly=True)


class Org(Row):
    __tablename__ = "orgs"
    memberships = orm.relationship("Membership", cascade="all, delete-orphan")
    projects = orm.relationship("Project", back_populates="org", cascade="all, delete")
    teams = orm.relationship("Team", cascade="all, delete")
    labels = orm.relationship("Label", cascade="all, delete")
    project_titles = association_proxy("projects", "title")


class Membership(Row):
    __tablename__ = "memberships"
    org_id, user_id = refers("orgs"), refers("users")
    role = sa.Column(sa.String(10))


class Team(Row):
    __tablename__ = "teams"
    org_id = refers("orgs")
    seats = orm.relationship("Seat", cascade="all, delete-orphan")
    projects = orm.relationship("Project", secondary=project_teams, back_populates="teams")


class Seat(Base):
    __tablename__ = "seats"
    team_id = sa.Column(sa.ForeignKey("teams.id"), primary_key=True)
    user_id = sa.Column(sa.ForeignKey("users.id"), primary_key=True)


class Project(Row):
    __tablename__ = "projects"
    org_id, owner_id = refers("orgs"), refers("users")
    is_private = sa.Column(sa.Boolean, default=False)
    state = sa.Column(sa.String(10), default="open")
    in_trash = sa.Column(sa.Boolean, default=False)
    org = orm.relationship(Org, back_populates="projects")
    tasks = orm.relationship("Task", back_populates="project", cascade="all, delete-orphan")
    teams = orm.relationship(Team, secondary=project_teams, back_populates="projects")
    task_query = orm.relationship("Task", lazy="dynamic", viewonly=True)
    extra = orm.query_expression()

    @hybrid_property
    def archived(self):
        return self.state == "archived"

    @hybrid_property
    def has_secrets(self):
        return any(task.is_secret for task in self.tasks)

    @has_secrets.expression
    def has_secrets(cls):
        return cls.tasks.any(Task.is_secret)


class Task(Row):
    __tablename__ = "tasks"
    project_id, author_id = refers("projects"), refers("users")
    follows_id = sa.Column(sa.Integer)
    kind = sa.Column(sa.String(10))
    views = sa.Column(sa.Integer, default=0)
    is_pinned = sa.Column(sa.Boolean, server_default=sa.false())
    is_secret = sa.Column(sa.Boolean, default=False)
    body = orm.deferred(sa.Column(sa.String(40)))
    project = orm.relationship(Project, back_populates="tasks")
    assignees = orm.relationship(User, secondary=assignments, back_populates="tasks")
    tags = orm.relationship("Tag", secondary=taggings, back_populates="tasks")
    labels = orm.relationship("Label", secondary=labellings, back_populates="tasks")
    followers = orm.relationship(
        "Task", primaryjoin="Task.id == remote(foreign(Task.follows_id))", viewonly=True
    )
    __mapper_args__ = {"polymorphic_on": kind, "polymorphic_identity": "task"}


class Bug(Task):
    __tablename__ = "bugs"
    id = sa.Column(sa.ForeignKey("tasks.id"), primary_key=True)
    severity = sa.Column(sa.Integer)
    __mapper_args__ = {"polymorphic_identity": "bug"}


class Chore(Task):
    __mapper_args__ = {"polymorphic_identity": "chore"}


class Comment(Row):
    """Only the database knows that it goes with its task."""

    __tablename__ = "comments"
    task_id, author_id = refers("tasks", ondelete="CASCADE"), refers("users")


class Label(Row):
    __tablename__ = "labels"
    org_id = refers("orgs")
    tasks = orm.relationship(Task, secondary=labellings, back_populates="labels")


class Tag(Row):
    __tablename__ = "tags"
    tasks = orm.relationship(Task, secondary=taggings, back_populates="tags")


class Note(Row):
    __tablename__ = "notes"
    task_id = sa.Column(sa.Integer)
    task = orm.relationship(Task, primaryjoin="foreign(Note.task_id) == Task.id")


def _count(counted):
    return sa.select(counted).where(Task.project_id == Project.id).correlate_except(Task)


Project.task_count = orm.column_property(_count(sa.func.count()).scalar_subquery(), deferred=True)
Org.all_tasks = orm.relationship(
    Task,
    secondary=Project.__table__,
    primaryjoin=Org.id == Project.org_id,
    secondaryjoin=Project.id == Task.project_id,
    viewonly=True,
)

POLICY = {
    "groups": {"Public": {}, "Users": {"parent": "Public"}, "Root": {"parent": "Public"}},
    "settings": {"default_group": "Users"},
    "assets": {
        "root": {"allow": {"core.admin": ["Root"]}},
        "orgs": {"allow": {"org.create": ["Users"]}},
    },
    "actions": {"edit": {"implies": ["view"]}},
    "members": {str(ROOT): ["Root"]},
}


def declare(acl):
    member = {"via": "memberships", "user": "user_id"}
    edits = {"create": "edit", "update": "edit"}
    acl.resource(
        Org,
        name="org.{id}",
        parent="orgs",
        container=True,
        read="org.member",
        create="org.create",
        rules=[
            Allow("org.member", **member),
            Allow("core.admin", **member, when={"role": "admin"}),
            Allow("edit", **member, when={"role": "member"}),
            Allow(["view", "comment.edit.own"], **member),
            Forbid(unless="org.member"),
        ],
    )
    in_org = {"parent": "org.{org_id}"}
    acl.resource(Membership, name="membership.{id}", **in_org)
    acl.resource(Label, name="label.{id}", **in_org, create="edit")
    seats = Members(via="seats", user="user_id")
    acl.resource(Team, name="team.{id}", **in_org, team=True, create="edit", rules=[seats])
    acl.resource(
        Project,
        name="project.{id}",
        **in_org,
        container=True,
        private="is_private",
        read="view",
        **edits,
        rules=[
            Allow("core.admin", user="owner_id"),
            Allow("edit", via="teams", team="team.{id}"),
            Forbid("edit", when="archived", unless="core.admin"),
        ],
    )
    acl.resource(
        Task,
        name="task.{id}",
        parent="project.{project_id}",
        container=True,
        private="is_secret",
        **edits,
        delete="edit",
        rules=[Allow("edit", via="assignees", user="id")],
        fields={"assignees": "edit", "views": "view", "is_pinned": "pin"},
    )
    acl.resource(
        Comment,
        name="comment.{id}",
        parent="task.{task_id}",
        owner="author_id",
        create="view",
        update="comment.edit",
    )
    acl.unprotected(User, Seat, Tag, Note)


def seed(session):
    people = [User(id=id, title=f"user {id}") for id in range(1, 8)]
    roles = [(1, ANN, "admin"), (1, BOB, "member"), (1, CAT, "member"), (1, VIC, "viewer")]
    tag, labels = Tag(id=1, title="tag"), [Label(id=id, org_id=id) for id in (1, 2)]
    for rows in (
        [*people, Org(id=1, title="Acme"), Org(id=2, title="Zenith")],
        [
            *(
                Membership(id=user, org_id=org, user_id=user, role=role)
                for org, user, role in (*roles, (2, ZED, "admin"))
            ),
            *labels,
            Team(id=1, org_id=1, title="crew", seats=[Seat(user_id=BOB)]),
            Project(id=1, org_id=1, title="open", owner_id=ANN),
            Project(id=2, org_id=1, title="private", owner_id=BOB, is_private=True),
            Project(id=3, org_id=2, title="merger", owner_id=ZED),
            Project(id=4, org_id=1, title="old", owner_id=ANN, state="archived"),
        ],
        lambda: [
            Task(id=1, project_id=1, title="t1", body="b1", tags=[tag], labels=labels[:1]),
            Bug(id=2, project_id=2, title="t2", body="b2", severity=2, follows_id=1, tags=[tag]),
            Chore(id=3, project_id=2, title="t3", assignees=[people[CAT - 1]]),
            Bug(id=4, project_id=3, title="t4", severity=4, tags=[tag], labels=labels[1:]),
            Bug(id=5, project_id=1, title="t5", severity=5, follows_id=4),
            Chore(id=6, project_id=4, title="t6"),
            Task(id=7, project_id=1, title="t7", is_secret=True, labels=labels[:1]),
        ],
        [
            *(Comment(id=id, task_id=id, author_id=CAT, title=f"c{id}") for id in (1, 2, 4, 7)),
            *(Note(id=id, task_id=id, title=f"n{id}") for id in (1, 2, 4)),
        ],
    ):
        with session.no_autoflush:
            session.add_all(rows() if callable(rows) else rows)
        session.flush()
    session.commit()


def _enforce_keys(connection, _):
    connection.execute("PRAGMA foreign_keys = ON")


def create_tables(engine, with_keys):
    with engine.begin() as connection:
        for table in Base.metadata.sorted_tables:
            keys = None if with_keys else []
            connection.execute(sa.schema.CreateTable(table, include_foreign_key_constraints=keys))


@contextmanager
def protected_app(engine, *, plain=False, with_keys=True, store="sql", **config):
    """Give the app, its `acl` and its session `s`, with the rows in place."""
    app = Flask(__name__)
    app.config.update(
        {"SECRET_KEY": "test", "ASSETACL_PROTECT_ROWS": True, "PROPAGATE_EXCEPTIONS": True} | config
    )
    db = None
    if plain:
        session = orm.scoped_session(orm.sessionmaker(engine))
        app.teardown_appcontext(lambda _: session.remove())
    else:
        app.config["SQLALCHEMY_DATABASE_URI"] = engine.url
        db = SQLAlchemy(app, metadata=Base.metadata)
        session = db.session
        with app.app_context():
            engine = db.engine
    if engine.dialect.name == "sqlite" and with_keys:
        sa.event.listen(engine, "connect", _enforce_keys)
    policy = Policy.from_dict(POLICY)
    source = SQLStore(db or engine) if store == "sql" else store(policy)
    acl = AssetACL(app, source, session=session)
    LoginManager(app).user_loader(lambda id: session.get(User, int(id)))
    declare(acl)
    create_tables(engine, with_keys)
    with app.app_context(), acl.acting_as(SYSTEM):
        if store == "sql":
            acl.store.upgrade()
            acl.store.replace(policy, by=SYSTEM)
        seed(session)

    @contextmanager
    def acting(who):
        with app.app_context(), acl.acting_as(who):
            yield session()

    def rows(sql):
        with engine.connect() as connection:
            return [tuple(row) for row in connection.exec_driver_sql(sql)]

    def edit(change):
        with acting(SYSTEM):
            with acl.edit(by=SYSTEM) as tx:
                change(tx)
            session.commit()

    def token(user, *limits):
        with app.app_context():
            return acl.identity(user).limited_to(*limits)

    try:
        yield SimpleNamespace(**locals(), s=session)
    finally:
        engine.dispose()
