"""One check on an asset's name, beside other libraries."""

import random
from itertools import starmap

from flask_assetacl import Identity, Policy
from tests.support import workload
from tests.support.naive import Naive

from . import peers
from .measuring import CPU, as_fast, duration, seconds

ROUNDS = 15
SLOW_PEER_CHECKS = 200


def rows():
    document = workload.policy(1)
    yield name_row("`can` on a name", document, slow_peers=True)
    yield name_row("the same, for users with a rule of their own", with_own_rules(document))


def timed(ask, questions):
    answers = []
    time = seconds(lambda: answers.extend(map(bool, starmap(ask, questions))), CPU)
    return time / len(questions), answers


def differing(answers, expected):
    share = sum(a != e for a, e in zip(answers, expected, strict=False)) / len(answers)
    return f" ({share:.1%} of answers differ)" if share else " (same answers)"


def beside_pyramid(measure, ours, theirs, expected):
    """Each side builds its function and questions anew for a round, so no cache could help."""
    our_times, their_times = [], []
    for _ in range(ROUNDS):
        time, answers = timed(*ours())
        assert answers == expected
        our_times.append(time)
        time, answers = timed(*theirs())
        their_times.append(time)
    assert set(expected) == {True, False}
    return as_fast(measure, our_times, their_times, "Pyramid", differing(answers, expected))


def naive_answers(document, ask, questions):
    people = {user: Naive(document, user) for user in document["members"]}
    return [ask(people[user], *rest) for user, *rest in questions]


def distinct_checks(document):
    return list(dict.fromkeys(workload.checks(document)))


def with_own_rules(document):
    rng, assets = random.Random(3), list(document["assets"].values())[1:]
    for user in document["members"]:
        allow = rng.choice(assets).setdefault("allow", {})
        allow.setdefault(rng.choice(workload.ACTIONS), []).append(f"user:{user}")
    return document


def name_row(measure, document, slow_peers=False):
    checks = distinct_checks(document)
    expected = naive_answers(document, Naive.can, checks)

    def ours():
        policy = Policy.from_dict(document)
        identities = {user: policy.identity(user) for user in document["members"]}
        return Identity.can, [(identities[user], *rest) for user, *rest in checks]

    def peer(build=peers.pyramid, count=None):
        prepare, ask = build(document)
        return ask, list(starmap(prepare, checks[:count]))

    row = beside_pyramid(measure, ours, peer, expected)
    for name, build in (("cedarpy", peers.cedar), ("pycasbin", peers.pycasbin)) * slow_peers:
        time, answers = timed(*peer(build, SLOW_PEER_CHECKS))
        beside = f"{row.beside}; {name} {duration(time)}{differing(answers, expected)}"
        row = row._replace(beside=beside)
    return row
