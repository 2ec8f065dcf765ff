"""One actor's edits in a row, over rows, teams and dates, against what they could do at first."""

import random
from collections import Counter
from dataclasses import dataclass

import pytest

from flask_assetacl import AccessDenied, Allow, Forbid, MemoryStore, Policy, PolicyError
from flask_assetacl.core.checking.identity import checker_of
from tests.core.delegation.test_random_edits import random_operation, starting_policy
from tests.support.effort import seeds
from tests.support.office import Doc, Folder, Office, day
from tests.support.random_policies import ACTIONS, USERS

ENDS = [None, None, None, day(1), day(2), day(3)]
MOMENTS = [day(3), day(2), day(1), day(0)]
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
    if seed % 2:
        add_rules_in_rows(rng, office)
    office.places = [*office.rows.values(), *articles, *document["assets"]]
    for _ in range(40):
        attempt(office, None, [operation_on_rows(rng, office)])
    return office


def add_rules_in_rows(rng, office):
    """Let folders and documents be private or archived, and name a team and a group."""
    for row in office.rows.values():
        row.is_private, row.is_archived, row.is_listed = (rng.random() < p for p in (0.4, 0.2, 0.5))
        row.team_id = rng.choice([None, 1, 3])
    action = lambda: rng.choice(ASKED[:-1])  # noqa: E731
    for cls, parent in (
        (Folder, ["folder.{parent_id}", "org.{org_id}"]),
        (Doc, "folder.{folder_id}"),
    ):
        rules = [
            Allow(action(), user="owner_id" if cls is Folder else "author_id"),
            Allow(action(), team="team.{team_id}"),
            Allow(action(), group=rng.choice(office.groups), when="is_listed"),
            Forbid(action(), when="is_archived", unless=action()),
        ]
        office.acl.resource(
            cls,
            name=f"{cls.__name__.lower()}.{{id}}",
            parent=parent,
            load=lambda id, cls=cls: office.rows.get((cls, id)),
            container=cls is Folder,
            private="is_private",
            rules=rng.sample(rules, rng.choice([0, 1, 2, 4])),
        )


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


@pytest.mark.parametrize("batch", seeds(1, 12))
def test_no_sequence_of_ones_own_edits_widens_ones_access_now_or_later(batch, set_clock):
    outcomes = sum((run(seed, set_clock) for seed in range(batch * 10, batch * 10 + 10)), Counter())
    assert min(outcomes["done"], outcomes["AccessDenied"]) > 40


def operation_on_oneself(rng, office, actor):
    name, arguments, options = operation_on_rows(rng, office)
    own = {**dict.fromkeys(USERS, actor), **{f"user:{id}": f"user:{actor}" for id in USERS}}
    first = own.get(arguments[0], arguments[0]) if isinstance(arguments[0], str) else arguments[0]
    return name, (first, *arguments[1:]), options


@pytest.mark.parametrize("seed", seeds(3, 60))
def test_whatever_rights_it_takes_no_edit_of_ones_own_rules_widens_them(seed, set_clock):
    """Rights refuse most random edits. Without them, the search for gains meets every one."""
    rng, office, actor, done = random.Random(seed), random_office(seed), USERS[-1], 0
    with office.edit() as tx:
        # Someone who holds much is let through often, and for the subtlest reasons.
        for action in rng.sample(ASKED[:-1], 4):
            place = "orgs" if action == "core.admin" else rng.choice(["root", "orgs"])
            tx.allow(f"user:{actor}", action, place, until=rng.choice(ENDS))
    held = access_of(office, actor, set_clock)
    for _ in range(80):
        name, arguments, options = operation_on_oneself(rng, office, actor)
        if name == "deny" and rng.random() < 0.7:
            continue
        try:
            with office.edit(actor) as tx:
                tx._authority.restricted = None
                getattr(tx, name)(*arguments, **options)
        except (AccessDenied, PolicyError):
            continue
        now = access_of(office, actor, set_clock)
        assert now - held == set(), (name, arguments, options)
        held, done = now, done + 1
    assert done > 10
