"""How hard the tests try: briefly by default, and at length with ASSETACL_TEST_SLOW set."""

import os

SLOW = bool(os.environ.get("ASSETACL_TEST_SLOW"))


def rounds(few, many):
    return many if SLOW else few


def seeds(few, many):
    return range(rounds(few, many))
