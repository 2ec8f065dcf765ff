import pytest

from demo_app.seed import PASSWORD
from tests.demo.browsing import log_in, press


def test_a_guest_logs_in_and_comes_back(new_page):
    page = new_page()
    page.goto("/articles/3?from=mail")
    assert page.inner_text("h1") == "Log in"
    log_in(page, "registered")
    assert page.url.endswith("/articles/3?from=mail")
    assert page.inner_text("h1") == "For members"


def test_a_deny_set_by_keyboard_takes_away_the_link_and_the_page(new_page):
    editor, administrator = new_page("editor"), new_page("administrator")
    editor.goto("/articles/1")
    assert editor.get_by_role("link", name="Edit", exact=True).count() == 1

    for link in ("Access", "News", "Editor"):
        press(administrator, link, "link")
    administrator.get_by_role("radiogroup", name="core.edit", exact=True).get_by_label(
        "Inherited"
    ).focus()
    for key in ("ArrowRight", "ArrowRight"):
        administrator.keyboard.press(key)
    with administrator.expect_navigation():
        administrator.keyboard.press("Enter")
    assert "For Editor on News. Nothing is saved yet." in administrator.inner_text("main")
    press(administrator, "Save")
    assert "Denied: set here" in administrator.inner_text("main")

    editor.reload()
    assert editor.get_by_role("link", name="Edit", exact=True).count() == 0
    assert editor.goto("/articles/1/edit").status == 403


@pytest.mark.parametrize("name", ["R&D <core>", "Авторы"])
def test_names_display_as_typed_and_pages_fit_a_phone(new_page, name):
    page = new_page("superuser", viewport={"width": 360, "height": 700})
    for url, label, button in (
        ("/access/groups", "Name", "Add group"),
        ("/access/levels", "Name", "Add level"),
        ("/admin/categories", "Title", "Add"),
        ("/admin/users", "Name", "Create"),
        ("/analytics/1/settings", "The site's name", "Save"),
    ):
        page.goto(url)
        page.get_by_label(label, exact=True).fill(name)
        if button == "Create":
            page.get_by_label("Password").fill(PASSWORD)
        press(page, button)
    asset = "asset=com_content.category.5"
    for url in (
        *("/access/groups", "/access/levels", "/access/levels/7", "/access/log", "/access/users"),
        *("/access/user?id=16", "/access/sites", "/access/sites/1", "/access/assets"),
        *(f"/access/asset?{asset}", f"/access/rules?{asset}&subject=user:16"),
        *(f"/access/why?{asset}&user=user:16&action=core.edit", "/admin/categories"),
        *("/admin/users", "/admin/users/16", "/analytics", "/analytics/1"),
    ):
        page.goto(url)
        assert name in page.inner_text("main"), url
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), url
