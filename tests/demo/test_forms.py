"""What every form of the demo does with stale pages, double clicks and odd input."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from demo_app.models import Category, db
from demo_app.seed import PASSWORD
from tests.demo.people import IDS, browse, stored
from tests.support.apps import client_for

# A page, its button, and two different ways to fill it in.
EDITS = [
    ("/articles/1/edit", "Save", {"title": "First", "text": "x"}, {"title": "Second", "text": "x"}),
    ("/articles/1", "Unpublish", {}, {}),
    ("/admin/categories/1", "Save", {"title": "First"}, {"title": "Second"}),
    ("/admin/front-page", "Save", {"featured": "1"}, {"featured": "2"}),
    ("/admin/users/1", "Change the password", {"password": "a"}, {"password": "b"}),
    ("/admin/components", "Switch off", {}, {}),
    ("/admin/components/com_search/options", "Save", {"page_size": 3}, {"page_size": 25}),
    ("/admin/template", "Save", {"template": "gazette"}, {"template": "plain"}),
    ("/admin/configuration", "Save", {"name": "First"}, {"name": "Second"}),
    ("/analytics/1/settings", "Save", {"name": "First"}, {"name": "Second"}),
    ("/workspace/docs/1", "Save", {"title": "First"}, {"title": "Second"}),
    ("/workspace/folders/2/settings", "Save", {"title": "First"}, {"title": "Second"}),
    ("/workspace/orgs/1/people/13", "Save", {"role": "auditor"}, {"role": "admin"}),
]
ADDITIONS = [
    ("/articles/new", "Save", {"title": "New", "text": "x"}),
    ("/admin/categories", "Add", {"title": "New"}),
    ("/admin/users", "Create", {"name": "New", "password": "x"}),
    ("/analytics/1/goals", "Add", {"name": "New"}),
    ("/workspace/folders/1", "Add a document", {"title": "New"}),
]
DELETIONS = [
    "/admin/users/1/delete",
    "/analytics/1/goals/1/delete",
    "/workspace/docs/1/delete",
    "/workspace/folders/2/delete",
]


@pytest.mark.parametrize(("url", "button", "first", "second"), EDITS)
def test_a_stale_form_saves_nothing_and_keeps_what_was_typed(app, url, button, first, second):
    mine, theirs, start = browse(app, "superuser", url), browse(app, "superuser", url), stored(app)
    assert theirs.press(button, first).status == 200
    assert (after := stored(app)) != start
    refused = mine.press(button, second)
    assert (refused.status, "nothing was saved" in refused.text, stored(app)) == (409, True, after)
    assert ('value="Second"' in refused.html) == ("Second" in second.values())


def test_a_change_between_reading_and_writing_a_row_is_not_overwritten(app):
    page = browse(app, "manager", "/admin/categories/1")

    def colleague(mapper, connection, row):
        connection.exec_driver_sql("UPDATE category SET version = version + 1")

    sa.event.listen(Category, "before_update", colleague)
    try:
        assert page.press("Save", {"title": "Mine"}).status == 409
    finally:
        sa.event.remove(Category, "before_update", colleague)
    assert "Mine" not in browse(app, "manager", "/admin/categories").text


def test_an_old_page_cannot_reach_the_row_that_came_after_its_own(app):
    categories = browse(app, "manager", "/admin/categories").press("Add", {"title": "Old"})
    old_page = categories.follow("/admin/categories/5/delete")
    categories.follow("/admin/categories/5/delete").press("Delete")
    categories.press("Add", {"title": "New"})
    before = stored(app)
    assert (old_page.press("Delete").status, stored(app)) == (404, before)


@pytest.mark.parametrize(
    ("url", "button", "form"),
    [*ADDITIONS, *(edit[:3] for edit in EDITS), *((url, "Delete", {}) for url in DELETIONS)],
)
def test_a_second_click_saves_nothing_and_gets_the_same_page(app, url, button, form):
    page, before = browse(app, "superuser", url), stored(app)
    first, after = page.press(button, form), stored(app)
    second = page.press(button, form)
    assert before != after == stored(app)
    assert (second.status, second.url, second.text) == (200, first.url, first.text)


def test_clicks_that_arrive_together_save_once_and_a_fresh_form_saves_again(app):
    page = browse(app, "author", "/articles/new")
    form = {**page.forms[-1]["fields"], "title": "Twin", "text": "x"}

    def click(_):
        client = app.test_client()
        client.set_cookie("session", page.client.get_cookie("session").value)
        return client.post("/articles/new", data=form).location

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(click, range(4))) == {"/articles/8"}
    page.follow("/articles/new").press("Save", {"title": "Twin", "text": "x"})
    with app.app_context():
        assert db.session.scalar(sa.text("SELECT count(*) FROM article WHERE title = 'Twin'")) == 2


@pytest.mark.parametrize("url", DELETIONS)
def test_deleting_asks_first(app, url):
    before = stored(app)
    assert "cannot be undone" in browse(app, "superuser", url).text
    assert stored(app) == before


def test_a_new_password_ends_the_accounts_other_sessions(app):
    def log_in(name, password):
        return browse(app, "guest", "/login").press("Log in", {"name": name, "password": password})

    here, elsewhere = log_in("superuser", PASSWORD), log_in("superuser", PASSWORD)
    colleague = log_in("editor", PASSWORD)
    here.follow("/admin/users/7").press("Change the password", {"password": "new"})
    sessions = (here, elsewhere, colleague, log_in("superuser", "new"))
    assert ["Log out" in each.follow("/").text for each in sessions] == [True, False, True, True]


@pytest.mark.parametrize("title", ["", "   ", "x" * 101, "a\x00b", "\u200d\u200b"])
@pytest.mark.parametrize("url", ["/articles/new", "/workspace/docs/1"])
def test_a_bad_title_gets_the_form_back(app, url, title):
    before = stored(app)
    page = browse(app, "superuser", url).press("Save", {"title": title, "text": "My long text"})
    assert (page.status, 'role="alert"' in page.html, stored(app)) == (400, True, before)
    assert "My long text</textarea>" in page.html


@pytest.mark.parametrize("title", ["👩\u200d👩\u200d👧", "می\u200cخواهم", "❤\ufe0f", "\U0001fae9"])
def test_emoji_and_joiners_are_good_titles(app, title):
    page = browse(app, "author", "/articles/new").press("Save", {"title": title, "text": "x"})
    assert f"<h1>{title}</h1>" in page.html


@pytest.mark.parametrize("number", [str(2**63), "9" * 5000], ids=len)
def test_a_huge_number_is_a_404(app, number):
    client = client_for(app, IDS["superuser"])
    for url in (
        "/articles/",
        "/articles?page=",
        "/admin/users/",
        "/analytics/",
        "/workspace/docs/",
    ):
        assert client.get(url + number).status_code == 404, url


def test_search_ignores_case_in_every_script(app):
    page = browse(app, "author", "/articles/new")
    page.press("Save", {"title": "Новости", "text": "Straße ÉTÉ"})
    found = {q: "1 in all" in page.follow(f"/search?q={q}").text for q in ("нОВ", "STRASSE", "été")}
    assert found == dict.fromkeys(found, True)
    assert "0 in all" in page.follow("/search?q=стар").text


def test_an_article_for_everyone_is_for_everyone_in_the_default_category(app):
    page = browse(app, "publisher", "/articles/new")
    assert "Members (hidden from guests)" in page.text
    page.press("Save", {"title": "Open day", "text": "x"}).press("Publish")
    assert "Open day" in browse(app, "guest", "/articles").text


def test_errors_are_json_in_the_api_and_styled_pages_elsewhere(app):
    client = app.test_client()
    answers = [client.get("/api/docs"), client.get("/api/nothing"), client.delete("/api/docs")]
    assert [(each.status_code, each.json["error"]) for each in answers] == [
        (401, "unauthorized"),
        (404, "not found"),
        (405, "method not allowed"),
    ]
    assert (answers[0].headers["WWW-Authenticate"], "GET" in answers[2].allow) == ("Bearer", True)
    assert "The Demo Post" in client.post("/login").text
    if "TRUSTED_HOSTS" in app.default_config:  # From Flask 3.1.
        assert client.get("/", headers={"Host": "other.test"}).status_code == 400


def test_the_token_page_can_be_reloaded_and_the_token_revoked(app):
    page = browse(app, "workspace-owner", "/workspace/token").press("Create a token")
    secret = page.text.split("Bearer ")[1].split('"')[0]

    def status():
        headers = {"Authorization": f"Bearer {secret}"}
        return app.test_client().get("/api/docs", headers=headers).status_code

    assert (secret in page.follow(page.url).text, status()) == (True, 200)
    assert "Bearer" not in browse(app, "workspace-owner", page.url).text
    assert (secret in page.press("Revoke").text, status()) == (False, 401)
