"""Rows that Joomla does not let inherit along `parent_id`, as the imported policy would."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from ..core.model import trees
from ..core.model.errors import brief

Row = Mapping[str, Any]

BOUNDS = ("lft", "rgt")
REBUILD_GROUPS = (
    "Joomla inherits groups by lft and rgt. Check each parent_id, then save any group under "
    "Users > Groups, which rebuilds them. That changes what their members may do on the site."
)


def misplaced_groups(rows: Sequence[Row], root: int) -> Iterator[tuple[Row, str]]:
    """Yield each group of a tree that `lft` and `rgt` give other ancestors than `parent_id`."""
    by_id = {row["id"]: row for row in rows}
    children = trees.children_of((row["id"], row["parent_id"]) for row in rows)
    enclosing = _count_enclosing(rows)
    ancestors: dict[int, int] = {}
    for row in (by_id[id] for id in trees.top_down(root, children)):
        parent = by_id.get(row["parent_id"])
        ancestors[row["id"]] = ancestors.get(row["parent_id"], -1) + 1
        bounds = f"lft {row['lft']} and rgt {row['rgt']}"
        if parent is not None and not (parent["lft"] <= row["lft"] and row["rgt"] <= parent["rgt"]):
            yield row, f"{bounds} put it outside its parent {parent['id']}"
        elif enclosing[row["id"]] != ancestors[row["id"]]:
            yield row, f"{bounds} put it below other groups than parent_id does"


def _count_enclosing(rows: Sequence[Row]) -> dict[int, int]:
    counts: dict[int, int] = {}
    ends: list[int] = []
    for _, starting in groupby(sorted(rows, key=lambda row: row["lft"]), lambda row: row["lft"]):
        together = list(starting)
        for row in together:
            insort(ends, row["rgt"])
        for row in together:
            counts[row["id"]] = len(ends) - bisect_left(ends, row["rgt"]) - 1
    return counts


def misplaced_assets(rows: Sequence[Row], root: int) -> Iterator[tuple[Row, str]]:
    """Joomla follows an asset's `parent_id`, but only among its component's rows and the root."""
    names = {row["id"]: row["name"] for row in rows if row["id"] != root}
    for row in rows:
        name, parent = row["name"], names.get(row["parent_id"])
        if parent is not None and _component(name) != _component(parent):
            problem = f"Joomla ignores its parent {brief(parent)}, which is of another component"
            yield row, f"{problem}. Set parent_id to the root or to an asset of its own"


def _component(name: object) -> str:
    return str(name).partition(".")[0].lower()
