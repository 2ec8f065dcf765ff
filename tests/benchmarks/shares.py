"""100,000 documents, each shared with one of 2,000 teams, beside django-guardian on SQLite."""

import random
import tempfile
from itertools import starmap

import sqlalchemy as sa
from sqlalchemy.orm import Session

from flask_assetacl.sql import allowed
from tests.support.databases import Databases

from .documents import VIEW, Doc, Team, Workload, create_app
from .guardian_peer import Guardian
from .measuring import CPU, WALL, as_fast, as_long, in_turns

PEER = "django-guardian"
ROUNDS = 40
CALLS = 10


class Ours:
    def __init__(self, engine):
        self.app, self._engine = create_app(engine), engine
        self._session = Session(engine)
        with Session(engine) as session:
            self.docs, self.teams = (
                {row.id: row for row in session.scalars(sa.select(cls))} for cls in (Doc, Team)
            )

    def can(self, user, doc):
        return self.app.acl.identity(user).can(VIEW, self.docs[doc])

    def first_page(self, user):
        return self.page_where(allowed(Doc, VIEW, identity=self.app.acl.identity(user)))

    def page_where(self, condition):
        query = sa.select(Doc).where(condition).order_by(Doc.id.desc()).limit(20)
        with self._session as session:
            return [doc.id for doc in session.scalars(query)]

    def share(self, team, doc):
        acl, row = self.app.acl, self.docs[doc]
        with acl.edit(by=acl.identity(row.owner_id)) as tx:
            tx.allow(self.teams[team], VIEW, row)


def rows():
    with tempfile.TemporaryDirectory() as directory, Databases(directory) as made:
        workload, engine = Workload(100_000), made.new_engine("sqlite")
        workload.fill(engine)
        yield from peer_rows(workload, Ours(engine), Guardian(f"{directory}/django.db", workload))
        yield start_row(made)


def side_by_side(ours, theirs, questions, clock=CPU):
    """Put each question once to either side, and see that they agree."""
    answers = {ours: [], theirs: []}

    def asker(side):
        results = starmap(side, questions)
        return lambda: answers[side].append(next(results))

    times = in_turns({side: asker(side) for side in answers}, ROUNDS, CALLS, clock)
    assert answers[ours] == answers[theirs]
    return times[ours], times[theirs]


def peer_rows(workload, ours, theirs):
    rng, count = random.Random(2), ROUNDS * CALLS
    users, docs = rng.sample(workload.teams, count), rng.sample(list(workload.team_of), count)
    docs_of = {team: [] for team in workload.teams}
    for doc, team in workload.team_of.items():
        docs_of[team].append(doc)
    # Every other user asks about a document that they may view.
    checks = [
        (user, doc if user % 2 else docs_of[workload.teams_of[user][0]][0])
        for user, doc in zip(users, docs, strict=True)
    ]
    measure = "a request's first check, for a user whom this worker has not seen"
    yield as_fast(measure, *side_by_side(ours.can, theirs.can, checks), PEER)
    measure = "a request's first check, for a user whom it has"
    yield as_fast(measure, *side_by_side(ours.can, theirs.can, checks), PEER)
    assert all(ours.can(*check) is workload.may_view(*check) for check in checks)

    times = side_by_side(ours.first_page, theirs.first_page, [(user,) for user in users])
    yield as_fast("the first 20 rows of a user's list", *times, PEER)

    ids = {user: [doc for t in workload.teams_of[user] for doc in docs_of[t]] for user in users}

    def by_hand(user):
        return ours.page_where(Doc.id.in_(ids[user]))

    times = side_by_side(ours.first_page, by_hand, [(user,) for user in users])
    yield as_long("the same", *times, "a hand-written `IN` that has the ids ready")

    shares = [(workload.teams_of[user][0], doc) for user, doc in zip(users, docs, strict=True)]
    times = side_by_side(ours.share, theirs.share, shares, WALL)
    yield as_long("sharing one document, as its administrator", *times, PEER)
    assert all(map(ours.can, users, docs))


def start_row(made):
    def starter(shares):
        workload, engine = Workload(shares), made.new_engine("sqlite")
        workload.fill(engine)

        def start():
            app = create_app(engine)
            assert len(app.acl.identity(1).teams) == 3

        return start

    time = in_turns({shares: starter(shares) for shares in (1_000, 1_000_000)}, 41, clock=CPU)
    measure = "a worker's start and first identity, with 1,000,000 shares"
    return as_long(measure, time[1_000_000], time[1_000], "with 1,000")
