"""Other people's models give their own expected answers, with nothing mirrored into assets."""

import os
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl.core.model import dates
from flask_assetacl.sql import allowed
from tests.support.sample_stores import DESIGNS, OURS, THEIRS, SampleApp, read, type_of


def check(app, session, asked):
    action = f"{type_of(asked['object'])}.{asked['relation']}"
    return app.acl.identity(asked["user"]).can(action, app.rows[asked["object"]])


def list_objects(app, session, asked):
    cls, who = app.classes[asked["type"]], app.acl.identity(asked["user"])
    condition = allowed(cls, f"{asked['type']}.{asked['relation']}", identity=who)
    ids = session.scalars(sa.select(cls.id).where(condition))
    return sorted(f"{asked['type']}:{id}" for id in ids)


def list_users(app, session, asked):
    """A team is listed if being in it is enough, and `person:*` if being in no team is."""
    (wanted,) = asked["filter"]
    action, row = f"{type_of(asked['object'])}.{asked['relation']}", app.rows[asked["object"]]

    def passing(names):
        return {name for name in names if app.acl.identity(name).can(action, row)}

    if "relation" in wanted:
        teams = passing(name for name in app.rows if type_of(name) == wanted["type"])
        return sorted(f"{team}#{wanted['relation']}" for team in teams)
    found = app.acl.who(action, row)
    if "Public" in found.groups:
        return ["person:*"]
    # `who` cannot know the members that only the app's loader knows.
    users = set(found.users) | passing(app.users & set(app.inside))
    assert users == passing(app.users)
    return sorted(user for user in users if type_of(user) == wanted["type"])


def test_no_store_is_left_out():
    for paths in filter(None, (OURS, THEIRS)):
        assert len(paths) == len(DESIGNS)
    assert bool(THEIRS) == bool(os.environ.get("ASSETACL_TEST_SAMPLE_STORES"))


@pytest.mark.parametrize("path", OURS + THEIRS, ids=lambda path: path.stem)
def test_a_store_gives_its_expected_answers(path, engine, monkeypatch):
    design, tuples, assertions = read(path)
    answers = {each.__name__: each for each in (check, list_objects, list_users)}
    assert assertions
    with orm.Session(engine) as session:
        app = SampleApp(design, tuples, session)
        for asked in assertions:
            given = (asked.get("context") or {}).get("current_time")
            moment = datetime.fromisoformat(given) if given else datetime.now(UTC)
            monkeypatch.setattr(dates, "now", lambda moment=moment: moment)
            assert answers[asked["kind"]](app, session, asked) == asked["expected"], asked
    assets = app.store.export().to_dict()["assets"]
    assert {name for name, entry in assets.items() if not entry.get("item")} <= {"root", "app"}
