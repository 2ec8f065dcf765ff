"""Timing contenders in turns, and the rows of the table."""

import gc
from statistics import median
from time import perf_counter, process_time
from typing import NamedTuple

# For work that never waits. Other programs on the machine then hardly count.
CPU = process_time
# For work that waits for a disk or a database server.
WALL = perf_counter


class Row(NamedTuple):
    measure: str
    ours: str
    beside: str = ""


def seconds(work, clock=WALL):
    started = clock()
    work()
    return clock() - started


def in_turns(contenders, rounds, calls=1, clock=WALL):
    """Return each contender's seconds a call, round by round. They take turns going first."""

    def repeat(work):
        for _ in range(calls):
            work()

    times, order = {name: [] for name in contenders}, list(contenders.items())
    gc.collect()
    for _ in range(rounds):
        for name, work in order:
            times[name].append(seconds(lambda work=work: repeat(work), clock) / calls)
        order.append(order.pop(0))
    return times


def ratio(these, those):
    """Compare within each round, where both met the same noise, and take the median."""
    return median(this / that for this, that in zip(these, those, strict=True))


def duration(seconds):
    units = (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0))
    unit, size = next(unit for unit in units if seconds >= 0.9995 * unit[1])
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def megabytes(size):
    return f"{size / 1e6:.3g} MB"


def as_long(measure, ours, base, base_name, more="", digits=2):
    figure = f"{duration(median(ours))}, {ratio(ours, base):.{digits}f}× as long"
    return Row(measure, figure, f"{base_name} {duration(median(base))}{more}")


def as_fast(measure, ours, base, base_name, more=""):
    figure = f"{duration(median(ours))}, {ratio(base, ours):.1f}× as fast"
    return Row(measure, figure, f"{base_name} {duration(median(base))}{more}")
