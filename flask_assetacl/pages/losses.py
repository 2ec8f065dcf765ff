"""What the person making a change would lose by it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..core.checking import explanation
from ..core.checking.checker import Checker
from ..core.checking.locations import ExactName
from ..core.drafts.changes import Difference
from .actions import actions_below
from .reach import landmarks
from .titles import Titles

# Each object has to be loaded to be judged.
_MOST_OBJECTS = 100
_VIEWING = ""


class Loss(NamedTuple):
    """What is lost on an asset and below it, and not already on the assets above."""

    asset: str
    actions: list[str]
    viewing: bool


def losses(titles: Titles, after: Checker, differences: list[Difference]) -> Iterator[Loss]:
    """Yield them from the top of the tree down."""
    before = titles.checker
    changed = {each.name for each in differences if each.kind in ("rule", "team_rule", "asset")}
    more_actions = {each.action for each in differences if each.action}
    more_actions.update(before.who.personal_actions())
    names = sorted(landmarks(before.who) | landmarks(after.who) | changed)
    objects = (
        n for n in sorted(names, key=lambda n: n not in changed) if not titles.model.in_tree(n)
    )
    looked_at = [*filter(titles.model.in_tree, names), *islice(objects, _MOST_OBJECTS)]
    places = filter(None, (titles.place_of(name) for name in looked_at))
    lost: dict[str, set[str]] = {}
    for path, old in sorted((explanation.path_of(before.who, place), place) for place in places):
        new = after.locate(ExactName(old.name))
        here = lost[old.name] = {
            action
            for action in actions_below(titles, old, more_actions)
            if old.outcome(before.who, action)[0] > 0 >= new.outcome(after.who, action)[0]
        }
        if old.is_viewable(before.who) and not new.is_viewable(after.who):
            here.add(_VIEWING)
        if fresh := here.difference(*(lost.get(above, ()) for above in path[:-1])):
            yield Loss(old.name, sorted(fresh - {_VIEWING}), _VIEWING in fresh)
