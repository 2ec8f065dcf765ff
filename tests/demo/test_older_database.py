"""The demo on a database that release 1.0 made, where every category has a stored asset."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from demo_app import create_app
from demo_app.models import db
from demo_app.seed import PASSWORD, seed
from tests.demo.people import browse, forge


@pytest.fixture
def app(tmp_path):
    with closing(sqlite3.connect(tmp_path / "demo.db")) as connection:
        connection.executescript(Path(__file__).with_name("demo-1.0.sql").read_text())
    app = create_app(tmp_path)
    app.testing = True
    with app.app_context():
        seed()
        seed()
    yield app
    with app.app_context():
        db.engine.dispose()


def log_in(app, name, password=PASSWORD):
    return browse(app, "guest", "/login").press("Log in", {"name": name, "password": password})


def test_its_levels_and_denies_still_hold(app):
    def listed(name):
        links = browse(app, name, "/articles").links
        opened = [
            id for id in range(1, 8) if browse(app, name, f"/articles/{id}").url[-1] == str(id)
        ]
        ids = [id for id in opened if browse(app, name, f"/articles/{id}").status == 200]
        assert ids == [id for id in range(1, 8) if f"/articles/{id}" in links]
        return ids

    assert listed("registered") == [1, 2, 3, 4, 7]
    assert listed("author") == listed("editor") == [1, 2, 3, 4, 5, 6, 7]
    assert "closed door" not in browse(app, "guest", "/articles").text
    article = {"title": "T", "text": "x", "category": "2", "access": "1"}
    assert forge(app, "author", "/articles/new", article).status_code == 400
    assert forge(app, "manager", "/articles/new", article).status_code == 303
    assert browse(app, "site-writer", "/analytics/1/goals").status == 200
    assert browse(app, "site-viewer", "/analytics/1/goals").status == 403


def test_a_mirrored_category_can_be_renamed_deleted_and_its_id_is_not_used_again(app):
    forge(app, "manager", "/admin/categories/5", {"title": "Cooking"})
    assert "Cooking" in browse(app, "superuser", "/access/asset?asset=com_content.category.5").text
    forge(app, "manager", "/admin/categories/5/delete", {})
    assert "Cooking" not in browse(app, "manager", "/admin/categories").text
    forge(app, "manager", "/admin/categories", {"title": "Sport", "parent": ""})
    article = {"title": "Goal!", "text": "x", "category": "6", "access": "1"}
    browse(app, "publisher", "/articles/new").press("Save", article).press("Publish")
    assert "Goal!" in browse(app, "guest", "/articles").text


def test_it_gains_the_workspace_and_no_older_account_is_put_in_it(app):
    assert "Holidays" in log_in(app, "workspace-member").follow("/workspace").text
    assert "Timetable" in log_in(app, "workspace-owner-2").follow("/workspace").text
    assert "nothing here" in log_in(app, "workspace-owner", "older").follow("/workspace").text
