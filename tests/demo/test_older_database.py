"""The demo on databases of 1.0, where every category has a stored asset, and of 1.1."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from demo_app import create_app
from demo_app.models import db
from demo_app.seed import PASSWORD, seed
from tests.demo.people import browse, forge


@pytest.fixture
def app(request, tmp_path):
    dump = Path(__file__).with_name(f"demo-{getattr(request, 'param', '1.0')}.sql")
    with closing(sqlite3.connect(tmp_path / "demo.db")) as connection:
        connection.executescript(dump.read_text())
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


@pytest.mark.parametrize("app", ["1.1"], indirect=True)
def test_a_workspace_of_1_1_keeps_its_people_shares_and_tokens(app):
    ada, mina, zoe = (log_in(app, f"workspace-{role}") for role in ("admin", "member", "other"))
    assert "Ada Administrator" in ada.follow("/workspace/orgs/1").text
    assert "Artwork Handbook" in mina.follow("/workspace/shared").text
    assert [each.follow("/workspace/docs/1").status for each in (ada, mina, zoe)] == [200, 404, 404]
    headers = {"Authorization": "Bearer older-token"}
    assert app.test_client().get("/api/docs/6", headers=headers).json["title"] == "Minutes"
    assert "Deleted Minutes" in mina.follow("/workspace/docs/6/delete").press("Delete").text
    assert "Added" in ada.follow("/workspace/orgs/1").press("Add a folder", {"title": "N"}).text
    accounts = log_in(app, "superuser").follow("/admin/users")
    assert "/admin/users/16" in accounts.press("Create", {"name": "n", "password": "x"}).links
