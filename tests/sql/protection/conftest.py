import pytest

from tests.support.protected import protected_app


@pytest.fixture
def w(new_engine):
    with protected_app(new_engine("sqlite")) as world:
        yield world


@pytest.fixture
def everywhere(engine):
    with protected_app(engine) as world:
        yield world
