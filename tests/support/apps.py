"""A bare app with real Flask-Login sessions."""

from flask import Flask
from flask_login import LoginManager, UserMixin

from flask_assetacl import AssetACL, public
from tests.support.policies import policy

EVERYONE = (None, "member", "author", "editor", "manager", "admin", "super")


class User(UserMixin):
    def __init__(self, id):
        self.id = id


def make_app(source=None, acl=None, **config):
    app = Flask(__name__)
    app.config.update(SECRET_KEY="test", TESTING=True, **config)
    manager = LoginManager(app)
    manager.login_view = "login"
    manager.user_loader(User)
    app.acl = acl or AssetACL()
    app.acl.init_app(app, policy() if source is None else source)
    app.add_url_rule("/login", "login", public(lambda: "login page"))
    return app


def production_app(source=None, **config):
    """Some extensions handle errors in another way under TESTING."""
    app = make_app(source, **config)
    app.testing = False
    return app


def client_for(app, user_id):
    """Log in through the session cookie, as a browser has."""
    client = app.test_client()
    if user_id is not None:
        with client.session_transaction() as session:
            session["_user_id"] = user_id
    return client


def route(app, rule, *decorators, endpoint="view", **options):
    """Add a view below the decorators, and return the list of its calls."""
    calls = []

    def view(**arguments):
        calls.append(arguments)
        return "secret"

    for decorate in reversed(decorators):
        view = decorate(view)
    app.add_url_rule(rule, endpoint, view, **options)
    return calls


def admitted(app, url, method="GET", people=EVERYONE):
    """List who gets the page, and check that all the others are refused."""
    statuses = {id: client_for(app, id).open(url, method=method).status_code for id in people}
    assert set(statuses.values()) <= {200, 302, 303, 403, 404}, statuses
    return [id for id, status in statuses.items() if status == 200]
