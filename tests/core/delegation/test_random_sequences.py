"""One actor's edits in a row, over rows, teams and dates, against what they could do at first."""

import random
from collections import Counter
from dataclasses import dataclass

import pytest

from flask_assetacl import AccessDenied, MemoryStore, Policy, PolicyError
from flask_assetacl.core.checking.identity import checker_of
from tests.core.delegation.test_random_edits import random_operation, starting_policy
from tests.support.office import Doc, Folder, Office, day
from tests.support.random_policies import ACTIONS, USERS

ENDS = [None, None, day(1), day(2)]
MOMENTS = [day(2), day(1), day(0)]
ASKED = [*ACTIONS, "doc.edit", "unmentioned"]


@dataclass
class Article:
    id: int
    category: str
    author_id: str


def random_office(seed):
    rng, document = random.Random(seed), starting_policy(seed).to_dict()
    document["assets"]["orgs"] = {"parent": rng.choice(list(document["assets"]))}
    office = Office(MemoryStore(Policy.from_dict(document)))
    office.add(Folder(4, parent_id=2, is_published=False))
    office.add(Doc(3, 4, is_published=False))
    for row in office.rows.values():
        for attribute in {"owner_id", "author_id"} & vars(row).keys():
            setattr(row, attribute, rng.choice(USERS))
    articles = [Article(n, name, rng.choice(USERS)) for n, name in enumerate(document["assets"])]
    options = {"parent": "{category}", "owner": "author_id", "load": articles.__getitem__}
    office.acl.resource(Article, name="article.{id}", **options)
    office.groups = list(document["groups"])
    office.places = [*office.rows.values(), *articles, *document["assets"]]
    for _ in range(40):
        attempt(office, None, [operation_on_rows(rng, office)])
    return office


def operation_on_rows(rng, office):
    team = rng.choice([office.acme, office.sales, office.rivals])
    groups = office.groups
    user, action, place = rng.choice(USERS), rng.choice(ASKED[:-1]), rng.choice(office.places)
    subject, until = rng.choice([team, f"user:{user}"]), {"until": rng.choice(ENDS)}
    return rng.choice(
        [
            *[("allow", (subject, action, place), until)] * 3,
            ("allow", (subject, "core.admin", place), until),
            ("deny", (f"user:{user}", action, place), until),
            (rng.choice(["allow", "deny"]), (rng.choice(groups), action, place), {}),
            ("inherit", (subject, action, place), {}),
            ("add_member", (user, team), until),
            ("add_member", (user, rng.choice(groups)), until),
            ("remove_member", (user, team), {}),
            ("remove_access", (user, place), {}),
            ("_forget", ([rng.choice(list(office.rows.values()))],), {}),
        ]
    )


def undoing_of_a_rule(rng, office):
    """Drawn blindly, an operation would seldom meet a deny or a date."""
    changes = office.acl.store.changes(limit=1000)
    change = rng.choice([each for each in changes if each.kind == "rule"])
    name = rng.choice(["inherit", "allow", "deny"])
    options = {} if name == "inherit" else {"until": rng.choice(ENDS)}
    return name, (change.subject, change.action, change.name), options


def attempt(office, actor, operations):
    try:
        with office.edit(actor) as tx:
            for name, arguments, options in operations:
                getattr(tx, name)(*arguments, **options)
    except (AccessDenied, PolicyError) as error:
        return type(error).__name__
    return "done"


def access_of(office, actor, set_clock):
    found = set()
    for moment in MOMENTS:
        set_clock(moment)
        identity = office.acl.identity(actor)
        for place in office.places:
            located = checker_of(identity).locate(place)
            held = [action for action in ASKED if identity.can(action, located)]
            held += ["viewing"] * identity.can_view(located)
            found.update((moment, located.name, each) for each in held)
        found.update((moment, id) for id in USERS if office.acl.identity(id).is_super_user)
    return found


def run(seed, set_clock):
    rng, office, outcomes = random.Random(seed), random_office(seed), Counter()
    names = [place for place in office.places if isinstance(place, str)]
    actor = rng.choice(USERS[1:])
    if office.acl.identity(actor).is_super_user:
        return outcomes
    at_the_start = access_of(office, actor, set_clock)
    before = office.acl.store.export()
    document = before.to_dict()
    for _ in range(60):
        kinds = [
            lambda: random_operation(rng, document),  # noqa: B023
            lambda: operation_on_rows(rng, office),
            lambda: undoing_of_a_rule(rng, office),
            lambda: ("remove_asset", (rng.choice(names),), {"cascade": True}),
            lambda: ("add_asset", tuple(rng.sample(names, 2)), {}),
        ]
        operations = [
            each() for each in rng.choices(kinds, [4, 4, 3, 1, 2], k=rng.choice([1, 1, 2]))
        ]
        outcome = attempt(office, actor, operations)
        outcomes[outcome] += 1
        if (after := office.acl.store.export()) != before:
            assert outcome == "done"
            assert access_of(office, actor, set_clock) - at_the_start == set(), (seed, operations)
            before, document = after, after.to_dict()
    return outcomes


@pytest.mark.parametrize("batch", range(3))
def test_no_sequence_of_ones_own_edits_widens_ones_access_now_or_later(batch, set_clock):
    outcomes = sum((run(seed, set_clock) for seed in range(batch * 10, batch * 10 + 10)), Counter())
    assert min(outcomes["done"], outcomes["AccessDenied"]) > 40
