"""Asking, without the lock, whether anything is stored about some names."""

import pytest
import sqlalchemy as sa
from sqlalchemy.orm import Session

from flask_assetacl import SYSTEM, MemoryStore
from flask_assetacl.core.model.records import Team
from flask_assetacl.sql import SQLStore
from tests.support.databases import queries_on, sql_store
from tests.support.policies import policy

ITEMS = {
    "for.group": {"item": True, "allow": {"x": ["Editor"]}},
    "for.user": {"item": True, "deny": {"x": ["user:7"]}},
    "for.team": {"item": True, "allow": {"x": [{"team": "with.rules"}]}},
}
SHARED = policy(format=2, assets=ITEMS, members={"7": [{"team": "with.members"}, "Editor"]})
STORED = {*ITEMS, "with.rules", "with.members", "content"}


def test_every_kind_of_mention_is_found_and_nothing_else(make_store):
    store = make_store(SHARED)
    with store.edit(by=SYSTEM) as tx:
        tx.remove_asset("shop")
    assert store._mentions([*STORED, "shop", "7", "Editor", "FOR.USER", "\0"]) == STORED


def test_it_takes_a_statement_a_thousand_and_waits_for_no_edit(engine):
    store = sql_store(engine, SHARED)
    with engine.connect() as other, Session(engine) as session:
        with SQLStore(engine).edit(by=SYSTEM, within=other) as tx:
            tx.add_member(8, Team("doc.1"))
        with queries_on(engine) as queries:
            found = store._mentions([*(f"doc.{n}" for n in range(2500)), "for.user"], session)
    assert (found, len(queries)) == ({"for.user"}, 3)


@pytest.mark.parametrize("edits_first", [False, True])
def test_it_sees_what_was_committed_since_the_sessions_snapshot(engine, edits_first):
    store = sql_store(engine, SHARED)
    with Session(engine) as session:
        session.execute(sa.text("SELECT * FROM assetacl_grants")).all()
        with store.edit(by=SYSTEM) as tx:
            tx.add_member(8, Team("theirs"))
        if edits_first:
            with store.edit(by=SYSTEM, within=session) as tx:
                tx.add_member(8, Team("ours"))
        assert store._mentions(["theirs", "ours"], session) == {"theirs", *["ours"] * edits_first}


def test_a_store_knows_which_sessions_it_can_join(new_engine):
    engine = new_engine("sqlite")
    assert SQLStore(engine)._is_on(Session(new_engine("sqlite", like=engine)))
    for other in (Session(new_engine("sqlite")), Session()):
        assert not SQLStore(engine)._is_on(other)
    assert not SQLStore("sqlite://")._is_on(Session(sa.create_engine("sqlite://")))
    assert not MemoryStore()._is_on(Session(engine))
