"""Nobody widens their own access."""

from collections import namedtuple

import pytest

from flask_assetacl import AccessDenied, MemoryStore
from tests.support.delegation import ADMINS, SUPER, permitted, rules
from tests.support.policies import policy

RESTRICTED = policy(
    groups={"Restricted": {"parent": "Public"}, "Interns": {"parent": "Restricted"}},
    members={"admin": ["Administrator", "Interns"], "peer": ["Administrator"]},
    assets={
        "content.category.1": {"deny": {"core.edit": ["Restricted"]}},
        "below": {"parent": "content.category.1"},
        "own": {"parent": "content", "deny": {"core.edit": ["user:admin"]}},
        "item.1": {"item": True, "deny": {"x": ["Guest"]}},
    },
)


@pytest.mark.parametrize(
    "escape",
    [
        lambda tx: tx.remove_member("admin", "Interns"),
        lambda tx: tx.move_group("Interns", "Public"),
        lambda tx: tx.remove_group("Interns", cascade=True),
        lambda tx: tx.inherit("Restricted", "core.edit", "content.category.1"),
        lambda tx: tx.allow("user:admin", "core.edit", "own"),
        lambda tx: tx.move_asset("below", "content"),
        lambda tx: tx.remove_asset("own", cascade=True),
        lambda tx: (tx.remove_asset("own", cascade=True), tx.add_asset("own", "content")),
        lambda tx: (tx.remove_asset("below"), tx.add_asset("below", "content")),
    ],
)
def test_nobody_escapes_a_deny_that_binds_them(escape):
    assert permitted(escape, RESTRICTED, actors=["admin", "peer"]) == ["peer"]


BOARD = policy(
    levels={"Board": {"groups": ["Editor", "user:peer"]}},
    members={"peer": ["Administrator"]},
    assets={"minutes": {"parent": "content", "level": "Board"}, "2024": {"parent": "minutes"}},
)


@pytest.mark.parametrize(
    "widen",
    [
        lambda tx: tx.change_level("Board", groups=["Manager"]),
        lambda tx: tx.change_level("Board", groups=["user:admin"]),
        lambda tx: tx.add_member("admin", "Editor"),
        lambda tx: tx.set_level("minutes", None),
        lambda tx: tx.set_level("minutes", "Public"),
        lambda tx: tx.move_asset("2024", "content"),
        lambda tx: tx.remove_asset("minutes", cascade=True),
        lambda tx: tx.remove_level("Board", cascade=True),
    ],
)
def test_nobody_opens_a_level_that_is_closed_to_them(widen):
    assert permitted(widen, BOARD, actors=["admin", "peer"]) == ["peer"]


@pytest.mark.parametrize(
    "change",
    [
        lambda tx: tx.change_level("Top", groups=["Super Users", "Editor"]),
        lambda tx: tx.change_level("Top", groups=["Super Users", "user:author"]),
        lambda tx: tx.change_level("Top", name="Other"),
        lambda tx: tx.remove_level("Top"),
    ],
)
def test_only_a_super_user_changes_a_level_of_super_users(change):
    for groups, expected in ((["Super Users"], SUPER), (["Super Users", "Manager"], ADMINS)):
        assert permitted(change, policy(levels={"Top": {"id": 9, "groups": groups}})) == expected


@pytest.mark.parametrize(
    ("changes", "may"),
    [
        ({}, True),
        # Without a group, they would fall back to one that has more.
        (
            {
                "settings": {"default_group": "Editor"},
                "assets": {"shop": {"allow": {"x": "Editor"}}},
            },
            False,
        ),
        ({"assets": {"shop": {"allow": {"x": "Public"}, "deny": {"x": "user:admin"}}}}, False),
        ({"assets": {"shop": {"allow": {"x": "Public"}, "deny": {"x": "Manager"}}}}, False),
    ],
)
def test_can_delete_user_says_of_ones_own_account_what_forget_user_does(make_store, changes, may):
    store = make_store(policy(**changes))
    assert store.identity("admin").can_delete_user("admin") == may
    assert store.identity("super").can_delete_user("admin")
    forgetters = permitted(lambda tx: tx.forget_user("admin"), store.export())
    assert forgetters == (ADMINS if may else SUPER)


def test_a_removed_levels_id_cannot_be_claimed():
    store = MemoryStore(policy())
    with store.edit(by=store.identity("admin")) as tx:
        tx.remove_level("Board")
    with (
        pytest.raises(AccessDenied, match="open the level"),
        store.edit(by=store.identity("admin")) as tx,
    ):
        tx.add_level("Mine", ["Manager"], id=4)


@pytest.mark.parametrize(
    "free", [lambda tx: tx.change_level("Board", name="Old"), lambda tx: tx.remove_level("Board")]
)
@pytest.mark.parametrize(
    "claim",
    [lambda tx: tx.add_level("Board", ["Manager"]), lambda tx: tx.change_level(3, name="Board")],
)
def test_a_closed_levels_name_cannot_be_claimed(make_store, free, claim):
    assert permitted(lambda tx: (free(tx), claim(tx))) == SUPER
    store = make_store(policy())
    admin = store.identity("admin")
    with store.edit(by=admin) as tx:
        free(tx)
    with pytest.raises(AccessDenied, match="earlier level 'Board'"), store.edit(by=admin) as tx:
        claim(tx)
    for name in ("Crew", "Staff"):
        with store.edit(by=admin) as tx:
            tx.change_level(3, name=name)
    with store.edit(by=admin) as tx:
        tx.add_level("Board", ["Editor"])
    assert not store.identity("admin").has_view_level("Board")


@pytest.mark.parametrize(("source", "name"), [(RESTRICTED, "below"), (BOARD, "2024")])
def test_nobody_removes_what_they_could_add_again_free_of_its_bonds(source, name):
    assert permitted(lambda tx: tx.remove_asset(name), source, actors=["admin", "peer"]) == ["peer"]


def test_a_deny_that_binds_wherever_one_can_add_does_not_stop_a_removal():
    source = policy(assets={name: {"deny": {"x": ["Manager"]}} for name in ("content", "users")})
    assert permitted(lambda tx: tx.remove_asset("content.category.1"), source) == ADMINS


def test_adding_an_asset_cannot_escape_the_deny_that_its_name_fell_back_to():
    source = policy(
        settings={"unknown_assets": "inherit"}, assets={"shop": {"deny": {"x": ["Editor"]}}}
    )
    assert permitted(lambda tx: tx.add_asset("shop.item.1", "content"), source) == [
        "author",
        *ADMINS,
    ]


def test_nobody_takes_an_allow_that_they_lack():
    source = rules("shop", allow={"x": ["Editor"]})
    assert permitted(lambda tx: tx.add_member("manager", "Editor"), source) == ADMINS
    strict = policy(settings={"admin_implies_all": False})
    assert permitted(lambda tx: tx.allow("Manager", "x", "content"), strict) == SUPER
    assert permitted(lambda tx: tx.allow("Editor", "x", "content"), strict) == ADMINS


def test_removing_an_asset_cannot_fall_back_to_wider_rules():
    source = policy(
        settings={"unknown_assets": "inherit"},
        assets={
            "content.category.1": {"deny": {"core.edit": ["Manager"]}},
            "content.page": {"parent": "content.category.1"},
        },
    )
    assert permitted(lambda tx: tx.remove_asset("content.page"), source) == SUPER


def test_losing_an_allow_does_not_make_up_for_losing_a_deny():
    source = policy(
        groups={"Club": {"parent": "Public"}},
        members={"manager": ["Manager", "Club"]},
        assets={"shop": {"allow": {"x": ["Manager"], "y": ["Club"]}, "deny": {"x": ["Club"]}}},
    )
    assert permitted(lambda tx: tx.remove_member("manager", "Club"), source) == ADMINS


def test_one_bound_asset_among_those_removed_is_enough():
    def remove(tx):
        tx.remove_asset("content.category.3")
        tx.remove_asset("below")

    assert permitted(remove, RESTRICTED, actors=["admin", "peer"]) == ["peer"]


Page = namedtuple("Page", "id")


def declare_pages(acl):
    acl.resource(Page, name="page.{id}", parent="content", load=Page)


@pytest.mark.parametrize(
    ("placed", "declare"),
    [
        ({"item": True}, declare_pages),
        ({"item": True}, None),
        # The stored parent's deny would hide the gain, but the row is elsewhere.
        ({"parent": "shop"}, declare_pages),
    ],
)
def test_nobody_joins_a_group_that_is_allowed_more_on_one_object(placed, declare):
    source = policy(
        groups={"Club": {"parent": "Public"}},
        assets={
            "shop": {"deny": {"x": ["Public"]}},
            "page.1": {**placed, "allow": {"x": ["Club"]}},
        },
    )
    assert permitted(lambda tx: tx.add_member("manager", "Club"), source, declare=declare) == ADMINS


def test_nobody_lifts_a_deny_that_holds_back_their_allow_on_one_object():
    source = policy(
        settings={"admin_implies_all": False},
        members={"peer": ["Administrator"]},
        assets={
            "content": {"deny": {"x": ["Manager"]}},
            "page.1": {"item": True, "allow": {"x": ["user:admin"]}},
        },
    )
    options = {"actors": ["admin", "peer"], "declare": declare_pages}
    assert permitted(lambda tx: tx.inherit("Manager", "x", "content"), source, **options) == [
        "peer"
    ]
