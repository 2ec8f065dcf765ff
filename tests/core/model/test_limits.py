import itertools
import subprocess
import sys
import textwrap

import pytest

from flask_assetacl import SYSTEM, MemoryStore, Policy, PolicyError
from flask_assetacl.core.model import limits


def chain(prefix, length, top):
    names = [top, *(f"{prefix}{n}" for n in range(1, length))]
    return {name: {"parent": parent} for parent, name in itertools.pairwise(names)}


def test_the_deepest_trees_work():
    depth = limits.TREE_DEPTH
    deepest = f"a{depth - 1}"
    store = MemoryStore(
        Policy.from_dict(
            {
                "groups": {"P": {}, **chain("g", depth, "P")},
                "assets": {"root": {"allow": {"x": "P"}}, **chain("a", depth, "root")},
                "members": {"1": f"g{depth - 1}"},
            }
        )
    )
    assert len(store.identity(1).explain("x", deepest).path) == depth
    assert len(store.identity(1).assets("x")) == len(store.identity(1).groups) == depth
    with store.edit(by=SYSTEM) as tx:
        with pytest.raises(PolicyError, match="deeper than the limit"):
            tx.add_asset("one more", deepest)
        tx.deny("g1", "x", "a1")
    assert store.identity(1).assets("x") == {"root"}


def test_a_move_cannot_make_a_tree_too_deep():
    assets = {**chain("a", 600, "root"), **chain("b", 600, "root")}
    store = MemoryStore(Policy.from_dict({"groups": {"P": {}}, "assets": assets}))
    with pytest.raises(PolicyError, match="deeper"), store.edit(by=SYSTEM) as tx:
        tx.move_asset("b1", "a599")


def test_the_longest_chain_of_implied_actions_works():
    last = limits.ACTIONS - 1
    actions = {f"a{n}": {"implies": f"a{n + 1}"} for n in range(last)}
    assets = {"root": {"allow": {"a0": "P"}}, "x": {"deny": {f"a{last}": "user:1"}}}
    one = Policy.from_dict({"groups": {"P": {}}, "actions": actions, "assets": assets}).identity(1)
    assert one.explain(f"a{last}").rule.action == "a0"
    assert not one.can("a0", "x")


def test_a_very_wide_group_tree_works():
    groups = {"P": {}, **{f"g{n}": {"parent": "P"} for n in range(1, 25_000)}}
    made = Policy.from_dict(
        {"groups": groups, "assets": {"root": {"allow": {"x": list(groups)[1:]}}}}
    )
    assert len(made.who("x").groups) == 24_999


TOO_MUCH = {
    "limit of 64 MiB": "file(b' ' * (65 * 2**20))",
    "nested too deeply": "file(b'[' * 10**6, 'json')",
    "TOML is nested too deeply": "file(b'a = ' + b'[' * 10**6)",
    "longer than any name": "file(b'a' + b'.a' * 10**6 + b' = 1')",
    "Not valid JSON": "file(b'{\"format\": ' + b'9' * 10**6 + b'}', 'json')",
    "at most 255 characters": "doc(assets={'a' * 10**7: {}})",
    "over 100 characters": "doc(actions={'a' * 101: {}})",
    "deeper than the limit": "doc(assets={f'a{n + 1}': {'parent': f'a{n}'} for n in range(10**5)}"
    " | {'a0': {}})",
    "groups; the limit": "doc(groups=dict.fromkeys(map(str, range(1_000_001)), {}))",
    "levels; the limit": "doc(levels={str(n): {'id': n} for n in range(5_001)})",
    "actions; the limit": "doc(assets={'a': {'allow': {f'x{n}': 'P' for n in range(5_001)}}})",
    "assets; the limit": "doc(assets=dict.fromkeys(map(str, range(1_000_001)), {}))",
}


def output_under_a_memory_cap(code, folder):
    script = f"""
        import pathlib, resource
        resource.setrlimit(resource.RLIMIT_AS, (600 * 2**20,) * 2)
        from flask_assetacl import Policy, PolicyError

        def file(data, suffix="toml"):
            path = pathlib.Path("policy." + suffix)
            path.write_bytes(data)
            try:
                Policy.from_file(path)
            finally:
                path.unlink()

        def doc(**sections):
            return Policy.from_dict({{"groups": {{"P": {{}}}}, **sections}})

        def spread(count):
            groups = {{"P": {{}}}} | {{f"g{{n}}": {{"parent": "P"}} for n in range(1000)}}
            rules = ({{f"x{{n // 1000}}": f"g{{n % 1000}}"}} for n in range(count))
            assets = {{str(n): {{"allow": r}} for n, r in enumerate(rules)}}
            return doc(groups=groups, assets=assets)

        try:
            {code}
        except PolicyError as error:
            print(error)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")


@needs_linux
@pytest.mark.parametrize("message", TOO_MUCH)
def test_beyond_a_limit_is_refused_under_a_memory_cap(message, tmp_path):
    output = output_under_a_memory_cap(TOO_MUCH[message], tmp_path)
    assert message in output
    assert len(output) < 1000


@needs_linux
def test_rules_that_all_differ_fit_under_a_memory_cap(tmp_path):
    code = "print(len(spread(101_000).identity(1, ['g7']).assets('x100')))"
    assert output_under_a_memory_cap(code, tmp_path) == "1\n"


def test_an_edit_cannot_make_the_tree_too_deep(monkeypatch):
    monkeypatch.setattr(limits, "TREE_DEPTH", 3)
    store = MemoryStore(Policy.from_dict({"groups": {"Public": {}}, "assets": {"a": {}, "c": {}}}))
    with store.edit(by=SYSTEM) as tx:
        tx.add_asset("b", "a")
        for deepen in (tx.add_asset, lambda _, parent: tx.move_asset("c", parent)):
            with pytest.raises(PolicyError, match="deeper than the limit"):
                deepen("new", "b")
