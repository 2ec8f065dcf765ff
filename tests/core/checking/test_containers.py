from dataclasses import dataclass

import pytest

from flask_assetacl import SYSTEM, AccessDenied, UsageError
from tests.support.apps import make_app
from tests.support.office import PEOPLE, Doc, Folder

INSIDERS = ["acme-boss", "owner", "writer", "super"]


def test_an_attribute_allows_on_its_row_and_below_and_nowhere_else(office):
    assert office.who_can("doc.edit", office.doc) == INSIDERS
    assert office.who_can("doc.view", "doc.1") == INSIDERS
    assert office.who_can("core.delete", office.doc) == ["acme-boss", "owner", "super"]
    assert office.who_can("doc.edit", office.top) == ["acme-boss", "super"]
    assert office.who_can("doc.edit", office.their_doc) == ["bolt-boss", "super"]
    assert not office.acl.identity("acme-boss").is_super_user
    assert office.acl.store.changes() == []


def test_a_transfer_or_a_move_is_a_change_of_one_column(office):
    office.folder.owner_id = "other"
    assert office.who_can("core.admin", office.doc) == ["acme-boss", "other", "super"]
    office.folder.parent_id, office.folder.org_id = None, 2
    assert office.who_can("core.admin", office.doc) == ["bolt-boss", "other", "super"]


def test_a_deny_anywhere_on_the_way_wins(office):
    with office.edit() as tx:
        tx.deny("user:owner", "doc.view", office.top)
        tx.deny("user:writer", "doc.edit", "orgs")
    assert office.who_can("doc.edit", office.doc) == ["acme-boss", "super"]


def test_an_object_with_no_key_yet_is_judged_by_its_container_and_attributes(office):
    assert office.who_can("doc.edit", Doc(None, 2, "writer")) == INSIDERS
    assert office.acl.identity("writer").explain("doc.edit", Doc(None, 2, "writer")).rule.attribute


def test_the_explanation_names_the_row_and_the_attribute(office):
    decision = office.acl.identity("owner").explain("doc.edit", office.doc)
    assert decision.path == ("root", "orgs", "org.1", "folder.1", "folder.2", "doc.1")
    assert (decision.rule.asset, decision.rule.attribute) == ("folder.2", "owner_id")
    assert "on 'folder.2' as its owner_id" in decision.reason


@pytest.mark.parametrize(
    ("parent_id", "reason"),
    [(9, "does not exist"), (2, "circle"), (1, "circle"), (None, "no parent")],
)
def test_a_broken_way_up_is_an_unknown_asset(office, parent_id, reason):
    office.top.parent_id, office.top.org_id = parent_id, None
    assert office.who_can("doc.edit", office.doc) == office.who_views(office.doc) == ["super"]
    assert reason in office.acl.identity("writer").explain("doc.edit", office.doc).reason


def test_a_hundred_rows_on_the_way_are_the_most(office):
    for id in range(100, 198):
        office.add(Folder(id, parent_id=id - 1 if id > 100 else None, org_id=1))
    assert office.who_can("doc.edit", Doc(5, 197)) == ["acme-boss", "super"]
    office.add(Folder(198, parent_id=197))
    assert office.who_can("doc.edit", Doc(5, 198)) == ["super"]


def test_a_request_loads_each_container_once_and_the_next_one_anew(office):
    docs = [Doc(id, 2 if id % 2 else 9) for id in range(50)]
    for _ in range(2):
        office.loads.clear()
        with office.app.test_request_context():
            assert sum(office.acl.identity("owner").can("doc.edit", doc) for doc in docs) == 25
        assert len(office.loads) == len(set(office.loads)) == 4


def test_a_container_with_a_stored_asset_keeps_its_rules_and_its_row_says_where_it_is(office):
    with office.edit() as tx:
        tx.allow("user:other", "doc.edit", "shop")
        tx.add_asset("folder.2", "shop", level="Registered")
        tx.allow("user:member", "doc.edit", "folder.2")
    assert office.who_can("doc.edit", office.doc) == [*INSIDERS[:3], "member", "super"]
    assert office.who_views(office.doc) == list(PEOPLE[1:])
    assert office.acl.identity("owner").assets("doc.edit") == {"folder.2"}


def test_a_level_in_a_container_closes_all_below_it(office):
    office.top.access = 4
    assert office.who_views(office.doc) == ["super"]
    with pytest.raises(AccessDenied, match=r"'Board' is closed .* set on 'folder\.1'"):
        office.acl.identity("owner").check_view(office.doc)


@pytest.mark.parametrize("flag", [False, None])
def test_a_draft_is_for_who_may_edit_that_row(office, flag):
    assert office.who_views(office.doc) == list(PEOPLE)
    office.doc.is_published = flag
    assert office.who_views(office.doc) == INSIDERS
    office.top.is_published = flag
    assert office.who_views(office.doc) == ["acme-boss", "super"]
    with pytest.raises(AccessDenied, match=r"'folder\.1' is not published"):
        office.acl.identity("writer").check_view(office.doc)


def test_levels_still_close_a_draft(office):
    office.doc.is_published, office.folder.access = False, 4
    assert office.who_views(office.doc) == ["super"]


def test_the_own_twin_shows_an_owner_their_draft():
    app = make_app()
    app.acl.resource(
        Doc, name="doc.{id}", parent="content", owner="author_id", published="is_published"
    )
    author = app.acl.identity("author")
    assert [author.can_view(Doc(1, 1, id, False)) for id in ("author", "editor")] == [True, False]


def test_who_lists_the_users_that_attributes_and_teams_let_in(office):
    with office.edit() as tx:
        tx.add_member("member", office.sales)
        tx.add_member("other", office.legal)
        tx.allow(office.sales, "doc.edit", office.top)
        tx.allow("Registered", "core.delete.own", "orgs")
    assert office.acl.who("doc.edit", office.doc).users == tuple(sorted([*INSIDERS, "member"]))
    assert "writer" not in office.acl.who("core.delete", office.doc).users
    assert "writer" in office.acl.who("core.delete", office.doc, or_own=True).users


def test_a_parent_that_is_not_a_container_is_explained():
    app = make_app()
    app.acl.resource(Folder, name="folder.{id}", parent="content")
    app.acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}")
    decision = app.acl.identity("editor").explain("core.edit", Doc(1, 1))
    assert not decision
    assert "declare Folder with container=True" in decision.reason


def test_a_container_found_under_another_spelling_is_missing():
    app = make_app()
    options = {"container": True, "key_type": str, "load": lambda key: Folder(key.lower())}
    app.acl.resource(Folder, name="folder.{id}", parent="content", **options)
    app.acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}")
    editor = app.acl.identity("editor")
    assert [editor.can("core.edit", Doc(1, key)) for key in ("a", "A")] == [True, False]


def test_what_an_own_action_implies_is_for_the_owner_alone(office):
    with office.acl.edit(by=SYSTEM) as tx:
        tx.declare_action("core.edit.own", implies="doc.print")
        tx.allow("Registered", "core.edit.own", "orgs")
    assert office.who_can("doc.print", office.doc) == INSIDERS
    assert office.who_can("doc.print", "orgs") == ["super"]
    assert (
        office.acl.identity("writer").explain("doc.print", office.doc).rule.action
        == "core.edit.own"
    )


@dataclass
class Note:
    id: int
    readers: object = ()

    def author(self):
        return "editor"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"owner": lambda note: 1}, "one attribute"),
        ({"owner": ["a", "b"]}, "one attribute"),
        ({"owner": "author.id"}, "one attribute"),
        ({"owner": "author"}, "is a method"),
        ({"level": 3}, "one attribute"),
        ({"published": True}, "one attribute"),
        ({"drafts_for": "core.edit"}, "needs published"),
        ({"allow": ["core.edit"]}, "maps an action"),
        ({"allow": {"a, b": "id"}}, "stray"),
        ({"allow": {"core.edit": ["id", None]}}, "one attribute"),
        ({"parent": []}, "is a template"),
        ({"parent": None}, "is a template"),
        ({"parent": ["content", "note.{id}"]}, "put it last"),
        ({"container": True}, "needs load"),
        ({"team": "yes"}, "True or False"),
        ({"load": "get"}, "is a function"),
        ({"parent": "note.{id}", "published": "readers"}, "container=True"),
    ],
)
def test_an_argument_that_can_never_work_is_refused_at_once(options, message):
    with pytest.raises(UsageError, match=message):
        make_app().acl.resource(Note, name="note.{id}", **options)


@pytest.mark.parametrize("options", [{"owner": "readers"}, {"allow": {"x": "readers"}}])
@pytest.mark.parametrize("value", [["editor"], {"editor"}, lambda: "editor"])
def test_an_attribute_that_is_not_one_id_is_refused_at_the_first_check(options, value):
    app = make_app()
    app.acl.resource(Note, name="note.{id}", **options)
    with pytest.raises(UsageError, match="one user's id"):
        app.acl.identity("editor").can("x", Note(1, value))


def test_text_is_never_taken_for_published():
    app = make_app()
    app.acl.resource(Note, name="note.{id}", published="readers")
    with pytest.raises(UsageError, match="boolean"):
        app.acl.identity().can_view(Note(1, "draft"))
