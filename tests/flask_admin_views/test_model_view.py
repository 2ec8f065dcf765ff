import re

import pytest
from flask import Flask, get_flashed_messages
from flask_admin import Admin, BaseView, expose
from flask_admin.actions import action
from flask_admin.contrib.sqla import ModelView

from flask_assetacl import SYSTEM, UsageError, access_denied, require_super_user
from flask_assetacl.flask_admin import GuardMixin, PolicyMixin
from flask_assetacl.web.audit import audit
from tests.support.apps import admitted, client_for
from tests.support.newsroom import Article, Category, Page, db

TITLES = ["MINE", "THEIRS", "LEGAL"]
MINE = {"title": "changed", "author_id": "author", "category": "1"}


def shown(response):
    assert response.status_code == 200
    return [title for title in TITLES if title in response.text]


def test_the_guard_stands_before_every_route_and_the_menu_entry(newsroom):
    n = newsroom()
    assert admitted(n.app, "/admin/rows/") == ["author", "editor", "admin", "super"]
    assert n.send(None, "").location.startswith("/login")
    assert "/admin/rows/" in client_for(n.app, "author").get("/admin/").text
    assert "/admin/rows/" not in client_for(n.app, "member").get("/admin/").text
    with n.app.app_context():
        rows = [row for row in audit(n.app) if row.rule.startswith("/admin/")]
    assert len(rows) > 10
    assert [row for row in rows if row.problems or not row.guards] == []


@pytest.mark.parametrize(
    ("list_action", "user", "titles"),
    [
        ("core.edit", "author", ["MINE"]),
        ("core.edit", "editor", ["MINE", "THEIRS"]),
        ("core.edit", "super", TITLES),
        (None, "author", ["MINE", "THEIRS"]),
        (None, "editor", TITLES),
    ],
)
def test_the_list_its_count_the_export_and_the_details_agree(newsroom, list_action, user, titles):
    n = newsroom(list_action=list_action, column_searchable_list=["title"])
    page = n.send(user, "?search=E")
    assert shown(page) == shown(n.send(user, "export/csv/")) == titles
    assert f"List ({len(titles)})" in page.text
    details = [n.send(user, f"details/?id={id}").status_code for id in (1, 2, 3)]
    assert details == [200 if title in titles else 404 for title in TITLES]


def test_a_hidden_row_looks_like_a_missing_one_and_is_reported(newsroom):
    n, refused = newsroom(), []
    with access_denied.connected_to(lambda app, decision, **_: refused.append(decision), n.app):
        hidden, missing = (n.send("author", f"edit/?id={id}") for id in (2, 99))
    assert (hidden.status_code, hidden.text) == (404, missing.text)
    assert [decision.asset for decision in refused] == ["article.2"]


WRITES = {
    "edit": lambda id: (f"edit/?id={id}", MINE),
    "inline edit": lambda id: ("ajax/update/", {"list_form_pk": id, "title": "changed"}),
    "delete": lambda id: ("delete/", {"id": id}),
    "bulk delete": lambda id: ("action/", {"action": "delete", "rowid": [1, id]}),
}


@pytest.mark.parametrize("write", WRITES)
def test_a_write_takes_the_right_on_that_row(newsroom, write):
    n = newsroom(list_action=None)
    for id, status in ((2, 403), (3, 404)):
        path, data = WRITES[write](id)
        assert n.send("author", path, **data).status_code == status
        assert n.column("title") == TITLES
    path, data = WRITES[write](1)
    assert n.send("author", path, **data).status_code in (200, 302)
    assert n.column("title") == ["changed"] * ("edit" in write) + TITLES[1:]


def test_the_edit_form_and_the_buttons_are_for_who_may_use_them(newsroom):
    n = newsroom(list_action=None)
    assert [n.send("author", f"edit/?id={id}").status_code for id in (1, 2)] == [200, 403]
    for user, editable, deletable in (("author", ["1"], 1), ("editor", ["1", "2"], 0)):
        page = n.send(user, "").text
        assert re.findall(r"/edit/\?id=(\d)", page) == editable
        assert page.count('action="/admin/rows/delete/"') == deletable


@pytest.mark.parametrize(
    ("user", "change", "is_saved"),
    [
        ("author", {"category": "5"}, True),
        ("author", {"category": "2"}, False),
        ("author", {"category": "4"}, False),
        ("author", {"category": "__None"}, False),
        ("author", {"author_id": "rival"}, False),
        ("editor", {"author_id": "rival"}, True),
        ("editor", {"author_id": "editor"}, False),
        ("editor", {"category": "2"}, False),
        ("super", {"category": "2", "author_id": "super"}, True),
    ],
)
def test_the_row_is_checked_as_the_form_leaves_it(newsroom, user, change, is_saved):
    n = newsroom()
    assert n.send(user, "edit/?id=1", **MINE | change).status_code == (302 if is_saved else 403)
    assert n.column("title")[0] == ("changed" if is_saved else "MINE")


def test_an_inline_edit_is_checked_afterwards_and_no_reason_is_flashed(newsroom):
    n = newsroom(column_editable_list=["category"])
    with client_for(n.app, "author") as client:
        response = client.post("/admin/rows/ajax/update/", data={"list_form_pk": 1, "category": 4})
        assert (response.status_code, get_flashed_messages()) == (403, [])
    assert n.column("category_id")[0] == 1


@pytest.mark.parametrize(
    ("category", "status"), [("1", 302), ("2", 403), ("4", 403), ("__None", 403)]
)
def test_creating_takes_the_right_where_the_row_goes(newsroom, category, status):
    n = newsroom()
    assert n.send("author", "new/", **MINE | {"category": category}).status_code == status
    assert n.column("title") == TITLES + ["changed"] * (status == 302)


def test_a_new_key_would_shed_the_rows_rules_so_it_takes_admin(newsroom):
    n = newsroom(Page, form_columns=["slug", "title"])
    assert n.send("editor", "new/", slug="a", title="A").status_code == 302
    assert n.send("editor", "edit/?id=a", slug="b", title="A").status_code == 403
    assert n.send("admin", "edit/?id=a", slug="c", title="A").status_code == 302
    assert n.column("slug", Page) == ["c"]


def test_an_own_bulk_action_takes_edit_or_what_is_named_for_it(newsroom):
    ran = []
    n = newsroom(
        list_action=None,
        bulk_actions={"feature": "core.admin"},
        touch=action("touch", "Touch")(lambda self, ids: ran.append(ids)),
        feature=action("feature", "Feature")(lambda self, ids: ran.append(ids)),
    )
    attempts = [
        ("author", "touch"),
        ("editor", "touch"),
        ("editor", "feature"),
        ("admin", "feature"),
    ]
    answers = [n.send(user, "action/", action=name, rowid=[1, 2]) for user, name in attempts]
    assert [each.status_code for each in answers] == [403, 302, 403, 302]
    assert ran == [["1", "2"]] * 2


def test_a_bulk_action_checks_both_rows_that_an_escaped_key_can_mean(newsroom):
    ran = []
    n = newsroom(Page, touch=action("touch", "Touch")(lambda self, ids: ran.append(ids)))
    with n.app.app_context():
        db.session.add_all([Page(slug="a.b"), closed := Page(slug="a..b")])
        db.session.commit()
        with n.acl.edit(by=SYSTEM) as tx:
            tx.deny("Editor", "core.edit", closed)
    assert n.send("editor", "action/", action="touch", rowid="a..b").status_code == 404
    assert ran == []


@pytest.mark.parametrize("style", ["commits", "swallows", "commits later", "commits in a hook"])
def test_overrides_that_forget_super_are_checked_too(newsroom, style):
    def update_model(self, form, model):
        form.populate_obj(model)
        try:
            if style != "commits later":
                db.session.commit()
        except Exception:
            if style != "swallows":
                raise
        return True

    members = {"update_model": update_model}
    if style == "commits in a hook":
        members = {"on_model_change": lambda *_: db.session.commit()}
    n = newsroom(
        is_accessible=lambda self: True,
        get_query=lambda self: db.session.query(Article),
        get_one=lambda self, id: db.session.get(Article, id),
        **members,
    )
    n.app.after_request(lambda response: db.session.commit() or response)
    assert shown(n.send("author", "")) == ["MINE"]
    assert n.send("member", "").status_code == 403
    assert n.send("author", "edit/?id=2").status_code == 404
    assert n.send("author", "edit/?id=1", **MINE | {"category": "4"}).status_code == 403
    assert n.column("title") == TITLES
    assert n.send("author", "edit/?id=1", **MINE).status_code == 302
    assert n.column("title")[0] == "changed"


def soft_delete(self, model):
    model.title = "deleted"
    db.session.commit()
    return True


def failing_commit(self, model):
    db.session.delete(model)
    db.session.flush()
    db.session.rollback()
    return False


@pytest.mark.parametrize("delete_model", [ModelView.delete_model, soft_delete, failing_commit])
def test_a_rows_rules_go_when_the_row_is_really_gone(newsroom, delete_model):
    n = newsroom(delete_model=delete_model)
    with n.app.app_context(), n.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:rival", "core.edit", db.session.get(Article, 1))
    assert n.send("author", "delete/", id=1).status_code == 302
    with n.app.app_context():
        is_kept = n.acl.identity("rival").can("core.edit", Article(id=1, category_id=1))
    assert is_kept == (1 in n.column("id")) == (delete_model is not ModelView.delete_model)


@pytest.mark.parametrize("ajax", [False, True])
def test_a_form_offers_only_viewable_rows_and_keeps_those_that_it_has(newsroom, ajax):
    n = newsroom(form_ajax_refs={"tags": {"fields": ["title"]}} if ajax else None)
    path = "ajax/lookup/?name=tags&query=TAG" if ajax else "edit/?id=1"
    assert re.findall(r"\w+-TAG", n.send("editor", path).text) == ["OPEN-TAG"]
    assert re.findall(r"\w+-TAG", n.send("super", path).text) == ["OPEN-TAG", "BOARD-TAG"]
    for id, tags in ((1, ["1"]), (1, ["1", "2"]), (2, ["2"])):
        n.send("editor", f"edit/?id={id}", **MINE, tags=tags)
    assert [[tag.id for tag in tags] for tags in n.column("tags")] == [[1], [2], []]


@pytest.mark.parametrize("is_inline", [False, True])
def test_a_field_that_would_change_other_declared_rows_is_an_error(newsroom, is_inline):
    n = newsroom(Category, inline_models=[Article] if is_inline else None)
    n.acl.resource(Category, name="content.category.{id}", parent="content")
    n.app.testing = True
    with pytest.raises(UsageError, match="'articles' of Rows would change rows of Article"):
        n.send("editor", "edit/?id=1")


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"guard": None}, "needs a guard"),
        ({"fast_mass_delete": True}, "fast_mass_delete"),
        ({"bulk_actions": {"pubilsh": "core.admin"}}, "no @action named 'pubilsh'"),
    ],
)
def test_a_view_that_cannot_be_checked_is_refused_at_once(newsroom, members, message):
    with pytest.raises(UsageError, match=message):
        newsroom(**members)


def test_a_mixin_in_the_wrong_place_is_refused():
    class Report(PolicyMixin, BaseView):
        guard = require_super_user
        index = expose("/")(lambda self: "report")

    with pytest.raises(TypeError, match="Give Report the GuardMixin"):
        Admin(Flask(__name__)).add_view(Report())
    for mixin in (GuardMixin, PolicyMixin):
        with pytest.raises(TypeError, match="before Flask-Admin's class"):
            type("Late", (ModelView, mixin), {})
