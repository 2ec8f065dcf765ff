import pytest

from tests.support.workspace import Workspace


@pytest.fixture
def w():
    w = Workspace()
    w.allow("team.1", "doc.view", "folder.1")
    w.allow("user:member", "doc.edit", "doc.2")
    w.allow("user:member", "doc.view", "folder.3")
    with w.edit() as tx:
        tx.add_group("Staff", "Registered")
        tx.add_member("member", "Staff")
        tx.change_level("Cleared", groups=["Support", "user:member", "user:other"])
    return w


def page_of(w, reader, id="member"):
    return w.visit(reader, "/access/user", id=id)


def reach(w):
    return [name for name in ("doc.1", "doc.2", "folder.3") if w.can("member", "doc.view", name)]


@pytest.mark.parametrize("reader", ["zeus", "help"])
def test_all_that_is_stored_goes_after_a_confirmation(w, reader):
    asked = page_of(w, reader).press("Remove all access")
    assert "What Registered gives" in asked.text
    assert reach(w) == ["doc.1", "doc.2", "folder.3"]
    page = asked.press("Remove all access", asked.confirmation)
    assert "They have no group, so they fall back to Registered." in page.text
    member = w.acl.identity("member")
    assert (reach(w), member.teams, member.groups) == ([], set(), {"Public", "Registered"})
    assert [w.acl.identity(id).has_view_level(1) for id in ("member", "other")] == [False, True]


def test_no_ban_is_lifted(w):
    w.deny("Suspended", "core.login", "root")
    w.deny("user:member", "doc.view", "folder.1")
    w.allow("Registered", "doc.view", "folder.1")
    with w.edit() as tx:
        tx.add_member("member", "Suspended")
    assert "Suspended, which only" in page_of(w, "zeus").press("Remove all access").confirm().text
    member = w.acl.identity("member")
    assert (reach(w), member.teams, member.can("core.login")) == ([], set(), False)
    assert not member.has_view_level(1)


def test_what_is_beyond_the_readers_rights_stays_and_is_told(w):
    w.deny("user:member", "doc.share", "folder.1")
    w.allow("user:help", "core.admin", "folder.2")
    page = page_of(w, "help").press("Remove all access").confirm()
    assert reach(w) == ["doc.1", "folder.3"]
    assert "A team that you do not manage." in page.text
    assert "Shares on things that you do not administer." in page.text
    assert "Zeppelins" not in page.text


def test_nobody_removes_the_access_of_who_outranks_them(w):
    w.allow("user:member", "core.admin", "users")
    form, before = page_of(w, "help", "other"), w.store.export()
    assert "Remove all access" not in page_of(w, "help").text
    form.url = form.url.replace("other", "member")
    assert form.press("Remove all access").status == 403
    assert w.store.export() == before


def test_a_team_is_linked_or_at_least_admitted_to(w):
    assert "/sharing/members?name=team.1" in page_of(w, "zeus").links
    text = page_of(w, "help").text
    assert "Teams a team that you do not manage" in text
    assert "also have access in places that you do not administer" in text


def test_the_page_says_that_a_last_day_on_the_default_group_ends_nothing(w):
    assert "fall back" not in page_of(w, "zeus").text
    page = page_of(w, "zeus").press("Save", {"groups": ["Registered"], "until": "2099-02-28"})
    assert "After 2099-02-28 they fall back to Registered. So a last day on that" in page.text


@pytest.mark.parametrize("tenant", ["rival", "clerk"])
@pytest.mark.parametrize("page", ["why", "assets", "asset", "rules", "log", "users"])
def test_an_asset_left_for_a_tenants_row_opens_no_page_to_them(w, tenant, page):
    with w.edit() as tx:
        tx.add_asset("org.2", "orgs")
        tx.add_asset("reports", "org.2")
        tx.allow("user:clerk", "core.admin", "org.2")
    query = {"asset": "org.2", "user": "user:member", "subject": "user:member"}
    assert w.visit(tenant, f"/access/{page}", **query).status == 403
    assert w.visit("zeus", f"/access/{page}", **query).status == 200
