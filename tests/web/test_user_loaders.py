from types import SimpleNamespace
from uuid import UUID

import pytest
from flask import Blueprint, Flask, g, redirect, request, session
from flask_login import AnonymousUserMixin
from werkzeug.local import LocalProxy
from werkzeug.routing import BaseConverter

from flask_assetacl import AssetACL, UsageError, current_identity, require_permission
from flask_assetacl.testing import access_table, as_groups, as_guest, as_user
from tests.support.apps import User, client_for, make_app, route
from tests.support.policies import policy

for_editors = require_permission("core.edit", "content")


def from_header():
    return request.headers.get("X-User")


def site_and_api(loader=from_header, **config):
    app, api = make_app(**config), Blueprint("api", __name__, url_prefix="/api")
    app.acl.current_user_loader(api)(loader)
    route(app, "/", for_editors)
    app.calls = route(api, "/", for_editors)
    app.register_blueprint(api)
    return app


def without_flask_login(loader):
    app = Flask(__name__)
    app.acl = AssetACL(app, policy())
    app.acl.current_user_loader(loader)
    route(app, "/", for_editors)
    return app


@pytest.mark.parametrize(
    ("cookie", "token", "site", "api"),
    [("editor", "author", 200, 403), (None, "editor", 401, 200), ("editor", None, 200, 401)],
)
def test_a_loader_decides_in_its_blueprint_and_the_cookie_elsewhere(cookie, token, site, api):
    client = client_for(site_and_api(), cookie)
    headers = {"X-User": token} if token else {}
    answers = [client.get(url, headers=headers, json={}) for url in ("/", "/api/")]
    assert [each.status_code for each in answers] == [site, api]


def test_the_session_is_neither_read_nor_written():
    app = site_and_api(USE_SESSION_FOR_NEXT=True)
    app.login_manager.user_loader(lambda id: 1 / 0)
    with client_for(app, "editor") as client:
        response = client.get("/api/", headers={"Accept": "text/html"})
        assert dict(session) == {"_user_id": "editor"}
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert "Set-Cookie" not in response.headers


def test_the_innermost_loader_wins():
    app = make_app()
    outer, inner, plain = (Blueprint(n, __name__, url_prefix=f"/{n}") for n in ("a", "b", "c"))
    for scope in (app, outer, inner, plain):
        scope.add_url_rule("/", "who", lambda: current_identity.user_id)
    outer.register_blueprint(inner)
    outer.register_blueprint(plain)
    app.register_blueprint(outer)
    app.acl.current_user_loader(inner)(lambda: "inner")
    app.acl.current_user_loader(outer)(lambda: "outer")
    app.acl.current_user_loader(lambda: "app")
    seen = [client_for(app, "editor").get(url).text for url in ("/", "/a/", "/a/b/", "/a/c/")]
    assert seen == ["app", "outer", "inner", "outer"]


@pytest.mark.parametrize(
    ("used_in", "judged"),
    [(["api"], {"api": "author"}), (["site"], {"site": "editor"}), (["api", "site"], None)],
)
def test_a_converter_never_judges_the_cookie_where_a_loader_applies(used_in, judged):
    class Asking(BaseConverter):
        def to_python(self, value):
            return current_identity.user_id

    app = make_app()
    app.url_map.converters["asking"] = Asking
    for name in used_in:
        blueprint = Blueprint(name, __name__)
        blueprint.add_url_rule(f"/{name}/<asking:who>", "who", lambda who: who)
        app.register_blueprint(blueprint)
    app.acl.current_user_loader(app.blueprints.get("api", Blueprint("b", "b")))(lambda: "author")
    client = client_for(app, "editor")
    if judged is None:
        with pytest.raises(UsageError, match="Check in a guard"):
            client.get("/api/1")
    else:
        assert {name: client.get(f"/{name}/1").text for name in used_in} == judged


def test_it_is_asked_at_each_check():
    app = without_flask_login(lambda: g.get("user"))
    with app.test_request_context():
        assert current_identity.is_guest
        g.user = "editor"
        assert current_identity.can("core.edit", "content")
        g.user = "author"
        assert not current_identity.can("core.edit", "content")


@pytest.mark.parametrize(
    ("answer", "user_id"),
    [
        (7, "7"),
        (0, "0"),
        (UUID(int=1), str(UUID(int=1))),
        (User("editor"), "editor"),
        (LocalProxy(lambda: User("editor")), "editor"),
        (SimpleNamespace(get_id=lambda: 7), "7"),
        (None, None),
        (False, None),
        (LocalProxy(lambda: None), None),
        (AnonymousUserMixin(), None),
        (SimpleNamespace(get_id=lambda: 7, is_active=False), None),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_a_loader_may_return(answer, user_id):
    with without_flask_login(lambda: answer).test_request_context():
        assert current_identity.user_id == user_id


def test_an_object_goes_through_the_user_id_loader_and_an_id_does_not():
    app = without_flask_login(lambda: g.user)
    app.acl.user_id_loader(lambda user: user["name"])
    with app.test_request_context():
        for g.user in ({"name": "editor"}, "editor"):
            assert current_identity.user_id == "editor"


def test_support_staff_can_see_what_another_user_sees():
    app = without_flask_login(lambda: app.acl.identity(request.args["as"]))
    statuses = [app.test_client().get(f"/?as={id}").status_code for id in ("editor", "author")]
    assert statuses == [200, 403]


@pytest.mark.parametrize(
    ("loader", "error", "message"),
    [
        (lambda: True, TypeError, "user id"),
        (lambda: "", TypeError, "user id"),
        (lambda: {"id": 1}, UsageError, "user_id_loader"),
        (lambda: current_identity, UsageError, "acl.identity"),
        (lambda: 1 / 0, ZeroDivisionError, "zero"),
    ],
)
def test_a_loader_that_fails_lets_nobody_in(loader, error, message):
    app = site_and_api(loader)
    with pytest.raises(error, match=message):
        client_for(app, "super").get("/api/")
    assert app.calls == []


def test_registering_wrongly_says_how():
    async def awaited():
        pass

    app = make_app()
    for wrong, message in ((app, "without paren"), ("api", "Blueprint"), (awaited, "await")):
        with pytest.raises(TypeError, match=message):
            app.acl.current_user_loader(wrong)


def test_a_401_handler_may_send_a_browser_to_the_apps_own_login():
    app = without_flask_login(from_header)
    app.register_error_handler(401, lambda error: redirect("/sign-in"))
    assert app.test_client().get("/").location == "/sign-in"
    assert app.test_client().get("/", json={}).status_code == 401


@pytest.mark.parametrize(("make", "url"), [(site_and_api, "/api/"), (without_flask_login, "/")])
def test_the_test_helpers_stand_in_for_a_loader(make, url):
    app = make(from_header)
    clients = {
        "guest": as_guest(app),
        "id": as_user(app, "editor"),
        "object": as_user(app, SimpleNamespace(get_id=lambda: "editor", is_authenticated=True)),
        "identity": as_user(app, app.acl.identity("editor")),
        "group": as_groups(app, "Editor"),
        "author": as_user(app, "author"),
        "authors": as_groups(app, "Author"),
    }
    statuses = [client.get(url).status_code for client in clients.values()]
    assert statuses == [401, 200, 200, 200, 200, 403, 403]
    assert access_table(clients)[f"GET {url}"] == ["id", "object", "identity", "group"]
    assert as_guest(app).get(url, headers={"X-User": "editor"}).status_code == 200


def test_the_access_table_asks_no_loader():
    app = without_flask_login(lambda: 1 / 0)
    assert access_table({"guest": as_guest(app), "root": as_user(app, "super")}) == {
        "GET /": ["root"]
    }
