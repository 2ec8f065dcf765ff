import random

import pytest

from flask_assetacl import SYSTEM, MemoryStore, Policy
from tests.support import random_policies
from tests.support.naive import Naive
from tests.support.random_policies import ACTIONS, PEOPLE

ASKED = [*ACTIONS, "read.own", "unmentioned"]
UNKNOWN = ["nowhere", "app.nowhere", "App", "app.category.01"]


def cases(batch):
    for seed in range(batch * 40, batch * 40 + 40):
        document = random_policies.document(seed)
        policy = Policy.from_dict(document)
        for user_id in PEOPLE:
            yield seed, document, policy.identity(user_id), Naive(document, user_id)


each_batch = pytest.mark.parametrize("batch", range(6))


@each_batch
def test_the_engine_equals_a_naive_walk(batch):
    answers = set()
    for seed, document, identity, naive in cases(batch):
        assert identity.groups == naive.groups
        assert identity.view_levels == naive.view_levels
        assert identity.is_super_user == naive.is_super_user
        for asset in [*document["assets"], *UNKNOWN]:
            assert identity.can_view(asset) == naive.can_view(asset), (seed, identity, asset)
            for action in ASKED:
                answer = identity.can(action, asset)
                assert answer is naive.can(action, asset), (seed, identity, action, asset)
                answers.add(answer)
    assert answers == {True, False}


@each_batch
def test_explain_equals_can_and_names_a_rule_that_exists(batch):
    for seed, document, identity, naive in cases(batch):
        for asset in [*document["assets"], *UNKNOWN]:
            for action in random.Random(seed).sample(ASKED, 4):
                decision = identity.explain(action, asset)
                assert bool(decision) is identity.can(action, asset)
                assert decision.reason.startswith("Allowed" if decision else "Denied")
                assert decision.rule is not None or not decision
                if rule := decision.rule:
                    assert (rule.effect == "allow") == decision.allowed
                    assert rule.subject in naive.subjects
                    assert rule.subject in document["assets"][rule.asset][rule.effect][rule.action]


@each_batch
def test_listings_equal_can(batch):
    for seed, document, identity, naive in cases(batch):
        assets = list(document["assets"])
        for action in ASKED:
            allowed = {name for name in assets if identity.can(action, name)}
            assert identity.assets(action) == allowed, (seed, identity, action)
            below = {name for name in allowed if "app" in naive.path(name)[1:]}
            assert identity.assets(action, under="app") == below
            assert identity.can_some(action, under="app") == bool(below or identity.is_super_user)
            assert identity.can_all(action, assets) == (len(allowed) == len(assets))
        for name in assets:
            listed = identity.actions(name)
            assert all(identity.can(action, name) for action in listed)
            rules = (document["assets"][a].get("allow", {}) for a in naive.path(name))
            named = {a for rule in rules for a, who in rule.items() if naive.subjects & set(who)}
            assert {action for action in named if identity.can(action, name)} <= listed


@each_batch
def test_who_equals_can(batch):
    for seed in range(batch * 20, batch * 20 + 20):
        policy = Policy.from_dict(random_policies.document(seed))
        for action in ACTIONS:
            who = policy.who(action, "app")
            assert who.guest == policy.identity().can(action, "app")
            for group in policy.to_dict()["groups"]:
                member = policy.identity("stranger", groups=[group])
                assert (group in who.groups) == member.can(action, "app")
            for user in policy.to_dict().get("members", {}):
                assert (user in who.users) == policy.identity(user).can(action, "app")


@each_batch
def test_a_document_round_trips_in_any_order(batch):
    for seed in range(batch * 40, batch * 40 + 40):
        document = random_policies.document(seed, items=["app.item.1", "app.item.2"])
        policy = Policy.from_dict(document)
        assert Policy.from_dict(policy.to_dict()) == policy
        backwards = {
            section: dict(reversed(entries.items())) if isinstance(entries, dict) else entries
            for section, entries in reversed(document.items())
        }
        assert Policy.from_dict(backwards).to_dict() == policy.to_dict()


@each_batch
def test_an_index_updated_rule_by_rule_equals_a_new_one(batch):
    rng = random.Random(batch)
    store = MemoryStore(Policy.from_dict(random_policies.document(batch)))
    assets = list(store.export().to_dict()["assets"])
    for _ in range(150):
        # Few distinct rules, so that the same one often stands at several depths.
        rule = rng.choice(["G0", "G1"]), rng.choice(["x", "y"]), rng.choice(assets)
        with store.edit(by=SYSTEM) as tx:
            rng.choice([tx.allow, tx.deny, tx.inherit, tx.inherit])(*rule)
        rebuilt = Policy.from_dict(store.export().to_dict())
        for groups in (["G0"], ["G1"]):
            ours, expected = (source.identity("z", groups) for source in (store, rebuilt))
            assert [ours.actions(name) for name in assets] == list(map(expected.actions, assets))
            assert ours.assets("x") == expected.assets("x")
