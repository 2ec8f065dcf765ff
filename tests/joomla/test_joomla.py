import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flask_assetacl import Policy, PolicyError, joomla
from tests.support import verdicts
from tests.support.joomla_tables import TABLES


def tables(**more):
    return {name: copy.deepcopy(rows) + more.get(name, []) for name, rows in TABLES.items()}


def asset(id, parent, rules="{}"):
    return {"id": id, "parent_id": parent, "name": f"com_x{id}", "rules": rules}


def test_an_import_takes_joomlas_settings():
    made = joomla.from_tables(tables(), guest_usergroup=9).to_dict()
    assert made["settings"] == {
        "guest_group": "Guest",
        "unknown_assets": "inherit",
        "admin_implies_all": False,
        "users_asset": "com_users",
    }
    assert made["assets"]["com_content"]["parent"] == "root"


@pytest.mark.parametrize("rules", ["", "[]", "{}", '{"core.edit":[]}'])
def test_every_spelling_of_no_rules(rules):
    made = joomla.from_tables(tables(assets=[asset(9, 1, rules)]))
    assert made.to_dict()["assets"]["com_x9"] == {"parent": "root"}


def test_a_deleted_group_is_dropped_with_a_warning():
    with pytest.warns(UserWarning, match=r"deleted group 77 in assets id 9 \('com_x9'\)"):
        made = joomla.from_tables(tables(assets=[asset(9, 1, '{"x":{"77":1,"-5":1}}')]))
    assert made.to_dict()["assets"]["com_x9"]["allow"] == {"x": ["user:5"]}


def test_of_a_repeated_key_the_last_counts_as_in_php():
    dropped = []
    rows = tables(assets=[asset(9, 1, '{"x":{"2":1},"x":{"2":0}}')])
    made = joomla.from_tables(rows, on_dropped=dropped.append)
    assert not made.identity(42).can("x", "com_x9")
    assert dropped == ["Dropped the earlier of two 'x' in assets id 9 ('com_x9')."]


def test_groups_with_one_title_stay_apart():
    twins = [
        {"id": 20, "parent_id": 1, "title": " Team"},
        {"id": 21, "parent_id": 2, "title": "Team"},
    ]
    rows = tables(usergroups=twins, assets=[asset(9, 1, '{"x":{"21":1}}')])
    assert joomla.from_tables(rows).who("x", "com_x9").groups == ("Super Users", "Team (21)")


def test_a_broken_tree_lists_every_row():
    broken = [asset(10, 99), asset(11, 12), asset(12, 11), asset(13, 1, "{oops"), asset(14, 0)]
    with pytest.raises(PolicyError) as caught:
        joomla.from_tables(tables(assets=broken), guest_usergroup=55)
    for expected in (
        "id 10 ('com_x10'): an orphan",
        "id 11 ('com_x11'): its parent 12 leads into a cycle",
        "id 12 ('com_x12')",
        "id 13 ('com_x13'): Not valid JSON",
        "id 14 ('com_x14'): an orphan",
        "guest_usergroup 55",
        "--guest-group",
    ):
        assert expected in str(caught.value)


cells = st.one_of(
    st.none(),
    st.integers(-3, 12),
    st.integers(),
    st.floats(),
    st.text(max_size=6),
    st.binary(max_size=2),
    st.lists(st.integers(), max_size=1),
    st.sampled_from(["root", "root.1", "com_users", "user:1", "Public", "[1, [2]]", "[-0]", "1"]),
    st.builds(
        lambda action, id, value: json.dumps({action: {id: value}}),
        st.sampled_from(["core.edit", "deny", "", " x"]),
        st.sampled_from(["2", "-2", "0", "x", "02"]),
        st.sampled_from([0, 1, "0", 2, None, True, 0.0, [], {}]),
    ),
)


@settings(max_examples=600)
@given(
    st.sampled_from(list(TABLES)), st.integers(0), st.integers(0), st.sampled_from("ssdrt"), cells
)
def test_damaged_tables_are_refused_or_are_a_policy(table, row, column, how, value):
    damaged = tables()
    rows = damaged[table]
    row %= len(rows)
    column = list(rows[row])[column % len(rows[row])]
    if how == "s":
        rows[row][column] = value
    elif how == "d":
        del rows[row][column]
    elif how == "r":
        rows[row] = value
    else:
        damaged[table] = value
    try:
        made = joomla.from_tables(damaged, on_dropped=lambda _: None)
    except PolicyError:
        return
    assert Policy.from_dict(made.to_dict()) == made
    assert len(made.to_dict()["groups"]) == len(damaged["usergroups"])
    if column in ("title", "name") and table != "assets":
        assert made.identity(42).can("core.edit", "com_content")
        assert not made.identity(42).can("core.edit", "com_content.category.2")


def test_the_default_policy_has_joomlas_groups_and_our_settings():
    made = joomla.default_policy()
    publisher = made.identity(1, ["Publisher"])
    assert publisher.groups == {"Public", "Registered", "Author", "Editor", "Publisher"}
    assert publisher.view_levels == made.identity(1, ["Administrator"]).view_levels == {1, 2, 3}
    assert made.identity().view_levels == {1, 5}
    assert made.identity(1).view_levels == {1, 2}
    assert made.identity(1, ["Super Users"]).view_levels == {1, 2, 3, 6}
    assert publisher.can("core.edit.state", "com_content")
    assert not publisher.can("core.edit.state", "com_unknown")
    assert not publisher.can("core.login.admin")


@pytest.mark.parametrize("path", [p for p in verdicts.REAL if "install-5" in p.name] or [None])
def test_the_default_rules_are_those_of_a_new_install(path):
    ours = joomla.default_policy().to_dict()["assets"]
    assert set(ours) == {"root", "com_content", "com_users"}
    if path is not None:
        site, installed = verdicts.load(path)
        titles = {row["id"]: row["title"] for row in site["tables"]["usergroups"]}
        english = ["Public", "Registered", "Author", "Editor", "Publisher", "Manager"]
        english += ["Administrator", "Super Users", "Guest"]
        ours_for = {titles[id]: name for id, name in enumerate(english, 1)}
        for name, entry in ours.items():
            theirs = installed.to_dict()["assets"][name]
            assert "deny" not in theirs
            renamed = {a: sorted(map(ours_for.get, who)) for a, who in theirs["allow"].items()}
            assert entry["allow"] == renamed
