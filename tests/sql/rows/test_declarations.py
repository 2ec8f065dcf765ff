"""A declaration that cannot work is refused, with the class, the rule and the fix."""

import enum
from dataclasses import dataclass, field

import pytest
import sqlalchemy as sa
from flask import Flask
from sqlalchemy import orm
from sqlalchemy.ext.hybrid import hybrid_property

from flask_assetacl import Allow, AssetACL, Forbid, Members, UsageError
from flask_assetacl.sql import allowed
from tests.support.apps import make_app
from tests.support.policies import policy

Base = orm.declarative_base()
Kind = enum.Enum("Kind", {"OPEN": "open"})


class Seat(Base):
    __tablename__ = "seats"
    id = sa.Column(sa.Integer, primary_key=True)
    room_id = sa.Column(sa.ForeignKey("rooms.id"))
    user_id = sa.Column(sa.Integer)
    role = sa.Column(sa.String(9))


class Room(Base):
    __tablename__ = "rooms"
    id = sa.Column(sa.Integer, primary_key=True)
    org_id = sa.Column(sa.Integer)
    slug = sa.Column(sa.String(9))
    code = sa.Column(sa.String(9), unique=True)
    size = sa.Column(sa.Float)
    locked = sa.Column(sa.Boolean)
    kind = sa.Column(sa.Enum(Kind))
    alias = orm.synonym("slug")
    seats = orm.relationship(Seat)
    hosts = orm.relationship(
        Seat, primaryjoin=(id == Seat.room_id) & (Seat.role == "host"), viewonly=True
    )
    odd = orm.relationship(Seat, primaryjoin=(id == Seat.room_id) & (org_id > 1), viewonly=True)
    is_open = hybrid_property(lambda self: not self.locked)
    is_small = property(lambda self: True)
    __table_args__ = (sa.UniqueConstraint("org_id", "slug"), sa.UniqueConstraint("org_id", "code"))


class Ticket(Base):
    __tablename__ = "tickets"
    org_id = sa.Column(sa.Integer, primary_key=True)
    number = sa.Column(sa.Integer, primary_key=True)


@pytest.fixture
def app(new_engine):
    Base.metadata.create_all(engine := new_engine("sqlite"))
    with orm.Session(engine) as session:
        app = make_app(acl=AssetACL(session=session))
        app.session = session
        yield app


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (Allow("x"), "exactly one of user=, team= and group="),
        (Allow("x", user="org_id", group="Public"), "exactly one of"),
        (Allow("x", user=Room.org_id), "user= takes text"),
        (Allow([], user="org_id"), "at least one"),
        (Allow("a,b", user="org_id"), "stray space, comma"),
        (Allow("x", user="org_di"), "Room has no 'org_di'. Did you mean 'org_id'"),
        (Allow("x", user="is_small"), "must be a column"),
        (Allow("x", user="seats"), "is a collection"),
        (Allow("x", user="user_id", via="seat"), "no relationship.*Did you mean 'seats'"),
        (Allow("x", user="user", via="seats"), "Seat has no 'user'"),
        (Allow("x", user="user_id", via="odd"), "may test only the related table"),
        (Allow("x", group="Pubic"), "no such group. Did you mean 'Public'"),
        (Allow("x", team="org_id"), "a team's prefix and one attribute"),
        (Allow("x", team="team.{org_id}"), "No class is declared with name='team."),
        (Members(user="org_id"), "team=True"),
        (Forbid("x", when="slug"), "must be a Boolean column"),
        (Forbid("x", when="is_open"), "must be a column"),
        (Forbid("x", when={"locked": 1}), "True or False"),
        (Forbid("x", when={"kind": "OPEN"}), "can never be 'OPEN'"),
        (Forbid("x", when={"org_id": "1"}), "can never be '1'"),
        (Forbid("x", when={"size": 1.5}), "cannot compare it"),
        (Forbid("x", when={}), "A condition is"),
        (Forbid("x", when=Room.locked), "A condition is"),
        (Forbid("x", when=lambda room: room.locked), "takes no argument"),
    ],
)
@pytest.mark.parametrize("use", ["check", "filter"])
def test_a_wrong_rule_is_refused_at_first_use(app, rule, message, use):
    def declare_and_use():
        app.acl.resource(Room, name="room.{id}", rules=[rule])
        guest = app.acl.identity()
        guest.can("x", Room(id=1)) if use == "check" else allowed(Room, "x", identity=guest)

    with pytest.raises(UsageError, match=message) as raised:
        declare_and_use()
    assert "Room" in str(raised.value)


@pytest.mark.parametrize(
    ("cls", "name"), [(Ticket, "t.{number}"), (Room, "r.{slug}"), (Room, "r.{alias}")]
)
def test_part_of_a_key_is_no_name(app, cls, name):
    def declare_and_use():
        app.acl.resource(cls, name=name)
        app.acl.identity().can("x", cls())

    with pytest.raises(UsageError, match="only part of a key"):
        declare_and_use()


@pytest.mark.parametrize("name", ["r.{code}", "r.{org_id}.{slug}", "r.{slug}.{org_id}"])
def test_a_whole_key_is_a_name_whatever_is_in_it(app, name):
    app.acl.resource(Room, name=name, rules=[Allow("x", user="org_id")])
    app.session.add_all(rooms := [Room(org_id=1, slug=s, code=s) for s in ("a.1", "a%2E1", "a")])
    who = app.acl.identity(1)
    names = [who.explain("x", room).asset for room in rooms]
    app.session.commit()
    assert len(set(names)) == 3
    assert [who.explain("x", each).path[-1] for each in names] == names


def test_a_relationship_may_test_the_related_table(app):
    app.acl.resource(Room, name="room.{id}", rules=[Allow("x", via="hosts", user="user_id")])
    app.session.add(room := Room(seats=[Seat(user_id=1, role="host"), Seat(user_id=2)]))
    for id, expected in ((1, True), (2, False)):
        assert (who := app.acl.identity(id)).can("x", room) is expected
        assert (
            bool(app.session.query(Room).filter(allowed(Room, "x", identity=who)).all()) is expected
        )


def test_containers_that_differ_in_reading_leave_the_class_to_say(app):
    app.acl.resource(Room, name="room.{id}", container=True, read="enter")
    app.acl.resource(Seat, name="seat.{id}", container=True)
    parents = ["room.{org_id}", "seat.{number}"]
    app.acl.resource(Ticket, name="ticket.{org_id}.{number}", parent=parents)
    with pytest.raises(UsageError, match="containers of Ticket differ"):
        app.acl.identity().can_view(Ticket())


def test_a_container_needs_load_or_a_session():
    acl = AssetACL()
    acl.resource(Room, name="room.{id}", container=True)
    with pytest.raises(UsageError, match=r"session=db.session"):
        acl.init_app(Flask("x"), policy())
    with pytest.raises(TypeError, match="scoped session"):
        acl.init_app(Flask("x"), policy(), session=orm.sessionmaker())


@dataclass
class Board:
    id: int
    locked: bool = False
    guests: list = field(default_factory=list)


def test_a_plain_class_gets_all_that_needs_no_query():
    app, board = make_app(), Board(1, guests=[Seat(user_id=7, role="host"), Seat(user_id=8)])
    rules = [Allow("x", via="guests", user="user_id", when={"role": "host"}), Forbid(when="locked")]
    app.acl.resource(Board, name="board.{id}", rules=rules)
    assert [app.acl.identity(id).can("x", board) for id in (7, 8)] == [True, False]
    assert "7" in app.acl.who("x", board).users
    board.locked = True
    assert not app.acl.identity(7).can("x", board)
    assert not app.acl.identity(7).can_view(board)
    app.acl.resource(Board, name="board.{id}", rules=[Forbid(when="lockd")])
    with pytest.raises(UsageError, match=r"Forbid\(\) on Board: Board has no attribute 'lockd'"):
        app.acl.identity(7).can("x", board)


@pytest.mark.parametrize(
    ("when", "board"),
    [
        ({"id": lambda: {1: "frozen"}.keys()}, Board(1)),
        ({"id": lambda: (id for id in (1, 2))}, Board(1)),
        ({"id": range(2)}, Board(1)),
        ("locked", Board(1, locked=4)),
        ({"locked": lambda: False}, Board(1, locked=None)),
    ],
)
def test_a_lock_holds_however_its_values_are_given(when, board):
    app, other = make_app(), Board(3, locked=when != "locked")
    app.acl.resource(
        Board, name="board.{id}", rules=[Allow("x", group="Public"), Forbid(when=when)]
    )
    who = app.acl.identity(7)
    assert [who.can("x", each) for each in (other, board, board)] == [True, False, False]


def test_no_answer_of_a_function_grants_by_accident():
    async def is_beta():
        return False

    app = make_app()
    rules = [Allow("x", group="Public", when={"locked": lambda: False})]
    app.acl.resource(Board, name="board.{id}", rules=rules)
    assert not app.acl.identity(7).can("x", Board(1, locked=None))
    app.acl.resource(
        Board, name="board.{id}", rules=[Allow("x", group="Public", when=lambda: is_beta())]
    )
    with pytest.raises(UsageError, match="cannot await"):
        app.acl.identity(7).can("x", Board(1))


@pytest.mark.parametrize(
    "rules",
    [
        [Allow("x", group="Public", when=lambda: Room.locked)],
        [Allow("x", group="Public"), Forbid(when=lambda: Room.org_id == 1)],
        [Allow("x", group="Public"), Forbid(when={"org_id": lambda: Room.id})],
    ],
)
def test_a_function_that_gives_a_sql_expression_is_refused(app, rules):
    app.acl.resource(Room, name="room.{id}", rules=rules)
    who = app.acl.identity(7)
    with pytest.raises(UsageError, match="gave an expression"):
        who.can("x", Room(id=1, org_id=1, locked=False))
    with pytest.raises(UsageError, match="gave an expression"):
        allowed(Room, "x", identity=who)
