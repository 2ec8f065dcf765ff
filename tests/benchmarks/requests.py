"""Whole requests, and menus."""

import tempfile
import warnings
from collections import defaultdict
from itertools import cycle

import sqlalchemy as sa
from flask import Flask, g, url_for
from flask_login import LoginManager, current_user, login_required
from werkzeug.test import EnvironBuilder

from flask_assetacl import AssetACL, Menu, MenuItem, Policy, require_permission
from tests.support import workload
from tests.support.apps import User, route
from tests.support.databases import sql_store

from . import peers
from .measuring import CPU, as_long, in_turns, ratio

ACTION, ASSET = "core.edit", "app0"


def login_app():
    app = Flask(__name__)
    app.secret_key = "benchmark"
    LoginManager(app).user_loader(User)
    return app


def principal_app(document, policy):
    with warnings.catch_warnings(action="ignore"):
        import flask_principal as principal

    app = login_app()
    groups = peers.principals(document)
    needs = {user: set(map(principal.RoleNeed, names)) for user, names in groups.items()}

    @principal.Principal(app, use_sessions=False).identity_loader
    def load():
        identity = principal.Identity(current_user.id)
        identity.provides = needs[identity.id]
        return identity

    permission = principal.Permission(*map(principal.RoleNeed, policy.who(ACTION, ASSET).groups))
    route(app, "/", permission.require(403))
    return app


def sessions(app, users):
    """Cycle through the users' cookies, so that no one user stays hot."""
    sign = app.session_interface.get_signing_serializer(app).dumps
    return [f"session={sign({'_user_id': user})}" for user in users]


def by_test_client(app, users):
    client, cookies = app.test_client(use_cookies=False), cycle(sessions(app, users))

    def request():
        assert client.get("/", headers={"Cookie": next(cookies)}).status_code == 200

    return request


def by_wsgi(app, users):
    cookies = sessions(app, users)
    environs = cycle([EnvironBuilder(headers={"Cookie": c}).get_environ() for c in cookies])

    def start_response(status, headers):
        assert status == "200 OK"

    return lambda: list(app(next(environs).copy(), start_response))


def rows():
    document = workload.policy(1)
    policy = Policy.from_dict(document)
    with tempfile.TemporaryDirectory() as directory:
        engine = sa.create_engine(f"sqlite:///{directory}/policy.db")
        yield from request_rows(document, policy, engine)
        engine.dispose()
    yield menu_row(policy)


def make_apps(document, policy, store, engine):
    def with_one_query(view):
        def queries():
            with engine.connect() as connection:
                connection.execute(sa.text("SELECT token FROM assetacl_state")).scalar()
            return view()

        return queries

    apps = {name: login_app() for name in ("base", "memory", "sql", "query")}
    apps["principal"] = principal_app(document, policy)
    route(apps["base"], "/", login_required)
    route(apps["query"], "/", login_required, with_one_query)
    for name, source in (("memory", policy), ("sql", store)):
        AssetACL(apps[name], source)
        route(apps[name], "/", require_permission(ACTION, ASSET))
    return apps


def request_rows(document, policy, engine):
    store, users = sql_store(engine, policy), policy.who(ACTION, ASSET).users
    for how, make in (("called as WSGI", by_wsgi), ("through the test client", by_test_client)):
        # Two equal apps differ by a percent or two, so this takes several of each.
        time = defaultdict(list)
        for _ in range(7):
            apps = make_apps(document, policy, store, engine)
            contenders = {name: make(app, users) for name, app in apps.items()}
            in_turns(contenders, 1, len(users))
            for name, rounds in in_turns(contenders, rounds=50, calls=30, clock=CPU).items():
                time[name] += rounds
        for name, source, peer, peer_name in (
            ("memory", "in-memory policy", "principal", "Flask-Principal"),
            ("sql", "`SQLStore` on SQLite", "query", "one bare query"),
        ):
            beside = f"; {peer_name} {ratio(time[peer], time['base']):.2f}× as long"
            measure = f"a guarded request, {source}, {how}"
            yield as_long(measure, time[name], time["base"], "`login_required`", beside, digits=3)


def menu_row(policy):
    app = login_app()
    AssetACL(app, policy)
    user = policy.who(ACTION, ASSET).users[0]
    assets = sorted(name for name in policy.identity(user).assets(ACTION) if ".category." in name)
    links = []
    for number, asset in zip(range(50), cycle(assets)):
        # Half name their asset outright, and half build it from the URL.
        prefix, _, id = asset.rpartition(".")
        rule, name, args = (
            ("", asset, {}) if number % 2 else ("/<int:id>", prefix + ".{id}", {"id": int(id)})
        )
        route(app, f"/{number}{rule}", require_permission(ACTION, name), endpoint=f"page{number}")
        links.append((f"page{number}", args))
    menu = Menu(MenuItem(endpoint, endpoint, args=args) for endpoint, args in links)

    def build_urls():
        return [url_for(endpoint, **args) for endpoint, args in links]

    with app.test_request_context():
        g._login_user = User(user)
        assert [entry.url for entry in menu.visible()] == build_urls()
        time = in_turns({"menu": menu.visible, "urls": build_urls}, 200, 10, CPU)
    return as_long("a menu of 50 items", time["menu"], time["urls"], "50 `url_for` calls")
