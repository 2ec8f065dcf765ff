from datetime import UTC, datetime

import pytest

from flask_assetacl import SYSTEM, Policy, sites
from tests.support.workspace import POLICY, Team, Workspace

SOON = datetime(2099, 3, 1, 9, 30, tzinfo=UTC)
LATER = datetime(2099, 7, 1, tzinfo=UTC)
PAST = datetime(2020, 3, 1, tzinfo=UTC)


@pytest.fixture
def w():
    return Workspace()


def end_of(w, user, action, name):
    return w.acl.identity(user).explain(action, w.rows.get(name, name)).rule.until


def editor(w, **subject):
    return w.visit("zeus", "/access/rules", asset="folder.1", **subject)


def test_the_editor_offers_an_action_where_it_has_meaning_or_a_rule(w):
    def offered(asset, subject="Support"):
        page = w.visit("zeus", "/access/rules", asset=asset, subject=subject)
        return [field[5:] for field in page.forms[1]["fields"] if field.startswith("rule:")]

    assert offered("root") == ["core.admin", "core.login"]
    assert offered("team.1") == ["core.admin", "core.manage"]
    assert offered("doc.1") == ["core.admin", "doc.edit", "doc.share", "doc.view"]
    w.deny("Suspended", "core.login", "doc.1")
    w.allow("user:other", "core.manage", "doc.1")
    assert {"core.login", "core.manage"} <= set(offered("doc.1", "user:other"))
    assert "Log in" in w.visit("zeus", "/access/asset", asset="doc.1").text
    assert "Log in" not in w.visit("zeus", "/access/asset", asset="doc.2").text


def test_the_review_tells_of_actions_that_have_meaning_only_below(w):
    page = w.visit("zeus", "/access/rules", asset="orgs", subject="Support")
    assert "Writer here" in page.press("Review changes", {"rule:core.admin": "allow"}).text


def test_the_overview_has_a_line_for_a_team_and_for_an_owner_and_each_is_explained(w):
    w.allow("team.1", "doc.edit", "folder.1", until=LATER)
    page = w.visit("zeus", "/access/asset", asset="folder.1")
    assert "root Organisations Acme Plans Plans folder.1" in page.text
    assert "Sales team" in page.text
    assert "Allowed: set here, until 2099-06-30" in page.html

    def cell(ending):
        return page.follow(next(link for link in page.links if link.endswith(ending))).text

    assert "Writer for the team Sales until 2099-06-30 this rule" in cell("doc.edit&team=team.1")
    assert "core.admin for Amir, as its owner this rule" in cell("doc.edit&user=user:owner")
    # The owner's share ends too, but not their access.
    w.allow("user:owner", "doc.edit", "folder.1", until=SOON)
    assert "2099-03-01" not in w.visit("zeus", "/access/asset", asset="folder.1").html


def test_why_follows_containers_and_explains_a_draft(w):
    w.allow("team.1", "doc.view", "org.1")
    w.rows["doc.1"].is_published = False
    text = w.visit("zeus", "/access/why", user="Anna", asset="doc.1", action="doc.view").text
    assert "Allowed: from the team Sales on Acme" in text
    assert "Budget is not published Closed to them. Viewing it takes: Writer" in text
    assert "may see drafts" in w.visit("zeus", "/access/why", user="Amir", asset="doc.1").text


def test_the_apps_objects_are_listed_and_found_by_title(w, rival):
    w.allow("Support", "doc.view", "folder.2")
    assert w.visit("zeus", "/access/assets").text.count("Layoffs folder.2") == 1
    assert "A guest on Memo" in w.visit("zeus", "/access/why", asset="Memo").text
    assert rival("assets").text.endswith("Zookeepers team.4 Zeppelins folder.3")
    assert rival("why", asset="Memo").status == 400


def test_a_teams_rule_is_changed_and_removed_but_never_made_a_deny(w):
    w.allow("team.1", "doc.view", "folder.1")
    page = editor(w, team="team.1")
    assert 'value="deny"' not in page.html
    assert page.press("Review changes", {"rule:doc.view": "deny"}).status == 400
    review = page.press("Review changes", {"rule:doc.view": "inherit"})
    assert "Sales nothing Reader here The change also applies to everything inside" in review.text
    assert "Saved the permissions" in review.press("Save").text
    assert not w.can("member", "doc.view", "doc.1")
    assert editor(w, team="team.1").status == editor(w, team="team.9").status == 404


@pytest.mark.parametrize("subject", [{"team": "team.1"}, {"subject": "user:member"}])
def test_the_editor_keeps_an_end_until_it_is_changed(w, subject):
    w.allow(*subject.values(), "doc.view", "folder.1", until=SOON)

    def save(changes):
        editor(w, **subject).press("Review changes", changes).press("Save")
        return end_of(w, "member", "doc.view", "doc.1")

    assert save({"rule:core.manage": "allow"}) == SOON
    assert save({"until:doc.view": "2099-06-30"}) == LATER
    assert save({"until:doc.view": ""}) is None


def test_an_allow_that_becomes_a_deny_keeps_its_exact_end(w):
    w.allow("user:member", "doc.view", "folder.1", until=SOON)
    page = editor(w, subject="user:member")
    page.press("Review changes", {"rule:doc.view": "deny"}).press("Save")
    assert not w.can("member", "doc.view", "doc.1")
    assert end_of(w, "member", "doc.view", "doc.1") == SOON


def test_what_has_ended_is_not_brought_back_by_saving(w):
    w.allow("user:member", "doc.edit", "folder.1", until=PAST)
    with w.edit() as tx:
        tx.add_member("member", "Support", until=PAST)
    page = editor(w, subject="user:member").press("Review changes", {"rule:doc.view": "allow"})
    assert page.press("Save").status == 200
    assert w.visit("zeus", "/access/user", id="member").press("Save").status == 200
    assert not w.can("member", "doc.edit", "doc.1")
    assert "Support" not in w.acl.identity("member").groups


def test_a_form_is_refused_once_someone_else_has_moved_an_end(w):
    w.allow("user:member", "doc.view", "folder.1", until=LATER)
    with w.edit() as tx:
        tx.add_member("member", "Support", until=LATER)
    rules, user = editor(w, subject="user:member"), w.visit("zeus", "/access/user", id="member")
    w.allow("user:member", "doc.view", "folder.1", until=SOON)
    with w.edit() as tx:
        tx.add_member("member", "Support", until=SOON)
    assert [rules.press("Review changes").status, user.press("Save").status] == [409, 409]


def test_a_users_page_keeps_changes_and_gives_the_end_of_a_membership(w):
    def save(changes):
        w.visit("zeus", "/access/user", id="member").press("Save", changes)
        return end_of(w, "member", "core.manage", "users")

    assert save({"groups": ["Support"], "until": "2099-06-30"}) == LATER
    with w.edit() as tx:
        tx.add_member("member", "Support", until=SOON)
    assert save({"groups": ["Support", "Suspended"]}) == SOON
    assert save({"until:Support": ""}) is None


def test_a_site_role_keeps_its_end(w):
    with w.edit() as tx:
        sites.add(tx, 1)
        sites.set_role(tx, "member", "view", 1, until=SOON)
        sites.set_role(tx, "other", "view", 1, until=PAST)
        tx.allow(w.rows["team.3"], "site.write", "site.1", until=LATER)
        tx.deny("user:member", "site.admin", "site.1", until=LATER)

    def save(button, changes):
        w.visit("zeus", "/access/sites/1").press(button, changes)
        return end_of(w, "member", "site.view", "site.1")

    text = w.visit("zeus", "/access/sites/1").text
    assert "Anna Admin until 2099-06-30" in text
    assert "Auditors team Write until 2099-06-30" in text
    assert "Arlo" not in text
    assert save("Save", {"role": "write"}) == SOON
    assert save("Give role", {"user": "Anna", "role": "view"}) == SOON
    assert save("Save", {"until": "2099-06-30"}) == LATER
    assert save("Save", {"until": ""}) is None


def test_the_log_shows_teams_ends_and_on_whose_behalf(make_store):
    w = Workspace(make_store(Policy.from_dict(POLICY)))
    w.allow("team.1", "doc.edit", "folder.1", until=SOON)
    with w.edit(on_behalf_of="boss") as tx:
        tx.add_member("other", w.rows["team.3"], until=SOON)
        tx.add_member("other", "Support", until=SOON)
    with w.edit(on_behalf_of="zeus") as tx:
        tx.allow("user:help", "core.admin", w.rows["org.1"])
        tx.allow("user:help", "core.admin", "users")
    for reader in ("zeus", "help"):
        text = w.visit(reader, "/access/log").text
        for line in (
            "Writer on Plans for the team Sales none Allowed until 2099-03-01 09:30 UTC System",
            "Arlo <b> in the team Auditors none member until 2099-03-01 09:30 UTC",
            "Groups of Arlo <b> none Support until 2099-03-01 09:30 UTC System, on behalf of Alice",
            "Anna in the team Sales none member System",
        ):
            assert line in text
        assert ("Olympian" in text) == ("Zoltan" in text) == (reader == "zeus")


@pytest.fixture
def rival(w):
    """The other organisation's owner, who also administers one asset of the tree."""
    with w.edit() as tx:
        tx.add_asset("zenith", title="Zenith's corner")
        tx.allow("user:rival", "core.admin", "zenith")
    return lambda path, **query: w.visit("rival", f"/access/{path}", **query)


def test_a_tenants_administrator_finds_no_title_of_another_tenant(w, rival):
    w.allow("team.3", "doc.view", "folder.3")
    w.allow("team.3", "doc.view", "folder.1")
    w.allow("Support", "doc.view", "folder.2")
    w.allow("user:rival", "core.manage", "users")
    with w.edit() as tx:
        tx.add_member("other", w.rows["team.3"])
    pages = [rival("log"), rival("user", id="other"), rival("assets", q="o")]
    for asset in w.rows:
        pages += (rival(path, asset=asset, team="team.3") for path in ("asset", "rules", "why"))
        pages.append(rival("why", asset=asset, user="user:other", action="doc.view"))
    html = "".join(page.html for page in pages)
    assert [name for name in ("Acme", "Auditors", "Plans", "Layoffs") if name in html] == []
    assert "from the team Another team on Zeppelins" in pages[1].text
    assert "Zoltan in the team Sales" in pages[0].text


def test_a_new_team_shows_nothing_of_an_earlier_one_with_its_id(w, rival):
    w.acl.forget(w.rows["team.1"], by=SYSTEM)
    w.rows["team.1"] = Team(1, "Zebras", 2)
    with w.edit() as tx:
        tx.add_member("clerk", w.rows["team.1"])
    assert "Zoltan in the team Zebras" in rival("log").text
    assert "Anna" not in rival("log").text


def test_a_row_that_is_closed_to_its_administrator_keeps_its_title(w, rival):
    with w.edit() as tx:
        tx.set_level(w.rows["folder.3"], "Cleared")
    assert "Zeppelins" not in rival("asset", asset="folder.3").html
    assert "folder.3" not in rival("assets", q="Zepp").html
