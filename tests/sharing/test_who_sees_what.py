import pytest
from flask import Blueprint, render_template_string
from sqlalchemy import orm

from flask_assetacl import UsageError, sharing
from flask_assetacl.testing import as_user
from tests.support import tracker
from tests.support.apps import client_for, make_app
from tests.support.workspace import PEOPLE, Doc, Workspace

OF_ACME = ["Acme", "Auditors", "Plans", "Layoffs", "Budget", "Memo", "Alice", "Amir", "Anna"]


def test_who_may_open_each_page(w):
    w.allow("user:other", "doc.view", "doc.1")
    w.allow("team.1", "doc.edit", "doc.1")

    def admitted(open_page, name):
        statuses = {id: open_page(id, name).status for id in PEOPLE}
        assert set(statuses.values()) <= {200, 404}
        return [id for id, status in statuses.items() if status == 200]

    assert admitted(w.share, "doc.1") == ["boss", "owner", "other", "zeus"]
    assert admitted(w.members, "team.1") == ["boss", "member", "zeus"]
    assert admitted(w.members, "folder.1") == admitted(w.share, "orgs") == []
    assert w.share(None, "doc.1").text == "login page"
    w.rows["doc.1"].is_published = False
    assert admitted(w.share, "doc.1") == ["boss", "owner", "zeus"]


@pytest.mark.parametrize("name", ["doc.1", "team.1", "doc.99", "", "\x00", "doc." + "9" * 40])
def test_anothers_object_answers_like_one_that_does_not_exist(w, name):
    for open_page in (w.share, w.members):
        page = open_page("rival", name)
        assert (page.status, page.html) == (404, open_page("rival", "doc.98").html)


def test_the_other_organisation_finds_no_name_from_this_one(w):
    # The app itself has mixed them up, which the pages must not make worse.
    w.allow("user:member", "doc.view", "folder.3")
    w.allow("team.3", "doc.view", "orgs")
    w.deny("user:owner", "doc.edit", "orgs")
    with w.edit() as tx:
        tx.add_member("boss", w.rows["team.2"])
    for user in ("rival", "clerk"):
        seen = [
            page
            for name in w.rows
            for page in (w.share(user, name), w.members(user, name), w.visit(user, f"/rows/{name}"))
        ]
        seen += (w.visit(user, f"/access/{page}") for page in ("", "assets", "log", "why", "users"))
        html = "".join(page.html for page in seen)
        assert [name for name in (*OF_ACME, '"boss"', "user:") if name in html] == []
    page = w.share("rival", "folder.3")
    assert "Another user given here" in page.text
    assert "Another team team from Organisations" in page.text
    assert "Who is denied" not in page.text
    assert "Removed the share of Another user." in page.press("Remove").text


def test_only_who_the_app_finds_can_be_added(w):
    token = w.share("owner", "doc.1").press("Share", {"who": "Ann"}).choices[0]
    before, page = w.store.export(), w.share("rival", "folder.3")
    for typed in ("Anna", "member", "user:member", "Auditors", "team.3", "\x00"):
        refused = page.press("Share", {"who": typed, "chosen": token})
        assert refused.status == 400
        assert "was found" in refused.text
    assert "Whom do you mean?" in page.press("Share", {"who": "Z", "chosen": token}).text
    assert w.store.export() == before
    page.press("Share", {"who": "Sales"})
    assert [w.can(id, "doc.view", "folder.3") for id in ("clerk", "member")] == [True, False]


def test_a_container_is_named_only_to_who_has_a_role_on_it(w):
    assert "Layoffs" not in w.share("owner", "doc.2").html
    w.allow("user:owner", "doc.view", "folder.2")
    assert "Alice as owner of Layoffs" in w.share("owner", "doc.2").text


def test_only_a_super_user_is_shown_super_users(w):
    w.allow("user:other", "core.admin", "root")
    for name in ("Gods", "Arlo <b> inherited"):
        assert name in w.share("zeus", "doc.1").text
        assert name not in w.share("boss", "doc.1").text


def test_without_callbacks_nobody_is_named_or_found():
    w = Workspace(callbacks={})
    w.allow("user:other", "doc.view", "doc.1")
    w.allow("team.1", "doc.view", "doc.1")
    page = w.share("owner", "doc.1")
    assert [name for name in (*OF_ACME, "Sales", "team.1", '"who"') if name in page.html] == []
    assert page.press("Remove", {"line": None, "who": "other"}).status == 400


def test_a_panel_comes_back_to_the_apps_page(w):
    page = w.visit("owner", "/rows/doc.1", tab="a b")
    assert page.links == ["/sharing/share?name=doc.1"]
    saved = page.press("Share", {"who": "Ann"})
    saved = saved.press("Share", {"chosen": saved.choices[0]})
    assert (saved.url, "Shared with Anna." in saved.text) == (page.url, True)
    assert "/sharing/share" in page.press("Share", {"who": "Amir", "next": "//x.invalid/"}).url
    assert w.visit("other", "/rows/doc.1").text.endswith("} App")


def test_an_unsaved_object_has_no_panel(w):
    w.rows["new"] = Doc(None, "New", 1, "owner", folder_id=1)
    assert w.visit("owner", "/rows/new").text.endswith("} App")


def test_every_change_takes_a_csrf_token(w):
    before = w.store.export()
    for page, button in ((w.share("boss", "doc.1"), "Share"), (w.members("boss", "team.3"), "Add")):
        assert page.press(button, {"who": "Anna", "csrf_token": None}).status == 400
    assert w.store.export() == before


def test_the_pages_are_not_cached_and_pass_the_audit(w):
    response = client_for(w.app, "owner").get("/sharing/share?name=doc.1")
    assert response.headers["Cache-Control"] == "no-store"
    assert w.app.test_cli_runner().invoke(args=["acl", "routes", "--strict"]).exit_code == 0


def test_the_blueprint_may_be_nested_and_renamed():
    app, outer = make_app(), Blueprint("outer", __name__, url_prefix="/app")
    app.acl.resource(Doc, name="doc.{id}", parent="content", load=lambda id: Doc(id, "", 1))
    outer.register_blueprint(sharing.create_blueprint(), name="inner", url_prefix="/with")
    app.register_blueprint(outer)
    app.get("/")(lambda: render_template_string("{{ share_link('doc.1') }}"))
    client = as_user(app, "admin")
    assert client.get("/").text == '<a href="/app/with/share?name=doc.1">Share</a>'
    assert client.get("/app/with/share?name=doc.1").status_code == 200


def test_mistakes_in_the_set_up_are_named(w):
    with pytest.raises(UsageError, match="both find_users and user_name"):
        sharing.create_blueprint(find_users=w.find_users)
    with pytest.raises(TypeError, match="functions, not 'title'"):
        sharing.create_blueprint(title="title")
    with pytest.raises(UsageError, match="has the sharing pages already"):
        w.app.register_blueprint(sharing.create_blueprint(), name="again")
    w.acl.resource(Doc, name="doc.{id}", parent="orgs", key_type=int)
    with pytest.raises(UsageError, match=r"give acl.resource\(Doc, ...\) a load="):
        w.visit("owner", "/rows/doc.1")


def test_a_limited_identity_changes_nothing(w):
    w.acl.current_user_loader(lambda: w.acl.identity("owner").limited_to(["core.admin"]))
    before = w.store.export()
    assert w.share("owner", "doc.1").press("Share", {"who": "Anna"}).status == 403
    assert w.store.export() == before


def test_a_key_too_large_for_its_column_is_not_found(engine):
    tracker.Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add(tracker.Org(id=1, owner_id=1))
        session.commit()
        app = tracker.tracker_app(session)
        app.register_blueprint(sharing.create_blueprint())
        app.teardown_request(lambda error: session.rollback())
        pages = (f"/sharing/share?name=org.{key}" for key in (2**31, 2**63, 1))
        assert [client_for(app, 1).get(page).status_code for page in pages] == [404, 404, 200]
