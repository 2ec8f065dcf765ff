"""Every way of asking gives the answer of a naive walk, on random rows that nest."""

import os
import random

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl.sql import allowed, viewable
from tests.support import effort
from tests.support.column_types import KEYS, TEXT, kind
from tests.support.databases import queries_on
from tests.support.random_rows import ACTIONS, SHAPES, USERS, NaivePerson, World, mapped_classes
from tests.support.ruled_rows import RuledPerson, RuledWorld, ruled_classes

# Raise it for a longer search.
ROUNDS = int(os.environ.get("ASSETACL_TEST_ROUNDS", effort.rounds(1, 2)))
# With and without rules in the rows.
MODELS = {
    "stored rules": (World, mapped_classes, NaivePerson),
    "rules in rows": (RuledWorld, ruled_classes, RuledPerson),
}
pytestmark = pytest.mark.parametrize("shape", SHAPES)
each_model = pytest.mark.parametrize("model", MODELS)
KEY_KINDS = [
    kind(sa.Integer(), range(9)),
    kind(TEXT, ["a", "ä", "b", "B", "'", "1", "01", "A"]),
    *(KEYS[name] for name in ("UUID", "integer shown as text", "GUID", "prefixed text")),
]
PEOPLE = [None, *USERS]
# PostgreSQL would spend seconds compiling each query. MariaDB should fail one, and not swap.
SETTINGS = {"postgresql": "SET jit = off", "mariadb": f"SET max_session_mem_used = {2**30}"}


def worlds(engine, model, shape, rounds=ROUNDS):
    """Yield each world with its app, a session that hides deleted rows, and its objects."""
    make_world, make_classes, person = MODELS[model]
    for round in range(rounds):
        rng = random.Random(f"{engine.dialect.name} {shape} {round}")
        keys = rng.choice([KEY_KINDS[0], *KEY_KINDS])
        world = make_world(rng.randrange(10**6), shape, keys)
        while not world.is_mixed():
            world = make_world(rng.randrange(10**6), shape, keys)
        world.person = person
        classes = make_classes(keys.type, str(round))
        mapped = [mapper.class_ for mapper in classes["doc"].registry.mappers]
        hidden = [orm.with_loader_criteria(c, c.deleted.is_(False)) for c in mapped]
        with orm.Session(engine) as session:
            is_mariadb = getattr(session.connection().dialect, "is_mariadb", False)
            if setting := SETTINGS.get("mariadb" if is_mariadb else engine.dialect.name):
                session.execute(sa.text(setting))
            classes["doc"].metadata.create_all(session.connection())
            world.insert(session, classes)

            @sa.event.listens_for(session, "do_orm_execute")
            def hide_deleted(state, hidden=hidden):
                state.statement = state.statement.options(*hidden)

            objects = {
                f"{name}.{keys.texts[row.number]}": row
                for name, cls in classes.items()
                for row in session.scalars(sa.select(cls))
            }
            yield world, world.app(classes, objects), session, classes, objects


def people(world, app, plain=6, limited=3):
    for user in world.rng.sample(PEOPLE, plain):
        yield app.acl.identity(user), world.person(world, user)
    for user in world.rng.sample(USERS, limited):
        who = app.acl.identity(user)
        limits = world.rng.sample(world.limits, world.rng.randint(1, 2))
        for actions, under in limits:
            who = who.limited_to(actions, under=under)
        yield who, world.person(world, user, limits)


def questions(world, who, naive, entity, names):
    """Yield each filter with the names that it should select."""
    yield viewable(entity, identity=who), set(filter(naive.can_view, names))
    has_owner = "owner" in world.options[world.rows[names[0]].kind]
    drawn = []
    for action in world.rng.sample(ACTIONS, 3):
        or_own = has_owner and not action.endswith(".own") and world.rng.random() < 0.7
        drawn.append((action, or_own, {name for name in names if naive.can(action, name, or_own)}))
    # An action that passes on some rows and fails on others shows the most.
    action, or_own, expected = max(drawn, key=lambda each: 0 < len(each[2]) < len(names))
    yield allowed(entity, action, or_own=or_own, identity=who), expected


@each_model
def test_both_filters_select_what_a_naive_walk_allows(engine, model, shape):
    for world, app, session, classes, objects in worlds(engine, model, shape):
        for who, naive in people(world, app, plain=4, limited=2):
            cls = classes[world.rng.choice(["doc", "doc", "folder", *classes])]
            rows = {name: row for name, row in objects.items() if isinstance(row, cls)}
            entity = world.rng.choice([cls, cls, orm.aliased(cls)])
            for condition, expected in questions(world, who, naive, entity, list(rows)):
                negate = world.rng.random() < 0.25
                query = sa.select(entity).where(~condition if negate else condition)
                with queries_on(engine) as queries:
                    # Nested as `paginate` nests it, which a parser must have room for.
                    found = set(session.scalars(sa.select(orm.aliased(cls, query.subquery()))))
                listed = {name for name, row in rows.items() if (row in found) != negate}
                assert listed == expected, (who, naive.limits, world.options)
                assert len(queries) == 1


@each_model
def test_checks_and_explanations_answer_as_a_naive_walk(new_engine, model, shape):
    answers = []
    for world, app, _, _, objects in worlds(
        new_engine("sqlite"), model, shape, effort.rounds(1, 2) * ROUNDS
    ):
        for who, naive in people(world, app):
            for name, row in objects.items():
                assert who.can_view(row) == who.can_view(name) == naive.can_view(name), (who, name)
                has_owner = "owner" in world.options[world.rows[name].kind]
                for action in ACTIONS:
                    for or_own in {False, has_owner and not action.endswith(".own")}:
                        answers.append(expected := naive.can(action, name, or_own))
                        asked = who, naive.limits, action, name, or_own
                        assert who.can(action, row, or_own=or_own) == expected, asked
                        assert bool(who.explain(action, name, or_own=or_own)) == expected, asked
    assert 0.02 < sum(answers) / len(answers) < 0.95


@each_model
def test_who_lists_the_people_that_a_naive_walk_allows(new_engine, model, shape):
    sizes = set()
    for world, app, _, _, objects in worlds(
        new_engine("sqlite"), model, shape, effort.rounds(1, 2) * ROUNDS
    ):
        naive = {user: world.person(world, user) for user in (*PEOPLE, "0")}
        for name, row in objects.items():
            action = world.rng.choice(ACTIONS)
            has_owner = "owner" in world.options[world.rows[name].kind]
            or_own = has_owner and not action.endswith(".own")
            found = app.acl.who(action, row, or_own=or_own)
            expected = {user for user in naive if naive[user].can(action, name, or_own)}
            assert found.guest == (None in expected)
            assert set(found.users) <= expected, (action, name)
            # Someone of whom nothing is stored, like user 0, may go unlisted where all such pass.
            unstored = {id for id in USERS if "0" in expected and not world.document["members"][id]}
            assert set(found.users) >= expected - {None, "0"} - unstored, (action, name)
            sizes.add(len(found.users))
    assert len(sizes) > 2


def change_something(world, session, objects):
    """Make the same random change to a naive row and to its object."""
    rng = world.rng
    name = rng.choice([each for each in objects if world.path(each)] or list(objects))
    row, obj = world.rows[name], objects[name]
    links = [link for link in row.links if not link.deleted]
    persons = [person for person in world.persons if not person.deleted]
    what = rng.choice(["column", "move", "new link", "link", "unlink", "people", "lead", "person"])

    def edit(naive, target, column):
        setattr(naive, column, world.draw(column))
        setattr(target, column, world.values_of(naive)[column])

    def real(link):
        return next(each for each in obj.links if each.number == link.number)

    if what == "column":
        edit(row, obj, rng.choice(["role", "team", "flag", "editor", "published"]))
    elif what == "move":
        column = rng.choice(["org", "project", "folder"])
        setattr(row, column, rng.choice([None, 0, 1, 2]))
        setattr(obj, column, world.values_of(row)[column])
    elif what == "new link":
        row.links.append(link := world.draw_link())
        link.deleted = False
        obj.links.append(obj.Link(**world.values_of(link)))
    elif what == "link" and links:
        edit(link := rng.choice(links), real(link), rng.choice(["role", "team", "flag", "editor"]))
    elif what == "unlink" and links:
        row.links.remove(link := rng.choice(links))
        if sa.inspect(real(link)).persistent and rng.random() < 0.5:
            session.delete(real(link))
        else:
            obj.links.remove(real(link))
    elif what in ("people", "lead", "person"):
        person = rng.choice(persons)
        other = session.get(obj.Person, person.number)
        if what == "person":
            edit(person, other, rng.choice(["role", "flag", "editor"]))
        elif what == "lead":
            row.lead, obj.lead = person, other
        else:
            verb = "remove" if person in row.people else "append"
            getattr(row.people, verb)(person)
            backwards = getattr(other, f"{row.kind}s", None) if rng.random() < 0.5 else None
            getattr(obj.people, verb)(other) if backwards is None else getattr(backwards, verb)(obj)


def test_nothing_that_a_request_remembers_outlives_a_change(new_engine, shape):
    made = worlds(new_engine("sqlite"), "rules in rows", shape, ROUNDS)
    changed = 0
    for world, app, session, _, objects in made:
        with app.test_request_context():
            ordinary = [user for user in USERS if not app.acl.identity(user).is_super_user]
            people = {user: app.acl.identity(user) for user in ordinary}
            before = None
            for _ in range(effort.rounds(6, 20)):
                with session.no_autoflush:
                    for _ in range(8):
                        change_something(world, session, objects)
                world.rng.choice([session.flush, session.commit, list, list])()
                answers = {}
                for user, who in people.items():
                    naive = RuledPerson(world, user)
                    for name, row in objects.items():
                        answers[user, name] = {a for a in ACTIONS if naive.can(a, name)}
                        assert {a for a in ACTIONS if who.can(a, row)} == answers[user, name]
                        assert who.can_view(row) == naive.can_view(name)
                changed += before not in (None, answers)
                before = answers
    assert changed
