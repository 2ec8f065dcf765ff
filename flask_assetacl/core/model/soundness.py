"""Refusing a model whose trees are not trees, or that names what it lacks.

Given the sound model that it was copied from, only what differs is looked at.
"""

from __future__ import annotations

from collections.abc import Collection, Container, Iterator, Mapping
from itertools import islice

from . import limits, trees
from .errors import PolicyError, not_found
from .layered import changed_keys
from .names import ROOT
from .records import BARE, Model


def check_groups(model: Model, old: Model | None) -> str | None:
    """Return the root group, or None if it is the same as before."""
    groups = model.groups
    limits.check(len(groups), limits.GROUPS, "groups")
    limits.check(len(model.levels), limits.LEVELS, "levels")
    only_added = old is not None and all(
        name not in old.groups and groups[name] is not None and _ends(model.lineage(name))
        for name in changed_keys(old.groups, groups)
    )
    if old is None or not only_added or old.levels != model.levels:
        for level in model.levels.values():
            for group in level.groups:
                model.group(group)
    if only_added:
        return None
    roots = [name for name, parent in groups.items() if parent is None]
    if len(roots) > 1:
        raise PolicyError(
            f"The groups {roots[0]!r} and {roots[1]!r} both have no parent. "
            "Groups form one tree: give a parent to all but one."
        )
    reached = trees.top_down(roots[0], trees.children_of(groups.items())) if roots else []
    if len(reached) < len(groups):
        raise trees.cycle_error("groups", min(groups.keys() - set(reached)), groups)
    return roots[0]


def check_assets(
    model: Model,
    old: Model | None,
    changed: Collection[str],
    children: Mapping[str, Collection[str]],
    groups_with_rules: Container[str],
) -> None:
    assets, groups = model.assets, model.groups
    limits.check(len(assets), limits.ASSETS, "assets")
    if ROOT not in assets or assets[ROOT].parent is not None:
        raise PolicyError("The assets have no root.")
    lost_a_level = old is not None and old.levels.keys() - model.levels.keys()
    for name in assets if lost_a_level else changed:
        parent, _, level, rules = assets.get(name, BARE)
        if parent is not None and not model.in_tree(parent):
            raise not_found("asset", parent, ())
        if parent is None and name != ROOT and name in children:
            raise not_found("asset", name, ())
        if level is not None and level not in model.levels:
            raise not_found("level", level, ())
        for group, _ in rules:
            if group not in groups:
                raise not_found("group", group, ())
    if old is not None:
        for group in changed_keys(old.groups, groups):
            if group not in groups and group in groups_with_rules:
                raise not_found("group", group, ())
    _check_tree(model, old, changed, children)


def _check_tree(
    model: Model,
    old: Model | None,
    changed: Collection[str],
    children: Mapping[str, Collection[str]],
) -> None:
    assets = model.assets
    if old is not None:
        parents = ((name, assets.get(name, BARE).parent) for name in changed)
        placed = [n for n, now in parents if now not in (None, old.assets.get(n, BARE).parent)]
        if all(name not in children and _ends(model.ancestry(name)) for name in placed):
            return
        if len(placed) < 10 and all(_ends(model.ancestry(name)) for name in placed):
            for name in placed:
                trees.top_down(name, children, len(list(model.ancestry(name))))
            return
    reached = trees.top_down(ROOT, children)
    if len(reached) <= sum(map(len, children.values())):
        all_parents = {name: asset.parent for name, asset in assets.items()}
        stray = {name for name, parent in all_parents.items() if parent} - set(reached)
        raise trees.cycle_error("assets", next(n for n in assets if n in stray), all_parents)


def _ends(ancestors: Iterator[str]) -> bool:
    """Say whether a walk reaches the root within the limit, which one in a cycle does not."""
    return next(islice(ancestors, limits.TREE_DEPTH, None), None) is None
