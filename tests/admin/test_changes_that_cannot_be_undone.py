import random

import pytest

from flask_assetacl import AccessDenied

WARNING = "You cannot take this back"


@pytest.fixture(autouse=True)
def desk(change):
    """The administrator also edits the shop, and sees the board's papers, as one of the Desk."""

    def add(tx):
        tx.add_group("Desk", "Registered")
        tx.add_group("Night desk", "Desk")
        tx.add_member("admin", "Night desk")
        tx.allow("Desk", "core.edit", "shop")
        tx.allow("Night desk", "publish", "content")
        tx.add_level("Papers", ["Desk"])
        tx.add_level("Own", ["user:admin"])

    change(add)


RULES = {"asset": "content.category.1", "subject": "Registered"}
ONE_WAY = {
    "a deny": (
        ("admin", "/rules", RULES, "Review changes", {"rule:core.edit": "deny", "save": ""}),
        "On News and below it: core.edit, core.edit.own",
    ),
    "a level on an asset": (
        ("admin", "/asset", {"asset": "content"}, "Save level", {"level": "4"}),
        "On content and below it: Viewing",
    ),
    "leaving a group": (
        ("admin", "/user", {"id": "admin"}, "Save", {"groups": ["Administrator"]}),
        "The view level Papers On shop and below it: core.edit",
    ),
    "moving a group": (
        ("admin", "/group", {"name": "Night desk"}, "Save", {"parent": "Registered"}),
        "On shop and below it: core.edit",
    ),
    "moving and renaming a group": (
        ("admin", "/group", {"name": "Night desk"}, "Save", {"parent": "Public", "name": "N"}),
        "On shop and below it: core.edit",
    ),
    "removing a group": (
        ("admin", "/group", {"name": "Night desk"}, "Remove group", {"cascade": "on"}),
        "On shop and below it: core.edit",
    ),
    "closing a level": (
        ("admin", "/levels/3", {}, "Save", {"groups": ["Editor"]}),
        "The view level Staff On Legal and below it: Viewing",
    ),
    "leaving a level": (("admin", "/levels/6", {}, "Save", {"users": []}), "The view level Own"),
    "removing a level": (("admin", "/levels/5", {}, "Remove level", {}), "The view level Papers"),
    "a lower role": (
        ("owner", "/sites/1", {}, "Save", {"role": "view"}),
        "On Shop and below it: Admin, Write",
    ),
}


@pytest.mark.parametrize("case", ONE_WAY)
def test_nothing_is_saved_until_the_loss_is_confirmed(visit, store, case):
    (user, path, query, button, fields), lost = ONE_WAY[case]
    before = store.export()
    asked = visit(user, path, **query).press(button, fields)
    assert WARNING in asked.text
    assert f"{lost} Only someone else" in asked.text
    verb = button if button.startswith("Remove") else "Save anyway"
    for unconfirmed in ({}, {"confirmed": "yes"}):
        assert WARNING in asked.press(verb, unconfirmed).text
    assert store.export() == before
    asked.press(verb, asked.confirmation)
    assert store.export() != before


@pytest.mark.parametrize(
    ("user", "path", "query", "button", "fields"),
    [
        ("zeus", *ONE_WAY["a deny"][0][1:]),
        ("admin", "/asset", {"asset": "content"}, "Save level", {"level": "3"}),
        ("admin", "/user", {"id": "editor"}, "Save", {"groups": []}),
        ("admin", "/group", {"name": "Desk"}, "Save", {"name": "Day desk"}),
        ("admin", "/levels/3", {}, "Save", {"groups": ["Manager"]}),
        ("owner", "/sites/1", {}, "Give role", {"user": "The author"}),
    ],
)
def test_a_change_that_costs_them_nothing_is_saved_at_once(
    visit, store, user, path, query, button, fields
):
    before = store.export()
    assert WARNING not in visit(user, path, **query).press(button, fields).text
    assert store.export() != before


def test_the_review_warns_and_takes_the_confirmation(visit, store):
    review = visit("admin", "/rules", **RULES).press("Review changes", {"rule:core.edit": "deny"})
    assert f"{WARNING} You yourself will lose: On News and below it: core.edit" in review.text
    assert "No result changes" not in review.text
    assert "Saved the permissions" in review.press("Save", review.confirmation).text
    assert not store.identity("admin").can("core.edit", "content.category.1")


def test_a_confirmation_does_not_cover_a_loss_that_has_grown_since(visit, change):
    asked = visit("admin", "/user", id="admin").press("Save", {"groups": ["Administrator"]})
    change(lambda tx: tx.allow("Desk", "refund", "shop"))
    assert "core.edit, refund" in asked.press("Save anyway", asked.confirmation).text


def test_a_super_user_is_asked_before_stepping_down(visit, change, store):
    change(lambda tx: tx.add_member("author", "Super Users"))
    asked = visit("zeus", "/user", id="zeus").press("Save", {"groups": ["Administrator"]})
    assert "You will no longer be a super user" in asked.text
    asked.press("Save anyway", asked.confirmation)
    assert not store.identity("zeus").is_super_user


@pytest.mark.parametrize("seed", range(20))
def test_the_warning_comes_exactly_when_the_undoing_is_refused(visit, store, seed):
    rng = random.Random(seed)
    asset = rng.choice(["content", "content.category.1", "content.category.3"])
    subject = rng.choice(["Public", "Editor", "Desk", "Guest", "user:admin", "user:author"])
    action = rng.choice(["core.edit", "core.edit.own", "core.admin", "core.delete", "new"])
    fields = {"other": action, "other_setting": rng.choice(["deny", "deny", "allow"])}
    review = visit("admin", "/rules", asset=asset, subject=subject).press("Review changes", fields)
    review.press("Save", review.confirmation)
    made = store.changes(limit=1)[0]
    assert (made.actor, made.action) == ("admin", action)
    try:
        with store.edit(by=store.identity("admin")) as tx:
            getattr(tx, made.before or "inherit")(subject, action, asset)
        is_refused = False
    except AccessDenied:
        is_refused = True
    assert (WARNING in review.text) == is_refused
