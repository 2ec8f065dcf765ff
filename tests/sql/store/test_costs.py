"""What a request and an edit read, in statements and in rows."""

from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM
from flask_assetacl.core.checking.index import Index
from flask_assetacl.core.checking.lookup import Selection
from flask_assetacl.core.model.records import Team
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store import encoding, reading
from tests.support.apps import make_app
from tests.support.databases import SERVERS, queries_on, sql_store
from tests.support.policies import policy

SHARES = 300


@dataclass
class Doc:
    id: int
    owner_id: str = "owner"


def shared(count):
    """Each document is shared with "reader" and with one of ten teams."""

    def doc(id):
        return {"item": True, "allow": {"doc.view": ["user:reader", {"team": f"team.{id % 10}"}]}}

    return policy(
        format=2,
        assets={f"doc.{id}": doc(id) for id in range(count)},
        members={"member": [{"team": "team.1"}, {"team": "team.2"}], "other": [{"team": "team.2"}]},
    )


@pytest.fixture
def writer(engine, new_engine):
    return sql_store(new_engine(engine.dialect.name, like=engine), shared(SHARES))


@pytest.fixture
def acl(engine, writer):
    app = make_app(SQLStore(engine))
    app.acl.resource(Doc, name="doc.{id}", parent="shop", allow={"core.admin": "owner_id"})
    with app.app_context():
        yield app.acl


@pytest.fixture
def costs(engine, monkeypatch):
    """Count the statements of a block, and the grants and shared entries that they bring."""
    rows = []
    records_from, index_from = reading.records_from, encoding.index_from

    def counting(convert):
        def count(first, found):
            found = list(found)
            rows.extend(found)
            return convert(first, found)

        return count

    monkeypatch.setattr(reading, "records_from", counting(records_from))
    monkeypatch.setattr(encoding, "index_from", counting(index_from))

    @contextmanager
    def at_most(*, statements, rows_read):
        rows.clear()
        with queries_on(engine) as queries:
            yield
        assert len([query for query in queries if query != "BEGIN IMMEDIATE"]) <= statements
        assert len(rows) <= rows_read

    return at_most


def views(acl, user, id):
    return acl.identity(user).can("doc.view", Doc(id))


@contextmanager
def elsewhere(writer):
    """Edit in another worker."""
    app = make_app(writer)
    app.acl.resource(Doc, name="doc.{id}", parent="shop")
    with app.app_context(), app.acl.edit(by=SYSTEM) as tx:
        yield tx


def test_a_workers_start_reads_no_share(acl, costs):
    shared_entries = sum(len(policy().to_dict()[part]) for part in ("groups", "levels", "assets"))
    with costs(statements=2, rows_read=shared_entries + 2):
        assert not views(acl, "editor", 1)


def test_teams_are_read_when_needed_and_once(acl, costs):
    views(acl, "editor", 1)
    with costs(statements=2, rows_read=2 + 2 * SHARES // 10):
        assert views(acl, "member", 1)
    with costs(statements=1, rows_read=1):
        assert views(acl, "other", 2)
    for user, expected in (("member", True), ("other", False)):
        with costs(statements=1, rows_read=0):
            assert views(acl, user, 1) is expected


def test_an_edit_makes_no_worker_read_a_record_again(acl, writer, costs):
    assert [views(acl, user, 3) for user in ("reader", "member")] == [True, False]
    with elsewhere(writer) as tx:
        tx.inherit("user:reader", "doc.view", Doc(3))
        tx.add_member("reader", "Editor")
        tx.allow(Team("team.1"), "doc.view", Doc(3))
    with costs(statements=2, rows_read=0):
        assert not views(acl, "reader", 3)
    with costs(statements=2, rows_read=0):
        assert views(acl, "member", 3)
        assert views(acl, "reader", 4)


def test_a_new_tenant_costs_another_worker_only_its_entries(acl, writer, costs, monkeypatch):
    views(acl, "reader", 1)
    with writer.edit(by=SYSTEM) as tx:
        tx.add_group("Tenant", parent="Registered")
        tx.add_asset("tenant")
        tx.allow("Tenant", "doc.view", "tenant")
        tx.add_member("reader", "Tenant")
    monkeypatch.setattr(Index, "__init__", lambda *_: pytest.fail("The policy was rebuilt."))
    with costs(statements=3, rows_read=2):
        assert acl.identity("reader").can("doc.view", "tenant")


def test_sharing_takes_a_few_statements_and_the_next_request_one(engine, acl, costs):
    owner = acl.identity("owner")
    assert not views(acl, "member", 3)
    # The lock, the token, the grant, its log line, and the new token.
    gate = {"sqlite": 0, "postgresql": 1, "mysql": 2}[engine.dialect.name]
    with costs(statements=5 + gate, rows_read=0), acl.edit(by=owner) as tx:
        tx.allow(Team("team.1"), "doc.view", Doc(3))
    with costs(statements=1, rows_read=0):
        assert views(acl, "member", 3)


def test_listing_who_shares_in_a_document_reads_no_record_again(engine, writer, costs):
    store, wanted = SQLStore(engine), Selection("asset", ["doc.1"])
    assert store._read(wanted)[1].keys() == {"reader", Team("team.1")}
    with costs(statements=2, rows_read=0):
        assert len(store._read(wanted)[1]["reader"].rules) == SHARES


@pytest.mark.parametrize("engine", SERVERS, indirect=True)
def test_many_grants_go_in_a_few_statements_and_their_neighbours_stay(engine, acl):
    names = [*(f"u{id}" for id in range(1100)), "ü'%s"]
    with acl.edit(by=SYSTEM) as tx:
        for id, name in enumerate(names, SHARES):
            tx.allow(f"user:{name}", "doc.view", Doc(id), until=datetime(2999, 1, 1, tzinfo=UTC))
        tx.allow("user:U0", "doc.view", Doc(0))
        tx.allow("user:u0", "doc.view", Doc(0))
    sent = []

    @sa.event.listens_for(engine, "before_cursor_execute")
    def count(connection, cursor, statement, parameters, context, many):
        sent.append(len(parameters) if many and statement.startswith("DELETE") else 1)

    acl.forget([Doc(id) for id, _ in enumerate(names, SHARES)], by=SYSTEM)
    assert sum(sent) < 40
    stored = SQLStore(engine).export()._users
    assert {name for name in [*names, "U0"] if name in stored} == {"u0", "U0"}
    assert list(stored["u0"].rules) == ["doc.0"]
    with engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT * FROM assetacl_ends").all() == []
