from datetime import UTC, datetime, timedelta

import pytest
from flask_wtf import CSRFProtect

from flask_assetacl import sites
from tests.support.workspace import Workspace

SOON = datetime(2099, 3, 1, tzinfo=UTC)


def test_removing_a_level_is_confirmed_and_can_be_undone(visit, store, change):
    change(lambda tx: tx.change_level("Staff", groups=["Editor", "Manager", "user:7"]))
    before = store.export().to_dict()
    asked = visit("zeus", "/levels/3").press("Remove level", {"cascade": "on"})
    assert "become closed to all but super users" in asked.text
    assert store.export().to_dict() == before
    listed = asked.confirm()
    assert not store.identity("editor").has_view_level(3)
    assert "Restored the view level Staff." in listed.press("Restore").text
    assert store.export().to_dict() == before
    assert "Removed levels" not in visit("zeus", "/levels").text


@pytest.mark.parametrize(
    ("since", "status"), [("a rule", 200), ("a member", 403), ("an hour", 403), ("not theirs", 403)]
)
def test_an_administrator_undoes_only_their_own_slip(
    visit, store, change, monkeypatch, since, status
):
    visit("zeus" if since == "not theirs" else "admin", "/levels/1").press("Remove level").confirm()
    change(lambda tx: tx.allow("Guest", "core.edit", "content"))
    if since == "a member":
        change(lambda tx: tx.add_member("admin", "Editor"))
    if since == "an hour":
        later = datetime.now(UTC) + timedelta(minutes=61)
        monkeypatch.setattr("flask_assetacl.core.model.dates.now", lambda: later)
    assert visit("admin", "/levels").press("Restore").status == status
    assert store.identity("admin").has_view_level(1) == (status == 200)
    assert store.changes(limit=1)[0].on_behalf_of == ("admin" if status == 200 else None)


def test_only_a_super_user_opens_the_level_of_super_users(visit, store, change):
    change(lambda tx: tx.add_level("Olympus", ["Super Users"]))
    form, before = visit("admin", "/levels/3"), store.export()
    assert "Olympus" not in visit("admin", "/levels").text
    assert [visit(who, "/levels/5").status for who in ("admin", "zeus")] == [404, 200]
    form.url = form.url.replace("/3", "/5")
    assert [form.press(button).status for button in ("Save", "Remove level")] == [404, 404]
    assert store.export() == before
    visit("zeus", "/levels/5").press("Remove level").confirm()
    assert "Olympus" not in visit("admin", "/levels").text


def test_a_stale_site_page_gives_back_no_role(visit, store, change):
    change(lambda tx: sites.set_role(tx, "author", "write", 1))
    page = visit("owner", "/sites/1")
    change(lambda tx: sites.set_role(tx, "author", None, 1))
    assert page.press("Save").status == page.press("Save", {"role": "view"}).status == 409
    assert sites.role(1, identity=store.identity("author")) is None


def test_a_date_is_never_dropped_or_kept_in_silence(visit, store, change):
    change(lambda tx: sites.set_role(tx, "author", "write", 1, until=SOON))
    page, before, day = visit("zeus", "/sites/1"), store.export(), "2098-01-01"
    assert page.press("Save", {"role": "", "until": day}).status == 400
    assert visit("zeus", "/user", id="author").press("Save", {"until": day}).status == 400
    editor = visit("zeus", "/rules", asset="content", subject="user:author")
    assert editor.press("Review changes", {"until:core.edit": day}).status == 400
    assert store.export() == before
    assert "2099-02-28, stays" in page.press("Give role", {"user": "The author"}).text


@pytest.mark.parametrize(
    ("path", "query", "button", "fields"),
    [
        ("/user", {"id": "author"}, "Save", {"groups": ["Editor"], "until": "2099-01-01"}),
        ("/asset", {"asset": "content"}, "Save level", {"level": "3"}),
        ("/group", {"name": "Editor"}, "Save", {"parent": "Registered"}),
        ("/levels/3", {}, "Save", {"groups": ["Manager"]}),
        ("/sites/1", {}, "Save", {"role": ""}),
        (
            "/rules",
            {"asset": "content", "subject": "Guest"},
            "Review changes",
            {"rule:core.edit": "deny", "save": ""},
        ),
    ],
)
def test_the_second_of_two_clicks_says_saved(visit, store, path, query, button, fields):
    page, before = visit("zeus", path, **query), store.export()
    first, second = page.press(button, fields), page.press(button, fields)
    assert (second.status, second.text) == (200, first.text)
    assert store.export() != before


@pytest.mark.parametrize("with_csrf_protect", [False, True])
def test_an_expired_form_keeps_what_was_typed(app, visit, store, with_csrf_protect):
    if with_csrf_protect:
        CSRFProtect(app)
    before = store.export()
    page = visit("admin", "/groups").press("Add group", {"name": "Interns", "csrf_token": "old"})
    assert (page.status, store.export()) == (400, before)
    assert "This form had expired" in page.text
    assert "Added the group Interns" in page.press("Add group").text


def test_the_log_does_not_show_a_lifted_rule_as_a_deleted_asset():
    w = Workspace()
    w.deny("Support", "doc.view", "doc.1")
    with w.edit() as tx:
        tx.inherit("Support", "doc.view", w.rows["doc.1"])
    text = w.visit("zeus", "/access/log").text
    assert "Reader on Budget for Support Denied none" in text
    assert (text.count("Budget"), "doc.1" in text) == (2, False)


def test_the_pages_show_the_rule_that_a_dated_one_covers(visit, change):
    change(lambda tx: tx.allow("user:author", "core.delete", "content"))
    ban = {"rule:core.delete": "deny", "until:core.delete": "2099-02-28"}
    review = visit("admin", "/rules", asset="content", subject="user:author").press(
        "Review changes", ban
    )
    assert "Denied until 2099-02-28 afterwards: Allowed" in review.text
    assert "afterwards: Allowed" in review.press("Save").text
    assert "Denied until 2099-02-28, afterwards: Allowed" in visit("admin", "/log").text


def test_a_second_click_on_removing_a_teams_last_rule_is_no_error():
    w = Workspace()
    w.allow("team.1", "doc.view", "doc.1")
    editor = w.visit("zeus", "/access/rules", asset="doc.1", team="team.1")
    review = editor.press("Review changes", {"rule:doc.view": "inherit"})
    assert "Saved the permissions" in review.press("Save").text
    assert "has no rule here any more" in review.press("Save").text
