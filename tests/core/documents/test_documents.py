import codecs
import copy
import gc
import json
import tomllib
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flask_assetacl import Policy, PolicyError
from flask_assetacl.core.documents.writer import to_toml
from tests.support import random_policies
from tests.support.naive import Naive
from tests.support.policies import document, policy

TOML = """\
format = 1
[groups]
Public = {}
"Авторы" = { parent = "Public" }
"Rédaction" = { parent = "Public" }
[assets.content]
allow = { "core.edit" = "Авторы" }
deny = { "core.edit" = ["Rédaction"] }
[members]
42 = "Авторы"
43 = ["Авторы", "Rédaction"]
"""


@pytest.fixture
def load(tmp_path):
    def load(content, name="policy.toml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Policy.from_file(path)

    return load


@pytest.mark.parametrize("suffix", ["toml", "json", "txt"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("é", unicodedata.normalize("NFD", "é"), 1).encode(),
    ],
)
def test_a_file_loads_however_it_was_saved(load, save, suffix):
    text = TOML
    if suffix != "toml":
        text = json.dumps(tomllib.loads(TOML), indent=1, ensure_ascii=False)
    made = load(save(text), f"policy.{suffix}")
    assert made == load(TOML)
    assert made.identity(42).can("core.edit", "content")
    assert not made.identity(43).can("core.edit", "content")


def test_a_legacy_code_page_is_not_guessed_at(load):
    with pytest.raises(PolicyError, match=r"policy.toml: Line 2 is not valid UTF-8"):
        load('[groups]\n"Rédaction" = {}'.encode("cp1252"))


@pytest.mark.parametrize(
    ("slip", "fix"),
    [
        ('[assets.a]\ndeny = { core.edit = ["Public"] }', '"core.edit" = [...]'),
        ('[assets.a.deny]\ncore.edit.own = ["Public"]', '"core.edit.own" = [...]'),
        ('[assets.content.category.3]\ntitle = "x"', '[assets."content.category.3"]'),
        ("[assets.content]\n[assets.content.category.3]", '[assets."content.category.3"]'),
        ("[actions]\nsite.write = {}", '[actions."site.write"]'),
        ('[members]\nann.lee = ["Public"]', 'members."ann.lee" = [...]'),
        ("Super Users = {}", "needs quotes"),
        ("format =\xa02", "invisible character U+00A0"),
        ("```toml", "Markdown fence"),
        ('[assets.a.deny]\nx = ["Public"]\nlevel = "Public"', "directly below the asset's own"),
    ],
)
def test_a_toml_slip_gets_the_fix(load, slip, fix):
    with pytest.raises(PolicyError) as caught:
        load(f"[groups]\nPublic = {{}}\n{slip}\n")
    assert fix in str(caught.value)


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ('```json\n{"groups": {"Public": {}}}\n```', "Markdown fence"),
        ('// ours\n{"groups": {"Public": {}}}', "no comments"),
        ('{"groups": {"Public": {} /* all */}}', "no comments"),
        ('{"groups": {"Public": {},\n}}', "Remove the comma"),
        ('{"members": {"7": ["Public", ]}}', "Remove the comma"),
        ('{"groups":\xa0{"Public": {}}}', "U.00A0"),
        ("{“groups”: {}}", "straight quotes"),
        ('{"groups": {"Public": {}, "A": {"parent": "Ｐｕｂｌｉｃ"}}}', "mean 'Public'"),
        (" \n", "is empty"),
    ],
)
def test_a_json_slip_gets_the_fix(load, text, fix):
    with pytest.raises(PolicyError, match=fix):
        load(text, "policy.json")


def test_a_repeated_json_key_is_an_error(load):
    text = '{"groups": {"P": {}}, "assets": {"a": {"deny": {"x": ["P"]}, "deny": {}}}}'
    with pytest.raises(PolicyError, match="'deny' is repeated"):
        load(text, "policy.json")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 4}, "reads formats 1, 2 and 3, not 4"),
        ({"format": True}, "reads formats 1, 2 and 3"),
        ({"asset": {}}, "Did you mean 'assets'"),
        ({"assets": {"shop": {"denny": {"x": ["Public"]}}}}, "assets.shop: .*Did you mean 'deny'"),
        ({"assets": {"shop": {"deny": {"x": ["Editors"]}}}}, "In deny: .*Did you mean 'Editor'"),
        ({"assets": {"shop": {"deny": {"x": [42]}}}}, 'write "user:42"'),
        ({"assets": {"shop": {"deny": {"x": ["user: 42"]}}}}, "starts with a space"),
        ({"assets": {"shop": {"deny": {"x": ["user:"]}}}}, "user id"),
        ({"assets": {"shop": {"deny": {"x ": ["Public"]}}}}, "stray space"),
        ({"assets": {"shop": {"deny": {"x,y": ["Public"]}}}}, "comma"),
        ({"assets": {"shop": {"deny": ["x"]}}}, "Expected a table"),
        ({"assets": {"shop": {"deny": {"x": None}}}}, "Expected a name or a list"),
        ({"assets": {"shop": {"parent": "contnet"}}}, "shop.parent: .*Did you mean 'content'"),
        ({"assets": {"shop": {"parent": "shop"}}}, "cycle: 'shop' > 'shop'"),
        ({"assets": {"content": {"parent": "content.category.3"}}}, "assets form a cycle"),
        ({"assets": {"root": {"parent": "shop"}}}, "root has no parent"),
        ({"assets": {"shop": {"level": "Stuff"}}}, "Did you mean 'Staff'"),
        ({"assets": {"shop": {"level": 99}}}, "no level 99"),
        ({"assets": {"shop": {"item": True, "parent": "root"}}}, "Remove parent or item"),
        ({"assets": {"shop": {"item": True}, "x": {"parent": "shop"}}}, "item has no children"),
        ({"assets": {"a\nb": {}}}, "one line"),
        ({"groups": {"Other": {}}}, "both have no parent"),
        ({"groups": {"Registered": {"parent": "Editor"}}}, "groups form a cycle"),
        ({"groups": {"Public": {"parent": "Guest"}}}, "groups form a cycle"),
        ({"groups": {"X": {"parent": "Nope"}}}, "groups.X.parent: There is no group 'Nope'"),
        ({"groups": {"user:1": {"parent": "Public"}}}, "cannot start with 'user:'"),
        ({"groups": {"é": {"parent": "Public"}, "e\u0301": {"parent": "Public"}}}, "twice"),
        ({"levels": {"X": {"groups": []}}}, "needs an id"),
        ({"levels": {"X": {"id": 1}}}, "has the id 1 too"),
        ({"levels": {"X": {"id": "7"}}}, "whole number"),
        ({"actions": {"a": {"implies": "b"}, "b": {"implies": "a"}}}, "imply each other"),
        ({"members": {"7": ["Nope"]}}, "members.7: There is no group"),
        ({"members": {7: "Editor", "7": "Author"}}, "twice"),
        ({"members": {"user:7": "Editor"}}, "bare user id"),
        ({"settings": {"unknown_assets": "allow"}}, '"deny" or "inherit"'),
        ({"settings": {"admin_implies_all": "false"}}, "without quotes"),
        ({"settings": {"users_asset": "user"}}, "Did you mean 'users'"),
        ({"settings": {"guest_group": "Guests"}}, "Did you mean 'Guest'"),
    ],
)
def test_a_mistake_is_named_with_its_place(changes, message):
    with pytest.raises(PolicyError, match=message):
        policy(**changes)


@pytest.mark.parametrize("empty", [{}, {"groups": {}}, [], None])
def test_a_policy_needs_groups(empty):
    with pytest.raises(PolicyError, match=r"group|table"):
        Policy.from_dict(empty)


@pytest.mark.parametrize("subject", ["Author", "user:author"])
def test_a_subject_with_both_an_allow_and_a_deny_is_denied(subject):
    made = policy(assets={"shop": {"deny": {"x": [subject]}, "allow": {"x": [subject]}}})
    assert not made.identity("author").can("x", "shop")


@pytest.mark.parametrize("id", ["42 ", " 42", "42\u00a0", "\u200b42"])
def test_a_member_id_with_a_stray_space_loads_as_written_with_a_warning(id):
    with pytest.warns(UserWarning, match="stray space.* applies to user '42'") as caught:
        made = policy(members={id: ["Editor"], "Ann Lee": ["Editor"]})
    assert len(caught) == 1
    assert "Editor" in made.identity(id).groups
    assert "Editor" not in made.identity(42).groups


def test_a_deny_for_an_id_with_a_stray_space_is_warned_of():
    with pytest.warns(UserWarning, match="'42 ' has a stray space") as caught:
        Policy.from_dict(document(assets={"shop": {"deny": {"x": ["user:42 "]}}}))
    assert caught[0].filename == __file__


names = st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=8).filter(
    lambda name: name.strip() and name != "root" and not name.startswith("user:")
)


@given(names)
def test_any_name_survives_the_trip_through_toml(name):
    source = {"groups": {name: {}}, "assets": {name: {"title": name, "allow": {"x": [name]}}}}
    made = Policy.from_dict(source)
    assert Policy.from_dict(tomllib.loads(to_toml(made.to_dict()))) == made


junk = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=5)
    | st.sampled_from(["root", "G0", "G1", "app", "user:1", "L1", "parent", "deny", "core.edit"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=3,
)


def places_in(value):
    keys = list(value) if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


@pytest.mark.filterwarnings("ignore:.*stray space")
@settings(max_examples=600)
@given(st.integers(0, 20), st.integers(0, 10_000), st.sampled_from("sdk"), junk)
def test_a_damaged_document_is_refused_or_keeps_every_deny(seed, where, how, replacement):
    damaged = random_policies.document(seed)
    places = list(places_in(damaged))
    container, key = places[where % len(places)]
    if how == "s":
        container[key] = copy.deepcopy(replacement)
    else:
        moved = container.pop(key)
        if how == "k" and isinstance(container, dict) and not isinstance(replacement, dict | list):
            container[replacement] = moved
    try:
        made = Policy.from_dict(damaged)
    except PolicyError:
        return
    written = made.to_dict()
    assert Policy.from_dict(written) == made
    for name, asset in damaged.get("assets", {}).items():
        for action, subjects in asset.get("deny", {}).items():
            for subject in [subjects] if isinstance(subjects, str) else subjects:
                assert subject in written["assets"][name]["deny"][action]
    for user in (None, "1"):
        naive = Naive(written, user)
        for name in written["assets"]:
            assert made.identity(user).can("core.edit", name) == naive.can("core.edit", name)


@pytest.mark.filterwarnings("ignore:.*stray space")
@settings(max_examples=300)
@given(st.sampled_from(["toml", "json"]), st.integers(0), st.integers(0, 9), st.binary(max_size=4))
def test_damaged_bytes_are_refused_or_are_a_policy(tmp_path, suffix, at, cut, inserted):
    data = (to_toml if suffix == "toml" else json.dumps)(document()).encode()
    at %= len(data)
    path = tmp_path / f"policy.{suffix}"
    path.write_bytes(data[:at] + inserted + data[at + cut :])
    try:
        made = Policy.from_file(path)
    except PolicyError as error:
        message = str(error)
    else:
        message = str(path)
        assert Policy.from_dict(made.to_dict()) == made
    assert message.startswith(str(path))


def test_loading_never_switches_the_garbage_collector_off(load, monkeypatch):
    monkeypatch.setattr(gc, "disable", lambda: pytest.fail("The collector belongs to the host."))
    assert load(TOML).identity().is_guest
