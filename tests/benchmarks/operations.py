"""What an operator meets: work on many rows, a held lock, the doctor and pruning."""

import contextvars
import tempfile
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import sqlalchemy as sa

from flask_assetacl import SYSTEM, Policy
from flask_assetacl.sql import SQLStore, StoreBusy
from flask_assetacl.sql.maintenance import doctor, pruning
from tests.support.databases import Databases, available_kinds, sql_store

from .documents import VIEW, Base, Doc, Team, create_app
from .measuring import Row, duration, seconds

SIZES = (1_000, 10_000)
PAST, FUTURE = datetime(2001, 1, 1, tzinfo=UTC), datetime(2999, 1, 1, tzinfo=UTC)


def rows():
    with tempfile.TemporaryDirectory() as directory, Databases(directory) as made:
        for kind in available_kinds():
            usual, large = (dict(measure(made.new_engine(kind), size)) for size in SIZES)
            for work, figure in large.items():
                yield Row(
                    f"{kind}: {work.format(SIZES[1])}", figure, f"{SIZES[0]:,}: {usual[work]}"
                )
            yield wait_row(kind, made.new_engine(kind))


def empty_store(engine):
    return sql_store(engine, Policy.from_dict({"groups": {"Public": {}}, "assets": {"docs": {}}}))


@contextmanager
def counting(engine):
    """Drivers send many inserts as one statement or pipeline, but each delete by itself."""
    counts = []

    def count(connection, cursor, statement, parameters, context, many):
        is_each = many and engine.name != "sqlite" and not statement.startswith("INSERT")
        counts.append(len(parameters) if is_each else 1)

    sa.event.listen(engine, "before_cursor_execute", count)
    yield counts
    sa.event.remove(engine, "before_cursor_execute", count)


def measure(engine, size):
    Base.metadata.create_all(engine)
    store, app = empty_store(engine), create_app(engine)
    acl = app.acl
    docs, team = [Doc(id=id, owner_id=0) for id in range(size)], Team(id=1)

    def timed(work):
        with counting(engine) as counts:
            took = seconds(work)
        return f"{duration(took)}, {sum(counts)} statements"

    def add_members():
        with acl.edit(by=SYSTEM) as tx:
            for user in range(size):
                tx.add_member(user, team, until=PAST)

    yield "adding {:,} members", timed(add_members)
    with acl.edit(by=SYSTEM) as tx:
        for doc in docs:
            tx.allow(f"user:u{doc.id}", VIEW, doc)
    yield "the doctor, with {:,} members and as many shares", timed(lambda: doctor.examine(store))
    yield "forgetting {:,} shared rows", timed(lambda: acl.forget(docs, by=SYSTEM))
    work = "pruning {:,} ended members, and three times as many lines"
    yield work, timed(lambda: pruning.prune(store, FUTURE, dry_run=False))
    assert not SQLStore(engine).export()._users


def wait_row(kind, engine):
    holder, waiter = empty_store(engine), SQLStore(engine)

    def enrol(store, within=None):
        with store.edit(by=SYSTEM, within=within) as tx:
            tx.add_member(1, "Public")

    def give_up():
        with suppress(StoreBusy):
            enrol(waiter)
            raise AssertionError("The lock was not held.")

    with engine.connect() as connection:
        contextvars.Context().run(enrol, holder, connection)
        waited, checked = seconds(give_up), seconds(waiter.identity)
    measure = f"{kind}: an edit behind a transaction that never ends"
    return Row(
        measure, f"refused after {duration(waited)}", f"a check meanwhile {duration(checked)}"
    )
