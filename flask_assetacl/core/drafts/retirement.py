"""What a policy no longer has. The app's rows and guards may go on naming it.

The log is where this is stored: each removal is a line, and so is what a restored policy brought.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..model.records import Model, Retired
from .changes import Change, Difference

LEVEL_KINDS = ("level", "retired_level")
ASSET_KINDS = ("asset", "retired_asset")


def retired_in(history: Iterable[Change], model: Model) -> Retired:
    """Fold the log's lines, oldest first, leaving out what `model` has."""
    levels: set[tuple[str, int]] = set()
    assets: dict[str, str] = {}
    for change in history:
        last = change.after if change.kind.startswith("retired_") else change.before
        if last is None:
            continue
        if change.kind in LEVEL_KINDS:
            levels.add((last["name"], last["id"]))
        elif "parent" in last:
            assets[change.name] = last["parent"]
    return Retired(
        frozenset(levels - {(level.name, id) for id, level in model.levels.items()}),
        {name: parent for name, parent in assets.items() if not model.in_tree(name)},
    )


def brought_in(known: Retired, given: Retired, before: Model, after: Model) -> Iterator[Difference]:
    """Yield a line for each of `given` that the log will not tell by itself."""
    current = {(level.name, id) for model in (before, after) for id, level in model.levels.items()}
    for name, id in sorted(given.levels - known.levels - current):
        yield Difference("retired_level", name, None, None, None, {"id": id, "name": name})
    for name, parent in sorted(given.assets.items()):
        if name not in known.assets and not before.in_tree(name) and not after.in_tree(name):
            yield Difference("retired_asset", name, None, None, None, {"parent": parent})
