"""Filtered lists, lists of sites, and the asset picker."""

import random
import tempfile
from statistics import median

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from flask_assetacl import SYSTEM, MemoryStore, Policy, admin, sites
from flask_assetacl.sql import allowed
from tests.support import databases, workload
from tests.support.apps import client_for, make_app
from tests.support.policies import policy

from .measuring import CPU, WALL, Row, as_long, duration, in_turns, seconds
from .objects import with_one_prefix

ROWS = 1_000_000


class Base(DeclarativeBase):
    pass


class Item(Base):
    __tablename__ = "items"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    category_id: Mapped[int]
    title: Mapped[str] = mapped_column(sa.String(40))


def rows():
    for kind in databases.available_kinds():
        with tempfile.TemporaryDirectory() as directory, databases.Databases(directory) as made:
            yield first_page_row(made.new_engine(kind), kind)
    yield sites_row()
    yield picker_row()


def first_page_row(engine, kind):
    app = make_app(Policy.from_dict(with_one_prefix(workload.policy(1))))
    app.acl.resource(Item, name="app.item.{id}", parent="app.category.{category_id}")
    rng = random.Random(1)
    Base.metadata.create_all(engine)
    with engine.begin() as connection:
        items = [
            {"id": n, "category_id": rng.randrange(200), "title": "x" * 30} for n in range(ROWS)
        ]
        connection.execute(Item.__table__.insert(), items)

    categories = {}
    for user in map(str, range(1, 101)):
        who = app.acl.identity(user)
        if found := [n for n in range(200) if who.can("core.edit", f"app.category.{n}")]:
            categories[user] = found
    first = sa.select(Item).order_by(Item.id.desc()).limit(20)
    with Session(engine) as session:

        def filtered(user):
            condition = allowed(Item, "core.edit", identity=app.acl.identity(user))
            return session.scalars(first.where(condition)).all()

        def by_hand(user):
            return session.scalars(first.where(Item.category_id.in_(categories[user]))).all()

        with databases.queries_on(engine) as queries:
            assert all(filtered(user) == by_hand(user) for user in categories)
        assert len(queries) == 2 * len(categories)
        ways = {way: lambda way=way: list(map(way, categories)) for way in (filtered, by_hand)}
        rounds = in_turns(ways, rounds=15, clock=CPU if kind == "sqlite" else WALL)
        time = {way: [each / len(categories) for each in rounds[way]] for way in ways}
    measure = f"the first 20 of 1,000,000 rows, {kind}"
    return as_long(measure, time[filtered], time[by_hand], "a hand-written `IN`")


def sites_row():
    def listing(count):
        store = MemoryStore(policy())
        with store.edit(by=SYSTEM) as tx:
            for id in range(count):
                sites.add(tx, id)
                sites.set_role(tx, id // 3, "write", id)
        return lambda: sites.ids("view", identity=store.identity(1))

    time = in_turns({count: listing(count) for count in (10, 10_000)}, 31, 100, CPU)
    return as_long("`sites.ids` among 10,000 sites", time[10_000], time[10], "among 10")


def picker_row():
    assets = {
        f"content.page.{n}": {"parent": "content", "title": f"Page {n}"} for n in range(100_000)
    }
    app = make_app(MemoryStore(policy(assets=assets)))
    app.register_blueprint(admin.create_blueprint())
    client = client_for(app, "admin")

    def get(query):
        assert "Page " in client.get(f"/access/assets?{query}").text

    first = seconds(lambda: get(""), CPU)
    time = in_turns({"page": lambda: get(""), "search": lambda: get("q=99999")}, 9, clock=CPU)
    ours = ", ".join(f"{duration(median(each))} a {what}" for what, each in time.items())
    return Row("the asset picker, 100,000 assets", ours, f"the first request {duration(first)}")
