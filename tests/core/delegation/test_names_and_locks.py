"""A removed name stands where it stood, and a deny or level is lifted only by its administrator."""

from dataclasses import dataclass

import pytest

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore, Policy, PolicyError, sites
from tests.support.apps import make_app
from tests.support.delegation import ADMINS, SUPER, permitted, rules
from tests.support.office import day
from tests.support.policies import document, policy

MOVERS = {"core.create": ["Editor"], "core.delete": ["Editor"]}


def edit(store, actor, operation):
    with store.edit(by=SYSTEM if actor is None else store.identity(actor)) as tx:
        operation(tx)


@pytest.mark.parametrize("restored", [False, True])
@pytest.mark.parametrize("removed", ["hr.pay", "hr"])
def test_a_removed_name_is_not_taken_over_in_a_later_edit(make_store, restored, removed):
    assets = {
        "shop": {"allow": MOVERS},
        "hr": {"parent": "shop"},
        "hr.pay": {"parent": "hr"},
        "mine": {"parent": "shop", "allow": {"core.admin": ["Editor"]}},
    }
    store = make_store(policy(assets=assets))
    edit(store, "editor", lambda tx: tx.remove_asset(removed, cascade=True))
    if restored:
        store = make_store(Policy.from_dict(store.export().to_dict()))
    with pytest.raises(AccessDenied, match="widen"):
        edit(store, "editor", lambda tx: tx.add_asset("hr.pay", "mine"))
    edit(store, "editor", lambda tx: tx.add_asset("never.used", "mine"))
    edit(store, "editor", lambda tx: tx.add_asset("hr.pay", "shop"))


LOCKS = [
    {"level": "Registered"},
    {"deny": {"x": ["Guest"]}},
    {"deny": {"x": ["user:other"]}},
]


def locked(lock, **more):
    shop = {"allow": MOVERS | {"core.admin": ["Administrator"]}}
    return policy(
        assets={
            "shop": shop,
            "legal": {"parent": "shop", **lock},
            "deals": {"parent": "legal"},
            **more,
        }
    )


@pytest.mark.parametrize("lock", LOCKS)
def test_moving_out_from_under_a_lock_takes_admin_where_it_is_set(lock):
    def move(parent, source):
        return permitted(
            lambda tx: tx.move_asset("deals", parent), source, actors=["editor", *ADMINS]
        )

    assert move("shop", locked(lock)) == ADMINS
    assert move("twin", locked(lock, twin={"parent": "shop", **lock})) == ["editor", *ADMINS]
    assert move("inner", locked(lock, inner={"parent": "legal"})) == ["editor", *ADMINS]


def test_a_level_that_everyone_holds_is_no_lock():
    found = permitted(lambda tx: tx.move_asset("deals", "shop"), locked({"level": "Public"}))
    assert found == ["editor", *ADMINS]


@pytest.mark.parametrize("lock", LOCKS)
def test_removing_and_adding_again_is_a_move(lock):
    store = MemoryStore(locked(lock))
    edit(store, "editor", lambda tx: tx.remove_asset("deals"))
    with pytest.raises(AccessDenied, match="from under a deny or a level"):
        edit(store, "editor", lambda tx: tx.add_asset("deals", "shop"))


@pytest.mark.parametrize("reserved", ["users", "site"])
def test_moving_what_is_above_a_reserved_asset_takes_a_super_user(reserved):
    source = policy(
        assets={
            "root": {"allow": {"core.create": ["Editor"], "core.delete": ["Editor"]}},
            "back": {"allow": {"core.admin": ["Editor"]}},
            "shop": {"allow": {"core.admin": ["Editor"]}},
            reserved: {"parent": "back"},
        }
    )
    assert permitted(lambda tx: tx.move_asset("back", "shop"), source) == SUPER


@pytest.mark.parametrize("subject", ["user:other", "Author"])
def test_a_rule_on_the_users_asset_makes_nobody_who_outranks_the_actor(subject):
    source = rules("users", deny={"core.manage": ["user:admin"]})
    assert permitted(lambda tx: tx.allow(subject, "core.manage", "users"), source) == SUPER
    assert permitted(lambda tx: tx.allow(subject, "core.manage", "users")) == ADMINS


@pytest.mark.parametrize("denied", ["Outside", "Parent"])
@pytest.mark.parametrize(
    "operation",
    [
        lambda tx: tx.rename_group("Outside", "Other"),
        lambda tx: tx.remove_group("Outside", cascade=True),
    ],
)
def test_a_loaders_group_is_not_renamed_or_removed_from_under_its_denies(denied, operation):
    def with_deny_on(asset):
        groups = {"Parent": {"parent": "Registered"}, "Outside": {"parent": "Parent"}}
        source = policy(groups=groups, assets={asset: {"deny": {"x": [denied]}}})
        return permitted(operation, source, groups={"7": ["Outside"]})

    assert with_deny_on("shop") == SUPER
    assert with_deny_on("content") == ADMINS


@pytest.fixture
def banned():
    store = MemoryStore(policy())
    with store.edit(by=SYSTEM) as tx:
        sites.add(tx, 1)
        sites.set_role(tx, "editor", "admin", 1)
        tx.allow("user:admin", "core.admin", "site.1")
        tx.deny("user:7", "site.view", "site.1")
        tx.deny("Manager", "site.write", "site.1")
    return store


@pytest.mark.parametrize("actor", ["editor", "super", None])
def test_giving_or_taking_a_role_never_lifts_a_deny(banned, actor):
    with pytest.raises(PolicyError, match="never lifts a deny"):
        edit(banned, actor, lambda tx: sites.set_role(tx, 7, "view", 1))
    for role in ("write", None):
        edit(banned, actor, lambda tx, role=role: sites.set_role(tx, 7, role, 1))
        assert banned.identity(7).explain("site.view", "site.1").rule.effect == "deny"


def test_giving_a_group_a_role_never_lifts_a_deny(banned):
    with pytest.raises(PolicyError, match="never lifts a deny"):
        edit(banned, "super", lambda tx: sites.set_group_role(tx, "Manager", "write", 1))


@pytest.mark.parametrize(
    "lift",
    [
        lambda tx: tx.allow("user:7", "site.view", "site.1"),
        lambda tx: tx.inherit("user:7", "site.view", "site.1"),
        lambda tx: tx.deny("user:7", "site.view", "site.1", until=day(1)),
    ],
)
def test_lifting_a_deny_takes_admin_and_not_just_the_giving_of_roles(banned, lift):
    assert permitted(lift, banned.export(), actors=["editor", *ADMINS]) == ADMINS


def test_an_outsider_cannot_tell_a_missing_asset_from_a_forbidden_one(banned):
    def refusal(operation):
        with pytest.raises(AccessDenied) as caught:
            edit(banned, "author", operation)
        return str(caught.value)

    for operation in (
        lambda tx, name: tx.allow("user:3", "x", name),
        lambda tx, name: tx.set_title(name, "x"),
        lambda tx, name: tx.add_asset("new", name),
        lambda tx, name: tx.remove_asset(name),
        lambda tx, name: tx.move_asset(name, "content"),
    ):
        there, missing = (refusal(lambda tx, n=n: operation(tx, n)) for n in ("shop", "shoq"))  # noqa: B023
        assert there == missing.replace("shoq", "shop")
    there, missing = (refusal(lambda tx, n=n: sites.set_role(tx, 3, "view", n)) for n in (1, 2))
    assert there == missing.replace("site.2", "site.1")


@pytest.mark.parametrize(
    ("operation", "hidden"),
    [
        (lambda tx: tx.allow("Super User", "x", "content"), "Super Users"),
        (lambda tx: tx.add_group("Super Users"), "Super Users"),
        (lambda tx: tx.remove_level("Board"), "shop"),
        (lambda tx: tx.remove_group("Editor"), "editor"),
    ],
)
def test_an_error_names_other_things_only_to_a_super_user(operation, hidden):
    store = MemoryStore(rules("shop", level="Board"))
    for actor in ADMINS:
        with pytest.raises(PolicyError) as caught:
            edit(store, actor, operation)
        assert (hidden in str(caught.value)) == (actor == "super")


def with_level(name, id):
    return policy(levels={name: {"id": id, "groups": []}})


def test_a_file_does_not_turn_a_level_that_users_hold_into_another(make_store):
    store = make_store(policy())
    edit(store, None, lambda tx: tx.add_level("Beta", ["user:7"]))
    with pytest.raises(PolicyError, match="hold as 'Beta'"):
        store.replace(with_level("Payroll", 5), by=SYSTEM, keep_users=True)
    store.replace(with_level("Beta", 5), by=SYSTEM, keep_users=True)
    assert store.identity(7).has_view_level("Beta")


def test_a_retired_level_id_stays_retired_in_a_file_and_after_a_restore(make_store):
    store = make_store(with_level("Beta", 5))
    edit(store, None, lambda tx: tx.remove_level("Beta"))
    for each in (store, make_store(store.export()), MemoryStore(store.export())):
        with pytest.raises(PolicyError, match="removed level 'Beta'"):
            each.replace(with_level("Payroll", 5), by=SYSTEM, keep_users=True)
        with each.edit(by=SYSTEM) as tx:
            assert tx.add_level("Next") == 6


@dataclass
class Category:
    id: int


@pytest.mark.parametrize("lock", LOCKS)
def test_forgetting_a_category_never_drops_the_locks_of_those_below(lock):
    source = Policy.from_dict(document(assets={"under": {"parent": "content.category.1", **lock}}))
    app = make_app(MemoryStore(source))
    acl = app.acl
    acl.resource(Category, name="content.category.{id}", parent="content")
    with pytest.raises(PolicyError, match="forget or move those first"):
        acl.forget(Category(1), by=SYSTEM)
    assert acl.store.export() == source


def test_only_a_super_user_adds_an_asset_that_would_hide_an_object():
    def declare(acl):
        acl.resource(Category, name="file.{id}", parent="content", key_type=str, load=Category)

    assert permitted(lambda tx: tx.add_asset("file.plan.pdf", "content"), declare=declare) == SUPER
    assert "author" in permitted(lambda tx: tx.add_asset("file.plan", "content"), declare=declare)
