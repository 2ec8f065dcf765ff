"""A member shares one more document with a team whose shares each end at another moment."""

import tempfile
from datetime import UTC, datetime, timedelta
from itertools import count

from flask_assetacl import SYSTEM
from tests.support.databases import Databases

from .documents import VIEW, Doc, Team, Workload, create_app, owner_of
from .measuring import CPU, as_long, in_turns

ROUNDS = 40


def sharer(engine, dates):
    Workload(dates + 200).fill(engine)
    app = create_app(engine)
    acl, team, now = app.acl, Team(id=1), datetime.now(UTC)
    ids = count(dates + 1)
    with app.app_context(), acl.edit(by=SYSTEM) as tx:
        for id in range(1, dates + 1):
            tx.allow(team, VIEW, Doc(id=id), until=now + timedelta(days=1, minutes=id))
        tx.add_member(owner_of(dates), team)

    def share():
        doc = Doc(id=next(ids), owner_id=owner_of(dates))
        with app.app_context(), acl.edit(by=acl.identity(doc.owner_id)) as tx:
            tx.allow(team, VIEW, doc, until=now + timedelta(days=30))

    share()
    return share


def rows():
    with tempfile.TemporaryDirectory() as directory, Databases(directory) as made:
        sharers = {dates: sharer(made.new_engine("sqlite"), dates) for dates in (500, 5_000)}
        time = in_turns(sharers, ROUNDS, clock=CPU)
    measure = "a member's share with their team, which has 5,000 end dates"
    yield as_long(measure, time[5_000], time[500], "with 500")
