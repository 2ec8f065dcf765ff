from dataclasses import dataclass
from uuid import UUID, uuid4

import pytest
from werkzeug.local import LocalProxy

from flask_assetacl import (
    SYSTEM,
    AccessDenied,
    MemoryStore,
    PolicyError,
    UsageError,
    require_permission,
    require_viewable,
)
from tests.support.apps import User, admitted, client_for, make_app, route
from tests.support.policies import policy


@dataclass
class Article:
    id: int
    category_id: int | None = 1
    created_by: str | None = "author"
    access: int | None = 1


class Review(Article):
    pass


def app_with(*articles, source=None, **options):
    app = make_app(MemoryStore(source or policy()))
    app.loads = []

    def load(id):
        app.loads.append(id)
        return next((article for article in articles if article.id == id), None)

    declared = {
        "name": "content.article.{id}",
        "parent": "content.category.{category_id}",
        "owner": "created_by",
        "level": "access",
        "load": load,
    }
    app.acl.resource(Article, **declared | options)
    return app


def who_can(app, action, asset, **options):
    users = (None, "author", "other", "editor", "admin", "super")
    return [user for user in users if app.acl.identity(user).can(action, asset, **options)]


EDITORS = ["editor", "admin", "super"]


def test_an_object_its_name_a_subclass_and_a_proxy_get_one_answer():
    article = Review(22)
    app = app_with(article)
    for asset in (article, "content.article.22", LocalProxy(lambda: article)):
        assert who_can(app, "core.edit", asset) == EDITORS
        assert who_can(app, "core.edit", asset, or_own=True) == ["author", *EDITORS]


def test_own_takes_both_the_action_and_being_the_owner():
    app = app_with(source=policy(members={"other": "Author"}))
    assert who_can(app, "core.edit.own", Article(1)) == ["author", "super"]
    assert who_can(app, "core.edit.own", "content") == ["author", "other", *EDITORS]
    assert who_can(app, "core.delete", Article(1), or_own=True) == ["admin", "super"]
    assert "does not own" in app.acl.identity("other").explain("core.edit.own", Article(1)).reason


@pytest.mark.parametrize("owner", [None, "None", ""])
def test_a_guest_owns_nothing(owner):
    app = app_with(source=policy(assets={"root": {"allow": {"core.edit.own": ["Public"]}}}))
    assert who_can(app, "core.edit.own", Article(1, created_by=owner)) == ["super"]


def test_or_own_without_an_owner_is_a_programmers_error():
    app = app_with(owner=None)
    for asset in (Article(1), "content"):
        with pytest.raises(UsageError, match="or_own=True needs"):
            app.acl.identity("super").can("core.edit", asset, or_own=True)


def test_an_owner_that_is_a_user_and_not_an_id_is_a_programmers_error():
    with pytest.raises(UsageError, match="created_by is a user"):
        who_can(app_with(), "core.edit", Article(1, created_by=User("author")), or_own=True)


def test_permissions_follow_a_move_even_with_rules_of_its_own():
    article = Article(22)
    app = app_with(article)
    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Author", "core.edit", article)
    assert app.acl.store.export().to_dict()["assets"]["content.article.22"]["item"] is True
    assert who_can(app, "core.edit", article) == ["author", *EDITORS]
    assert not app.acl.store.identity("author").can("core.edit", "content.article.22")
    article.category_id = 3
    assert who_can(app, "core.edit", "content.article.22") == ["author", "admin", "super"]
    assert not app.acl.identity("author").can_view(article)


def test_the_row_wins_over_a_stored_parent_for_checks_and_edits():
    imported = {"parent": "shop", "allow": {"x": ["Editor"]}}
    shop = {"allow": {"core.admin": ["Author"], "core.delete": ["Public"]}}
    app = app_with(
        Article(22), source=policy(assets={"content.article.22": imported, "shop": shop})
    )
    assert who_can(app, "core.delete", "content.article.22") == ["admin", "super"]
    assert who_can(app, "x", "content.article.22") == EDITORS
    with pytest.raises(AccessDenied), app.acl.edit(by=app.acl.identity("author")) as tx:
        tx.allow("Guest", "x", "content.article.22")
    with app.acl.edit(by=app.acl.identity("admin")) as tx:
        tx.allow("Guest", "x", "content.article.22")


def test_nobody_claims_an_object_by_adding_an_asset_with_its_name():
    source = policy(assets={"shop": {"allow": {"core.admin": ["Author"]}}})
    app = app_with(Article(22), source=source)
    for name in ("content.article.22", "content.article.23"):
        with pytest.raises(AccessDenied), app.acl.edit(by=app.acl.identity("author")) as tx:
            tx.add_asset(name, "shop")


def test_adding_an_objects_asset_gives_no_right_to_its_rules():
    app = app_with(Article(1))
    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Author", "core.delete", "content")
        tx.allow("Author", "core.admin", "shop")
        tx.deny("user:admin", "core.admin", "content.article.1")

    def add_and_rule(actor, parent=None):
        with app.acl.edit(by=app.acl.identity(actor)) as tx:
            tx.add_asset("content.article.1", "content.category.1")
            if parent:
                tx.move_asset("content.article.1", parent)
            tx.allow("Guest", "core.edit", "content.article.1")

    with pytest.raises(AccessDenied):
        add_and_rule("admin")
    with app.acl.edit(by=SYSTEM) as tx:
        tx.inherit("user:admin", "core.admin", "content.article.1")
    with pytest.raises(AccessDenied):
        add_and_rule("author", "shop")
    add_and_rule("admin")
    assert app.acl.identity().can("core.edit", Article(1))


def test_a_class_that_is_a_parent_keeps_its_level_on_its_asset():
    @dataclass
    class Category:
        id: int

    declared = {"name": "content.category.{id}", "parent": "content"}
    acl = app_with().acl
    with pytest.raises(UsageError, match="Category is the parent of Article"):
        acl.resource(Category, **declared, level="access")
    acl.resource(Category, **declared)
    for row in (Category(2), Article(1, category_id=2)):
        assert [acl.identity(id).can_view(row) for id in ("author", "editor")] == [False, True]

    acl = make_app().acl
    acl.resource(Category, **declared, level="access")
    with pytest.raises(UsageError, match="Category is the parent of Article"):
        acl.resource(Article, name="article.{id}", parent="content.category.{category_id}")


def test_nobody_lifts_an_objects_deny_or_level_that_binds_them():
    article = Article(22)
    app = app_with(article, source=policy(members={"peer": "Administrator"}))
    with app.acl.edit(by=SYSTEM) as tx:
        tx.deny("user:admin", "core.edit", article)
        tx.set_level(article, "Board")
    for lift in (
        lambda tx: tx.inherit("user:admin", "core.edit", article),
        lambda tx: tx.set_level(article, None),
        lambda tx: tx.remove_asset(article, cascade=True),
    ):
        with (
            pytest.raises(AccessDenied, match="widen"),
            app.acl.edit(by=app.acl.identity("admin")) as tx,
        ):
            lift(tx)
    assert not app.acl.identity("admin").can_view(article)
    with app.acl.edit(by=app.acl.identity("peer")) as tx:
        tx.inherit("user:admin", "core.edit", article)


def test_forgetting_an_object_keeps_a_reused_id_clean():
    article = Article(22)
    app = app_with(article)
    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:other", "core.edit", article)
        tx.allow("Guest", "core.edit", article)
    for _ in range(2):
        app.acl.forget(article, by=SYSTEM)
    assert app.acl.store.export() == policy()


def test_an_unsaved_object_is_checked_by_its_parent_but_takes_no_rule():
    app = app_with()
    assert who_can(app, "core.edit", Article(None)) == EDITORS
    with pytest.raises(PolicyError, match="Flush"), app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Author", "x", Article(None))


@pytest.mark.parametrize(("parent", "reason"), [(99, "is unknown"), (None, "no default_parent")])
def test_an_object_with_no_known_parent_is_only_for_super_users(parent, reason):
    app = app_with(source=policy(settings={"unknown_assets": "inherit"}))
    article = Article(1, parent)
    assert who_can(app, "core.edit", article) == who_can(app, "core.edit", "content.article.9")
    assert who_can(app, "core.edit", article) == ["super"]
    assert reason in app.acl.identity("editor").explain("core.edit", article).reason
    assert not app.acl.identity("editor").can_view(article)


def test_nulls_take_the_declared_defaults():
    article = Article(1, None, access=None)
    app = app_with(default_parent="content", default_level="Registered")
    assert who_can(app, "core.edit", article) == EDITORS
    assert [app.acl.identity(user).can_view(article) for user in (None, "author")] == [False, True]
    strict = app_with()
    with pytest.raises(AccessDenied, match="no default_level"):
        strict.acl.identity("editor").check_view(Article(1, access=None))


@pytest.mark.parametrize("key", [7, "007", "read.me", uuid4()])
def test_any_kind_of_key_works_on_a_plain_class_with_no_parent(key):
    class Note:
        slug = key

    app = make_app(MemoryStore(policy()))
    app.acl.resource(Note, name="note.{slug}", load=lambda k: Note() if k == key else None)
    route(app, "/<slug>", require_permission("read", "note.{slug}"))
    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Editor", "read", f"note.{key}")
    assert who_can(app, "read", Note()) == admitted(app, f"/{key}") == ["editor", "super"]
    assert admitted(app, "/8") == []


@pytest.mark.parametrize("key", [22, UUID(int=0xABC)])
def test_another_spelling_of_the_key_meets_the_same_deny(key):
    deny = {f"content.article.{key}": {"item": True, "deny": {"core.edit": ["Editor"]}}}
    app = app_with(Article(key), source=policy(assets=deny), key_type=type(key))
    route(app, "/<id>", require_permission("core.edit", "content.article.{id}"))
    assert admitted(app, "/022" if key == 22 else f"/{key.hex.upper()}") == ["admin", "super"]


def test_guards_and_the_view_share_one_load_and_a_missing_object_is_404():
    app = app_with(Article(1), Article(2, access=3), Article(3, category_id=3))

    @app.get("/<id>")
    @require_viewable("content.article.{id}")
    @require_permission("core.edit", "content.article.{id}", or_own=True)
    def edit(id):
        return str(app.acl.get_or_404(Article, id).id)

    assert client_for(app, "author").get("/1").text == "1"
    assert app.loads == [1]
    assert admitted(app, "/1") == ["author", *EDITORS]
    assert admitted(app, "/2") == EDITORS
    assert admitted(app, "/3") == ["admin", "super"]
    for missing in ("/4", "/x", f"/{10**30}"):
        assert client_for(app, "super").get(missing).status_code == 404


@pytest.mark.parametrize(
    "options",
    [
        {"name": "{id}"},
        {"name": "a.{id}.b"},
        {"name": "a"},
        {"name": "a.{id}", "parent": "{x}.{y}"},
        {"name": "a.{id}", "default_level": 1},
        {"name": "content.article.{id}"},
        {"name": "content.{id}"},
    ],
)
def test_a_declaration_that_could_confuse_names_is_refused(options):
    app = app_with()
    with pytest.raises(UsageError):
        app.acl.resource(type("Other", (), {}), **options)


def test_an_objects_name_never_falls_back_and_can_all_assumes_no_ownership():
    item = {"item": True, "deny": {"core.edit": ["user:editor"]}}
    source = policy(settings={"unknown_assets": "inherit"}, assets={"content.page.1": item})
    app = app_with(source=source)
    assert not app.acl.identity("editor").can("core.edit", "content.page.1")
    assert who_can(app, "core.edit", "content.article.x") == ["super"]
    assert who_can(app, "core.edit", "content.page.2") == EDITORS
    author = app.acl.identity("author")
    assert not author.can_all("core.edit", [Article(1)])
    assert author.can_all("core.edit", [Article(1)], or_own=True)


def test_an_object_whose_key_spells_an_asset_neither_sets_nor_replaces_its_rules():
    denied = {"parent": "content", "deny": {"core.edit": ["Editor"]}}
    app = app_with(
        Article("a.b"), source=policy(assets={"content.article.a.b": denied}), key_type=str
    )
    assert who_can(app, "core.edit", "content.article.a.b") == ["admin", "super"]
    with pytest.raises(PolicyError, match="spells"), app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Guest", "core.edit", Article("a.b"))


@pytest.mark.parametrize("id", [2**63, 2**127])
def test_an_object_with_a_key_too_large_to_load_is_neither_claimed_nor_gained(id):
    article, name = Article(id), f"content.article.{id}"
    app = app_with(article)
    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Author", "core.admin", "shop")
    with pytest.raises(AccessDenied), app.acl.edit(by=app.acl.identity("author")) as tx:  # noqa: PT012
        tx.add_asset(name, "shop")
        tx.allow("Author", "core.delete", name)
    assert who_can(app, "core.delete", article) == ["admin", "super"]

    with app.acl.edit(by=SYSTEM) as tx:
        tx.allow("Guest", "core.delete", article)
    with pytest.raises(AccessDenied), app.acl.edit(by=app.acl.identity("manager")) as tx:
        tx.add_member("manager", "Guest")
    assert app.loads == []
