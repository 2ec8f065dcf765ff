"""Requests, menus and the access table agree on limits, containers, drafts, teams and dates."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pytest
from flask import g, request

from flask_assetacl import (
    SYSTEM,
    MemoryStore,
    Menu,
    MenuItem,
    current_identity,
    public,
    require_login,
    require_permission,
    require_super_user,
    require_view_level,
    require_viewable,
    sites,
)
from flask_assetacl.testing import access_table, as_guest, as_user
from flask_assetacl.web.audit import audit
from tests.support.apps import production_app, route
from tests.support.policies import policy


@dataclass
class Folder:
    id: int
    parent_id: int | None = None
    category_id: int | None = None
    owner_id: str | None = None
    is_published: bool = True


@dataclass
class Doc:
    id: int
    folder_id: int
    reviewer_id: str | None = None


@dataclass
class Team:
    id: int


# Folder 2 is in 1, 3 is a draft, 4 is in the staff's category, 5 is in itself, and 6 is gone.
FOLDERS = [
    Folder(1, category_id=1, owner_id="owner"),
    Folder(2, parent_id=1),
    Folder(3, parent_id=1, is_published=False),
    Folder(4, category_id=2),
    Folder(5, parent_id=5, owner_id="owner"),
]
DOCS = {id: Doc(id, id, "reviewer") for id in range(1, 7)}

GUARDS = {
    "view": require_viewable("doc.{id}"),
    "edit": require_permission("core.edit", "doc.{id}"),
    "review": require_permission("doc.review", lambda id: DOCS[id]),
    "write": sites.require_access("write", "{id}"),
    "some": sites.require_some_access("write"),
    "login": require_login,
    "super": require_super_user,
    "staff": require_view_level("Staff"),
}
NUMBERED = {"view": 6, "edit": 6, "review": 6, "write": 2}
PAGES = [(name, id) for name in GUARDS for id in range(1, NUMBERED.get(name, 1) + 1)]


@pytest.fixture
def app():
    app = production_app(MemoryStore(policy()))
    acl, app.loads = app.acl, []
    folders = {folder.id: folder for folder in FOLDERS}
    acl.resource(
        Folder,
        name="folder.{id}",
        parent=["folder.{parent_id}", "content.category.{category_id}"],
        container=True,
        allow={"core.edit": "owner_id"},
        published="is_published",
        load=lambda id: app.loads.append(id) or folders.get(id),
    )
    acl.resource(
        Doc,
        name="doc.{id}",
        parent="folder.{folder_id}",
        allow={"doc.review": "reviewer_id"},
        load=DOCS.get,
    )
    acl.resource(Team, name="team.{id}", parent="content", team=True, load=Team)
    with acl.edit(by=SYSTEM) as tx:
        for id in (1, 2):
            sites.add(tx, id)
        sites.set_role(tx, "owner", "admin", 1)
        tx.allow(Team(1), "core.edit", folders[2])
        tx.add_member("teammate", Team(1), until=datetime.now(UTC) + timedelta(days=1))
        tx.add_member("former", Team(1), until=datetime.now(UTC) - timedelta(days=1))

    @acl.current_user_loader
    def token_user():
        token = request.get_json(silent=True) or {"user": None}
        identity = acl.identity(token["user"])
        for actions, under in token.get("limits", ()):
            identity = identity.limited_to(actions, under or "root")
        return identity

    for name, guard in GUARDS.items():
        route(app, f"/{name}/<int:id>", guard, endpoint=f"{name}_page")
    menu = Menu(MenuItem(f"{n}{id}", f"{n}_page", args={"id": id}) for n, id in PAGES)
    app.add_url_rule("/menu", "menu", public(lambda: [each.title for each in menu.visible()]))
    return app


EDIT = ["core.edit"]


@pytest.mark.parametrize(
    ("user", "limits", "expected"),
    [
        (None, [], "view1 view2"),
        (None, [(EDIT, "folder.2")], "view2"),
        ("owner", [], "view1 view2 view3 edit1 edit2 edit3 write1 some1 login1"),
        ("owner", [([], None)], "view1 view2 login1"),
        ("owner", [(EDIT, "folder.3")], "view3 edit3 login1"),
        ("owner", [(["site.write"], "site.2")], "login1"),
        ("reviewer", [], "view1 view2 review1 review2 review3 review4 login1"),
        ("teammate", [], "view1 view2 edit2 login1"),
        ("teammate", [(["core.admin", *EDIT], None)], "view1 view2 edit2 login1"),
        ("former", [], "view1 view2 login1"),
        ("editor", [], "view1 view2 view3 view4 edit1 edit2 edit3 login1 staff1"),
        ("super", [], " ".join(f"{name}{id}" for name, id in PAGES)),
        ("super", [([], None)], "view1 view2 view4 login1 staff1"),
        ("super", [(EDIT, "folder.1")], "view1 view2 view3 edit1 edit2 edit3 login1"),
        ("super", [(EDIT, "folder.1"), (EDIT, "doc.2")], "view2 edit2 login1"),
        ("super", [(EDIT, "folder.1"), (["doc.review"], None)], "view1 view2 login1"),
        ("super", [(["site.view"], "site")], "login1"),
        ("super", [(["site.admin"], "site.2")], "write2 some1 login1"),
    ],
)
def test_who_gets_in_and_what_they_are_shown(app, user, limits, expected):
    token = {"user": user, "limits": limits}
    identity = app.acl.identity(user)
    for actions, under in limits:
        identity = identity.limited_to(actions, under or "root")
    stand_in = as_user(app, identity)

    def opened(client, **options):
        codes = {f"{n}{id}": client.get(f"/{n}/{id}", **options).status_code for n, id in PAGES}
        assert set(codes.values()) <= {200, 401 if user is None else 403}
        return [page for page, code in codes.items() if code == 200]

    tables = {id: access_table({"them": stand_in}, id=id) for id in DOCS}
    assert opened(app.test_client(), json=token) == expected.split()
    assert opened(stand_in) == expected.split()
    assert app.test_client().get("/menu", json=token).json == expected.split()
    assert [f"{n}{id}" for n, id in PAGES if tables[id][f"GET /{n}/<int:id>"]] == expected.split()


def test_a_menu_loads_each_container_once_in_each_request(app):
    for _ in range(2):
        app.loads.clear()
        app.test_client().get("/menu", json={"user": "owner", "limits": [(EDIT, "content")]})
        assert sorted(app.loads) == [1, 2, 3, 4, 5, 6]


def test_the_audit_knows_an_action_that_only_a_column_or_a_team_is_given(app):
    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow(Team(1), "doc.print", "content")
    route(app, "/print", require_permission("doc.print", "content"))
    assert [problem for row in audit(app) for problem in row.problems] == []


def test_a_test_client_follows_edits_and_keeps_its_limits(app):
    client = as_user(app, app.acl.identity("teammate").limited_to(EDIT, "folder.2"))
    assert [client.get(url).status_code for url in ("/edit/2", "/view/1")] == [200, 403]
    with app.acl.edit(by=SYSTEM) as tx:
        tx.remove_member("teammate", Team(1))
    assert client.get("/edit/2").status_code == 403


def test_refresh_renews_an_identity_that_the_loader_has_kept(app):
    app.acl.current_user_loader(lambda: g.identity)
    with app.test_request_context():
        g.identity = app.acl.identity("teammate").limited_to(EDIT)
        assert current_identity.can("core.edit", "doc.2")
        with app.acl.edit(by=SYSTEM) as tx:
            tx.remove_member("teammate", Team(1))
        app.acl.refresh()
        assert not current_identity.can("core.edit", "doc.2")


def test_a_stores_own_identity_gets_the_apps_classes_and_denies(app):
    app.acl.groups_loader(lambda id: ["Editor"] if id == "admin" else [])
    for user, groups, edits in (("admin", [], [200, 403]), ("x", ["Administrator"], [200, 200])):
        with app.app_context():
            identity = app.acl.store.identity(user, groups)
        app.acl.current_user_loader(lambda identity=identity: identity)
        assert [as_guest(app).get(f"/edit/{id}").status_code for id in (1, 4)] == edits
        assert as_guest(app).get("/staff/1").status_code == 200
