"""`remove_access` finds where a row stands, also while the app hides it."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from flask import Flask
from sqlalchemy import orm

from flask_assetacl import SYSTEM, AssetACL, MemoryStore
from tests.support.office import starting_policy


class Base(orm.DeclarativeBase):
    pass


class Trashable:
    id = sa.Column(sa.Integer, primary_key=True, autoincrement=False)
    folder_id = sa.Column(sa.Integer)
    is_trashed = sa.Column(sa.Boolean, default=False)


class Folder(Trashable, Base):
    __tablename__ = "folders"
    owner_id = sa.Column(sa.String(20))


class Doc(Trashable, Base):
    __tablename__ = "docs"


class Team(Trashable, Base):
    __tablename__ = "teams"


def hide(execution):
    for cls in (Folder, Doc, Team):
        criteria = orm.with_loader_criteria(cls, cls.is_trashed.is_(False))
        execution.statement = execution.statement.options(criteria)


@pytest.fixture(params=["session", "hook", "load"])
def w(request, engine):
    """Each of two tenants has a folder, and in it a folder with a document and a team."""
    Base.metadata.create_all(engine)
    session, app = orm.Session(engine), Flask(__name__)
    given = session if request.param == "session" else None
    acl = AssetACL(app, MemoryStore(starting_policy()), session=given)
    owned = {"container": True, "allow": {"core.admin": "owner_id"}}
    for cls, options in ((Folder, owned), (Doc, {}), (Team, {"team": True})):
        only = {"is_trashed": False} if request.param == "load" else {}
        load = lambda id, c=cls, only=only: session.query(c).filter_by(id=id, **only).first()  # noqa: E731
        name, parent = f"{cls.__name__.lower()}.{{id}}", ["folder.{folder_id}", "orgs"]
        acl.resource(cls, name=name, parent=parent, load=None if given else load, **options)
    if request.param != "load":
        sa.event.listen(session, "do_orm_execute", hide)
    with session, app.app_context():
        for id, owner in ((1, "ann"), (2, "zed")):
            inner = Folder(id=id + 10, folder_id=id)
            doc, team = Doc(id=id, folder_id=inner.id), Team(id=id, folder_id=inner.id)
            session.add_all([Folder(id=id, owner_id=owner), inner, doc, team])
            session.commit()
            with acl.edit(by=SYSTEM) as tx:
                tx.allow("user:bob", "doc.view", inner)
                tx.allow("user:bob", "doc.edit", doc)
                tx.add_member("bob", team)
        session.close()
        yield SimpleNamespace(acl=acl, session=session)


@contextmanager
def in_the_trash(w, rows):
    def mark(value):
        for cls, ids in rows.items():
            update = cls.__table__.update().where(cls.__table__.c.id.in_(ids))
            w.session.connection().execute(update.values(is_trashed=value))
        w.session.commit()
        w.session.close()

    mark(True)
    yield
    mark(False)


@pytest.mark.parametrize(
    ("actor", "rows"),
    [
        ("ann", {Folder: [11, 12]}),
        ("ann", {Doc: [1, 2], Team: [1, 2]}),
        ("bob", {Folder: [11, 12, 2], Doc: [1, 2]}),
        (None, {Folder: [11, 2]}),
    ],
)
def test_removing_access_empties_its_own_trash_and_no_other(w, actor, rows):
    with in_the_trash(w, rows), w.acl.edit(by=w.acl.identity(actor) if actor else SYSTEM) as tx:
        tx.remove_access("bob", "folder.1")
    bob = w.acl.identity("bob")
    assert bob.teams == {"team.2"}
    assert [bob.can("doc.view", f"folder.{id}") for id in (11, 12)] == [False, True]
    assert [bob.can("doc.edit", f"doc.{id}") for id in (1, 2)] == [False, True]
