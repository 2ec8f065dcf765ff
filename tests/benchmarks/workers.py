"""Four gunicorn workers on PostgreSQL serve checks, in turns with and without shares written."""

import multiprocessing
import random
import tempfile
import time
from contextlib import contextmanager
from statistics import median

from tests.support.databases import Databases, available_kinds
from tests.support.servers import gunicorn

from .documents import VIEW, Workload
from .measuring import Row, ratio
from .shares import Ours

WORKERS = 4
SHARES_A_SECOND = 50
SECONDS = 2
ROUNDS = 15
# These ask for the whole run. Their teams are given documents, but never one that they ask for.
USERS = range(1, 501)


def rows():
    if "postgresql" not in available_kinds():
        return
    with tempfile.TemporaryDirectory() as directory, Databases(directory) as made:
        workload = Workload(100_000)
        engine, other = (made.new_engine("postgresql") for _ in range(2))
        workload.fill(engine)
        workload.fill(other)
        app = "tests.benchmarks.documents:create_app()"
        with gunicorn(app, engine, f"--workers={WORKERS}", "--log-level=warning") as get:
            yield from measure(
                workload, Writer(workload, engine, get), Writer(workload, other), get
            )


def measure(workload, writer, elsewhere, get):
    """Writing `elsewhere` loads this machine as much, and gives the workers nothing to follow."""
    idle, busy, beside = [], [], []
    with clients(workload, get) as (right, wrong):

        def throughput(meanwhile):
            before, started = sum(right) + writer.requests, time.perf_counter()
            meanwhile()
            return (sum(right) + writer.requests - before) / (time.perf_counter() - started)

        while sum(right) + sum(wrong) < 3 * WORKERS * len(USERS):
            time.sleep(0.1)
        for _ in range(ROUNDS):
            idle.append(throughput(lambda: time.sleep(SECONDS)))
            busy.append(throughput(writer.write))
            beside.append(throughput(elsewhere.write))
        errors = sum(wrong)
    yield Row(
        f"{WORKERS} workers' checks while {median(writer.rates):.0f} shares a second are written",
        f"{median(busy):,.0f} a second, {ratio(busy, idle):.0%}; {errors} errors or wrong answers; "
        f"{writer.stale} of {writer.probes} requests allowed after a revocation",
        f"with no writes {median(idle):,.0f} a second",
    )
    yield Row(
        "the same",
        f"{ratio(busy, beside):.0%}",
        f"with those writes going to another database {median(beside):,.0f} a second",
    )


@contextmanager
def clients(workload, get):
    """Keep each worker busy from a process of its own, and count right and wrong responses."""
    processes = multiprocessing.get_context("fork")
    right, wrong = (processes.RawArray("q", WORKERS) for _ in range(2))
    done = processes.Event()
    even = range(2, len(workload.team_of) + 1, 2)
    doc_of = {workload.team_of[doc]: doc for doc in even}

    def keep_asking(number):
        rng = random.Random(number)
        while not done.is_set():
            user = rng.choice(USERS)
            doc = rng.choice([doc_of[workload.teams_of[user][0]], rng.choice(even)])
            try:
                status = get(f"/{user}/{doc}").status
            except OSError:
                status = None
            expected = 200 if workload.may_view(user, doc) else 403
            (right if status == expected else wrong)[number] += 1

    started = [processes.Process(target=keep_asking, args=[n]) for n in range(WORKERS)]
    for process in started:
        process.start()
    try:
        yield right, wrong
    finally:
        done.set()
        for process in started:
            process.join()
    assert not any(process.exitcode for process in started)


class Writer:
    """Shares the odd documents as their owners. With `get`, it takes every twentieth back."""

    def __init__(self, workload, engine, get=None):
        self._workload, self._ours, self._get = workload, Ours(engine), get
        self._rng = random.Random(1)
        self._docs = iter(range(1, len(workload.team_of), 2))
        self.rates, self.requests, self.probes, self.stale = [], 0, 0, 0

    def write(self):
        started, count = time.perf_counter(), SECONDS * SHARES_A_SECOND
        for number in range(count):
            user, doc = self._rng.choice(USERS), next(self._docs)
            team = self._workload.teams_of[user][0]
            self._ours.share(team, doc)
            if self._get and number % 20 == 0 and not self._workload.may_view(user, doc):
                self._revoke(user, team, doc)
            time.sleep(max(0, started + (number + 1) / SHARES_A_SECOND - time.perf_counter()))
        self.rates.append(count / (time.perf_counter() - started))

    def _revoke(self, user, team, doc):
        def statuses():
            self.requests += WORKERS
            return [self._get(f"/{user}/{doc}").status for _ in range(WORKERS)]

        assert set(statuses()) == {200}
        acl, row = self._ours.app.acl, self._ours.docs[doc]
        with acl.edit(by=acl.identity(row.owner_id)) as tx:
            tx.inherit(self._ours.teams[team], VIEW, row)
        self.probes += WORKERS
        self.stale += sum(status != 403 for status in statuses())
