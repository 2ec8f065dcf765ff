"""Each undocumented name that we use of another library is still there, and means the same."""

import flask_login
import flask_restful
import flask_restx
import pytest
from flask import current_app, request
from flask_caching import Cache
from flask_httpauth import HTTPBasicAuth
from flask_socketio import SocketIO
from werkzeug.routing import BaseConverter

from flask_assetacl.web import framework
from tests.support.apps import User, make_app, route


@pytest.fixture
def app():
    return make_app()


def test_werkzeug_proxies(app):
    with app.app_context():
        assert framework.getter_of(current_app)() is framework.unproxied(current_app) is app


def test_werkzeug_converters(app):
    app.url_map.converters["own"] = type("Own", (BaseConverter,), {})
    route(app, "/<int:id>")
    app.add_url_rule("/<own:id>", "view")
    rules = list(app.url_map.iter_rules("view"))
    assert [framework.converters_of(rule)["id"].to_python("7") for rule in rules] == [7, "7"]
    assert [framework.has_own_converter(rule) for rule in rules] == [False, True]


def test_flask_dispatching(app):
    route(app, "/a", endpoint="outer.inner.a")
    route(app, "/b", methods=["OPTIONS"])
    with app.test_request_context("/a"):
        assert framework.blueprint_names(request.endpoint) == request.blueprints[::-1]
        assert framework.has_automatic_options(request.url_rule)
        assert "GET" in framework.call_dispatcher(app, "make_default_options_response").allow
    assert not framework.has_automatic_options(*app.url_map.iter_rules("view"))


def test_flask_logins_user(app):
    with app.test_request_context():
        framework.set_login_user(user := User("editor"))
        assert framework.unproxied(flask_login.current_user) is user
        framework.set_login_user(None)
        assert framework.loaded_login_user() is None
        assert flask_login.current_user.is_anonymous
        assert framework.loaded_login_user().is_anonymous


@pytest.mark.parametrize("decorator", ["cached", "memoize"])
def test_flask_caching_asks_whether_to_stand_aside(app, decorator):
    cache, asked = Cache(app, config={"CACHE_TYPE": "SimpleCache"}), []
    assert callable(cache._bypass_cache)
    cache._bypass_cache = lambda unless, function: asked.append(function) or True
    with app.test_request_context():
        getattr(cache, decorator)()(view := lambda: "page")()
    assert (asked, list(app.extensions["cache"])) == ([view], [cache])


@pytest.mark.parametrize("library", [flask_restful, flask_restx])
def test_an_api_takes_over_the_apps_errors(app, library):
    api = library.Api(app)
    assert vars(app)["handle_user_exception"].func == api.error_router


def test_flask_restx_validates_in_one_method():
    assert "validate_payload" in flask_restx.Resource.dispatch_request.__code__.co_names


def test_flask_httpauth_hands_on_the_answer_of_verify_password(app):
    auth = HTTPBasicAuth()
    auth.verify_password(lambda name, password: True)
    with app.test_request_context(auth=("typed", "password")):
        assert auth.authenticate(auth.get_auth(), None) is True


def test_flask_socketio_handlers(app):
    socketio = SocketIO(app, async_mode="threading")
    socketio.on("ping")(ping := lambda: request.sid and request.event["message"])
    socketio.on_error()(print)
    socketio.on_error_default(repr)
    assert socketio.server.handlers["/"]["ping"].__wrapped__ is ping
    assert socketio.server.namespace_handlers == {}
    assert (socketio.exception_handlers, socketio.default_exception_handler) == ({"/": print}, repr)
    assert socketio.test_client(app).emit("ping", callback=True) == "ping"
