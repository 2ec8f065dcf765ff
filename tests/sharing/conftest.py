import pytest

from tests.support.workspace import Workspace


@pytest.fixture
def w():
    return Workspace()
