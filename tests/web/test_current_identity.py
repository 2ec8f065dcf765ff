import pytest
from flask import Flask, g, render_template_string
from flask_login import LoginManager, login_user, logout_user
from jinja2 import DictLoader

from flask_assetacl import (
    SYSTEM,
    AssetACL,
    MemoryStore,
    UsageError,
    current_identity,
    require_login,
    require_permission,
)
from flask_assetacl.sql import SQLStore
from tests.support.apps import User, admitted, client_for, make_app, route
from tests.support.policies import policy

for_editors = require_permission("core.edit", "content")


def test_an_identity_is_loaded_once_and_only_if_needed():
    app = make_app()
    loads = []
    app.acl.groups_loader(lambda id: loads.append(id) or [])
    app.login_manager.user_loader(lambda id: loads.append("user") or User(id))
    route(app, "/nothing")

    @app.get("/many")
    @for_editors
    def many():
        return str(sum(current_identity.can("core.edit", "content") for _ in range(100)))

    client = client_for(app, "editor")
    assert client.get("/nothing").status_code == 200
    assert loads == []
    assert client.get("/many").text == "100"
    assert loads == ["user", "editor"]


def test_the_identity_follows_a_login_and_a_logout():
    with make_app().test_request_context():
        seen = [current_identity.user_id]
        for user in ("super", "author"):
            login_user(User(user))
            seen.append((current_identity.user_id, current_identity.is_super_user))
        logout_user()
        assert seen == [None, ("super", True), ("author", False)]
        assert current_identity.is_guest


def test_requests_that_share_an_app_context_share_no_identity():
    app = make_app()
    groups = ["Editor"]
    app.acl.groups_loader(lambda id: groups)
    route(app, "/", for_editors)
    client = client_for(app, "member")
    with app.app_context():
        assert client.get("/").status_code == 200
        groups.clear()
        assert client.get("/").status_code == 403


class Deactivated(User):
    is_active = False


class DeactivatedButAuthenticated(Deactivated):
    is_authenticated = True


class NotAuthenticated(User):
    is_authenticated = False


@pytest.mark.parametrize(
    "user",
    [Deactivated("super"), DeactivatedButAuthenticated("super"), NotAuthenticated("super"), None],
)
def test_a_deactivated_or_missing_user_is_a_guest(user):
    with make_app().test_request_context():
        g._login_user = user
        assert current_identity.is_guest


def test_the_user_id_loader_replaces_get_id():
    app = make_app()
    app.acl.user_id_loader(lambda user: user.id.partition("#")[0])
    route(app, "/", for_editors)
    assert admitted(app, "/", people=["editor#token", "author#token", None]) == ["editor#token"]


@pytest.mark.parametrize("id", [None, ""])
def test_a_user_with_no_id_is_an_error(id):
    app = make_app()
    app.acl.user_id_loader(lambda user: id)
    route(app, "/", require_login)
    with pytest.raises(TypeError, match="user id"):
        client_for(app, "editor").get("/")


def test_the_groups_loader_adds_groups_and_strangers_are_logged_once(caplog):
    app = make_app()
    app.acl.groups_loader(lambda id: ["Manager", "CN=Printers"])
    for _ in range(2):
        assert app.acl.identity("editor").groups >= {"Editor", "Manager"}
    assert app.acl.identity().groups == {"Public", "Guest"}
    assert ["CN=Printers" in record.getMessage() for record in caplog.records] == [True]


@pytest.mark.parametrize("loader", [lambda id: 1 / 0, lambda id: None, lambda id: [7]])
def test_a_loader_that_fails_is_an_error_response(loader):
    app = make_app(PROPAGATE_EXCEPTIONS=False)
    app.acl.groups_loader(loader)
    calls = route(app, "/", for_editors)
    assert (client_for(app, "super").get("/").status_code, calls) == (500, [])


def test_a_store_that_fails_is_an_error_response(new_engine):
    app = make_app(SQLStore(new_engine("sqlite")), PROPAGATE_EXCEPTIONS=False)  # with no tables
    calls = route(app, "/", for_editors)
    assert (client_for(app, "super").get("/").status_code, calls) == (500, [])


def test_flask_login_may_be_set_up_afterwards_but_must_be():
    app = Flask(__name__)
    app.config.update(SECRET_KEY="x", TESTING=True)
    AssetACL(app, policy())
    route(app, "/", for_editors)
    with app.test_request_context(), pytest.raises(UsageError, match="needs Flask-Login"):
        current_identity.can("x")
    LoginManager(app).user_loader(User)
    assert admitted(app, "/") == ["editor", "admin", "super"]


def test_a_guard_without_the_extension_fails():
    app = Flask(__name__)
    app.testing = True
    LoginManager(app)
    route(app, "/", require_login)
    with pytest.raises(UsageError, match="no access policy"):
        app.test_client().get("/")


def test_one_extension_serves_two_apps_that_share_nothing():
    acl = AssetACL()
    first = make_app(MemoryStore(policy()), acl)
    second = make_app(policy(members={"editor": []}), acl)
    for app in (first, second):
        route(app, "/", for_editors)
    with first.app_context(), acl.edit(by=SYSTEM) as tx:
        tx.add_member("author", "Editor")
    assert admitted(first, "/") == ["author", "editor", "admin", "super"]
    assert admitted(second, "/") == ["admin", "super"]
    with pytest.raises(UsageError, match="Which app"):
        acl.identity("editor")
    with second.app_context(), pytest.raises(UsageError, match="fixed Policy"):
        acl.edit(by=SYSTEM)


def test_setting_up_wrongly_says_how():
    with pytest.raises(TypeError, match="from_file"):
        AssetACL(Flask(__name__), "policy.toml")
    with pytest.raises(TypeError, match="the app first"):
        AssetACL(policy())
    with pytest.raises(UsageError, match="already"):
        AssetACL(make_app(), policy())


def test_a_macro_imported_without_context_has_the_helpers():
    app = make_app()
    route(app, "/edit", for_editors)
    macro = "{% macro m() %}{{ current_identity.user_id }} {{ can_access('view') }}{% endmacro %}"
    app.jinja_loader = DictLoader({"macros.html": macro})
    page = "{% from 'macros.html' import m %}{{ m() }}"
    app.add_url_rule("/", "page", lambda: render_template_string(page))
    pages = [client_for(app, id).get("/").text for id in ("editor", "author")]
    assert pages == ["editor True", "author False"]
