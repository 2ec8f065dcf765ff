"""Who gains and who loses what, if a change of rules is saved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..core.checking.decision import Held, decide
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.drafts.draft import Result
from ..core.model import trees
from ..core.model.names import USER_PREFIX
from ..core.model.records import Team
from ..pages.reach import rows_inside
from .viewer import Viewer


class Tally(NamedTuple):
    """One action that is gained or lost: on the asset itself, and on how many assets and rows."""

    action: str
    here: bool
    below: int
    rows: int


class Impact(NamedTuple):
    """`subject` is None for guests."""

    subject: str | Team | None
    gains: list[Tally]
    losses: list[Tally]


def impacts_of(
    viewer: Viewer,
    result: Result,
    place: Location,
    subject: str | Team,
    person: Principal,
    actions: list[str],
) -> list[Impact]:
    """`person` stands for `subject` as they are now. Only the rows that name them are counted."""
    below = [] if place.has_own_rules else trees.top_down(place.name, result.index.children)[1:]
    is_group = isinstance(subject, str) and not subject.startswith(USER_PREFIX)
    # To a group, assets that inherit the same rules are alike: one stands for the rest.
    alike: dict[object, list[str]] = {}
    ruled_by = {place.name: place.name}
    for name in below:
        assets = [index.model.assets[name] for index in (result.before, result.index)]
        has_rules = not is_group or any(asset.rules for asset in assets)
        ruled_by[name] = name if has_rules else ruled_by[assets[1].parent or name]
        alike.setdefault(ruled_by[name], []).append(name)

    rows = [] if is_group else rows_inside(viewer, person, place)[0]
    rows = [row for row in rows if not viewer.model.in_tree(row.name)]
    impacts = []
    for label, before, after in _affected(viewer, result, subject, person):
        places: Counter[tuple[Held | None, Held | None]] = Counter()
        for names in alike.values():
            places[before.held(names[0]), after.held(names[0])] += len(names)
        impact = Impact(label, [], [])
        for action in actions:
            here = _step(before, after, action, (place.held(before), place.held(after)))
            steps: Counter[int] = Counter()
            for held, count in places.items():
                steps[_step(before, after, action, held)] += count
            on_rows = Counter(
                (row.outcome(after, action)[0] > 0) - (row.outcome(before, action)[0] > 0)
                for row in rows
            )
            for step, tallies in ((1, impact.gains), (-1, impact.losses)):
                if here == step or steps[step] or on_rows[step]:
                    tallies.append(Tally(action, here == step, steps[step], on_rows[step]))
        if impact.gains or impact.losses:
            impacts.append(impact)
    return impacts


def _step(
    before: Principal, after: Principal, action: str, held: tuple[Held | None, Held | None]
) -> int:
    return (decide(after, action, held[1]) > 0) - (decide(before, action, held[0]) > 0)


def _affected(
    viewer: Viewer, result: Result, subject: str | Team, person: Principal
) -> Iterator[tuple[str | Team | None, Principal, Principal]]:
    old, new = result.before, result.index
    if isinstance(subject, Team) or subject.startswith(USER_PREFIX):
        before = viewer.checker.principal(old, person.user_id, person.records, person.more)
        yield subject, before, viewer.after(result, person)
        return
    if subject in new.model.lineage(new.guest_group):
        yield None, Principal(old, None), Principal(new, None)
    for group, _ in trees.outline(subject, trees.children_of(new.model.groups.items())):
        if viewer.sees_group(group):
            yield group, Principal.of_group(old, group), Principal.of_group(new, group)
