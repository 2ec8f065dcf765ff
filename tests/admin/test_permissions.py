import random
import re
from dataclasses import dataclass

import pytest

from flask_assetacl import MemoryStore, Policy, admin, require_permission
from tests.support import pages, random_policies
from tests.support.apps import client_for, make_app, route


@pytest.fixture
def editor(visit):
    return lambda asset, subject, user="admin": visit(user, "/rules", asset=asset, subject=subject)


def test_each_result_says_where_it_comes_from(editor):
    text = editor("content.category.3", "Editor").text
    assert "Denied: locked by Editor on Legal" in text
    assert "Allowed: from Author on content" in text
    assert "Not allowed: no rule" in text
    assert "Denied: set here" in editor("content.category.2", "Editor").text
    assert "on content, through core.admin" in editor("content", "Administrator").text


def test_a_change_is_reviewed_before_it_is_saved(editor, store):
    changes = {"rule:core.create": "deny", "other": "feature", "other_setting": "allow"}
    review = editor("content", "Author").press("Review changes", changes)
    assert (
        "Editor feature here and on 3 assets below core.create here and on 3 assets" in review.text
    )
    assert "Manager" not in review.text
    assert store.identity("author").can("core.create", "content")
    saved = review.press("Save")
    assert "Saved the permissions" in saved.text
    assert store.identity("author").actions("content") == {"feature", "core.edit.own"}
    assert store.changes(limit=1)[0].actor == "admin"
    assert "Nothing was changed" in saved.press("Review changes").text


def test_the_review_shows_a_gain_that_only_appears_below_and_one_for_guests(editor, change):
    change(
        lambda tx: (tx.deny("Guest", "x", "content"), tx.allow("Guest", "x", "content.category.1"))
    )
    review = editor("content", "Guest").press("Review changes", {"rule:x": "inherit"})
    assert "Everyone who is not logged in x on 1 asset below nothing" in review.text


@pytest.mark.parametrize("step", ["Review changes", "Save"])
@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda tx: tx.deny("Author", "core.manage", "content.category.1"),
        lambda tx: tx.inherit("Editor", "core.edit", "content"),
        lambda tx: tx.move_asset("content.category.1", "content.category.2"),
        lambda tx: tx.move_group("Guest", "Author"),
    ],
)
def test_a_form_made_from_rules_that_have_changed_is_refused(
    editor, change, store, step, meanwhile
):
    page, allow = editor("content.category.1", "Author"), {"rule:core.manage": "allow"}
    if step == "Save":
        page = page.press("Review changes", allow)
    change(meanwhile)
    before = store.export()
    refused = page.press(step, allow)
    assert (refused.status, store.export()) == (409, before)
    assert "Someone else has changed" in refused.text


def test_a_change_elsewhere_does_not_make_a_form_stale(editor, change):
    page = editor("content", "Author")
    change(lambda tx: (tx.deny("Author", "x", "shop"), tx.add_member(7, "Author")))
    assert page.press("Review changes", {"rule:core.manage": "allow"}).press("Save").status == 200


@pytest.mark.parametrize("skips_review", [{}, {"save": ""}])
def test_the_edits_own_rules_refuse_and_the_form_keeps_what_was_typed(
    editor, change, store, skips_review
):
    change(lambda tx: tx.deny("Manager", "core.edit", "content"))
    page = editor("content", "Manager").press(
        "Review changes", {"rule:core.edit": "allow", **skips_review}
    )
    assert page.status == 403
    assert "Nobody may widen their own access" in page.text
    assert page.forms[-1]["fields"]["rule:core.edit"] == ["allow"]
    assert not store.identity("admin").can("core.edit", "content")


@pytest.mark.parametrize("forged", [{"rule:core.edit": "remove_asset"}, {"rule:a,b": "deny"}])
def test_a_forged_setting_is_refused(editor, forged):
    assert editor("content", "Author").press("Review changes", {"save": "", **forged}).status == 400


def test_rules_for_one_user_and_a_level_on_an_asset(visit, store):
    overview = visit("admin", "/asset", asset="content.category.1")
    rules = overview.press("Open", {"user": "R&D <core>"})
    review = rules.press("Review changes", {"rule:core.edit": "allow"})
    assert "R&D <core> core.edit here nothing" in review.text
    review.press("Save")
    assert store.identity(7).can("core.edit", "content.category.1")
    assert "R&D <core> user" in overview.press("Save level", {"level": "3"}).text
    assert not store.identity(7).can_view("content.category.1")
    assert overview.press("Save level", {"level": ""}).status == 409


def test_a_guards_action_is_listed_before_any_rule_has_it(app, editor):
    route(app, "/export", require_permission("reports.export", "content"))
    assert "reports.export" in editor("content", "Author").text


def test_the_picker_searches_and_pages_a_large_tree(visit, change):
    change(
        lambda tx: [tx.add_asset(f"content.{n}", "content", title=f"Тема {n}") for n in range(5000)]
    )
    first = visit("admin", "/assets")
    assert first.text.count("Тема") == 49
    assert first.follow(first.links[-1]).text.count("Тема") == 50
    assert re.findall(r"Тема \d+", visit("admin", "/assets", q="тема 4999").text) == ["Тема 4999"]
    assert "No asset" in visit("admin", "/assets", q="shop").text


def test_an_object_is_found_edited_and_explained_by_name(app, visit, editor):
    @dataclass
    class Note:
        id: int
        owner: str = "author"

    app.acl.resource(Note, name="note.{id}", parent="content", owner="owner", load=Note)
    assert "/access/asset?asset=note.5" in visit("admin", "/assets", q="note.5").links
    why = visit("admin", "/why", user="The author", action="core.edit", asset="note.5")
    assert "As its owner, they do hold core.edit.own" in why.text
    editor("note.5", "Editor").press("Review changes", {"rule:core.edit": "deny"}).press("Save")
    assert [app.acl.identity("editor").can("core.edit", Note(id)) for id in (5, 6)] == [False, True]
    assert "/access/asset?asset=note.5" in visit("admin", "/assets", q="note").links


def test_actions_go_by_their_titles(visit, editor, change):
    change(lambda tx: tx.declare_action("core.admin", title="Configure"))
    header = visit("admin", "/asset", asset="content").text
    assert "Viewing Configure core.create" in header
    assert "on content, through Configure" in editor("content", "Administrator").text


@pytest.mark.parametrize("seed", range(15))
def test_the_overview_and_the_review_equal_can(seed):
    rng = random.Random(seed)
    document = random_policies.document(seed)
    document["assets"]["root"] = {"allow": {"core.admin": ["user:boss"]}}
    store = MemoryStore(Policy.from_dict(document))
    app = make_app(store)
    app.register_blueprint(admin.create_blueprint())
    client = client_for(app, "boss")

    def allowed():
        members = {group: store.identity("x", [group]) for group in document["groups"]}
        return {
            (group, action)
            for group, member in members.items()
            for action in actions
            if member.can(action, "app")
        }

    overview = pages.visit(client, "/access/asset", asset="app").html
    for group, kind in re.findall(r'subject=(G\d)">.*?"mark (\w+)', overview, re.DOTALL):
        assert (kind == "allowed") == store.identity("x", [group]).can_view("app")
    actions = re.findall(r'<th scope="col">([a-z].*?)</th>', overview.replace("<wbr>", ""))
    shown = {
        (group, action)
        for group, cells in re.findall(r'subject=(G\d)">(.*?)</tr>', overview, re.DOTALL)
        for action, kind in zip(actions, re.findall(r'"mark (\w+)', cells)[1:], strict=True)
        if kind == "allowed"
    }
    before = allowed()
    assert shown == before

    page = pages.visit(client, "/access/rules", asset="app", subject=rng.choice(["G0", "G1"]))
    settings = {f"rule:{a}": rng.choice(["allow", "deny", "inherit"]) for a in actions}
    review = page.press("Review changes", settings)
    announced = {
        (kind, group, action)
        for group, cells in re.findall(r'"row">(G\d)</th>(.*?)</tr>', review.html, re.DOTALL)
        for kind, action in re.findall(r'"(\w+)">([\w.]+)</strong> <span class="muted">here', cells)
    }
    review.press("Save")
    gains, losses = allowed() - before, before - allowed()
    assert announced == {("allowed", *g) for g in gains} | {("denied", *loss) for loss in losses}
