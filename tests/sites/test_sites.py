import pytest
from flask import g, request

from flask_assetacl import (
    SYSTEM,
    AccessDenied,
    MemoryStore,
    Menu,
    MenuItem,
    PolicyError,
    UsageError,
    sites,
)
from flask_assetacl.core.checking.principal import Principal
from tests.support.apps import User, admitted, make_app, route
from tests.support.policies import policy

ROLES = ("view", "write", "admin")
PEOPLE = (None, "nobody", "viewer", "writer", "owner", "super")


def with_sites(store):
    with store.edit(by=SYSTEM) as tx:
        for id in (1, 2, 10, "blog"):
            sites.add(tx, id)
        for user, role in zip(("viewer", "writer", "owner"), ROLES, strict=True):
            sites.set_role(tx, user, role, 1)
    return store


@pytest.fixture
def store():
    return with_sites(MemoryStore(policy()))


def edit(store, actor, operation, *arguments):
    with store.edit(by=SYSTEM if actor is SYSTEM else store.identity(actor)) as tx:
        operation(tx, *arguments)


def roles_on(store, site_id):
    return [sites.role(site_id, identity=store.identity(user)) for user in PEOPLE]


def test_each_role_includes_those_below_it_on_its_site_only(make_store):
    store = with_sites(make_store(policy()))
    assert roles_on(store, 1) == roles_on(store, "1") == [None, None, *ROLES, "admin"]
    assert roles_on(store, 2) == [None] * 5 + ["admin"]
    writer = store.identity("writer")
    for ask in (sites.has_some_access, lambda role, **who: sites.has_access(role, 1, **who)):
        assert [ask(role, identity=writer) for role in ROLES] == [True, True, False]


def test_a_user_has_one_role_per_site(store):
    edit(store, SYSTEM, sites.set_role, "owner", "view", 1)
    edit(store, SYSTEM, sites.set_role, "viewer", None, 1)
    assert roles_on(store, 1) == [None, None, None, "write", "view", "admin"]


@pytest.mark.parametrize(
    "site_ids",
    [
        [],
        [1, 2],
        [1, 99],
        99,
        [1, "x y"],
        [1, None],
        [1, ""],
        "1,2",
        "01",
        " 1",
        "1\n",
        "1.",
        True,
        1.0,
        b"1",
        None,
    ],
)
def test_a_list_needs_every_site_and_nothing_malformed_is_dropped(store, site_ids):
    owner = store.identity("owner")
    sites.check_access("view", [1, "1"], identity=owner)
    assert not sites.has_access("view", site_ids, identity=owner)
    with pytest.raises(AccessDenied):
        sites.check_access("view", site_ids, identity=owner)
    assert sites.has_access("admin", site_ids, identity=store.identity("super"))


def test_a_super_user_passes_even_when_there_are_no_sites():
    boss, admin = (policy().identity(user) for user in ("super", "admin"))
    sites.check_some_access("admin", identity=boss)
    assert sites.ids("view", identity=boss) == []
    with pytest.raises(AccessDenied, match="on no site"):
        sites.check_some_access("view", identity=admin)
    with pytest.raises(UsageError, match="site role"):
        sites.has_access("read", 1, identity=boss)


def test_a_role_on_all_sites_covers_later_ones_but_not_unknown_ones():
    store = with_sites(MemoryStore(policy(settings={"unknown_assets": "inherit"})))
    edit(store, "super", sites.set_role, "viewer", "write", sites.ALL)
    edit(store, "super", sites.set_group_role, "Editor", "view", sites.ALL)
    edit(store, "super", sites.add, 3)
    with store.edit(by=SYSTEM) as tx:
        tx.add_asset("site.1.goals", "site.1")
        tx.add_asset("site.4", "content")
    viewer = store.identity("viewer")
    assert sites.ids("write", identity=viewer) == ["1", "2", "3", "10", "blog"]
    assert sites.role(3, identity=store.identity("editor")) == "view"
    assert not any(sites.has_access("view", id, identity=viewer) for id in (99, "1.goals"))
    assert sites.role(4, identity=store.identity("admin")) is None


def test_a_denied_view_takes_every_role_and_outlasts_a_change_of_role(store):
    with store.edit(by=SYSTEM) as tx:
        tx.deny("user:writer", "site.view", "site.1")
    edit(store, "owner", sites.set_role, "writer", "admin", 1)
    assert sites.role(1, identity=store.identity("writer")) is None


@pytest.mark.parametrize(
    ("operation", "arguments", "expected"),
    [
        (sites.set_role, (7, "admin", 1), ["owner", "admin", "super"]),
        (sites.set_role, ("viewer", None, 1), ["owner", "admin", "super"]),
        (sites.set_role, (7, None, 2), ["admin", "super"]),
        (sites.set_role, ("owner", "view", 2), ["admin", "super"]),
        (sites.set_role, (7, "view", sites.ALL), ["admin", "super"]),
        (sites.set_group_role, ("Guest team", "view", 1), ["admin", "super"]),
        (sites.make_public, (1,), ["admin", "super"]),
        (sites.make_private, (1,), ["admin", "super"]),
        (sites.add, (3,), ["admin", "super"]),
        (sites.remove, (1,), ["admin", "super"]),
        (lambda tx: tx.add_asset("site.3", "site"), (), ["admin", "super"]),
        (lambda tx: tx.add_asset("site.3", "content"), (), ["admin", "super"]),
        (lambda tx: tx.remove_asset("site.2"), (), ["admin", "super"]),
        (lambda tx: tx.move_asset("site", "content"), (), ["super"]),
    ],
)
def test_who_may_change_sites_and_roles(operation, arguments, expected):
    source = policy(
        groups={"Guest team": {"parent": "Public"}},
        assets={
            "root": {"allow": {"core.create": "Registered", "core.delete": "Registered"}},
            "site": {"allow": {"core.admin": "Administrator"}},
        },
    )
    permitted = []
    for actor in ("writer", "owner", "admin", "super"):
        try:
            edit(with_sites(MemoryStore(source)), actor, operation, *arguments)
        except AccessDenied:
            continue
        permitted.append(actor)
    assert permitted == expected


def test_by_default_only_a_super_user_adds_sites(store):
    for target in (store, MemoryStore(policy())):
        with pytest.raises(AccessDenied):
            edit(target, "admin", sites.add, 3)
        edit(target, "super", sites.add, 3)


def test_guests_get_view_only_by_making_a_site_public(store):
    for group in ("Guest", "Public"):
        with pytest.raises(PolicyError, match="make_public"):
            edit(store, SYSTEM, sites.set_group_role, group, "view", 2)
    edit(store, SYSTEM, sites.make_public, 2)
    assert roles_on(store, 2) == ["view"] * 5 + ["admin"]
    edit(store, SYSTEM, sites.make_private, 2)
    assert roles_on(store, 2) == [None] * 5 + ["admin"]


def test_a_rule_set_by_hand_lets_no_guest_write(store):
    with store.edit(by=SYSTEM) as tx:
        tx.allow("Public", "site.admin", "site.2")
    guest = store.identity()
    assert sites.role(2, identity=guest) == "view"
    assert not sites.has_some_access("write", identity=guest)
    with pytest.raises(AccessDenied, match="guest can only view"):
        sites.check_access("write", 2, identity=guest)


def test_a_removed_sites_id_inherits_no_role(store):
    edit(store, SYSTEM, sites.remove, 1)
    edit(store, SYSTEM, sites.add, 1)
    assert roles_on(store, 1) == [None] * 5 + ["admin"]


@pytest.mark.parametrize(
    ("operation", "arguments", "message"),
    [
        (sites.add, (1,), "already"),
        (sites.add, ("a.b",), "site id"),
        (sites.set_role, (7, "read", 1), "site role"),
        (sites.set_role, (7, "view", 99), "no site 99"),
        (sites.set_role, (7, "view", None), "site id"),
    ],
)
def test_bad_input_is_named(store, operation, arguments, message):
    with pytest.raises(PolicyError, match=message):
        edit(store, SYSTEM, operation, *arguments)


def test_a_sites_admin_can_list_its_holders(make_store):
    store = with_sites(make_store(policy()))
    edit(store, SYSTEM, sites.set_group_role, "Editor", "view", sites.ALL)
    edit(store, SYSTEM, sites.set_role, "elsewhere", "view", 2)
    assert sites.holders(1, identity=store.identity("owner")) == [
        ("user:owner", "admin", False),
        ("user:viewer", "view", False),
        ("user:writer", "write", False),
        ("Editor", "view", True),
    ]
    with pytest.raises(AccessDenied):
        sites.holders(1, identity=store.identity("writer"))


def test_listing_sites_looks_only_at_the_users_grants(store, monkeypatch):
    with store.edit(by=SYSTEM) as tx:
        for id in range(100, 10_100):
            sites.add(tx, id)
            sites.set_role(tx, f"owner{id}", "admin", id)
    looked_at, held = [], Principal.held
    monkeypatch.setattr(
        Principal, "held", lambda who, name: looked_at.append(name) or held(who, name)
    )
    assert sites.ids("view", identity=store.identity("owner500")) == ["500"]
    assert not sites.has_some_access("view", identity=store.identity("nobody"))
    assert set(looked_at) == {"site", "site.500"}


def test_site_guards_drive_routes_menus_and_the_audit(store):
    app = make_app(store)
    route(app, "/<site_id>", sites.require_access("write", "{site_id}"), endpoint="goals")
    route(app, "/all", sites.require_some_access("view"), endpoint="all")
    route(app, "/one", sites.require_access("admin", [1]), endpoint="one")
    route(app, "/some", sites.require_access("view", lambda: request.args.getlist("id")))
    expected = {
        "/1": ["writer", "owner", "super"],
        "/2": ["super"],
        "/01": ["super"],
        "/all": ["viewer", "writer", "owner", "super"],
        "/one": ["owner", "super"],
        "/some?id=1": ["viewer", "writer", "owner", "super"],
        "/some?id=1&id=2": ["super"],
        "/some": ["super"],
    }
    assert {url: admitted(app, url, people=PEOPLE) for url in expected} == expected
    menu = Menu([MenuItem("All", "all"), MenuItem("Goals", "goals", args={"site_id": 1})])
    for user, titles in (("nobody", []), ("viewer", ["All"]), ("writer", ["All", "Goals"])):
        with app.test_request_context():
            g._login_user = User(user)
            assert [entry.title for entry in menu.visible()] == titles
    result = app.test_cli_runner().invoke(args=["acl", "routes", "--strict"])
    assert result.exit_code == 0
    assert "sites.require_access('write', '{site_id}')" in result.output


@pytest.mark.parametrize(
    ("action", "change"),
    [("core.create", lambda tx: sites.add(tx, 2)), ("core.delete", lambda tx: sites.remove(tx, 1))],
)
def test_a_deny_keeps_the_administrator_of_all_sites_from_adding_or_removing_one(action, change):
    store = MemoryStore(policy(settings={"admin_implies_all": False}))
    with store.edit(by=SYSTEM) as tx:
        sites.add(tx, 1)
        tx.allow("Manager", "core.admin", "site")
        tx.deny("Administrator", action, "site")
    with pytest.raises(AccessDenied, match=action), store.edit(by=store.identity("admin")) as tx:
        change(tx)
    with store.edit(by=store.identity("manager")) as tx:
        change(tx)


@pytest.mark.parametrize("id", ["11", b"\x01"])
def test_an_id_is_not_taken_apart_into_a_list(store, id):
    assert not sites.has_access("view", id, identity=store.identity("viewer"))


def test_roles_on_all_sites_take_core_admin_not_the_admin_role(store):
    edit(store, SYSTEM, sites.set_role, "boss", "admin", sites.ALL)
    with pytest.raises(AccessDenied):
        sites.holders(sites.ALL, identity=store.identity("boss"))
    with pytest.raises(AccessDenied):
        edit(store, "boss", sites.set_role, 7, "view", sites.ALL)
    edit(store, SYSTEM, lambda tx: tx.deny("user:7", "site.view", "site"))
    holders = sites.holders(sites.ALL, identity=store.identity("super"))
    assert [holder.subject for holder in holders] == ["user:boss"]


def test_core_create_adds_nothing_among_the_sites_and_learns_of_none(store):
    edit(store, SYSTEM, lambda tx: tx.allow("Author", "core.create"))
    for add in (lambda tx: tx.add_asset("other", "site"), lambda tx: sites.add(tx, 1)):
        with pytest.raises(AccessDenied):
            edit(store, "author", add)
    edit(store, "author", lambda tx: tx.add_asset("other", "shop"))
