"""A site that reads its categories from their rows still gives Joomla's own verdicts."""

import re

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl.sql import allowed
from tests.support import verdicts
from tests.support.apps import make_app

each_site = pytest.mark.parametrize("path", verdicts.FILES, ids=lambda path: path.stem)


@pytest.fixture
def session(new_engine):
    with orm.Session(new_engine("sqlite")) as session:
        yield session


def rows_in(site):
    """Map each prefix, such as `com_content.article.`, to its ids and their categories' ids."""
    names = {row["id"]: row["name"] for row in site["tables"]["assets"]}
    found, elsewhere = {}, set()
    for row in site["tables"]["assets"]:
        if match := re.fullmatch(r"((\w+)\.(?:category|article)\.)(\d+)", row["name"]):
            prefix, component, id = match.groups()
            parent = re.fullmatch(rf"{component}(?:\.category\.(\d+))?", names[row["parent_id"]])
            if parent is None:
                # One real site has a category outside its component. That stays a stored tree.
                elsewhere.add(prefix)
            else:
                found.setdefault(prefix, {})[int(id)] = parent[1] and int(parent[1])
    return {prefix: rows for prefix, rows in found.items() if prefix not in elsewhere}


def declare(acl, session, prefix, rows):
    component, kind, _ = prefix.split(".")

    class Row(orm.declarative_base()):
        __tablename__ = f"{component}_{kind}"
        id = sa.Column(sa.Integer, primary_key=True)
        category_id = sa.Column(sa.Integer)
        created_by = sa.Column(sa.Integer)

    Row.metadata.create_all(session.connection())
    loaded = {id: Row(id=id, category_id=category) for id, category in rows.items()}
    session.add_all(loaded.values())
    acl.resource(
        Row,
        name=prefix + "{id}",
        parent=component + ".category.{category_id}",
        default_parent=component,
        owner="created_by",
        container=kind == "category",
        load=loaded.get,
    )
    return Row


@each_site
def test_every_verdict_is_the_same(path, session):
    site, policy = verdicts.load(path)
    app = make_app(policy)
    categories = {prefix: rows for prefix, rows in rows_in(site).items() if "category" in prefix}
    assert categories
    classes = [declare(app.acl, session, prefix, rows) for prefix, rows in categories.items()]
    for expected in site["expected"]:
        # Joomla's `authorise` leaves the test of ownership to its caller. A guest owns nothing.
        for cls in classes:
            for row in session.scalars(sa.select(cls)):
                row.created_by = expected["user_id"]
        session.flush()
        if expected["user_id"] is None:
            del expected["allowed"]["core.edit.own"]
        verdicts.assert_answers_as_joomla(app.acl, {**site, "expected": [expected]})


@each_site
def test_a_list_holds_the_categories_and_articles_that_joomla_allows(path, session):
    site, policy = verdicts.load(path)
    app, rows = make_app(policy), rows_in(site)
    classes = {prefix: declare(app.acl, session, prefix, rows[prefix]) for prefix in rows}
    largest = max(rows, key=lambda prefix: len(rows[prefix])).partition(".")[0]
    for expected in site["expected"]:
        who = app.acl.identity(expected["user_id"])
        says = dict(zip(site["assets"], expected["allowed"]["core.edit"], strict=True))
        for prefix in (prefix for prefix in rows if prefix.startswith(largest + ".")):
            cls = classes[prefix]
            ids = {id for id in rows[prefix] if says[f"{prefix}{id}"] == "1"}
            query = sa.select(cls.id).where(allowed(cls, "core.edit", identity=who))
            assert set(session.scalars(query)) == ids, (who, prefix)
            assert {id for id in rows[prefix] if who.can("core.edit", f"{prefix}{id}")} == ids
