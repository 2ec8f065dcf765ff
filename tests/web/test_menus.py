import random
from contextlib import contextmanager

import pytest
from flask import Blueprint, Flask, abort, g, render_template_string, request, session
from werkzeug.routing import BaseConverter

from flask_assetacl import (
    AssetACL,
    Menu,
    MenuItem,
    Policy,
    UsageError,
    access_denied,
    require_login,
    require_permission,
    require_super_user,
    require_view_level,
    require_viewable,
)
from tests.support import random_policies
from tests.support.apps import User, client_for, make_app, route
from tests.support.policies import policy

RENDER = '{% from "assetacl/menu.html" import render_menu %}{{ render_menu(menu) }}'


@pytest.fixture
def app():
    app = make_app()
    route(app, "/", endpoint="home")
    route(app, "/staff", require_view_level("Staff"), endpoint="staff")
    edit = require_permission("core.edit", "content.category.{id}")
    route(app, "/categories/<int:id>", edit, endpoint="category")
    return app


@contextmanager
def visiting(app, user, url="/", **options):
    with app.test_request_context(url, **options):
        g._login_user = user and User(user)
        yield


def outline(entries):
    return [(e.title, outline(e.children)) if e.children else e.title for e in entries]


def seen_by(app, menu, user):
    with visiting(app, user):
        return outline(menu.visible())


CATEGORIES = [MenuItem(f"Category {id}", "category", args={"id": id}) for id in (1, 2)]


def test_headings_and_children_follow_what_is_visible(app):
    menu = Menu(
        [
            MenuItem("Edit", children=[MenuItem("Deeper", children=CATEGORIES)]),
            MenuItem("Staff", "staff", children=[MenuItem("Open", "home")]),
            MenuItem("Home", "home", order=-1),
            MenuItem("Docs", url="https://docs.test/"),
        ]
    )
    assert seen_by(app, menu, None) == ["Home", "Docs"]
    assert seen_by(app, menu, "editor") == [
        "Home",
        ("Edit", [("Deeper", ["Category 1"])]),
        ("Staff", ["Open"]),
        "Docs",
    ]


def test_an_item_can_only_hide_further(app):
    menu = Menu(
        [
            MenuItem("Log in", "login", guests_only=True),
            MenuItem("Level", "home", view_level="Staff"),
            MenuItem("Never", "home", when=lambda: False),
            MenuItem("Not opened", "staff", view_level="Public", when=lambda: True),
        ]
    )
    assert seen_by(app, menu, None) == ["Log in"]
    assert seen_by(app, menu, "author") == []
    assert seen_by(app, menu, "super") == ["Level", "Not opened"]


def test_the_active_item_and_its_trail_are_marked_under_a_prefix(app):
    menu = Menu([MenuItem("Home", "home"), MenuItem("Edit", children=CATEGORIES)])
    for prefix in ("", "/cms"):
        with visiting(app, "super", "/categories/2?page=3", base_url=f"http://localhost{prefix}"):
            home, edit = menu.visible()
        assert [(e.active, e.in_trail) for e in (home, edit)] == [(False, False), (False, True)]
        assert [(e.url, e.active) for e in edit.children] == [
            (f"{prefix}/categories/1", False),
            (f"{prefix}/categories/2", True),
        ]


def test_arguments_may_depend_on_the_request(app):
    menu = Menu([MenuItem("This", "category", args=lambda: {"id": request.args["id"]})])
    for id, expected in ((1, ["This"]), (2, [])):
        with visiting(app, "editor", f"/?id={id}"):
            assert outline(menu.visible()) == expected


def test_url_defaults_are_judged_too(app):
    app.url_defaults(lambda endpoint, values: values.setdefault("id", request.args["id"]))
    menu = Menu([MenuItem("This", "category")])
    for id, expected in ((1, ["This"]), (2, [])):
        with visiting(app, "editor", f"/?id={id}"):
            assert outline(menu.visible()) == expected


def test_a_blueprints_items_appear_where_it_is_registered(app):
    menu = Menu([MenuItem("More")])
    shop = Blueprint("shop", __name__)
    route(shop, "/cart", require_login, endpoint="cart")
    menu.add(MenuItem("Cart", ".cart"), under="More", blueprint=shop)
    app.register_blueprint(shop)
    assert seen_by(app, menu, "author") == [("More", ["Cart"])]
    assert seen_by(app, menu, None) == seen_by(make_app(), menu, "author") == []


def test_the_macro_escapes_and_marks_the_current_page(app):
    menu = Menu([MenuItem("R&D <core>", "home"), MenuItem("Out", url='https://x.test/"a')])
    with visiting(app, None):
        html = render_template_string(RENDER, menu=menu)
        assert render_template_string(RENDER, menu=Menu([MenuItem("Staff", "staff")])) == ""
    assert '<nav class="menu" aria-label="Main">' in html
    assert '<a href="/" aria-current="page">R&amp;D &lt;core&gt;</a>' in html
    assert '<a href="https://x.test/&#34;a" rel="external noopener">' in html


def test_rendering_has_no_side_effect(app, caplog):
    app.debug = True
    sent = []
    with access_denied.connected_to(lambda *a, **k: sent.append(k)), app.test_request_context():
        assert Menu([MenuItem("Staff", "staff"), *CATEGORIES]).visible() == []
        assert not session.modified
    assert sent == caplog.records == []


def test_mistakes_are_named(app):
    with pytest.raises(UsageError, match="Did you mean 'staff'"):
        seen_by(app, Menu([MenuItem("x", "staf")]), None)
    with pytest.raises(UsageError, match="script for a url"):
        MenuItem("x", url=" JavaScript:alert(1)")
    with pytest.raises(TypeError, match="holds MenuItems"):
        Menu(["Home"])
    renamed_level = Menu([MenuItem("x", "home", view_level="Stuff")])
    with pytest.raises(UsageError, match="no view level 'Stuff'"):
        seen_by(app, renamed_level, "editor")
    app.testing = False
    assert seen_by(app, renamed_level, "editor") == []


def random_guard(rng):
    actions = rng.sample(random_policies.ACTIONS, rng.randint(1, 2))
    asset = rng.choice(["root", "app", "app.category.{id}", lambda id: f"app.category.{id}"])
    return rng.choice(
        [
            require_permission(actions, asset, any_of=rng.random() < 0.5),
            require_permission(actions[0], asset, hide=True),
            require_view_level(rng.choice([1, "L2", lambda id: id])),
            require_viewable(asset),
            rng.choice([require_login, require_super_user]),
        ]
    )


@pytest.mark.parametrize("seed", range(25))
def test_an_item_is_visible_exactly_when_its_route_lets_the_request_in(seed):
    rng = random.Random(seed)
    policy = Policy.from_dict(random_policies.document(seed))
    app = make_app(policy, ASSETACL_DENY_UNGUARDED=seed % 2)
    urls, items = [], []
    for number in range(12):
        blueprint = Blueprint(f"b{number}", __name__)
        if rng.random() < 0.3:
            random_guard(rng).protect(blueprint)
        route(blueprint, "/<int:id>", *(random_guard(rng) for _ in range(rng.randint(0, 2))))
        app.register_blueprint(blueprint, url_prefix=f"/{number}")
        id = rng.randint(1, 4)
        urls.append(f"/{number}/{id}")
        items.append(MenuItem(urls[-1], f"b{number}.view", args={"id": id}))
    menu = Menu(items)
    for user in random_policies.PEOPLE:
        client = client_for(app, user)
        opened = [url for url in urls if client.get(url).status_code == 200]
        assert seen_by(app, menu, user) == opened


def test_what_a_converter_loads_is_loaded_anew_for_each_request():
    categories = {}

    class Loading(BaseConverter):
        def to_python(self, value):
            return categories.get(value) or abort(404)

    app = make_app()
    app.url_map.converters["category"] = Loading
    route(app, "/<category:category>", require_viewable(lambda category: category))
    menu = Menu([MenuItem("About", "view", args={"category": "about"})])
    shown = []
    for categories["about"] in (None, "content.category.1", "content.category.2"):
        with app.test_request_context("/login"):
            shown.append(bool(menu.visible()))
    assert shown == [False, True, False]


@pytest.mark.parametrize("port", ["", ":80", ":5000"])
@pytest.mark.parametrize("by", ["subdomain", "host"])
def test_the_active_item_is_the_one_on_this_host(by, port):
    app = Flask(__name__, static_folder=None, **{f"{by}_matching": True})
    app.acl = AssetACL(app, policy())
    app.acl.current_user_loader(lambda: None)
    if by == "subdomain":
        app.config["SERVER_NAME"] = f"example.test{port}"
        route(app, "/", subdomain="<tenant>")
    else:
        route(app, "/", host=f"<tenant>.example.test{port.removesuffix(':80')}")
    menu = Menu(
        MenuItem(tenant, "view", args={"tenant": tenant, "_external": external})
        for tenant in "ab"
        for external in (None, True)
    )
    with app.test_request_context(base_url=f"http://b.example.test{port}"):
        assert [entry.title for entry in menu.visible() if entry.active] == ["b", "b"]
