from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from flask_assetacl import SYSTEM, UsageError
from flask_assetacl.sql import SQLStore, include_name
from flask_assetacl.sql.store import tables
from tests.support.databases import sql_store
from tests.support.policies import policy


def uses_of(store):
    return [store.identity, store.export, lambda: store.replace(policy(), by=SYSTEM), store.changes]


def test_a_missing_schema_says_what_to_run(engine):
    for use in uses_of(SQLStore(engine)):
        with pytest.raises(UsageError, match="flask acl upgrade"):
            use()
    assert sa.inspect(engine).get_table_names() == []


def test_a_newer_schema_is_neither_read_nor_upgraded(engine):
    sql_store(engine, policy())
    with engine.begin() as connection:
        connection.execute(tables.version.update().values(version_num="9999"))
    store = SQLStore(engine)
    for use in (store.upgrade, *uses_of(store)[:3]):
        with pytest.raises(UsageError, match=r"schema '9999'.*pip install --upgrade"):
            use()


def test_upgrade_is_safe_to_repeat_and_to_race(engine):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: SQLStore(engine).upgrade(), range(4)))
    store = SQLStore(engine)
    assert not store.identity(1).can("core.admin")
    store.replace(policy(), by=SYSTEM)
    store.upgrade()
    assert SQLStore(engine).export() == policy()


def test_the_migrations_make_the_tables_that_the_code_uses(engine):
    SQLStore(engine).upgrade()
    inspector = sa.inspect(engine)
    made = {t: [c["name"] for c in inspector.get_columns(t)] for t in inspector.get_table_names()}
    assert made == {name: table.c.keys() for name, table in tables.metadata.tables.items()}


def test_the_apps_autogenerate_leaves_our_tables_alone(engine):
    SQLStore(engine).upgrade()
    models = sa.MetaData()
    sa.Table("articles", models, sa.Column("id", sa.Integer, primary_key=True))

    def proposed(**options):
        with engine.connect() as connection:
            context = MigrationContext.configure(connection, opts=options)
            return {change[0] for change in compare_metadata(context, models)}

    assert "remove_table" in proposed()
    assert proposed(include_name=include_name) == {"add_table"}


def test_a_store_takes_a_url_an_engine_or_a_function(new_engine):
    engine = new_engine("sqlite")
    sql_store(engine, policy())
    for database in (str(engine.url), engine.url, lambda: engine):
        store = SQLStore(database)
        assert store.export() == policy()
        store._database().engine.dispose()
    with pytest.raises(TypeError, match="takes a URL"):
        SQLStore(None)
    with pytest.raises(ValueError, match="seconds"):
        SQLStore(engine, max_staleness=-1)
