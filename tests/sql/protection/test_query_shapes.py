"""Each query gives what it would give if the hidden rows were not in the database."""

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from tests.support import databases, effort
from tests.support.protected import ANN, BOB, CAT, NEW, ROOT, VIC, ZED, Base, protected_app
from tests.support.query_shapes import shapes_on

ACME = {"orgs": [1], "memberships": [1, 2, 3, 4], "teams": [1], "labels": [1]}
NOTHING = dict.fromkeys((*ACME, "projects", "tasks", "comments"), ())
VISIBLE = {
    ANN: ACME | {"projects": [1, 2, 4], "tasks": [1, 2, 3, 5, 6, 7], "comments": [1, 2, 7]},
    BOB: ACME | {"projects": [1, 2, 4], "tasks": [1, 2, 3, 5, 6], "comments": [1, 2]},
    CAT: ACME | {"projects": [1, 4], "tasks": [1, 3, 5, 6], "comments": [1]},
    VIC: ACME | {"projects": [1, 4], "tasks": [1, 5, 6], "comments": [1]},
    ZED: {"orgs": [2], "memberships": [5], "teams": [], "labels": [2]}
    | {"projects": [3], "tasks": [4], "comments": [4]},
    NEW: NOTHING,
    "token": NOTHING | {"projects": [2], "tasks": [2, 3], "comments": [2]},
    ROOT: {},
}


def without_the_hidden(engine, visible, shapes):
    found = {}
    with engine.connect() as connection:
        for name, read in shapes.items():
            for table, ids in {"bugs": visible.get("tasks"), **visible}.items():
                if ids is not None:
                    rows = Base.metadata.tables[table]
                    connection.execute(sa.delete(rows).where(rows.c.id.not_in(ids)))
            with orm.Session(connection) as session:
                found[name] = read(session)
            connection.rollback()
    return found


def compare(world, people):
    shapes, wrong = shapes_on(world.engine.dialect.name), {}
    for person in people:
        wanted = without_the_hidden(world.engine, VISIBLE[person], shapes)
        who = world.token(ANN, "view", "project.2") if person == "token" else person
        for name, read in shapes.items():
            with world.acting(who) as session:
                if (found := read(session)) != wanted[name]:
                    wrong[person, name] = found, wanted[name]
                session.rollback()
    assert wrong == {}


@pytest.mark.parametrize(
    "kind", [pytest.param(k, marks=[pytest.mark.slow] * (k != "sqlite")) for k in databases.KINDS]
)
def test_people_in_turn_get_their_own_rows_from_cached_statements(new_engine, kind):
    with protected_app(new_engine(kind), with_keys=False) as world:
        compare(world, effort.rounds([CAT, ZED], [ROOT, *VISIBLE, CAT]))


@pytest.mark.slow
def test_a_plain_scoped_session_with_no_statement_cache(new_engine):
    engine = new_engine("sqlite", query_cache_size=0)
    with protected_app(engine, plain=True, with_keys=False) as world:
        compare(world, [BOB, "token"])
