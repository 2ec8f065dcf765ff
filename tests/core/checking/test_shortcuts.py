"""Each quick way to an answer is held equal to the long one."""

import random
from collections import Counter
from contextlib import suppress
from enum import IntEnum
from itertools import product
from uuid import UUID

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import SYSTEM, MemoryStore, Policy, PolicyError, UsageError
from flask_assetacl.core.checking import layouts, packing, shortcut
from flask_assetacl.core.checking.identity import checker_of
from flask_assetacl.core.checking.masks import Bits
from tests.support import random_policies
from tests.support.apps import make_app
from tests.support.naive import Naive
from tests.support.random_policies import ACTIONS, PEOPLE

ASKED = [*ACTIONS, "read.own", "unmentioned"]
Number = IntEnum("Number", "ONE TWO")
KEYS = {
    "int": [0, 1, 2, 3, 4],
    "str": ["a", "A", "", "1", "a.b"],
    "uuid": [UUID(int=n) for n in range(5)],
    "mixed": [1, "2", UUID(int=3), Number.TWO, True],
}
ATTRIBUTES = ("id", "folder", "category", "owner", "editor", "level", "published")


@pytest.fixture(params=["packed", "in tables"])
def representation(request, monkeypatch):
    if request.param == "in tables":
        monkeypatch.setattr(packing, "MOST_BITS", -1)


def test_packed_rules_are_those_of_the_persons_groups():
    groups, kinds, bits = ["a", "b", "c"], [("x", True), ("x", False), ("y", True)], Bits()
    packer, rules = packing.Packing(groups, kinds, bits), list(product(groups, kinds))
    for on_asset, of_person in product(range(2 ** len(rules)), range(2 ** len(groups))):
        there = [rule for n, rule in enumerate(rules) if on_asset >> n & 1]
        theirs = [group for n, group in enumerate(groups) if of_person >> n & 1]
        packed = sum(packer.rule(*rule) for rule in there) & packer.of_groups(theirs)
        held = packer.unpack((packed + packer.ones) & packer.spares)
        assert set(bits.kinds_in(held)) == {kind for group, kind in there if group in theirs}


def test_names_get_the_naive_answers_whoever_asked_first(representation):
    for seed in range(30):
        document = random_policies.document(seed)
        policy = Policy.from_dict(document)
        identities = {id: policy.identity(id) for id in PEOPLE}
        naive = {id: Naive(document, id) for id in PEOPLE}
        for action in ASKED:
            policy.identity("1").limited_to("read").can(action)
        checks = list(product(PEOPLE, ASKED, document["assets"]))
        random.Random(seed).shuffle(checks)
        for id, action, name in checks:
            assert identities[id].can(action, name) is naive[id].can(action, name), (seed, id)


def test_a_policy_may_outgrow_its_packing_and_shrink_back(monkeypatch):
    monkeypatch.setattr(packing, "MOST_BITS", 12)
    groups = {"G0": {}, **{f"G{n}": {"parent": "G0"} for n in (1, 2, 3)}}
    store = MemoryStore(Policy.from_dict({"groups": groups, "assets": {"a": {}, "b": {}}}))
    rng, packed = random.Random(1), set()
    for _ in range(200):
        with store.edit(by=SYSTEM) as tx:
            change = rng.choice([tx.allow, tx.deny, *[tx.inherit] * 4])
            change(rng.choice(list(groups)), rng.choice("xy"), rng.choice(["root", "a"]))
        document = {**store.export().to_dict(), "members": {"1": ["G1"]}}
        identity, naive = store.identity("1", ["G1"]), Naive(document, "1")
        packed.add(checker_of(identity).index.packing is not None)
        for check in product("xy", ["root", "a", "b"]):
            assert identity.can(*check) is naive.can(*check)
    assert packed == {True, False}


def plain_class(name):
    return type(name, (), dict.fromkeys(ATTRIBUTES))


def mapped_class(name):
    columns = {each: sa.Column(sa.PickleType) for each in ATTRIBUTES}
    body = {"__tablename__": name, "number": sa.Column(sa.Integer, primary_key=True), **columns}
    return type(name, (orm.declarative_base(),), body)


def draw_options(rng):
    options = {
        "owner": "owner",
        "allow": {rng.choice(ACTIONS): ["editor", "owner"], "core.admin": "editor"},
        "level": "level",
        "published": "published",
        "default_parent": rng.choice(["app", "folder.1", "nowhere"]),
    }
    options = {name: value for name, value in options.items() if rng.random() < 0.5}
    if "level" in options:
        options["default_level"] = rng.choice([None, 1, "L2"])
    parents = ["folder.{folder}", "app.category.{category}", "app"]
    return {"parent": rng.choice([parents, parents[:2], parents[:2], parents[1]]), **options}


def draw_row(rng, cls, key, keys):
    users = [None, 1, 2, 3, "1", "04", "", 0, -1, "stranger", Number.ONE]
    values = {
        "id": key,
        "folder": rng.choice([None, None, None, None, *keys]),
        "category": rng.choice([1, 1, 1, 1, 1, "1", 2, 3, None]),
        "owner": rng.choice(users),
        "editor": rng.choice(users),
        "level": rng.choice([1, 1, 2, 4, None, 99, "L1", Number.ONE]),
        "published": rng.choice([True, True, True, True, 1, False, None]),
    }
    row = cls()
    for name, value in values.items():
        is_loaded = hasattr(cls, "__table__")
        (orm.attributes.set_committed_value if is_loaded else setattr)(row, name, value)
    if is_loaded:
        row.number = 1
        orm.make_transient_to_detached(row)
    return row


def result_of(ask, *arguments, **options):
    try:
        return ask(*arguments, **options)
    except UsageError as error:
        return str(error)


@pytest.mark.parametrize("make_class", [plain_class, mapped_class])
@pytest.mark.parametrize("kind", KEYS)
def test_objects_get_the_answers_of_the_long_way(kind, make_class, representation, monkeypatch):
    keys, answers, quick = KEYS[kind], Counter(), shortcut.answer
    Folder, Doc = make_class("Folder"), make_class("Doc")

    def counted(*arguments):
        answer = quick(*arguments)
        answers[arguments[2] is shortcut.VIEW, answer] += 1
        return answer

    monkeypatch.setattr(shortcut, "answer", counted)
    monkeypatch.setattr(layouts, "_MOST_REMEMBERED", 3)
    for seed in range(12):
        rng = random.Random(f"{kind} {seed}")
        items = [f"{prefix}.{key}" for prefix in ("folder", "doc") for key in keys]
        app = make_app(Policy.from_dict(random_policies.document(seed, items=items)))
        folders = [draw_row(rng, Folder, key, keys) for key in keys[:-1]]
        rows = [*folders, *(draw_row(rng, Doc, key, keys) for key in [*keys, None])]
        # As MySQL does, this finds "a" under "A".
        by_key = {str(row.id).lower(): row for row in folders}
        container = {"container": True, "load": lambda key, d=by_key: d.get(str(key).lower())}
        app.acl.resource(Folder, name="folder.{id}", **container, **draw_options(rng))
        app.acl.resource(Doc, name="doc.{id}", **draw_options(rng))
        with app.test_request_context():
            identities = [app.acl.identity(id) for id in (*PEOPLE, "04", "0", "-1")]
            identities += [each.limited_to(ASKED[:5], under=items[1]) for each in identities[1:3]]
            for identity, row in product(identities, rows):
                who, place = checker_of(identity).who, checker_of(identity).locate(row)
                assert identity.can_view(row) is place.is_viewable(who), (seed, identity)
                for action in rng.sample(ASKED, 5):
                    or_own = rng.random() < 0.3
                    long = result_of(place.outcome, who, action, or_own)
                    expected = long if isinstance(long, str) else long[0] > 0
                    found = result_of(identity.can, action, row, or_own=or_own)
                    assert found == expected, (seed, identity, action)
    assert set(answers) == set(product([True, False], [True, False, None]))


@pytest.mark.parametrize("make_class", [plain_class, mapped_class])
def test_every_check_reads_the_object_and_its_containers_anew(make_class):
    Folder, Doc = make_class("Folder"), make_class("Doc")
    rng, app = random.Random(1), make_app()
    mine, other, doc = (draw_row(rng, cls, id, []) for id, cls in enumerate((Folder, Folder, Doc)))
    load = [mine, other].__getitem__
    options = {"container": True, "allow": {"write": "owner"}, "load": load, "key_type": int}
    app.acl.resource(Folder, name="folder.{id}", **options)
    app.acl.resource(Doc, name="doc.{id}", parent="folder.{folder}")
    # As a refresh from the database would, this leaves a mapped row unmodified.
    assign = orm.attributes.set_committed_value if make_class is mapped_class else setattr
    with app.test_request_context():
        identity, answers = app.acl.identity(7), []
        assign(mine, "owner", 7)
        for row, name, value in ((doc, "folder", 0), (doc, "folder", 1), (other, "owner", 7)):
            assign(row, name, value)
            answers.append(identity.can("write", doc))
        other.owner = 8
        assert [*answers, identity.can("write", doc)] == [True, False, True, False]


@pytest.mark.parametrize("make_class", [plain_class, mapped_class])
def test_answers_follow_rows_and_rules_that_change_within_a_request(make_class, representation):
    keys, followed = KEYS["int"], 0
    Folder, Doc = make_class("Folder"), make_class("Doc")
    assign = orm.attributes.set_committed_value if make_class is mapped_class else setattr
    for seed in range(15):
        rng, items = random.Random(seed), [f"folder.{key}" for key in keys]
        app = make_app(MemoryStore(Policy.from_dict(random_policies.document(seed, items=items))))
        folders, docs = ([draw_row(rng, cls, key, keys) for key in keys] for cls in (Folder, Doc))
        container = {"container": True, "load": folders.__getitem__, "key_type": int}
        app.acl.resource(Folder, name="folder.{id}", **container, **draw_options(rng))
        app.acl.resource(Doc, name="doc.{id}", **draw_options(rng))
        with app.test_request_context():
            for _ in range(40):
                name, like = rng.choice(ATTRIBUTES[1:]), draw_row(rng, Folder, 0, keys)
                assign(rng.choice(folders), name, getattr(like, name))
                assign(rng.choice(docs), "folder", rng.choice(keys))
                if rng.random() < 0.2:
                    with suppress(PolicyError), app.acl.edit(by=SYSTEM) as tx:
                        group = rng.choice(sorted(app.acl.identity("2").groups))
                        change = rng.choice([tx.allow, tx.deny])
                        change(group, rng.choice(ACTIONS), rng.choice(folders))
                # A copy of a folder may be inside what its original holds.
                rows = [*docs, draw_row(rng, Folder, rng.choice(keys), keys)]
                for identity, row in product(map(app.acl.identity, "123"), rows):
                    who, place = checker_of(identity).who, checker_of(identity).locate(row)
                    assert identity.can_view(row) is place.is_viewable(who), seed
                    for action in ACTIONS:
                        assert identity.can(action, row) is (place.outcome(who, action)[0] > 0)
            followed += len(checker_of(identity).trails)
    assert followed > 20


def test_a_container_is_read_again_after_a_commit_a_move_and_a_refresh():
    Base, engine, app = orm.declarative_base(), sa.create_engine("sqlite://"), make_app()

    class Folder(Base):
        __tablename__ = "folders"
        id = sa.Column(sa.Integer, primary_key=True)
        owner = sa.Column(sa.Integer)
        parent_id = sa.Column(sa.ForeignKey("folders.id"))
        parent = orm.relationship("Folder", remote_side=id)

    Base.metadata.create_all(engine)
    with orm.Session(engine) as session, app.test_request_context():
        options = {"allow": {"write": "owner"}, "load": lambda id: session.get(Folder, id)}
        parents = ["folder.{parent_id}", "root"]
        app.acl.resource(Folder, name="folder.{id}", parent=parents, container=True, **options)
        mine, other = Folder(id=1, owner=7), Folder(id=2, owner=8)
        leaf = Folder(id=4, parent=(middle := Folder(id=3, parent=mine)))
        session.add_all([leaf, other])

        def writers():
            assert leaf.parent_id == 3
            return [id for id in (7, 8, 9) if app.acl.identity(id).can("write", leaf)]

        session.commit()
        assert writers() == [7]
        middle.parent = other
        assert writers() == [8]
        session.commit()
        assert writers() == [8]
        session.execute(sa.text("UPDATE folders SET owner = 9 WHERE id = 2"))
        session.commit()
        assert writers() == [9]
        session.expunge(other)
        session.execute(sa.text("UPDATE folders SET owner = 7 WHERE id = 2"))
        app.acl.refresh()
        assert writers() == [7]
    engine.dispose()


def test_actions_from_a_request_take_no_more_room_however_many_there_are():
    identity = make_app().extensions["assetacl"].identity("member")
    assert not any(identity.can(f"made.up.{n}") for n in range(500))
    who = checker_of(identity).who
    assert len(who.masks.known) < 50
    assert len(who.truth_tables) < 50
