"""One version of a policy, arranged for checks.

Inheritance is worked out for an asset when it is first asked about. So the next version shares
all that an edit did not touch, and memory grows with the policy and no faster. Where it is cheap,
because the policy is packed, a load works it out for every asset at once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

from ..model import limits, names, soundness
from ..model.errors import brief
from ..model.layered import Layered, changed_keys
from ..model.records import BARE, Asset, Model
from .masks import Bits, Kind, Masks
from .packing import Packing

# Sets of names, as mappings so that they can be layered.
Names = Mapping[str, None]

# An asset's table starts as a copy of its parent's, unless that names more groups than this.
_MOST_COPIED = 64
_MOST_MEMBERSHIPS = 10_000


class Node:
    """An asset or a container, with each group's rules and all levels on it and above it.

    The rules are in `packed` if the policy has a `Packing`, and else in `tables`.
    """

    __slots__ = ("_not_below", "levels", "name", "packed", "parent", "tables")
    packed: int
    tables: tuple[dict[str, int], ...]
    levels: frozenset[int]

    def __init__(self, name: str, parent: Node | None, index: Index) -> None:
        self.name = name
        self.parent = parent
        self._not_below: tuple[str, ...] = ()
        if parent is None:
            self.packed, self.tables, self.levels = 0, (), frozenset()
        else:
            self.packed, self.tables, self.levels = parent.packed, parent.tables, parent.levels
        _, _, level, rules = index.model.assets.get(name, BARE)
        if level is not None and level not in self.levels:
            self.levels |= {level}
        if index.packing is not None:
            for (group, action), allowed in rules.items():
                self.packed |= index.packing.rule(group, (action, allowed))
        elif rules:
            tables = list(self.tables)
            table = tables.pop().copy() if tables and len(tables[-1]) <= _MOST_COPIED else {}
            for (group, action), allowed in rules.items():
                table[group] = table.get(group, 0) | index.bits[action, allowed]
            self.tables = (*tables, table)

    def is_below(self, prefixes: tuple[str, ...]) -> bool:
        """Say whether the name of an asset above starts with one of these. A no is remembered."""
        if prefixes is not self._not_below:
            node = self
            while node.parent is not None:
                if (node := node.parent).name.startswith(prefixes):
                    return True
            self._not_below = prefixes
        return False

    def rules_key(self) -> tuple[int, int]:
        """Two nodes of one index with the same key have the same rules for every group."""
        return self.packed, id(self.tables)


# What follows from being assigned some groups: those and their ancestors, the ones among them
# that have rules, these in packed form, their levels, and their rules on the root.
Membership = tuple[frozenset[str], tuple[str, ...], int, frozenset[int], int]


class Index:
    """`carriers` maps a group, then a rule's bit, to the assets that carry that rule."""

    _memberships: dict[frozenset[str], Membership]

    def __init__(self, model: Model) -> None:
        self.bits = Bits()
        self.children: Mapping[str, Names] = {}
        self.carriers: Mapping[str, Mapping[int, Names]] = {}
        self._rule_counts: Counter[Kind] = Counter()
        self._take_in(model, None)
        if self.packing is not None:
            self._add_every_node()

    def updated(self, model: Model) -> Index:
        """Return the index of a changed copy of the model. This one stays as it is."""
        if model == self.model:
            return self
        new = object.__new__(Index)
        vars(new).update(vars(self))
        for cached in ("known_actions", "tree", "derived"):
            vars(new).pop(cached, None)
        new._take_in(model, self.model)
        return new

    def node(self, name: str) -> Node | None:
        """Return an asset of the tree, or None for any other name."""
        nodes = self.nodes
        if name in nodes or not self.model.in_tree(name):
            return nodes.get(name)
        node, missing = None, []
        for ancestor in self.model.ancestry(name):
            if node := nodes.get(ancestor):
                break
            missing.append(ancestor)
        for each in reversed(missing):
            node = nodes[each] = Node(str(each), node, self)
        return node

    def row_node(self, name: str) -> Node:
        """Return what is stored under a row's name, with nothing inherited."""
        return self.row_nodes.setdefault(name, Node(name, None, self))

    def membership(self, assigned: frozenset[str]) -> Membership:
        if known := self._memberships.get(assigned):
            return known
        groups: dict[str, None] = {}
        for start in assigned:
            for group in self.model.lineage(start):
                if group in groups:
                    break
                groups[group] = None
        with_rules = tuple(group for group in groups if group in self.carriers)
        packed = 0 if self.packing is None else self.packing.of_groups(with_rules)
        at_root = 0
        for group in with_rules:
            at_root |= self._root_rules.get(group, 0)
        levels = frozenset(id for group in groups for id in self._group_levels.get(group, ()))
        if len(self._memberships) >= _MOST_MEMBERSHIPS:
            self._memberships = {}
        known = frozenset(groups), with_rules, packed, levels, at_root
        self._memberships[assigned] = known
        return known

    def level_id(self, level: int | str) -> int | None:
        if type(level) is not int:
            if isinstance(level, str):
                return self._level_ids.get(names.nfc(level))
            if isinstance(level, bool) or not isinstance(level, int):
                raise TypeError(f"A view level is an id or a name, not {brief(level)}.")
        return level if level in self.model.levels else None

    def rule_kinds(self) -> set[Kind]:
        """Return the (action, allowed) pairs that some group's rule has."""
        return set(self._rule_counts)

    def assets_naming(self, group: str) -> set[str]:
        return {name for assets in self.carriers.get(group, {}).values() for name in assets}

    @cached_property
    def known_actions(self) -> frozenset[str]:
        """The actions that a declaration or a group's rule mentions."""
        granted = (name for action in self.model.actions.values() for name in action.grants)
        return self.masks.declared.union(granted, (action for action, _ in self._rule_counts))

    @cached_property
    def tree(self) -> list[str]:
        """The names of the assets of the tree. Making this list reads them all."""
        return [n for n, a in self.model.assets.items() if a.parent is not None or n == names.ROOT]

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """Room for what other modules work out from this version of the policy."""
        return {}

    def _take_in(self, model: Model, old: Model | None) -> None:
        self.model: Model = model
        self.nodes: dict[str, Node] = {}
        self.row_nodes: dict[str, Node] = {}
        self._memberships = {}
        if root_group := soundness.check_groups(model, old):
            self.root_group: str = root_group
        self.guest_group = model.settings.guest_group or self.root_group
        self.default_group = model.settings.default_group or self.root_group
        if old is None or old.actions != model.actions:
            self.masks = Masks(model.actions, self.bits)
        if old is None or old.levels != model.levels:
            self._level_ids = {level.name: id for id, level in model.levels.items()}
            self._group_levels: dict[str, list[int]] = {}
            for id, level in model.levels.items():
                for group in level.groups:
                    self._group_levels.setdefault(group, []).append(id)
        changed = model.assets if old is None else changed_keys(old.assets, model.assets)
        self._list_assets({} if old is None else old.assets, changed)
        soundness.check_assets(model, old, changed, self.children, self.carriers)
        actions = self.masks.declared.union(action for action, _ in self._rule_counts)
        limits.check(len(actions), limits.ACTIONS, "actions")
        if old is None or old.assets[names.ROOT] is not model.assets[names.ROOT]:
            at_root: dict[str, int] = {}
            for (group, action), allowed in model.assets[names.ROOT].rules.items():
                at_root[group] = at_root.get(group, 0) | self.bits[action, allowed]
            self._root_rules = at_root
        fits = Packing.fits(self.carriers, self._rule_counts)
        self.packing = Packing(self.carriers, self._rule_counts, self.bits) if fits else None

    def _add_every_node(self) -> None:
        pending = [self.nodes.setdefault(names.ROOT, Node(names.ROOT, None, self))]
        for parent in pending:
            for name in self.children.get(parent.name, ()):
                node = self.nodes[name] = Node(name, parent, self)
                pending.append(node)
        for name in self.model.assets.keys() - self.nodes.keys():
            self.row_node(name)

    def _list_assets(self, before: Mapping[str, Asset], changed: Collection[str]) -> None:
        children: dict[str, dict[str, bool]] = {}
        carriers: dict[str, dict[int, dict[str, bool]]] = {}
        counts, after, bits = self._rule_counts.copy(), self.model.assets, self.bits
        for name in changed:
            old, new = before.get(name, BARE), after.get(name, BARE)
            for asset, other, is_listed in ((old, new, False), (new, old, True)):
                if asset.parent is not None and asset.parent != other.parent:
                    children.setdefault(asset.parent, {})[name] = is_listed
                for key, allowed in asset.rules.items():
                    if other.rules.get(key) is not allowed:
                        kind = key[1], allowed
                        carriers.setdefault(key[0], {}).setdefault(bits[kind], {})[name] = is_listed
                        counts[kind] += 1 if is_listed else -1
        self._rule_counts = +counts
        self.children = _relisted(self.children, children)
        self.carriers = _relisted(self.carriers, carriers)


def _relisted(listed: Mapping[Any, Any], changes: dict[Any, Any]) -> Mapping[Any, Any]:
    """Copy nested mappings, listing or dropping the names at their ends. None is left empty."""
    if not changes:
        return listed
    new = Layered(listed) if len(listed) > _MOST_COPIED else dict(listed.items())
    for key, change in changes.items():
        if change is True:
            new[key] = None
        elif change and (inner := _relisted(listed.get(key, {}), change)):
            new[key] = inner
        else:
            del new[key]
    return new
