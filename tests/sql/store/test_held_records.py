"""A worker keeps records across edits. They must stay what the tables say."""

import random

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, Policy
from flask_assetacl.core.checking.lookup import Selection, select_users, with_teams
from flask_assetacl.core.model.records import NOBODY, Team
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import cache, queries, reading, tables
from tests.support.databases import sql_store
from tests.support.policies import policy

# Names that are alike, in a table that holds both users and teams.
USERS = ["1", "team.1", "Team.1", "ü"]
TEAMS = ["team.1", "Team.1", "user:1"]
ASSETS = ["a", "b", "doc.1"]
ENDS = [None, None, "2001-01-01T00:00:00Z", "2999-01-01T00:00:00.5Z"]


def drawn(rng):
    """Most differ from one another only in their users and teams."""

    def some(kind, names):
        chosen = ({kind: name, "until": rng.choice(ENDS)} for name in names if rng.random() < 0.3)
        return [{key: value for key, value in each.items() if value} for each in chosen]

    def rules():
        users = some("user", USERS)
        allowed = [{**each, "suspends_deny": True} if "until" in each else each for each in users]
        allowed += some("team", TEAMS)
        return {
            "allow": {"x": allowed, "y": some("team", TEAMS)},
            "deny": {"x": some("user", USERS)},
        }

    groups = ["Staff", rng.choice(["Red"] * 5 + ["Blue"])]
    return Policy.from_dict(
        {
            "groups": {"Public": {}} | {name: {"parent": "Public"} for name in groups},
            "levels": {"L": {"id": 1, "groups": rng.choice([[]] * 7 + [["user:1"]])}},
            "assets": {name: {"item": "." in name, **rules()} for name in ASSETS},
            "members": {id: some("group", groups) + some("team", TEAMS) for id in USERS},
        }
    )


def stored(records):
    return {subject: record for subject, record in records.items() if record != NOBODY}


def assert_it_reads(store, expected, rng):
    for id in rng.sample([*USERS, None], 3):
        teams = rng.sample(TEAMS, rng.randrange(2))
        index, records = store._look_up(id, teams)
        assert index.model == expected._index.model
        assert stored(records) == stored(with_teams(expected._users, id, teams))
    kind, names = rng.choice(
        [
            ("user", [*USERS, *map(Team, TEAMS)]),
            ("asset", ASSETS),
            ("team", TEAMS),
            ("group", ["Staff", "Red"]),
            ("level", ["1", "2"]),
        ]
    )
    wanted = Selection(kind, rng.sample(names, 2))
    assert store._read(wanted)[1] == select_users(expected._users, wanted)


@pytest.mark.parametrize(
    "narrowed",
    [
        None,
        (cache, "CACHED_GRANTS", 15),
        (queries, "MOST_LOG_LINES", 20),
        (reading, "_MOST_NAMES", 1),
    ],
    ids=lambda narrowed: narrowed and narrowed[1],
)
def test_every_worker_holds_what_was_committed(engine, new_engine, monkeypatch, narrowed):
    if narrowed:
        monkeypatch.setattr(*narrowed)
    rng = random.Random(str(narrowed and narrowed[1]))
    committed = drawn(rng)
    workers = [sql_store(engine, committed), SQLStore(new_engine(engine.dialect.name, like=engine))]
    for _ in range(12 if narrowed else 40):
        editor, following = rng.choice(workers), drawn(rng)
        if rng.random() < 0.6:
            editor.replace(committed := following, by=SYSTEM)
        else:
            with editor._database().engine.connect() as connection:
                editor.replace(following, by=SYSTEM, within=connection)
                assert_it_reads(editor, following, rng)
                if rng.random() < 0.5:
                    connection.commit()
                    committed = following
        for worker in rng.sample(workers, rng.randrange(3)):
            assert_it_reads(worker, committed, rng)
    assert SQLStore(engine).export() == committed


def in_teams(*teams):
    assets = {"shop": {"allow": {"x": [{"team": "team.1"}]}}}
    return policy(format=2, assets=assets, members={"7": [{"team": name} for name in teams]})


def test_a_user_and_their_teams_are_of_one_moment(engine, new_engine):
    """They leave the team, and only then is it given the right."""
    before = policy(format=2, members={"7": [{"team": "team.1"}]})
    writer = sql_store(new_engine(engine.dialect.name, like=engine), before)
    store, statements_seen = SQLStore(engine), []
    store.identity()

    @sa.event.listens_for(engine, "before_cursor_execute")
    def edit_before_the_teams_are_read(*arguments):
        statements_seen.append(arguments[2])
        if len(statements_seen) == 2:
            writer.replace(in_teams(), by=SYSTEM)

    assert not store.identity(7).can("x", "shop")
    assert len(statements_seen) == 2


@pytest.mark.parametrize(
    "damage",
    [
        tables.changes.delete().where(tables.changes.c.kind == "team_member"),
        tables.changes.update().values(kind="later", subject=None),
        tables.changes.update().values(new_value='{"later":1}'),
    ],
)
def test_a_log_that_cannot_be_followed_keeps_no_old_record(new_engine, damage):
    engine = new_engine("sqlite")
    writer, store = sql_store(engine, in_teams("team.1")), SQLStore(engine)
    assert store.identity(7).can("x", "shop")
    last = writer.changes(limit=1)[0].id
    writer.replace(in_teams(), by=SYSTEM)
    with engine.begin() as connection:
        connection.execute(damage.where(tables.changes.c.id > last))
    assert not store.identity(7).can("x", "shop")
