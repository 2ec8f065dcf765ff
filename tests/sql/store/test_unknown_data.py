"""What this release cannot read in full, it refuses."""

import json

import pytest

from flask_assetacl import SYSTEM, PolicyError, UsageError
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store.tables import ends, entries, grants, state, version
from tests.support.databases import sql_store
from tests.support.policies import policy

UPGRADE_OR_RESTORE = r"does not know.*pip install --upgrade.*restore them"


def store_by_hand(engine, kind, name, change):
    """Change an entry as an edit of another release would."""
    where = entries.c.kind == kind, entries.c.name == name
    with engine.begin() as connection:
        old = connection.execute(entries.select().where(*where)).first()
        text = json.dumps((json.loads(old.definition) if old else {}) | change)
        connection.execute(entries.delete().where(*where))
        connection.execute(entries.insert().values((kind, name, text, 10**6)))
        connection.execute(state.update().values(token="another"))


def assert_refused_and_kept(engine, store, message):
    def rows():
        with engine.connect() as connection:
            return [set(connection.execute(table.select())) for table in (entries, grants)]

    before = rows()
    for worker in (store, SQLStore(engine)):
        with pytest.raises(PolicyError, match=message):
            worker.identity("editor")
        with pytest.raises(PolicyError, match=message):
            worker.export()
        with pytest.raises(PolicyError, match=message):
            worker.replace(policy(), by=SYSTEM)
    assert rows() == before


@pytest.mark.parametrize(
    ("kind", "name", "change"),
    [
        ("asset", "content", {"only_from": "10.0.0.0/8"}),
        ("asset", "content", {"rules": [["Editor", "core.edit", "deny"]]}),
        ("asset", "content", {"rules": [["Editor", "core.edit", True, "2020-01-01"]]}),
        ("asset", "content", {"level": True}),
        ("group", "Editor", {"suspended": True}),
        ("level", "1", {"except": ["Editor"]}),
        ("level", "01", {"name": "Twin", "groups": []}),
        ("action", "core.edit", {"needs": ["mfa"]}),
        ("settings", "", {"strict": True}),
        ("settings", "", {"unknown_assets": "ask"}),
        ("settings", "", {"admin_implies_all": "false"}),
        ("settings", "second", {}),
        ("ban", "editor", {}),
        ("state", "", {}),
    ],
)
def test_an_unknown_key_kind_or_value_is_refused(new_engine, kind, name, change):
    engine = new_engine("sqlite")
    store = sql_store(engine, policy())
    assert store.identity("editor").can("core.edit", "content")
    store_by_hand(engine, kind, name, change)
    assert_refused_and_kept(engine, store, UPGRADE_OR_RESTORE)


@pytest.mark.parametrize(
    ("kind", "name", "change"),
    [
        ("asset", "content", {"item": True}),
        ("asset", "content", {"rules": [["Editor", "x", False], ["Editor", "x", True]]}),
        ("settings", "", {"guest_group": "Gone"}),
    ],
)
def test_an_entry_that_contradicts_the_rest_is_refused(new_engine, kind, name, change):
    engine = new_engine("sqlite")
    store = sql_store(engine, policy())
    store_by_hand(engine, kind, name, change)
    assert_refused_and_kept(engine, store, "Restore them from a backup")


@pytest.mark.parametrize(
    "row",
    [
        ("group", "Super Users", "", 0),
        ("group", "Super Users", "on weekdays", 1),
        ("level", "3", "", 0),
        ("asset", "content", "core.edit", 2),
        ("ban", "content", "", 1),
        ("team", "team.1", "", 0),
        ("team", "team.1", "as a guest", 1),
    ],
)
def test_an_unknown_grant_is_refused(engine, row):
    store = sql_store(engine, policy())
    with engine.begin() as connection:
        connection.execute(grants.insert().values(("editor", *row)))
        connection.execute(state.update().values(token="another"))
    assert_refused_and_kept(engine, store, UPGRADE_OR_RESTORE)
    assert store.identity("author").can("core.create", "content")


@pytest.mark.parametrize("end", ["next week", "2030-01-31", "2030-01-31T18:00:00", ""])
def test_an_end_that_is_no_one_moment_is_refused(new_engine, end):
    engine = new_engine("sqlite")
    store = sql_store(engine, policy())
    with engine.begin() as connection:
        connection.execute(ends.insert().values(("editor", "group", "Editor", "", end)))
        connection.execute(state.update().values(token="another"))
    assert_refused_and_kept(engine, store, UPGRADE_OR_RESTORE)


def test_a_teams_deny_is_refused(new_engine):
    engine = new_engine("sqlite")
    store = sql_store(engine, policy(format=2, members={"editor": [{"team": "team.1"}]}))
    with engine.begin() as connection:
        connection.execute(grants.insert().values(("team.1", "team rule", "content", "x", 0)))
        connection.execute(state.update().values(token="another"))
    assert_refused_and_kept(engine, store, UPGRADE_OR_RESTORE)


def test_a_newer_schema_is_noticed_for_a_cached_user(engine):
    store = sql_store(engine, policy())
    assert store.identity("editor").can("core.edit", "content")
    assert not store.identity().can("core.edit", "content")
    with engine.begin() as connection:
        connection.execute(version.update().values(version_num="9999"))
    for user in ("editor", None):
        with pytest.raises(UsageError, match=r"schema '9999'.*pip install --upgrade"):
            store.identity(user)
