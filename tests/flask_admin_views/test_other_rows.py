"""The rows that a view offers, moves or deletes besides its own."""

import re
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from flask_admin import Admin
from flask_admin.actions import action
from flask_admin.contrib.sqla import ModelView
from flask_babel import Babel
from flask_sqlalchemy import SQLAlchemy

from flask_assetacl import SYSTEM, MemoryStore, require_login
from flask_assetacl.flask_admin import PolicyMixin
from flask_assetacl.sql import SQLStore
from flask_assetacl.testing import as_user
from tests.support import protected
from tests.support.apps import production_app
from tests.support.policies import policy


@pytest.fixture
def drive(tmp_path):
    """Ann owns folder 1, with 3 and doc 1 in it. Zed owns 2, with doc 2. There is no session=."""
    made = []

    def make(model, cascade="save-update", store=SQLStore, options=None, **members):
        db = SQLAlchemy(session_options=options)

        class Folder(db.Model):
            id = db.Column(db.Integer, primary_key=True)
            title = db.Column(db.String(20))
            parent_id = db.Column(db.ForeignKey("folder.id"))
            owner_id = db.Column(db.String(20))
            below = db.backref("children", cascade=cascade)
            parent = db.relationship("Folder", remote_side=id, backref=below)

            def __str__(self):
                return self.title

        class Doc(db.Model):
            id = db.Column(db.Integer, primary_key=True)
            title = db.Column(db.String(20))
            folder_id = db.Column(db.ForeignKey("folder.id"))
            folder = db.relationship(Folder, backref=db.backref("docs", cascade=cascade))

        class Shortcut(db.Model):
            id = db.Column(db.Integer, primary_key=True)
            doc_id = db.Column(db.ForeignKey("doc.id"))
            folder_id = db.Column(db.ForeignKey("folder.id"))
            doc, folder = db.relationship(Doc, backref="shortcuts"), db.relationship(Folder)

        source = SQLStore(db) if store is SQLStore else store()
        app = production_app(
            source,
            SQLALCHEMY_DATABASE_URI=f"sqlite:///{tmp_path}/app.db",
            PROPAGATE_EXCEPTIONS=True,
        )
        db.init_app(app)
        Babel(app)
        acl, classes = app.acl, {cls.__name__: cls for cls in (Folder, Doc, Shortcut)}
        acl.resource(
            Folder,
            name="folder.{id}",
            parent=["folder.{parent_id}", "shop"],
            container=True,
            allow=dict.fromkeys(
                ("core.admin", "core.create", "core.edit", "core.delete"), "owner_id"
            ),
            load=lambda id: db.session.get(Folder, id),
        )
        acl.resource(
            Doc,
            name="doc.{id}",
            parent="folder.{folder_id}",
            load=lambda id: db.session.get(Doc, id),
        )
        if inline := members.pop("inline", None):
            members["inline_models"] = [(Shortcut, inline)]
        members = {"guard": require_login, "form_columns": ["title"], "db": db} | members
        view = type("Rows", (PolicyMixin, ModelView), members)
        Admin(app).add_view(view(classes[model], db, endpoint="rows"))
        with app.app_context():
            db.create_all()
            source.upgrade()
            source.replace(policy(), by=SYSTEM)
            db.session.add_all(
                [
                    Folder(id=1, title="FOLDER1", owner_id="ann"),
                    Folder(id=2, title="FOLDER2", owner_id="zed"),
                    Folder(id=3, title="FOLDER3", parent_id=1),
                    *(Doc(id=id, folder_id=id) for id in (1, 2)),
                    Shortcut(doc_id=1, folder_id=3),
                ]
            )
            db.session.commit()

        def send(user, path, **data):
            method = "POST" if data else "GET"
            return as_user(app, user).open(f"/admin/rows/{path}", method=method, data=data)

        def rows(sql):
            with app.app_context():
                return [tuple(row) for row in db.session.execute(sa.text(sql))]

        def rule(effect, *arguments):
            with app.app_context(), acl.edit(by=SYSTEM) as tx:
                getattr(tx, effect)(*arguments)

        def is_remembered(name):
            with app.app_context():
                return bool(source._mentions([name]))

        made.append(found := SimpleNamespace(**locals()))
        return found

    yield make
    for each in made:
        with each.app.app_context():
            each.db.engine.dispose()


def offered(response):
    return sorted(set(re.findall(r"FOLDER(\d)", response.text)))


def test_a_picker_offers_rows_with_some_right_and_the_current_one(drive):
    d = drive("Doc", form_columns=["title", "folder"])
    d.rule("allow", "user:bob", "core.edit", "doc.1")
    assert [offered(d.send(user, "new/")) for user in ("ann", "zed", "bob")] == [
        ["1", "3"],
        ["2"],
        [],
    ]
    assert offered(d.send("bob", "edit/?id=1")) == ["1"]


def test_the_search_finds_the_same_rows_in_full_pages(drive):
    d = drive("Doc", form_columns=["folder"], form_ajax_refs={"folder": {"fields": ["title"]}})
    path = "ajax/lookup/?name=folder&query=F&offset=0&limit="
    assert [offered(d.send(user, path + "9")) for user in ("ann", "bob")] == [["1", "3"], []]
    assert offered(d.send("zed", path + "1")) == ["2"]


@pytest.mark.parametrize("ajax", [False, True])
def test_a_picker_inside_an_inline_form_is_limited_too(drive, ajax):
    refs = {"form_ajax_refs": {"folder": {"fields": ["title"]}}} if ajax else {}
    d = drive("Doc", inline={"form_columns": ["id", "folder"], **refs})
    path = "ajax/lookup/?name=shortcut-folder&query=F" if ajax else "edit/?id=1"
    assert offered(d.send("ann", path)) == ["1", "3"]
    for folder in (2, 1):
        form = {"shortcuts-0-id": 1, "shortcuts-0-folder": 3, "shortcuts-1-folder": folder}
        d.send("ann", "edit/?id=1", **form)
    assert d.rows("SELECT folder_id FROM shortcut") == [(3,), (1,)]


@pytest.mark.parametrize("is_denied", [False, True])
def test_a_cascade_stops_at_a_deny_and_else_forgets_every_row(drive, is_denied):
    d = drive("Folder", cascade="all, delete")
    d.rule("deny", "user:ann" if is_denied else "user:bob", "core.delete", "doc.1")
    assert d.send("ann", "delete/", id=1).status_code == (403 if is_denied else 302)
    assert d.rows("SELECT id FROM doc") == [(1,)] * is_denied + [(2,)]
    assert d.is_remembered("doc.1") == is_denied


def test_a_delete_that_sets_subfolders_free_is_a_move_of_them(drive):
    d = drive("Folder")
    assert d.send("ann", "delete/", id=1).status_code == 403
    d.rule("allow", "user:ann", "core.create", "shop")
    assert d.send("ann", "delete/", id=1).status_code == 302
    assert d.rows("SELECT id, parent_id FROM folder") == [(2, None), (3, None)]


def test_a_move_takes_the_right_to_delete_and_admin_where_it_leaves_a_deny(drive):
    d = drive("Doc", form_columns=["folder"])

    def moves():
        return d.send("bob", "edit/?id=1", folder=2).status_code == 302

    for each in ("core.edit", "core.create"):
        d.rule("allow", "user:bob", each, "shop")
    assert not moves()
    d.rule("allow", "user:bob", "core.delete", "shop")
    d.rule("deny", "user:zed", "core.edit", "folder.1")
    assert not moves()
    d.rule("inherit", "user:zed", "core.edit", "folder.1")
    assert moves()


DELETES = {
    "objects": lambda s, cls, id: s.delete(s.get(cls, id)),
    "query": lambda s, cls, id: s.query(cls).filter_by(id=id).delete(),
    "table": lambda s, cls, id: s.execute(cls.__table__.delete().where(cls.__table__.c.id == id)),
}


@pytest.mark.parametrize(
    ("way", "store", "options"),
    [
        *((way, SQLStore, None) for way in DELETES),
        ("objects", MemoryStore, {"expire_on_commit": False, "autoflush": False}),
    ],
)
def test_an_action_that_deletes_forgets_the_row_and_respects_a_deny(drive, way, store, options):
    def purge(self, ids):
        for id in ids:
            DELETES[way](self.db.session, self.model, int(id))
        self.db.session.commit()

    d = drive("Doc", store=store, options=options, purge=action("purge", "Purge")(purge))
    d.rule("allow", "user:bob", "core.edit", "doc.2")
    d.rule("deny", "user:bob", "core.delete", "doc.2")
    for user, status in (("bob", 403), ("zed", 302)):
        assert d.send(user, "action/", action="purge", rowid=2).status_code == status
        assert d.is_remembered("doc.2") == ((2,) in d.rows("SELECT id FROM doc")) == (user == "bob")


@pytest.mark.parametrize("is_nested", [False, True])
@pytest.mark.parametrize(("folder", "status"), [(1, 302), (2, 403)])
def test_a_savepoint_in_a_hook_is_not_the_commit(drive, is_nested, folder, status):
    def on_model_change(self, form, model, is_created):
        with self.db.session.begin_nested() if is_nested else nullcontext():
            self.db.session.flush()
        model.folder_id = folder

    d = drive("Doc", on_model_change=on_model_change)
    assert d.send("ann", "new/", title="new").status_code == status
    assert len(d.rows("SELECT id FROM doc")) == 2 + (status == 302)


@pytest.mark.parametrize("bases", [(ModelView,), (PolicyMixin, ModelView)], ids=["plain", "mixin"])
def test_with_protected_rows_any_view_is_safe(new_engine, bases):
    def mount(world):
        members = {"guard": require_login, "form_columns": ["title", "project"]}
        members["form_args"] = {"project": {"get_label": "title"}}
        Babel(world.app)
        view = type("Rows", bases, members)(protected.Task, world.db, endpoint="rows")
        Admin(world.app).add_view(view)

    with protected.protected_app(new_engine("sqlite"), PROPAGATE_EXCEPTIONS=False) as w:
        mount(w)
        cat, vic = (as_user(w.app, user) for user in (protected.CAT, protected.VIC))
        assert set(re.findall(r"\bt\d\b", cat.get("/admin/rows/").text)) <= {"t1", "t3", "t5", "t6"}
        assert "t1" in cat.get("/admin/rows/").text
        assert re.findall(
            "open|private|merger", cat.get("/admin/rows/new/").text.split("<form")[1]
        ) == ["open"]
        for client, id, title in ((cat, 1, "mine"), (vic, 1, "vic's"), (cat, 4, "theirs")):
            client.post(f"/admin/rows/edit/?id={id}", data={"title": title, "project": 1})
        vic.post("/admin/rows/delete/", data={"id": 1})
        cat.post("/admin/rows/action/", data={"action": "delete", "rowid": 4})
        assert w.rows("SELECT title FROM tasks WHERE id IN (1, 4)") == [("mine",), ("t4",)]
