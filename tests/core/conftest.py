import pytest

from flask_assetacl.core.model import dates
from tests.support.office import START, Office, starting_policy


@pytest.fixture
def set_clock(monkeypatch):
    def set_clock(moment):
        monkeypatch.setattr(dates, "now", lambda: moment)

    set_clock(START)
    return set_clock


@pytest.fixture
def office(set_clock):
    return Office()


@pytest.fixture
def stored_office(set_clock, make_store):
    """The same on each kind of store."""
    return Office(make_store(starting_policy()))
