"""What each sample account can and cannot do: in the menu, by typed URL and by forged POST."""

import re

import pytest

from demo_app import create_app
from demo_app.access import acl
from demo_app.seed import ACCOUNTS, PASSWORD
from tests.demo.people import browse, editing, forge, stored
from tests.support.apps import client_for
from tests.support.pages import Page

IDS = {"guest": None, **{name: str(id) for id, (name, *_) in enumerate(ACCOUNTS, 1)}}
RANKS = ["registered", "author", "editor", "publisher", "manager", "administrator", "superuser"]
EVERYONE = set(IDS)
MEMBERS = EVERYONE - {"guest"}


def at_least(name):
    return set(RANKS[RANKS.index(name) :])


SITE_ADMINS = {"site-admin", "superuser"}
SITE_WRITERS = {"site-writer", *SITE_ADMINS}
SITE_VIEWERS = {"site-viewer", *SITE_WRITERS}

# An address, the page that links to it, and who gets both the link and the page.
PAGES = [
    ("/articles", "/", EVERYONE),
    ("/articles/1", "/", EVERYONE),
    ("/articles/3", "/", MEMBERS),
    ("/articles/4", "/articles", MEMBERS),
    ("/articles/5", "/articles", at_least("author")),
    ("/articles/6", "/articles", at_least("author")),
    ("/search", "/", MEMBERS),
    ("/articles/new", "/", at_least("author")),
    ("/articles/1/edit", "/articles/1", at_least("author")),
    ("/articles/2/edit", "/articles/2", at_least("editor")),
    ("/articles/6/edit", "/articles/6", at_least("author")),
    ("/admin/categories", "/", at_least("manager")),
    ("/admin/front-page", "/", at_least("manager")),
    ("/admin/users", "/", at_least("administrator")),
    ("/admin/users/1", "/admin/users", at_least("administrator")),
    ("/admin/users/7", "/admin/users", {"superuser"}),
    ("/admin/components", "/", at_least("administrator")),
    ("/admin/statistics", "/", at_least("administrator")),
    ("/admin/template", "/", {"superuser"}),
    ("/admin/configuration", "/", {"superuser"}),
    ("/access/users", "/access/", at_least("administrator")),
    ("/access/user?id=7", "/access/users", {"superuser"}),
    ("/analytics", "/", SITE_VIEWERS),
    ("/analytics/1", "/analytics", SITE_VIEWERS),
    ("/analytics/1/goals", "/analytics/1", SITE_WRITERS),
    ("/analytics/1/settings", "/analytics/1", SITE_ADMINS),
    ("/access/sites/1", "/analytics/1", SITE_ADMINS),
    ("/analytics/2", "/analytics", {"superuser"}),
    ("/analytics/2/goals", "/analytics/2", {"superuser"}),
    ("/access/sites/2", "/access/sites", {"superuser"}),
]

ARTICLE = {"title": "T", "text": "x", "category": "1", "access": "1"}
ACCOUNT = {"name": "new", "password": "pw"}

# An address, a form, and whose POST changes something.
POSTS = [
    ("/articles/new", ARTICLE, at_least("author")),
    ("/articles/new", {**ARTICLE, "category": "2"}, at_least("manager")),
    ("/articles/new", {**ARTICLE, "access": "3"}, at_least("author")),
    ("/articles/1/edit", {**ARTICLE, "category": "4", "access": "2"}, at_least("author")),
    ("/articles/4/edit", ARTICLE, {"superuser", "administrator"}),
    ("/articles/1/edit", {**ARTICLE, "category": "2"}, at_least("manager")),
    ("/articles/7/edit", ARTICLE, at_least("editor")),
    ("/articles/6/edit", ARTICLE, at_least("author")),
    ("/articles/6/state", {"published": "yes"}, at_least("publisher")),
    ("/articles/1/state", {"published": "no"}, at_least("publisher")),
    ("/admin/categories", {"title": "T", "parent": "1"}, at_least("manager")),
    ("/admin/categories/1", {"title": "T"}, at_least("manager")),
    ("/admin/front-page", {"featured": "1"}, at_least("manager")),
    ("/admin/users", {**ACCOUNT, "group": "Author"}, at_least("administrator")),
    ("/admin/users", {**ACCOUNT, "group": "Super Users"}, {"superuser"}),
    ("/admin/users/1", ACCOUNT, at_least("administrator")),
    ("/admin/users/7", ACCOUNT, {"superuser"}),
    ("/admin/users/1/delete", {}, at_least("administrator")),
    ("/admin/users/7/delete", {}, set()),
    ("/admin/components/com_search/switch", {"enabled": "no"}, at_least("administrator")),
    ("/admin/components/com_search/options", {"page_size": "3"}, at_least("administrator")),
    ("/admin/template", {"template": "gazette"}, {"superuser"}),
    ("/admin/configuration", {"name": "N"}, {"superuser"}),
    ("/analytics/1/goals", {"name": "G", "path": "/"}, SITE_WRITERS),
    ("/analytics/1/goals/1/delete", {}, SITE_WRITERS),
    ("/analytics/1/goals/2/delete", {}, set()),
    ("/analytics/1/settings", {"name": "N"}, SITE_ADMINS),
    ("/access/sites/1", {"user": "author", "role": "view"}, SITE_ADMINS),
    ("/analytics/2/goals", {"name": "G", "path": "/"}, {"superuser"}),
    ("/analytics/2/settings", {"name": "N"}, {"superuser"}),
    ("/access/sites/2", {"user": "author", "role": "view"}, {"superuser"}),
]


def assert_refused(name, response):
    if name == "guest":
        assert response.location.startswith("/login")
    else:
        assert response.status_code in (400, 403, 404)


@pytest.mark.parametrize(("url", "linked_from", "expected"), PAGES)
def test_who_gets_the_link_and_the_page(app, url, linked_from, expected):
    for name, id in IDS.items():
        assert (url in browse(app, name, linked_from).links) == (name in expected), name
        response = client_for(app, id).get(url)
        if name in expected:
            assert response.status_code == 200, name
        else:
            assert_refused(name, response)


@pytest.mark.parametrize(("url", "form", "expected"), POSTS)
def test_whose_post_changes_something(app, reset, url, form, expected):
    before = stored(app)
    for name in IDS:
        response = forge(app, name, url, form)
        assert (stored(app) != before) == (name in expected), name
        if name in expected:
            assert response.status_code == 303
            reset()
        else:
            assert_refused(name, response)


def test_only_publishers_get_the_publish_button_and_only_guests_log_in(app):
    pages = {name: browse(app, name, "/articles/1") for name in IDS}
    assert {name for name in IDS if "Unpublish" in pages[name].text} == at_least("publisher")
    assert {name for name in IDS if "/login" in pages[name].links} == {"guest"}
    assert "Delete this account" not in browse(app, "superuser", "/admin/users/7").text
    assert "Super Users" not in browse(app, "administrator", "/admin/users").text


def test_an_authors_article_is_hidden_from_readers_until_a_publisher_publishes_it(app):
    forged = {**ARTICLE, "title": "R&D <core>", "published": "yes", "featured": "yes"}
    thanks = browse(app, "author", "/articles/new").press("Save", forged)
    assert "will be reviewed" in thanks.text
    assert browse(app, "author", "/articles/8/edit").status == 200
    assert browse(app, "registered", "/articles/8").status == 404
    edited = browse(app, "editor", "/articles/8/edit").press("Save", forged)
    assert "R&D <core> News · by author unpublished" in edited.text
    browse(app, "publisher", "/articles/8").press("Publish")
    forged["published"] = "no"
    assert browse(app, "author", "/articles/8/edit").press("Save", forged).status == 200
    assert "R&D <core>" in browse(app, "guest", "/articles").text


def test_a_new_category_inherits_at_once_and_its_rules_go_with_it(app):
    page = browse(app, "manager", "/admin/categories").press("Add", {"title": "Z", "parent": "3"})
    assert "Members / Z" in browse(app, "author", "/articles/new").text
    with app.app_context():
        assert not acl.identity().can_view("com_content.category.5")
    with editing(app) as tx:
        tx.deny("Author", "core.create", "com_content.category.5")
    assert "Members / Z" not in browse(app, "author", "/articles/new").text
    assert "still has articles" in page.follow("/admin/categories/4/delete").text
    assert "still has subcategories" in page.follow("/admin/categories/3/delete").text
    assert "Deleted Z" in page.follow("/admin/categories/5/delete").press("Delete").text
    with app.app_context():
        assert "com_content.category.5" not in str(acl.store.export().to_dict())
    page.press("Add", {"title": "Y", "parent": "3"})
    assert "Members / Y" in browse(app, "author", "/articles/new").text


def test_create_on_one_category_lets_a_group_submit_there_and_nowhere_else(app):
    with editing(app) as tx:
        tx.allow("Registered", "core.create", "com_content.category.4")
    form = browse(app, "registered", "/").follow("/articles/new")
    assert "/articles/new" in form.links
    assert ("Guides" in form.text, "News" in form.text) == (True, False)
    assert form.press("Save", ARTICLE).status == 400
    assert "will be reviewed" in form.press("Save", {"title": "T", "text": "x", "access": "2"}).text
    assert "/articles/new" not in browse(app, "guest", "/").links


def test_a_deny_of_create_on_a_category_stops_subcategories(app):
    with editing(app) as tx:
        tx.deny("Manager", "core.create", "com_content.category.3")
    for parent, status in (("4", 403), ("1", 303)):
        form = {"title": "Z", "parent": parent}
        assert forge(app, "manager", "/admin/categories", form).status_code == status


def test_the_back_end_changes_what_visitors_get(app):
    forge(app, "administrator", "/admin/components/com_archive/options", {"page_size": "3"})
    assert len(re.findall("<article", browse(app, "registered", "/articles").html)) == 3
    assert "1 in all" in browse(app, "registered", "/search?q=closed+door").text
    forge(app, "administrator", "/admin/components/com_search/switch", {"enabled": "no"})
    assert "/search" not in browse(app, "registered", "/").links
    assert browse(app, "registered", "/search").status == 404
    forge(app, "manager", "/admin/front-page", {"featured": "1"})
    forge(app, "superuser", "/admin/template", {"template": "gazette"})
    home = browse(app, "guest", "/").html
    assert (home.count("<article"), 'class="gazette"' in home) == (1, True)


def test_logging_in_takes_the_password_and_the_token_and_returns(app):
    page = browse(app, "guest", "/articles/3")
    login = {"name": "registered", "password": PASSWORD}
    assert "is wrong" in page.press("Log in", {**login, "password": "x"}).text
    assert page.press("Log in", {**login, "csrf_token": ""}).status == 400
    article = page.press("Log in", login)
    assert article.url.endswith("/articles/3")
    assert "/login" in article.press("Log out").links
    away = Page(page.client, page.client.get("/login?next=//other.test"))
    assert away.press("Log in", login).url == "http://localhost/"


def test_every_route_is_guarded_and_the_key_is_generated(app, tmp_path):
    assert app.test_cli_runner().invoke(args=["acl", "routes", "--strict"]).exit_code == 0
    unprotected = app.test_cli_runner().invoke(args=["acl", "models", "--strict"])
    assert unprotected.exit_code == 0, unprotected.output
    assert create_app(tmp_path).secret_key == create_app(tmp_path).secret_key != app.secret_key
