"""An app whose own tables say who may do what: organisations, projects, tasks and teams."""

import sqlalchemy as sa
from flask import request
from sqlalchemy import orm

from flask_assetacl import Allow, AssetACL, Forbid, Members, MemoryStore, Policy
from flask_assetacl.sql import allowed, viewable
from tests.support.apps import make_app

POLICY = {
    "groups": {"Public": {}, "Users": {"parent": "Public"}, "Root": {"parent": "Public"}},
    "settings": {"default_group": "Users"},
    "assets": {"root": {"allow": {"core.admin": ["Root"]}}, "orgs": {}},
    "actions": {"edit": {"implies": ["view"]}},
    "members": {"99": ["Root"]},
}
ADMIN, MEMBER, VIEWER, OUTSIDER, SUPER = 1, 2, 3, 4, 99


class Base(orm.DeclarativeBase):
    pass


assignments = sa.Table(
    "assignments",
    Base.metadata,
    sa.Column("task_id", sa.ForeignKey("tasks.id"), primary_key=True),
    sa.Column("user_id", sa.ForeignKey("people.id"), primary_key=True, index=True),
)


class Person(Base):
    __tablename__ = "people"
    id = sa.Column(sa.Integer, primary_key=True)


class Org(Base):
    __tablename__ = "orgs"
    id = sa.Column(sa.Integer, primary_key=True)
    trashed = sa.Column(sa.Boolean, default=False)
    memberships = orm.relationship("Membership", cascade="all, delete-orphan")


class Membership(Base):
    __tablename__ = "memberships"
    org_id = sa.Column(sa.ForeignKey("orgs.id"), primary_key=True)
    user_id = sa.Column(sa.Integer, primary_key=True, index=True)
    role = sa.Column(sa.String(10), default="viewer")


class Team(Base):
    __tablename__ = "teams"
    id = sa.Column(sa.Integer, primary_key=True)
    org_id = sa.Column(sa.ForeignKey("orgs.id"))
    trashed = sa.Column(sa.Boolean, default=False)
    seats = orm.relationship("Seat", lazy="write_only", passive_deletes=True)


class Seat(Base):
    __tablename__ = "seats"
    id = sa.Column(sa.Integer, primary_key=True)
    team_id = sa.Column(sa.ForeignKey("teams.id"))
    user_id = sa.Column(sa.Integer, index=True)
    accepted = sa.Column(sa.Boolean, default=True)


class Project(Base):
    __tablename__ = "projects"
    id = sa.Column(sa.Integer, primary_key=True)
    org_id = sa.Column(sa.ForeignKey("orgs.id"), index=True)
    owner_id = sa.Column(sa.Integer, index=True)
    team_id = sa.Column(sa.Integer)
    link_key = sa.Column(sa.String(20))
    is_private = sa.Column(sa.Boolean, default=False)
    archived = sa.Column(sa.Boolean, default=False)
    org = orm.relationship(Org, lazy="joined")


class Task(Base):
    __tablename__ = "tasks"
    id = sa.Column(sa.Integer, primary_key=True)
    project_id = sa.Column(sa.ForeignKey("projects.id"), index=True)
    is_published = sa.Column(sa.Boolean, default=True)
    assignees = orm.relationship(Person, assignments)


def declare(acl):
    through = {"via": "memberships", "user": "user_id"}
    acl.resource(
        Org,
        name="org.{id}",
        parent="orgs",
        container=True,
        read="org.member",
        rules=[
            Allow(["org.member", "view"], **through),
            Allow("core.admin", **through, when={"role": "admin"}),
            Allow("edit", **through, when={"role": "member"}),
        ],
    )
    acl.resource(Membership, name="membership.{org_id}.{user_id}", parent="org.{org_id}")
    acl.resource(
        Team,
        name="team.{id}",
        parent="org.{org_id}",
        team=True,
        rules=[Members(user="user_id", via="seats", when="accepted")],
    )
    acl.resource(
        Project,
        name="project.{id}",
        parent="org.{org_id}",
        container=True,
        private="is_private",
        read="view",
        rules=[
            Allow("core.admin", user="owner_id"),
            Allow("edit", team="team.{team_id}"),
            Allow("view", group="Public", when={"link_key": lambda: request.args.get("key")}),
            Forbid("edit", when="archived", unless="core.admin"),
        ],
    )
    acl.resource(
        Task,
        name="task.{id}",
        parent="project.{project_id}",
        published="is_published",
        drafts_for="edit",
        rules=[Allow("edit", via="assignees", user="id")],
    )


class Projects:
    """Org 1 has an admin, a member and a viewer. Task N is in project N, and 2 is private."""

    def __init__(self, engine):
        Base.metadata.create_all(engine)
        self.engine, self.session = engine, orm.scoped_session(orm.sessionmaker(engine))
        self.app = make_app(MemoryStore(Policy.from_dict(POLICY)), AssetACL(session=self.session))
        self.acl = self.app.acl
        declare(self.acl)
        hooks = [orm.with_loader_criteria(c, c.trashed.is_not(True)) for c in (Org, Team)]

        @sa.event.listens_for(self.session, "do_orm_execute")
        def hide_the_trash(execution):
            if execution.is_select and not execution.is_column_load:
                execution.statement = execution.statement.options(*hooks)

        roles = {ADMIN: "admin", MEMBER: "member", VIEWER: "viewer"}
        members = [Membership(user_id=id, role=role) for id, role in roles.items()]
        self.add(*(Person(id=id) for id in range(1, 6)), Org(id=1, memberships=members))
        self.add(Org(id=2, memberships=[Membership(user_id=OUTSIDER, role="admin")]))
        self.add(Team(id=1, org_id=1), Project(id=1, org_id=1), Project(id=3, org_id=2))
        self.add(Project(id=2, org_id=1, is_private=True))
        self.add(*(Task(id=id, project_id=id) for id in (1, 2, 3)))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.session.remove()

    def add(self, *rows):
        self.session.add_all(rows)
        self.session.commit()

    def reach(self, user, action=None, cls=Task):
        """List the ids that someone may view or act on, and hold the filter equal to the check."""
        who = self.acl.identity(user) if user is None or isinstance(user, int) else user
        rows = self.session.scalars(sa.select(cls).order_by(cls.id)).all()
        checked = [r.id for r in rows if (who.can(action, r) if action else who.can_view(r))]
        test = allowed(cls, action, identity=who) if action else viewable(cls, identity=who)
        assert self.session.scalars(sa.select(cls.id).where(test).order_by(cls.id)).all() == checked
        return checked
