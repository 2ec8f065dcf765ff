"""A newsroom with the real Flask-Admin, in production settings."""

from types import SimpleNamespace

import pytest
from flask_admin import Admin, AdminIndexView
from flask_admin.contrib.sqla import ModelView
from flask_babel import Babel

from flask_assetacl import SYSTEM, require_login, require_permission
from flask_assetacl.flask_admin import GuardMixin, PolicyMixin
from flask_assetacl.sql import SQLStore
from tests.support.apps import client_for, production_app
from tests.support.newsroom import Article, Category, Page, Tag, db
from tests.support.policies import policy


class Home(GuardMixin, AdminIndexView):
    guard = require_login


class View(PolicyMixin, ModelView):
    guard = require_permission("core.create", "content")
    can_export = can_view_details = True
    column_editable_list = ["title"]


# Category 2 is for staff, with no editing by editors. 4 takes edits but nothing new; 5 is open.
POLICY = policy(
    assets={
        "content": {"allow": {"core.delete.own": ["Author"]}},
        "content.category.4": {"parent": "content", "deny": {"core.create": ["Author"]}},
        "content.category.5": {"parent": "content"},
    },
    members={"rival": ["Author"]},
)


@pytest.fixture
def newsroom(tmp_path):
    """Return a function that adds a view with these members, at /admin/rows/."""
    app = production_app(
        SQLStore(db),
        SQLALCHEMY_DATABASE_URI=f"sqlite:///{tmp_path}/app.db",
        ASSETACL_DENY_UNGUARDED=True,
    )
    db.init_app(app)
    Babel(app)
    admin, acl = Admin(app, index_view=Home()), app.acl
    acl.resource(
        Article, name="article.{id}", parent="content.category.{category_id}", owner="author_id"
    )
    acl.resource(Tag, name="tag.{id}", parent="content", level="access")
    acl.resource(Page, name="page.{slug}", parent="content")
    with app.app_context():
        db.create_all()
        acl.store.upgrade()
        acl.store.replace(POLICY, by=SYSTEM)
        tags = [Tag(id=1, title="OPEN-TAG", access=1), Tag(id=2, title="BOARD-TAG", access=4)]
        db.session.add_all([Category(id=id, title=f"category {id}") for id in (1, 2, 4, 5)])
        db.session.add_all(
            [
                Article(id=1, title="MINE", category_id=1, author_id="author"),
                Article(id=2, title="THEIRS", category_id=1, author_id="rival", tags=tags),
                Article(id=3, title="LEGAL", category_id=2, author_id="author"),
            ]
        )
        db.session.commit()

    def column(name, model=Article):
        with app.app_context():
            rows = db.session.query(model).order_by(*model.__mapper__.primary_key)
            return [getattr(row, name) for row in rows]

    def send(user, path, **data):
        method = "POST" if data else "GET"
        return client_for(app, user).open(f"/admin/rows/{path}", method=method, data=data)

    def add_view(model=Article, **members):
        admin.add_view(type("Rows", (View,), members)(model, db, endpoint="rows"))
        return SimpleNamespace(app=app, acl=acl, column=column, send=send)

    yield add_view
    with app.app_context():
        db.engine.dispose()
