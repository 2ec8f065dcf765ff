"""Guards on classes with `read=`, on keys of several columns, and with `or_below`."""

import re
from types import SimpleNamespace

import pytest
from flask import abort
from flask_sqlalchemy import SQLAlchemy

from flask_assetacl import (
    SYSTEM,
    Allow,
    AssetACL,
    Forbid,
    MemoryStore,
    Menu,
    MenuItem,
    Policy,
    UsageError,
    require_permission,
    require_viewable,
)
from flask_assetacl.testing import as_user
from flask_assetacl.web.audit import audit
from tests.support.apps import client_for, make_app, route
from tests.support.databases import queries_on

POLICY = {
    "groups": {"Public": {}, "Users": {"parent": "Public"}, "Staff": {"parent": "Users"}},
    "settings": {"default_group": "Users"},
    "assets": {"files": {}, "wiki": {}, "wiki.help": {"parent": "wiki"}},
    "actions": {"edit": {"implies": ["view"]}},
}


@pytest.fixture
def w():
    """Folder 2 is in folder 1, which ann reads and bob edits. Folder 3 stands beside it."""
    db, store = SQLAlchemy(), MemoryStore()
    store.replace(Policy.from_dict(POLICY), by=SYSTEM)
    app = make_app(store, AssetACL(session=db.session), SQLALCHEMY_DATABASE_URI="sqlite://")
    db.init_app(app)

    class Folder(db.Model):
        id = db.Column(db.Integer, primary_key=True)
        parent_id = db.Column(db.Integer)
        keeper = db.Column(db.String)
        for_staff = db.Column(db.Boolean)
        is_locked = db.Column(db.Boolean)

    class Label(db.Model):
        space = db.Column(db.String, primary_key=True)
        word = db.Column(db.String, primary_key=True)
        folder_id = db.Column(db.Integer)

    rules = [
        Allow("edit", user="keeper"),
        Allow("edit", group="Staff", when="for_staff"),
        Forbid("edit", when="is_locked"),
    ]
    parent = ["folder.{parent_id}", "files"]
    app.acl.resource(
        Folder, name="folder.{id}", parent=parent, container=True, read="view", rules=rules
    )
    app.acl.resource(Label, name="label.{space}.{word}", parent="folder.{folder_id}")

    def edit(method, *arguments):
        with app.app_context(), app.acl.edit(by=SYSTEM) as tx:
            getattr(tx, method)(*arguments)

    def save(*rows):
        with app.app_context():
            for row in rows:
                db.session.merge(row)
            db.session.commit()

    def statuses(url, *people):
        return [client_for(app, id).get(url).status_code for id in people]

    with app.app_context():
        db.create_all()
        engine = db.engine
    save(Folder(id=1), Folder(id=2, parent_id=1), Folder(id=3))
    edit("allow", "user:ann", "view", "folder.1")
    edit("allow", "user:bob", "edit", "folder.1")
    yield SimpleNamespace(**locals())
    engine.dispose()


@pytest.mark.parametrize("form", ["template", "object", "name", "abort"])
@pytest.mark.parametrize(
    ("options", "existing", "missing"),
    [
        ({}, [302, 404, 403, 200], [302, 404]),
        ({"guest": "forbid"}, [403, 404, 403, 200], [403, 404]),
        ({"hide": True}, [404, 404, 404, 200], [404, 404]),
        ({"hide": False}, [302, 403, 403, 200], [404, 404]),
    ],
)
def test_a_row_that_may_not_be_read_is_as_if_absent(w, form, options, existing, missing):
    asset = {
        "template": "folder.{id}",
        "object": lambda id: w.db.session.get(w.Folder, id),
        "name": lambda id: f"folder.{id}",
        "abort": lambda id: w.db.session.get(w.Folder, id) or abort(404),
    }[form]
    calls = route(w.app, "/<int:id>", require_permission("edit", asset, **options))
    assert (w.statuses("/2", None, "eve", "ann", "bob"), len(calls)) == (existing, 1)
    assert w.statuses("/9", None, "eve") == missing


@pytest.mark.parametrize("accept", ["text/html", "application/json"])
def test_hidden_and_missing_rows_get_the_same_response(w, accept):
    route(w.app, "/<id>", require_viewable("folder.{id}"))
    for user in (None, "ann"):
        answers = (
            client_for(w.app, user).get(f"/{id}", headers={"Accept": accept}) for id in "39x"
        )
        assert len({(a.status, re.sub("next=%2F.", "", a.text)) for a in answers}) == 1
    assert w.statuses("/2", "ann", "eve") == [200, 404]


def test_an_action_that_does_not_imply_reading_opens_no_hidden_row(w):
    route(w.app, "/<int:id>", require_permission("publish", "folder.{id}"))
    for user in ("ann", "eve"):
        w.edit("allow", f"user:{user}", "publish", "folder.1")
    assert w.statuses("/2", "ann", "eve", "bob") == [200, 404, 403]


@pytest.mark.parametrize("template", ["label.{space}.{word}", "label.{space}.c"])
def test_each_value_fills_its_own_column_of_a_key(w, template):
    w.save(w.Label(space="a.b", word="c", folder_id=1), w.Label(space="a", word="b.c", folder_id=3))
    w.save(w.Label(space="a%2Eb", word="c", folder_id=3))
    route(w.app, "/<space>/<word>", require_permission("edit", template))
    assert w.statuses("/a.b/c", "bob", "ann", "eve", None) == [200, 403, 404, 302]
    for url in ("/a/b.c", "/a%252Eb/c", "/no/c"):
        assert w.statuses(url, "bob", None) == [404, 302]


def test_the_audit_knows_the_actions_of_a_class_with_read(w):
    def problems():
        with w.app.app_context():
            return " ".join(problem for row in audit(w.app) for problem in row.problems)

    route(w.app, "/labels/<space>/<word>", require_viewable("label.{space}.{word}"))
    route(w.app, "/<int:id>", require_permission("edit", "folder.{id}"), endpoint="folder")
    assert problems() == ""
    w.edit("deny", "Staff", "veiw", "files")
    assert "'veiw'" in problems()
    w.edit("inherit", "Staff", "veiw", "files")
    w.app.acl.resource(w.Label, name="label.{space}.{word}", parent="files", read="see")
    for action in ("see", "core.delete"):
        route(w.app, f"/{action}", require_permission(action, "files"), endpoint=action[-3:])
    assert problems() == ""
    route(w.app, "/typo", require_permission("sea", "files"), endpoint="typo")
    assert "mentions the action 'sea'" in problems()


def test_below_follows_stored_rules_and_so_does_the_menu(w):
    route(w.app, "/<name>", require_permission("edit", lambda name: name, or_below=True))
    menu = Menu([MenuItem("New", "view", args={"name": "files"})])
    w.app.add_url_rule("/", "menu", lambda: str(len(menu.visible())))
    w.edit("allow", "user:cat", "edit", "folder.2")
    w.edit("allow", "user:dan", "edit", "wiki.help")
    people = ("ann", "bob", "cat", "dan")
    assert w.statuses("/files", *people) == [403, 200, 200, 403]
    assert [client_for(w.app, id).get("/").text for id in people] == ["0", "1", "1", "0"]
    assert w.statuses("/folder.1", *people) == [403, 200, 200, 404]
    assert w.statuses("/folder.3", *people) == [404] * 4
    assert w.statuses("/wiki", *people) == [403, 403, 403, 200]
    assert w.statuses("/nowhere", *people) == [403] * 4
    w.edit("deny", "user:cat", "edit", "folder.1")
    assert w.statuses("/files", "bob", "cat") == [200, 403]
    w.save(w.Folder(id=1, is_locked=True))
    assert w.statuses("/files", "bob") == [403]


def test_below_follows_the_rules_of_rows(w):
    route(w.app, "/<name>", require_permission("edit", lambda name: name, or_below=True))
    w.edit("add_member", "dan", "Staff")
    assert w.statuses("/files", "cat", "dan") == [403, 403]
    w.save(w.Folder(id=2, keeper="cat"), w.Folder(id=3, for_staff=True))
    assert w.statuses("/files", "cat", "dan", "ann") == [200, 200, 403]
    assert w.statuses("/folder.1", "cat", "dan") == [200, 404]
    assert w.statuses("/wiki", "cat", "dan") == [403, 403]


def test_below_keeps_to_a_tokens_limits(w):
    route(w.app, "/", require_permission("edit", "files", or_below=True))
    w.save(w.Folder(id=2, keeper="bob"))
    limits = [("edit", "folder.2"), ("edit", "folder.3"), ("view", "files")]
    with w.app.app_context():
        tokens = [w.app.acl.identity("bob").limited_to(*limit) for limit in limits]
    assert [as_user(w.app, each).get("/").status_code for each in tokens] == [200, 403, 403]


def test_below_takes_no_statement_for_each_share(w):
    route(w.app, "/", require_permission("edit", "wiki", or_below=True))
    w.save(*(w.Folder(id=id) for id in range(10, 40)))
    for id in range(10, 40):
        w.edit("allow", "user:cat", "edit", f"folder.{id}")
    with queries_on(w.engine) as statements:
        assert w.statuses("/", "cat") == [403]
    assert len(statements) <= 3


def test_below_cannot_go_with_own():
    with pytest.raises(UsageError, match="cannot go with or_below"):
        require_permission("edit", "folder.{id}", or_own=True, or_below=True)
