"""1,000,000 documents in 100,000 nested folders, beside the recursive query one would write."""

import random
import tempfile
from functools import partial
from itertools import product
from statistics import median

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from flask_assetacl import Policy
from flask_assetacl.sql import allowed, viewable
from tests.support import databases
from tests.support.apps import make_app

from .measuring import Row, as_long, duration, in_turns

FOLDERS = 100_000
FOLDERS_OF_AN_ORG = 1_000
DEPTH = 8
ROUNDS = 15
# Their ids are beyond those that own folders and write documents.
SHARER, ADMINISTRATOR = 1_000_001, 1_000_002


class Base(DeclarativeBase):
    pass


class Org(Base):
    __tablename__ = "orgs"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    owner_id: Mapped[int] = mapped_column(index=True)


class Folder(Base):
    __tablename__ = "folders"
    __table_args__ = (sa.Index("folders_by_parent", "parent_id", "org_id"),)
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    parent_id: Mapped[int | None]
    org_id: Mapped[int]
    owner_id: Mapped[int] = mapped_column(index=True)


class Doc(Base):
    __tablename__ = "docs"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    folder_id: Mapped[int] = mapped_column(index=True)
    author_id: Mapped[int] = mapped_column(index=True)
    title: Mapped[str] = mapped_column(sa.String(40))


def rows():
    for kind in databases.available_kinds():
        with tempfile.TemporaryDirectory() as directory, databases.Databases(directory) as made:
            engine = made.new_engine(kind)
            shares = fill(engine, FOLDERS)
            with Session(engine) as session:
                yield from measure(session, shares, kind)


def fill(engine, count):
    """Return ten folders to share, all near the top of their organisations."""
    rng, folders, depths = random.Random(1), [], []
    for id in range(count):
        org, place = divmod(id, FOLDERS_OF_AN_ORG)
        parent = None
        while place >= 10 and (parent is None or depths[parent] == DEPTH):
            parent = rng.randrange(id - place, id)
        depths.append(1 if parent is None else depths[parent] + 1)
        folders.append({"id": id, "parent_id": parent, "org_id": org, "owner_id": id // 10})
    orgs = [{"id": id, "owner_id": id or ADMINISTRATOR} for id in range(org + 1)]
    Base.metadata.create_all(engine)
    with engine.begin() as connection:
        connection.execute(sa.insert(Org), orgs)
        connection.execute(sa.insert(Folder), folders)
        for first in range(0, count * 10, count):
            docs = [
                {"id": id, "folder_id": rng.randrange(count), "author_id": id // 100}
                for id in range(first, first + count)
            ]
            for doc in rng.sample(docs, 2):
                doc["author_id"] = rng.choice((SHARER, ADMINISTRATOR))
            connection.execute(sa.insert(Doc), [{**doc, "title": "x" * 30} for doc in docs])
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        analyze = {"sqlite": "ANALYZE", "postgresql": "VACUUM ANALYZE"}
        connection.exec_driver_sql(
            analyze.get(engine.dialect.name, "ANALYZE TABLE orgs, folders, docs")
        )
    return rng.sample([id for id, depth in enumerate(depths) if depth in (2, 3)], 10)


def app_for(shares, by_author):
    share = {"item": True, "allow": {"doc.edit": [f"user:{SHARER}"]}}
    assets = {"orgs": {}, **{f"folder.{id}": share for id in shares}}
    app = make_app(Policy.from_dict({"groups": {"Public": {}}, "assets": assets}))
    container = {"container": True, "allow": {"core.admin": "owner_id"}, "load": lambda id: None}
    app.acl.resource(Org, name="org.{id}", parent="orgs", **container)
    parents = ["folder.{parent_id}", "org.{org_id}"]
    app.acl.resource(Folder, name="folder.{id}", parent=parents, **container)
    authors = {"allow": {"doc.edit": "author_id"}} if by_author else {}
    app.acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}", **authors)
    return app


def by_hand(user, shares, by_author):
    """Knows which of the two the user is, and looks for no deny, circle or missing folder."""
    if user == SHARER:
        top = sa.select(Folder.id).where(Folder.id.in_(shares))
    else:
        top = sa.select(Folder.id).join(Org, Org.id == Folder.org_id)
        top = top.where(Org.owner_id == user, Folder.parent_id.is_(None))
    tree = top.cte(recursive=True)
    tree = tree.union(sa.select(Folder.id).join(tree, Folder.parent_id == tree.c.id))
    inside = Doc.folder_id.in_(sa.select(tree.c.id))
    return sa.or_(inside, Doc.author_id == user) if by_author else inside


def first_page(session, condition):
    return session.scalars(
        sa.select(Doc).where(condition()).order_by(Doc.id.desc()).limit(20)
    ).all()


def count(session, condition):
    return session.scalar(sa.select(sa.func.count()).select_from(Doc).where(condition()))


def editable(app, user):
    return allowed(Doc, "doc.edit", identity=app.acl.identity(user))


def measure(session, shares, kind):
    people = {SHARER: "10 shares", ADMINISTRATOR: "an organisation's administrator"}
    queries = {first_page: "the first 20", count: "the count"}
    for by_author, user, query in product((False, True), people, queries):
        ours = partial(query, session, partial(editable, app_for(shares, by_author), user))
        base = partial(query, session, partial(by_hand, user, shares, by_author))
        assert ours() == base()
        assert base()
        time = in_turns({ours: ours, base: base}, ROUNDS)
        name = f"{queries[query]}, {kind}: {people[user]}{', and authors may edit' * by_author}"
        yield as_long(name, time[ours], time[base], "a hand-written query")

    app = app_for(shares, by_author=False)
    who = app.acl.identity(SHARER)
    for place, identity in (
        ("all", who),
        ("one organisation's", who.limited_to([], under="org.0")),
    ):
        page = partial(first_page, session, partial(viewable, Doc, identity=identity))
        assert len(page()) == 20
        time = median(in_turns({page: page}, rounds=5)[page])
        yield Row(f"the first 20, {kind}: `viewable` in {place} folders", duration(time))
