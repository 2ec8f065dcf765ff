"""What every store does with an edit."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from flask_assetacl import SYSTEM, MemoryStore, PolicyError, UsageError, policy_changed
from tests.support.policies import policy


@pytest.fixture
def store(make_store):
    return make_store(policy())


def edit(store, make_changes):
    with store.edit(by=SYSTEM) as tx:
        return make_changes(tx)


def test_an_edit_takes_effect_when_its_block_ends(store):
    earlier = store.identity(42)
    with store.edit(by=SYSTEM) as tx:
        tx.add_group("Legal", parent="Registered")
        tx.add_asset("content.category.4", parent="content")
        tx.allow("Legal", "core.edit", "content.category.4")
        tx.add_member(42, "Legal")
    assert store.identity("42").can("core.edit", "content.category.4")
    assert not store.identity("43").can("core.edit", "content.category.4")
    assert not earlier.can("core.edit", "content.category.4")
    with pytest.raises(UsageError, match="edit is over"):
        tx.add_member(43, "Legal")


def test_an_error_in_the_block_leaves_no_trace(store):
    log = store.changes()
    with pytest.raises(ZeroDivisionError):
        edit(store, lambda tx: (tx.add_member(42, "Editor"), tx.deny("Public", "x"), 1 / 0))
    assert (store.export(), store.changes()) == (policy(), log)


def test_by_is_required_and_edits_do_not_nest(store):
    for wrong in (None, "super"):
        with pytest.raises(TypeError, match="by= is an identity"):
            store.edit(by=wrong)
    with pytest.raises(UsageError, match="wait for itself"):
        edit(store, lambda tx: edit(store, print))


@pytest.mark.parametrize("subject", ["Author", "user:author"])
def test_allow_deny_and_inherit_replace_each_other(store, subject):
    def can():
        return store.identity("author").can("core.create", "content.category.1")

    edit(store, lambda tx: tx.deny(subject, "core.create", "content.category.1"))
    assert not can()
    edit(store, lambda tx: tx.allow(subject, "core.create", "content.category.1"))
    assert can()
    edit(store, lambda tx: tx.inherit(subject, "core.create", "content.category.1"))
    assert store.export() == policy()


def test_a_renamed_group_keeps_everything_that_names_it(store):
    def rename(tx):
        for name in ("Editor", "Guest", "Registered"):
            tx.rename_group(name, f"{name} <2>")

    edit(store, rename)
    editor = store.identity("editor")
    assert editor.groups == {"Public", "Registered <2>", "Author", "Editor <2>"}
    assert editor.assets("core.edit") == {"content", "content.category.1"}
    assert editor.has_view_level("Staff")
    assert "Guest <2>" in store.identity().groups
    assert "Registered <2>" in store.identity("new").groups


def test_moves_change_what_is_inherited(store):
    edit(store, lambda tx: tx.move_asset("content.category.3", "content.category.1"))
    assert store.identity("editor").can("core.edit", "content.category.3")
    assert store.identity().can_view("content.category.3")
    edit(store, lambda tx: tx.move_group("Editor", "Public"))
    assert not store.identity("editor").can("core.create", "content")


def test_levels_can_be_added_changed_and_removed_and_ids_are_not_reused(store):
    first = edit(store, lambda tx: tx.add_level("VIP", ["Editor", "user:7"]))
    assert store.identity(7).has_view_level("VIP")
    edit(store, lambda tx: tx.change_level("VIP", name="Guests of honour", groups=["user:8"]))
    assert [store.identity(u).has_view_level(first) for u in (7, "editor", 8)] == [
        False,
        False,
        True,
    ]
    edit(store, lambda tx: tx.remove_level(first))
    assert store.export() == policy()
    assert edit(store, lambda tx: tx.add_level("VIP")) == first + 1 == 6


def test_actions_settings_titles_and_levels_on_assets(store):
    with store.edit(by=SYSTEM) as tx:
        tx.declare_action("core.edit", title="Edit", implies="read")
        tx.change_settings(unknown_assets="inherit", default_group=None)
        tx.set_title("shop", "Shop")
        tx.set_level("shop", "Staff")
    expected = policy(
        actions={"core.edit": {"title": "Edit", "implies": ["read"]}},
        settings={"unknown_assets": "inherit", "default_group": None},
        assets={"shop": {"title": "Shop", "level": "Staff"}},
    )
    assert store.export() == expected
    assert store.identity("editor").can("read", "content.new")


REFUSED = [
    (lambda tx: tx.add_group("Editor"), "already"),
    (lambda tx: tx.add_group("X", "Editors"), "Did you mean 'Editor'"),
    (lambda tx: tx.add_group("a\0b"), "control character"),
    (lambda tx: tx.rename_group("Editor", "Author"), "already"),
    (lambda tx: tx.move_group("Author", "Editor"), "below itself"),
    (lambda tx: tx.move_group("Public", "Guest"), "below itself"),
    (lambda tx: tx.remove_group("Public", cascade=True), "root group"),
    (lambda tx: tx.remove_group("Guest", cascade=True), "guest_group"),
    (lambda tx: tx.remove_group("Author"), "subgroups 'Editor'; members 'author', 'editor'; rules"),
    (lambda tx: tx.add_member("", "Editor"), "user id"),
    (lambda tx: tx.add_member("x" * 256, "Editor"), "at most 255"),
    (lambda tx: tx.add_level("Staff"), "already"),
    (lambda tx: tx.add_level("X", id=1), "already"),
    (lambda tx: tx.change_level("Staff", groups=["user:9", "Nope"]), "no group"),
    (lambda tx: tx.remove_level("Staff"), "is on 'content.category.2'"),
    (lambda tx: tx.add_asset("shop"), "already"),
    (lambda tx: tx.add_asset("x", "nowhere"), "no asset"),
    (lambda tx: tx.add_asset("x", level="Stuff"), "no level"),
    (lambda tx: tx.move_asset("content", "content.category.3"), "below itself"),
    (lambda tx: tx.remove_asset("root", cascade=True), "cannot be removed"),
    (lambda tx: tx.remove_asset("content"), "below it"),
    (lambda tx: tx.deny("Editor", "x", "contnet"), "Did you mean 'content'"),
    (lambda tx: tx.deny("Editors", "x"), "no group"),
    (lambda tx: tx.declare_action("a", implies="a"), "cycle"),
    (lambda tx: tx.change_settings(unknown="deny"), "Unknown key"),
]


def test_a_refused_operation_says_why_and_changes_nothing_even_if_caught(store):
    with store.edit(by=SYSTEM) as tx:
        for operation, message in REFUSED:
            with pytest.raises(PolicyError, match=message):
                operation(tx)
    assert store.export() == policy()


@pytest.mark.parametrize("subject", ["Author", "user:author"])
def test_a_deny_is_never_dropped_without_the_cascade(store, subject):
    edit(store, lambda tx: tx.deny(subject, "x", "shop"))
    with pytest.raises(PolicyError, match="has a deny"):
        edit(store, lambda tx: tx.remove_asset("shop"))


def test_a_cascade_removes_everything_that_names_the_thing(store):
    with store.edit(by=SYSTEM) as tx:
        tx.allow("user:7", "x", "content.category.3")
        tx.set_level("shop", "Staff")
    with store.edit(by=SYSTEM) as tx:
        tx.remove_asset("content.category.2", cascade=True)
        tx.remove_group("Author", cascade=True)
        tx.remove_level("Staff", cascade=True)
    document = store.export().to_dict()
    assert document.pop("retired")["assets"]["content.category.3"] == "content.category.2"
    left = str(document)
    assert not [
        word for word in ("category.3", "user:7", "uthor", "ditor", "Staff") if word in left
    ]
    edit(store, lambda tx: tx.add_asset("content.category.3", "content"))
    assert not store.identity(7).can("x", "content.category.3")


def test_a_forgotten_users_id_inherits_nothing(store):
    with store.edit(by=SYSTEM) as tx:
        tx.add_member(7, "Editor")
        tx.allow("user:7", "x", "shop")
        tx.change_level("Board", groups=["user:7"])
    edit(store, lambda tx: tx.forget_user(7))
    assert store.export() == policy()


def test_names_that_differ_only_slightly_stay_apart(store):
    names = ["ann", "Ann", "ann ", "änn", "a%", "a_n", "😀", "😁", "'; --", "\\", "я" * 255]
    with store.edit(by=SYSTEM) as tx:
        for name in names:
            tx.add_group(name)
            tx.add_asset(name)
            tx.add_member(name, name)
            tx.allow(name, "by group", name)
            tx.allow(f"user:{name}", "by user", name)
    for name in names:
        identity = store.identity(name)
        assert identity.assets("by group") == identity.assets("by user") == {name}
    for stranger in ("ANN", "a\0", "x" * 1000, "\ud800"):
        assert store.identity(stranger).groups == {"Public", "Registered"}


def test_replace_can_keep_the_users_unless_that_strands_them(store):
    edit(store, lambda tx: (tx.add_member(7, "Editor"), tx.deny("user:7", "x", "shop")))
    store.replace(policy(assets={"blog": {}}), by=SYSTEM, keep_users=True)
    assert "Editor" in store.identity(7).groups
    without_shop = policy().to_dict()
    del without_shop["assets"]["shop"]
    smaller = type(policy()).from_dict(without_shop)
    with pytest.raises(PolicyError, match=r"lacks the asset .*'shop'.*users '7'"):
        store.replace(smaller, by=SYSTEM, keep_users=True)
    store.replace(smaller, by=SYSTEM)
    assert store.export() == smaller


def test_the_log_says_who_changed_what_and_when(store):
    started = datetime.now(UTC)
    with store.edit(by=store.identity("super")) as tx:
        tx.deny("Editor", "core.edit", "content")
        tx.add_member("author", "Manager")
    member, rule = store.changes(limit=2)
    assert started <= rule.at <= datetime.now(UTC)
    assert (rule.actor, rule.kind, rule.name) == ("super", "rule", "content")
    assert (rule.subject, rule.action, rule.before, rule.after) == (
        *("Editor", "core.edit"),
        *("allow", "deny"),
    )
    assert str(member) == """~ member 'author': ["Author"] -> ["Author", "Manager"]"""
    assert store.changes(limit=1, before=rule.id)[0].actor is None


def test_the_log_pages_without_gaps(store):
    whole, paged = store.changes(limit=1000), store.changes(limit=7)
    while page := store.changes(limit=7, before=paged[-1].id):
        paged += page
    assert paged == whole
    assert len(whole) > 21


def test_the_signal_follows_the_commit_and_only_a_real_change(store, caplog):
    heard = []

    def listen(sender, changes):
        heard.append((changes, "Editor" in sender.identity(7).groups))
        raise RuntimeError("A receiver fails.")

    with policy_changed.connected_to(listen, store):
        for _ in range(2):
            edit(store, lambda tx: tx.add_member(7, "Editor"))
    assert heard == [(tuple(store.changes(limit=1)), True)]
    assert "receiver of policy_changed failed" in caplog.text


def test_concurrent_edits_are_all_kept(store):
    def add(number):
        edit(store, lambda tx: tx.allow("Author", f"action{number}", "shop"))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(24)))
    assert len(store.identity("author").actions("shop")) == 24


def test_a_change_leaves_alone_what_it_does_not_name(store):
    edit(store, lambda tx: (tx.deny("user:7", "x", "content"), tx.allow("user:7", "x", "shop")))
    edit(store, lambda tx: (tx.remove_asset("shop"), tx.rename_group("Editor", "Reviser")))
    stored = store.export().to_dict()
    assert stored["assets"]["content"]["deny"] == {"x": ["user:7"]}
    levels = {name: level.get("groups", []) for name, level in stored["levels"].items()}
    assert (levels["Staff"], levels["Registered"]) == (["Manager", "Reviser"], ["Registered"])


def test_nothing_cascades_unasked_or_takes_the_users_asset_along():
    store = MemoryStore(policy(settings={"users_asset": "content.category.1"}))
    for removal, reason in (
        (lambda tx: tx.remove_asset("content.category.2"), "or cascade"),
        (lambda tx: tx.remove_group("Editor"), "or cascade"),
        (lambda tx: tx.remove_asset("content", cascade=True), "users_asset is below"),
    ):
        with pytest.raises(PolicyError, match=reason):
            edit(store, removal)
