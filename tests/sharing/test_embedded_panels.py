from urllib.parse import urlsplit

import pytest

from flask_assetacl import require_permission
from tests.support.apps import client_for
from tests.support.browser import serving
from tests.support.pages import Page
from tests.support.workspace import Workspace


def test_the_members_panel_adds_and_removes_without_leaving_the_apps_page(w):
    page = w.visit("boss", "/rows/team.3")
    added = page.press("Add", {"who": "Amir", "until": "2099-01-31"})
    assert (added.url, w.acl.identity("owner").teams) == (page.url, {"team.3"})
    assert "Amir until 2099-01-31" in added.text
    removed = added.press("Remove")
    assert (removed.url, w.acl.identity("owner").teams) == (page.url, set())


def test_what_is_left_after_a_panels_remove_leads_back_to_the_apps_page(w):
    for name in ("folder.1", "doc.1"):
        w.allow("user:other", "doc.view", name)
    page = w.visit("owner", "/rows/folder.1")
    left = page.press("Remove")
    assert "/rows/folder.1" in left.links
    assert left.press("Remove all of it").url == page.url


@pytest.mark.parametrize(("kind", "name"), [("share", "doc.1"), ("members", "team.1")])
def test_a_page_links_back_to_where_the_app_says_its_row_is(kind, name):
    w = Workspace(callbacks={"url": lambda row: f"/things/{row.title}"})
    page = w.visit("boss", f"/sharing/{kind}", name=name)
    assert f"/things/{w.rows[name].title}" in page.links


def test_otherwise_to_a_route_that_is_guarded_on_the_row(w):
    for rule in ("/docs/<int:id>/history", "/docs/<int:id>"):
        w.app.add_url_rule(rule, rule, require_permission("doc.view", "doc.{id}")(lambda id: ""))
    assert "/docs/1" in w.share("owner", "doc.1").links


def test_or_else_to_the_page_that_led_there_if_it_is_on_this_site(w):
    client = client_for(w.app, "owner")

    def coming_from(url):
        return Page(client, client.get("/sharing/share?name=doc.1", headers={"Referer": url}))

    page = coming_from("http://localhost/rows/doc.1")
    assert "/rows/doc.1" in page.press("Share", {"who": "Anna"}).links
    assert "Back to “" not in coming_from("http://elsewhere.invalid/rows/doc.1").text


def test_both_panels_work_in_a_browser(browser, w):
    with serving(w.app) as url, browser.new_context(base_url=url) as context:
        session = client_for(w.app, "boss").get_cookie("session").value
        context.add_cookies([{"name": "session", "value": session, "url": url}])
        page = context.new_page()
        for name, who, button in (("team.3", "Arlo <b>", "Add"), ("doc.1", "Auditors", "Share")):
            page.goto(f"/rows/{name}")
            form = page.locator(".acl-add").last
            form.locator("[name=who]").fill(who)
            form.locator("[name=until]").fill("2099-01-31")
            with page.expect_navigation():
                form.get_by_role("button", name=button).click()
            assert urlsplit(page.url).path == f"/rows/{name}"
        assert w.can("other", "doc.view", "doc.1")
        with page.expect_navigation():
            page.get_by_role("button", name="Remove Auditors").click()
        assert not w.can("other", "doc.view", "doc.1")
