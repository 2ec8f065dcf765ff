"""The manual's lines for each extension do what it says, in production settings."""

from hashlib import sha256

import pytest
from flask import Blueprint, render_template
from flask_cors import CORS, cross_origin
from flask_jwt_extended import create_access_token
from werkzeug.security import generate_password_hash

from flask_assetacl import SYSTEM, public, require_login
from flask_assetacl.testing import as_guest, as_user
from tests.support.apps import client_for, route

SUPER, EDITOR, AUTHOR, MEMBER = "1234"
ORIGIN = {"Origin": "https://example.org"}
PREFLIGHT = {**ORIGIN, "Access-Control-Request-Method": "GET"}
ALLOW_ORIGIN = "Access-Control-Allow-Origin"


@pytest.fixture
def m(follow):
    m = follow("docs/extensions.md")
    assert (m.app.testing, m.app.debug) == (False, False)
    with m.app.app_context():
        m.db.create_all()
        m.db.session.add_all(m.User(id=id) for id in range(1, 5))
        m.db.session.flush()
        m.db.session.add(m.Article(id=1, title="News", category_id=1, author_id=1))
        m.db.session.add(m.Article(id=2, title="Terms", category_id=2, author_id=3))
        for id in (SUPER, EDITOR, AUTHOR):
            m.db.session.add(m.Token(digest=sha256(id.encode()).hexdigest(), user_id=id))
        m.db.session.add(m.Token(digest=sha256(b"ro").hexdigest(), user_id=SUPER, read_only=True))
        m.db.session.commit()
    return m


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def revoke_editor(m):
    with m.app.app_context(), m.acl.edit(by=SYSTEM) as tx:
        tx.remove_member(EDITOR, "Editor")


def test_a_token_decides_in_the_api_and_the_cookie_on_the_site(m):
    def put(cookie, token):
        client = client_for(m.app, cookie)
        return client.put("/api/articles/1", json={"title": "New"}, headers=bearer(token))

    pairs = [(None, EDITOR), (EDITOR, AUTHOR), (EDITOR, "wrong")]
    assert [put(*pair).status_code for pair in pairs] == [200, 403, 401]
    assert client_for(m.app, EDITOR).get("/articles/1/edit").status_code == 200
    assert (
        client_for(m.app, AUTHOR).get("/articles/1/edit", headers=bearer(EDITOR)).status_code == 403
    )


def test_a_read_only_token_of_a_super_user_cannot_write(m):
    client = client_for(m.app, SUPER)

    def rename(token):
        answer = client.put("/api/articles/2", json={"title": "New"}, headers=bearer(token))
        return answer.status_code, client.get("/api/articles/2", headers=bearer("ro")).json["title"]

    assert [rename("ro"), rename(SUPER)] == [(403, "Terms"), (200, "New")]


def test_basic_auth_takes_a_password_or_a_token_and_judges_its_user(m, caplog):
    with m.app.app_context():
        editor = m.db.session.get(m.User, EDITOR)
        editor.name, editor.password_hash = "eve", generate_password_hash("right")
        m.db.session.commit()
    logins = [("eve", "right"), ("eve", "wrong"), (EDITOR, ""), (AUTHOR, ""), ("ro", "")]
    with caplog.at_level("INFO"):
        client = m.app.test_client()
        answers = [client.put("/api/articles/1", json={"title": "N"}, auth=each) for each in logins]
    assert [each.status_code for each in answers] == [200, 401, 200, 403, 403]
    assert ("user '1'" in caplog.text, "'ro'" in caplog.text) == (True, False)


def test_a_jwt_needs_no_decorator(m):
    with m.app.app_context():
        headers = [bearer(create_access_token(id)) for id in (EDITOR, AUTHOR)]
    client = client_for(m.app, SUPER)
    answers = [client.get("/mobile/drafts", headers=each) for each in (*headers, {}, bearer("x"))]
    assert [each.status_code for each in answers] == [200, 403, 401, 422]


def test_restx_and_smorest(m):
    guest, editor, member = (client_for(m.app, id) for id in (None, EDITOR, MEMBER))
    assert editor.get("/v2/articles/1").json == {"title": "News"}
    assert editor.delete("/v2/articles/1").status_code == 403
    assert client_for(m.app, SUPER).delete("/v2/articles/1").status_code == 200
    assert [each.get("/v2/swagger.json").status_code for each in (guest, member)] == [401, 200]
    url = "/v3/categories/1/articles"
    statuses = [each.post(url, json={}).status_code for each in (guest, member, editor)]
    assert statuses == [401, 403, 422]
    assert editor.post(url, json={"title": "A"}).json == {"title": "A"}


def test_flask_admin(m):
    author = as_user(m.app, AUTHOR)
    form = {"title": "Fresh", "category_id": 1}
    assert author.post("/admin/article/new/", data=form).status_code == 302
    page = author.get("/admin/article/").text
    assert [title for title in ("News", "Terms", "Fresh") if title in page] == ["Terms", "Fresh"]
    assert as_user(m.app, MEMBER).get("/admin/article/").status_code == 403


def test_a_socket_hears_nothing_after_a_revocation(m):
    guest, editor, author = (
        m.socketio.test_client(m.app, flask_test_client=client_for(m.app, id))
        for id in (None, EDITOR, AUTHOR)
    )

    def heard():
        with m.app.app_context():
            m.announce(m.db.session.get(m.Article, 1), [EDITOR, AUTHOR])
        return [len(each.get_received()) for each in (editor, author)]

    assert not guest.is_connected()
    assert editor.emit("typing", {"id": 1}, callback=True) == "noted"
    assert author.emit("typing", {"id": 1}, callback=True)["error"] == "forbidden"
    assert heard() == [1, 0]
    revoke_editor(m)
    assert heard() == [0, 0]


def test_pages_and_fragments_that_are_keyed_by_user(m):
    m.app.add_url_rule("/nav", "nav", public(lambda: render_template("cached_menu.html")))
    clients = [as_user(m.app, EDITOR), as_user(m.app, MEMBER), as_guest(m.app)]
    for url in ("/mine", "/nav"):
        assert ["Write news" in each.get(url).text for each in clients] == [True, False, False]


def test_above_the_guard_a_preflight_is_answered_and_refusals_are_counted(m):
    editor, member = as_user(m.app, EDITOR), as_user(m.app, MEMBER)
    assert ALLOW_ORIGIN in as_guest(m.app).options("/statistics", headers=PREFLIGHT).headers
    assert ALLOW_ORIGIN in editor.get("/statistics", headers=ORIGIN).headers
    refusals = [member.get("/statistics", headers=ORIGIN) for _ in range(3)]
    assert [each.status_code for each in refusals] == [403, 403, 429]
    assert ALLOW_ORIGIN not in refusals[0].headers


def test_below_the_guard_neither_is(m):
    route(m.app, "/wrong", require_login, cross_origin(), m.limiter.limit("1/hour"))
    whole = Blueprint("whole", __name__)
    require_login.protect(whole)
    route(whole, "/whole")
    CORS(whole)
    m.app.register_blueprint(whole)
    guest = as_guest(m.app)
    assert ALLOW_ORIGIN not in guest.options("/wrong", headers=PREFLIGHT).headers
    assert [guest.get("/wrong").status_code for _ in range(3)] == [302] * 3
    assert ALLOW_ORIGIN in guest.options("/whole", headers=PREFLIGHT).headers
    assert ALLOW_ORIGIN in guest.get("/whole", headers=ORIGIN, json={}).headers


def test_a_task_checks_when_it_runs(m):
    assert m.export_titles.apply([EDITOR]).get() == ["News"]
    revoke_editor(m)
    assert m.export_titles.apply([EDITOR]).get() == []


def test_a_front_end_gets_the_menu_and_the_actions(m):
    author, guest = as_user(m.app, AUTHOR), as_guest(m.app)
    assert [entry["url"] for entry in author.get("/me").json["menu"]] == ["/", "/categories/1/new"]
    assert "core.create" in author.get("/me").json["actions"]
    assert guest.get("/me").json["actions"] == []
    assert [each["can_edit"] for each in author.get("/articles.json").json] == [False, True]
    assert guest.get("/articles.json").json == [{"title": "News", "can_edit": False}]


def test_the_loader_and_the_stream_of_the_guards_page(follow):
    m = follow("docs/guards.md")
    client = as_guest(m.app)
    answers = [client.get("/partners/feed", headers={"X-API-Key": k}) for k in (*m.API_KEYS, "x")]
    assert [each.status_code for each in answers] == [200, 401]
    assert as_user(m.app, EDITOR).get("/ticker").text == "firstsecond"
