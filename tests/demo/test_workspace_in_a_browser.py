import re

import pytest

from tests.demo.browsing import press
from tests.support.browser import violations

ACME = (
    "Acme Ada Oscar Mina Marketing Design Launch Artwork Handbook Timetable Poster Prices Holidays"
    " Personnel Salaries Results"
)


def listed(page):
    page.goto("/workspace")
    return page.locator("section:has(h2:text('Documents')) a").all_inner_texts()


def share(page, folder, who, role):
    page.goto("/workspace")
    for link in (folder, "Share"):
        press(page, link, "link")
    page.get_by_label("Person or team").fill(who)
    page.locator(".acl-add").get_by_label("Role").select_option(label=role)
    press(page, "Share")


def test_a_folder_shared_with_a_team_comes_and_goes_for_its_member(new_page):
    owner, member = new_page("workspace-owner"), new_page("workspace-member")
    assert listed(member) == ["Holidays"]

    share(owner, "Launch", "Marketing", "Reader")
    assert listed(member) == ["Holidays", "Poster", "Results", "Timetable"]
    press(member, "Poster", "link")
    address = member.url
    assert "however deep" in member.inner_text("main")

    press(owner, "Remove Marketing")
    assert listed(member) == ["Holidays"]
    assert member.goto(address).status == 404


def test_the_other_organisation_finds_no_name_of_this_one(new_page):
    share(new_page("workspace-owner"), "Launch", "Marketing", "Writer")
    page = new_page("workspace-other")
    # A stored core.admin, besides the attribute's, is what could open the management pages.
    share(page, "Shipping", "Drivers", "Full control")
    names = [f"{kind}.{id}" for kind in ("org", "team", "folder", "doc") for id in (1, 2, 3)]
    waiting = {
        "/",
        *(f"/workspace/{kind}/{id}" for kind in ("folders", "docs", "orgs") for id in (1, 3)),
    }
    waiting |= {f"/sharing/{kind}?name={name}" for kind in ("share", "members") for name in names}
    waiting |= {f"/access/{url}" for url in ("", "assets?q=1", "users", "log", "why")}
    waiting |= {f"/access/asset?asset={name}" for name in ("orgs", "org.1", "org.2", "folder.4")}
    seen = {}
    while waiting:
        url = waiting.pop()
        seen[url] = page.request.get(url).text()
        waiting |= set(re.findall(r'<a [^>]*href="(/[^"&]*)"', seen[url])) - seen.keys()
    assert "Routes" in seen["/workspace/docs/5"]
    assert "Drivers" in seen["/sharing/share?name=folder.4"]
    found = {
        url: re.findall(rf"\b({ACME.replace(' ', '|')})\b", html) for url, html in seen.items()
    }
    assert {url: names for url, names in found.items() if names} == {}

    for typed in ("Min", "Market"):
        share(page, "Shipping", typed, "Reader")
        assert "Nobody called" in page.inner_text("main")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 360)])
def test_the_pages_are_accessible_and_fit(new_page, scheme, width):
    page = new_page(
        "workspace-admin", color_scheme=scheme, viewport={"width": width, "height": 700}
    )

    def check():
        assert violations(page) == [], page.url
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url

    for url in (
        *("/login", "/workspace/folders/1", "/workspace/docs/3", "/sharing/share?name=folder.3"),
        *("/workspace/orgs/1", "/workspace/shared", "/workspace/folders/2/settings"),
        *("/sharing/members?name=team.1", "/workspace", "/workspace/token"),
    ):
        assert page.goto(url).status == 200
        check()
    press(page, "Create a token")
    check()
