"""`flask acl doctor` and `flask acl prune`."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
import time_machine
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.orm import with_loader_criteria

from flask_assetacl import SYSTEM, MemoryStore, PolicyError, UsageError
from flask_assetacl.core.model.records import Team
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.maintenance import pruning
from flask_assetacl.sql.store import schema, tables
from tests.release.test_stored_formats import LOG_LINES, restore
from tests.sql.store.test_held_records import ASSETS, USERS, drawn
from tests.support import effort
from tests.support.apps import make_app
from tests.support.databases import sql_store, url_of
from tests.support.policies import policy


def day(year):
    return datetime(year, 1, 1, tzinfo=UTC)


def run(store_or_app, *arguments, status=0):
    app = store_or_app if hasattr(store_or_app, "cli") else make_app(store_or_app)
    result = app.test_cli_runner().invoke(args=["acl", *arguments])
    assert result.exit_code == status, result.output
    return result.output


def rows_in(engine):
    with engine.connect() as connection:
        return {t: set(connection.execute(t.select())) for t in tables.metadata.tables.values()}


def by_hand(engine, statement):
    with engine.begin() as connection:
        connection.execute(statement)


def can_edit(store, user):
    return store.identity(user).can("core.edit", "content")


@pytest.fixture
def store(engine):
    """In 2010, some things were added and removed. In 2020, one more member."""
    with time_machine.travel(day(2010)):
        store = sql_store(engine, policy())
        with store.edit(by=SYSTEM, on_behalf_of="1") as tx:
            tx.add_member("ended", "Editor", until=day(2011))
            tx.add_member("ended", Team("team.1"), until=day(2011))
            tx.allow(Team("team.1"), "x", "shop", until=day(2011))
            tx.add_member("ended lately", "Editor", until=day(2019))
            tx.add_member("lasts", "Editor", until=day(2900))
            tx.deny("user:editor", "core.edit", "content")
            tx.allow("user:editor", "core.edit", "content", until=day(2011))
            tx.add_asset("gone", "content")
            tx.add_level("Gone", id=40)
        with store.edit(by=SYSTEM) as tx:
            tx.remove_asset("gone")
            tx.remove_level("Gone")
    with time_machine.travel(day(2020)), store.edit(by=SYSTEM, on_behalf_of="2") as tx:
        tx.add_member("recent", "Editor")
    return store


def test_a_sound_store_passes_and_a_repair_writes_nothing(engine, store):
    before = rows_in(engine)
    assert run(store, "doctor") == run(store, "doctor", "--repair", "--forget").split("\n", 1)[1]
    assert rows_in(engine) == before


@pytest.mark.parametrize("release", LOG_LINES)
def test_what_each_release_wrote_passes(new_engine, release):
    restore(release, engine := new_engine("sqlite"))
    assert "agree" in run(SQLStore(engine), "doctor")


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (
            tables.ends.insert().values(("7", "group", "Editor", "", "2001-01-01T00:00:00Z")),
            "no grant",
        ),
        (tables.behalf.insert().values(("token", "1")), "no line of the log"),
        (tables.ends.delete().where(tables.ends.c.user_id == "ended"), "an end date is lost"),
        (tables.changes.delete().where(tables.changes.c.name == "recent"), "Edits are refused"),
    ],
)
def test_damage_is_found_and_mended_only_when_asked(engine, store, damage, found):
    whole, worker = store.export(), SQLStore(engine)
    by_hand(engine, damage)
    can_edit(worker, "ended")
    damaged = rows_in(engine)
    assert found in run(store, "doctor", status=1)
    assert rows_in(engine) == damaged
    assert found in run(store, "doctor", "--repair")
    assert SQLStore(engine).export() == whole
    assert [line.kind for line in store.changes(limit=1)] == ["repair"]
    with store.edit(by=SYSTEM) as tx:
        tx.add_member("7", "Editor")
    assert [can_edit(worker, user) for user in ("7", "ended")] == [True, False]


@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (tables.grants.delete().where(tables.grants.c.user_id == "recent"), "the log says"),
        (tables.grants.insert().values(("7", "group", "Lost", "", 1)), "missing group 'Lost'"),
        (tables.entries.delete().where(tables.entries.c.name == "Author"), "not hold a valid"),
    ],
)
def test_what_cannot_be_mended_safely_is_only_named(engine, store, damage, found):
    by_hand(engine, damage)
    damaged = rows_in(engine)
    assert found in run(SQLStore(engine), "doctor", "--repair", status=1)
    assert rows_in(engine) == damaged


@pytest.mark.parametrize("has_load", [False, True])
def test_rules_whose_row_is_gone_are_listed_and_the_trash_is_spared(engine, has_load):
    db = SQLAlchemy()

    class Doc(db.Model):
        id = db.Column(db.Integer, primary_key=True)
        trashed = db.Column(db.Boolean, default=False)

    @dataclass
    class Squad:
        id: int

    @sa.event.listens_for(db.session, "do_orm_execute")
    def hide(state):
        state.statement = state.statement.options(with_loader_criteria(Doc, ~Doc.trashed))

    store = sql_store(engine, policy())
    app = make_app(store, SQLALCHEMY_DATABASE_URI=url_of(engine))
    db.init_app(app)
    load = (lambda id: db.session.get(Doc, id)) if has_load else None
    app.acl.resource(Doc, name="doc.{id}", parent="shop", load=load)
    app.acl.resource(Squad, name="team.{id}", parent="shop", team=True, load={1: Squad(1)}.get)
    with app.app_context():
        db.create_all()
        db.session.add_all([Doc(id=1), Doc(id=2, trashed=True)])
        db.session.commit()
        with app.acl.edit(by=SYSTEM) as tx:
            for id in (1, 2, 3):
                tx.deny("user:7", "x", Doc(id=id))
            tx.allow("Editor", "x", Doc(id=4))
            tx.add_member(7, Squad(1))
            tx.add_member(7, Squad(2))
    before = store.export()
    listed = run(app, "doctor", status=1)
    assert [line.split("'")[1] for line in listed.splitlines()[:-1]] == ["doc.3", "doc.4", "team.2"]
    assert "doc.3" in run(app, "doctor", "--repair")
    assert store.export() == before
    run(app, "doctor", "--forget")
    names = ["doc.1", "doc.2", "doc.3", "doc.4", "team.1", "team.2"]
    assert store._mentions(names) == {"doc.1", "doc.2", "team.1"}
    run(app, "doctor")
    with app.app_context():
        db.engine.dispose()


def test_a_dry_run_counts_what_pruning_then_removes(engine, store, monkeypatch):
    monkeypatch.setattr(pruning, "_LINES_AT_ONCE", 7)
    before, old = rows_in(engine), store.changes(limit=1)[0].id - 1
    counted = f"Ended entries: 4. Lines of the log: {old}.\nStill needed, and so logged anew: 2.\n"
    assert run(store, "prune", "--before", "2015-01-01", "--dry-run").startswith(counted)
    assert rows_in(engine) == before
    assert run(store, "prune", "--before", "2015-01-01").startswith(counted)
    oldest = store.changes(limit=100)[-1]
    assert (oldest.name, oldest.on_behalf_of) == ("recent", "2")
    rows = rows_in(engine)
    assert {row.user_id for row in rows[tables.ends]} == {"ended lately", "lasts"}
    assert len(rows[tables.behalf]) == 1
    assert all(row.definition for row in rows[tables.entries])
    assert "Nothing was removed" in run(store, "prune", "--before", "2015-01-01T00:00+01:00")
    assert rows_in(engine) == rows
    run(store, "doctor")


@pytest.mark.parametrize("before", ["2015-01-01", "9999-12-31"])
def test_nobodys_access_changes_and_what_was_retired_stays_so(engine, store, before):
    users = ["editor", "ended", "ended lately", "lasts", "recent"]
    retired, worker = store.export().to_dict()["retired"], SQLStore(engine)
    assert [user for user in users if can_edit(worker, user)] == ["lasts", "recent"]
    for _ in range(2):
        run(store, "prune", "--before", before)
    for each in (store, worker, SQLStore(engine)):
        assert [user for user in users if can_edit(each, user)] == ["lasts", "recent"]
        assert each.export().to_dict()["retired"] == retired
    document = policy().to_dict()
    document["levels"]["Another"] = {"id": 40}
    with pytest.raises(PolicyError, match="removed level 'Gone'"):
        store.replace(policy(**document), by=SYSTEM, keep_users=True)
    with store.edit(by=SYSTEM) as tx:
        assert tx.add_level("New") == 41


def test_a_worker_that_slept_through_a_pruned_revocation_notices_it(engine, store):
    sleeper = SQLStore(engine)
    assert can_edit(sleeper, "recent")
    assert sleeper.identity("super").can("x", "shop")
    with store.edit(by=SYSTEM) as tx:
        tx.remove_member("recent", "Editor")
        tx.remove_asset("shop", cascade=True)
    run(store, "prune", "--before", "9999-12-31")
    assert not can_edit(sleeper, "recent")
    assert "shop" not in sleeper.export().to_dict()["assets"]


def test_a_rule_from_a_file_still_goes_with_it_after_pruning(new_engine):
    store = sql_store(new_engine("sqlite"), policy())
    with_rule = policy(assets={"doc.1": {"item": True, "allow": {"x": ["Editor"]}}})
    store.replace(with_rule, by=SYSTEM, keep_users=True)
    run(store, "prune", "--before", "9999-12-31")
    store.replace(policy(), by=SYSTEM, keep_users=True)
    assert not store._mentions(["doc.1"])


@pytest.mark.parametrize("seed", effort.seeds(6, 60))
def test_pruning_any_history_keeps_every_answer(new_engine, seed):
    rng = random.Random(seed)
    store = sql_store(engine := new_engine("sqlite"), drawn(rng))
    for _ in range(3):
        store.replace(drawn(rng), by=SYSTEM)

    def answers(source):
        people = [source.identity(user) for user in USERS]
        can = [who.can(action, name) for who in people for action in "xy" for name in ASSETS]
        return can, [(who.groups, who.teams) for who in people], source.export()._retired

    before = answers(store)
    run(store, "prune", "--before", "9999-12-31")
    assert answers(store) == answers(SQLStore(engine)) == before


def test_the_first_schema_is_pruned_too_and_keeps_its_last_line(engine):
    schema.upgrade(engine, "0001")
    (store := SQLStore(engine)).replace(policy(), by=SYSTEM)
    run(store, "prune", "--before", "9999-12-31")
    assert (len(store.changes()), store.export()) == (1, policy())
    run(store, "doctor")


@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
def test_tables_that_are_being_restored_are_not_pruned(engine, store):
    by_hand(engine, tables.changes.delete().where(tables.changes.c.name == "recent"))
    before = rows_in(engine)
    with pytest.raises(UsageError, match="being restored"):
        pruning.prune(store, day(2015), dry_run=False)
    assert rows_in(engine) == before


@pytest.mark.parametrize("text", ["soon", "2030-01-31T18:00", "", "0001-01-01T00:00+05:00"])
def test_a_date_that_is_not_one_moment_is_refused(text):
    assert "--before is a day" in run(MemoryStore(), "prune", "--before", text, status=2)


def test_the_commands_need_a_sql_store():
    assert "SQLStore" in run(MemoryStore(), "doctor", status=2)
