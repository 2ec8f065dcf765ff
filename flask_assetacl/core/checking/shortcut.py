"""Checks on ordinary objects, with no `Location` built.

At anything unusual this answers None, and the caller takes the long way: an unflushed change, an
odd key, a draft, a missing container, a circle. Tests hold the two ways equal. Every check reads
the rows anew. It is one long function because a call costs a twentieth of a check.
"""

from __future__ import annotations

from typing import Any

from ..model.names import OWN
from .checker import Checker
from .decision import decide
from .layouts import is_plain
from .locations import passes_levels
from .principal import Principal
from .resources import Resource
from .trails import follow
from .truth_tables import tabulate

# In place of an action, this asks `can_view`, for someone who is no super user and not limited.
VIEW: Any = object()

# An attribute that is missing, or that SQLAlchemy would have to load.
_UNREAD = object()


def answer(checker: Checker, asked: Any, action: str, or_own: bool) -> bool | None:
    who, index, resources, row = checker.who, checker.index, checker.resources, asked

    # Which row is this?
    layout = resources.layouts.get(type(row)) or resources.layout_of(type(row))
    if layout is None:
        return None
    if layout.is_mapped:
        state = row._sa_instance_state
        if state.modified or state.parents:
            return None
        if layout.reads_dict:
            row = row.__dict__
    read = layout.read
    if type(key := read(row, layout.key, _UNREAD)) is not int and not is_plain(key):
        return None
    name: Any = layout.own.spelt.get(key) or layout.own.spell(key)
    stored = index.row_nodes.get(name) or (name in index.model.assets and index.row_node(name))

    # What is above it?
    parent = layout.parent
    while (key := read(row, parent.field, _UNREAD) if parent.field else 0) is None:
        if parent.otherwise is None:
            return None
        parent = parent.otherwise
    if type(key) is not int and not is_plain(key):
        return None
    if (above := parent.spelt.get(key) or parent.spell(key)) is None:
        return None
    if parent.container is None:
        trail = None
        if (node := index.nodes.get(above) or index.node(above)) is None:
            return None
        if resources.container_prefixes and node.is_below(resources.container_prefixes):
            return None
    else:
        if (trails := checker.trails) is None or checker.rows is None:
            return None
        trail = trails.get(above)
        if trail is None or trail.index is not index or not trail.is_current():
            if (trail := follow(index, resources, parent.container, above, checker.rows)) is None:
                return None
            trails[above] = trail
        if name in trail.names:
            return None
        node = trail.node

    # Does a level close it?
    if action is VIEW:
        if layout.published and read(row, layout.published, None) is not True:
            return None
        if trail is not None:
            for link in trail.gated:
                if not (passes_levels(who, link) and link.resource.is_published(link.row)):
                    return None
        if layout.level:
            if (level := read(row, layout.level, _UNREAD)) is None:
                level = layout.resource.default_level
            if type(level) is not int and type(level) is not str:
                return None
            if index.level_id(level) not in who.levels:
                return False
        return node.levels <= who.levels and (not stored or stored.levels <= who.levels)

    # What do the rows' attributes allow this person?
    held = 0
    if layout.allows:
        for allowed, attribute in layout.allows:
            if type(user := read(row, attribute, _UNREAD)) is int:
                if user == (who.number or who.id_as_number()):
                    held |= index.bits[allowed, True]
            elif user is not None:
                if not is_plain(user):
                    return None
                if f"{user}" == (who.user_id or None):
                    held |= index.bits[allowed, True]
    if trail is not None and who.user_id in trail.allows:
        for allowed in trail.allows[who.user_id]:
            held |= index.bits[allowed, True]

    # Where only groups' rules bear on the action, its table has the answer.
    if table := None if or_own else who.truth_tables.get(action):
        reads, ones, spares, answers = table
        if not (held & reads or (who.own_bits & reads and who.has_rule_along(name, node))):
            packed = node.packed | stored.packed if stored else node.packed
            return answers[((packed & who.packed_groups) + ones) & spares]
    elif action not in who.truth_tables:
        tabulate(who, action)
    held |= who.held_at(node)
    if stored or who.own_tables:
        held |= who.own(name)
    return _decide(who, layout.resource, asked, action, or_own, held)


def _decide(
    who: Principal, resource: Resource, row: object, action: str, or_own: bool, held: int
) -> bool:
    if or_own:
        resource.require_owner()
    owner = resource.is_owned(row, who.user_id)
    if decide(who, action, held, owner) > 0:
        return True
    return decide(who, action + OWN, held, owner, True) > 0 if or_own else False
