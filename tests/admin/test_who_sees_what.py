import re

import pytest
from jinja2 import DictLoader

from flask_assetacl import UsageError, admin, sites
from tests.support import pages
from tests.support.apps import admitted, client_for, make_app

PEOPLE = (None, "editor", "manager", "admin", "owner", "zeus")
ADMINS = ["admin", "zeus"]
PAGES = {
    "/assets": ADMINS,
    "/asset?asset=content": ADMINS,
    "/asset?asset=root": ["zeus"],
    "/asset?asset=nowhere": [],
    "/rules?asset=content&subject=Editor": ADMINS,
    "/rules?asset=shop&subject=Editor": ["zeus"],
    "/rules?asset=content&subject=user:zeus": ["zeus"],
    "/rules?asset=content&subject=Super+Users": ["zeus"],
    "/rules?asset=content&subject=user:": [],
    "/why": ADMINS,
    "/why?asset=content&group=Editor": ADMINS,
    "/why?asset=content&group=Super+Users": ["zeus"],
    "/users": ["manager", *ADMINS],
    "/user?id=editor": ["manager", *ADMINS],
    "/user?id=zeus": ["zeus"],
    "/user?id=nobody": [],
    "/groups": ADMINS,
    "/group?name=Editor": ADMINS,
    "/group?name=Super+Users": ["zeus"],
    "/levels": ADMINS,
    "/levels/3": ADMINS,
    "/levels/99": [],
    "/sites": ["owner", "zeus"],
    "/sites/1": ["owner", "zeus"],
    "/sites/2": ["zeus"],
    "/sites/99": [],
    "/all-sites": ["zeus"],
    "/log": ["manager", "admin", "owner", "zeus"],
}


@pytest.mark.parametrize("path", PAGES)
def test_who_may_open_each_page(app, path):
    assert admitted(app, f"/access{path}", people=PEOPLE) == PAGES[path]


@pytest.mark.parametrize("path", PAGES)
def test_whoever_may_not_open_a_page_cannot_post_to_it(app, store, path):
    app.config["WTF_CSRF_ENABLED"] = False
    before = store.export()
    form = {"name": "X", "parent": "Public", "user": "The author", "role": "view", "remove": ""}
    for user in set(PEOPLE) - set(PAGES[path]):
        response = client_for(app, user).post(f"/access{path}", data=form)
        assert response.status_code in (403, 404, 405) or "/login" in response.location
    assert store.export() == before


def test_a_post_without_the_csrf_token_changes_nothing(visit, store):
    for token in ("", visit("admin", "/groups").forms[0]["fields"]["csrf_token"]):
        page = visit("admin", "/groups").press("Add group", {"name": "X", "csrf_token": token})
        assert page.status == 400
    assert "X" not in store.export().to_dict()["groups"]


def crawl(first):
    seen, pending = {}, [first]
    while pending:
        page = pending.pop()
        assert page.status == 200, page.url
        for link in page.links:
            # Each cell of an overview has a link of its own. One column stands for the rest.
            is_alike = "action=" in link and "action=core.edit&" not in link
            if link.startswith(("/access", "?")) and link not in seen and not is_alike:
                seen[link] = page.follow(link)
                pending.append(seen[link])
    return seen


@pytest.mark.parametrize("user", ["manager", "admin", "owner", "zeus"])
def test_every_link_works_and_only_a_super_user_meets_super_users(visit, store, user):
    with store.edit(by=store.identity("zeus")) as tx:
        tx.allow("user:zeus", "core.edit", "content")
        tx.change_level("Staff", groups=["user:zeus", "Manager"])
        tx.add_member("author", "Editor")
        sites.set_role(tx, "zeus", "view", 1)
    found = crawl(visit(user, "/"))
    everything = "".join(page.html for page in found.values())
    assert len(found) > 2
    assert ("The zeus" in everything) == ("zeus" in re.sub('value="[^"]{40,}"', "", everything))
    assert ("The zeus" in everything) == (user == "zeus")
    assert ("Blog" in everything) == (user == "zeus")
    assert not re.search(r"<script|style=|https?://| on[a-z]+=|<core>", everything)


def test_a_super_user_answers_like_a_user_who_does_not_exist(visit):
    def answers(id):
        why = visit("admin", "/why", user=f"The {id}", action="x", asset="content")
        role = visit("owner", "/sites/1").press("Give role", {"user": f"user:{id}"})
        rules = visit("admin", "/asset", asset="content").press("Open", {"user": f"The {id}"})
        pages = (why, role, rules, visit("admin", "/user", id=id), visit("admin", "/users", q=id))
        return [(page.status, page.text.replace(id, "")) for page in pages]

    assert answers("zeus") == answers("nemo") != answers("editor")


@pytest.mark.parametrize("cascade", [{}, {"cascade": "on"}])
def test_a_refusal_does_not_name_a_hidden_member(visit, cascade):
    page = visit("admin", "/group", name="Editor").press("Remove group", cascade)
    assert page.status == (403 if cascade else 400)
    assert "zeus" not in page.text


def test_the_log_shows_each_person_their_own_concerns(visit, store, change):
    change(lambda tx: tx.add_member("author", "Super Users"))
    change(lambda tx: tx.remove_member("author", "Super Users"))
    with store.edit(by=store.identity("zeus")) as tx:
        tx.deny("Guest", "in.content", "content")
        tx.deny("Guest", "in.shop", "shop")
        tx.add_member(7, "Editor")
        tx.add_group("Newcomers")
        tx.remove_asset("content.category.1")
        sites.set_role(tx, "editor", "write", 1)
        sites.set_role(tx, "editor", "view", 2)
    marks = ["in.content", "in.shop", "Groups of R&D <core>", "Newcomers", "News", "Write on"]
    marks += ["View on", "Super Users"]

    def shown(user):
        return [mark for mark in marks if mark in visit(user, "/log").text]

    assert shown("zeus") == marks
    assert shown("admin") == ["in.content", "Groups of R&D <core>", "Newcomers", "News"]
    assert shown("manager") == ["Groups of R&D <core>"]
    assert shown("owner") == ["Write on"]
    assert "Hidden" in visit("admin", "/log").text


def test_another_spelling_of_a_hidden_users_id_finds_nobody(store, names):
    def search(text, offset, limit):
        return [pair for pair in names.items() if text in pair[1]]

    app = make_app(store)
    lenient = admin.create_blueprint(
        search_users=search, user_name=lambda id: names.get(id.lower())
    )
    app.register_blueprint(lenient)
    statuses = [
        client_for(app, "admin").get(f"/access/user?id={id}").status_code
        for id in ("ZEUS", "EDITOR", "editor", "7")
    ]
    assert statuses == [404, 404, 200, 200]
    site = pages.visit(client_for(app, "owner"), "/access/sites/1")
    assert site.press("Give role", {"user": "user:ZEUS"}).status == 400


def test_neither_the_log_nor_an_error_names_a_super_group(visit, change):
    change(lambda tx: tx.add_group("Owners", "Super Users"))
    change(lambda tx: tx.allow("Owners", "x", "content"))
    change(lambda tx: tx.change_level("Board", groups=["Owners", "Author"]))
    change(lambda tx: sites.set_group_role(tx, "Owners", "view", 1))
    assert visit("zeus", "/log").text.count("Owners") == 4
    assert "groups: Author" in visit("admin", "/log").text
    misspelt = visit("admin", "/user", id="author").press("Save", {"groups": ["Owner"]})
    for page in (visit("admin", "/log"), visit("owner", "/log"), misspelt):
        assert "Owners" not in page.text


def test_a_sites_admin_sees_nothing_of_an_earlier_site_with_its_id(visit, change):
    change(lambda tx: sites.set_role(tx, "editor", "write", 1))
    assert "The editor" in visit("owner", "/log").text
    change(lambda tx: sites.remove(tx, 1))
    change(lambda tx: (sites.add(tx, 1), sites.set_role(tx, "owner", "admin", 1)))
    assert "The editor" not in visit("owner", "/log").text
    assert "The owner" in visit("owner", "/log").text


def test_lists_come_in_full_pages_without_gaps(visit, names, change):
    names.update({f"u{n:03}": f"Person {n:03}" for n in range(130)})
    for n in range(130):
        change(lambda tx, n=n: tx.add_member(f"u{n:03}", "Author" if n % 10 else "Super Users"))
    expected = [f"{n:03}" for n in range(130) if n % 10]
    for page, order in ((visit("admin", "/users", q="Person"), 1), (visit("manager", "/log"), -1)):
        listed = [re.findall(r"Person (\d+)", page.text)]
        while "Next page" in page.text:
            page = page.follow(page.links[-1])
            listed.append(re.findall(r"Person (\d+)", page.text))
        assert [len(each) for each in listed] == [50, 50, 17]
        assert [n for each in listed for n in each] == expected[::order]


@pytest.mark.parametrize("junk", ["\0", "x" * 5000, "-1", "9" * 40, "'\"<"])
def test_junk_in_an_address_is_no_server_error(visit, junk):
    query = dict.fromkeys(
        ["q", "start", "asset", "subject", "id", "name", "user", "action", "group"], junk
    )
    for path in {path.partition("?")[0] for path in PAGES}:
        assert visit("zeus", path, **query).status in (200, 400, 404)


def test_the_pages_pass_the_audit_and_their_layout_can_be_replaced(app, visit):
    assert app.test_cli_runner().invoke(args=["acl", "routes", "--strict"]).exit_code == 0
    layout = "Our frame. {% block content %}{% endblock %}"
    app.jinja_loader = DictLoader({"assetacl/admin/layout.html": layout})
    assert visit("admin", "/groups").text.startswith("Our frame. Groups")


def test_without_callbacks_users_go_by_id(store):
    app = make_app(store)
    app.register_blueprint(admin.create_blueprint(), url_prefix="/acl")
    found = pages.visit(client_for(app, "admin"), "/acl/users", q="42")
    found.follow("/acl/user?id=42").press("Save", {"groups": ["Editor"]})
    assert "/acl/user?id=42" in found.links
    assert "Editor" in store.identity(42).groups
    with pytest.raises(UsageError, match="both"):
        admin.create_blueprint(user_name=str)
