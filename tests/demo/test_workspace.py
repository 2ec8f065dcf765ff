"""Who gets into the workspace, by its pages and by its API, and who does not."""

import re
import shutil

import pytest

from demo_app.access import acl
from demo_app.models import db
from flask_assetacl import SYSTEM
from tests.demo.people import IDS, browse, forge, stored
from tests.support.apps import client_for

ADA, OSCAR, MINA, ZOE = (f"workspace-{role}" for role in ("admin", "owner", "member", "other"))
PEOPLE = [ADA, OSCAR, MINA, ZOE, "administrator", "editor"]
DOC = {"title": "T", "text": "x"}


def share(app, by, name, who, role):
    page = browse(app, by, f"/sharing/share?name={name}").press("Share", {"who": who, "role": role})
    assert f"Shared with {who}" in page.text
    return page


def api(app, name, may):
    shown = browse(app, name, "/workspace/token").press("Create a token", {"may": may}).text
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = re.search(r'Bearer [^"]+', shown)[0]
    return client


@pytest.mark.parametrize(
    ("url", "linked_from", "expected"),
    [
        ("/workspace/folders/2", "/workspace/folders/1", {ADA, OSCAR}),
        ("/workspace/folders/3", "/workspace", {ADA, OSCAR, MINA}),
        ("/workspace/docs/2", "/workspace", {ADA, OSCAR}),
        ("/workspace/docs/4", "/workspace", {ADA, OSCAR, MINA}),
        ("/workspace/docs/5", "/workspace", {ZOE}),
        ("/sharing/share?name=folder.1", "/workspace/folders/1", {ADA, OSCAR}),
        ("/sharing/share?name=doc.4", "/workspace/docs/4", {ADA}),
        ("/sharing/members?name=team.1", "/workspace", {ADA, MINA}),
    ],
)
def test_who_gets_the_link_and_the_page(app, url, linked_from, expected):
    for name in PEOPLE:
        assert (url in browse(app, name, linked_from).links) == (name in expected), name
        assert browse(app, name, url).status == (200 if name in expected else 404), name
    assert "Timetable" not in browse(app, "guest", url).text


@pytest.mark.parametrize(
    ("url", "form", "expected"),
    [
        ("/workspace/folders/2", DOC, {ADA, OSCAR}),
        ("/workspace/folders/3", {**DOC, "folder": ""}, {ADA}),
        ("/workspace/docs/4", DOC, {ADA}),
        ("/workspace/docs/1/delete", {}, {ADA, OSCAR}),
        ("/workspace/token", {"may": "read"}, {ADA, OSCAR, MINA, ZOE}),
    ],
)
def test_whose_post_changes_something(app, seeded, tmp_path, url, form, expected):
    before = stored(app)
    for name in ("guest", *PEOPLE):
        forge(app, name, url, form)
        assert (stored(app) != before) == (name in expected), name
        with app.app_context():
            db.engine.dispose()
        shutil.copy(seeded / "demo.db", tmp_path / "data")


def test_a_draft_is_for_writers_until_it_is_published(app):
    page = share(app, OSCAR, "folder.1", "Mina", "doc.view")
    assert re.findall(r"<option[^>]*>(\w[^<]*)", page.html)[:3] == [
        "Reader",
        "Writer",
        "Full control",
    ]
    assert "Prices" not in browse(app, MINA, "/workspace").text
    assert browse(app, MINA, "/workspace/docs/3").status == 404
    share(app, OSCAR, "folder.1", "Marketing", "doc.edit")
    assert "Prices draft" in browse(app, MINA, "/workspace").text


def test_a_shared_document_does_not_name_its_folder_or_outlive_its_row(app):
    browse(app, OSCAR, "/workspace/folders/1").press("Add a document", {"title": "Memo"})
    share(app, OSCAR, "doc.6", "Mina", "doc.edit")
    page = browse(app, MINA, "/workspace/docs/6")
    assert (page.status, "Launch" in page.html) == (200, False)
    browse(app, OSCAR, "/workspace/docs/6/delete").press("Delete")
    browse(app, OSCAR, "/workspace/folders/1").press("Add a document", {"title": "Secret"})
    assert [browse(app, name, "/workspace/docs/7").status for name in (OSCAR, MINA)] == [200, 404]


def test_a_read_only_token_reads_and_cannot_write(app):
    client = api(app, OSCAR, "read")
    assert [doc["title"] for doc in client.get("/api/docs").json] == [
        "Holidays",
        "Poster",
        "Timetable",
    ]
    assert [client.get(f"/api/docs/{id}").status_code for id in (1, 3, 5)] == [200, 404, 404]
    assert client.get("/api/docs/5").json == client.get("/api/docs/999").json is not None
    before = stored(app)
    assert client.put("/api/docs/1", json={"text": "x"}).status_code == 404
    assert stored(app) == before
    assert client.get("/workspace").status_code == 401


def test_a_token_that_writes_does_no_more_than_its_holder(app):
    client = api(app, OSCAR, "write")
    assert client.put("/api/docs/3", json={"text": "new \ud800"}).json["text"] == "new ?"
    assert [client.put(f"/api/docs/{id}", json=DOC).status_code for id in (4, 5)] == [404, 404]
    assert client.put("/api/docs/1", json=[]).status_code == 400
    nested = client.put("/api/docs/1", data="[" * 100_000, content_type="application/json")
    assert nested.status_code == 400


def test_a_level_on_a_folder_closes_it_to_its_writers_too(app):
    client = api(app, OSCAR, "write")
    with app.app_context(), acl.edit(by=SYSTEM) as tx:
        tx.set_level("folder.1", "Special")
    before = stored(app)
    assert browse(app, OSCAR, "/workspace/folders/1").status == 404
    assert client.put("/api/docs/1", json=DOC).status_code == 404
    for path in ("folders/1", "docs/1", "docs/1/delete"):
        forge(app, OSCAR, f"/workspace/{path}", DOC)
    assert stored(app) == before


def test_the_api_takes_no_cookie_and_no_token_that_is_replaced_or_whose_account_is_gone(app):
    assert client_for(app, IDS[OSCAR]).get("/api/docs").status_code == 401
    clients = [api(app, OSCAR, "read"), api(app, MINA, "read")]
    assert [client.get("/api/docs").status_code for client in clients] == [200, 200]
    browse(app, OSCAR, "/workspace/token").press("Replace your token")
    forge(app, "administrator", f"/admin/users/{IDS[MINA]}/delete", {})
    assert [client.get("/api/docs").status_code for client in clients] == [401, 401]
