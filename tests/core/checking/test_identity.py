from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from flask_assetacl import AccessDenied, Policy, PolicyError
from tests.support.policies import document, policy

ROLES = {"write": {"implies": ["read"]}, "own": {"implies": ["write"]}}


def on_shop(user="author", actions=ROLES, **rules):
    return policy(actions=actions, assets={"shop": rules}).identity(user)


def test_a_user_belongs_to_their_groups_and_all_ancestors():
    assert policy().identity("editor").groups == {"Public", "Registered", "Author", "Editor"}


def test_guests_and_users_with_no_group_get_the_configured_groups():
    assert policy().identity().groups == {"Public", "Guest"}
    assert policy().identity("new").groups == {"Public", "Registered"}
    bare = Policy.from_dict({"groups": {"All": {}, "Some": {"parent": "All"}}})
    assert bare.identity().groups == bare.identity("new").groups == {"All"}


def test_the_default_group_is_only_for_users_with_no_other():
    assert "Registered" not in policy().identity("super").groups
    assert "Registered" not in policy().identity("new", groups=["Guest"]).groups


def test_given_groups_are_added_and_must_exist():
    assert policy().identity("editor", groups="Manager").groups >= {"Editor", "Manager"}
    with pytest.raises(PolicyError, match="Did you mean 'Manager'"):
        policy().identity("editor", groups=["manager"])


def test_an_id_is_one_user_however_it_is_typed():
    uuid = uuid4()
    made = policy(members={42: "Editor", str(uuid): "Editor"})
    for id in (42, "42", uuid):
        assert made.identity(id).user_id == str(id)
        assert made.identity(id).can("core.edit", "content")
    assert not made.identity("042").can("core.edit", "content")


@pytest.mark.parametrize("id", ["", True, 4.2, b"42", object()])
def test_what_is_no_user_id_is_refused(id):
    with pytest.raises(TypeError, match="user id"):
        policy().identity(id)


def test_a_deny_wins_over_any_allow_below_it():
    allow = {"allow": {"core.edit": ["Editor", "user:editor"]}}
    editor = policy(assets={"content.category.3": allow}).identity("editor")
    assert editor.can("core.edit", "content.category.1")
    decision = editor.explain("core.edit", "content.category.3")
    assert not decision
    assert (decision.rule.asset, decision.rule.subject) == ("content.category.2", "Editor")
    assert decision.path == ("root", "content", "content.category.2", "content.category.3")
    assert str(decision) == "Denied: 'Editor' is denied 'core.edit' on 'content.category.2'."


def test_a_super_user_is_not_restricted_by_anything():
    boss = on_shop("super", deny={"core.edit": ["Public"], "core.admin": ["Super Users"]})
    assert boss.can("core.edit", "shop")
    assert boss.can("anything", "nowhere")
    assert boss.has_view_level(99)
    assert boss.can_view("nowhere")
    assert boss.can_all("core.edit", [])
    assert boss.view_levels == {1}


def test_a_deny_on_the_root_unmakes_a_super_user():
    made = policy(assets={"root": {"deny": {"core.admin": ["user:super"]}}})
    assert not made.identity("super").is_super_user
    assert made.identity("other", groups=["Super Users"]).is_super_user


def test_a_guest_is_never_a_super_user_or_an_administrator():
    guest = policy(assets={"root": {"allow": {"core.admin": ["Public"]}}}).identity()
    assert not guest.is_super_user
    assert not guest.can("core.edit", "content")


def test_an_action_that_implies_admin_makes_no_super_user():
    rules = {"root": {"allow": {"boss": ["Author"]}}}
    author = policy(actions={"boss": {"implies": "core.admin"}}, assets=rules).identity("author")
    assert author.can("core.admin")
    assert not author.is_super_user
    assert not author.can("core.delete")


def test_an_administrator_may_do_what_is_not_denied_in_their_component():
    deny = {"content.category.1": {"deny": {"core.edit": ["Manager"]}}}
    admin = policy(assets=deny).identity("admin")
    assert admin.can("core.edit", "content")
    assert not admin.can("core.edit", "shop")
    assert not admin.can("core.edit", "content.category.1")
    assert not admin.can("core.edit.own", "content.category.1")
    assert admin.explain("core.edit.own", "content.category.1").rule.action == "core.edit"
    strict = policy(settings={"admin_implies_all": False}).identity("admin")
    assert not strict.can("core.edit", "content")


def test_a_denied_administrator_is_none_and_the_deny_is_named():
    deny = {"content.category.1": {"deny": {"core.admin": ["Manager"]}}}
    decision = policy(assets=deny).identity("admin").explain("core.edit", "content.category.1")
    assert not decision
    assert (decision.rule.action, decision.rule.effect) == ("core.admin", "deny")


@pytest.mark.parametrize("subject", ["Author", "user:author"])
def test_allows_flow_down_implications_and_denies_flow_up(subject):
    owner = on_shop(allow={"own": [subject]})
    assert owner.actions("shop") == {"own", "write", "read"}
    assert on_shop(allow={"read": [subject]}).actions("shop") == {"read"}
    assert on_shop(allow={"own": [subject]}, deny={"read": [subject]}).actions("shop") == set()
    assert on_shop(allow={"own": [subject]}, deny={"write": [subject]}).actions("shop") == {"read"}


@pytest.mark.parametrize("denied", ["Registered", "user:author"])
def test_an_allow_that_is_denied_implies_nothing(denied):
    author = on_shop(allow={"write": ["Author"]}, deny={"write": [denied]})
    decision = author.explain("read", "shop")
    assert not decision
    assert (decision.rule.subject, decision.rule.effect) == (denied, "deny")


def test_an_unknown_asset_is_refused_unless_the_policy_inherits():
    assert not policy().identity("editor").can("core.edit", "content.category.9")
    inheriting = policy(settings={"unknown_assets": "inherit"})
    assert inheriting.identity("editor").can("core.edit", "content.category.9")
    assert not inheriting.identity("editor").can("core.edit", "other.category.9")
    assert inheriting.identity("admin").can("core.manage", "other.category.9")
    assert "rules of 'content' apply" in str(inheriting.identity().explain("x", "content.y"))


def test_an_item_never_falls_back_past_its_own_deny():
    item = {"content.article.1": {"item": True, "deny": {"core.edit": ["Editor"]}}}
    editor = policy(settings={"unknown_assets": "inherit"}, assets=item).identity("editor")
    assert not editor.can("core.edit", "content.article.1")
    assert editor.can("core.edit", "content.article.2")


@pytest.mark.parametrize(
    ("action", "asset"),
    [("Core.Edit", "content"), ("core.edit", "Content"), ("core-edit", "content"), ("", "")],
)
def test_names_are_compared_exactly(action, asset):
    assert not policy().identity("editor").can(action, asset)


@pytest.mark.parametrize("user", ["editor", "super"])
@pytest.mark.parametrize("asset", [None, 3, object()])
def test_a_failed_look_up_is_never_taken_for_the_root(user, asset):
    identity = policy().identity(user)
    for ask in (identity.can, identity.explain, identity.check):
        with pytest.raises(TypeError):
            ask("core.edit", asset)
    with pytest.raises(TypeError):
        identity.can_view(asset)
    with pytest.raises(TypeError):
        identity.can(None)


def test_view_levels_by_id_by_name_and_by_user():
    made = policy(levels={"Board": {"groups": ["user:author"]}})
    author = made.identity("author")
    assert author.view_levels == {1, 2, 4}
    assert [author.has_view_level(x) for x in (2, "Board", "Staff", 3, 99, "2")] == [
        *(True, True),
        *(False, False, False, False),
    ]
    assert not made.identity("editor").has_view_level("Board")
    for wrong in (None, True):
        with pytest.raises(TypeError):
            author.has_view_level(wrong)


def test_a_level_above_an_asset_closes_it():
    assert policy().identity("editor").can_view("content.category.3")
    with pytest.raises(AccessDenied, match=r"'Staff' is closed.*'content.category.2'"):
        policy().identity("author").check_view("content.category.3")


def test_checks_raise_with_the_decision_or_return_nothing():
    editor, guest = policy().identity("editor"), policy().identity()
    assert editor.check("core.edit", "content") is None
    assert editor.check_view_level("Staff") is None
    assert editor.check_view("content.category.3") is None
    with pytest.raises(AccessDenied) as caught:
        guest.check("core.edit", "content")
    assert caught.value.decision == guest.explain("core.edit", "content")
    with pytest.raises(AccessDenied, match="closed to a guest"):
        guest.check_view_level("Registered")
    with pytest.raises(AccessDenied, match="no view level 99"):
        editor.check_view_level(99)
    with pytest.raises(AccessDenied, match="no asset 'nowhere'"):
        editor.check_view("nowhere")


def test_can_all_needs_every_asset_and_at_least_one():
    editor = policy().identity("editor")
    assert editor.can_all("core.edit", iter(["content", "content.category.1"]))
    assert editor.can_all("core.edit", "content")
    assert not editor.can_all("core.edit", ["content", "content.category.2"])
    assert not editor.can_all("core.edit", [])


def test_can_some_looks_strictly_below():
    editor = policy().identity("editor")
    assert editor.assets("core.edit", under="content") == {"content.category.1"}
    assert not editor.can_some("core.edit", under="content.category.1")
    assert not editor.can_some("core.edit", under="nowhere")


def test_a_misspelt_action_gets_a_hint():
    assert "Did you mean 'core.edit'" in policy().identity("editor").explain("core.edti").reason


def test_managing_users_follows_rank():
    made = policy(members={"super2": "Super Users"})

    def reach(actor, ask):
        users = ("author", "manager", "admin", "super2")
        return [user for user in users if getattr(made.identity(actor), ask)(user)]

    assert reach("editor", "can_manage_user") == reach(None, "can_manage_user") == []
    assert reach("manager", "can_manage_user") == ["author", "manager"]
    assert reach("admin", "can_manage_user") == ["author", "manager", "admin"]
    assert reach("super", "can_manage_user") == ["author", "manager", "admin", "super2"]
    assert reach("super", "can_delete_user") == ["author", "manager", "admin"]
    assert reach("manager", "can_delete_user") == ["author", "manager"]
    assert not made.identity("super").can_delete_user("super")


def test_a_guest_manages_nobody_whatever_the_rules_say():
    made = policy(assets={"users": {"allow": {"core.manage": ["Public"]}}})
    assert made.identity("new").can_manage_user("author")
    assert not made.identity().can_manage_user("author")


def test_without_the_users_asset_only_super_users_manage():
    source = document(settings={"unknown_assets": "inherit"})
    del source["assets"]["users"]
    made = Policy.from_dict(source)
    assert made.identity("super").can_manage_user("author")
    assert not made.identity("admin").can_manage_user("author")


def test_a_policy_shares_nothing_with_its_documents():
    source = document()
    made = Policy.from_dict(source)
    for changed in (source, made.to_dict()):
        changed["assets"]["content"]["allow"]["core.edit"].append("Public")
        changed["members"]["author"].append("Super Users")
    assert made == policy()
    assert not made.identity("author").can("core.edit", "content")


def test_threads_share_a_policy():
    made = policy(assets={"shop": {"allow": {"core.edit": ["user:author"]}}})

    def ask(user):
        return made.identity(user).assets("core.edit")

    users = ["author", "editor", None] * 200
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(ask, users))
    assert answers == [{"shop"}, {"content", "content.category.1"}, set()] * 200
