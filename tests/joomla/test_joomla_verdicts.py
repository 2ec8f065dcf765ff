import json
import os

import pytest

from flask_assetacl import Policy
from flask_assetacl.sql import SQLStore
from tests.support import verdicts
from tests.support.databases import sql_store

each_site = pytest.mark.parametrize("path", verdicts.FILES, ids=lambda path: path.stem)


def test_no_verdict_is_left_out():
    def total(paths):
        return sum(verdicts.count(json.loads(path.read_bytes())) for path in paths)

    assert total(verdicts.GENERATED) == 64_431
    assert (total(verdicts.REAL) > 0) == bool(os.environ.get("ASSETACL_TEST_VERDICTS"))


@each_site
def test_an_imported_site_answers_as_joomla(path):
    site, policy = verdicts.load(path)
    verdicts.assert_answers_as_joomla(policy, site)
    assert Policy.from_dict(json.loads(json.dumps(policy.to_dict()))) == policy


@each_site
def test_it_still_does_after_a_trip_through_the_database(path, engine):
    site, policy = verdicts.load(path)
    sql_store(engine, policy)
    another_worker = SQLStore(engine)
    verdicts.assert_answers_as_joomla(another_worker, site)
    assert another_worker.export() == policy
