"""Real servers that a test starts and stops."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tests.support.databases import url_of

PROJECT = Path(__file__).parents[2]


@contextmanager
def pgbouncer(engine, connections):
    """Put a pooler in transaction mode before the engine's database, and give its URL."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        pytest.skip("needs pgbouncer")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = engine.url
    target = f"host={url.host} port={url.port or 5432} user={url.username}"
    lines = [
        "[databases]",
        f"{url.database} = {target}" + (f" password={url.password}" if url.password else ""),
        "[pgbouncer]",
        "listen_addr = 127.0.0.1",
        f"listen_port = {port}",
        "unix_socket_dir =",
        "auth_type = any",
        "pool_mode = transaction",
        f"default_pool_size = {connections}",
        "query_wait_timeout = 10",
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".ini") as settings:
        print(*lines, sep="\n", file=settings, flush=True)
        # It refuses to run as root.
        user = ["--user=nobody"] if os.geteuid() == 0 else []
        with subprocess.Popen([program, "--quiet", *user, settings.name]) as server:
            try:
                _wait_for(port, server)
                yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
            finally:
                server.kill()


def _wait_for(port, server):
    while server.poll() is None:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)
    pytest.fail(f"{server.args[0]} did not start.")


@contextmanager
def gunicorn(app, engine, *options):
    """Serve an app on the engine's database, and give a function that requests a path."""
    pytest.importorskip("gunicorn", reason="needs gunicorn: install the integration extra")
    with socket.create_server(("127.0.0.1", 0)) as listener, tempfile.TemporaryDirectory() as home:

        def get(path="/"):
            with closing(HTTPConnection(*listener.getsockname(), timeout=30)) as connection:
                connection.request("GET", path)
                response = connection.getresponse()
                response.read()
                return response

        options = [
            "--preload",
            "--graceful-timeout=2",
            f"--bind=fd://{listener.fileno()}",
            *options,
        ]
        with subprocess.Popen(
            [sys.executable, "-m", "gunicorn", *options, app],
            cwd=PROJECT,
            env={**os.environ, "DATABASE_URL": url_of(engine), "HOME": home},
            pass_fds=[listener.fileno()],
        ) as server:
            try:
                yield get
            finally:
                server.terminate()
