"""Who gets into the workspace, by its pages and by its API, and who does not."""

import re

import pytest

from demo_app.access import acl
from tests.demo.people import IDS, browse, editing, forge, stored
from tests.support.apps import client_for

ROLES = ("admin", "owner", "member", "other", "auditor")
ADA, OSCAR, MINA, ZOE, KIM = (f"workspace-{role}" for role in ROLES)
PEOPLE = [ADA, OSCAR, MINA, ZOE, KIM, "administrator"]
ACME = "/workspace/orgs/1"
DOC = {"title": "T", "text": "x"}


def share(app, by, name, who, role):
    page = browse(app, by, f"/sharing/share?name={name}").press("Share", {"who": who, "role": role})
    assert f"Shared with {who}" in page.text
    return page


def titles(app, name, url="/workspace"):
    return re.findall(
        r'<li><a href="/workspace/(?:folders|docs)/\d+">([^<]+)', browse(app, name, url).html
    )


def api(app, name, may):
    shown = browse(app, name, "/workspace/token").press("Create a token", {"may": may}).text
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = re.search(r'Bearer [^"]+', shown)[0]
    return client


@pytest.mark.parametrize(
    ("url", "linked_from", "expected"),
    [
        ("/workspace/folders/2", "/workspace/folders/1", {ADA, OSCAR, KIM}),
        ("/workspace/folders/3", "/workspace", {ADA, OSCAR, MINA, KIM}),
        ("/workspace/folders/5", "/workspace/folders/3", {ADA}),
        ("/workspace/folders/2/settings", "/workspace/folders/2", {ADA, OSCAR}),
        ("/workspace/docs/3", "/workspace", {ADA, OSCAR}),
        ("/workspace/docs/5", "/workspace", {ZOE, KIM}),
        ("/workspace/docs/6", "/workspace", {ADA}),
        ("/workspace/docs/7", "/workspace/folders/6", {ADA, OSCAR, KIM}),
        (ACME, "/workspace", {ADA, OSCAR, MINA, KIM}),
        (f"{ACME}/people", ACME, {ADA}),
        (f"{ACME}/people/13", ACME, {ADA}),
        ("/sharing/share?name=folder.1", "/workspace/folders/1", {ADA, OSCAR}),
        ("/sharing/share?name=doc.4", "/workspace/docs/4", {ADA}),
        ("/sharing/members?name=team.1", ACME, {ADA, MINA}),
    ],
)
def test_who_gets_the_link_and_the_page(app, url, linked_from, expected):
    for name in PEOPLE:
        source = browse(app, name, linked_from)
        assert (url in source.links) == (name in expected), name
        refusals = (403, 404) if source.status == 200 else (404,)
        assert browse(app, name, url).status in ((200,) if name in expected else refusals), name
    assert "/login" in browse(app, "guest", url).url


@pytest.mark.parametrize(
    ("url", "form", "expected"),
    [
        ("/workspace/folders/2", DOC, {ADA, OSCAR}),
        ("/workspace/folders/3", {**DOC, "folder": ""}, {ADA}),
        ("/workspace/folders/6", DOC, set()),
        ("/workspace/folders/2/settings", {**DOC, "parent": "1", "private": "y"}, {ADA, OSCAR}),
        ("/workspace/folders/2/settings", {**DOC, "parent": "3"}, {ADA}),
        ("/workspace/folders/2/settings", {**DOC, "parent": ""}, {ADA}),
        ("/workspace/folders/2/settings", {**DOC, "parent": "4"}, set()),
        ("/workspace/folders/1/settings", {**DOC, "parent": "2"}, set()),
        ("/workspace/folders/2/delete", {}, {ADA, OSCAR}),
        ("/workspace/folders/1/delete", {}, set()),
        ("/workspace/docs/4", DOC, {ADA}),
        ("/workspace/docs/7", DOC, set()),
        ("/workspace/docs/1/delete", {}, {ADA, OSCAR}),
        ("/workspace/docs/7/delete", {}, set()),
        ("/workspace/docs/4/link", {}, {ADA}),
        (ACME, DOC, {ADA}),
        (f"{ACME}/people", {"account": ZOE, "name": "Zoe", "role": "admin"}, {ADA}),
        (f"{ACME}/people/13", {"role": "admin"}, {ADA}),
        (f"{ACME}/people/11", {"role": "member"}, set()),
        (f"{ACME}/people/13/remove", {}, {ADA, MINA}),
        (f"{ACME}/people/11/remove", {}, set()),
    ],
)
def test_whose_post_changes_something(app, reset, url, form, expected):
    before = stored(app)
    for name in ("guest", *PEOPLE):
        forge(app, name, url, form)
        assert (stored(app) != before) == (name in expected), name
        reset()


def test_what_a_writer_made_gives_her_nothing_once_the_share_is_gone(app):
    share(app, OSCAR, "folder.1", "Mina", "doc.edit")
    browse(app, MINA, "/workspace/folders/1").press("Add a folder", {"title": "Hers"})
    for title in ("Kept", "Dropped"):
        browse(app, MINA, "/workspace/folders/7").press("Add a document", {"title": title})
    assert "Deleted" in browse(app, MINA, "/workspace/docs/9/delete").press("Delete").text
    assert browse(app, MINA, "/workspace/docs/1/delete").status == 403
    browse(app, OSCAR, "/sharing/share?name=folder.1").press("Remove")
    browse(app, OSCAR, "/workspace/folders/7").press("Add a document", {"title": "Later"})
    assert titles(app, MINA) == ["Handbook", "Holidays"]
    before = stored(app)
    for path in ("folders/7", "folders/7/delete", "docs/8", "docs/8/delete", "docs/10/link"):
        assert forge(app, MINA, f"/workspace/{path}", DOC).status_code == 404
    assert stored(app) == before


def test_whoever_leaves_an_organisation_keeps_nothing_in_it_and_all_in_the_other(app):
    client = api(app, OSCAR, "write")
    share(app, OSCAR, "doc.1", "Kim", "doc.edit")
    for name in (OSCAR, KIM):
        browse(app, ADA, f"{ACME}/people/{IDS[name]}/remove").press("Remove")
    assert (titles(app, OSCAR), client.get("/api/docs").json) == ([], [])
    assert browse(app, OSCAR, "/sharing/share?name=folder.1").status == 404
    assert titles(app, KIM) == ["Shipping", "Routes"]


def test_shared_with_me_lists_the_top_of_each_share(app):
    share(app, OSCAR, "folder.2", "Mina", "doc.view")
    share(app, OSCAR, "doc.1", "Mina", "doc.view")
    assert {name: titles(app, name, "/workspace/shared") for name in (MINA, OSCAR, KIM, ADA)} == {
        MINA: ["Artwork", "Handbook", "Timetable"],
        OSCAR: ["Handbook"],
        KIM: ["Shipping"],
        ADA: [],
    }


def test_a_private_folder_is_shared_by_itself_and_an_archived_one_can_be_opened_again(app):
    share(app, ADA, "folder.5", "Mina", "doc.view")
    assert [browse(app, name, "/workspace/docs/6").status for name in (MINA, OSCAR)] == [200, 404]
    browse(app, OSCAR, "/workspace/docs/1").press("Save", {**DOC, "published": []})
    browse(app, OSCAR, "/workspace/folders/1/settings").press("Save", {"archived": "y"})
    assert [browse(app, name, "/workspace/docs/1").status for name in (OSCAR, KIM)] == [200, 404]
    for id in (1, 6):
        browse(app, OSCAR, f"/workspace/folders/{id}/settings").press("Save", {"archived": []})
    assert "Saved." in browse(app, OSCAR, "/workspace/docs/7").press("Save", DOC).text


def test_a_moved_folder_follows_the_shares_of_its_new_place(app):
    browse(app, ADA, "/workspace/folders/1/settings").press("Save", {"parent": "3"})
    assert "Poster" in titles(app, MINA)
    assert browse(app, OSCAR, "/workspace/folders/1/settings").status == 403


def test_a_deleted_folder_takes_its_contents_and_their_shares(app):
    share(app, ADA, "doc.6", "Mina", "doc.view")
    browse(app, ADA, "/workspace/folders/3/delete").press("Delete")
    with app.app_context():
        assert not re.findall(r"folder\.[35]|doc\.6", str(acl.store.export().to_dict()))
    assert {"Personnel", "Salaries", "Holidays"} & set(titles(app, "superuser")) == set()


def test_a_secret_link_opens_one_published_document_until_it_is_revoked(app):
    def make(id):
        page = browse(app, OSCAR, f"/workspace/docs/{id}").press("Make a secret link")
        return re.search(r"/links/[\w-]+", page.html)[0]

    link, draft = make(1), make(3)
    for name in ("guest", ZOE, MINA):
        page = browse(app, name, link)
        assert ("Timetable" in page.text, "Launch" in page.text) == (True, False)
        assert [
            browse(app, name, url).status
            for url in (draft, link.swapcase().replace("LINKS", "links"))
        ] == [404, 404]
    assert link not in browse(app, KIM, "/workspace/docs/1").html
    browse(app, OSCAR, "/workspace/docs/1").press("Revoke the link")
    assert browse(app, "guest", link).status == 404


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
    share(app, OSCAR, "doc.8", "Mina", "doc.edit")
    page = browse(app, MINA, "/workspace/docs/8")
    assert (page.status, "Launch" in page.html) == (200, False)
    browse(app, OSCAR, "/workspace/docs/8/delete").press("Delete")
    browse(app, OSCAR, "/workspace/folders/1").press("Add a document", {"title": "Secret"})
    assert [browse(app, name, "/workspace/docs/9").status for name in (OSCAR, MINA)] == [200, 404]


def test_a_read_only_token_reads_and_cannot_write(app):
    client = api(app, OSCAR, "read")
    assert [doc["title"] for doc in client.get("/api/docs").json] == [
        "Holidays",
        "Poster",
        "Results",
        "Timetable",
    ]
    assert [client.get(f"/api/docs/{id}").status_code for id in (1, 3, 5)] == [200, 404, 404]
    assert client.get("/api/docs/5").json == client.get("/api/docs/999").json is not None
    before = stored(app)
    assert client.put("/api/docs/1", json={"text": "x"}).status_code == 403
    assert stored(app) == before
    assert client.get("/workspace").status_code == 401


def test_a_token_that_writes_does_no_more_than_its_holder(app):
    client = api(app, OSCAR, "write")
    assert client.put("/api/docs/3", json={"text": "new \ud800"}).json["text"] == "new ?"
    assert [client.put(f"/api/docs/{id}", json=DOC).status_code for id in (4, 5)] == [403, 404]
    assert client.put("/api/docs/1", json=[]).status_code == 400
    nested = client.put("/api/docs/1", data="[" * 100_000, content_type="application/json")
    assert nested.status_code == 400


def test_a_level_on_a_folder_closes_it_to_its_writers_too(app):
    client = api(app, OSCAR, "write")
    with editing(app) as tx:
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
