"""Who may change what."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore, Policy, PolicyError
from tests.support.delegation import ADMINS, MANAGERS, SUPER, permitted, rules
from tests.support.policies import document, policy


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        (lambda tx: tx.allow("Guest", "x", "content.category.1"), ADMINS),
        (lambda tx: tx.deny("user:7", "x", "content"), ADMINS),
        (lambda tx: tx.inherit("Author", "core.create", "content"), ADMINS),
        (lambda tx: tx.allow("Guest", "x", "shop"), SUPER),
        (lambda tx: tx.deny("user:7", "x"), SUPER),
        (lambda tx: tx.set_level("content.category.1", "Board"), ADMINS),
        (lambda tx: tx.set_title("content", "Content"), ADMINS),
        (lambda tx: tx.add_asset("new", "content"), ["author", "editor", *ADMINS]),
        (lambda tx: tx.add_asset("new", "content", level="Public"), ADMINS),
        (lambda tx: (tx.add_asset("new", "content"), tx.allow("Guest", "x", "new")), ADMINS),
        (lambda tx: tx.add_asset("new"), SUPER),
        (lambda tx: tx.remove_asset("content.category.1"), ADMINS),
        (lambda tx: tx.move_asset("content.category.1", "shop"), SUPER),
        (lambda tx: tx.move_asset("shop", "content"), SUPER),
        (lambda tx: tx.add_member(7, "Editor"), MANAGERS),
        (lambda tx: tx.remove_member("author", "Author"), MANAGERS),
        (lambda tx: tx.forget_user("author"), MANAGERS),
        (lambda tx: tx.add_group("New", "Author"), ADMINS),
        (lambda tx: tx.rename_group("Guest", "Visitors"), ADMINS),
        (lambda tx: tx.move_group("Editor", "Registered"), ADMINS),
        (lambda tx: tx.remove_group("Editor", cascade=True), ADMINS),
        (lambda tx: tx.add_level("New", ["Manager"]), ADMINS),
        (lambda tx: tx.change_level("Board", groups=["Author"]), ADMINS),
        (lambda tx: tx.remove_level("Board"), ADMINS),
        (lambda tx: tx.remove_level("Staff", cascade=True), ADMINS),
        (lambda tx: tx.declare_action("x"), SUPER),
        (lambda tx: tx.change_settings(guest_group="Public"), SUPER),
    ],
)
def test_each_operation_takes_its_right(operation, expected):
    assert permitted(operation) == expected


def test_only_a_super_user_replaces_the_policy_and_a_guest_changes_nothing(make_store):
    store = make_store(rules("shop", allow={"core.admin": ["Public"]}))
    with pytest.raises(AccessDenied, match="guest"):
        store.edit(by=store.identity())
    with pytest.raises(AccessDenied, match="Only a super user"):
        store.replace(policy(), by=store.identity("admin"))
    store.replace(policy(), by=store.identity("super"))
    assert store.export() == policy()


def test_rights_are_those_held_when_the_edit_runs(make_store):
    store = make_store(policy())
    admin = store.identity("admin")
    with store.edit(by=SYSTEM) as tx:
        tx.remove_member("admin", "Administrator")
    with pytest.raises(AccessDenied), store.edit(by=admin) as tx:
        tx.add_member(7, "Editor")


def test_rules_or_a_level_go_along_only_with_core_admin():
    movers = {"allow": {"core.delete": ["Author"]}}
    for carried in (
        {"allow": {"x": ["Guest"]}},
        {"allow": {"x": ["user:7"]}},
        {"level": "Public"},
        {},
    ):
        below = {"parent": "box", **carried}
        source = policy(assets={"content": movers, "box": {"parent": "content"}, "in": below})
        expected = ADMINS if carried else ["author", "editor", *ADMINS]
        assert permitted(lambda tx: tx.move_asset("box", "content.category.1"), source) == expected
        assert permitted(lambda tx: tx.remove_asset("box", cascade=True), source) == expected


def test_moving_rules_takes_core_admin_at_both_ends():
    source = policy(
        assets={
            "root": {"allow": {"core.create": ["Manager"], "core.delete": ["Manager"]}},
            "ruled": {"parent": "content", "allow": {"x": ["Guest"]}},
            "other": {"parent": "shop", "allow": {"x": ["Guest"]}},
        }
    )
    assert permitted(lambda tx: tx.move_asset("ruled", "shop"), source) == SUPER
    assert permitted(lambda tx: tx.move_asset("other", "content"), source) == SUPER
    assert permitted(lambda tx: tx.move_asset("content.category.1", "shop"), source) == MANAGERS

    def move_then_rule(tx):
        tx.move_asset("content.category.1", "shop")
        tx.allow("Guest", "x", "content.category.1")

    assert permitted(move_then_rule, source) == SUPER


def test_a_cascade_takes_the_right_to_each_thing_it_removes():
    source = rules("shop", allow={"x": ["Editor"]}, level="Public")
    assert permitted(lambda tx: tx.remove_group("Editor", cascade=True), source) == SUPER
    assert permitted(lambda tx: tx.remove_level("Public", cascade=True), source) == SUPER
    source = rules("users", deny={"core.manage": ["Administrator"]})
    assert permitted(lambda tx: tx.remove_group("Editor", cascade=True), source) == SUPER
    source = rules("content.category.3", deny={"core.delete": ["Manager"]})
    assert (
        permitted(lambda tx: tx.remove_asset("content.category.2", cascade=True), source) == SUPER
    )


def test_grants_lets_one_set_listed_actions_on_single_users_only():
    source = policy(
        actions={"share": {"grants": ["read"]}},
        assets={"shop": {"allow": {"share": ["user:author"]}}},
    )
    assert permitted(lambda tx: tx.allow("user:7", "read", "shop"), source) == ["author", "super"]
    assert permitted(lambda tx: tx.allow("user:7", "share", "shop"), source) == SUPER
    assert permitted(lambda tx: tx.allow("Guest", "read", "shop"), source) == SUPER
    assert permitted(lambda tx: tx.allow("user:7", "read", "content"), source) == ADMINS
    assert permitted(lambda tx: tx.allow("user:author", "read", "shop"), source) == SUPER


def test_without_the_users_asset_only_super_users_manage_and_make_it():
    source = document(settings={"unknown_assets": "inherit"})
    del source["assets"]["users"]
    source = Policy.from_dict(source)
    assert permitted(lambda tx: tx.add_member(7, "Author"), source) == SUPER
    assert permitted(lambda tx: tx.add_group("New"), source) == SUPER
    assert permitted(lambda tx: tx.add_asset("users", "content"), source) == SUPER


TWO_SUPERS = policy(members={"super2": "Super Users"})


@pytest.mark.parametrize(
    "operation",
    [
        lambda tx: tx.add_member(7, "Super Users"),
        lambda tx: tx.add_member("admin", "Super Users"),
        lambda tx: tx.remove_member("super2", "Super Users"),
        lambda tx: tx.add_member("super2", "Author"),
        lambda tx: tx.add_group("New", "Super Users"),
        lambda tx: tx.move_group("Author", "Super Users"),
        lambda tx: tx.move_group("Guest", "Super Users"),
        lambda tx: tx.move_group("Super Users", "Author"),
        lambda tx: tx.rename_group("Super Users", "Others"),
        lambda tx: (tx.add_group("N"), tx.add_member(7, "N"), tx.move_group("N", "Super Users")),
    ],
)
def test_only_a_super_user_touches_super_users_and_super_groups(operation):
    assert permitted(operation, TWO_SUPERS) == SUPER


def test_a_grant_cannot_make_or_unmake_a_super_user():
    source = policy(
        actions={"appoint": {"grants": ["core.admin"]}},
        assets={"root": {"allow": {"appoint": ["Manager"]}}},
        members={"super2": "Super Users"},
    )
    assert permitted(lambda tx: tx.allow("user:7", "core.admin"), source) == SUPER
    assert permitted(lambda tx: tx.deny("user:super2", "core.admin"), source) == SUPER
    assert permitted(lambda tx: tx.allow("user:7", "core.admin", "shop"), source) == MANAGERS


def test_a_group_that_withholds_super_use_cannot_be_left_or_moved():
    source = policy(
        groups={"Suspended": {"parent": "Public"}, "Probation": {"parent": "Suspended"}},
        assets={"root": {"deny": {"core.admin": ["Suspended"]}}},
        members={"7": ["Super Users", "Probation"]},
    )
    assert permitted(lambda tx: tx.remove_member(7, "Probation"), source) == SUPER
    assert permitted(lambda tx: tx.move_group("Probation", "Public"), source) == SUPER


def test_nobody_changes_a_user_who_outranks_them_before_or_after():
    assert permitted(lambda tx: tx.remove_member("admin", "Administrator")) == ADMINS
    assert permitted(lambda tx: tx.forget_user("admin")) == ADMINS
    assert permitted(lambda tx: tx.add_member(7, "Administrator")) == ADMINS
    assert permitted(lambda tx: tx.add_member(7, "Manager")) == MANAGERS


def test_moving_a_group_cannot_change_who_outranks():
    source = policy(
        groups={"Board": {"parent": "Public"}, "Chair": {"parent": "Board"}},
        assets={"root": {"allow": {"core.manage": ["Board"]}}},
    )
    assert permitted(lambda tx: tx.move_group("Author", "Board"), source) == SUPER
    assert permitted(lambda tx: tx.move_group("Chair", "Public"), source) == SUPER
    assert permitted(lambda tx: tx.remove_group("Chair"), source) == SUPER
    assert permitted(lambda tx: tx.move_group("Editor", "Guest"), source) == ADMINS


def test_a_groups_denies_and_subgroups_count_towards_rank():
    source = policy(
        groups={
            "Suspended": {"parent": "Public"},
            "Probation": {"parent": "Suspended"},
            "Offices": {"parent": "Public"},
            "Board": {"parent": "Offices"},
        },
        assets={"root": {"allow": {"core.manage": "Board"}, "deny": {"core.manage": "Suspended"}}},
    )
    assert permitted(lambda tx: tx.move_group("Probation", "Public"), source) == SUPER
    assert permitted(lambda tx: tx.move_group("Offices", "Guest"), source) == SUPER
    # With a loader, an empty group may have members whom nobody can list.
    assert permitted(lambda tx: tx.remove_group("Probation"), source) == ADMINS
    assert permitted(lambda tx: tx.remove_group("Probation"), source, groups={}) == SUPER


def test_a_right_that_the_actor_lacks_only_on_the_users_asset_counts_towards_rank():
    source = policy(
        groups={"Suspended": {"parent": "Public"}, "Probation": {"parent": "Suspended"}},
        assets={
            "users": {"deny": {"core.manage": ["Administrator", "Suspended"]}},
            "shop": {"deny": {"core.manage": ["Probation"]}},
        },
    )
    assert permitted(lambda tx: tx.move_group("Probation", "Public"), source) == SUPER
    assert permitted(lambda tx: tx.move_group("Probation", "Suspended"), source) == ADMINS


def test_groups_given_to_an_identity_count_for_that_actor_alone():
    store = MemoryStore(policy())
    actor = store.identity(7, groups=["Manager"])
    with store.edit(by=actor) as tx:
        tx.add_member(8, "Author")
    assert "Author" in store.identity(8).groups
    with pytest.raises(AccessDenied, match="outranks"), store.edit(by=actor) as tx:
        tx.add_member(8, "Administrator")


def test_an_empty_group_too_is_removed_only_with_the_right():
    source = policy(groups={"Empty": {"parent": "Public"}})
    assert permitted(lambda tx: tx.remove_group("Empty"), source) == ADMINS


def test_moving_takes_core_delete_and_with_rules_core_admin_where_it_was():
    box = {"parent": "content"}
    assert (
        permitted(lambda tx: tx.move_asset("box", "content.category.1"), rules("box", **box))
        == ADMINS
    )
    source = rules("box", **box, deny={"core.admin": "Manager"}, allow={"core.delete": "Manager"})
    assert permitted(lambda tx: tx.move_asset("box", "content.category.1"), source) == SUPER


def test_a_grant_ends_where_an_asset_is_moved_out_from_under_it():
    source = policy(
        actions={"share": {"grants": ["read"]}},
        assets={
            "content": {"allow": {"core.delete": "Author"}},
            "mine": {"parent": "content", "allow": {"share": "Author"}},
            "box": {"parent": "mine"},
        },
    )

    def move_and_share(tx):
        tx.move_asset("box", "content")
        tx.allow("user:7", "read", "box")

    assert "author" in permitted(lambda tx: tx.move_asset("box", "content"), source)
    assert permitted(move_and_share, source) == ADMINS


def test_groups_from_the_loader_count_for_both_sides():
    groups = {"author": ["Manager"], "7": ["Super Users"]}
    assert permitted(lambda tx: tx.add_member(8, "Guest"), groups=groups) == ["author", *MANAGERS]
    assert permitted(lambda tx: tx.add_member(7, "Guest"), groups=groups) == SUPER


def test_naming_a_group_after_ones_own_directory_group_gains_nothing():
    source = rules("shop", allow={"x": ["Editor"]})
    groups = {"admin": ["LDAP"]}
    assert permitted(lambda tx: tx.rename_group("Editor", "LDAP"), source, groups) == SUPER
    assert permitted(lambda tx: tx.add_group("LDAP", "Editor"), source, groups) == SUPER


@pytest.mark.parametrize(
    "operation",
    [
        lambda tx: tx.remove_member("super", "Super Users"),
        lambda tx: tx.remove_group("Super Users", cascade=True),
        lambda tx: tx.inherit("Super Users", "core.admin"),
        lambda tx: tx.deny("Public", "core.admin"),
        lambda tx: tx.deny("user:super", "core.admin"),
        lambda tx: (tx.remove_member("super", "Super Users"), tx.add_member(7, "Author")),
    ],
)
def test_not_even_system_leaves_no_super_user(make_store, operation):
    store = make_store(policy())
    with pytest.raises(PolicyError, match="no super user"), store.edit(by=SYSTEM) as tx:
        operation(tx)
    with pytest.raises(PolicyError, match="no super user"):
        store.replace(policy(members={"super": []}), by=SYSTEM)
    assert store.identity("super").is_super_user


def test_a_super_user_is_demoted_before_being_forgotten(make_store):
    store = make_store(
        policy(assets={"root": {"allow": {"core.admin": ["user:7", "Super Users"]}}})
    )
    with pytest.raises(PolicyError, match="Demote them first"), store.edit(by=SYSTEM) as tx:
        tx.forget_user("super")
    with store.edit(by=SYSTEM) as tx:
        tx.remove_member("super", "Super Users")
    with store.edit(by=SYSTEM) as tx:
        tx.forget_user("super")
    assert store.who("core.admin").users == ("7",)


@pytest.mark.parametrize("by_system", [False, True])
def test_of_two_super_users_who_demote_each_other_one_remains(make_store, by_system):
    store = make_store(TWO_SUPERS)
    together = threading.Barrier(2)

    def demote(actor, other):
        by = SYSTEM if by_system else store.identity(actor)
        together.wait()
        try:
            with store.edit(by=by) as tx:
                tx.remove_member(other, "Super Users")
        except (AccessDenied, PolicyError):
            return False
        return True

    for _ in range(8):
        with ThreadPoolExecutor(2) as pool:
            assert sum(pool.map(demote, ["super", "super2"], ["super2", "super"])) == 1
        assert len(store.who("core.admin").users) == 1
        store.replace(TWO_SUPERS, by=SYSTEM)
