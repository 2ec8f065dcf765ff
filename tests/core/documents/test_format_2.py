"""Teams, dates, an action's `on` and retired names in a policy document."""

import json
import tomllib
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from flask_assetacl import Policy, PolicyError
from flask_assetacl.core.documents.writer import to_toml

PAST, FUTURE = "2001-01-01T00:00:00Z", "2999-01-01T00:00:00Z"
BASE = {"groups": {"Public": {}, "Editor": {"parent": "Public"}}}


def on_news(**rules):
    return {"assets": {"news": {effect: {"x": listed} for effect, listed in rules.items()}}}


ADDITIONS = [
    on_news(allow=[{"team": "team.1"}]),
    on_news(allow=[{"team": "team.1", "until": FUTURE}]),
    on_news(allow=[{"user": "7", "until": PAST}]),
    on_news(deny=[{"user": "7", "until": FUTURE}]),
    {"members": {"7": [{"team": "team.1"}]}},
    {"members": {"7": ["Public", {"team": "team.1", "until": "2999-01-01T00:00:00.000001Z"}]}},
    {"members": {"7": [{"group": "Editor", "until": FUTURE}]}},
    {"actions": {"x": {"on": ["content.*", "root"]}}},
    {"retired": {"levels": [{"id": 9, "name": "Gone"}]}},
    {"retired": {"assets": {"site.3": "site"}}},
]


def load(*parts, format=2):
    return Policy.from_dict({"format": format, **BASE, **{k: p[k] for p in parts for k in p}})


@pytest.mark.parametrize("addition", ADDITIONS, ids=str)
def test_each_addition_survives_toml_and_json_and_needs_format_2(addition):
    written = load(addition).to_dict()
    assert written["format"] == 2
    for section, entries in addition.items():
        for name, entry in entries.items():
            expected = {"parent": "root", **entry} if section == "assets" else entry
            assert written[section][name] == expected
    for again in (tomllib.loads(to_toml(written)), json.loads(json.dumps(written))):
        assert Policy.from_dict(again).to_dict() == written
    with pytest.raises(PolicyError, match="Write format = 2"):
        load(addition, format=1)


def test_the_lowest_format_that_loses_nothing_is_written():
    tables = on_news(allow=[{"user": 7}, {"group": "Editor"}]), {"retired": {}}
    written = load(*tables, {"members": {"7": [{"group": "Editor"}]}}).to_dict()
    plain = load(on_news(allow=["Editor", "user:7"]), {"members": {"7": "Editor"}}, format=1)
    assert written == plain.to_dict()
    assert written["format"] == 1


def test_a_team_is_no_group_or_user_of_the_same_name():
    groups = {"groups": {"Public": {}, "team.1": {"parent": "Public"}}}
    members = {"members": {"in group": ["team.1"], "in team": [{"team": "team.1"}], "team.1": []}}
    made = load(groups, on_news(allow=[{"team": "team.1"}]), members)
    asked = ["in group", "in team", "team.1"]
    assert [id for id in asked if made.identity(id).can("x", "news")] == ["in team"]


@pytest.mark.parametrize(("until", "counts"), [(PAST, False), (FUTURE, True)])
def test_an_entry_counts_until_its_date(until, counts):
    def can(rules, member=()):
        return load(rules, {"members": {"7": member}}).identity(7).can("x", "news")

    team = {"team": "team.1"}
    assert can(on_news(allow=[{"user": 7, "until": until}])) is counts
    assert can(on_news(allow=["Public"], deny=[{"user": 7, "until": until}])) is not counts
    assert can(on_news(allow=["Editor"]), [{"group": "Editor", "until": until}]) is counts
    assert can(on_news(allow=[team]), [{**team, "until": until}]) is counts
    assert can(on_news(allow=[{**team, "until": until}]), [team]) is counts


def test_every_spelling_of_one_moment_is_the_same():
    spellings = [
        "2030-01-31T18:00:00Z",
        "2030-01-31 20:00+02:00",
        datetime(2030, 1, 31, 18, tzinfo=UTC),
        datetime(2030, 1, 31, 13, tzinfo=timezone(timedelta(hours=-5))),
    ]
    for until in spellings:
        written = load(on_news(allow=[{"user": 7, "until": until}])).to_dict()
        assert written["assets"]["news"]["allow"]["x"] == [{"user": "7", "until": spellings[0]}]


@pytest.mark.parametrize(
    "until",
    ["2030-01-31", "2030-01-31T18:00", "31/01/2030", "", None, 1900000000, date(2030, 1, 31)],
)
def test_a_date_that_is_no_one_moment_is_refused(until):
    with pytest.raises(PolicyError, match=r"assets\.news: In allow: until is a date with a time"):
        load(on_news(allow=[{"user": 7, "until": until}]))


def test_a_lasting_deny_still_replaces_an_allow():
    made = load(on_news(allow=[{"user": 7, "until": FUTURE}], deny=["user:7"]))
    assert made == load(on_news(deny=["user:7"]))


TEAM_RULE = {"allow": {"x": [{"team": "t"}]}}


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (on_news(allow=[{"user": 7, "untill": PAST}]), "Did you mean 'until'"),
        (on_news(allow=[{"until": PAST}]), "exactly one of"),
        (on_news(allow=[{"user": 7, "team": "t"}]), "exactly one of"),
        (on_news(allow={"team": "t"}), "goes inside a list"),
        (on_news(allow=[{"group": "Editor", "until": PAST}]), "cannot end"),
        (on_news(allow=[{"group": "user:7"}]), "cannot start with"),
        (on_news(deny=[{"team": "t"}]), "can only be allowed"),
        (on_news(allow=["user:7", {"user": 7, "until": PAST}]), "stands twice"),
        (on_news(deny=[{"user": 7, "until": PAST}, "user:7"]), "stands twice"),
        (on_news(allow=["user:7"], deny=[{"user": 7, "until": PAST}]), "format = 3"),
        (on_news(allow=[{"user": 7, "until": PAST, "suspends_deny": True}]), "format = 3"),
        (on_news(allow=[{"user": 7, "suspends_deny": True}]), "goes with the keys user and until"),
        (on_news(allow=[{"user": 7, "until": PAST, "suspends_deny": "no"}]), "true or false"),
        (on_news(deny=[{"user": 7, "until": PAST, "suspends_deny": True}]), "Unknown key"),
        (on_news(allow=[{"user": 7, "until": "9999-12-31T23:59:59-05:00"}]), "out of range"),
        ({"members": {"7": [{"group": "Editor", "until": PAST}, "Editor"]}}, "stands twice"),
        ({"members": {"7": [{"group": "Editors"}]}}, "Did you mean 'Editor'"),
        ({"members": {"7": [{"user": 8}]}}, "Unknown key 'user'"),
        ({"levels": {"L": {"id": 1, "groups": [{"team": "t"}]}}}, "no team, and no date"),
        ({"assets": {"root": TEAM_RULE}}, "assets.root: The team 't' cannot"),
        ({"assets": {"users": TEAM_RULE}}, "assets.users: The team 't' cannot"),
        ({"assets": {"a": TEAM_RULE, "users": {"parent": "a"}}}, "assets.a: The team 't' cannot"),
        ({"assets": {"a": {"parent": "users"}, "users": {"parent": "a"}}}, "cycle"),
        ({"retired": {"groups": []}}, "retired: Unknown key 'groups'"),
        ({"retired": {"levels": [9]}}, "retired.levels: Expected a table"),
        ({"retired": {"levels": [{"name": "Gone"}]}}, "retired.levels: A level's id"),
        ({"retired": {"assets": {"site": {"3": "site"}}}}, "needs quotes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_named(part, message):
    with pytest.raises(PolicyError, match=message):
        load(part)
