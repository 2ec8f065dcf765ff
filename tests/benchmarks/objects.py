"""One check on one of the app's objects, beside Pyramid."""

import random
import re
from dataclasses import dataclass
from itertools import starmap

import sqlalchemy as sa
from pyramid.authorization import ALL_PERMISSIONS, ACLHelper, Allow
from sqlalchemy.orm import Session, registry

from flask_assetacl import Identity, Policy
from tests.support import workload
from tests.support.apps import make_app
from tests.support.naive import Naive

from . import peers
from .checks import beside_pyramid, naive_answers

USERS = 1_000
CHECKS = 20_000


def rows():
    yield next(category_rows("an object", as_they_are))
    yield from category_rows("a SQLAlchemy row", through_sqlalchemy)
    yield container_row("a SQLAlchemy row", through_sqlalchemy)


def as_they_are(cls, values):
    return [cls(**each) for each in values]


def through_sqlalchemy(cls, values):
    """Map the class, and return its rows as a query has loaded them."""
    mappers, engine = registry(), sa.create_engine("sqlite://")
    columns = (sa.Column(name, sa.Integer, primary_key=name == "id") for name in values[0])
    table = sa.Table("objects", mappers.metadata, *columns)
    mappers.map_imperatively(cls, table)
    table.create(engine)
    with Session(engine) as session:
        session.execute(table.insert(), values)
        loaded = session.scalars(sa.select(cls).order_by(cls.id)).all()
    engine.dispose()
    return loaded


def with_one_prefix(document):
    """One class holds the items of all ten components, so their names share a prefix."""

    def renamed(name):
        return name and re.sub(r"^app\d\.", "app.", name)

    assets = document["assets"].items()
    assets = {renamed(name): {**a, "parent": renamed(a.get("parent"))} for name, a in assets}
    return {**document, "assets": assets}


def category_rows(kind, stored):
    """The workload's items become objects. Each keeps its rule, and has an owner and a level."""

    @dataclass(eq=False)
    class Item:
        id: int
        category_id: int
        author_id: int
        access: int

    rng, tree = random.Random(4), with_one_prefix(workload.policy(1))
    levels = ["Public"] * 32 + list(tree["levels"])
    assets, values = {}, []
    for name, asset in tree["assets"].items():
        assets[name] = dict(asset)
        if ".category." in name:
            asset["level"] = assets[name]["level"] = rng.choice(levels)
        elif ".item." in name:
            assets[name]["item"], asset["level"] = True, rng.choice(levels)
            category = int(assets[name].pop("parent").rpartition(".")[2])
            level = tree["levels"][asset["level"]]["id"]
            row = {"id": len(values), "category_id": category, "access": level}
            values.append({**row, "author_id": rng.randint(1, USERS)})
    items = dict(zip((f"app.item.{v['id']}" for v in values), stored(Item, values), strict=True))
    users, names = list(tree["members"]), list(items)
    drawn = (map(rng.choice, (users, workload.ACTIONS, names)) for _ in range(CHECKS))
    checks = list(dict.fromkeys(map(tuple, drawn)))
    views = list(dict.fromkeys((user, name) for user, _, name in checks))

    def ours(ask, questions):
        app = make_app(Policy.from_dict({**tree, "assets": assets}))
        acl = app.acl
        parent = "app.category.{category_id}"
        acl.resource(Item, name="app.item.{id}", parent=parent, owner="author_id", level="access")
        identities = {user: acl.identity(user) for user in users}
        return ask, [(identities[user], *action, items[name]) for user, *action, name in questions]

    def pyramid():
        prepare, ask = peers.pyramid(tree)
        return ask, list(starmap(prepare, checks))

    expected = naive_answers(tree, Naive.can, checks)
    measure = f"`can` on {kind} in a stored category"
    yield beside_pyramid(measure, lambda: ours(Identity.can, checks), pyramid, expected)

    expected = naive_answers(tree, Naive.can_view, views)
    measure = f"`can_view` on {kind} in a stored category"
    row = beside_pyramid(measure, lambda: ours(Identity.can_view, views), pyramid, expected)
    # Pyramid has no view levels. It is asked for a permission on such objects, as above.
    yield row._replace(beside=row.beside.partition(" (")[0])


def container_row(kind, stored):
    """A document in a folder in a folder in an organisation. Each has an owner."""

    @dataclass(eq=False)
    class Org:
        id: int
        owner_id: int

    @dataclass(eq=False)
    class Folder:
        id: int
        owner_id: int
        parent_id: int | None
        org_id: int

    @dataclass(eq=False)
    class Doc:
        id: int
        owner_id: int
        folder_id: int

    rng = random.Random(5)

    def owned(cls, count, place=lambda id: {}):
        rows = [{"id": id, "owner_id": rng.randint(1, USERS), **place(id)} for id in range(count)]
        return stored(cls, rows)

    orgs = owned(Org, 20)
    folders = owned(
        Folder, 300, lambda id: {"parent_id": id % 100 if id >= 100 else None, "org_id": id % 20}
    )
    docs = owned(Doc, 1_000, lambda id: {"folder_id": 100 + id % 200})
    # Each user has been given one folder.
    shares = {user: rng.choice(folders) for user in range(1, USERS + 1)}
    assets = {"orgs": {}}
    for user, folder in shares.items():
        asset = assets.setdefault(f"folder.{folder.id}", {"item": True, "allow": {"core.edit": []}})
        asset["allow"]["core.edit"].append(f"user:{user}")
    drawn = (map(rng.choice, (list(shares), workload.ACTIONS, docs)) for _ in range(CHECKS))
    checks = list(dict.fromkeys(map(tuple, drawn)))

    def ours():
        app = make_app(Policy.from_dict({"groups": {"Public": {}}, "assets": assets}))
        owner = {"allow": {"core.admin": "owner_id"}}
        container = {"container": True, **owner}
        app.acl.resource(Org, name="org.{id}", parent="orgs", load=orgs.__getitem__, **container)
        parents, load = ["folder.{parent_id}", "org.{org_id}"], folders.__getitem__
        app.acl.resource(Folder, name="folder.{id}", parent=parents, load=load, **container)
        app.acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}", **owner)
        with app.test_request_context():
            for row in (*orgs, *folders):
                app.acl.get_or_404(type(row), row.id)
            identities = {user: app.acl.identity(user) for user in shares}
        return Identity.can, [(identities[user], *rest) for user, *rest in checks]

    def pyramid():
        contexts = {row: peers.Context() for row in (*orgs, *folders, *docs)}
        for row, context in contexts.items():
            context.__acl__ = [(Allow, f"user:{row.owner_id}", ALL_PERMISSIONS)]
        for user, folder in shares.items():
            contexts[folder].__acl__.append((Allow, f"user:{user}", ("core.edit",)))
        for row in folders:
            above = orgs[row.org_id] if row.parent_id is None else folders[row.parent_id]
            contexts[row].__parent__ = contexts[above]
        for row in docs:
            contexts[row].__parent__ = contexts[folders[row.folder_id]]
        principals = {user: frozenset({"Public", f"user:{user}"}) for user in shares}
        return ACLHelper().permits, [(contexts[doc], principals[u], a) for u, a, doc in checks]

    permits, questions = pyramid()
    expected = list(map(bool, starmap(permits, questions)))
    return beside_pyramid(f"`can` on {kind} three loaded containers deep", ours, pyramid, expected)
