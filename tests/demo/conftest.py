import shutil

import pytest

from demo_app import create_app
from demo_app.models import db
from demo_app.seed import seed
from tests.demo.browsing import log_in
from tests.support.browser import serving


@pytest.fixture(scope="session")
def seeded(tmp_path_factory):
    directory = tmp_path_factory.mktemp("demo")
    with create_app(directory).app_context():
        seed()
        seed()
        db.session.remove()
        db.engine.dispose()
    return directory


@pytest.fixture
def app(seeded, tmp_path):
    app = create_app(shutil.copytree(seeded, tmp_path / "data"))
    app.testing = True
    yield app
    with app.app_context():
        db.engine.dispose()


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
