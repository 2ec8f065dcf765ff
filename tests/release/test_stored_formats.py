"""What was stored with each release opens whole.

Each dump holds that release's policy.toml, from 1.1 on loaded on behalf of user 1. Then user 1
added the level 9 and the asset "gone" in one edit, and removed both in another.
"""

import tomllib
from pathlib import Path

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, Policy
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import schema, tables

HERE = Path(__file__).parent
LOG_LINES = {"1.0": 33, "1.1": 54, "1.2": 59}


def document_of(release):
    return tomllib.loads((HERE / release / "policy.toml").read_text(encoding="utf-8"))


def restore(release, engine):
    dump = HERE / release / f"{engine.dialect.name.replace('mysql', 'mariadb')}.sql"
    with engine.begin() as connection:
        for statement in dump.read_text(encoding="utf-8").split(";\n")[:-1]:
            connection.exec_driver_sql(statement)


def assert_it_answers_as_released(release, source):
    def who(ask, among=(None, 1, 7, 42, 43, 44)):
        return [id for id in among if ask(source.identity(id))]

    assert who(lambda it: it.can("core.edit", "content.unknown")) == [1, 42, 43, 44]
    assert who(lambda it: it.can("core.edit", "content.category.3")) == [1, 44]
    assert who(lambda it: it.can("core.delete", "content.category.3")) == [1, 42]
    assert who(lambda it: it.can("core.edit", "content.article.22")) == [1]
    assert who(lambda it: it.can("site.view", "site.1")) == [1, 7]
    assert who(lambda it: it.can_view("content.category.3")) == [1, 7, 42, 43, 44]
    assert who(lambda it: "Guest" in it.groups) == [None]
    if release != "1.0":
        later = [*range(50, 60), "team.1"]
        assert who(lambda it: it.can("doc.edit", "docs"), later) == [50, 52, 55, 57]
        assert who(lambda it: it.can("core.edit", "content"), later) == [58]
    if release not in ("1.0", "1.1"):
        # Each has a dated rule over a lasting one of the opposite effect.
        assert who(lambda it: it.can("doc.edit", "docs"), range(60, 64)) == [60, 62]


def assert_it_opens_whole(release, store):
    exported, released = store.export().to_dict(), document_of(release)
    retired = released.get("retired", {"levels": [], "assets": {}})
    retired["levels"].append({"id": 9, "name": "Gone"})
    retired["assets"]["gone"] = "root"
    assert exported == released | {"format": max(2, released["format"]), "retired": retired}
    assert_it_answers_as_released(release, store)

    log = store.changes(limit=1000)
    assert [change.id for change in log] == list(range(LOG_LINES[release], 0, -1))
    assert [(c.actor, c.kind, c.name, c.before, c.after) for c in log[:2]] == [
        ("1", "asset", "gone", {"parent": "root"}, None),
        ("1", "level", "Gone", {"id": 9, "name": "Gone", "groups": []}, None),
    ]
    assert {change.on_behalf_of for change in log[:4]} == {None}
    assert {change.on_behalf_of for change in log[4:]} == {None if release == "1.0" else "1"}
    return log


@pytest.mark.parametrize("release", LOG_LINES)
def test_the_policy_file_opens(release):
    policy = Policy.from_file(HERE / release / "policy.toml")
    assert policy.to_dict() == document_of(release)
    assert_it_answers_as_released(release, policy)


@pytest.mark.parametrize("release", LOG_LINES)
def test_the_tables_open_before_and_after_an_upgrade_and_take_an_edit(release, engine):
    restore(release, engine)
    store = SQLStore(engine)
    log = assert_it_opens_whole(release, store)
    store.upgrade()
    for worker in (store, SQLStore(engine)):
        assert assert_it_opens_whole(release, worker) == log
    assert store.export() == Policy.from_file(HERE / release / "policy.toml")
    with store.edit(by=SYSTEM) as tx:
        assert tx.add_level("New", ["Guest"]) == 10
    assert SQLStore(engine).identity().has_view_level("New")


def test_until_the_upgrade_the_rows_are_those_that_release_1_0_wrote(engine, new_engine):
    def rows(of):
        entries, log = (
            tables.entries.c,
            tables.changes.c["kind", "name", "subject", "action", "new_value"],
        )
        queries = [
            tables.grants.select(),
            tables.entries.select().where(entries.definition.is_not(None)),
            sa.select(*log).where(tables.changes.c.id <= LOG_LINES["1.0"] - 4),
        ]
        with of.connect() as connection:
            return [set(connection.execute(query)) for query in queries]

    released = new_engine(engine.dialect.name.replace("mysql", "mariadb"))
    restore("1.0", released)
    schema.upgrade(engine, "0001")
    SQLStore(engine).replace(Policy.from_dict(document_of("1.0")), by=SYSTEM)
    assert rows(engine) == rows(released)
