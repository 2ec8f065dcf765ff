"""Flask-Caching above and below a guard, in production settings."""

import flask_restful
import pytest
from flask import request
from flask.views import MethodView
from flask_caching import Cache
from flask_httpauth import HTTPTokenAuth

from flask_assetacl import (
    SYSTEM,
    MemoryStore,
    access_denied,
    current_identity,
    require_permission,
)
from tests.support.apps import admitted, client_for, production_app, route
from tests.support.policies import policy

for_editors = require_permission("core.edit", "content")
EDITORS = ["editor", "admin", "super"]


@pytest.fixture
def app():
    return production_app(MemoryStore(policy()), CACHE_TYPE="SimpleCache")


@pytest.fixture
def cache(app):
    return Cache(app)


def without_wraps(view):
    return lambda *args, **kwargs: view(*args, **kwargs)


@pytest.mark.parametrize(
    "stack",
    [
        lambda cache: [cache.cached(), for_editors],
        lambda cache: [for_editors, cache.cached()],
        lambda cache: [cache.memoize(), for_editors],
        lambda cache: [cache.cached(make_cache_key=lambda: "all"), for_editors],
        lambda cache: [cache.cached(unless=lambda: False), without_wraps, for_editors],
    ],
)
def test_only_who_passes_the_guard_gets_the_cached_page(app, cache, stack):
    calls = route(app, "/", *stack(cache))
    assert client_for(app, "editor").get("/").text == "secret"
    assert admitted(app, "/") == EDITORS
    assert len(calls) == 1
    with app.app_context(), app.acl.edit(by=SYSTEM) as tx:
        tx.remove_member("editor", "Editor")
    assert admitted(app, "/") == ["admin", "super"]


@pytest.mark.parametrize("where", ["decorators", "method_decorators", "dispatch_request", "get"])
def test_a_cache_on_a_view_class_stands_aside_for_the_guard_on_its_method(app, cache, where):
    calls = []

    class Page(flask_restful.Resource if where == "method_decorators" else MethodView):
        @for_editors
        def get(self):
            calls.append(1)
            return "secret"

    if where.endswith("decorators"):
        setattr(Page, where, [without_wraps, cache.cached()])
    else:
        setattr(Page, where, cache.cached()(getattr(Page, where)))
    app.add_url_rule("/", view_func=Page.as_view("page"))
    assert client_for(app, "editor").get("/").text == "secret"
    assert (admitted(app, "/"), calls) == (EDITORS, [1])


def test_the_guard_judges_the_arguments_of_this_call(app, cache):
    @cache.cached(key_prefix="shared")
    @require_permission("core.edit", "content.category.{id}")
    def page(id):
        return "secret"

    app.add_url_rule("/<int:id>", view_func=page)
    app.add_url_rule("/legal/<int:id>", "legal", lambda id: page(2))
    client = client_for(app, "editor")
    assert [client.get(url).status_code for url in ("/1", "/2", "/legal/1")] == [200, 403, 403]


def test_a_cache_keyed_by_user_keeps_a_page_for_each(app, cache):
    calls = route(app, "/", cache.cached(key_prefix=lambda: current_identity.user_id), for_editors)
    people = ["editor", "admin", "author"] * 2
    assert admitted(app, "/", people=people) == admitted(app, "/", people=people) == EDITORS[:2]
    assert len(calls) == 2


def test_a_token_checked_below_the_cache_still_gets_in(app, cache):
    auth = HTTPTokenAuth()
    auth.verify_token(lambda token: token or None)
    app.acl.current_user_loader(auth.current_user)
    route(app, "/", cache.cached(), auth.login_required, for_editors)
    statuses = [
        app.test_client().get("/", headers={"Authorization": f"Bearer {token}"}).status_code
        for token in ("editor", "author", "", "editor")
    ]
    assert statuses == [200, 403, 401, 200]


def test_a_refusal_is_reported_once_and_a_failing_loader_is_an_error(app, cache):
    refused = []
    route(app, "/", cache.cached(), for_editors)
    client_for(app, "editor").get("/")
    with access_denied.connected_to(lambda app, **_: refused.append(1), app):
        client_for(app, "author").get("/")
    assert refused == [1]
    app.acl.groups_loader(lambda id: 1 / 0)
    assert client_for(app, "editor").get("/").status_code == 500


def test_unless_and_cached_helpers_work_as_before(app, cache):
    loads = []

    @cache.memoize()
    def load():
        loads.append(1)
        return "editor"

    app.acl.current_user_loader(load)
    calls = route(app, "/", cache.cached(unless=lambda: "new" in request.args), for_editors)
    assert {app.test_client().get(url).text for url in ("/", "/", "/?new")} == {"secret"}
    with app.app_context():
        assert load() == "editor"
    assert (len(calls), loads) == (2, [1])
