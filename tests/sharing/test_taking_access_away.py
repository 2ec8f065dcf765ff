from datetime import UTC, datetime

import pytest

from flask_assetacl import Policy, require_permission
from tests.support.workspace import POLICY, Workspace

SOON, LATER = (datetime(2099, month, 1, tzinfo=UTC) for month in (3, 6))


def travel(monkeypatch, moment):
    monkeypatch.setattr("flask_assetacl.core.model.dates.now", lambda: moment)


def test_remove_says_what_is_left_and_offers_to_remove_what_is_stored(make_store):
    w = Workspace(make_store(Policy.from_dict(POLICY)))
    w.allow("user:member", "doc.edit", "folder.1")
    w.allow("user:member", "doc.edit", "doc.1", until=SOON)
    w.allow("user:member", "doc.view", "doc.2")
    w.allow("team.1", "doc.view", "org.1")
    page = w.share("boss", "folder.1").press("Remove")
    assert not w.can("member", "doc.edit", "folder.1")
    assert "Anna still has access." in page.text
    assert "can be removed too Writer on Budget, until 2099-02-28 Remove all" in page.text
    assert "comes from. Reader, from Acme, through the team Sales" in page.text
    assert "Memo" not in page.text
    page = page.press("Remove all of it")
    assert ("Budget" in page.text, "through the team Sales" in page.text) == (False, True)
    assert not w.can("member", "doc.edit", "doc.1")
    assert w.acl.identity("member").explain("doc.view", w.rows["doc.2"]).rule.asset == "doc.2"


def test_with_nothing_left_remove_comes_straight_back(w):
    w.allow("user:other", "doc.view", "folder.1")
    page = w.share("owner", "folder.1").press("Remove")
    assert ("Who has access" in page.text, "still" in page.text) == (True, False)


def test_a_teams_shares_inside_go_too(w):
    for name in ("folder.1", "doc.1", "doc.2"):
        w.allow("team.1", "doc.view", name)
    w.share("owner", "folder.1").press("Remove").press("Remove all of it")
    assert [w.can("member", "doc.view", name) for name in ("doc.1", "doc.2")] == [False, True]


def test_nobody_is_offered_or_allowed_to_remove_more_than_they_may_give(w):
    w.allow("user:member", "doc.share", "folder.1")
    w.allow("user:other", "doc.view", "folder.1")
    w.allow("user:other", "doc.edit", "doc.1")
    page = w.share("member", "folder.1")
    assert "Remove all of it" not in page.press("Remove").text
    assert page.press("Remove", {"remove": "all"}).status == 403
    assert w.can("other", "doc.edit", "doc.1")


def test_leave_never_says_left_to_someone_who_is_still_in(w):
    w.allow("user:member", "doc.edit", "folder.1")
    w.allow("team.1", "doc.view", "folder.1")
    asked = w.share("member", "folder.1").press("Leave")
    assert "You will still have Reader, given here, through the team Sales" in asked.text
    assert w.can("member", "doc.edit", "folder.1")
    page = asked.confirm()
    assert ("have left" in page.text, "through the team Sales" in page.text) == (False, True)
    assert not w.can("member", "doc.edit", "folder.1")


def test_leaving_a_team_drops_only_the_team(w):
    w.allow("user:member", "core.manage", "team.1")
    w.members("member", "team.1").press("Leave the team").confirm()
    assert w.acl.identity("member").teams == set()
    assert w.can("member", "core.manage", "team.1")


def test_someone_whom_the_app_keeps_in_a_team_is_not_said_to_be_out(w):
    w.acl.groups_loader(lambda id: [w.rows["team.1"]] if id == "member" else [])
    page = w.members("member", "team.1").press("Leave the team")
    assert "which the site itself gives" in page.text
    assert "have left" not in page.text
    page = w.members("boss", "team.1").press("Add", {"who": "Anna"}).press("Remove")
    assert "which the site itself gives" in page.text


def test_removing_a_dated_share_leaves_the_deny_that_it_covered(w):
    w.allow("user:other", "doc.view", "folder.1")
    w.deny("user:other", "doc.view", "doc.1")
    w.allow("user:other", "doc.view", "doc.1", until=SOON)
    page = w.share("owner", "doc.1")
    assert page.press("Save", {"until": ""}).status == 409
    page.press("Remove")
    assert not w.can("other", "doc.view", "doc.1")


def test_a_share_that_waits_behind_a_ban_is_listed_and_can_be_removed(w, monkeypatch):
    w.allow("user:other", "doc.view", "doc.1")
    w.deny("user:other", "doc.view", "doc.1", until=SOON)
    page = w.share("owner", "doc.1")
    assert "Overruled by a deny" in page.text
    page.press("Remove")
    travel(monkeypatch, LATER)
    assert not w.can("other", "doc.view", "doc.1")


def test_each_holder_is_listed_once_with_a_line_for_each_role(w):
    w.allow("user:member", "doc.view", "doc.1")
    w.allow("user:member", "doc.edit", "doc.1", until=SOON)
    w.allow("user:member", "doc.view", "org.1")
    page = w.share("boss", "doc.1")
    listed = page.text.partition("Who has access")[2]
    assert (listed.count("Anna"), listed.count("given here")) == (1, 2)
    assert "from Acme Reader" in listed


@pytest.mark.parametrize("dated", ["doc.edit", "doc.view"])
def test_changing_a_line_never_shortens_another(w, monkeypatch, dated):
    for role in ("doc.view", "doc.edit"):
        w.allow("user:other", role, "doc.1", until=SOON if role == dated else None)
    page = w.share("owner", "doc.1").press("Save", {"role": "doc.view"})
    assert "The longer of the two stays." in page.text
    travel(monkeypatch, LATER)
    assert [w.can("other", role, "doc.1") for role in ("doc.view", "doc.edit")] == [True, False]


def test_nobody_shares_with_themselves_by_adding_or_by_changing(w):
    w.allow("user:member", "core.admin", "org.1")
    w.allow("user:member", "doc.edit", "doc.1", until=SOON)
    page, before = w.share("member", "doc.1"), w.store.export()
    refused = page.press("Share", {"who": "Anna"})
    assert (refused.status, "cannot share with yourself" in refused.text) == (403, True)
    for wider in ({"role": "core.admin"}, {"until": ""}):
        assert page.press("Save", wider).status == 403
    assert w.store.export() == before
    assert "Changed the share" in page.press("Save", {"role": "doc.view"}).text


@pytest.mark.parametrize("subject", ["team.1", "Support"])
def test_a_draft_gives_a_team_or_a_group_of_readers_nothing(w, subject):
    w.allow(subject, "doc.view", "doc.1")
    assert "Gives nothing" not in w.share("owner", "doc.1").text
    w.rows["doc.1"].is_published = False
    assert w.share("owner", "doc.1").text.count("Gives nothing while Budget is not") == 1
    w.allow(subject, "doc.edit", "doc.1")
    assert "Gives nothing" not in w.share("owner", "doc.1").text


def test_a_team_whose_members_all_lack_a_level_says_so(w):
    w.allow("team.1", "doc.view", "doc.1")
    with w.edit() as tx:
        tx.set_level("orgs", "Cleared")
    assert "Sales team given here Overruled: closed by" in w.share("zeus", "doc.1").text
    with w.edit() as tx:
        tx.add_member("member", "Support")
    assert "Sales team given here Overruled" not in w.share("zeus", "doc.1").text


def test_an_inherited_role_is_listed_unless_the_routes_show_it_to_be_about_something_else(w):
    with w.edit() as tx:
        tx.declare_action("browse", title="Browser", on=["folder.*"])
        tx.declare_action("found", title="Founder", on=["org.*"])
        tx.declare_action("core.admin", on=["org.*"])
    for action, name in (("browse", "doc.{id}"), ("found", "org.{id}")):
        w.app.add_url_rule(
            f"/{action}/<id>", action, require_permission(action, name)(lambda id: "")
        )
    w.allow("user:member", "browse", "folder.1")
    w.allow("user:other", "found", "org.1")
    text = w.share("boss", "doc.1").text
    assert "Anna from Plans Browser" in text
    assert "as owner of Acme" in text
    assert "Founder" not in text


def test_the_second_of_two_clicks_reports_no_failure(w):
    w.allow("user:other", "doc.view", "doc.1")
    for button, fields in (("Save", {"role": "doc.edit"}), ("Remove", {})):
        page = w.share("owner", "doc.1")
        first, second = page.press(button, fields), page.press(button, fields)
        assert (second.status, second.text) == (200, first.text)
    asked = w.members("member", "team.1").press("Leave the team")
    asked.confirm()
    assert "nothing here for you to change or to leave" in asked.confirm().text


def test_an_expired_form_comes_back_as_it_was_typed(w):
    w.allow("user:other", "doc.view", "doc.1")
    typed = {"role": "doc.edit", "until": "2099-01-01", "csrf_token": "old"}
    for button, nth, more in (("Save", 1, {}), ("Share", 0, {"who": "Anna"})):
        page = w.share("owner", "doc.1").press(button, typed | more)
        assert (page.status, "This form had expired" in page.text) == (400, True)
        assert page.forms[nth]["fields"]["until"] == ["2099-01-01"]
        page.press(button)
    assert [w.can(id, "doc.edit", "doc.1") for id in ("member", "other")] == [True, True]
