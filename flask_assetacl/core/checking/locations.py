"""Finding where a name or an object stands in the asset tree."""

from __future__ import annotations

from typing import NamedTuple

from ..model.errors import UsageError
from ..model.names import OWN, ROOT
from ..model.records import Model
from .decision import decide
from .principal import Principal
from .resources import Resource, Resources

Rows = dict[str, object]


class ExactName(str):
    """A name that came from outside, and so never falls back to another asset."""

    __slots__ = ()


class Location(NamedTuple):
    """`anchor` is the asset of the tree whose rules apply; with none, `problem` says why."""

    name: str
    anchor: str | None
    problem: str = ""
    resource: Resource | None = None
    row: object = None
    # Whether rules stored under `name` count on top of the anchor's.
    has_own_rules: bool = False

    @property
    def is_missing_object(self) -> bool:
        return self.resource is not None and self.row is None

    def held(self, who: Principal) -> int | None:
        held = None if self.anchor is None else who.held(self.anchor)
        return held | who.own(self.name) if held is not None and self.has_own_rules else held

    def outcome(self, who: Principal, action: str, or_own: bool = False) -> tuple[int, str]:
        """Return the decision, and the action that it was made on."""
        resource = self.resource
        if or_own:
            if resource is None:
                raise UsageError(f"or_own=True needs a declared object, and {self.name!r} is none.")
            resource.require_owner()
        owner = None
        if resource is not None:
            owner = self.row is not None and resource.is_owned(self.row, who.user_id)
        held = self.held(who)
        outcome = decide(who, action, held, owner)
        if or_own and outcome <= 0 and (as_owner := decide(who, action + OWN, held, owner)) > 0:
            return as_owner, action + OWN
        return outcome, action

    def is_viewable(self, who: Principal) -> bool:
        if who.is_super_user:
            return True
        if self.anchor is None or not who.passes_gates(self.anchor):
            return False
        if self.has_own_rules and not who.passes_own_gate(self.name):
            return False
        if self.resource is None or self.resource.level is None:
            return True
        level = self.resource.level_of(self.row)
        return level is not None and who.holds_level(who.index.level_id(level))


def locate(
    who: Principal, resources: Resources, asset: object, rows: Rows | None = None
) -> Location:
    """Place a name or an object. `rows` keeps the objects that were loaded by name."""
    model = who.index.model
    if isinstance(asset, Location):
        return asset
    if not isinstance(asset, str):
        return locate_object(model, resources, asset)
    if resource := resource_named(model, resources, asset):
        return locate_key(model, resources, resource, asset[len(resource.prefix) :], rows)
    if asset in who.index.inherited:
        return Location(asset, asset)
    if asset in model.assets or asset in who.user.rules:
        # Falling back would skip the object's own denies.
        return Location(asset, None, f"{asset!r} is an object whose class is not declared here.")
    if (
        model.settings.unknown_assets == "inherit"
        and not isinstance(asset, ExactName)
        and not asset.startswith(resources.prefixes)
    ):
        component = asset.partition(".")[0]
        return Location(asset, component if component in who.index.inherited else ROOT)
    return Location(asset, None, f"There is no asset {asset!r}.")


def resource_named(model: Model, resources: Resources, name: str) -> Resource | None:
    resource = resources.of_name(name)
    return None if resource is None or is_taken(model, resource, name) else resource


def is_taken(model: Model, resource: Resource, name: str) -> bool:
    """Say whether a key with a dot in it spells the name of an unrelated asset."""
    return "." in name[len(resource.prefix) :] and model.in_tree(name)


def load_row(resource: Resource, key: str, rows: Rows | None) -> object | None:
    name = resource.prefix + key
    if rows is not None and name in rows:
        return rows[name]
    row = resource.load(key)
    if rows is not None and row is not None:
        rows[name] = row
    return row


def locate_key(
    model: Model, resources: Resources, resource: Resource, key: str, rows: Rows | None
) -> Location:
    row = load_row(resource, key, rows)
    if row is None:
        name = resource.prefix + key
        return Location(name, None, f"There is no object {name!r}.", resource)
    return locate_object(model, resources, row)


def locate_object(model: Model, resources: Resources, row: object) -> Location:
    resource = resources.of_object(row)
    row = resource.current(row)
    saved_name = resource.name_of(row)
    name = saved_name or f"a new {resource.cls.__name__}"
    parent = resource.parent_of(row)
    if saved_name and is_taken(model, resource, name):
        return Location(name, None, f"The key of {name!r} spells another asset.", resource, row)
    if parent is None:
        problem = f"{name!r} has no parent, and its resource declares no default_parent."
    elif not model.in_tree(parent):
        problem = f"The parent of {name!r}, {parent!r}, is unknown."
    else:
        return Location(name, parent, "", resource, row, saved_name is not None)
    return Location(name, None, problem, resource, row, saved_name is not None)
