import logging
from urllib.parse import parse_qs, urlsplit

import pytest
from flask import Blueprint, Flask, abort, redirect, request
from flask_login import user_unauthorized
from werkzeug.middleware.proxy_fix import ProxyFix

from flask_assetacl import (
    AccessDenied,
    UsageError,
    access_denied,
    current_identity,
    require_login,
    require_permission,
    safe_next_url,
)
from tests.support.apps import client_for, make_app, route

JSON_CLIENTS = [
    {"json": {}},
    {"headers": {"Authorization": "Bearer x"}},
    {"headers": {"Accept": "application/json"}},
    {"headers": {"Accept": "application/json, text/plain, */*"}},
]
BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}
REDIRECTS = (302, 303)


@pytest.fixture(params=["guard", "raised"])
def guarded(request):
    """Make an app whose "/page" refuses all but editors, in either way."""

    def checks_inside(view):
        return lambda: current_identity.check("core.edit", "content") or view()

    def make(**config):
        app = make_app(**config)
        guard = require_permission("core.edit", "content")
        guard = guard if request.param == "guard" else checks_inside
        route(app, "/page", guard, methods=["GET", "POST"])
        return app

    return make


def next_in(location):
    return parse_qs(urlsplit(location).query).get("next")


def test_refusals_work_where_flask_takes_the_context_first(guarded, monkeypatch):
    def handle_http_exception(self, ctx, e):
        return ctx.app.name, e.code

    monkeypatch.setattr(Flask, "handle_http_exception", handle_http_exception)
    app = guarded()
    response = client_for(app, "author").get("/page")
    assert (response.status_code, response.text) == (403, app.name)


def test_a_user_gets_403_and_learns_nothing(guarded):
    app = guarded()
    assert client_for(app, "editor").get("/page").text == "secret"
    for options in ({}, *JSON_CLIENTS):
        response = client_for(app, "author").get("/page", **options)
        assert (response.status_code, response.is_json) == (403, bool(options))
        assert not any(word in response.text for word in ("core.edit", "Author", "content'"))


def test_the_apps_403_handler_is_used(guarded):
    app = guarded()
    app.errorhandler(403)(lambda e: ({"mine": 1} if request.is_json else f"no: {e}", 403))
    author = client_for(app, "author")
    assert author.get("/page").text.startswith("no: 403 Forbidden")
    assert "core.edit" not in author.get("/page").text
    assert author.get("/page", json={}).json == {"mine": 1}
    assert author.get("/page", headers={"Accept": "application/json"}).json["error"] == "forbidden"


def test_a_guest_is_sent_to_log_in_with_flask_logins_message(guarded):
    app = guarded()
    app.login_manager.login_message = "Please log in."
    client = app.test_client()
    response = client.get("/page?a=1&b=%26", headers=BROWSER)
    assert response.status_code in REDIRECTS
    assert urlsplit(response.location).path == "/login"
    assert next_in(response.location) == ["/page?a=1&b=%26"]
    with client.session_transaction() as session:
        assert session["_flashes"] == [("message", "Please log in.")]


def test_next_is_only_for_get_and_head(guarded):
    client = guarded().test_client()
    assert next_in(client.head("/page").location) == ["/page"]
    assert client.post("/page").location == "/login"


def test_next_in_the_session_is_only_for_get_too(guarded):
    client = guarded(USE_SESSION_FOR_NEXT=True).test_client()
    for method, expected in (("GET", "/page"), ("POST", None)):
        assert client.open("/page", method=method).location == "/login"
        with client.session_transaction() as session:
            assert session.get("next") == expected


def test_the_redirect_keeps_a_prefix_behind_a_proxy(guarded):
    app = guarded()
    app.wsgi_app = ProxyFix(app.wsgi_app, x_prefix=1, x_host=1)
    proxy = {
        "X-Forwarded-Prefix": "/cms",
        "X-Forwarded-Host": "a.test",
        "X-Forwarded-Proto": "https",
    }
    location = app.test_client().get("/page?q=1", headers=proxy).location
    assert urlsplit(location).path == "/cms/login"
    assert next_in(location) == ["/cms/page?q=1"]


@pytest.mark.parametrize("options", JSON_CLIENTS)
def test_an_api_guest_gets_401_as_json(guarded, options):
    app = guarded()
    app.login_manager.unauthorized_handler(lambda: "the login page")
    response = app.test_client().get("/page", **options)
    assert (response.status_code, response.json["error"]) == (401, "unauthorized")
    assert response.headers["WWW-Authenticate"] == "Bearer"
    assert "Set-Cookie" not in response.headers


def test_the_apps_401_handler_is_used_unless_it_redirects(guarded):
    app = guarded(ASSETACL_WWW_AUTHENTICATE='Basic realm="x"')
    app.errorhandler(401)(lambda e: ({"mine": 1}, 401) if request.args else redirect("/login"))
    response = app.test_client().get("/page?mine", json={})
    assert (response.json, response.headers["WWW-Authenticate"]) == ({"mine": 1}, 'Basic realm="x"')
    assert app.test_client().get("/page", json={}).status_code == 401


def test_a_blueprint_can_be_json_only():
    app = make_app()
    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)
    app.acl.json_only(outer)
    route(inner, "/api", require_permission("x"))
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    for user, status in ((None, 401), ("author", 403)):
        response = client_for(app, user).get("/api", headers=BROWSER)
        assert (response.status_code, response.is_json) == (status, True)


def test_an_unauthorized_handler_comes_before_the_login_view_and_htmx(guarded):
    app = guarded()
    app.login_manager.unauthorized_handler(lambda: abort(418) if request.args else ("mine", 402))
    assert app.test_client().get("/page", headers={"HX-Request": "true"}).text == "mine"
    assert app.test_client().get("/page?abort").status_code == 418
    assert client_for(app, "author").get("/page").status_code == 403


def test_without_a_login_view_a_guest_gets_403(guarded):
    app = guarded()
    app.login_manager.login_view = None
    assert app.test_client().get("/page", headers={"HX-Request": "true"}).status_code == 403


def test_a_blueprints_login_view_is_used():
    app = make_app()
    blueprint = Blueprint("shop", __name__)
    route(blueprint, "/cart", require_login)
    app.register_blueprint(blueprint)
    app.login_manager.login_view = None
    app.login_manager.blueprint_login_views["shop"] = "/shop-login"
    assert app.test_client().get("/cart").location.startswith("/shop-login?")


@pytest.mark.parametrize(
    ("method", "page", "expected"),
    [
        ("GET", None, ["/page"]),
        ("POST", None, None),
        ("POST", "http://localhost/list?p=2", ["/list?p=2"]),
        ("POST", "http://other.test/list", None),
    ],
)
def test_htmx_gets_401_with_a_redirect_header(guarded, method, page, expected):
    headers = {"HX-Request": "true"} | ({"HX-Current-URL": page} if page else {})
    response = guarded().test_client().open("/page", method=method, headers=headers)
    assert (response.status_code, response.location) == (401, None)
    assert urlsplit(response.headers["HX-Redirect"]).path == "/login"
    assert next_in(response.headers["HX-Redirect"]) == expected


def test_guests_can_be_forbidden_by_the_app_or_by_a_guard():
    app = make_app(ASSETACL_GUEST="forbid")
    route(app, "/default", require_login)
    route(app, "/redirect", require_login(guest="redirect"), endpoint="redirect")
    assert app.test_client().get("/default", json={}).status_code == 403
    assert app.test_client().get("/redirect").status_code in REDIRECTS
    app = make_app()
    route(app, "/", require_permission("x", guest="forbid"))
    assert app.test_client().get("/").status_code == 403
    with pytest.raises(UsageError, match="ASSETACL_GUEST"):
        make_app(ASSETACL_GUEST="403")


@pytest.mark.parametrize("own_handler", [False, True])
@pytest.mark.parametrize("user", [None, "author"])
def test_a_hidden_page_looks_like_one_that_does_not_exist(user, own_handler):
    app = make_app()
    route(app, "/hidden", require_permission("x", hide=True))
    if own_handler:
        app.errorhandler(404)(lambda error: (f"lost: {error}", 404))
    for options in ({}, *JSON_CLIENTS):
        hidden, missing = (client_for(app, user).get(u, **options) for u in ("/hidden", "/missing"))
        assert (hidden.status_code, hidden.data) == (404, missing.data)
        assert hidden.content_type == missing.content_type


@pytest.mark.parametrize("by_handler", [False, True])
def test_a_guarded_login_page_is_no_redirect_loop(by_handler):
    app = make_app()
    route(app, "/enter", require_login)
    app.login_manager.login_view = "view"
    if by_handler:
        app.login_manager.unauthorized_handler(lambda: redirect("/enter?again"))
    assert app.test_client().get("/enter?next=/").status_code == 403


def test_a_catch_all_handler_does_not_swallow_a_denial():
    app = make_app()
    blueprint = Blueprint("b", __name__)
    blueprint.errorhandler(Exception)(lambda error: (str(error), getattr(error, "code", 500)))
    route(blueprint, "/", require_permission("core.edit"))
    app.register_blueprint(blueprint)
    response = client_for(app, "author").get("/")
    assert response.status_code == 403
    assert "core.edit" not in response.text
    assert app.test_client().get("/").status_code in REDIRECTS


def test_the_reason_goes_to_the_signal_and_the_debug_log(guarded, caplog):
    app = guarded(DEBUG=True)
    sent = []
    with access_denied.connected_to(lambda sender, **data: sent.append(data), app):
        client_for(app, "editor").get("/page")
        client_for(app, "author").get("/page")
    (data,) = sent
    assert (data["identity"].user_id, data["decision"].action) == ("author", "core.edit")
    (record,) = caplog.records
    assert record.levelno == logging.WARNING
    assert "No rule allows 'core.edit' on 'content' to user 'author'" in record.getMessage()


def test_a_users_text_cannot_forge_a_log_line(caplog):
    app = make_app(DEBUG=True)

    @app.get("/<name>")
    def view(name):
        raise AccessDenied(name)

    assert client_for(app, "a\nb").get("/x%0AERROR").status_code == 403
    assert "\n" not in caplog.records[0].getMessage()


@pytest.mark.parametrize(
    "target",
    [
        *("//evil.test", "///evil.test", "/\\evil.test", "\\\\evil.test", "\\/evil.test"),
        *("/\t/evil.test", "/\n/evil.test", " //evil.test", "\x00//evil.test", "/..//evil.test"),
        *("https://evil.test", "http:evil.test", "http:/evil.test", "HTTP://evil.test"),
        *("javascript:alert(1)", "data:text/html,x", "evil.test", "http://[", ""),
        *("http://localhost.evil.test/", "http://localhost@evil.test/", "http://localhost:81/"),
        *("http://localhost//evil.test", "http://localhost\\@evil.test", "/a\r\nSet-Cookie: a=b"),
    ],
)
def test_next_never_leads_off_the_site(target):
    with make_app().test_request_context(query_string={"next": target}):
        assert safe_next_url("/home") == "/home"


@pytest.mark.parametrize("target", ["/", "/cms/a?b=//c&d=\\#e", "/Авторы", "http://localhost/a"])
def test_next_on_the_site_is_kept(target):
    app = make_app()
    for options in (
        {"query_string": {"next": target}},
        {"method": "POST", "data": {"next": target}},
    ):
        with app.test_request_context(**options):
            assert safe_next_url("/home") == target


def test_next_is_found_in_the_session_and_used_once():
    app = make_app(USE_SESSION_FOR_NEXT=True)
    route(app, "/page", require_login)
    app.add_url_rule("/done", "done", lambda: safe_next_url("/home"), methods=["POST"])
    client = app.test_client()
    client.get("/page")
    assert [client.post("/done").text for _ in range(2)] == ["/page", "/home"]


@pytest.mark.parametrize("in_session", [False, True])
@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("http://localhost/list?p=2", "/list?p=2"),
        ("https://www.example.test/list?p=2", "/list?p=2"),
        ("https://www.example.test.other.test/list", "/page"),
        ("https://www.example.test//other.test", "/page"),
    ],
)
def test_htmx_comes_back_to_its_page_under_a_forced_host(guarded, page, expected, in_session):
    app = guarded(FORCE_HOST_FOR_REDIRECTS="www.example.test", USE_SESSION_FOR_NEXT=in_session)
    app.view_functions["login"] = lambda: safe_next_url("rejected")
    client = app.test_client()
    response = client.get("/page", headers={"HX-Request": "true", "HX-Current-URL": page})
    assert client.get(response.headers["HX-Redirect"]).text == expected


@pytest.mark.parametrize("login_view", ["login", None])
@pytest.mark.parametrize("options", [*JSON_CLIENTS, {}, {"headers": {"HX-Request": "true"}}])
def test_flask_logins_signal_is_sent_once_for_a_guest_and_never_for_a_user(
    guarded, options, login_view
):
    app, sent = guarded(), []
    app.login_manager.login_view = login_view
    with user_unauthorized.connected_to(lambda sender: sent.append(sender), app):
        client_for(app, "member").get("/page", **options)
        assert sent == []
        app.test_client().get("/page", **options)
    assert sent == [app]
