import pytest

from tests.support.projects import Projects


@pytest.fixture
def site(engine):
    with Projects(engine) as site:
        yield site


@pytest.fixture
def lite(new_engine):
    with Projects(new_engine("sqlite")) as site:
        yield site
