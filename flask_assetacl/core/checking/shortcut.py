"""Checks on ordinary objects, in one pass and with no `Location` built.

At anything unusual this answers None, and the caller takes the long way: an unflushed change, an
odd key, a draft, a missing container, a circle. Tests hold the two ways equal. Every check reads
the rows anew. The pass is one long function because a call costs a twentieth of a check.
"""

from __future__ import annotations

from typing import Any

from ..model.limits import ROWS_ON_THE_WAY
from ..model.names import OWN
from .decision import decide
from .layouts import is_plain
from .locating import Rows
from .principal import Principal
from .registry import Resources
from .resources import Resource
from .truth_tables import tabulate

# In place of an action, this asks `can_view`, for someone who is no super user and not limited.
VIEW: Any = object()

# An attribute that is missing, or that SQLAlchemy would have to load.
_UNREAD = object()


def answer(
    who: Principal, resources: Resources, rows: Rows, asked: Any, action: str, or_own: bool
) -> bool | None:
    index, row = who.index, asked
    table = None if or_own else who.truth_tables.get(action)
    has_own_rules = who.own_bits and (table is None or who.own_bits & table[0])
    # What the rows give this person: `packed` is the groups' rules, where there is a table.
    held = packed = steps = 0
    parent_key = container = None
    while True:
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
        key = read(row, layout.key, _UNREAD)
        if container is None:
            if type(key) is not int and not is_plain(key):
                return None
            name: Any = layout.own.spelt.get(key) or layout.own.spell(key)
        else:
            # A loader may have found "a" under "A".
            is_same_key = key == parent_key and type(key) is type(parent_key)
            if not is_same_key or layout.resource is not container:
                return None

        # What does it close, or what does it allow and deny?
        stored = index.row_nodes.get(name) or (name in index.model.assets and index.row_node(name))
        if action is VIEW:
            if layout.published and read(row, layout.published, None) is not True:
                return None
            if stored and not stored.levels <= who.levels:
                return False
            if layout.level:
                if (level := read(row, layout.level, _UNREAD)) is None:
                    level = layout.resource.default_level
                if type(level) is not int and type(level) is not str:
                    return None
                if index.level_id(level) not in who.levels:
                    return False
        else:
            if stored:
                if table is None:
                    held |= who.own(name)
                else:
                    packed |= stored.packed
            if has_own_rules:
                held |= who.personal(name)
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

        # What is above it?
        parent = layout.parent
        while (parent_key := read(row, parent.field, _UNREAD) if parent.field else 0) is None:
            if parent.otherwise is None:
                return None
            parent = parent.otherwise
        if type(parent_key) is not int and not is_plain(parent_key):
            return None
        name = parent.spelt.get(parent_key) or parent.spell(parent_key)
        if name is None or (steps := steps + 1) >= ROWS_ON_THE_WAY:
            return None
        if parent.container is None:
            break
        container = parent.container
        if name not in rows:
            rows[name] = container.load(f"{parent_key}")
        row = rows[name]

    # `name` is now that of the stored asset above the rows.
    if (node := index.nodes.get(name) or index.node(name)) is None:
        return None
    if action is VIEW:
        return node.levels <= who.levels
    if table is not None:
        reads, ones, spares, answers = table
        if not (held & reads or (has_own_rules and who.personal_along(node))):
            return answers[(((node.packed | packed) & who.packed_groups) + ones) & spares]
    elif action not in who.truth_tables:
        tabulate(who, action)
    held |= who.held(name, packed) or 0
    return _decide(who, resources.of_object(asked), asked, action, or_own, held)


def _decide(
    who: Principal, resource: Resource, row: object, action: str, or_own: bool, held: int
) -> bool:
    if or_own:
        resource.require_owner()
    owner = resource.is_owned(row, who.user_id)
    if decide(who, action, held, owner) > 0:
        return True
    return decide(who, action + OWN, held, owner, True) > 0 if or_own else False
