import itertools
import json
import random
import re

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import Policy, UsageError
from flask_assetacl.sql import allowed, viewable
from tests.support import random_policies
from tests.support.apps import make_app
from tests.support.column_types import KEYS, LEVELS, TEXT, decorator
from tests.support.naive import Naive
from tests.support.policies import policy


def mapped(table="items", base=None, **types):
    columns = {name: sa.Column(each) for name, each in types.items()}
    number = sa.Column(sa.Integer, primary_key=True, autoincrement=False)
    body = {"__tablename__": table, "number": number, **columns}
    return type(table.title(), (base or orm.declarative_base(),), body)


def respelt(document, categories, users):
    """Give the categories and the users of a random policy ids that the columns can hold."""
    text = json.dumps({**document, "members": {}})
    for start, ids in (("app.category.", categories), ("user:", users)):
        text = re.sub(
            rf'"{start}(\d)"', lambda m, s=start, i=ids: json.dumps(s + i[int(m[1]) - 1]), text
        )
    members = {users[int(id) - 1]: groups for id, groups in document["members"].items()}
    return {**json.loads(text), "members": members}


def test_a_filter_selects_what_the_check_allows_whatever_the_column_types(engine):
    rng, sizes = random.Random(1), set()
    # Each type has each role once.
    roles = [rng.sample(list(KEYS), len(KEYS)) for _ in range(3)]
    for seed, names in enumerate(zip(*roles, itertools.cycle(LEVELS))):
        key, parent, owner, level = *(KEYS[name] for name in names[:3]), LEVELS[names[3]]
        kinds = {"id": key, "category": parent, "owner": owner, "level": level}
        cls = mapped(f"items{seed}", **{name: kind.type for name, kind in kinds.items()})
        items = [f"app.item.{text}" for text in key.texts]
        document = respelt(random_policies.document(seed, items=items), parent.texts, owner.texts)
        document["assets"]["root"].setdefault("allow", {})["core.edit.own"] = ["G0"]
        app = make_app(Policy.from_dict(document))
        names_of = {"name": "app.item.{id}", "parent": "app.category.{category}"}
        app.acl.resource(cls, **names_of, owner="owner", level="level")
        drawn = [
            {name: rng.randrange(len(kind.values)) for name, kind in kinds.items()}
            for _ in range(40)
        ]
        with orm.Session(engine) as session:
            cls.metadata.create_all(session.connection())
            values = [{name: kinds[name].values[n] for name, n in row.items()} for row in drawn]
            session.execute(sa.insert(cls), [{"number": n, **v} for n, v in enumerate(values)])
            rows = session.scalars(sa.select(cls).order_by(cls.number)).all()
            for user in (None, *owner.texts):
                who, naive = app.acl.identity(user), Naive(document, user)
                editable, visible = set(), set()
                for row, at in zip(rows, drawn, strict=True):
                    above = f"app.category.{parent.texts[at['category']]}"
                    path = [items[at["id"]], *naive.path(above)] if naive.in_tree(above) else None
                    owns = owner.texts[at["owner"]] == user
                    if any(
                        naive.can_along(a, path) for a in ("core.edit", "core.edit.own")[: 1 + owns]
                    ):
                        editable.add(row)
                    is_open = (1, 2, 4, None)[at["level"]] in naive.view_levels
                    if naive.is_super_user or (is_open and naive.can_view_along(path)):
                        visible.add(row)
                assert {row for row in rows if who.can_view(row)} == visible, names
                assert {r for r in rows if who.can("core.edit", r, or_own=True)} == editable, names
                for condition, expected in (
                    (allowed(cls, "core.edit", or_own=True, identity=who), editable),
                    (viewable(cls, identity=who), visible),
                ):
                    assert set(session.scalars(sa.select(cls).where(condition))) == expected, names
                    sizes.add(len(expected))
    assert len(sizes) > 15


class Converted(sa.TypeDecorator):
    impl, cache_ok = sa.String, True

    def column_expression(self, column):
        return sa.func.lower(column)


def salted():
    salts = itertools.count(1000)
    return decorator(TEXT, lambda v: f"{next(salts)}{v}", lambda v: v[4:])


UNUSABLE = {
    "not stored as": sa.Float(),
    "has the database convert": Converted(),
    "none of the values": decorator(TEXT, load=lambda text: {"unguessable": 1}[text]),
    "in one way": salted(),
    "its text leads back": decorator(TEXT, load=str.upper),
}


@pytest.mark.parametrize("user", [None, "editor", "super"])
@pytest.mark.parametrize("role", ["id", "category", "owner", "level"])
@pytest.mark.parametrize("why", UNUSABLE)
def test_a_type_that_cannot_work_fails_on_first_use_whatever_the_rules(why, role, user):
    types = dict.fromkeys(("id", "category", "owner", "level"), sa.Integer)
    cls = mapped(**{**types, role: UNUSABLE[why]})
    app = make_app(policy())
    app.acl.resource(cls, name="i.{id}", parent="none.{category}", owner="owner", level="level")
    who = app.acl.identity(user)
    with pytest.raises(UsageError, match=f"Items.{role} is a .*{why}"):
        viewable(cls, identity=who) if role == "level" else allowed(cls, "x", identity=who)


def test_a_uuid_is_no_level():
    cls, app = mapped(level=sa.Uuid), make_app(policy())
    app.acl.resource(cls, name="i.{number}", level="level")
    with pytest.raises(UsageError, match="neither the id nor the name"):
        viewable(cls, identity=app.acl.identity())


def test_a_deny_holds_on_a_row_that_was_written_around_its_type(engine):
    cls = mapped(id=KEYS["EmailType"].type)
    app = make_app(policy(assets={"i.A@host": {"item": True, "deny": {"core.edit": "Editor"}}}))
    app.acl.resource(cls, name="i.{id}", parent="content")
    with orm.Session(engine) as session:
        cls.metadata.create_all(session.connection())
        session.execute(sa.text("INSERT INTO items VALUES (1, 'A@host'), (2, 'a@host')"))
        condition = allowed(cls, "core.edit", identity=app.acl.identity("editor"))
        assert session.scalars(sa.select(cls.number).where(condition)).all() == [2]
