"""A site with a login form and a token API, under one policy, written with public names alone."""

import pytest
from flask import Blueprint, Flask, request
from flask_httpauth import HTTPTokenAuth
from flask_login import LoginManager, login_user

from flask_assetacl import (
    SYSTEM,
    AssetACL,
    current_identity,
    public,
    require_permission,
    require_super_user,
    require_viewable,
)
from tests.support.apps import User
from tests.support.policies import policy

TOKENS = {
    "super": ("super", None),
    "super, read-only": ("super", []),
    "editor": ("editor", None),
    "member": ("member", None),
    "member, claiming more": ("member", ["core.admin", "core.edit"]),
}


@pytest.fixture
def app(make_store):
    app = Flask(__name__)
    app.config.update(SECRET_KEY="test", ASSETACL_DENY_UNGUARDED=True)
    login_manager = LoginManager(app)
    login_manager.login_view = "login"
    login_manager.user_loader(User)
    acl = app.acl = AssetACL(app, make_store(policy()))
    site, api = Blueprint("site", __name__), Blueprint("api", __name__, url_prefix="/api")
    auth = HTTPTokenAuth()
    auth.verify_token(lambda text: TOKENS.get(bytes.fromhex(text).decode()))
    api.before_request(auth.login_required(lambda: None))
    app.written = []

    @acl.current_user_loader(api)
    def token_user():
        user_id, actions = auth.current_user()
        return user_id if actions is None else acl.identity(user_id).limited_to(actions)

    @app.post("/login")
    @public
    def login():
        return {"ok": login_user(User(request.form["id"]))}

    for blueprint in (site, api):

        @blueprint.get("/categories/<int:id>")
        @require_viewable("content.category.{id}")
        def read(id):
            return {}

        @blueprint.put("/categories/<int:id>")
        @require_permission("core.edit", "content.category.{id}")
        def write(id):
            app.written.append(current_identity.user_id)
            return {}

        @blueprint.put("/settings")
        @require_super_user
        def configure():
            return {}

        @blueprint.put("/editors/<id>")
        @require_viewable("content")
        def promote(id):
            with acl.edit(by=current_identity) as tx:
                tx.add_member(id, "Editor")
            return {}

        app.register_blueprint(blueprint)
    return app


def browser(app, user_id):
    client = app.test_client()
    assert client.post("/login", data={"id": user_id}).json["ok"]
    return client


def statuses(client, token=None):
    """Read a category for staff, write an open one, configure, and edit the policy."""
    prefix = "/api" if token else ""
    headers = {"Authorization": f"Bearer {token.encode().hex()}"} if token else {}
    answers = [client.get(f"{prefix}/categories/2", headers=headers)]
    for path in ("categories/1", "settings", "editors/new"):
        answers.append(client.put(f"{prefix}/{path}", headers=headers))
    return [each.status_code for each in answers]


def test_one_policy_guards_both_and_a_read_only_token_cannot_write(app):
    root = browser(app, "super")
    assert statuses(root, "super, read-only") == [200, 403, 403, 403]
    assert statuses(root, "member") == statuses(root, "member, claiming more") == [403] * 4
    assert statuses(root, "unknown") == [401] * 4
    assert (app.written, "Editor" in app.acl.identity("new").groups) == ([], False)

    editor = browser(app, "editor")
    assert statuses(root) == statuses(app.test_client(), "super") == [200] * 4
    assert statuses(editor) == statuses(app.test_client(), "editor") == [200, 200, 403, 403]
    assert app.written == ["super", "super", "editor", "editor"]

    with app.acl.edit(by=SYSTEM) as tx:
        tx.remove_member("editor", "Editor")
    assert statuses(editor) == statuses(editor, "editor") == [403] * 4
    assert app.test_cli_runner().invoke(args=["acl", "routes", "--strict"]).exit_code == 0
