"""Bringing an index up to date without building it anew. The old one stays as it is."""

from __future__ import annotations

import copy
from collections.abc import Collection
from typing import TypeVar

from ..model import names, trees
from ..model.errors import PolicyError
from ..model.records import Asset, Model
from .index import Index, positions_in, takes_room

Key = TypeVar("Key")


def updated(index: Index, model: Model, changed_assets: Collection[str]) -> Index:
    """Return the index of `model`, redoing only what lies below the assets that changed."""
    old = index.model
    if (model.settings, model.groups, model.levels, model.actions) != (
        (old.settings, old.groups, old.levels, old.actions)
    ):
        return Index(model)
    if not changed_assets:
        return index
    try:
        return _with_assets(index, model, changed_assets)
    except PolicyError:
        # Bits of rules that are gone count against the limits until a full build frees them.
        return Index(model)


def _with_assets(index: Index, model: Model, changed: Collection[str]) -> Index:
    new = copy.copy(index)
    for cached in ("known_actions", "derived"):
        vars(new).pop(cached, None)
    new.model = model
    new.positions = index.positions.copy()
    before = {name: index.model.assets[name] for name in changed if name in index.model.assets}
    after = {name: model.assets[name] for name in changed if name in model.assets}
    new.ruled_assets += sum(map(takes_room, after.values()))
    new.ruled_assets -= sum(map(takes_room, before.values()))
    new.assets_with_rule = _relisted(
        index.assets_with_rule, new.number_rules(before), new.number_rules(after)
    )
    new.check_size()
    if len(new.positions) > len(index.positions):
        new.index_rules()

    left = trees.children_of((name, asset.parent) for name, asset in before.items())
    joined = trees.children_of((name, asset.parent) for name, asset in after.items())
    new.children = _relisted(index.children, left, joined)

    new.inherited, new.gates = index.inherited.copy(), index.gates.copy()
    for name in before:
        if not model.in_tree(name):
            new.inherited.pop(name, None)
            new.gates.pop(name, None)
    for name in after:
        if model.in_tree(name) and (depth := _depth_if_topmost(model, name, after)):
            if _only_rules_differ(before, after):
                _inherit_rules_of(new, name, index.inherited[name])
            else:
                new.inherit(trees.top_down(name, new.children, depth))
    return new


def _inherit_rules_of(index: Index, top: str, old: int) -> None:
    """Do what `inherit` would, without reading every rule below, when only `top`'s changed."""
    index.inherit([top])
    inherited, new = index.inherited, index.inherited[top]
    lost = old & ~new
    below = inherited
    if top != names.ROOT:
        below = {name: inherited[name] for name in trees.top_down(top, index.children)}
    news = {bits: bits & ~lost | new for bits in set(below.values())}
    for name, bits in below.items():
        inherited[name] = news[bits]
    # A rule that `top` lost still holds from wherever it stands again.
    again = {name for at in positions_in(lost) for name in index.assets_with_rule[at]}
    for name in again & below.keys():
        if _depth_if_topmost(index.model, name, again):
            index.inherit(trees.top_down(name, index.children))


def _relisted(
    lists: dict[Key, list[str]], left: dict[Key, list[str]], joined: dict[Key, list[str]]
) -> dict[Key, list[str]]:
    """Copy `lists`, sharing those that no name has left or joined."""
    lists = lists.copy()
    for key in left.keys() | joined.keys():
        if left.get(key) != joined.get(key):
            gone = set(left.get(key, ()))
            lists[key] = [name for name in lists.get(key, ()) if name not in gone] + joined.get(
                key, []
            )
    return lists


def _only_rules_differ(before: dict[str, Asset], after: dict[str, Asset]) -> bool:
    """Say whether the whole change is to the rules of a single asset."""
    if len(after) != 1 or before.keys() != after.keys():
        return False
    (old,), (new,) = before.values(), after.values()
    return (old.parent, old.level) == (new.parent, new.level)


def _depth_if_topmost(model: Model, name: str, changed: Collection[str]) -> int:
    """Return the depth of a changed asset, or 0 if a changed ancestor will cover it."""
    depth = 0
    for depth, ancestor in enumerate(model.ancestry(name), 1):
        if depth > 1 and ancestor in changed:
            return 0
    return depth
