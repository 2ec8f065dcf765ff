"""What a container and all above it come to, worked out once for the rows that it holds."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter, itemgetter
from typing import Any
from uuid import UUID

from ..model.limits import ROWS_ON_THE_WAY
from .index import Index, Node
from .layouts import Layout
from .locating import Rows, container_named, locate_object
from .locations import Link
from .registry import Resources
from .resources import Resource

# Such a value cannot change in place, so comparing it later shows every change.
_IMMUTABLE = {int, str, UUID, type(None)}

# A row's SQLAlchemy state if it has one, what to read, how to read it, and what that gave.
Reading = tuple[Any, Any, Callable[[Any], object], object]


class Trail:
    """It holds for one version of the policy, and only while `is_current`.

    `node` has the stored rules and levels of the container and all above it. `allows` has what
    their attributes allow to each user. The rows in `gated` have a level or may be drafts.
    """

    __slots__ = ("_readings", "allows", "gated", "index", "names", "node")

    def __init__(
        self, index: Index, node: Node, chain: tuple[Link, ...], readings: list[Reading]
    ) -> None:
        self.index = index
        self.names = {link.name for link in chain}
        self.gated = [link for link in chain if link.resource.level or link.resource.published]
        self.allows: dict[str | None, list[str]] = {}
        for name, resource, row in reversed(chain):
            node = Node(str(name), node, index)
            for action, _, user_id in resource.allowed_to(row):
                self.allows.setdefault(user_id, []).append(action)
        self.node = node
        self._readings = readings

    def is_current(self) -> bool:
        try:
            for state, row, read, values in self._readings:
                if state is not None and (
                    state.modified or state.parents or state.key is None or state.was_deleted
                ):
                    return False
                if read(row) != values:
                    return False
        except KeyError:
            # SQLAlchemy has expired the row.
            return False
        return True


# By the container's name. They are good for as long as the `Rows` that they were made from.
Trails = dict[str, Trail]


def follow(
    index: Index, resources: Resources, container: Resource, name: str, rows: Rows
) -> Trail | None:
    """Take the long way up from a container. Return None at anything unusual."""
    if container_named(resources, container, name, rows) is None:
        return None
    place = locate_object(index.model, resources, rows[name], rows)
    anchor = None if place.anchor is None else index.node(place.anchor)
    if anchor is None or len(place.chain) >= ROWS_ON_THE_WAY:
        return None
    readings = []
    for _, _, row in place.chain:
        layout = resources.layouts.get(type(row)) or resources.layout_of(type(row))
        if layout is None or (reading := _reading_of(layout, row)) is None:
            return None
        readings.append(reading)
    trail = Trail(index, anchor, place.chain, readings)
    return trail if trail.is_current() else None


def _reading_of(layout: Layout, row: Any) -> Reading | None:
    """Note the attributes that place a row and that allow things on it. No other is touched."""
    values = {name: getattr(row, name) for name in (layout.key, *(a for _, a in layout.allows))}
    for field, _, _ in layout.resource.parent_parts:
        if field is None or values.setdefault(field, getattr(row, field)) is not None:
            break
    if not _IMMUTABLE.issuperset(map(type, values.values())):
        return None
    state = row._sa_instance_state if layout.is_mapped else None
    from_dict = itemgetter(*values)
    if layout.reads_dict:
        return state, row.__dict__, from_dict, from_dict(values)
    return state, row, attrgetter(*values), from_dict(values)
