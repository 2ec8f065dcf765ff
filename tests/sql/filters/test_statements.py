"""Filters in statements that a database or an app may bend: changes, hooks and other binds."""

from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from flask import Flask
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import orm

from flask_assetacl import SYSTEM, AssetACL, MemoryStore, Policy, UsageError
from flask_assetacl.sql import allowed, viewable
from tests.support.apps import make_app


@pytest.fixture
def site(engine):
    """User 7 may edit the folders that they wrote, and everything in folder 9."""
    base = orm.declarative_base()

    class Folder(base):
        __tablename__ = "folders"
        id = sa.Column(sa.Integer, primary_key=True)
        parent_id = sa.Column(sa.Integer, index=True)
        author = sa.Column(sa.Integer)

    class Doc(base):
        __tablename__ = "docs"
        id = sa.Column(sa.Integer, primary_key=True)
        folder_id = sa.Column(sa.Integer)

    base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        acl = AssetACL(app := Flask("x"), MemoryStore(), session=session)
        parents = ["folder.{parent_id}", "root"]
        acl.resource(Folder, name="folder.{id}", parent=parents, container=True, owner="author")
        acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}")
        rows = [(2, None, 7), (3, 2, 8), (4, 3, 7), (9, None, 8), (10, 9, 8), (11, 10, 8)]
        session.add_all(Folder(id=id, parent_id=above, author=by) for id, above, by in rows)
        session.add_all(Doc(id=id, folder_id=id) for id in (3, 4, 11))
        session.commit()
        with app.app_context():
            with acl.edit(by=SYSTEM) as tx:
                tx.allow("Public", "core.edit.own", "root")
                tx.allow("user:7", "core.edit", "folder.9")
            yield SimpleNamespace(acl=acl, session=session, Folder=Folder, Doc=Doc)


CONDITIONS = {
    "alone": lambda F, who: allowed(F, "core.edit", or_own=True, identity=who) & (F.id != 9),
    "negated": lambda F, who: ~allowed(F, "core.edit", identity=who),
    "after an or": lambda F, who: (F.id == 2) | allowed(F, "core.edit", identity=who) & (F.id != 9),
    "two filters": lambda F, who: sa.or_(
        allowed(F, "core.edit.own", identity=who), allowed(F, "core.edit", identity=who)
    ),
}


@pytest.mark.parametrize("change", ["move in", "move out", "delete"])
def test_a_change_touches_exactly_what_a_select_finds(site, change):
    Folder, session, who = site.Folder, site.session, site.acl.identity(7)
    for name, make in CONDITIONS.items():
        before = dict(session.execute(sa.select(Folder.id, Folder.parent_id)).all())
        found = set(session.scalars(sa.select(Folder.id).where(make(Folder, who))))
        assert 0 < len(found) < len(before)
        target = 9 if change == "move in" else 77
        statement = sa.update(Folder).values(parent_id=target, author=0)
        statement = sa.delete(Folder) if change == "delete" else statement
        options = {"synchronize_session": False}
        session.execute(statement.where(make(Folder, who)), execution_options=options)
        left = set(session.scalars(sa.select(Folder.id).where(Folder.author != 0)))
        assert before.keys() - left == found, name
        session.rollback()


@pytest.mark.parametrize("shared", ["folder.3", "doc.4"])
def test_a_hook_that_filters_folders_leaves_their_readable_documents(site, shared):
    with site.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:5", "read", shared)
    who, classes = site.acl.identity(5), (site.Folder, site.Doc)
    hooks = [orm.with_loader_criteria(c, allowed(c, "read", identity=who)) for c in classes]
    found = [set(site.session.scalars(sa.select(c.id).options(*hooks))) for c in classes]
    assert found == ([{3, 4}, {3, 4}] if shared == "folder.3" else [set(), {4}])


@pytest.mark.parametrize("indexed", [False, True])
def test_keys_that_differ_only_by_case_or_accent_stay_apart(engine, indexed):
    base = orm.declarative_base()

    class Org(base):
        __tablename__ = "orgs"
        id = sa.Column(sa.Integer, primary_key=True)

    class Folder(base):
        __tablename__ = "folders"
        number = sa.Column(sa.Integer, primary_key=True)
        slug = sa.Column(sa.String(20), index=indexed)
        org_id = sa.Column(sa.Integer)

    class Doc(base):
        __tablename__ = "docs"
        id = sa.Column(sa.Integer, primary_key=True)
        folder = sa.Column(sa.String(20), index=indexed)

    base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        app = make_app(MemoryStore(), AssetACL(session=session))
        acl = app.acl
        acl.resource(Org, name="org.{id}", container=True)
        acl.resource(Folder, name="folder.{slug}", parent=["org.{org_id}", "root"], container=True)
        acl.resource(Doc, name="doc.{id}", parent="folder.{folder}")
        slugs = ["a", "A", "á", "a "]
        docs = [Doc(id=id, folder=slug) for id, slug in enumerate(slugs, 1)]
        session.add_all([*docs, *(Folder(slug=slug) for slug in slugs)])
        session.commit()
        with acl.edit(by=SYSTEM) as tx:
            tx.add_level("closed")
            tx.allow("user:8", "read", "root")
            for slug in slugs[1:]:
                tx.set_level(f"folder.{slug}", "closed")
                tx.deny("user:8", "read", f"folder.{slug}")
        who = acl.identity(8)
        assert [doc.id for doc in docs if who.can_view(doc) or who.can("read", doc)] == [1]
        for condition in (viewable(Doc, identity=who), allowed(Doc, "read", identity=who)):
            assert session.scalars(sa.select(Doc.id).where(condition)).all() == [1]
            assert set(session.scalars(sa.select(Doc.id).where(~condition))) == {2, 3, 4}


@pytest.mark.parametrize("other", ["the same database", "another"])
def test_a_container_in_another_bind_must_be_in_the_same_database(tmp_path, other):
    url = f"sqlite:///{tmp_path}/app.db"
    app = make_app(
        Policy.from_dict(
            {"groups": {"Public": {}}, "assets": {"root": {"allow": {"x": ["Public"]}}}}
        ),
        SQLALCHEMY_DATABASE_URI=url,
        SQLALCHEMY_BINDS={"other": url + "2" * (other == "another")},
    )
    db = SQLAlchemy(app)

    class Folder(db.Model):
        __bind_key__ = "other"
        id = db.Column(db.Integer, primary_key=True)

    class Doc(db.Model):
        id = db.Column(db.Integer, primary_key=True)
        folder_id = db.Column(db.Integer)

    app.acl.resource(Folder, name="folder.{id}", container=True, load=lambda id: None)
    app.acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}")
    with app.app_context():
        db.create_all()
        for row in (Folder(id=1), Doc(id=1, folder_id=1)):
            db.session.add(row)
            db.session.commit()
        if other == "another":
            with pytest.raises(UsageError, match="Folder must be in the same database as Doc"):
                allowed(Doc, "x", identity=app.acl.identity(1))
        else:
            assert Doc.query.filter(allowed(Doc, "x", identity=app.acl.identity(1))).count() == 1
        db.session.remove()
        for each in db.engines.values():
            each.dispose()
