"""Nobody locks out an administrator from further up."""

import pytest

from flask_assetacl import AccessDenied
from tests.support.office import Folder, day

APPOINTMENTS = {
    "by name": lambda tx, office: tx.allow("user:boss", "core.admin", office.top),
    "for a week": lambda tx, o: tx.allow("user:boss", "core.admin", o.top, until=day(7)),
    "in the tree": lambda tx, office: tx.allow("user:boss", "core.admin", "orgs"),
    "through a team": lambda tx, office: (
        tx.add_member("boss", office.legal),
        tx.allow(office.legal, "core.admin", office.acme),
    ),
    "through a group": lambda tx, office: (
        tx.add_group("Board", "Registered"),
        tx.add_group("Chair", "Board"),
        tx.add_member("boss", "Chair"),
        tx.allow("Board", "core.admin", office.acme),
    ),
    "through a role": lambda tx, office: (
        tx.declare_action("org.own_it", implies="core.admin"),
        tx.allow("user:boss", "org.own_it", office.acme),
    ),
    "as the owner": lambda tx, office: setattr(office.top, "owner_id", "boss"),
    "once a ban has ended": lambda tx, office: (
        tx.allow("user:boss", "core.admin", office.top),
        tx.deny("user:boss", "core.admin", office.top, until=day(1)),
    ),
}


@pytest.fixture(params=APPOINTMENTS)
def with_a_boss(request, office):
    with office.edit() as tx:
        APPOINTMENTS[request.param](tx, office)
        tx.add_member("boss", "Editor")
        tx.allow("user:other", "doc.share", office.folder)
    return office


@pytest.mark.parametrize(("action", "until"), [("core.admin", None), ("doc.view", day(3))])
def test_nobody_denies_a_higher_administrator_by_name(with_a_boss, action, until):
    def deniers(user):
        return with_a_boss.permitted(lambda tx: tx.deny(user, action, "doc.1", until=until))

    assert not {"owner", "other"} & {*deniers("user:boss")}
    assert "owner" in deniers("user:member")
    assert "super" in deniers("user:boss")


def test_nobody_takes_a_higher_core_admin_away_through_a_group(with_a_boss):
    def deniers(group, action):
        return with_a_boss.permitted(lambda tx: tx.deny(group, action, with_a_boss.folder))

    assert "owner" not in deniers("Author", "core.admin")
    assert "owner" in deniers("Manager", "core.admin")
    assert "owner" in deniers("Author", "doc.view")


def test_a_groups_deny_of_what_core_admin_implies_takes_it_away_too(office):
    with office.edit() as tx:
        tx.declare_action("core.admin", implies="doc.view")
    assert office.permitted(lambda tx: tx.deny("Public", "doc.view", office.doc)) == [
        "acme-boss",
        "super",
    ]


def test_a_group_whose_members_cannot_be_listed_may_hold_a_higher_administrator(office):
    with office.edit() as tx:
        tx.allow("Manager", "core.admin", office.acme)
    deny = lambda tx: tx.deny("Editor", "core.admin", office.folder)  # noqa: E731
    assert "owner" in office.permitted(deny)
    office.acl.groups_loader(lambda id: [])
    assert office.permitted(deny) == ["acme-boss", "super"]


def test_administrators_deny_their_peers_and_those_below_and_who_grants_denies_neither(office):
    with office.edit() as tx:
        tx.allow("user:member", "core.admin", office.folder)
        tx.allow("user:other", "doc.share", office.folder)
        tx.allow("user:writer", "doc.share", office.acme)
    deniers = office.permitted(lambda tx: tx.deny("user:owner", "doc.view", office.doc))
    assert deniers == ["acme-boss", "owner", "writer", "member", "super"]
    assert "other" in office.permitted(lambda tx: tx.deny("user:new", "doc.view", office.doc))
    assert office.permitted(lambda tx: tx.deny("user:super", "doc.view", office.doc)) == ["super"]


def test_a_stored_deny_may_be_repeated_or_lifted_and_not_extended(office):
    with office.edit() as tx:
        tx.deny("user:acme-boss", "x", office.doc, until=day(2))
    with office.edit("owner") as tx:
        tx.deny("user:acme-boss", "x", office.doc, until=day(2))
    with pytest.raises(AccessDenied, match="further up"), office.edit("owner") as tx:
        tx.deny("user:acme-boss", "x", office.doc, until=day(3))
    with office.edit("owner") as tx:
        tx.inherit("user:acme-boss", "x", office.doc)


@pytest.mark.parametrize("denied", ["user:acme-boss", "Registered"])
@pytest.mark.parametrize("under", ["org.1", "folder.2", "doc.1"])
def test_no_deny_further_down_stops_an_administrators_remove_access(office, denied, under):
    with office.edit() as tx:
        tx.allow("user:member", "doc.view", office.doc)
        tx.deny(denied, "core.admin", office.folder)
        tx.deny(denied, "core.manage", office.sales)
        tx.add_member("member", office.sales)
    with pytest.raises(AccessDenied), office.edit("bolt-boss") as tx:
        tx.remove_access("member", under)
    with office.edit("acme-boss") as tx:
        tx.remove_access("member", under)
    member = office.acl.identity("member")
    assert (member.can("doc.view", office.doc), not member.teams) == (False, under == "org.1")


def test_an_administrator_who_is_denied_from_above_removes_nobody(office):
    inner = office.add(Folder(9, parent_id=2, owner_id="other"))
    with office.edit() as tx:
        tx.allow("user:member", "doc.view", inner)
        tx.deny("user:other", "core.admin", office.top)
    assert "other" not in office.permitted(lambda tx: tx.remove_access("member", inner))
