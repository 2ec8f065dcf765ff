"""Organisations that hold nested projects, which hold tasks."""

import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.ext.hybrid import hybrid_property

from flask_assetacl import MemoryStore
from tests.support.apps import make_app
from tests.support.policies import policy

Base = orm.declarative_base()
# Stands for the clock, so that a test can move it.
today = [10]


class Org(Base):
    __tablename__ = "orgs"
    id = sa.Column(sa.Integer, primary_key=True, autoincrement=False)
    owner_id = sa.Column(sa.Integer)


class Project(Base):
    __tablename__ = "projects"
    id = sa.Column(sa.Integer, primary_key=True, autoincrement=False)
    parent_id = sa.Column(sa.Integer)
    org_id = sa.Column(sa.Integer)
    owner_id = sa.Column(sa.Integer)
    opens_on = sa.Column(sa.Integer, default=0)
    region = sa.Column(sa.Integer, default=0)

    @hybrid_property
    def is_open(self):
        return self.opens_on <= today[0]


class Task(Base):
    __tablename__ = "tasks"
    id = sa.Column(sa.Integer, primary_key=True, autoincrement=False)
    project_id = sa.Column(sa.ForeignKey("projects.id"))
    author_id = sa.Column(sa.Integer)
    is_done = sa.Column(sa.Boolean, default=False)
    project = orm.relationship(Project)


def tracker_app(session, source=None):
    """Each `load` is a query, which `session.get` would hide."""

    def loader(cls):
        return lambda id: session.scalar(sa.select(cls).where(cls.id == id))

    app = make_app(source or MemoryStore(policy(assets={"orgs": {}})))
    resource, owned = app.acl.resource, {"container": True, "allow": {"core.admin": "owner_id"}}
    resource(Org, name="org.{id}", parent="orgs", load=loader(Org), team=True, **owned)
    resource(
        Project,
        name="project.{id}",
        parent=["project.{parent_id}", "org.{org_id}"],
        published="is_open",
        load=loader(Project),
        **owned,
    )
    resource(
        Task,
        name="task.{id}",
        parent="project.{project_id}",
        allow={"core.edit": "author_id"},
        load=loader(Task),
    )
    return app
