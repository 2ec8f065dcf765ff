from flask_assetacl import Policy
from tests.support.workspace import POLICY, Workspace


def teams_of(w, user):
    return w.acl.identity(user).teams


def test_a_member_is_added_given_an_end_and_removed(make_store):
    w = Workspace(make_store(Policy.from_dict(POLICY)))
    page = w.members("boss", "team.3")
    assert "Nobody has been added" in page.text
    page = page.press("Add", {"who": "Amir", "until": "2099-01-31"})
    assert "Amir until 2099-01-31" in page.text
    assert teams_of(w, "owner") == {"team.3"}
    page = page.press("Save", {"until": "2098-01-31"})
    assert "Amir until 2098-01-31" in page.text
    assert "Removed Amir." in page.press("Remove").text
    assert teams_of(w, "owner") == set()


def test_a_member_sees_only_themselves_and_may_leave(w):
    w.allow("team.1", "doc.view", "folder.1")
    w.members("boss", "team.1").press("Add", {"who": "Amir"})
    page = w.members("member", "team.1")
    assert "Amir" not in page.html
    token = w.members("boss", "team.1").forms[1]["fields"]["line"]
    for forged in ({"who": "Alice"}, {"line": token, "remove": ""}):
        assert page.press("Leave the team", {"leave": None, **forged}).status == 403
    asked = page.press("Leave the team")
    assert "and below it: Reader" in asked.text
    assert "You have left Sales." in asked.press("Leave anyway", asked.confirmation).text
    assert (teams_of(w, "member"), teams_of(w, "owner")) == (set(), {"team.1"})


def test_a_teams_manager_cannot_join_it_to_gain_access(w):
    w.allow("user:other", "core.manage", "team.1")
    w.allow("team.1", "doc.view", "folder.2")
    page = w.members("other", "team.1").press("Add", {"who": "Arlo <b>"})
    assert (page.status, teams_of(w, "other")) == (403, set())
    assert "Nobody may widen their own access." in page.text
    assert "folder.2" not in page.html


def test_saving_does_not_bring_back_a_member_who_was_removed_meanwhile(w):
    page = w.members("boss", "team.1")
    page.press("Remove")
    assert page.press("Save").status == 409
    assert teams_of(w, "member") == set()


def test_the_page_says_when_the_app_may_supply_more_members(w):
    other = Workspace()
    other.acl.groups_loader(lambda user_id: [])
    assert "not listed here" in other.members("boss", "team.1").text
    assert "not listed here" not in w.members("boss", "team.1").text
