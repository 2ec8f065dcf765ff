from dataclasses import dataclass

import pytest

from flask_assetacl import SYSTEM, sites
from tests.support.policies import policy


@pytest.fixture
def store(make_store):
    return make_store(policy(members={"super": [], "zeus": ["Super Users"]}))


@pytest.fixture
def log(visit):
    return lambda user: visit(user, "/log").text


@pytest.mark.parametrize("right", ["core.admin", "site.admin"])
def test_a_new_site_shows_nothing_of_an_earlier_one_with_its_id(log, change, right):
    def open_site(tx, title, holder):
        sites.add(tx, "shop", title=title)
        tx.add_asset("site.shop.goals", "site.shop", title=f"Goals of {title}")
        tx.allow(f"user:{holder}", right, "site.shop")
        tx.allow(f"user:{holder}", "core.edit", "site.shop.goals")

    change(lambda tx: open_site(tx, "OldCorp", "editor"))
    assert "The editor" in log("editor")
    change(lambda tx: sites.remove(tx, "shop"))
    change(lambda tx: open_site(tx, "NewCo", "owner"))
    assert "on NewCo for The owner" in log("owner")
    for earlier in ("OldCorp", "The editor"):
        assert earlier not in log("owner")
        assert earlier in log("zeus")


def test_a_new_row_shows_nothing_of_an_earlier_one_with_its_id(app, log):
    @dataclass
    class Note:
        id: int

    def rule(setting, user):
        with app.acl.edit(by=SYSTEM) as tx:
            getattr(tx, setting)(f"user:{user}", "core.edit", Note(1))

    app.acl.resource(Note, name="note.{id}", parent="content", load=Note)
    rule("allow", "editor")
    assert "note.1 for The editor" in log("admin")
    app.acl.forget(Note(1), by=SYSTEM)
    rule("allow", "author")
    rule("allow", "owner")
    rule("inherit", "author")
    assert log("admin").count("note.1 for The author") == 2
    assert "note.1 for The editor" not in log("admin")


def test_an_asset_that_was_moved_in_does_not_name_where_it_was(log, change):
    change(lambda tx: (tx.add_asset("merger", "shop"), tx.add_asset("plans", "merger")))
    change(lambda tx: tx.allow("user:owner", "x", "plans"))
    change(lambda tx: tx.inherit("user:owner", "x", "plans"))
    change(lambda tx: tx.move_asset("plans", "content.category.1"))
    change(lambda tx: tx.allow("user:author", "x", "plans"))
    change(lambda tx: tx.move_asset("plans", "content"))
    assert "plans for The author" in log("admin")
    assert "merger" not in log("admin")
    assert "The owner" not in log("admin")


def test_ones_own_edit_does_not_name_the_other_sites_that_it_touched(log, change, store):
    change(lambda tx: sites.add(tx, 2, title="Blog"))
    change(lambda tx: sites.set_group_role(tx, "Editor", "view", 2))
    with store.edit(by=store.identity("admin")) as tx:
        tx.rename_group("Editor", "Reviser")
    assert "on content for Reviser" in log("admin")
    assert "Blog" not in log("admin")


@pytest.mark.parametrize(
    "steps",
    [
        [("add_group", "Owners", "Super Users"), "use", ("rename_group", "Owners", "Gods")],
        [("add_group", "Owners", "Super Users"), "use", ("remove_group", "Owners")],
        [
            *[("add_group", "Owners", "Public"), "use", ("rename_group", "Owners", "Board")],
            *[("rename_group", "Board", "Gods"), ("allow", "Gods", "core.admin")],
        ],
        [
            *[("add_group", "Owners", "Public"), ("allow", "Owners", "core.admin"), "use"],
            ("rename_group", "Owners", "Gods"),
        ],
    ],
)
def test_a_super_group_is_not_named_by_a_former_name(log, change, steps):
    for step in steps:
        if step == "use":
            change(lambda tx: (tx.allow("Owners", "x", "content"), tx.add_member(7, "Owners")))
            change(lambda tx: tx.change_level("Staff", groups=["Owners", "Manager"]))
            change(lambda tx: (tx.inherit("Owners", "x", "content"), tx.remove_member(7, "Owners")))
        else:
            change(lambda tx, step=step: getattr(tx, step[0])(*step[1:]))
    assert "Owners" in log("zeus")
    assert "Owners" not in log("admin")
    change(lambda tx: tx.add_group("Owners", "Public"))
    assert log("admin").count("Owners") == 1


def test_an_ordinary_group_keeps_its_former_name(log, change):
    change(lambda tx: tx.rename_group("Guest", "Visitor"))
    assert "Group Guest below: Public none" in log("admin")


def test_only_a_super_user_looks_back_without_end(log, change, monkeypatch):
    monkeypatch.setattr("flask_assetacl.admin.log._MOST_REWOUND", 2)
    for name in ("First", "Second", "Third"):
        change(lambda tx, name=name: tx.add_group(name))
    assert ["First" in log("admin"), "Second" in log("admin")] == [False, True]
    assert "First" in log("zeus")
