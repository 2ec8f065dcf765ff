import random

import pytest

from flask_assetacl import AccessDenied, Policy, UsageError
from tests.support import random_policies
from tests.support.naive import Naive
from tests.support.policies import policy
from tests.support.random_policies import ACTIONS, PEOPLE


@pytest.mark.parametrize("batch", range(3))
def test_a_limited_identity_is_the_original_within_each_of_its_limits(batch):
    for seed in range(batch * 25, batch * 25 + 25):
        rng, document = random.Random(seed), random_policies.document(seed)
        source, assets = Policy.from_dict(document), list(document["assets"])
        for user in PEOPLE:
            whole = limited = source.identity(user)
            naive = Naive(document, user)
            limits = [
                (rng.sample(ACTIONS, 5), rng.choice(["root", *assets])) for _ in range(1 + seed % 2)
            ]
            for actions, under in limits:
                limited = limited.limited_to(actions, under)
            for name in assets:
                inside = all(under in (None, *naive.path(name)) for _, under in limits)
                assert limited.can_view(name) == (inside and whole.can_view(name))
                for action in ACTIONS:
                    listed = all(
                        any(action in naive.implied_by(a, action.endswith(".own")) for a in actions)
                        for actions, _ in limits
                    )
                    expected = inside and listed and whole.can(action, name)
                    assert limited.can(action, name) == expected, (seed, user, action, name)
                    assert bool(limited.explain(action, name)) == expected
            action = rng.choice(ACTIONS)
            assert limited.assets(action) == {n for n in assets if limited.can(action, n)}


def test_it_binds_a_super_user(office):
    token = office.acl.identity("super").limited_to("doc.view", under=office.top)
    assert not token.is_super_user
    assert token.can("doc.view", office.doc)
    assert token.can_view(office.doc)
    assert not token.can("doc.edit", office.doc)
    assert not token.can("doc.view", office.acme)
    assert not token.can_view(office.their_doc)
    assert not token.can("doc.view", "doc.99")
    assert not token.can_all("doc.view", [])
    assert not token.can_some("doc.edit")
    assert "limited" in token.explain("doc.edit", office.doc).reason
    with pytest.raises(AccessDenied, match="outside its place"):
        token.check_view(office.their_doc)


def test_a_draft_takes_its_action_within_the_limits(office):
    office.doc.is_published = False
    for user in ("writer", "super"):
        limited = office.acl.identity(user).limited_to
        assert [limited(a).can_view(office.doc) for a in ("doc.edit", "doc.view")] == [True, False]


def test_a_level_alone_is_outside_any_place(office):
    editor = office.acl.identity("editor")
    assert editor.limited_to([]).has_view_level("Staff")
    confined = editor.limited_to([], under="content")
    assert (confined.has_view_level("Staff"), confined.view_levels) == (False, frozenset())
    assert confined.can_view("content.category.2")


def test_listing_an_action_covers_its_own_twin_for_the_owner(office):
    with office.edit() as tx:
        tx.allow("Registered", "core.delete.own", "orgs")
    limited = office.acl.identity("writer").limited_to
    assert limited("core.delete").can("core.delete", office.doc, or_own=True)
    assert not limited("doc.edit").can("core.delete", office.doc, or_own=True)


def test_it_neither_edits_nor_manages_users(office):
    limited = office.acl.identity("super").limited_to(["core.admin", "core.manage"])
    assert not limited.can_manage_user("member")
    assert not limited.can_delete_user("member")
    with pytest.raises(AccessDenied, match="limited"):
        office.acl.edit(by=limited)


def test_a_list_in_one_string_is_a_mistake(office):
    with pytest.raises(UsageError, match="comma"):
        office.acl.identity("super").limited_to("doc.view, doc.edit")


def test_a_place_that_is_none_is_warned_of_and_confines_nothing():
    editor = policy().identity("editor")
    for call in (
        lambda: editor.limited_to("core.edit", None),
        lambda: editor.limited_to("core.edit", under=None),
    ):
        with pytest.warns(UserWarning, match="pass its name instead") as caught:
            assert call().can("core.edit", "content")
        assert caught[0].filename == __file__
    assert not editor.limited_to("core.edit", under="project.404").can("core.edit", "content")


def test_actions_from_a_request_take_bounded_room():
    identity = policy().identity("member")
    assert not any(identity.can(f"{n}{'x' * 1000}") for n in range(1000))
    assert len(identity._person.implications) < 300
