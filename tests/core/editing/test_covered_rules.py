"""A dated rule beside one of the opposite effect, which counts again when the dated one ends."""

import json
import tomllib

import pytest

from flask_assetacl import SYSTEM, AccessDenied, Policy, PolicyError, sites
from flask_assetacl.core.documents.writer import to_toml
from tests.support.office import Office, day

# The calls, and then who may on days 0, 1, 2 and 3.
STORIES = [
    ([("allow", None), ("deny", 1)], "-+++"),
    ([("deny", None), ("allow", 1)], "+---"),
    ([("allow", 3), ("deny", 1)], "-++-"),
    ([("deny", 3), ("allow", 1)], "+---"),
    ([("allow", 1), ("deny", 2)], "----"),
    ([("deny", 1), ("allow", 2)], "++--"),
    ([("allow", None), ("deny", -1)], "++++"),
    ([("allow", None), ("deny", 1), ("deny", 2)], "--++"),
    ([("allow", None), ("deny", 1), ("deny", None)], "----"),
    ([("allow", None), ("deny", 2), ("allow", None)], "++++"),
    ([("allow", None), ("deny", 1), ("allow", 2)], "++--"),
    ([("allow", None), ("allow", 1)], "+---"),
    ([("allow", None), ("deny", 1), ("inherit", None)], "----"),
    ([("allow", None), ("deny", 1), ("_revoke", None)], "----"),
]


def tell(office, calls, action="x", by=None):
    for name, end in calls:
        with office.edit(by) as tx:
            options = {} if end is None else {"until": day(end)}
            getattr(tx, name)("user:member", action, office.folder, **options)


def answers(office, set_clock, action="x"):
    found = ""
    for number in range(4):
        set_clock(day(number))
        found += "+" if office.acl.identity("member").can(action, office.doc) else "-"
    set_clock(day(0))
    return found


def allow_above(office, action="x"):
    with office.edit() as tx:
        tx.allow("user:member", action, office.top)


def test_what_a_dated_rule_covers_counts_again(stored_office, set_clock):
    for number, (calls, expected) in enumerate(STORIES):
        tell(stored_office, calls, f"x{number}")
        assert answers(stored_office, set_clock, f"x{number}") == expected, calls
    exported = stored_office.acl.store.export()
    document = exported.to_dict()
    assert document["format"] == 3
    for copy in (json.loads(json.dumps(document)), tomllib.loads(to_toml(document))):
        assert Policy.from_dict(copy) == exported


@pytest.mark.parametrize(("end", "expected"), [(None, "+---"), (3, "+--+")])
def test_a_ban_is_back_after_an_exception(office, set_clock, end, expected):
    allow_above(office)
    tell(office, [("deny", end), ("allow", 1)])
    assert answers(office, set_clock) == expected


def test_a_file_of_format_2_that_has_both_still_means_the_deny(office, set_clock):
    both = {"allow": {"x": [{"user": "member", "until": day(1)}]}, "deny": {"x": "user:member"}}
    document = office.acl.store.export().to_dict()
    document["assets"]["folder.2"] = {"item": True, **both}
    for version in (2, 3):
        office.acl.store.replace(Policy.from_dict({**document, "format": version}), by=SYSTEM)
        assert answers(office, set_clock) == "----"


@pytest.mark.parametrize("calls", [[("deny", None), ("allow", 1)], [("allow", None), ("deny", 2)]])
def test_removing_access_drops_the_allow_and_keeps_the_deny(office, set_clock, calls):
    tell(office, calls)
    with office.edit("member") as tx:
        tx.remove_access("member", office.folder)
    assert answers(office, set_clock) == "----"
    allow_above(office)
    assert answers(office, set_clock) == ("----" if calls[0][0] == "deny" else "--++")


@pytest.mark.parametrize(
    ("call", "lifts_it"),
    [
        (("inherit", None), True),
        (("allow", None), True),
        (("allow", 2), True),
        (("deny", 2), True),
        (("deny", None), False),
        (("_revoke", None), False),
    ],
)
def test_only_an_administrator_shortens_a_covered_deny(set_clock, call, lifts_it):
    office = Office()
    with office.edit() as tx:
        tx.allow("user:other", "doc.share", office.top)
    tell(office, [("deny", None), ("allow", 1)], "doc.view")
    if lifts_it:
        with pytest.raises(AccessDenied):
            tell(office, [call], "doc.view", by="other")
    tell(office, [call], "doc.view", by="owner" if lifts_it else "other")


def test_nobody_lifts_their_own_ban_while_it_is_suspended(office):
    allow_above(office, "core.admin")
    tell(office, [("deny", None), ("allow", 1)])
    with pytest.raises(AccessDenied, match="widen"):
        tell(office, [("inherit", None)], by="member")


def test_a_covered_deny_keeps_its_asset_and_outlives_a_site_role(office, set_clock):
    with office.edit() as tx:
        sites.add(tx, 1)
        tx.deny("user:member", "site.view", "site.1")
        tx.allow("user:member", "site.view", "site.1", until=day(1))
    with pytest.raises(PolicyError, match="has a deny"), office.edit() as tx:
        tx.remove_asset("site.1")
    with pytest.raises(PolicyError, match="never lifts a deny"), office.edit() as tx:
        sites.set_role(tx, "member", "view", 1)
    with office.edit() as tx:
        sites.set_role(tx, "member", "write", 1)
    assert not office.acl.identity("member").can("site.view", "site.1")


def test_the_log_shows_both_rules(office):
    tell(office, [("allow", None), ("deny", 1)])
    (change,) = office.acl.store.changes(limit=1)
    assert change.before == "allow"
    assert change.after == [{"effect": "deny", "until": "2030-01-02T00:00:00Z"}, "allow"]
