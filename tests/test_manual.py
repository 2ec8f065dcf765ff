import re

import pytest
from flask import render_template_string
from werkzeug.security import generate_password_hash

from flask_assetacl import SYSTEM, AccessDenied
from flask_assetacl.testing import as_groups, as_guest, as_user
from tests.support.manual import PROJECT, run_page
from tests.support.pages import visit

PAGES = sorted(f"docs/{path.name}" for path in (PROJECT / "docs").glob("*.md"))
# These do not go on from the quick start, and have tests of their own.
FROM_NOTHING = ("docs/multi-tenant.md", "docs/adopting.md")


def add(module, *rows):
    with module.app.app_context(), module.acl.acting_as(SYSTEM):
        module.db.create_all()
        module.db.session.add_all(rows)
        module.db.session.commit()


def links(html):
    return re.findall(r">([^<]+)</a>", html)


def test_the_readme_on_guards(module):
    run_page("README.md", vars(module), "Guards and a menu")
    client = module.app.test_client()
    assert links(client.get("/").text) == ["Log in"]
    login = client.get("/edit").location
    assert "<form" in client.get(login).text
    assert client.post(login, data={"id": "1"}, follow_redirects=True).text.startswith("Only edi")
    assert links(client.get("/").text) == ["Edit the news", "Log in"]
    assert client.post(login, data={"id": "2"}, follow_redirects=True).status_code == 403
    assert links(client.get("/").text) == ["Log in"]


def test_the_readme_on_protected_rows(module):
    run_page("README.md", vars(module), "Protected rows")

    def post(user, url, **body):
        return module.app.test_client().post(url, json=body, headers={"X-User": user})

    assert [post(user, "/orgs").json for user in ("ann", "zed")] == [{"id": 1}, {"id": 2}]
    assert post("ann", "/tasks", org=1, title="Ours").json == ["Ours"]
    assert post("zed", "/tasks", org=2, title="Theirs").json == ["Theirs"]
    add(module, module.Membership(org_id=1, user_id="bob"))
    assert [post(id, "/tasks", org=1, title="x").status_code for id in ("bob", "zed")] == [403, 403]
    assert as_user(module.app, "bob").get("/tasks").json == ["Ours"]
    assert as_guest(module.app).get("/tasks").status_code == 401
    with module.app.app_context():
        module.db.engine.dispose()


def test_the_page_on_adopting(module):
    m = module
    run_page("docs/adopting.md", vars(m))
    add(m, m.Forum(id=2), m.Topic(id=1, forum_id=2), m.User(id=5))
    answers = [as_user(m.app, id).post("/forums/1/topics") for id in (2, 3, 4, 5, 1)]
    assert [each.status_code for each in answers] == [200, 200, 403, 404, 200]
    assert (answers[1].json, answers[4].json) == ([2, 3], [1, 2, 3, 4])
    with m.app.app_context(), m.acl.acting_as(4):
        for row, name, value in [(m.User, "role", "admin"), (m.Access, "bits", 3)]:
            setattr(m.db.session.get(row, 4 if row is m.User else (1, 4)), name, value)
            with pytest.raises(AccessDenied, match=r"core\.admin"):
                m.db.session.commit()
            m.db.session.rollback()
        m.db.engine.dispose()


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
    page = '{% from "assetacl/menu.html" import render_menu %}{{ render_menu(menu) }}'
    m.app.add_url_rule("/nav", "nav", lambda: render_template_string(page, menu=m.menu))
    clients = [as_guest(m.app), *(as_user(m.app, id) for id in (4, 3, 2))]
    assert [each.post("/desk/publish").status_code for each in clients] == [302, 403, 403, 200]
    assert links(as_user(m.app, 3).get("/nav").text) == ["Articles", "News", "Style guide"]
    assert links(as_guest(m.app).get("/nav").text) == ["Articles", "Log in"]


def test_the_two_guards_of_the_reference(follow):
    m = follow("docs/reference.md")

    def statuses():
        return [as_user(m.app, id).get("/reports/1").status_code for id in (7, 8)]

    assert statuses() == [403, 403]
    m.REPORTS[1].is_published = True
    assert statuses() == [200, 403]


def test_the_site_roles(follow):
    app = follow("docs/coming-from.md").app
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


def test_the_management_pages(follow):
    m = follow("docs/pages.md")
    add(m, m.User(id=2, name="an editor"), m.User(id=3, name="an author"))
    root = as_user(m.app, 1)
    found = links(root.get("/access/users?q=edit").text)
    assert {"an editor", "Back to the newsroom"} <= set(found)
    assert "an author" not in found
    assert [root.get(f"/access/user?id={id}").status_code for id in (2, "x")] == [200, 404]
    assert "Access" in links(root.get("/").text)
    assert "Access" not in links(as_groups(m.app, "Editor").get("/").text)


def test_the_sharing_pages(follow):
    m = follow("docs/pages.md")
    add(m, m.Article(id=1, title="Rain", category_id=1), m.User(id=8, name="Eve"))
    panel = "{{ share_panel(article) }}"
    m.app.get("/n")(lambda: render_template_string(panel, article=m.Article.query.one()))
    page = visit(as_user(m.app, 1), "/n")
    assert page.press("Share", {"who": "Nobody"}).status == 400
    assert "Eve given here" in page.press("Share", {"who": "Eve", "role": "core.edit"}).text
    assert as_user(m.app, 8).get("/articles/1/edit").status_code == 200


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
