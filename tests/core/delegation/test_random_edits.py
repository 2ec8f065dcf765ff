"""Random edits by random actors, judged by the naive model."""

import random
from collections import Counter

import pytest

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore, Policy, PolicyError
from flask_assetacl.sql import SQLStore
from tests.support import databases, random_policies
from tests.support.naive import Naive
from tests.support.random_policies import ACTIONS, PEOPLE, USERS

ASKED = [*ACTIONS, "unmentioned"]
RANKING = [(a, asset) for a in ("core.admin", "core.manage") for asset in ("root", "users")]


def starting_policy(seed):
    """Give the actors real power, or nearly every edit would be refused at once."""
    rng = random.Random(seed)
    document = random_policies.document(seed)
    for name in ("users", "app"):
        allow = document["assets"][name].setdefault("allow", {})
        for action in ("core.admin", "core.manage", "core.create", "core.delete"):
            allow.setdefault(action, []).extend(f"user:{id}" for id in rng.sample(USERS, 3))
    document["assets"]["root"].setdefault("allow", {})["core.admin"] = ["Boss"]
    document["groups"]["Boss"] = {"parent": "G0"}
    document["members"]["1"] = ["Boss"]
    return Policy.from_dict(document)


def random_operation(rng, document):
    groups = [*document["groups"], "New"]
    assets = [*document["assets"], "app.new"]
    group, other = rng.choice(groups), rng.choice(groups)
    asset, parent = rng.choice(assets), rng.choice(assets)
    level = rng.choice([*document.get("levels", ()), "New"])
    user, action = rng.choice(USERS), rng.choice(ACTIONS)
    subject = rng.choice([group, f"user:{user}"])
    fresh, cascade = rng.randrange(12), {"cascade": rng.random() < 0.6}
    return rng.choice(
        [
            ("add_group", (f"G{fresh}", group), {}),
            ("rename_group", (group, f"G{fresh}"), {}),
            ("move_group", (group, other), {}),
            ("remove_group", (group,), cascade),
            *[("add_member", (user, group), {}), ("remove_member", (user, group), {})] * 2,
            ("forget_user", (user,), {}),
            ("add_level", (f"L{fresh}", [subject]), {}),
            ("change_level", (level,), {"groups": [subject, other]}),
            ("remove_level", (level,), cascade),
            *[("add_asset", (f"app.category.{fresh}", parent), {})] * 2,
            *[("move_asset", (asset, parent), {})] * 2,
            ("remove_asset", (asset,), cascade),
            ("set_level", (asset, rng.choice([level, None])), {}),
            *[(name, (subject, action, asset), {}) for name in ("allow", "deny", "inherit")] * 2,
            ("declare_action", (action,), {"grants": rng.sample(ACTIONS, 2)}),
        ]
    )


def attempt(store, actor, operations):
    try:
        with store.edit(by=SYSTEM if actor is None else store.identity(actor)) as tx:
            for name, arguments, options in operations:
                getattr(tx, name)(*arguments, **options)
    except (AccessDenied, PolicyError) as error:
        return type(error).__name__
    return "done"


def answers(source, document):
    for identity in map(source.identity, PEOPLE):
        yield identity.groups, identity.view_levels
        for name in document["assets"]:
            yield identity.can_view(name), [identity.can(action, name) for action in ASKED]


def super_users(document):
    stored = {id for id in USERS if f"'{id}': [" in str(document) or f"user:{id}" in str(document)}
    return {id for id in USERS if Naive(document, id).is_super_user}, stored


def outranks(user, actor):
    def holds(who, action, asset):
        return who.in_tree(asset) and who.can(action, asset)

    return user.is_super_user or any(holds(user, *r) and not holds(actor, *r) for r in RANKING)


def assert_the_rules_held(before, after, actor, operations):
    (was, stored), (now, _) = super_users(before), super_users(after)
    assert now or not was & stored
    old = Naive(before, actor)
    if actor is None or old.is_super_user:
        return
    assert was == now
    for group in before["groups"].keys() & after["groups"].keys():
        sides = [Naive({**d, "members": {"x": [group]}}, "x") for d in (before, after)]
        assert sides[0].is_super_user == sides[1].is_super_user
    if not any(name == "rename_group" for name, _, _ in operations):
        for id in USERS:
            if before.get("members", {}).get(id) != after.get("members", {}).get(id):
                assert not any(outranks(Naive(side, id), old) for side in (before, after))
    new = Naive(after, actor)
    assert new.view_levels & set(old.level_ids.values()) <= old.view_levels
    for name in before["assets"]:
        assert new.can_view(name) <= old.can_view(name), name
        for action in ASKED:
            assert new.can(action, name) <= old.can(action, name), (action, name)


def run(seed, steps, stores, readers=()):
    rng = random.Random(seed)
    outcomes = Counter()
    for _ in range(steps):
        before = stores[0].export().to_dict()
        actor = rng.choice([None, *USERS, *USERS])
        operations = [random_operation(rng, before) for _ in range(rng.choice([1, 1, 1, 2, 3]))]
        (outcome,) = {attempt(store, actor, operations) for store in stores}
        after = stores[0].export().to_dict()
        if outcome != "done":
            assert after == before
        elif after != before:
            assert_the_rules_held(before, after, actor, operations)
            rebuilt = Policy.from_dict(after)
            expected = list(answers(rebuilt, after))
            for store in (*stores, *readers):
                assert list(answers(store, after)) == expected
                assert store.export() == rebuilt
            outcomes["delegated"] += actor is not None and not Naive(before, actor).is_super_user
        outcomes[outcome] += 1
    return outcomes


@pytest.mark.parametrize("batch", range(5))
def test_no_sequence_of_edits_breaks_the_rules_on_results(batch):
    seeds = range(batch * 12, batch * 12 + 12)
    outcomes = sum(
        (run(seed, 60, [MemoryStore(starting_policy(seed))]) for seed in seeds), Counter()
    )
    assert min(outcomes[name] for name in ("delegated", "AccessDenied", "PolicyError")) > 20


@pytest.mark.parametrize("seed", range(3))
def test_the_stores_agree_with_each_other_and_with_their_export(seed, engine):
    memory = MemoryStore()
    memory.replace(starting_policy(seed), by=SYSTEM)
    sql = databases.sql_store(engine, starting_policy(seed))
    assert run(seed, 80, [memory, sql], readers=[SQLStore(engine)])["done"] > 10
    logs = ([(c.id, c.actor, str(c)) for c in s.changes(limit=10_000)] for s in (memory, sql))
    assert next(logs) == next(logs)
