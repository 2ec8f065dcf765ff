import pytest

from flask_assetacl import SYSTEM, AccessDenied, PolicyError, UsageError
from tests.support.office import Team

ACME = ["acme-boss", "super"]


def share_with_sales(office):
    with office.edit("acme-boss") as tx:
        tx.add_member("member", office.sales)
        tx.allow(office.sales, "doc.edit", office.folder)


def test_a_share_reaches_a_teams_members_until_either_is_taken_back(stored_office):
    office = stored_office
    for take_back in (
        lambda tx: tx.remove_member("member", office.sales),
        lambda tx: tx.inherit(office.sales, "doc.edit", office.folder),
    ):
        share_with_sales(office)
        member = office.acl.identity("member")
        assert member.teams == {"team.1"}
        assert "through the team 'team.1'" in member.explain("doc.view", office.doc).reason
        assert not office.acl.identity("other").can("doc.view", office.doc)
        with office.edit("acme-boss") as tx:
            take_back(tx)
        assert not office.acl.identity("member").can("doc.view", office.doc)
    assert [str(change) for change in office.acl.store.changes(limit=3)] == [
        "- rule 'doc.edit' on 'folder.2' for the team 'team.1': \"allow\"",
        "+ team_member 'team.1' for 'user:member': \"member\"",
        "- team_member 'team.1' for 'user:member': \"member\"",
    ]


def test_a_team_is_never_the_user_or_group_of_the_same_name(stored_office):
    share_with_sales(stored_office)
    assert not stored_office.acl.identity("team.1").can("doc.view", stored_office.doc)
    with pytest.raises(PolicyError, match="no group"), stored_office.edit() as tx:
        tx.add_member("other", "team.1")


def test_anyone_may_leave_a_team_and_loses_nothing_else(office):
    with office.edit() as tx:
        tx.add_member("other", office.acme)
        tx.allow("user:other", "x", office.doc)
    leave = lambda tx: tx.remove_member("other", office.acme)  # noqa: E731
    assert office.permitted(leave) == ["acme-boss", "other", "super"]
    with office.edit("other") as tx:
        leave(tx)
    assert office.acl.identity("other").teams == set()
    assert office.acl.identity("other").can("x", office.doc)


def test_only_its_own_tenant_changes_a_team(office):
    assert office.permitted(lambda tx: tx.add_member("other", office.sales)) == ACME
    assert office.permitted(lambda tx: tx.remove_member("nobody", office.sales)) == ACME
    assert office.permitted(lambda tx: tx.add_member("other", office.bolt)) == [
        "bolt-boss",
        "super",
    ]


def test_sharing_with_a_team_takes_what_sharing_with_a_user_takes(office):
    with office.edit() as tx:
        tx.allow("user:other", "doc.share", office.doc)
    for action, more in (("doc.edit", ["other"]), ("core.delete", [])):
        for subject in (office.sales, "user:new"):
            found = office.permitted(lambda tx: tx.allow(subject, action, office.doc))  # noqa: B023
            assert found == ["acme-boss", "owner", *more, "super"]


def test_nobody_joins_a_team_that_would_widen_their_access(office):
    share_with_sales(office)
    with office.edit("acme-boss") as tx:
        tx.add_member("acme-boss", office.sales)
    with office.edit("bolt-boss") as tx:
        tx.allow(office.legal, "doc.view", office.their_doc)
    with pytest.raises(AccessDenied, match="widen"), office.edit("acme-boss") as tx:
        tx.add_member("acme-boss", office.legal)


def test_nobody_passes_a_deny_below_by_sharing_with_their_own_team(office):
    with office.edit() as tx:
        tx.add_member("acme-boss", office.sales)
        tx.deny("user:acme-boss", "core.admin", office.folder)
    assert office.permitted(lambda tx: tx.allow(office.sales, "doc.edit", office.top)) == ["super"]
    assert office.permitted(lambda tx: tx.allow(office.legal, "doc.edit", office.top)) == ACME


@pytest.mark.parametrize(
    "operation",
    [
        lambda tx, team: tx.deny(team, "doc.edit", "orgs"),
        lambda tx, team: tx.add_level("Sales", [team]),
        lambda tx, team: tx.allow(team, "core.admin"),
        lambda tx, team: tx.allow(team, "core.manage", "users"),
        lambda tx, team: (tx.move_asset("users", "shop"), tx.allow(team, "x", "shop")),
        lambda tx, team: (tx.allow(team, "x", "shop"), tx.move_asset("users", "shop")),
        lambda tx, team: (tx.allow(team, "x", "shop"), tx.change_settings(users_asset="shop")),
    ],
)
def test_a_team_has_no_deny_level_or_rank(office, operation):
    with pytest.raises(PolicyError, match="team"), office.edit() as tx:
        operation(tx, office.sales)
    assert office.acl.store.changes() == []


def test_the_users_asset_cannot_move_under_a_stored_share(stored_office):
    with stored_office.edit() as tx:
        tx.allow(stored_office.sales, "core.manage", "shop")
    with pytest.raises(PolicyError, match="team"), stored_office.edit() as tx:
        tx.move_asset("users", "shop")


def test_only_a_saved_object_of_a_team_class_is_a_team(office):
    for row, message in ((office.doc, "team=True"), (Team(None), "no key")):
        with pytest.raises(PolicyError, match=message), office.edit() as tx:
            tx.add_member("member", row)


def test_a_groups_loader_may_give_teams(stored_office):
    office = stored_office
    share_with_sales(office)
    given = {"other": ["Author", office.sales], "wrong": [office.doc]}
    office.acl.groups_loader(lambda id: given.get(id, []))
    other = office.acl.identity("other")
    assert (other.teams, "Author" in other.groups) == ({"team.1"}, True)
    assert other.can("doc.edit", office.doc)
    with pytest.raises(TypeError, match="team=True"):
        office.acl.identity("wrong")


def test_forgetting_a_team_leaves_nothing_for_the_next_row_with_its_key(stored_office):
    office, before = stored_office, stored_office.acl.store.export()
    share_with_sales(office)
    with office.edit() as tx:
        tx.allow("user:other", "core.manage", office.sales)
    with pytest.raises(AccessDenied):
        office.acl.forget(office.sales, by=office.acl.identity("other"))
    office.acl.forget(office.sales, by=office.acl.identity("acme-boss"))
    assert office.acl.store.export() == before


def test_forgetting_an_object_takes_only_the_right_to_delete_it(office):
    with office.edit() as tx:
        tx.allow("Registered", "core.delete.own", "orgs")
        tx.allow("user:member", "doc.view", office.doc)
        tx.deny("user:other", "doc.view", office.doc)
    with pytest.raises(AccessDenied):
        office.acl.forget(office.doc, by=office.acl.identity("member"))
    office.acl.forget(office.doc, by=office.acl.identity("writer"))
    assert not office.acl.identity("member").can("doc.view", office.doc)


def test_ones_own_deny_is_forgotten_only_once_the_row_is_gone(office):
    with office.edit() as tx:
        tx.deny("user:owner", "doc.edit", office.doc)
    with pytest.raises(AccessDenied, match="binds you"):
        office.acl.forget(office.doc, by=office.acl.identity("owner"))
    office.delete(office.doc)
    office.acl.forget(office.doc, by=office.acl.identity("owner"))
    assert "doc.1" not in office.acl.store.export().to_dict()["assets"]


@pytest.fixture
def spread(office):
    with office.edit() as tx:
        for team in (office.acme, office.sales, office.rivals):
            tx.add_member("member", team)
        for place in (office.top, office.doc, office.their_doc):
            tx.allow("user:member", "doc.view", place)
        tx.deny("user:member", "core.delete", office.doc)
    return office


def test_removing_access_drops_allows_and_teams_below_and_keeps_denies(spread):
    with spread.edit("acme-boss") as tx:
        tx.remove_access("member", spread.acme)
    member = spread.acl.identity("member")
    assert member.teams == {"team.3"}
    assert [member.can("doc.view", d) for d in (spread.doc, spread.their_doc)] == [False, True]
    assert member.explain("core.delete", spread.doc).rule.effect == "deny"


def test_removing_access_takes_the_right_to_each_part_or_being_that_user(spread):
    def from_under(place):
        return spread.permitted(lambda tx: tx.remove_access("member", place))

    assert from_under(spread.folder) == ["acme-boss", "owner", "member", "super"]
    assert from_under("org.1") == ["acme-boss", "member", "super"]
    assert from_under("orgs") == ["member", "super"]


def test_removing_access_never_passes_over_objects_that_it_cannot_place(spread):
    with pytest.raises(UsageError, match=r"acl\.edit"), spread.acl.store.edit(by=SYSTEM) as tx:
        tx.remove_access("member", "orgs")


def test_the_log_says_for_whom_the_app_acted(stored_office):
    acl = stored_office.acl
    with acl.edit(by=SYSTEM, on_behalf_of=42) as tx:
        tx.add_member(42, stored_office.sales)
    latest, earlier = acl.store.changes(limit=2)
    assert (latest.actor, latest.on_behalf_of, earlier.on_behalf_of) == (None, "42", None)
    with pytest.raises(UsageError, match="SYSTEM"):
        acl.edit(by=acl.identity("super"), on_behalf_of=42)


@pytest.mark.parametrize("hidden", ["top", "folder", "doc"])
@pytest.mark.parametrize("shared", ["folder", "doc"])
def test_a_row_in_the_trash_hides_nothing_from_the_rules_on_edits(office, hidden, shared):
    with office.edit() as tx:
        tx.allow("user:other", "core.manage", office.sales)
        tx.allow(office.sales, "doc.edit", getattr(office, shared))
        tx.allow("user:member", "doc.edit", getattr(office, shared))
    office.delete(getattr(office, hidden))
    with pytest.raises(AccessDenied, match="widen"), office.edit("other") as tx:
        tx.add_member("other", office.sales)
    with office.edit("acme-boss") as tx:
        tx.remove_access("member", office.acme)
    office.add(getattr(office, hidden))
    assert not office.acl.identity("member").can("doc.edit", office.doc)


def test_an_outsider_learns_nothing_from_removing_access(spread):
    def refusal(user, under):
        with pytest.raises(AccessDenied) as caught, spread.edit("bolt-boss") as tx:
            tx.remove_access(user, under)
        return str(caught.value).replace(under, "there")

    assert refusal("member", "org.1") == refusal("other", "org.1") == refusal("member", "org.9")


def test_forgetting_a_mirrored_folder_spares_the_rules_of_one_that_moved_out(office):
    with office.edit() as tx:
        tx.add_asset("folder.1", "orgs")
        tx.add_asset("folder.2", "folder.1")
        tx.allow("user:member", "doc.view", office.folder)
    office.folder.parent_id = 3
    with pytest.raises(PolicyError, match="moved elsewhere"):
        office.acl.forget(office.top, by=office.acl.identity("acme-boss"))
    office.folder.parent_id = 1
    office.acl.forget(office.top, by=office.acl.identity("acme-boss"))
    assert not office.acl.identity("member").can("doc.view", office.doc)


def test_what_an_own_action_grants_is_for_the_owner_to_give(office):
    with office.edit() as tx:
        tx.declare_action("doc.share.own", grants="doc.view")
        tx.allow("Registered", "doc.share.own", "orgs")
    assert office.permitted(lambda tx: tx.allow("user:new", "doc.view", "orgs")) == ["super"]
    sharers = office.permitted(lambda tx: tx.allow("user:new", "doc.view", office.doc))
    assert sharers == ["acme-boss", "owner", "writer", "super"]
