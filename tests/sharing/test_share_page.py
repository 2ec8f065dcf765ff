from datetime import UTC, datetime

import pytest

from flask_assetacl import AccessDenied, Policy
from tests.support.workspace import POLICY, Workspace

SOON = datetime(2099, 3, 1, tzinfo=UTC)
PAST = datetime(2020, 3, 1, tzinfo=UTC)
ROLES = ["doc.view", "doc.edit", "doc.share", "core.admin"]


def offered(page):
    return [role for role in [*ROLES, "core.login"] if f'<option value="{role}"' in page.html]


def test_a_share_is_given_changed_and_removed(make_store):
    w = Workspace(make_store(Policy.from_dict(POLICY)))
    page = w.share("owner", "folder.1").press("Share", {"who": "sales", "until": "2099-02-28"})
    assert "Shared with Sales." in page.text
    assert "Sales team given here, until 2099-02-28" in page.text
    assert w.acl.identity("member").explain("doc.view", w.rows["doc.1"]).rule.until == SOON
    assert [w.can(id, "doc.view", "doc.1") for id in ("other", "clerk")] == [False, False]
    assert not w.can("member", "doc.edit", "doc.1")
    assert w.store.changes(limit=1)[0].actor == "owner"

    page = page.press("Save", {"role": "doc.edit", "until": ""})
    assert w.acl.identity("member").explain("doc.edit", w.rows["doc.1"]).rule.until is None
    assert "Removed the share of Sales." in page.press("Remove").text
    assert not w.can("member", "doc.view", "doc.1")


def test_each_line_says_where_the_access_comes_from(w):
    w.allow("user:other", "doc.view", "doc.1")
    w.allow("team.3", "doc.edit", "folder.1", until=SOON.replace(hour=9))
    w.allow("Support", "doc.view", "orgs")
    page = w.share("boss", "doc.1")
    for line in (
        "Arlo <b> given here",
        "Amir as owner of Plans Full control",
        "Auditors team from Plans, until 2099-03-01 09:00 UTC Writer",
        "Alice you as owner of Acme Full control",
        "Support group from Organisations Reader",
    ):
        assert line in page.text
    assert "<b>" not in page.html
    assert "Log in" not in page.text
    assert sum("Remove" in form["buttons"] for form in page.forms) == 1


@pytest.mark.parametrize("held", ROLES)
def test_the_roles_on_offer_are_those_that_the_edit_accepts(w, held):
    w.allow("user:member", held, "doc.1")

    def is_accepted(role):
        try:
            with w.acl.edit(by=w.acl.identity("member")) as tx:
                tx.allow("user:other", role, w.rows["doc.1"])
        except AccessDenied:
            return False
        return True

    assert offered(w.share("member", "doc.1")) == list(filter(is_accepted, ROLES))


def test_the_weakest_role_is_the_default(w):
    assert w.share("owner", "doc.1").forms[0]["fields"]["role"] == ["doc.view"]


def test_with_no_one_weakest_role_the_viewer_must_choose(w):
    with w.edit() as tx:
        tx.declare_action("doc.burn")
    page, before = w.share("owner", "doc.1"), w.store.export()
    refused = page.press("Share", {"who": "Anna"})
    assert (refused.status, w.store.export()) == (400, before)
    assert "Choose a role." in refused.text
    refused.press("Share", {"role": "doc.view"})
    assert [w.can("member", role, "doc.1") for role in ("doc.view", "doc.burn")] == [True, False]


def test_a_weaker_second_role_says_that_the_first_stays(w):
    page = w.share("owner", "doc.1")
    assert "stay" not in page.press("Share", {"who": "Anna", "role": "doc.edit"}).text
    assert "Their other roles here stay." in page.press("Share", {"who": "Anna"}).text
    assert w.can("member", "doc.edit", "doc.1")


def test_a_host_neither_gives_nor_takes_a_role_beyond_their_grants(w):
    w.allow("user:member", "doc.share", "doc.1")
    w.allow("user:other", "doc.edit", "doc.1")
    page, before = w.share("member", "doc.1"), w.store.export()
    token = w.share("owner", "doc.1").forms[-1]["fields"]["line"]
    assert page.press("Share", {"who": "Sales", "role": "doc.edit"}).status == 403
    assert page.press("Share", {"line": token, "remove": ""}).status == 409
    assert w.store.export() == before
    assert "Shared with Sales" in page.press("Share", {"who": "Sales"}).text


def test_nobody_extends_their_own_share(w):
    w.allow("user:member", "core.admin", "doc.1", until=SOON)
    page = w.share("member", "doc.1").press("Save", {"until": ""})
    assert page.status == 403
    assert "Nobody may widen their own access." in page.text


def test_a_deny_that_overrules_a_share_is_shown_and_stays(w):
    w.allow("user:other", "doc.edit", "doc.1")
    w.deny("Suspended", "doc.view", "orgs")
    w.deny("user:member", "doc.view", "doc.1", until=SOON)
    assert "Overruled" not in w.share("owner", "doc.1").text
    with w.edit() as tx:
        tx.add_member("other", "Suspended")
    page = w.share("owner", "doc.1")
    assert "Overruled by a deny for Suspended" in page.text
    assert "Anna set here, until 2099-02-28 Reader Suspended group from Organisations" in page.text
    assert page.press("Share", {"who": "Anna"}).status == 409
    page.press("Share", {"who": "Anna", "role": "doc.edit"})
    assert not w.can("member", "doc.view", "doc.1")


def test_a_share_that_a_draft_or_a_level_makes_useless_says_so(w):
    w.allow("user:other", "doc.view", "doc.1")
    w.rows["doc.1"].is_published = False
    assert "Overruled: Budget is not published" in w.share("owner", "doc.1").text
    with w.edit() as tx:
        tx.set_level("orgs", "Cleared")
    assert "Overruled: closed by the level Cleared" in w.share("zeus", "folder.1").text


def test_someone_leaves_after_confirming(w):
    for name in ("folder.1", "doc.1", "doc.2"):
        w.allow("user:other", "doc.view", name)
    page = w.share("other", "folder.1")
    assert "Your access Arlo <b> you given here Reader Leave" in page.text
    assert "Amir" not in page.html
    asked = page.press("Leave")
    assert "On Plans and below it: Reader" in asked.text
    assert w.can("other", "doc.view", "doc.1")
    assert "You have left Plans." in asked.press("Leave anyway", asked.confirmation).text
    assert [w.can("other", "doc.view", name) for name in ("doc.1", "doc.2")] == [False, True]
    assert w.share("other", "folder.1").status == 404


def test_a_share_that_has_ended_can_be_renewed(w):
    w.allow("user:other", "doc.view", "doc.1", until=PAST)
    assert w.share("other", "doc.1").status == 404
    page = w.share("owner", "doc.1")
    assert "given here, ended 2020-02-29" in page.text
    page.press("Save", {"until": "2099-01-01"})
    assert w.can("other", "doc.view", "doc.1")


@pytest.mark.parametrize(
    "until", [SOON.replace(hour=9), *(m.replace(tzinfo=UTC) for m in (datetime.max, datetime.min))]
)
def test_changing_the_role_keeps_the_exact_end(w, until):
    w.allow("user:other", "doc.view", "doc.1", until=until)
    w.share("owner", "doc.1").press("Save", {"role": "doc.edit"})
    assert "doc.edit" in {change.action for change in w.store.changes(limit=2)}
    expected = Workspace()
    expected.allow("user:other", "doc.edit", "doc.1", until=until)
    assert w.store.export() == expected.store.export()


def test_adding_someone_again_keeps_their_end(w):
    w.allow("user:member", "doc.view", "doc.1", until=SOON)
    with w.edit() as tx:
        tx.add_member("member", w.rows["team.1"], until=SOON)
    before = w.store.export()
    assert "Shared with Anna" in w.share("boss", "doc.1").press("Share", {"who": "Anna"}).text
    assert "Added Anna" in w.members("boss", "team.1").press("Add", {"who": "Anna"}).text
    assert w.store.export() == before


def test_shortening_ones_own_share_takes_a_confirmation(w):
    w.allow("user:member", "core.admin", "doc.1", until=SOON)
    asked = w.share("member", "doc.1").press("Save", {"until": "2098-01-01"})
    assert "You cannot take this back" in asked.text
    assert "until 2098-01-01" in asked.press("Save anyway", asked.confirmation).text


@pytest.mark.parametrize("day", ["2020-01-01", "tomorrow", "2099-02-30", "9999-12-31", "\x00"])
def test_a_bad_last_day_comes_back_as_typed(w, day):
    page = w.share("owner", "doc.1").press("Share", {"who": "Anna", "until": day})
    assert (page.status, page.forms[0]["fields"]["who"]) == (400, ["Anna"])
    assert not w.can("member", "doc.view", "doc.1")


def test_a_line_that_someone_else_has_changed_is_refused(w):
    w.allow("user:other", "doc.view", "doc.1")
    page = w.share("owner", "doc.1")
    w.deny("user:other", "doc.view", "doc.1")
    before = w.store.export()
    assert [page.press(button).status for button in ("Save", "Remove")] == [409, 409]
    assert w.store.export() == before


@pytest.mark.parametrize(("typed", "choices"), [("Anna", 2), ("nn", 2), ("Aud", 1)])
def test_an_uncertain_name_is_asked_about(w, typed, choices):
    w.people["twin"] = (1, "Anna")
    before = w.store.export()
    asked = w.share("owner", "doc.1").press("Share", {"who": typed, "role": "doc.edit"})
    assert (len(asked.choices), w.store.export()) == (choices, before)
    assert "Shared with" in asked.press("Share", {"chosen": asked.choices[-1]}).text
    assert w.can("twin", "doc.edit", "doc.1") == (choices == 2)
    assert not w.can("member", "doc.view", "doc.1")


def test_a_long_list_comes_in_pages(w):
    for number in range(60):
        w.people[f"u{number:02}"] = (1, f"Temp {number:02}.")
        w.allow(f"user:u{number:02}", "doc.view", "doc.1")
    first = w.visit("owner", "/rows/doc.1", start=50)
    second = first.follow(first.links[-1])
    assert (first.text.count("given here"), second.text.count("given here")) == (50, 10)
    assert "Changed the share of Temp 50." in second.press("Save", {"role": "doc.edit"}).text
