"""A policy with its inheritance worked out.

Every distinct (group, action, allowed) that some rule uses gets one bit. Three tables of bit sets
follow: per asset, the rules on it and above it; per group, the rules that name it or an ancestor;
per action, the rules that would allow it and those that would deny it. A check intersects them.
Levels have bits of their own, used in the same way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ..model import limits, names, trees
from ..model.errors import PolicyError, brief
from ..model.records import Asset, Model

RuleKind = tuple[str, str, bool]


class Mask(NamedTuple):
    """The rules that allow an action, that deny it, and that deny an action which implies it."""

    allows: int = 0
    denies: int = 0
    overruling: int = 0


class Masks(dict[str, Mask]):
    def __missing__(self, action: object) -> Mask:
        if not isinstance(action, str):
            raise TypeError(f"An action is a str, not {brief(action)}.")
        return Mask()


def positions_in(bits: int) -> Iterator[int]:
    while bits:
        position = bits.bit_length() - 1
        yield position
        bits ^= 1 << position


class Index:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.positions: dict[RuleKind, int] = {}
        self.assets_with_rule = self.number_rules(model.assets)
        self.ruled_assets = sum(map(takes_room, model.assets.values()))
        self.check_size()
        self._index_groups()
        self._index_implications()
        self.index_rules()

        self.children = trees.children_of((name, a.parent) for name, a in model.assets.items())
        self.inherited: dict[str, int] = {}
        self.gates: dict[str, int] = {}
        self.inherit(trees.top_down(names.ROOT, self.children))
        for name, asset in model.assets.items():
            if asset.parent is not None and name not in self.inherited:
                parents = {name: asset.parent for name, asset in model.assets.items()}
                raise trees.cycle_error("assets", name, parents)

    def own_rules(self, asset: Asset) -> int:
        bits = 0
        for (group, action), allowed in asset.rules.items():
            bits |= 1 << self.positions[group, action, allowed]
        return bits

    def implies(self, action: str, other: str) -> bool:
        return action == other or bool(self._implied.get(action, 0) & self._bit.get(other, 0))

    def level_id(self, level: int | str) -> int | None:
        if isinstance(level, str):
            return self._level_ids.get(names.nfc(level))
        if isinstance(level, bool) or not isinstance(level, int):
            raise TypeError(f"A view level is an id or a name, not {brief(level)}.")
        return level if level in self.level_bits else None

    def rule_kinds(self) -> set[tuple[str, bool]]:
        """Return the (action, allowed) pairs that some group's rule has now."""
        return {self.kinds[at][1:] for at, assets in self.assets_with_rule.items() if assets}

    @cached_property
    def known_actions(self) -> frozenset[str]:
        """The actions that a declaration or a group's rule mentions."""
        granted = (name for action in self.model.actions.values() for name in action.grants)
        return frozenset([*self._bit, *granted, *(action for action, _ in self.rule_kinds())])

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """Room for what other modules work out from this version of the policy."""
        return {}

    def number_rules(self, assets: Mapping[str, Asset]) -> dict[int, list[str]]:
        """Give new rules their bits, and return per position the assets that carry that rule."""
        positions = self.positions
        carriers: dict[int, list[str]] = defaultdict(list)
        for name, asset in assets.items():
            for (group, action), allowed in asset.rules.items():
                carriers[positions.setdefault((group, action, allowed), len(positions))].append(
                    name
                )
        return dict(carriers)

    def check_size(self) -> None:
        model = self.model
        limits.check(len(model.groups), limits.GROUPS, "groups")
        limits.check(len(model.levels), limits.LEVELS, "levels")
        limits.check(len(model.assets), limits.ASSETS, "assets")
        actions = {action for _, action, _ in self.positions}
        actions.update(model.actions, *(action.implies for action in model.actions.values()))
        limits.check(len(actions), limits.ACTIONS, "actions")
        width = len(self.positions)
        limits.check(width, limits.DISTINCT_RULES, "distinct rules (group, action and effect)")
        bit_sets = self.ruled_assets + len(model.groups) + 3 * len(actions)
        limits.check(bit_sets * width // 8, limits.INDEX_BYTES, "bytes of inherited rules")

    def _index_groups(self) -> None:
        model = self.model
        roots = [name for name, parent in model.groups.items() if parent is None]
        if len(roots) > 1:
            raise PolicyError(
                f"The groups {roots[0]!r} and {roots[1]!r} both have no parent. "
                "Groups form one tree: give a parent to all but one."
            )
        children = trees.children_of(model.groups.items())
        self._groups_top_down = trees.top_down(roots[0], children) if roots else []
        for stray in sorted(model.groups.keys() - set(self._groups_top_down)):
            raise trees.cycle_error("groups", stray, model.groups)
        self.root_group = roots[0]
        self.guest_group = model.settings.guest_group or self.root_group
        self.default_group = model.settings.default_group or self.root_group

        self._level_ids = {level.name: id for id, level in model.levels.items()}
        self.level_bits = {id: 1 << position for position, id in enumerate(model.levels)}
        levels = dict.fromkeys(model.groups, 0)
        for id, level in model.levels.items():
            for group in level.groups:
                levels[group] |= self.level_bits[id]
        self.group_levels = self._passed_down(levels)

    def _passed_down(self, bits: dict[str, int]) -> dict[str, int]:
        for group in self._groups_top_down:
            if (parent := self.model.groups[group]) is not None:
                bits[group] |= bits[parent]
        return bits

    def _index_implications(self) -> None:
        order = trees.implied_first(self.model.actions)
        self._bit = {action: 1 << position for position, action in enumerate(order)}
        self._implied = dict(self._bit)
        self._implications = [
            (action, implied)
            for action in order
            if action in self.model.actions
            for implied in self.model.actions[action].implies
        ]
        for action, implied in self._implications:
            self._implied[action] |= self._implied[implied]

    def index_rules(self) -> None:
        self.kinds = list(self.positions)
        actions = {names.ADMIN, *self._bit, *(action for _, action, _ in self.kinds)}
        allows, denies = dict.fromkeys(actions, 0), dict.fromkeys(actions, 0)
        by_group = dict.fromkeys(self.model.groups, 0)
        for (group, action, allowed), position in self.positions.items():
            by_group[group] |= 1 << position
            (allows if allowed else denies)[action] |= 1 << position
        self.group_rules = self._passed_down(by_group)
        # Taken before implications: only a rule on core.admin itself makes an administrator.
        self.admin_allows, self.admin_denies = allows[names.ADMIN], denies[names.ADMIN]
        overruling = dict.fromkeys(actions, 0)
        for action, implied in reversed(self._implications):
            allows[implied] |= allows[action]
            overruling[implied] |= overruling[action] | denies[action]
        for action, implied in self._implications:
            denies[action] |= denies[implied]
        self.masks = Masks({a: Mask(allows[a], denies[a], overruling[a]) for a in actions})

    def inherit(self, parents_first: Iterable[str]) -> None:
        assets, inherited, gates = self.model.assets, self.inherited, self.gates
        positions = self.positions
        for name in parents_first:
            parent, _, level, rules = assets[name]
            bits, gate = (0, 0) if parent is None else (inherited[parent], gates[parent])
            for (group, action), allowed in rules.items():
                bits |= 1 << positions[group, action, allowed]
            inherited[name] = bits
            gates[name] = gate if level is None else gate | self.level_bits[level]


def takes_room(asset: Asset) -> bool:
    """An asset with no rules shares its parent's bit set, and an object's is not precomputed."""
    return asset.parent is not None and bool(asset.rules)
