"""Sites on which Joomla does not inherit along parent_id."""

import copy

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from flask_assetacl import PolicyError, joomla
from flask_assetacl.sql import SQLStore
from tests.support.apps import make_app
from tests.support.joomla_tables import TABLES

BOUNDS = {1: (1, 8), 2: (2, 3), 8: (4, 5), 9: (6, 7)}


def site(**more):
    tables = {name: copy.deepcopy(rows) + more.get(name, []) for name, rows in TABLES.items()}
    for row in tables["usergroups"]:
        if row["id"] in BOUNDS:
            row["lft"], row["rgt"] = BOUNDS[row["id"]]
    return tables


def inserted_by_sql(**bounds):
    group = {"id": 20, "parent_id": 8, "title": "Interns", **bounds}
    return site(usergroups=[group], user_usergroup_map=[{"user_id": 50, "group_id": 20}])


@pytest.mark.parametrize("bounds", [{"lft": 0, "rgt": 0}, {"lft": None, "rgt": "x"}, {}])
def test_a_group_inserted_without_a_rebuild_is_refused(bounds):
    assert joomla.from_tables(site()).identity(1).is_super_user
    with pytest.raises(PolicyError, match=r"(?s)id 20 \('Interns'\): lft .*save any group"):
        joomla.from_tables(inserted_by_sql(**bounds))


def test_the_command_reads_the_bounds_and_stores_nothing(new_engine):
    source, store = new_engine("sqlite"), SQLStore(new_engine("sqlite"))
    with source.begin() as connection:
        for name, rows in inserted_by_sql(lft=0, rgt=0).items():
            connection.exec_driver_sql(f"CREATE TABLE j_{name} ({', '.join(rows[0])})")
            connection.execute(sa.table(f"j_{name}", *map(sa.column, rows[0])).insert(), rows)
    store.upgrade()
    arguments = ["acl", "import-joomla", str(source.url), "--guest-group", "9"]
    result = make_app(store).test_cli_runner().invoke(args=arguments)
    assert result.exit_code == 2
    assert "('Interns'): lft 0 and rgt 0 put it outside its parent 8" in result.output
    assert store.changes() == []


@given(st.lists(st.tuples(st.integers(0), st.integers(0, 5), st.integers(3, 8)), max_size=4))
def test_a_tree_is_refused_exactly_when_its_two_spellings_differ(drawn):
    rows = [{"id": 1, "parent_id": 0, "title": "1", "lft": 0, "rgt": 8}]
    for id, (parent, lft, rgt) in enumerate(drawn, 2):
        parent_id = parent % len(rows) + 1
        rows.append({"id": id, "parent_id": parent_id, "title": str(id), "lft": lft, "rgt": rgt})

    def by_parent(id):
        return {id} | by_parent(rows[id - 1]["parent_id"]) if id else set()

    def by_bounds(row):
        return {r["id"] for r in rows if r["lft"] <= row["lft"] and r["rgt"] >= row["rgt"]}

    tables = {**TABLES, "usergroups": rows}
    if all(by_parent(row["id"]) == by_bounds(row) for row in rows):
        made = joomla.from_tables(tables, on_dropped=lambda _: None)
        for row in rows:
            assert made.identity(99, [row["title"]]).groups == set(map(str, by_bounds(row)))
    else:
        with pytest.raises(PolicyError, match="inherits groups by lft and rgt"):
            joomla.from_tables(tables)


@pytest.mark.parametrize("name", ["com_contact.contact.1", "com_contact"])
def test_an_asset_below_another_component_is_refused(name):
    stray = {"id": 9, "parent_id": 2, "name": name, "rules": "{}"}
    with pytest.raises(PolicyError, match=r"id 9 .*ignores its parent 'com_content'"):
        joomla.from_tables(site(assets=[stray]))


def test_an_assets_bounds_do_not_matter_as_in_joomla():
    article = {"id": 9, "parent_id": 2, "name": "com_content.article.1", "rules": "{}"}
    made = joomla.from_tables(site(assets=[{**article, "lft": 0, "rgt": 0}]))
    assert made.identity(42).can("core.edit", "com_content.article.1")
