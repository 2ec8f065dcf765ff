"""Flask-Admin on rows that inherit from rows, with drafts, teams and limited identities."""

import re
from types import SimpleNamespace

import pytest
from flask_admin import Admin
from flask_admin.actions import action
from flask_admin.contrib.sqla import ModelView
from flask_babel import Babel
from flask_sqlalchemy import SQLAlchemy

from flask_assetacl import SYSTEM, require_login
from flask_assetacl.flask_admin import PolicyMixin
from flask_assetacl.sql import SQLStore
from flask_assetacl.testing import as_user
from tests.support import databases
from tests.support.apps import production_app
from tests.support.policies import policy

db = SQLAlchemy()
ACTIONS = ("core.create", "core.edit", "core.delete")


class Folder(db.Model):
    id = db.Column(db.Integer, primary_key=True)
    title = db.Column(db.String(80))
    parent_id = db.Column(db.Integer)
    owner_id = db.Column(db.String(20))
    is_published = db.Column(db.Boolean, default=True)

    def __str__(self):
        return self.title


class Doc(db.Model):
    id = db.Column(db.Integer, primary_key=True)
    title = db.Column(db.String(80))
    folder_id = db.Column(db.ForeignKey("folder.id"))
    folder = db.relationship(Folder)


class Team(db.Model):
    id = db.Column(db.Integer, primary_key=True)
    folder_id = db.Column(db.Integer)


class View(PolicyMixin, ModelView):
    guard = require_login
    can_export = True

    @action("clear", "Clear")
    def clear(self, ids):
        for id in ids:
            db.session.get(self.model, int(id)).title = ""
        db.session.commit()


@pytest.fixture
def w(request, new_engine):
    """Ann has folder 1, which holds 2 and the draft 3. Bob has 4. Team 1 edits docs in 1."""
    url = new_engine(getattr(request, "param", "sqlite")).url
    app = production_app(SQLStore(db), SQLALCHEMY_DATABASE_URI=url, PROPAGATE_EXCEPTIONS=True)
    db.init_app(app)
    Babel(app)
    admin, acl = Admin(app), app.acl
    in_folder = {"parent": "folder.{folder_id}"}
    options = {
        Folder: {
            "parent": ["folder.{parent_id}", "shop"],
            "container": True,
            "allow": dict.fromkeys(("core.admin", *ACTIONS), "owner_id"),
            "published": "is_published",
            "drafts_for": "core.admin",
        },
        Doc: in_folder,
        Team: {**in_folder, "team": True},
    }
    for cls, given in options.items():
        name = cls.__name__.lower() + ".{id}"
        acl.resource(cls, name=name, load=lambda id, cls=cls: db.session.get(cls, id), **given)
        admin.add_view(View(cls, db))
    with app.app_context():
        db.create_all()
        acl.store.upgrade()
        acl.store.replace(policy(), by=SYSTEM)
        db.session.add_all(
            [
                Folder(id=1, title="FOLDER1", owner_id="ann"),
                Folder(id=2, title="FOLDER2", parent_id=1),
                Folder(id=3, title="FOLDER3", parent_id=1, is_published=False),
                Folder(id=4, title="FOLDER4", owner_id="bob"),
                *(Doc(id=id, title=f"DOC{id}", folder_id=id) for id in (2, 3, 4)),
                Team(id=1, folder_id=1),
            ]
        )
        db.session.commit()
        with acl.edit(by=SYSTEM) as tx:
            team = db.session.get(Team, 1)
            tx.add_member("mate", team)
            for each in ("core.edit", "core.create"):
                tx.allow(team, each, db.session.get(Folder, 1))

    def send(user, path, **data):
        if isinstance(user, tuple):
            with app.app_context():
                user = acl.identity(user[0]).limited_to(*user[1:])
        return as_user(app, user).open(
            f"/admin/{path}", method="POST" if data else "GET", data=data
        )

    def column(attribute):
        with app.app_context():
            return db.session.scalars(db.select(attribute).order_by(attribute.class_.id)).all()

    yield SimpleNamespace(app=app, acl=acl, send=send, column=column)
    with app.app_context():
        db.engine.dispose()


@pytest.mark.parametrize(
    ("user", "ids"),
    [
        ("ann", "23"),
        ("mate", "2"),
        ("bob", "4"),
        ("super", "234"),
        (("super", []), ""),
        (("super", ["core.edit"]), "24"),
        (("super", ["core.edit"], "folder.4"), "4"),
        (("ann", ["core.edit"], "folder.4"), ""),
    ],
)
def test_the_list_and_the_forms_agree(w, user, ids):
    page = w.send(user, "doc/").text
    assert "".join(re.findall(r"DOC(\d)", page)) == ids
    codes = [w.send(user, f"doc/edit/?id={id}").status_code for id in "234"]
    assert codes == [200 if id in ids else 404 for id in "234"]


@pytest.mark.parametrize("w", databases.KINDS, indirect=True)
def test_the_count_the_export_and_a_bulk_action_on_each_database(w):
    assert "List (3)" in w.send("ann", "folder/").text
    assert re.findall(r"DOC(\d)", w.send("mate", "doc/export/csv/").text) == ["2"]
    for ids, status in (([2, 4], 404), ([3], 302)):
        assert w.send("ann", "doc/action/", action="clear", rowid=ids).status_code == status
    assert w.column(Doc.title) == ["DOC2", "", "DOC4"]


def test_a_form_offers_no_hidden_draft_and_nothing_outside_ones_rights(w):
    def offered(user):
        return "".join(re.findall(r"FOLDER(\d)", w.send(user, "doc/new/").text))

    users = ("ann", "mate", ("super", ACTIONS, "folder.4"))
    assert [offered(user) for user in users] == ["123", "12", "4"]


@pytest.mark.parametrize("path", ["doc/new/", "doc/edit/?id=2"])
@pytest.mark.parametrize(
    ("user", "folder", "is_saved"),
    [
        ("ann", 3, True),
        ("ann", 4, False),
        ("mate", 1, True),
        ("mate", 3, False),
        (("super", []), 1, False),
        (("super", ["core.edit"]), 1, False),
        (("super", ACTIONS, "folder.1"), 1, True),
        (("super", ACTIONS, "folder.2"), 1, False),
    ],
)
def test_a_row_goes_only_where_its_maker_may_create(w, path, user, folder, is_saved):
    with w.app.app_context(), w.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:mate", "core.delete", db.session.get(Doc, 2))
    w.send(user, path, title="saved", folder=folder)
    assert ("saved" in w.column(Doc.title)) == is_saved


@pytest.mark.parametrize(("parent", "status"), [(1, 302), (3, 403), (4, 403), (9, 403), ("", 403)])
def test_naming_oneself_the_owner_gives_no_right_to_create(w, parent, status):
    assert w.send("mate", "folder/new/", parent_id=parent, owner_id="mate").status_code == status
    assert ("mate" in w.column(Folder.owner_id)) == (status == 302)


@pytest.mark.parametrize(
    ("user", "id", "owner", "status"),
    [
        ("mate", 1, "ann", 302),
        ("mate", 1, "mate", 403),
        ("mate", 1, "friend", 403),
        ("mate", 1, "", 403),
        ("mate", 2, "friend", 403),
        ("ann", 2, "friend", 302),
        (("ann", ["core.edit"]), 2, "friend", 403),
    ],
)
def test_a_column_that_allows_an_action_is_changed_by_who_has_it(w, user, id, owner, status):
    before = w.column(Folder.owner_id)
    form = {"owner_id": owner, "parent_id": {1: "", 2: 1}[id], "is_published": "y"}
    assert w.send(user, f"folder/edit/?id={id}", **form).status_code == status
    assert w.column(Folder.owner_id)[id - 1] == (owner if status == 302 else before[id - 1])


def test_a_limited_identity_cannot_widen_what_its_user_may_do(w):
    with w.app.app_context(), w.acl.edit(by=SYSTEM) as tx:
        for each in ("core.edit", "core.delete"):
            tx.allow("user:bob", each, db.session.get(Doc, 2))
    token = ("bob", ACTIONS)
    assert w.send(token, "doc/edit/?id=2", title="taken", folder=4).status_code == 403
    assert w.send(token, "doc/edit/?id=2", title="kept", folder=2).status_code == 302


@pytest.mark.parametrize("user", ["ann", "super"])
@pytest.mark.parametrize("parent", [1, 2])
def test_nobody_puts_a_container_inside_itself(w, user, parent):
    form = {"owner_id": "ann", "parent_id": parent, "is_published": "y"}
    assert w.send(user, "folder/edit/?id=1", **form).status_code == 403
    assert w.column(Folder.parent_id)[0] is None


def test_a_container_and_what_it_holds_can_be_deleted_together(w):
    with w.app.app_context(), w.acl.edit(by=SYSTEM) as tx:
        for each in ACTIONS:
            tx.allow("user:bob", each, db.session.get(Folder, 1))
    assert w.send("bob", "folder/action/", action="delete", rowid=[1, 3]).status_code == 404
    assert w.send("bob", "folder/action/", action="delete", rowid=[1, 2]).status_code == 302
    assert w.column(Folder.id) == [3, 4]


def test_a_deleted_team_leaves_nothing_to_the_next_with_its_key(w):
    assert w.send("mate", "team/delete/", id=1).status_code == 403
    assert w.send("ann", "team/delete/", id=1).status_code == 302
    assert w.send("bob", "team/new/", folder_id=4).status_code == 302
    assert w.column(Team.id) == [1]
    with w.app.app_context():
        assert w.acl.identity("mate").teams == frozenset()
        with w.acl.edit(by=SYSTEM) as tx:
            tx.add_member("new", db.session.get(Team, 1))
        assert not w.acl.identity("new").can("core.edit", "doc.2")
