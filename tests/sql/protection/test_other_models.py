"""Kinds of keys, links and inheritance that the usual rows do not have."""

import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import (
    SYSTEM,
    AccessDenied,
    Allow,
    AssetACL,
    Forbid,
    Members,
    Policy,
    UsageError,
    current_identity,
)
from flask_assetacl.testing import acting_as, seed
from tests.support.apps import make_app

POLICY = {
    "groups": {"Public": {}, "Root": {"parent": "Public"}},
    "assets": {
        "root": {"allow": {"core.admin": ["Root"]}},
        "top": {"allow": {"core.create": ["Public"]}},
    },
    "members": {"9": ["Root"]},
}
OWNED = {"parent": "top", "read": "view", "rules": [Allow("core.admin", user="owner_id")]}


@pytest.fixture
def m(request, new_engine):
    """An app with no class yet. People are 1, 2 and 3."""
    engine = new_engine(getattr(request, "param", "sqlite"))
    s, base = orm.scoped_session(orm.sessionmaker(engine)), orm.declarative_base()
    app = make_app(Policy.from_dict(POLICY), AssetACL(session=s), ASSETACL_PROTECT_ROWS=True)
    app.teardown_appcontext(lambda _: s.remove())

    def model(name, parent=base, **members):
        if parent is base:
            members = {"__tablename__": name.lower(), "id": key()} | members
        return type(name, (parent,), {k: v for k, v in members.items() if v is not None})

    def start(*rows):
        base.metadata.create_all(engine)
        seed(app, *rows)

    def admitted(change, people=(1, 2, 3)):
        def passes(who):
            try:
                with acting_as(app, who):
                    change()
            except AccessDenied:
                return False
            return True

        return list(filter(passes, people))

    def seen(statement, who):
        with acting_as(app, who):
            return sorted(s.scalars(statement))

    @contextmanager
    def system():
        with app.acl.acting_as(SYSTEM):
            yield

    def held(cls, id):
        with system():
            return s.get(cls, id)

    yield SimpleNamespace(**locals(), resource=app.acl.resource)
    s.remove()
    base.registry.dispose()


def key(*arguments):
    return sa.Column(*(arguments or [sa.Integer]), primary_key=True)


def number(*arguments):
    return sa.Column(*(arguments or [sa.Integer]))


@pytest.mark.parametrize("is_joined", [False, True])
def test_only_a_subclass_is_declared(m, is_joined):
    kind = sa.Column(sa.String(9))
    page = m.model(
        "Page", kind=kind, __mapper_args__={"polymorphic_on": kind, "polymorphic_identity": "page"}
    )
    own = {"__tablename__": "secret", "id": key(sa.ForeignKey("page.id"))} if is_joined else {}
    secret = m.model(
        "Secret", page, owner_id=number(), __mapper_args__={"polymorphic_identity": "secret"}, **own
    )
    m.resource(secret, name="secret.{id}", **OWNED)
    m.start(page(id=1), secret(id=2, owner_id=1), secret(id=3, owner_id=2))
    assert [m.seen(sa.select(page.id), who) for who in (1, 2, 3)] == [[1, 2], [1, 3], [1]]
    assert m.seen(sa.select(secret.owner_id), 1) == [1]
    assert m.admitted(lambda: m.s.delete(m.held(secret, 2))) == [1]
    assert m.admitted(lambda: m.s.add(page())) == [1, 2, 3]
    with pytest.raises(UsageError, match="would write rows that are protected"):
        m.admitted(lambda: m.s.add(page(kind="secret")))


def test_a_second_class_on_the_same_table_gets_around_nothing(m):
    doc = m.model("Doc", owner_id=number())
    twin = type("Twin", (m.base,), {"__table__": doc.__table__})
    m.resource(doc, name="doc.{id}", **OWNED)
    m.start(doc(id=1, owner_id=1))
    assert [m.seen(sa.select(twin.id), who) for who in (1, 2)] == [[1], []]
    with acting_as(m.app, 2):
        held = m.held(twin, 1)
        assert m.s.get(twin, held.id) is None
    with pytest.raises(UsageError, match="Twin is not declared"):
        m.admitted(lambda: m.s.add(twin(owner_id=2)))


@pytest.mark.parametrize("m", ["postgresql"], indirect=True)
@pytest.mark.parametrize("is_translated", [False, True])
def test_a_table_in_a_schema(m, is_translated):
    with m.engine.begin() as connection:
        connection.exec_driver_sql("CREATE SCHEMA tenant")
    if is_translated:
        m.engine.update_execution_options(schema_translate_map={None: "tenant"})
    place = None if is_translated else {"schema": "tenant"}
    doc = m.model("Doc", owner_id=number(), __table_args__=place)
    m.resource(doc, name="doc.{id}", **OWNED)
    m.start(doc(id=1, owner_id=1), doc(id=2, owner_id=2))
    other = orm.aliased(doc)
    assert m.seen(sa.select(doc.id + other.id).outerjoin(other, sa.true()), 2) == [4]
    assert m.admitted(lambda: m.s.delete(m.held(doc, 1))) == [1]


def test_folders_with_uuids_and_a_load_function_form_no_circle(m):
    folder = m.model("Folder", id=key(sa.Uuid), parent_id=number(sa.Uuid), owner_id=number())
    options = OWNED | {"parent": ["folder.{parent_id}", "top"], "container": True}
    m.resource(folder, name="folder.{id}", load=lambda id: m.s.get(folder, id), **options)
    a, b, c, d = (uuid.UUID(int=n) for n in range(1, 5))
    m.start(folder(id=a, owner_id=1), folder(id=b, parent_id=a), folder(id=c, owner_id=2))

    def move(id, parent):
        return lambda: setattr(m.held(folder, id), "parent_id", parent)

    def own_and_fill():
        m.held(folder, a).owner_id = 3
        m.s.add(folder(id=d, parent_id=b))

    assert m.seen(sa.select(folder.id), 1) == [a, b]
    assert m.admitted(move(b, None)) == [1]
    assert m.admitted(move(b, c)) == [1]
    assert m.admitted(move(a, b), [1, 9]) == []
    assert m.admitted(own_and_fill) == [1]
    assert m.admitted(lambda: m.s.add(folder(id=d, parent_id=d, owner_id=3))) == []


@pytest.mark.parametrize("is_private", [False, True])
@pytest.mark.parametrize(
    "closing",
    [
        {"private": "is_private"},
        {"published": "is_open"},
        {"rules": [Forbid(when="is_private", unless="audit")]},
    ],
)
def test_nobody_gets_into_a_closed_row_by_moving_what_holds_it(m, closing, is_private):
    folder = m.model("Folder", parent_id=number(), owner_id=number(), editor_id=number())
    doc = m.model(
        "Doc", folder_id=number(), is_private=sa.Column(sa.Boolean), is_open=sa.Column(sa.Boolean)
    )
    rules = [*OWNED["rules"], Allow(["view", "core.delete"], user="editor_id")]
    options = {"parent": ["folder.{parent_id}", "top"], "container": True, "rules": rules}
    m.resource(folder, name="folder.{id}", **OWNED | options)
    m.resource(doc, name="doc.{id}", parent="folder.{folder_id}", **closing)
    folders = folder(id=1, owner_id=1, editor_id=2), folder(id=2, parent_id=1)
    others = folder(id=3, owner_id=2), folder(id=4, owner_id=3)
    m.start(
        *folders, *others, doc(id=1, folder_id=2, is_private=is_private, is_open=not is_private)
    )

    def move(parent):
        return lambda: setattr(m.held(folder, 1), "parent_id", parent)

    def move_and_then_own():
        m.s.add(new := folder(id=5))
        move(5)()
        m.s.flush()
        new.owner_id = int(current_identity.user_id)

    assert m.admitted(move(4)) == [1, 2]
    assert m.admitted(move(3)) == m.admitted(move_and_then_own) == ([1] if is_private else [1, 2])


def test_a_link_with_a_composite_key_is_replaced_but_never_rekeyed(m):
    role = sa.Column(sa.String(9))
    seat = m.model("Seat", id=None, doc_id=key(sa.ForeignKey("doc.id")), user_id=key(), role=role)
    doc = m.model(
        "Doc", owner_id=number(), seats=orm.relationship(seat, cascade="all, delete-orphan")
    )
    rules = [*OWNED["rules"], Allow("view", via="seats", user="user_id")]
    rules.append(Allow("core.admin", via="seats", user="user_id", when={"role": "admin"}))
    m.resource(doc, name="doc.{id}", **OWNED | {"rules": rules, "container": True})
    m.resource(seat, name="seat.{doc_id}.{user_id}", parent="doc.{doc_id}")
    m.start(doc(id=1, owner_id=1, seats=[seat(user_id=2)]))
    assert m.admitted(
        lambda: setattr(m.held(doc, 1), "seats", [seat(user_id=2, role="admin")]), [1, 2]
    ) == [1]
    assert m.admitted(lambda: setattr(m.held(seat, (1, 2)), "user_id", 3)) == []
    assert m.admitted(lambda: m.s.delete(m.held(seat, (1, 2)))) == [1, 2]


def test_a_class_on_a_link_table_and_a_column_at_its_far_end(m):
    person = m.model("Person", is_active=sa.Column(sa.Boolean), title=number())
    share = m.model(
        "Share",
        doc_id=number(sa.ForeignKey("doc.id")),
        person_id=number(sa.ForeignKey("person.id")),
    )
    doc = m.model(
        "Doc", owner_id=number(), readers=orm.relationship(person, "share", viewonly=True)
    )
    rules = [*OWNED["rules"], Allow("view", via="readers", user="id", when="is_active")]
    m.resource(doc, name="doc.{id}", **OWNED | {"rules": rules})
    m.start(
        *(person(id=id) for id in (1, 2, 3)),
        doc(id=1, owner_id=1),
        share(id=1, doc_id=1, person_id=2),
    )
    assert m.admitted(lambda: m.s.add(share(doc_id=1, person_id=3))) == [1]
    assert m.admitted(lambda: setattr(m.s.get(share, 1), "person_id", 3)) == [1]
    assert m.admitted(lambda: m.s.delete(m.s.get(share, 1))) == [1, 2]
    assert m.admitted(lambda: setattr(m.s.get(person, 2), "is_active", True)) == [1]
    assert m.admitted(lambda: setattr(m.s.get(person, 2), "title", 1)) == [1, 2, 3]
    assert m.admitted(lambda: setattr(m.s.get(person, 3), "is_active", True)) == [1, 2, 3]
    seed(m.app, share(doc_id=1, person_id=4))
    assert m.admitted(lambda: m.s.add(person(id=4, is_active=True))) == [1]
    assert m.admitted(lambda: m.s.add(person(id=5, is_active=True))) == [1, 2, 3]
    with pytest.raises(UsageError, match="cannot be judged"):
        m.admitted(lambda: m.s.query(person).update({"is_active": True}))


@pytest.mark.parametrize("lazy", ["dynamic", "raise", "selectin"])
def test_hidden_children_go_however_the_collection_is_loaded(m, lazy):
    doc = m.model("Doc", room_id=number(sa.ForeignKey("room.id")), is_private=sa.Column(sa.Boolean))
    room = m.model(
        "Room", docs=orm.relationship(doc, lazy=lazy, cascade="all, delete"), owner_id=number()
    )
    rules = [Allow(["view", "core.delete"], user="owner_id")]
    m.resource(room, name="room.{id}", container=True, **OWNED | {"rules": rules})
    m.resource(doc, name="doc.{id}", parent="room.{room_id}", private="is_private")
    m.start(room(id=1, owner_id=1), doc(id=1, room_id=1), doc(id=2, room_id=1, is_private=True))
    with acting_as(m.app, 1):
        m.s.delete(m.s.get(room, 1))
        m.s.commit()
    assert m.seen(sa.select(doc.id), SYSTEM) == []


def test_a_rule_that_follows_a_many_to_one(m):
    desk = m.model("Desk", clerk_id=number())
    doc = m.model(
        "Doc",
        owner_id=number(),
        desk_id=number(sa.ForeignKey("desk.id")),
        desk=orm.relationship(desk),
    )
    rules = [*OWNED["rules"], Allow(["view", "core.edit"], via="desk", user="clerk_id")]
    m.resource(doc, name="doc.{id}", **OWNED | {"rules": rules})
    m.start(desk(id=1, clerk_id=2), desk(id=2, clerk_id=3), doc(id=1, owner_id=1, desk_id=1))
    assert m.admitted(lambda: setattr(m.s.get(desk, 1), "clerk_id", 3)) == [1]
    assert m.admitted(lambda: setattr(m.held(doc, 1), "desk_id", 2)) == [1]
    assert m.admitted(lambda: m.s.add(doc(desk_id=2))) == [3]


def test_a_link_that_the_join_leaves_out_is_judged_all_the_same(m):
    seat = m.model(
        "Seat",
        doc_id=number(sa.ForeignKey("doc.id")),
        user_id=number(),
        is_on=sa.Column(sa.Boolean),
    )
    join = "and_(Doc.id == Seat.doc_id, Seat.is_on == True)"
    doc = m.model("Doc", owner_id=number(), seats=orm.relationship(seat, primaryjoin=join))
    rules = [*OWNED["rules"], Allow("view", via="seats", user="user_id")]
    m.resource(doc, name="doc.{id}", **OWNED | {"rules": rules})
    seats = (
        seat(id=1, doc_id=1, user_id=2, is_on=True),
        seat(id=2, doc_id=1, user_id=3, is_on=False),
    )
    m.start(doc(id=1, owner_id=1), doc(id=2), *seats)

    def change(id, **values):
        return lambda: [setattr(m.s.get(seat, id), *each) for each in values.items()]

    assert m.admitted(lambda: m.s.add(seat(doc_id=1, user_id=3, is_on=False))) == [1]
    assert m.admitted(change(2, is_on=True)) == [1]
    assert m.admitted(change(1, is_on=False)) == [1, 2]
    assert m.admitted(change(1, is_on=False, doc_id=2)) == []


def test_a_new_team_inherits_no_row_that_named_the_last_with_its_key(m):
    team = m.model("Team", lead_id=number())
    doc = m.model("Doc", owner_id=number(), team_id=number())
    m.resource(
        team,
        name="team.{id}",
        parent="top",
        read="view",
        team=True,
        rules=[Members(user="lead_id")],
    )
    rules = [*OWNED["rules"], Allow("view", team="team.{team_id}")]
    m.resource(doc, name="doc.{id}", **OWNED | {"rules": rules})
    m.start(doc(id=1, owner_id=1, team_id=5))
    for who, id, wanted in ((2, 4, [2]), (2, 5, []), (1, 5, [1])):
        assert m.admitted(lambda: m.s.add(team(id=id, lead_id=who)), [who]) == wanted  # noqa: B023


def test_rights_on_a_carrier_do_not_take_a_row_that_lives_elsewhere(m):
    room = m.model("Room", owner_id=number())
    doc = m.model(
        "Doc", room_id=number(), author_id=number(), list_id=number(sa.ForeignKey("list.id"))
    )
    reading_list = m.model("List", owner_id=number(), docs=orm.relationship(doc))
    rules = [*OWNED["rules"], Allow("view", via="docs", user="author_id")]
    m.resource(room, name="room.{id}", container=True, **OWNED)
    m.resource(reading_list, name="list.{id}", **OWNED | {"rules": rules})
    m.resource(doc, name="doc.{id}", parent="room.{room_id}", create="edit")
    m.start(room(id=1, owner_id=1), reading_list(id=1, owner_id=2), doc(id=1, room_id=1))
    assert m.admitted(lambda: m.s.add(doc(room_id=1, list_id=1)), [1, 2, 9]) == [9]
    assert m.admitted(lambda: setattr(m.held(doc, 1), "list_id", 1), [1, 2, 9]) == [9]
