import enum
from functools import cached_property

import pytest
import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.ext.associationproxy import association_proxy
from sqlalchemy.ext.hybrid import hybrid_property
from werkzeug.local import LocalProxy

from flask_assetacl import UsageError
from tests.support.apps import make_app
from tests.support.databases import queries_on
from tests.support.policies import policy

Base = orm.declarative_base()
OPEN, CLOSED = 1, 3


class Access(enum.Enum):
    anyone = "Public"
    few = "Board"


class Person(Base):
    __tablename__ = "people"
    id = sa.Column(sa.String, primary_key=True)


class Level(Base):
    __tablename__ = "levels"
    id = sa.Column(sa.Integer, primary_key=True)


class Shelf(Base):
    __tablename__ = "shelves"
    id = sa.Column(sa.Integer, primary_key=True)
    docs = orm.relationship("Doc", back_populates="shelf")


class Box(Base):
    __tablename__ = "boxes"
    id = sa.Column(sa.Integer, primary_key=True)
    docs = orm.relationship("Doc")


class Bag(Base):
    __tablename__ = "bags"
    id = sa.Column(sa.Integer, primary_key=True)
    docs = orm.relationship("Doc", lazy="dynamic")


class Doc(Base):
    __tablename__ = "docs"
    id = sa.Column(sa.Integer, primary_key=True)
    title = sa.Column(sa.String)
    access = sa.Column(sa.Enum(Access))
    shelf_id = sa.Column("shelf", sa.ForeignKey(Shelf.id))
    box_id = sa.Column(sa.ForeignKey(Box.id))
    bag_id = sa.Column(sa.ForeignKey(Bag.id))
    author_id = sa.Column(sa.ForeignKey(Person.id))
    level_id = sa.Column(sa.ForeignKey(Level.id))
    shelf = orm.relationship(Shelf, back_populates="docs")
    author = orm.relationship(Person)
    level = orm.relationship(Level)

    synonym = orm.synonym("shelf_id")
    proxied = association_proxy("shelf", "id")
    in_sql = orm.column_property(shelf_id + 0)
    generated = sa.Column(sa.Integer, sa.Computed("shelf + 0"))

    @hybrid_property
    def hybrid(self):
        return self.shelf_id

    @property
    def through(self):
        return self.shelf.id

    @cached_property
    def cached(self):
        return self.shelf_id


@pytest.fixture
def session(new_engine):
    engine = new_engine("sqlite")
    Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add_all(cls(id=id) for cls in (Shelf, Box, Bag, Level) for id in (OPEN, CLOSED))
        session.add_all([Person(id="author"), Person(id="other")])
        places = dict.fromkeys(("shelf_id", "box_id", "bag_id", "level_id"), OPEN)
        session.add(Doc(id=1, author_id="author", **places))
        session.commit()
        yield session


def identity(attribute="shelf_id", user="editor", **options):
    app = make_app(policy())
    app.acl.resource(Doc, name="doc.{id}", parent=f"content.category.{{{attribute}}}", **options)
    return app.acl.identity(user)


def move_by_object(doc, old, new):
    doc.shelf = new


def move_by_both(doc, old, new):
    doc.shelf, doc.shelf_id = new, old.id


def append(doc, old, new):
    new.docs.append(doc)


def remove_and_append(doc, old, new):
    old.docs.remove(doc)
    new.docs.append(doc)


def remove(doc, old, new):
    old.docs.remove(doc)


def delete_attribute(doc, old, new):
    del doc.shelf


MOVES = [
    *((Shelf, name, move_by_object) for name in ("synonym", "hybrid", "through", "proxied")),
    *((Shelf, "shelf_id", move) for move in (move_by_object, move_by_both, delete_attribute)),
    *(
        (holder, f"{holder.__name__.lower()}_id", move)
        for holder in (Shelf, Box, Bag)
        for move in (append, remove_and_append, remove)
    ),
]


@pytest.mark.parametrize(("start", "end"), [(OPEN, CLOSED), (CLOSED, OPEN)])
@pytest.mark.parametrize(("holder", "attribute", "move"), MOVES)
def test_a_move_is_judged_as_it_will_be_once_flushed(session, holder, attribute, move, start, end):
    session.execute(sa.update(Doc).values(shelf_id=start, box_id=start, bag_id=start))
    doc, old, new = session.get(Doc, 1), session.get(holder, start), session.get(holder, end)
    editor = identity(attribute, default_parent=f"content.category.{end}")
    assert doc.shelf.id == start
    assert editor.can("core.edit", doc) == (start == OPEN)
    with session.no_autoflush:
        move(doc, old, new)
    before = dict(vars(doc))
    with queries_on(session.bind) as queries:
        assert editor.can("core.edit", doc) == (end == OPEN)
        assert editor.can("core.edit", LocalProxy(lambda: doc)) == (end == OPEN)
    assert not queries
    assert before.items() <= vars(doc).items()
    session.flush()
    assert editor.can("core.edit", doc) == (end == OPEN)


def test_expired_objects_are_read_without_a_flush(session):
    doc, closed = session.get(Doc, 1), session.get(Shelf, CLOSED)
    session.commit()
    doc.shelf = closed
    with queries_on(session.bind) as queries:
        assert not identity(owner="author_id").can("core.edit", doc)
    assert all(query.startswith("SELECT") for query in queries)
    assert doc in session.dirty


def test_a_new_object_takes_its_parent_owner_and_level_from_relationships(session):
    author = identity(user="author", owner="author_id", level="level_id")
    for owner, level in (("author", OPEN), ("other", CLOSED)):
        with session.no_autoflush:
            related = {"author": session.get(Person, owner), "level": session.get(Level, level)}
            doc = Doc(shelf=Shelf(id=OPEN), **related)
        assert author.can("core.edit", doc, or_own=True) == (owner == "author")
        assert author.can_view(doc) == (level == OPEN)


def test_an_assigned_value_is_read_as_its_column_will_return_it():
    by_name, by_id = identity(level="access"), identity(level="level_id")
    assert by_name.can_view(Doc(shelf_id="01", access="anyone"))
    assert not by_name.can_view(Doc(shelf_id="01", access="few"))
    assert by_id.can_view(Doc(shelf_id=1, level_id="1"))


def test_a_parent_that_has_no_key_yet_cannot_be_judged():
    with pytest.raises(UsageError, match=r"Doc\.shelf_id .* no key yet\. Flush"):
        identity(default_parent="content").can("core.edit", Doc(shelf=Shelf()))
    assert identity().can("core.edit", Doc(shelf_id=OPEN, author=Person()))


@pytest.mark.parametrize("attribute", ["in_sql", "generated", "cached"])
def test_a_derived_parent_cannot_be_judged_once_its_source_changes(session, attribute):
    doc, closed, editor = session.get(Doc, 1), session.get(Shelf, CLOSED), identity(attribute)
    doc.title = "Changed"
    assert editor.can("core.edit", doc)
    doc.shelf = closed
    with pytest.raises(UsageError, match=f"Doc.{attribute} .* Flush"):
        editor.can("core.edit", doc)


@pytest.mark.parametrize("attribute", ["through", "proxied"])
def test_a_relationship_is_not_trusted_once_its_column_changes(session, attribute):
    doc, editor = session.get(Doc, 1), identity(attribute)
    assert editor.can("core.edit", doc)
    doc.shelf_id = CLOSED
    with pytest.raises(UsageError, match=r"Doc\.shelf still holds"):
        editor.can("core.edit", doc)


def test_an_object_put_in_two_collections_cannot_be_judged(session):
    doc, closed = session.get(Doc, 1), session.get(Box, CLOSED)
    closed.docs.append(doc)
    session.add(Box(id=2, docs=[doc]))
    with pytest.raises(UsageError, match="two related objects"):
        identity("box_id").can("core.edit", doc)
