"""Flask-HTTPAuth and Flask-JWT-Extended, in production settings."""

from types import SimpleNamespace

import flask_restful
import pytest
from flask import Blueprint
from flask_httpauth import HTTPTokenAuth
from flask_jwt_extended import (
    JWTManager,
    create_access_token,
    get_jwt_identity,
    jwt_required,
    verify_jwt_in_request,
)

from flask_assetacl import public, require_permission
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
