import gc
import os
import shutil
import sys
from collections import Counter
from types import ModuleType

import pytest
from hypothesis import HealthCheck, settings
from werkzeug.security import generate_password_hash

from flask_assetacl import SYSTEM, MemoryStore
from flask_assetacl.sql import SQLStore
from tests.support import databases, effort
from tests.support.manual import run_page

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# A real hash takes a tenth of a second, on purpose.
generate_password_hash.__defaults__ = ("pbkdf2:sha256:1", 16)


def pytest_configure(config):
    if not (effort.SLOW or config.option.markexpr):
        config.option.markexpr = "not slow"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Spare the garbage collector from walking every imported library again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Where everything is installed, a skipped test is a check that has stopped checking."""
    report = yield
    if report.skipped and os.environ.get("ASSETACL_TEST_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, with ASSETACL_TEST_NO_SKIPS set: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count} skipped: {reason.removeprefix('Skipped: ')}")


@pytest.fixture
def new_engine(tmp_path):
    """Make engines, each on an empty database of the given kind."""
    with databases.Databases(tmp_path) as made:
        yield made.new_engine


@pytest.fixture(params=databases.KINDS)
def engine(request, new_engine):
    return new_engine(request.param)


@pytest.fixture(params=["memory", *databases.KINDS])
def make_store(request, new_engine):
    """Make a store that holds a policy."""

    def make(policy):
        store = MemoryStore() if request.param == "memory" else SQLStore(new_engine(request.param))
        store.upgrade()
        store.replace(policy, by=SYSTEM)
        return store

    return make


@pytest.fixture
def module(tmp_path, monkeypatch):
    """The reader's app.py, in an empty directory."""
    module = ModuleType("app")
    module.__file__ = str(tmp_path / "app.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "app", module)
    monkeypatch.setattr("flask.Flask.auto_find_instance_path", lambda app: str(tmp_path))
    return module


@pytest.fixture
def follow(module):
    """Do the quick start, and then a page."""
    run_page("docs/quickstart.md", vars(module))

    def follow(page):
        if page != "docs/quickstart.md":
            run_page(page, vars(module))
        return module

    yield follow
    with module.app.app_context():
        module.db.engine.dispose()


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs the integration extra")
    chromium = shutil.which("chromium") or pytest.skip("needs chromium on PATH")
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    quiet += ["--disable-background-networking", "--disable-component-update"]
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)
