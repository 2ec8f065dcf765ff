"""Real workers and real crashes."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM
from flask_assetacl.sql import SQLStore
from tests.support.databases import SERVERS, sql_store, url_of
from tests.support.policies import policy
from tests.support.servers import gunicorn


@pytest.fixture
def served(engine):
    """Serve worker_app with four workers, and give the store and a function that requests."""
    store = sql_store(engine, policy())
    with gunicorn("tests.sql.store.worker_app:app", engine, "--workers=4") as request:
        yield store, request


@pytest.mark.slow
@pytest.mark.parametrize("engine", SERVERS, indirect=True)
def test_a_preloaded_gevent_worker_serves_requests_side_by_side(engine):
    pytest.importorskip("gevent", reason="needs gevent: install the integration extra")
    store, names = sql_store(engine, policy()), [f"user{number}" for number in range(12)]
    if engine.dialect.name == "postgresql":
        # Written in Python, so that gevent can switch while it waits.
        engine = sa.create_engine(engine.url.set(drivername="postgresql+pg8000"))
    with gunicorn("tests.sql.store.gevent_app:app", engine, "--worker-class=gevent") as get:
        with ThreadPoolExecutor(6) as pool:
            assert list(pool.map(lambda name: get(f"/{name}").status, names)) == [200] * 12
        assert store.export().to_dict()["members"].keys() >= set(names)
        with store.edit(by=SYSTEM) as tx:
            tx.remove_member("editor", "Editor")
        assert get("/late").status == 403


@pytest.mark.slow
def test_no_request_that_starts_after_a_revocation_is_granted(served):
    store, request = served
    workers = set()

    def get(_):
        response = request()
        workers.add(response.headers["Worker"])
        return response.status

    steps = [
        (lambda tx: tx.remove_member("editor", "Editor"), 403),
        (lambda tx: tx.add_member("editor", "Editor"), 200),
        (lambda tx: tx.deny("Author", "core.edit"), 403),
        (lambda tx: tx.inherit("Author", "core.edit"), 200),
    ]
    with ThreadPoolExecutor(8) as pool:
        for number in range(400):
            change, expected = steps[number % len(steps)]
            overlapping = pool.map(get, range(8))
            with store.edit(by=SYSTEM) as tx:
                change(tx)
            assert set(pool.map(get, range(16))) == {expected}
            assert set(overlapping) <= {200, 403}
            if number >= 20 and len(workers) == 4:
                break
    assert len(workers) == 4


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize("last_statement", ["INSERT INTO assetacl_grants", "UPDATE assetacl_state"])
def test_a_writer_that_is_killed_leaves_nothing_partial(engine, last_statement):
    store = sql_store(engine, policy())
    script = f"""
        import os, signal, sys
        import sqlalchemy as sa
        from flask_assetacl import SYSTEM
        from flask_assetacl.sql import SQLStore

        def die(connection, cursor, statement, *rest):
            if statement.startswith({last_statement!r}):
                os.kill(os.getpid(), signal.SIGKILL)

        engine = sa.create_engine(sys.argv[1])
        store = SQLStore(engine)
        with store.edit(by=SYSTEM) as tx:
            tx.add_member("committed", "Editor")
        with store.edit(by=SYSTEM) as tx:
            tx.remove_asset("content", cascade=True)
            tx.add_member("lost", "Editor")
            sa.event.listen(engine, "after_cursor_execute", die)
    """
    command = [sys.executable, "-c", textwrap.dedent(script), url_of(engine)]
    assert subprocess.run(command, check=False).returncode == -9
    assert SQLStore(engine).export() == policy(members={"committed": "Editor"})
    assert store.changes(limit=1)[0].name == "committed"
    store.replace(policy(), by=SYSTEM)
    assert SQLStore(engine).export() == policy()
