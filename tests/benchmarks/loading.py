"""Loading a policy, catching up with a change, and starting beside many users."""

import json
import subprocess
import sys
import tempfile
import tracemalloc
from itertools import product
from pathlib import Path
from statistics import median

import sqlalchemy as sa

from flask_assetacl import SYSTEM, AssetACL, Policy, require_permission
from flask_assetacl.sql import SQLStore
from tests.support import workload
from tests.support.apps import route
from tests.support.databases import sql_store

from .measuring import CPU, Row, as_long, duration, in_turns, megabytes, seconds
from .requests import ACTION, ASSET, by_wsgi, login_app

# In a process of its own, so that the peak is this load's alone.
LOAD = """
import gc, re, sys, time
from flask_assetacl import Policy

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024

before, started = peak(), time.process_time()
policy = Policy.from_file(sys.argv[1])
gc.collect(0)
print(time.process_time() - started, peak() - before, peak())
"""


def rows():
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        yield from file_rows(directory)
        yield catch_up_row(directory)
        yield from many_users_rows(directory)


def file_rows(directory):
    runs = {directory / f"{scale}.json": [] for scale in (1, 10, 100)}
    for path in runs:
        path.write_text(json.dumps(workload.policy(int(path.stem))))
    for _, path in product(range(7), runs):
        runs[path].append(subprocess.check_output([sys.executable, "-c", LOAD, path]).split())
    times, added, peaks = (
        [median(float(run[column]) for run in each) for each in runs.values()]
        for column in range(3)
    )
    for what, values, show in (("time", times, duration), ("memory", added, megabytes)):
        steps = [values[1] / values[0], values[2] / values[1]]
        yield Row(
            f"loading scale 1, 10 and 100: {what}",
            ", ".join(map(show, values)),
            f"steps of {steps[0]:.1f}× and {steps[1]:.1f}×",
        )
    measure = "peak memory of the whole process, scale 100"
    yield Row(measure, megabytes(peaks[2]))


def worker(engine, user):
    app = login_app()
    AssetACL(app, SQLStore(engine))
    route(app, "/", require_permission(ACTION, ASSET))
    return by_wsgi(app, [user])


def catch_up_row(directory):
    policy = Policy.from_dict(workload.policy(10))
    engine = sa.create_engine(f"sqlite:///{directory}/catch-up.db")
    writer, user = sql_store(engine, policy), policy.who(ACTION, ASSET).users[0]
    full = median(seconds(worker(engine, user), CPU) for _ in range(9))
    request, after = worker(engine, user), []
    request()
    for asset in ("app0.category.", "app0", "root"):
        name = next(name for name in policy.to_dict()["assets"] if name.startswith(asset))
        times = {"deny": [], "allow": [], "inherit": []}
        for number, change in product(range(2, 11), times):
            with writer.edit(by=SYSTEM) as tx:
                getattr(tx, change)(f"Group {number}", "core.delete", name)
            times[change].append(seconds(request, CPU))
        after.append(max(map(median, times.values())))
    engine.dispose()
    return Row(
        "the first request after a rule changes on a category, a component and the root, scale 10",
        ", ".join(map(duration, after)),
        f"a full load {duration(full)}",
    )


def many_users_rows(directory):
    def database(users):
        document = workload.policy(1)
        names = list(document["assets"])[1:]
        document["members"] = {}
        for user in range(users):
            for name in (names[(3 * user + n) % len(names)] for n in range(3)):
                allow = document["assets"][name].setdefault("allow", {})
                allow.setdefault("core.edit", []).append(f"user:{user}")
        engine = sa.create_engine(f"sqlite:///{directory}/{users}.db")
        sql_store(engine, Policy.from_dict(document))
        return engine

    def peak(start):
        tracemalloc.start()
        start()
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    engines = {users: database(users) for users in (1_000, 100_000)}
    starts = {users: lambda e=e: SQLStore(e).identity(7) for users, e in engines.items()}
    time, few, many = in_turns(starts, 31, clock=CPU), *map(peak, starts.values())
    measure = "a worker's start with 100,000 users of three grants"
    yield as_long(f"{measure}: time", time[100_000], time[1_000], "with 1,000 users")
    ours, beside = (
        f"{megabytes(many)}, {many / few:.2f}× as much",
        f"with 1,000 users {megabytes(few)}",
    )
    yield Row(f"{measure}: memory", ours, beside)
    for engine in engines.values():
        engine.dispose()
