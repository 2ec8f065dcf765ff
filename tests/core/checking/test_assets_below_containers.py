"""A plain asset below a container's asset dodges no deny, level or draft of the rows above."""

from dataclasses import dataclass
from itertools import pairwise

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore
from flask_assetacl.core.checking.identity import checker_of
from flask_assetacl.pages.results import gates_on_the_way
from flask_assetacl.sql import allowed, viewable
from tests.support.apps import make_app
from tests.support.office import PEOPLE
from tests.support.policies import policy

BELOW = ("archive", "archive.old")


@pytest.fixture
def mirrored(office):
    """The rows above folder.2 have assets too, and two plain assets stand below it."""
    path = ("orgs", "org.1", "folder.1", "folder.2", *BELOW)
    with office.edit() as tx:
        for parent, name in pairwise(path):
            tx.add_asset(name, parent)
        tx.allow("user:member", "doc.edit", "orgs")
    return office


@pytest.mark.parametrize("name", BELOW)
def test_a_draft_or_a_level_in_a_row_above_closes_it(mirrored, name):
    assert mirrored.who_views(name) == list(PEOPLE)
    mirrored.top.is_published = False
    assert mirrored.who_views(name) == ["acme-boss", "super"]
    with pytest.raises(AccessDenied, match=r"'folder\.1' is not published") as refusal:
        mirrored.acl.identity("other").check_view(name)
    assert refusal.value.decision.asset == name
    mirrored.folder.access = 4
    assert mirrored.who_views(name) == ["super"]


def test_the_pages_name_the_row_that_closes_it(mirrored):
    mirrored.folder.access = 4
    checker = checker_of(mirrored.acl.identity("other"))
    gates = gates_on_the_way(checker.person, checker.locate("archive"))
    assert [gate[:3] for gate in gates] == [("folder.1", 1, True), ("folder.2", 4, False)]


def test_an_identity_that_is_limited_to_it_views_it_while_the_rows_are_open(mirrored):
    limited = mirrored.acl.identity("other").limited_to([], under="archive")
    assert limited.can_view("archive")
    mirrored.folder.access = 4
    assert not limited.can_view("archive")


@pytest.mark.parametrize("name", BELOW)
@pytest.mark.parametrize("change", ["move", "delete"])
def test_it_is_unknown_once_the_row_has_left_its_place(mirrored, name, change):
    assert mirrored.who_can("doc.edit", name) == ["member", "super"]
    if change == "move":
        mirrored.folder.parent_id = 3
    else:
        mirrored.delete(mirrored.folder)
    assert mirrored.who_can("doc.edit", name) == mirrored.who_views(name) == ["super"]
    member = mirrored.acl.identity("member")
    assert name not in member.assets("doc.edit")
    assert "member" not in mirrored.acl.who("doc.edit", name).users
    assert "'folder.2'" in member.explain("doc.edit", name).reason


def test_a_deny_on_a_row_that_has_no_asset_is_not_dodged(office):
    with office.edit() as tx:
        tx.add_asset("folder.2", "orgs")
        tx.add_asset("archive", "folder.2")
        tx.allow("user:member", "doc.edit", "orgs")
        tx.deny("user:member", "doc.edit", office.top)
    assert office.who_can("doc.edit", "archive") == ["super"]


def test_a_name_that_falls_back_to_it_is_closed_with_it(mirrored):
    with mirrored.edit() as tx:
        tx.change_settings(unknown_assets="inherit")
    assert mirrored.who_views("archive.unknown") == list(PEOPLE)
    mirrored.folder.access = 4
    assert mirrored.who_views("archive.unknown") == ["super"]


def test_nobody_moves_it_out_from_under_a_row_that_is_closed_to_them(mirrored):
    with mirrored.edit() as tx:
        tx.allow("user:other", "core.admin", "orgs")

    def move(tx):
        tx.move_asset("archive", "orgs")

    assert mirrored.permitted(move) == ["other", "super"]
    mirrored.folder.access = 4
    assert mirrored.permitted(move) == ["super"]


def test_taking_it_from_under_a_rows_level_takes_admin_on_that_row(mirrored):
    with mirrored.edit() as tx:
        for action in ("core.create", "core.delete"):
            tx.allow("user:other", action, "orgs")
    mirrored.folder.access = 2
    assert mirrored.permitted(lambda tx: tx.move_asset("archive", "orgs")) == ["super"]
    within = mirrored.permitted(lambda tx: tx.move_asset("archive.old", "folder.2"))
    assert within == ["other", "super"]


def test_it_is_no_parent_for_an_object_in_a_check_or_a_list(engine):
    @dataclass
    class Folder:
        id: int

    class Note(orm.declarative_base()):
        __tablename__ = "notes"
        id = sa.Column(sa.Integer, primary_key=True)
        box_id = sa.Column(sa.Integer)

    app = make_app(MemoryStore(policy()))
    acl = app.acl
    acl.resource(Note, name="note.{id}", parent="box.{box_id}")
    with acl.edit(by=SYSTEM) as tx:
        tx.add_asset("folder.1")
        tx.add_asset("box.1")
        tx.add_asset("box.2", "folder.1")
        tx.allow("user:7", "write")
    Note.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add_all(notes := [Note(id=1, box_id=1), Note(id=2, box_id=2)])
        session.flush()

        def assert_open(*ids):
            who = acl.identity(7)
            assert tuple(note.id for note in notes if who.can("write", note)) == ids
            assert tuple(note.id for note in notes if who.can_view(note)) == ids
            for condition in allowed(Note, "write", identity=who), viewable(Note, identity=who):
                assert set(session.scalars(sa.select(Note.id).where(condition))) == set(ids)

        assert_open(1, 2)
        acl.resource(Folder, name="folder.{id}", container=True, load=Folder)
        assert_open(1)
        assert "container=True" in acl.identity(7).explain("write", notes[1]).reason
