"""Real workers and real crashes."""

import os
import socket
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from flask_assetacl import SYSTEM
from flask_assetacl.sql import SQLStore
from tests.support.databases import sql_store, url_of
from tests.support.policies import policy

PROJECT = Path(__file__).parents[3]


@pytest.fixture
def served(engine, tmp_path):
    """Serve worker_app with four workers, and give the store and the port."""
    pytest.importorskip("gunicorn", reason="needs gunicorn: install the integration extra")
    store = sql_store(engine, policy())
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = ["--workers=4", "--preload", f"--bind=fd://{listener.fileno()}"]
        with subprocess.Popen(
            [sys.executable, "-m", "gunicorn", *options, "tests.sql.store.worker_app:app"],
            cwd=PROJECT,
            env={**os.environ, "DATABASE_URL": url_of(engine), "HOME": str(tmp_path)},
            pass_fds=[listener.fileno()],
        ) as server:
            try:
                yield store, listener.getsockname()[1]
            finally:
                server.terminate()


def test_no_request_that_starts_after_a_revocation_is_granted(served):
    store, port = served
    workers = set()

    def get(_):
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            connection.request("GET", "/")
            response = connection.getresponse()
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
