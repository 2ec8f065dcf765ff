"""`flask acl apply` around what users have set on rows."""

import json

import pytest

from flask_assetacl import SYSTEM, Policy
from tests.support.office import ROLES, Office
from tests.support.policies import document

FREEZE = {"item": True, "deny": {"doc.edit": ["Public"]}}
OPEN = {"item": True, "allow": {"doc.edit": ["Public"]}}


@pytest.fixture
def apply(tmp_path):
    def apply(office, rows=None, *options, name="policy.json", status=0, **sections):
        assets = {"orgs": {}, **(rows or {})}
        (tmp_path / name).write_text(json.dumps(document(assets=assets, actions=ROLES, **sections)))
        result = office.app.test_cli_runner().invoke(
            args=["acl", "apply", str(tmp_path / name), *options]
        )
        assert result.exit_code == status, result.output
        return result.output

    return apply


def stored(office, name="folder.2"):
    return office.acl.store.export().to_dict()["assets"].get(name)


@pytest.mark.parametrize("actor", ["acme-boss", None])
def test_what_was_made_at_run_time_stays_and_is_listed(stored_office, apply, actor):
    office = stored_office
    with office.edit(actor) as tx:
        tx.deny("Public", "doc.edit", office.folder)
        tx.allow("Editor", "doc.view", office.top)
        tx.set_level(office.doc, "Staff")
        tx.set_title(office.doc, "Plan")
    before = office.acl.store.export()
    output = apply(office)
    assert office.acl.store.export() == before
    assert "Kept: + rule 'doc.edit' on 'folder.2' for 'Public': \"deny\"" in output
    assert "Kept: + asset 'doc.1'" in output
    assert "Differences: 0" in output


@pytest.mark.parametrize("option", ["--rows", "--users"])
def test_the_operator_may_replace_it(office, apply, option):
    with office.edit() as tx:
        tx.deny("Public", "doc.edit", office.folder)
        tx.allow("user:member", "doc.view", office.top)
    assert "Kept" not in apply(office, {}, option)
    assert stored(office) is None
    assert office.acl.identity("member").can("doc.view", office.top) == (option == "--rows")


@pytest.mark.parametrize("options", [[], ["--rows"], ["--users"]])
def test_a_rule_from_the_file_goes_with_it_and_its_neighbour_stays(stored_office, apply, options):
    office = stored_office
    assert "+ applied" not in apply(office, {"folder.2": {**OPEN, "level": "Staff"}}, *options)
    with office.edit("owner") as tx:
        tx.deny("Editor", "x", office.folder)
    apply(office, {}, "--dry-run")
    assert "allow" in stored(office)
    apply(office)
    assert stored(office) == {"item": True, "deny": {"x": ["Editor"]}}
    with office.edit("owner") as tx:
        tx.allow("Public", "doc.edit", office.folder)
    apply(office)
    assert "allow" in stored(office)


def test_the_file_adopts_a_stored_rule_by_saying_the_same(office, apply):
    with office.edit() as tx:
        tx.allow("Public", "doc.edit", office.folder)
    assert "Differences: 0" in apply(office, {"folder.2": OPEN})
    latest = office.acl.store.changes(limit=1)
    apply(office, {"folder.2": OPEN})
    assert office.acl.store.changes(limit=1) == latest
    apply(office)
    assert stored(office) is None


@pytest.mark.parametrize(
    ("first", "at_run_time", "second", "expected"),
    [
        (OPEN, "deny", OPEN, FREEZE),
        (OPEN, "deny", None, FREEZE),
        (OPEN, "inherit", OPEN, None),
        (OPEN, "inherit", FREEZE, FREEZE),
        (OPEN, "allow", FREEZE, FREEZE),
        (FREEZE, "deny", OPEN, OPEN),
        (None, "deny", OPEN, FREEZE),
        (None, "allow", FREEZE, FREEZE),
    ],
)
def test_where_both_speak_of_one_rule(office, apply, first, at_run_time, second, expected):
    apply(office, first and {"folder.2": first})
    with office.edit() as tx:
        getattr(tx, at_run_time)("Public", "doc.edit", office.folder)
    apply(office, second and {"folder.2": second})
    assert stored(office) == expected


def test_a_restored_backup_does_not_hand_the_tenants_rules_to_the_file(office, apply):
    apply(office, {"folder.2": FREEZE}, "--users", name="backup.json")
    apply(office)
    assert stored(office) == FREEZE
    other = Office()
    other.acl.store.replace(office.acl.store.export(), by=SYSTEM)
    apply(other)
    assert stored(other) == FREEZE


def test_a_rows_asset_in_the_tree_stays_too(office, apply):
    with office.edit() as tx:
        tx.add_asset("org.1", "orgs")
        tx.add_asset("folder.1", "org.1")
        tx.deny("Public", "doc.edit", "folder.1")
        tx.add_asset("no row", "orgs")
    apply(office, {"org.2": {"parent": "orgs"}})
    assert stored(office, "folder.1") == {"parent": "org.1", "deny": FREEZE["deny"]}
    assert stored(office, "no row") is None
    apply(office)
    assert stored(office, "org.2") is None


def test_a_group_or_level_that_a_row_needs_is_not_dropped(office, apply):
    extra = {"groups": {"Temps": {"parent": "Public"}}, "levels": {"Own": {"id": 9}}}
    apply(office, **extra)
    with office.edit() as tx:
        tx.deny("Temps", "x", office.folder)
        tx.set_level(office.doc, "Own")
    assert "lacks the group 'Temps'" in apply(office, status=2, levels=extra["levels"])
    assert "lacks the level 'Own'" in apply(office, status=2, groups=extra["groups"])


def test_replace_keeps_rows_along_with_users(office):
    with office.edit() as tx:
        tx.deny("Public", "doc.edit", office.folder)
    file = Policy.from_dict(document(assets={"orgs": {}}))
    office.acl.store.replace(file, by=SYSTEM, keep_users=True)
    assert stored(office) == FREEZE
    office.acl.store.replace(file, by=SYSTEM)
    assert office.acl.store.export() == file
