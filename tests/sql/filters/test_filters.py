import enum
import random
import uuid

import pytest
import sqlalchemy as sa
from flask import g
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.dialects import mysql
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, aliased, mapped_column

from flask_assetacl import Policy, UsageError, current_identity
from flask_assetacl.sql import SQLStore, allowed, viewable
from tests.support import random_policies
from tests.support.apps import User, make_app
from tests.support.databases import queries_on, sql_store
from tests.support.naive import Naive
from tests.support.policies import policy


class Base(DeclarativeBase):
    pass


class Section(enum.Enum):
    ONE = "1"
    TWO = "2"


class Item(Base):
    __tablename__ = "items"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    category_id: Mapped[int | None]
    owner: Mapped[int | None]
    level: Mapped[int | None]


class Page(Base):
    """Everything as text, under the database's default collation."""

    __tablename__ = "pages"
    __table_args__ = {"mysql_charset": "utf8mb4"}
    number: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(sa.String(40))
    category_id: Mapped[str | None] = mapped_column(sa.String(40))
    owner: Mapped[str | None] = mapped_column(sa.String(40))
    level: Mapped[str | None] = mapped_column(sa.String(40))


class File(Base):
    __tablename__ = "files"
    id: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    category_id: Mapped[Section | None]
    owner: Mapped[int | None]
    level: Mapped[int | None]


COLUMNS = {
    Item: (range(1, 25), [1, 2, 3, 4, 99], [1, 2, 3], [1, 2, 4, 99]),
    Page: (
        ["a", "A", "a ", "ä", "%", "_", "'", "\\", '"', "😀", "😁", "1", "01", "a.b", ":x", "?"],
        ["1", "2", "3", "01", "1 ", "1.0", ""],
        ["1", "2", "02", "2 ", "stranger", "STRANGER", ""],
        ["L1", "L2", "l1", "L2 ", "1"],
    ),
    File: (
        [uuid.UUID(int=n * 7**40, version=4) for n in range(16)],
        list(Section),
        [1, 2],
        [1, 2, 4],
    ),
}


@pytest.fixture
def session(engine):
    Base.metadata.create_all(engine)
    with Session(engine) as session:
        yield session


def app_with(source, cls=Item, prefix="app", **options):
    app = make_app(source)
    names = {"name": f"{prefix}.item.{{id}}", "parent": f"{prefix}.category.{{category_id}}"}
    app.acl.resource(cls, **names, **{"owner": "owner", "level": "level", **options})
    return app


def naive_answer(naive, row, action, or_own, default_parent):
    parent = default_parent
    if row.category_id is not None:
        parent = f"app.category.{getattr(row.category_id, 'value', row.category_id)}"
    path = [f"app.item.{row.id}", *naive.path(parent)] if naive.in_tree(parent) else None
    is_owner = row.owner is not None and str(row.owner) == naive.user_id
    return naive.is_super_user or any(
        naive.can_along(each, path) and (is_owner or not each.endswith(".own"))
        for each in (action, action + ".own")[: 1 + or_own]
    )


@pytest.mark.parametrize("cls", COLUMNS)
def test_a_filter_selects_exactly_what_the_single_check_allows(session, cls):
    keys, *others = COLUMNS[cls]
    sizes = set()
    for seed in range(12):
        rng = random.Random(seed)
        session.execute(sa.delete(cls))
        for key in keys:
            category, owner, level = (rng.choice([*values, None]) for values in others)
            session.add(cls(id=key, category_id=category, owner=owner, level=level))
        rows = session.scalars(sa.select(cls)).all()
        document = random_policies.document(seed, items=[f"app.item.{key}" for key in keys])
        defaults = {"default_parent": "app", "default_level": "L1"} if seed % 3 == 0 else {}
        app = app_with(Policy.from_dict(document), cls, **defaults)

        def assert_selects(condition, expected, rows=rows):
            assert set(session.scalars(sa.select(cls).where(condition))) == expected
            assert set(session.scalars(sa.select(cls).where(~condition))) == set(rows) - expected
            sizes.add(len(expected))

        for user in random_policies.PEOPLE:
            who, naive = app.acl.identity(user), Naive(document, user)
            assert_selects(viewable(cls, identity=who), {r for r in rows if who.can_view(r)})
            other = rng.choice(random_policies.ACTIONS)
            for action, or_own in (("core.edit", True), ("core.edit.own", False), (other, False)):
                expected = {row for row in rows if who.can(action, row, or_own=or_own)}
                asked = action, or_own, defaults.get("default_parent")
                assert expected == {row for row in rows if naive_answer(naive, row, *asked)}
                assert_selects(allowed(cls, action, or_own=or_own, identity=who), expected)
    assert len(sizes) > 6


def test_an_action_that_is_denied_implies_nothing_in_a_list(session):
    source = policy(
        actions={"write": {"implies": ["read"]}},
        assets={
            "content": {"allow": {"write": ["Editor"]}},
            "content.category.2": {"deny": {"write": ["Editor"]}},
        },
    )
    session.add_all([Item(id=1, category_id=1), Item(id=2, category_id=2)])
    editor = app_with(source, Item, "content").acl.identity("editor")
    assert session.scalars(
        sa.select(Item.id).where(allowed(Item, "read", identity=editor))
    ).all() == [1]


def test_a_key_that_spells_another_asset_is_refused_by_both(session):
    app = app_with(policy(assets={"content.item.a.b": {}}), Page, "content")
    pages = [Page(id=id, category_id="1", level="Public") for id in ("a.b", "a.c")]
    session.add_all(pages)
    editor = app.acl.identity("editor")
    assert [editor.can("core.edit", page) for page in pages] == [False, True]
    for condition in (allowed(Page, "core.edit", identity=editor), viewable(Page, identity=editor)):
        assert session.scalars(sa.select(Page.id).where(condition)).all() == ["a.c"]


@pytest.mark.parametrize("cls", [Item, Page])
def test_100_000_items_with_rules_of_their_own(session, cls):
    denied = {"item": True, "deny": {"core.edit": "Editor"}}
    items = {f"content.item.{2 * n}": denied for n in range(100_000)}
    app = app_with(policy(assets=items), cls, "content")
    kind = int if cls is Item else str
    session.add_all(cls(id=kind(id), category_id=kind(1)) for id in (1, 2, 199_998, 199_999))
    condition = allowed(cls, "core.edit", identity=app.acl.identity("editor"))
    assert set(session.scalars(sa.select(cls.id).where(condition))) == {kind(1), kind(199_999)}


def test_a_deny_holds_on_an_unsigned_key_past_63_bits(new_engine):
    class Wide(sa.orm.declarative_base()):
        __tablename__ = "wide"
        id = mapped_column(mysql.BIGINT(unsigned=True), primary_key=True, autoincrement=False)

    denied = {"item": True, "deny": {"core.edit": "Editor"}}
    app = make_app(policy(assets={f"wide.{2**63}": denied}))
    app.acl.resource(Wide, name="wide.{id}", parent="content")
    engine = new_engine("mariadb")
    Wide.metadata.create_all(engine)
    with Session(engine) as session:
        session.add_all([Wide(id=2**63), Wide(id=2**63 + 1)])
        condition = allowed(Wide, "core.edit", identity=app.acl.identity("editor"))
        assert session.scalars(sa.select(Wide.id).where(condition)).all() == [2**63 + 1]


def test_filters_compose_with_aliases_joins_counts_and_pages(engine, session):
    session.add_all(Item(id=n, category_id=n % 3 + 1, level=1, owner=n // 2) for n in range(90))
    session.commit()
    sql_store(engine, policy())
    app = app_with(SQLStore(engine), prefix="content")
    app.config["SQLALCHEMY_DATABASE_URI"] = engine.url
    db = SQLAlchemy(app)
    with app.test_request_context():
        g._login_user = User("editor")
        twin = aliased(Item)
        pairs = sa.select(Item.id, twin.id).join(twin, twin.owner == Item.owner)
        found = session.execute(pairs.where(allowed(Item, "core.edit"), viewable(twin))).all()
        assert len(found) == 60
        assert {id % 3 for id, _ in found} == {0}

        g._login_user = User("author")
        page = db.paginate(sa.select(Item).where(viewable(Item)).order_by(Item.id), per_page=20)
        assert (page.total, [item.id for item in page.items]) == (30, list(range(0, 60, 3)))

        rows = session.scalars(sa.select(Item)).all()
        with queries_on(engine) as queries:
            assert sum(map(current_identity.can_view, rows)) == 30
            assert not any(current_identity.can("core.edit", row, or_own=True) for row in rows)
            session.scalars(sa.select(Item).where(viewable(Item)).limit(20)).all()
        assert len(queries) == 1
        db.session.remove()
        db.engine.dispose()


@pytest.mark.parametrize("user", ["editor", "super"])
def test_a_programmers_mistake_is_named(user):
    app = app_with(policy(), owner=None)
    who = app.acl.identity(user)
    with pytest.raises(UsageError, match="needs an owner"):
        allowed(Item, "core.edit", or_own=True, identity=who)
    with pytest.raises(TypeError, match="not declared"):
        viewable(Page, identity=who)
    with pytest.raises(TypeError, match="mapped class"):
        viewable(Item.__table__, identity=who)


def test_a_rule_on_another_spelling_of_a_number_is_on_no_row(session):
    shared = {"item": True, "allow": {"core.edit": "user:member"}}
    keys = ("2", "-3", "01", "-0", "+1", "1_0", "1.0", "١", "9" * 30)
    source = policy(assets={f"content.item.{key}": shared for key in keys})
    session.add_all(rows := [Item(id=id, category_id=1) for id in (-3, 0, 1, 2, 10)])
    who = app_with(source, Item, "content").acl.identity("member")
    listed = session.scalars(sa.select(Item).where(allowed(Item, "core.edit", identity=who)))
    assert {row.id for row in listed} == {r.id for r in rows if who.can("core.edit", r)} == {-3, 2}


def test_a_parent_whose_number_no_column_can_hold_matches_no_row(session):
    source = policy(assets={f"content.category.{-(2**63) - 1}": {"parent": "content"}})
    session.add(Item(id=1, category_id=1))
    if session.bind.dialect.name == "sqlite":
        # SQLite would round that number to this one.
        session.add(Item(id=2, category_id=-(2**63)))
    editor = app_with(source, Item, "content").acl.identity("editor")
    condition = allowed(Item, "core.edit", identity=editor)
    assert session.scalars(sa.select(Item.id).where(condition)).all() == [1]
