"""Flask-HTTPAuth and Flask-JWT-Extended, in production settings."""

from types import SimpleNamespace

import flask_restful
import pytest
from flask import Blueprint
from flask_httpauth import HTTPBasicAuth, HTTPTokenAuth, MultiAuth
from flask_jwt_extended import (
    JWTManager,
    create_access_token,
    get_jwt_identity,
    jwt_required,
    verify_jwt_in_request,
)

from flask_assetacl import public, require_login, require_permission
from flask_assetacl.web.audit import audit
from tests.support.apps import User, client_for, production_app, route

for_editors = require_permission("core.edit", "content")


@pytest.fixture
def app():
    return production_app(JWT_SECRET_KEY="k" * 32)


@pytest.fixture(params=["Flask-HTTPAuth", "Flask-JWT-Extended"])
def tokens(request, app):
    if request.param == "Flask-HTTPAuth":
        auth = HTTPTokenAuth()
        auth.verify_token(lambda token: User(token) if token else None)
        required, user, issue = auth.login_required, auth.current_user, str
    else:
        JWTManager(app)
        required, user, issue = jwt_required(), get_jwt_identity, create_access_token

    def header(user_id):
        with app.app_context():
            return {"Authorization": f"Bearer {issue(user_id)}"}

    return SimpleNamespace(name=request.param, required=required, user=user, header=header)


def problems(app):
    return [problem for row in audit(app) for problem in row.problems]


def test_guards_judge_the_tokens_user_and_not_the_cookies(app, tokens):
    app.acl.current_user_loader(tokens.user)
    route(app, "/", tokens.required, for_editors)
    assert client_for(app, None).get("/", headers=tokens.header("editor")).status_code == 200
    assert client_for(app, "editor").get("/", headers=tokens.header("author")).status_code == 403
    assert client_for(app, "editor").get("/").status_code == 401


@pytest.mark.parametrize("where", ["above", "below", "hook", "method_decorators"])
def test_the_audit_warns_until_a_loader_applies(app, tokens, where):
    outer, api, other = (Blueprint(name, __name__) for name in ("outer", "api", "other"))
    if where == "hook":
        api.before_request(tokens.required(lambda: None))
        route(api, "/", for_editors)
    elif where == "method_decorators":
        members = {"method_decorators": [for_editors, tokens.required], "get": lambda self: {}}
        flask_restful.Api(outer).add_resource(type("R", (flask_restful.Resource,), members), "/")
    else:
        route(api, "/", *[tokens.required, for_editors][:: 1 if where == "above" else -1])
    route(app, "/site", for_editors)
    route(app, "/open", public, tokens.required, endpoint="open")
    outer.register_blueprint(api)
    app.register_blueprint(outer)
    app.acl.current_user_loader(other)(tokens.user)
    (problem,) = problems(app)
    assert problem.startswith(f"{tokens.name} authenticates this route")
    app.acl.current_user_loader(outer)(tokens.user)
    assert problems(app) == []


def test_the_audit_notices_a_hook_that_verifies_a_jwt(app):
    app.before_request(lambda: verify_jwt_in_request() and None)
    route(app, "/", for_editors)
    assert ["current_user_loader" in problem for problem in problems(app)] == [True]


@pytest.mark.parametrize("typed", ["s3cret-token", "s3cret" * 100, "s3cret\x00", "EDITOR", ""])
@pytest.mark.parametrize("gives", ["id", "identity"])
def test_what_a_client_typed_is_not_taken_for_a_users_id(app, caplog, typed, gives):
    basic = HTTPBasicAuth()
    basic.verify_password(lambda name, password: True)
    auth = MultiAuth(HTTPTokenAuth(), basic)
    loaders = {"id": auth.current_user, "identity": lambda: app.acl.identity(auth.current_user())}
    app.acl.current_user_loader(loaders[gives])
    calls = route(app, "/", auth.login_required, require_login)
    assert (app.test_client().get("/", auth=(typed, "x")).status_code, calls) == (500, [])
    if gives == "id":
        assert "Return the user or their id from verify_password" in caplog.text
        assert "s3cret" not in caplog.text
    assert app.test_client().get("/", auth=("editor", "x")).status_code == 200


@pytest.mark.parametrize("answer", [str, User])
def test_basic_auth_judges_the_user_whom_verify_password_names(app, answer):
    auth = HTTPBasicAuth()
    auth.verify_password(lambda name, password: password == "right" and answer(name))
    app.acl.current_user_loader(auth.current_user)
    route(app, "/", auth.login_required, for_editors)
    logins = [("editor", "right"), ("not listed", "right"), ("editor", "wrong")]
    statuses = [app.test_client().get("/", auth=login).status_code for login in logins]
    assert statuses == [200, 403, 401]
