"""One version of a policy, arranged for checks.

An asset's rules are arranged when it is first asked about. So the next version shares all that an
edit did not touch, and memory grows with the policy and no faster.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from ..model import limits, names, soundness, trees
from ..model.errors import brief
from ..model.layered import Layered, changed_keys
from ..model.records import BARE, Action, Asset, Model
from .decision import EVERY_ACTION, NOTHING, Held

# An action, and whether it is allowed.
Kind = tuple[str, bool]
# Sets of names, as mappings so that they can be layered.
Names = Mapping[str, None]
GroupTable = Mapping[str, Held]

_MOST_COPIED = 64
_MOST_MEMBERSHIPS = 10_000
_MOST_ACTIONS_LISTED = 200_000


@lru_cache(maxsize=4096)
def held_from(*kinds: Kind) -> Held:
    allows = frozenset(action for action, allowed in kinds if allowed)
    return Held(allows, frozenset(action for action, allowed in kinds if not allowed))


def held_by(groups: frozenset[str], tables: Iterable[GroupTable]) -> Held:
    held = NOTHING
    for table in tables:
        for group in groups:
            if group in table:
                held = table[group] if held is NOTHING else held | table[group]
    return held


class Node(NamedTuple):
    """An asset of the tree, with the groups' rules and the levels on it and above it."""

    name: str
    parent: Node | None
    tables: tuple[GroupTable, ...]
    levels: frozenset[int]


def _below(parent: Node | None, name: str, asset: Asset, own: GroupTable) -> Node:
    tables, levels = parent[2:] if parent else ((), frozenset[int]())
    if asset.level is not None and asset.level not in levels:
        levels |= {asset.level}
    # A table that names many groups is shared with the assets below, and not copied for each.
    if own and tables and len(tables[-1]) <= _MOST_COPIED:
        last = tables[-1]
        tables = (*tables[:-1], {**last, **{g: last.get(g, NOTHING) | h for g, h in own.items()}})
    elif own:
        tables = (*tables, own)
    return Node(str(name), parent, tables, levels)


class Deciding(NamedTuple):
    """The actions whose rules decide one action."""

    allowed_by: frozenset[str]
    # For an owner, what a `.own` action implies counts too.
    owner_allowed_by: frozenset[str]
    denied_by: frozenset[str]
    # For `X.own`, the denies of `X`.
    twin_denied_by: frozenset[str]
    forbidden_by: frozenset[str]
    is_own: bool


class Implications(dict[str, Deciding]):
    """What follows from `implies`, worked out for an action when it is first asked about."""

    def __init__(self, actions: Mapping[str, Action]) -> None:
        self.declared = frozenset(trees.implied_first(actions))
        self._implies = {name: action.implies for name, action in actions.items()}
        self._implied_by: dict[str, list[str]] = {}
        for name, action in actions.items():
            for implied in action.implies:
                self._implied_by.setdefault(implied, []).append(name)
        self._listed = 0

    def __missing__(self, action: str) -> Deciding:
        if not isinstance(action, str):
            raise TypeError(f"An action is a str, not {brief(action)}.")
        down, up, twin = self._implies, self._implied_by, action.removesuffix(names.OWN)
        is_own = twin != action
        for_owner = _reached(action, lambda each: up.get(each, ()))
        for_anyone = _reached(
            action, lambda each: [a for a in up.get(each, ()) if not a.endswith(names.OWN)]
        )
        found = Deciding(
            for_owner if is_own else for_anyone,
            for_owner,
            _reached(action, lambda each: down.get(each, ())),
            _reached(twin, lambda each: down.get(each, ())) if is_own else frozenset(),
            _reached(action, lambda a: (*down.get(a, ()), a.removesuffix(names.OWN), EVERY_ACTION)),
            is_own,
        )
        # An action may come from a request, and a long chain would take quadratic memory.
        self._listed += len(for_owner) + len(found.forbidden_by) + len(action)
        if self._listed > _MOST_ACTIONS_LISTED:
            self._listed = 0
            self.clear()
        self[action] = found
        return found

    def implies(self, action: str, other: str, *, for_owner: bool = True) -> bool:
        deciding = self[other]
        return action in (deciding.owner_allowed_by if for_owner else deciding.allowed_by)

    def read_for(self, action: str) -> frozenset[str]:
        """Name every action whose allow or deny `decide` looks at for this one."""
        _, allowed_by, denied_by, twin_denied_by, *_ = self[action]
        return allowed_by.union(denied_by, twin_denied_by, [names.ADMIN])


def _reached(start: str, steps: Callable[[str], Iterable[str]]) -> frozenset[str]:
    found, pending = {start}, [start]
    for each in pending:
        new = set(steps(each)) - found
        found |= new
        pending += new
    return frozenset(found)


class Membership(NamedTuple):
    """What follows from being assigned some groups."""

    groups: frozenset[str]
    groups_with_rules: frozenset[str]
    levels: frozenset[int]
    at_root: Held


class Index:
    """`carriers` maps a group, then a kind of rule, to the assets that carry that rule."""

    _memberships: dict[frozenset[str], Membership]

    def __init__(self, model: Model) -> None:
        self.children: Mapping[str, Names] = {}
        self.carriers: Mapping[str, Mapping[Kind, Names]] = {}
        self._rule_counts: Counter[Kind] = Counter()
        self._take_in(model, None)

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
            node = nodes[each] = _below(node, each, self.model.assets[each], self.rules_on(each))
        return node

    def rules_on(self, name: str) -> GroupTable:
        """Map each group to its rules on one asset or row, with nothing inherited."""
        if (known := self._rules.get(name)) is not None:
            return known
        if not (rules := self.model.assets.get(name, BARE).rules):
            return {}
        table: dict[str, Held] = {}
        for (group, action), allowed in rules.items():
            table[group] = table.get(group, NOTHING) | held_from((action, allowed))
        self._rules[name] = table
        return table

    def levels_along(self, name: str) -> frozenset[int]:
        """Return the levels on an asset of the tree and above it."""
        return node.levels if (node := self.node(name)) else frozenset()

    def membership(self, assigned: frozenset[str]) -> Membership:
        if known := self._memberships.get(assigned):
            return known
        groups: set[str] = set()
        for start in assigned:
            for group in self.model.lineage(start):
                if group in groups:
                    break
                groups.add(group)
        with_rules = frozenset(group for group in groups if group in self.carriers)
        levels = frozenset(id for group in groups for id in self._group_levels.get(group, ()))
        if len(self._memberships) >= _MOST_MEMBERSHIPS:
            self._memberships = {}
        at_root = held_by(with_rules, [self.rules_on(names.ROOT)])
        known = Membership(frozenset(groups), with_rules, levels, at_root)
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
        return self.implications.declared.union(
            granted, (action for action, _ in self._rule_counts)
        )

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
        root = None if old is None else self._rules.get(names.ROOT)
        self._rules: dict[str, GroupTable] = {}
        # Every identity reads the root's rules, which may be many.
        if old and root and old.assets[names.ROOT] is model.assets[names.ROOT]:
            self._rules[names.ROOT] = root
        self.nodes: dict[str, Node] = {}
        self._memberships = {}
        if root_group := soundness.check_groups(model, old):
            self.root_group: str = root_group
        self.guest_group = model.settings.guest_group or self.root_group
        self.default_group = model.settings.default_group or self.root_group
        if old is None or old.actions != model.actions:
            self.implications = Implications(model.actions)
        if old is None or old.levels != model.levels:
            self._level_ids = {level.name: id for id, level in model.levels.items()}
            self._group_levels: dict[str, list[int]] = {}
            for id, level in model.levels.items():
                for group in level.groups:
                    self._group_levels.setdefault(group, []).append(id)
        changed = model.assets if old is None else changed_keys(old.assets, model.assets)
        self._list_assets({} if old is None else old.assets, changed)
        soundness.check_assets(model, old, changed, self.children, self.carriers)
        actions = self.implications.declared.union(action for action, _ in self._rule_counts)
        limits.check(len(actions), limits.ACTIONS, "actions")

    def _list_assets(self, before: Mapping[str, Asset], changed: Collection[str]) -> None:
        children: dict[str, dict[str, bool]] = {}
        carriers: dict[str, dict[Kind, dict[str, bool]]] = {}
        counts, after = self._rule_counts.copy(), self.model.assets
        for name in changed:
            old, new = before.get(name, BARE), after.get(name, BARE)
            for asset, other, is_listed in ((old, new, False), (new, old, True)):
                if asset.parent is not None and asset.parent != other.parent:
                    children.setdefault(asset.parent, {})[name] = is_listed
                for key, allowed in asset.rules.items():
                    if other.rules.get(key) is not allowed:
                        kind = key[1], allowed
                        carriers.setdefault(key[0], {}).setdefault(kind, {})[name] = is_listed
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
