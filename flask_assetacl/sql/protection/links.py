"""The links that a flush has added, removed or altered, whichever way the app wrote them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import InstanceState, Mapper

from ...core.checking.clauses import AllowGroup, AllowUser
from .changes import Changes, RowChange, Ties
from .schema import Link, Schema, names_of
from .snapshots import RowCopy, Values, read, spelling, values_of

_SET_HERE = "assetacl.set_here"


@dataclass(eq=False, slots=True)
class Tie:
    """One link, as it was or as it is. `row` is the app's row that made the change, if any did.

    `local` finds its `carriers`, and `onward` the `related` row of a many-to-many. The ties of one
    row of a many-to-many's table share a `source`.
    """

    link: Link
    local: Values
    is_before: bool
    is_removed: bool
    source: object
    onward: Values = ()
    related: RowCopy | None = None
    carriers: list[str] = field(default_factory=list)

    def names(self, user_id: str | None) -> tuple[bool, bool]:
        """Say whether it names this person, and whether it names anyone else."""
        if self.related is None:
            return False, True
        clauses = (each for each in self.link.clauses if not isinstance(each, AllowGroup))
        named = ((each, each.named_by(self.related)) for each in clauses)
        found = {isinstance(c, AllowUser) and name == user_id for c, name in named if name}
        return True in found, False in found


def changed_ties(changes: Changes) -> list[Tie]:
    rows = [*changes.existing.values(), *changes.new.values()]
    ties = [tie for change in rows for tie in _of_row(change)]
    for pair in changes.pairs:
        for link in (each for each in changes.schema.links if pair.table in each.secondaries):
            local = tuple(pair.values.get(column.key) for column in link.remote)
            onward = tuple(pair.values.get(column.key) for _, column in link.onward)
            ties.append(Tie(link, local, not pair.is_added, not pair.is_added, id(pair), onward))
    by_link = defaultdict(list)
    for tie in ties:
        by_link[tie.link].append(tie)
    for link, listed in by_link.items():
        _find_ends(changes, link, listed)
    return ties


def _of_row(change: RowChange) -> Iterator[Tie]:
    kind, old, new = change.kind, change.before, change.after
    changed = change.changed if old and new else None
    for link in (*kind.links, *kind.far_ends):
        was, now = (
            _reach(change, link, row, ties)
            for row, ties in ((old, change.ties_before), (new, change.ties_after))
        )
        counts = link in change.ties_before, link in change.ties_after
        # A column that the row's own fields= lists takes that action instead.
        read_there = kind.named(link.read) - kind.fields.keys() if link.clauses else set()
        if was == now and counts[0] == counts[1] and not (changed and changed & read_there):
            continue
        if link in kind.far_ends and new is None:
            # The row that holds the link is judged for that.
            continue
        is_between = link.secondaries and link in kind.links
        onward = names_of(kind.mapper, (c for _, c in link.onward)) if is_between else ()
        # Putting a link in the trash removes it, if that is all that happens to it.
        is_altered = was != now or bool(changed and changed & kind.under(link.attributes))
        is_removed = not now or (counts == (True, False) and not is_altered)
        for row, reach in ((old, was), (new, now)):
            for local in reach:
                tie = Tie(link, local, row is old, is_removed, change, values_of(row, onward))
                tie.related = None if is_between else row
                yield tie


def _reach(change: RowChange, link: Link, row: RowCopy | None, ties: Ties) -> set[Values]:
    """A link that gives nothing today, such as one in the trash, is judged all the same."""
    if row is None or link in change.kind.far_ends:
        return ties.get(link, set())
    # Columns may point at one of several classes, as a column beside them says.
    if link not in ties and any(
        other.resource is not link.resource and set(other.remote) == set(link.remote)
        for other in ties
    ):
        return set()
    local = values_of(row, names_of(change.kind.mapper, link.remote))
    return set() if None in local else {local}


def _find_ends(changes: Changes, link: Link, ties: list[Tie]) -> None:
    resource, local = link.resource, names_of(link.carrier, link.local)
    carriers = _find(changes, link.carrier, resource.keys, local, {tie.local for tie in ties})
    for tie in ties:
        tie.carriers = [resource.name_of(row) or "" for row in carriers[spelling(tie.local)]]
    if link.clauses and (between := [tie for tie in ties if tie.onward]):
        by = names_of(link.target, (column for column, _ in link.onward))
        found = _find(changes, link.target, [*link.attributes], by, {tie.onward for tie in between})
        for tie in between:
            tie.related = next(iter(found[spelling(tie.onward)]), None)


def _find(
    changes: Changes,
    mapper: Mapper[Any],
    attributes: Sequence[str],
    by: list[str],
    values: set[Values],
) -> dict[tuple[str, ...], list[RowCopy]]:
    """Find rows by some of their columns: as they are now, or if deleted as they were."""
    if {*attributes} <= {*by}:
        rows = [RowCopy(mapper.class_, zip(by, each, strict=True)) for each in values]
    else:
        rows = read(changes.session, mapper, attributes, by, values)
        gone = (
            c for c in changes.existing.values() if c.after is None and c.kind.mapper.isa(mapper)
        )
        rows += (c.before for c in gone if c.before and {*attributes, *by} <= vars(c.before).keys())
    found = defaultdict(list)
    for row in rows:
        found[spelling(values_of(row, by))].append(row)
    return found


def watch_ends(schema: Schema) -> None:
    """Note through which end the app changes a many-to-many, since its history shows at both."""
    for link in schema.links:
        attribute = link.relationship.class_attribute
        if not link.actions and not vars(link.relationship).get("_assetacl_is_watched"):
            vars(link.relationship)["_assetacl_is_watched"] = True

            def note(state: Any, _: object, event: Any, own: object = link.relationship) -> None:
                if event is None or event.parent_token is own:
                    state.info.setdefault(_SET_HERE, set()).add(str(own))

            for name in ("append", "remove"):
                sa.event.listen(attribute, name, note, raw=True, propagate=True)


def ends_set(states: Sequence[InstanceState[Any]]) -> dict[InstanceState[Any], set[str]]:
    """Take the notes of `watch_ends` from the objects of a flush."""
    return {state: state.info.pop(_SET_HERE) for state in states if _SET_HERE in state.info}
