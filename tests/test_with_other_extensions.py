"""The manual's lines for each extension do what it says, in production settings."""

import flask_smorest
import pytest
from celery import Celery
from flask import Blueprint, render_template_string, request
from flask_babel import Babel
from flask_cors import CORS, cross_origin
from flask_jwt_extended import JWTManager, create_access_token
from flask_restx import Api, Resource
from flask_socketio import SocketIO, join_room
from marshmallow import Schema, fields
from werkzeug.security import generate_password_hash

from flask_assetacl import SYSTEM, current_identity, public, require_login, require_permission
from flask_assetacl.sql import allowed
from flask_assetacl.testing import as_guest, as_user
from tests.support.apps import client_for, route

SUPER, EDITOR, AUTHOR, MEMBER = "1234"
ORIGIN = {"Origin": "https://example.org"}
PREFLIGHT = {**ORIGIN, "Access-Control-Request-Method": "GET"}
ARTICLE = "content.article.{id}"
ALLOW_ORIGIN = "Access-Control-Allow-Origin"


@pytest.fixture
def m(follow):
    m = follow("docs/extensions.md")
    assert (m.app.testing, m.app.debug) == (False, False)
    Babel(m.app)
    hashed = generate_password_hash("right", "pbkdf2:sha1:1")
    with m.app.app_context(), m.acl.acting_as(SYSTEM):
        m.db.session.add_all(m.User(id=n, name=f"u{n}", password_hash=hashed) for n in range(1, 5))
        m.db.session.flush()
        m.db.session.add(m.Article(id=1, title="News", category_id=1, author_id=1))
        m.db.session.add(m.Article(id=2, title="Terms", category_id=2, author_id=3))
        m.db.session.commit()
    return m


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def revoke_editor(m):
    with m.app.app_context():
        with m.acl.edit(by=SYSTEM) as tx:
            tx.remove_member(EDITOR, "Editor")
        m.db.session.commit()


def test_a_password_decides_in_the_api_and_the_cookie_on_the_site(m):
    @m.api.put("/api/<int:id>")
    @m.auth.login_required
    @require_permission("core.edit", ARTICLE)
    def rename(id):
        m.db.get_or_404(m.Article, id).title = request.json["title"]
        m.db.session.commit()
        return {}

    m.app.register_blueprint(m.api)

    def put(cookie, *login):
        return client_for(m.app, cookie).put("/api/1", json={"title": "N"}, auth=login).status_code

    tries = [(None, "u2", "right"), (EDITOR, "u3", "right"), (EDITOR, "u2", "x"), (None, "2", "")]
    assert [put(*each) for each in tries] == [200, 403, 401, 401]
    assert client_for(m.app, EDITOR).get("/articles/1/edit").status_code == 200
    on_the_site = client_for(m.app, AUTHOR).get("/articles/1/edit", auth=("u2", "right"))
    assert on_the_site.status_code == 403


def test_a_jwt_needs_no_decorator(m):
    m.app.config["JWT_SECRET_KEY"] = "32 or more bytes, and not random at all"
    JWTManager(m.app)
    route(m.mobile, "/drafts", require_permission("core.edit", "content"))
    m.app.register_blueprint(m.mobile)
    with m.app.app_context():
        headers = [bearer(create_access_token(id)) for id in (EDITOR, AUTHOR)]
    client = client_for(m.app, SUPER)
    answers = [client.get("/drafts", headers=each) for each in (*headers, {}, bearer("x"))]
    assert [each.status_code for each in answers] == [200, 403, 401, 422]


def test_restx(m):
    v2 = Blueprint("v2", __name__, url_prefix="/v2")
    m.acl.json_only(v2)
    require_login.protect(v2)

    @Api(v2).route("/articles/<int:id>")
    class OneArticle(Resource):
        method_decorators = (require_permission("view", ARTICLE),)

        def get(self, id):
            return {"title": m.db.get_or_404(m.Article, id).title}

        @require_permission("core.admin", ARTICLE)
        def delete(self, id):
            return {}

    m.app.register_blueprint(v2)
    guest, editor, member = (client_for(m.app, id) for id in (None, EDITOR, MEMBER))
    assert editor.get("/v2/articles/1").json == {"title": "News"}
    assert editor.delete("/v2/articles/1").status_code == 403
    assert client_for(m.app, SUPER).delete("/v2/articles/1").status_code == 200
    assert [each.get("/v2/swagger.json").status_code for each in (guest, member)] == [401, 200]


def test_smorest_validates_after_the_guard(m):
    m.app.config.update(API_TITLE="Newsroom", API_VERSION="3", OPENAPI_VERSION="3.1.0")
    v3 = flask_smorest.Blueprint("v3", __name__)

    @v3.post("/v3")
    @require_permission("core.create", "content")
    @v3.arguments(Schema.from_dict({"title": fields.String(required=True)}))
    def add_draft(draft):
        return draft

    flask_smorest.Api(m.app).register_blueprint(v3)
    guest, editor, member = (client_for(m.app, id) for id in (None, EDITOR, MEMBER))
    statuses = [each.post("/v3", json={}).status_code for each in (guest, member, editor)]
    assert statuses == [401, 403, 422]
    assert editor.post("/v3", json={"title": "A"}).json == {"title": "A"}


def test_flask_admin(m):
    author = as_user(m.app, AUTHOR)
    form = {"title": "Fresh", "category_id": 1}
    assert author.post("/admin/article/new/", data=form).status_code == 302
    page = author.get("/admin/article/").text
    assert [title for title in ("News", "Terms", "Fresh") if title in page] == ["Terms", "Fresh"]
    assert as_user(m.app, MEMBER).get("/admin/article/").status_code == 403


def test_a_socket_hears_nothing_after_a_revocation(m):
    socketio = SocketIO(m.app, async_mode="threading")

    @socketio.on("connect")
    @require_login
    def connect(auth=None):
        join_room(current_identity.user_id)

    @socketio.on("typing")
    @require_permission("core.edit", lambda data: ARTICLE.format(**data))
    def typing(data):
        return "noted"

    guest, editor, author = (
        socketio.test_client(m.app, flask_test_client=client_for(m.app, id))
        for id in (None, EDITOR, AUTHOR)
    )

    def heard():
        with m.app.app_context():
            for user_id in (EDITOR, AUTHOR):
                if m.acl.identity(user_id).can("core.edit", "content.article.1"):
                    socketio.emit("changed", to=user_id)
        return [len(each.get_received()) for each in (editor, author)]

    assert not guest.is_connected()
    assert editor.emit("typing", {"id": 1}, callback=True) == "noted"
    assert author.emit("typing", {"id": 1}, callback=True)["error"] == "forbidden"
    assert heard() == [1, 0]
    revoke_editor(m)
    assert heard() == [0, 0]


def test_pages_and_fragments_that_are_keyed_by_user(m):
    nav = """{% from "assetacl/menu.html" import render_menu %}
    {% cache 60, "menu", current_identity.user_id or "" %}{{ render_menu(main_menu) }}{% endcache %}
    """
    m.app.add_url_rule("/nav", "nav", public(lambda: render_template_string(nav)))
    with m.app.app_context(), m.acl.acting_as(SYSTEM):
        m.db.session.add(m.Article(title="In no category"))
        m.db.session.commit()
    clients = [as_user(m.app, EDITOR), as_user(m.app, MEMBER), as_guest(m.app)]
    assert ["Write news" in each.get("/nav").text for each in clients] == [True, False, False]
    counts = [as_user(m.app, id).get("/statistics").json["articles"] for id in (SUPER, EDITOR)]
    assert counts == [3, 2]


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
    @Celery(broker="memory://").task
    def editable_titles(user_id):
        with m.app.app_context(), m.acl.acting_as(user_id):
            editable = allowed(m.Article, "core.edit", identity=m.acl.identity(user_id))
            return [article.title for article in m.Article.query.filter(editable)]

    assert editable_titles.apply([EDITOR]).get() == ["News"]
    revoke_editor(m)
    assert editable_titles.apply([EDITOR]).get() == []
