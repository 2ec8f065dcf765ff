"""A check knows who is asking after the session has committed and let go of their row."""

import pytest
from flask import g, request, stream_with_context
from flask_login import UserMixin, current_user, login_required
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.orm.exc import DetachedInstanceError

from flask_assetacl import current_identity, require_login
from flask_assetacl.testing import as_user
from flask_assetacl.web.framework import set_login_user
from tests.support.apps import client_for, make_app


@pytest.fixture
def app():
    app = make_app(SQLALCHEMY_DATABASE_URI="sqlite://")
    db = app.db = SQLAlchemy(app)

    class Account(UserMixin, db.Model):
        id = db.Column(db.String, primary_key=True)

    app.find = app.login_manager.user_loader(lambda id: db.session.get(Account, id))
    with app.app_context():
        db.create_all()
        db.session.add_all([Account(id="editor"), Account(id="member")])
        db.session.commit()
    yield app
    with app.app_context():
        db.engine.dispose()


def serve(app, decorator, way="close", before=lambda: None):
    def answer():
        yield f"{current_identity.user_id} {current_identity.can('core.edit', 'content')}"

    @app.get("/")
    @decorator
    def view():
        before()
        app.db.session.commit()
        app.db.session.close()
        return stream_with_context(answer()) if way == "stream" else "".join(answer())


@pytest.mark.parametrize("way", ["close", "stream"])
@pytest.mark.parametrize("decorator", [login_required, require_login], ids=["first", "later"])
@pytest.mark.parametrize("client", [client_for, as_user])
def test_flask_logins_user(app, way, decorator, client):
    serve(app, decorator, way)
    answers = [client(app, id).get("/").text for id in ("editor", "member")]
    assert answers == ["editor True", "member False"]


@pytest.mark.parametrize("way", ["close", "stream"])
@pytest.mark.parametrize("gives", ["row", "id", "limited"])
def test_a_loader_that_reads_a_row(app, way, gives):
    app.before_request(lambda: setattr(g, "caller", app.find(request.args["as"])))
    loaders = {
        "row": lambda: g.caller,
        "id": lambda: g.caller.id,
        "limited": lambda: app.acl.identity(g.caller.id).limited_to([]),
    }
    app.acl.current_user_loader(loaders[gives])
    serve(app, require_login, way, before=lambda: setattr(g, "started", object()))
    answers = [app.test_client().get(f"/?as={id}").text for id in ("editor", "member")]
    assert answers == [f"editor {gives != 'limited'}", "member False"]


@pytest.mark.parametrize("name", ["caller", "stand_in"])
def test_a_loader_whose_row_was_replaced_does_not_keep_its_answer(app, name):
    app.before_request(lambda: setattr(g, "caller", app.find("editor")))
    app.acl.current_user_loader(lambda: g.get("stand_in", g.caller))
    serve(app, require_login, before=lambda: setattr(g, name, app.find("member")))
    with pytest.raises(DetachedInstanceError):
        app.test_client().get("/")


def test_the_cookie_does_not_answer_for_a_user_who_was_put_in_its_place(app):
    serve(app, login_required, before=lambda: current_user and set_login_user(app.find("member")))
    with pytest.raises(DetachedInstanceError):
        client_for(app, "editor").get("/")
