"""Flask-RESTful and Flask-RESTX, in production settings."""

import flask_restful
import flask_restx
import pytest
from flask import Blueprint, abort, request
from flask_cors import CORS
from flask_httpauth import HTTPTokenAuth
from werkzeug.exceptions import Forbidden

from flask_assetacl import (
    AccessDenied,
    access_denied,
    current_identity,
    public,
    require_login,
    require_permission,
)
from flask_assetacl.testing import access_table, as_user
from flask_assetacl.web.audit import audit
from tests.support.apps import admitted, client_for, production_app

for_editors = require_permission("core.edit", "content")
EDITORS = ["editor", "admin", "super"]


@pytest.fixture(params=[flask_restful, flask_restx], ids=lambda module: module.__name__)
def library(request):
    return request.param


def add(api, library, **members):
    members.setdefault("get", lambda self: {"secret": 1})
    api.add_resource(type("News", (library.Resource,), members), "/news", endpoint="news")


def checks_inside(self):
    current_identity.check("core.edit", "content")
    return {"secret": 1}


@pytest.mark.parametrize("where", ["method", "check", "decorators", "method_decorators", "protect"])
def test_the_response_table_holds(library, where):
    app, blueprint, refused = production_app(), Blueprint("api", __name__), []
    members = {
        "method": {"get": for_editors(lambda self: {"secret": 1})},
        "check": {"get": checks_inside},
        "protect": {},
    }.get(where, {where: [for_editors]})
    if where == "protect":
        for_editors.protect(blueprint)
    add(library.Api(blueprint), library, **members)
    app.register_blueprint(blueprint)
    CORS(app)
    with access_denied.connected_to(lambda app, identity, **_: refused.append(identity), app):
        editor, author, guest = (
            client_for(app, id).get("/news", json={}, headers={"Origin": "http://other.test"})
            for id in ("editor", "author", None)
        )
    assert editor.json == {"secret": 1}
    assert (author.status_code, author.json["error"]) == (403, "forbidden")
    assert (guest.status_code, guest.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert author.headers["Access-Control-Allow-Origin"] == "http://other.test"
    assert [identity.user_id for identity in refused] == ["author", None]
    assert app.test_client().get("/news").location.startswith("/login")


def test_what_is_hidden_looks_like_what_is_missing(library):
    app = production_app()
    hidden = require_permission("core.edit", "content", hide=True)
    add(library.Api(app), library, get=hidden(lambda self: abort(404)))
    missing, refused = (client_for(app, id).get("/news") for id in ("editor", "author"))
    assert (refused.status_code, refused.json) == (404, missing.json)
    assert missing.is_json


def test_other_errors_stay_the_apis(library):
    app = production_app()
    add(library.Api(app), library, get=for_editors(lambda self: 1 / 0))
    response = client_for(app, "editor").get("/news")
    assert (response.status_code, response.json) == (500, {"message": "Internal Server Error"})


@pytest.mark.parametrize("kind", [AccessDenied, Forbidden])
def test_the_apis_own_handler_words_a_refusal(library, kind):
    app = production_app()
    if library is flask_restful:
        api = library.Api(app, errors={kind.__name__: {"message": "mine", "status": 403}})
    else:
        api = library.Api(app)
        api.errorhandler(kind)(lambda error: ({"message": "mine"}, 403))
    add(api, library, get=checks_inside)
    response = client_for(app, "author").get("/news")
    assert (response.status_code, response.json["message"]) == (403, "mine")


def test_a_catch_all_handler_does_not_make_a_refusal_an_error():
    app = production_app()
    api = flask_restx.Api(app)
    api.errorhandler(Exception)(lambda error: ({"message": "oops"}, 500))
    add(api, flask_restx, get=checks_inside)
    assert admitted(app, "/news") == EDITORS


def test_method_decorators_are_seen_in_the_order_that_they_run(library):
    app = production_app(ASSETACL_DENY_UNGUARDED=True)
    add(library.Api(app), library, method_decorators=[for_editors, require_login])
    assert admitted(app, "/news") == EDITORS
    (row,) = (row for row in audit(app) if row.endpoint == "news")
    assert (row.guards, row.problems) == (["require_login", str(for_editors)], [])
    clients = {id: as_user(app, id) for id in ("author", "editor")}
    assert access_table(clients)["GET /news"] == ["editor"]


def test_decorators_by_method_guard_that_method_and_head_with_get():
    app = production_app()
    by_method = {"get": [for_editors], "put": [public]}
    methods = dict.fromkeys(["put", "post"], lambda self: {})
    add(flask_restful.Api(app), flask_restful, method_decorators=by_method, **methods)
    assert admitted(app, "/news", "HEAD") == admitted(app, "/news") == EDITORS
    assert app.test_client().put("/news").status_code == 200
    assert [row.methods for row in audit(app) if row.problems] == [["POST"]]


def test_method_decorators_mean_nothing_on_a_plain_view_class():
    app = production_app()
    members = {"method_decorators": [for_editors], "get": lambda self: "open"}
    view = type("News", (flask_restful.MethodView,), members).as_view("news")
    app.add_url_rule("/news", view_func=view)
    assert [row.endpoint for row in audit(app) if row.problems] == ["news"]


def test_the_documentation_routes_can_be_marked_public():
    app = production_app(ASSETACL_DENY_UNGUARDED=True)
    flask_restx.Api(app)
    for endpoint in ("doc", "root", "specs"):
        app.view_functions[endpoint] = public(app.view_functions[endpoint])
    assert [row for row in audit(app) if row.problems] == []
    assert app.test_client().get("/").status_code == 200


@pytest.mark.parametrize("depth", [0, 1])
@pytest.mark.parametrize("skipped", ["guard", "loader", None])
def test_an_api_in_a_nested_blueprint_is_closed_if_it_would_skip_a_guard_or_loader(depth, skipped):
    """Flask-RESTful leaves the outer name out of the endpoint, so Flask finds neither blueprint."""
    app = production_app()
    outer, inner = both = Blueprint("outer", __name__), Blueprint("inner", __name__)
    if skipped == "guard":
        for_editors.protect(both[depth])
    elif skipped == "loader":
        app.acl.current_user_loader(both[depth])(lambda: None)
    add(flask_restful.Api(inner), flask_restful)
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    assert ("is nested" in str([row.problems for row in audit(app)])) == bool(skipped)
    assert client_for(app, "member").get("/news").status_code == (500 if skipped else 200)


@pytest.mark.parametrize("where", ["method", "method_decorators", "both"])
def test_only_a_caller_whom_every_guard_admits_gets_validation_errors(where):
    app, auth, calls = production_app(), HTTPTokenAuth(), []
    auth.verify_token(lambda token: token or None)
    app.acl.current_user_loader(auth.current_user)
    api = flask_restx.Api(app, validate=True)
    hidden = require_permission("core.edit", "content", hide=True)
    post = api.expect(api.model("Pay", {"salary": flask_restx.fields.Integer(required=True)}))(
        lambda self: calls.append(1) or {}
    )
    members = {
        "method": {"post": auth.login_required(hidden(post))},
        "method_decorators": {"post": post, "method_decorators": [hidden, auth.login_required]},
        "both": {"post": hidden(post), "method_decorators": [require_login, auth.login_required]},
    }[where]
    add(api, flask_restx, **members)

    def statuses(token):
        bodies = ({"json": {}}, {"data": "salary"}, {"json": {"salary": 1}})
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return [app.test_client().post("/news", headers=headers, **b).status_code for b in bodies]

    assert (statuses(None), statuses("author"), calls) == ([401] * 3, [404] * 3, [])
    assert (statuses("editor"), calls) == ([400, 415, 200], [1])


@pytest.mark.parametrize("is_guarded", [True, False])
def test_a_bad_body_is_still_a_400_if_the_guard_reads_it_or_there_is_none(is_guarded):
    app = production_app()
    api = flask_restx.Api(app, validate=True)
    model = api.model("Place", {"asset": flask_restx.fields.String(required=True)})
    guards = [require_permission("core.edit", lambda: request.json["asset"])] * is_guarded
    add(api, flask_restx, post=api.expect(model)(lambda self: {}), method_decorators=guards)
    client = client_for(app, "editor")
    bodies = [{}, [], {"asset": "content"}]
    assert [client.post("/news", json=body).status_code for body in bodies] == [400, 400, 200]
