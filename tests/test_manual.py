import re

import pytest
from flask import render_template
from werkzeug.security import generate_password_hash

from flask_assetacl.testing import access_table, as_groups, as_guest, as_user
from tests.support.manual import PROJECT, run_page
from tests.support.pages import visit

PAGES = sorted(f"docs/{path.name}" for path in (PROJECT / "docs").glob("*.md"))
# These do not go on from the quick start, and have tests of their own.
FROM_NOTHING = ("docs/multi-tenant.md", "docs/protected-rows.md")


def add(module, *rows):
    with module.app.app_context():
        module.db.create_all()
        module.db.session.add_all(rows)
        module.db.session.commit()


def links(html):
    return re.findall(r">([^<]+)</a>", html)


def test_the_readme_app(module):
    run_page("README.md", vars(module))
    client = module.app.test_client()
    assert links(client.get("/").text) == ["Log in"]
    login = client.get("/edit").location
    assert "<form" in client.get(login).text
    assert client.post(login, data={"id": "1"}, follow_redirects=True).text.startswith("Only edi")
    assert links(client.get("/").text) == ["Edit the news", "Log in"]
    assert client.post(login, data={"id": "2"}, follow_redirects=True).status_code == 403
    assert links(client.get("/").text) == ["Log in"]


def test_the_page_on_protected_rows(module):
    run_page("docs/protected-rows.md", vars(module))
    with module.app.app_context():
        module.db.engine.dispose()
    assert as_guest(module.app).post("/cards", json={}).status_code == 401


@pytest.mark.parametrize("page", [page for page in PAGES if page not in FROM_NOTHING])
def test_a_page_runs_as_shown_and_leaves_no_route_unguarded(follow, page):
    result = follow(page).app.test_cli_runner().invoke(args=["acl", "routes", "--strict"])
    assert result.exit_code == 0, result.output


def test_the_quick_start(follow):
    m = follow("docs/quickstart.md")
    add(m, m.User(id=3, name="author", password_hash=generate_password_hash("pw", "pbkdf2:sha1:1")))
    add(m, m.Article(title="News", category_id=1), m.Article(title="Terms", category_id=2))
    add(m, m.Article(title="Mine", category_id=1, author_id=3), m.Article(title="Lost"))
    client = m.app.test_client()
    assert links(client.get("/").text) == ["Articles", "Log in", "News", "Mine"]
    form = {"name": "author", "password": "pw"}
    page = client.post(client.get("/articles/2").location, data=form, follow_redirects=True)
    assert page.json == {"title": "Terms"}
    assert links(client.get("/").text) == [
        "Articles",
        "Write news",
        "News",
        "Terms",
        "Mine",
        "Edit",
    ]
    assert [client.get(f"/articles/{id}/edit").status_code for id in (1, 3, 9)] == [403, 200, 404]


def test_the_guards_page(follow):
    m = follow("docs/guards.md")
    clients = {"guest": as_guest(m.app), "author": as_user(m.app, 3), "editor": as_user(m.app, 4)}
    table = access_table({**clients, "root": as_user(m.app, 1)}, id=1)
    assert table["GET /members"] == table["GET /settings"] == ["author", "editor", "root"]
    assert table["POST /categories/<int:id>/empty"] == ["editor", "root"]
    assert table["POST /settings"] == ["root"]
    assert [client.post("/desk/publish").status_code for client in clients.values()] == [
        302,
        403,
        200,
    ]
    assert [user for user, _ in m.refusals] == [None, "3"]


def test_the_menus_page(follow):
    m = follow("docs/menus.md")
    m.app.add_url_rule("/nav", "nav", lambda: render_template("navigation.html", menu=m.menu))
    m.app.add_url_rule("/button", "button", lambda: render_template("write_button.html"))
    assert [links(as_user(m.app, id).get("/button").text) for id in (3, 4)] == [["Write"], []]
    shown = ["Articles", "News", "Legal", "Style guide", "Tickets"]
    assert links(as_user(m.app, 3).get("/nav").text) == shown
    assert links(as_guest(m.app).get("/nav").text) == ["Articles", "Log in"]


def test_the_sites_page(follow):
    app = follow("docs/sites.md").app
    assert [as_user(app, 3).get(f"/sites/{id}/goals").status_code for id in (1, 2)] == [200, 403]
    assert as_user(app, 2).get("/dashboard").json == {"sites": ["1", "2"]}
    assert as_user(app, 9).get("/dashboard").status_code == 403


def test_the_editing_page(follow):
    m = follow("docs/editing.md")
    add(m, m.Article(id=1, title="Rain", category_id=1))

    def send(user, reviewer):
        return as_user(m.app, user).post("/articles/1/review", data={"reviewer": reviewer})

    assert [send(2, "5").status_code, send(1, "").status_code] == [403, 400]
    assert as_user(m.app, 5).get("/articles/1/edit").status_code == 403
    assert send(1, "5").json == {"title": "In review: Rain"}
    assert as_user(m.app, 5).get("/articles/1/edit").status_code == 200


def test_the_admin_page(follow):
    m = follow("docs/admin.md")
    add(m, m.User(id=2, name="an editor"), m.User(id=3, name="an author"))
    root = as_user(m.app, 1)
    found = links(root.get("/access/users?q=edit").text)
    assert {"an editor", "Back to the newsroom"} <= set(found)
    assert "an author" not in found
    assert [root.get(f"/access/user?id={id}").status_code for id in (2, "x")] == [200, 404]
    assert "Access" in links(root.get("/").text)
    assert "Access" not in links(as_groups(m.app, "Editor").get("/").text)


def test_the_sharing_page(follow):
    m = follow("docs/sharing.md")
    add(m, m.Notebook(title="Ideas", company_id=1, owner_id=7))
    add(m, *(m.Employee(id=id, name=f"No. {id}", company_id=id // 9 + 1) for id in (7, 8, 9)))
    m.app.get("/n")(lambda: render_template("notebook.html", notebook=m.Notebook.query.one()))
    page = visit(as_user(m.app, 7), "/n")
    assert "Back to your notebooks" in page.follow(page.links[0]).text
    assert page.press("Share", {"who": "No. 9"}).status == 400
    assert "No. 8 given here" in page.press("Share", {"who": "No. 8", "role": "notebook.read"}).text


@pytest.mark.parametrize("page", ["README.md", *PAGES])
def test_links_and_named_tests_exist(page):
    path = PROJECT / page
    text = path.read_text(encoding="utf-8")
    missing = [name for name in re.findall(r"`(tests/\S+)`", text) if not (PROJECT / name).exists()]
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        target = path.parent / name if name else path
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            missing.append(f"{name}#{anchor}")
    assert missing == []


def anchors_of(path):
    headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    assert [page for page in PAGES if f"]({page}) |" not in readme] == []
