import shutil

import pytest

from demo_app import create_app
from demo_app.models import db
from demo_app.seed import seed
from tests.demo.browsing import log_in
from tests.support.browser import serving


@pytest.fixture(scope="session")
def seeded(tmp_path_factory):
    """One app for all tests, since compiling its templates and queries takes longer than a test."""
    directory = tmp_path_factory.mktemp("demo")
    app = create_app(directory)
    app.testing = True
    with app.app_context():
        seed()
        seed()
        engine = db.engine
    engine.dispose()
    shutil.copy(directory / "demo.db", directory / "seeded.db")

    def reset():
        engine.dispose()
        shutil.copy(directory / "seeded.db", directory / "demo.db")

    return app, reset


@pytest.fixture
def reset(seeded):
    return seeded[1]


@pytest.fixture
def app(seeded, reset):
    yield seeded[0]
    reset()


@pytest.fixture
def new_page(browser, app):
    with serving(app) as address:

        def new_page(name=None, **options):
            page = browser.new_context(base_url=address, **options).new_page()
            if name is not None:
                page.goto("/login")
                log_in(page, name)
            return page

        yield new_page
        for context in browser.contexts:
            context.close()
