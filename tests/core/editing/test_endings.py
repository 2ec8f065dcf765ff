from datetime import datetime, timedelta, timezone

import pytest

from flask_assetacl import AccessDenied, PolicyError, sites
from flask_assetacl.core.delegation import timeline
from tests.support.office import Doc, day

TICK = timedelta(microseconds=1)
WAYS = {
    "allow": lambda tx, office, until: tx.allow("user:member", "x", office.top, until=until),
    "team's allow": lambda tx, office, until: (
        tx.add_member("member", office.sales),
        tx.allow(office.sales, "x", office.top, until=until),
    ),
    "team": lambda tx, office, until: (
        tx.add_member("member", office.sales, until=until),
        tx.allow(office.sales, "x", office.top),
    ),
    "group": lambda tx, office, until: (
        tx.add_member("member", "Editor", until=until),
        tx.allow("Author", "x", office.top),
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_access_ends_at_its_moment_with_no_edit(stored_office, set_clock, way):
    office, end = stored_office, (day(1) + TICK).astimezone(timezone(timedelta(hours=5)))
    with office.edit() as tx:
        WAYS[way](tx, office, end)
    set_clock(day(1))
    earlier = office.acl.identity("member")
    assert earlier.explain("x", office.doc).rule.until == end
    set_clock(day(1) + TICK)
    assert "ended at 2030-01-02" in office.acl.identity("member").explain("x", office.doc).reason
    assert not office.acl.identity("member").can("x", office.doc)
    assert "member" not in office.acl.who("x", office.doc).users
    assert earlier.can("x", office.doc)
    for until, holds in ((day(5), True), (day(-1), False), (None, True)):
        with office.edit() as tx:
            WAYS[way](tx, office, until)
        assert office.acl.identity("member").can("x", office.doc) == holds


def test_a_deny_ends(stored_office, set_clock):
    with stored_office.edit("acme-boss") as tx:
        tx.deny("user:writer", "doc.edit", stored_office.top, until=day(1))
    assert not stored_office.acl.identity("writer").can("doc.edit", stored_office.doc)
    set_clock(day(1))
    assert stored_office.acl.identity("writer").can("doc.edit", stored_office.doc)


def test_a_site_role_ends(office, set_clock):
    with office.edit() as tx:
        sites.add(tx, 1)
        sites.set_role(tx, "member", "write", 1, until=day(1))
    for moment, role, holders in ((day(0), "write", 1), (day(1), None, 0)):
        set_clock(moment)
        assert sites.role(1, identity=office.acl.identity("member")) == role
        assert len(sites.holders(1, identity=office.acl.identity("super"))) == holders


def test_a_date_survives_its_groups_renaming(stored_office, set_clock):
    with stored_office.edit() as tx:
        tx.add_member("member", "Editor", until=day(1))
    with stored_office.edit() as tx:
        tx.rename_group("Editor", "Desk")
    assert "Desk" in stored_office.acl.identity("member").groups
    set_clock(day(1))
    assert stored_office.acl.identity("member").groups == {"Public", "Registered"}


@pytest.mark.parametrize(
    ("subject", "until", "message"),
    [
        ("user:1", datetime(2031, 1, 1), "time zone"),
        ("user:1", day(1).date(), "datetime"),
        ("user:1", "2031-01-01", "datetime"),
        ("Editor", day(1), "cannot end"),
    ],
)
def test_a_date_that_cannot_hold_is_refused(office, subject, until, message):
    with pytest.raises(PolicyError, match=message), office.edit() as tx:
        tx.allow(subject, "x", "shop", until=until)


@pytest.mark.parametrize(
    "extend",
    [
        lambda tx, office: tx.allow("user:member", "core.admin", office.acme, until=day(2)),
        lambda tx, office: tx.allow("user:member", "core.admin", office.acme),
        lambda tx, office: tx.allow("user:member", "doc.view", office.doc),
        lambda tx, office: tx.allow("Registered", "doc.view", office.doc),
        lambda tx, office: tx.add_member("member", office.legal),
        lambda tx, office: tx.allow(office.sales, "doc.view", office.doc),
        lambda tx, office: tx.deny("user:member", "x", office.doc, until=day(1) - TICK),
    ],
)
def test_nobody_extends_their_own_access(office, extend):
    with office.edit() as tx:
        tx.allow("user:member", "core.admin", office.acme, until=day(1))
        tx.add_member("member", office.sales)
        tx.allow(office.legal, "doc.view", office.top)
        tx.deny("user:member", "x", office.doc)
    with pytest.raises(AccessDenied, match="widen"), office.edit("member") as tx:
        extend(tx, office)
    with office.edit("member") as tx:
        tx.add_member("member", office.legal, until=day(1))
        tx.allow("user:other", "doc.view", office.doc)


@pytest.mark.parametrize(
    "extend",
    [
        lambda tx: tx.add_member("member", "Super Users"),
        lambda tx: tx.add_member("member", "Editor"),
        lambda tx: tx.allow("user:member", "core.admin"),
        lambda tx: tx.change_settings(default_group="Editor"),
        lambda tx: tx.declare_action("comment", implies="core.delete"),
    ],
)
def test_a_super_user_whose_standing_ends_keeps_nothing_for_later(office, extend):
    with office.edit() as tx:
        tx.add_member("member", "Super Users", until=day(1))
        tx.allow("Registered", "comment", "content")
    with pytest.raises(AccessDenied, match="widen"), office.edit("member") as tx:
        extend(tx)
    with office.edit("member") as tx:
        tx.add_member("other", "Super Users")
        tx.declare_action("unrelated", implies="doc.view")


@pytest.mark.parametrize(
    "demote",
    [
        lambda tx: tx.remove_member("super", "Super Users"),
        lambda tx: tx.add_member("super", "Super Users", until=day(9)),
    ],
)
def test_a_super_user_whose_standing_ends_is_not_the_one_who_remains(office, demote):
    with office.edit() as tx:
        tx.add_member("member", "Super Users", until=day(1))
    with pytest.raises(PolicyError, match="no super user"), office.edit() as tx:
        demote(tx)


def test_nobody_regroups_a_user_who_will_outrank_them_when_a_deny_ends(office):
    with office.edit() as tx:
        tx.deny("user:other", "core.admin", until=day(1))
    with pytest.raises(AccessDenied, match="outranks"), office.edit("admin") as tx:
        tx.add_member("other", "Super Users")


def test_nobody_manages_a_user_who_will_outrank_them(office):
    with office.edit() as tx:
        tx.add_member("other", "Super Users")
        tx.deny("user:other", "core.admin", until=day(1))
    admin = office.acl.identity("admin")
    assert [admin.can_manage_user(id) for id in ("other", "member")] == [False, True]


@pytest.mark.parametrize(
    "keep",
    [
        lambda tx: tx.change_settings(users_asset="shop"),
        lambda tx: tx.change_settings(unknown_assets="inherit"),
        lambda tx: sites.set_role(tx, "member", "admin", sites.ALL),
        lambda tx: (tx.add_asset("new", "content"), tx.allow("user:member", "x", "new")),
    ],
)
def test_a_right_that_ends_makes_nothing_new_to_keep(office, keep):
    with office.edit() as tx:
        tx.add_member("member", "Super Users", until=day(1))
        tx.allow("user:member", "core.admin", "shop")
    with pytest.raises(AccessDenied, match="widen"), office.edit("member") as tx:
        keep(tx)
    with office.edit("member") as tx:
        tx.add_asset("new", "content")
        tx.add_asset("mine", "shop")
        tx.allow("user:member", "x", "mine")


def test_a_level_is_taken_from_a_user_who_has_an_ended_entry(stored_office):
    with stored_office.edit() as tx:
        sites.add(tx, 1)
        tx.change_level("Board", groups=["user:member"])
        tx.allow("user:member", "x", "shop", until=day(-1))
    with stored_office.edit() as tx:
        tx.remove_member("member", "Editor")
        sites.set_role(tx, "member", None, 1)
        tx.change_level("Board", groups=[])
    assert not stored_office.acl.identity("member").has_view_level("Board")


def test_the_first_moment_of_the_calendar_is_an_end_like_any_other(office):
    with office.edit() as tx:
        tx.allow("user:member", "x", office.doc, until=datetime.min.replace(tzinfo=day(0).tzinfo))
    assert not office.acl.identity("member").explain("x", office.doc)


@pytest.mark.parametrize(("ends", "may"), [(1, True), (2, False)])
def test_nobody_outlasts_their_right_for_a_while(office, ends, may):
    with office.edit() as tx:
        tx.allow("user:other", "core.admin", office.acme, until=day(1))
        tx.allow(office.legal, "doc.view", office.doc, until=day(ends))
        tx.add_member("other", office.sales)
    for operation in (
        lambda tx: tx.allow(office.sales, "doc.view", office.doc, until=day(ends)),
        lambda tx: tx.add_member("other", office.legal),
    ):
        assert ("other" in office.permitted(operation)) == may


def test_the_moments_compared_do_not_grow_with_a_teams_end_dates(office, monkeypatch):
    with office.edit() as tx:
        tx.add_member("owner", office.sales)
        for id in range(10, 60):
            tx.allow(office.sales, "doc.view", office.add(Doc(id, 2)), until=day(id))
    moments, at = set(), timeline.at
    monkeypatch.setattr(timeline, "at", lambda who, moment: moments.add(moment) or at(who, moment))
    with office.edit("owner") as tx:
        tx.allow(office.sales, "doc.view", office.doc, until=day(99))
    assert len(moments) == 2
