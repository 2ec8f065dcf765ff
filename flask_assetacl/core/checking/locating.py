"""Finding where a name or an object stands: up through its containers to the stored tree."""

from __future__ import annotations

from itertools import islice
from typing import Any

from ..model import limits
from ..model.names import ROOT
from ..model.records import Model
from .locations import Link, Location
from .principal import Principal
from .registry import Resources
from .resources import Resource

# The objects that one request or edit has loaded by name. None is a container that was not found.
Rows = dict[str, object]

_NOT_LOADED = object()


class RequestRows(Rows):
    """Forgets a row that has left its table, since the next one may be given its key."""

    __slots__ = ()

    def get(self, name: str, default: Any = None) -> Any:
        state = getattr(row := super().get(name, default), "_sa_instance_state", None)
        if state is None or not (state.key is None or state.was_deleted):
            return row
        del self[name]
        return default


class ExactName(str):
    """A name that came from outside, and so never falls back to another asset."""

    __slots__ = ()


def locate(
    who: Principal, resources: Resources, asset: object, rows: Rows | None = None
) -> Location:
    model = who.index.model
    if not isinstance(asset, str):
        if isinstance(asset, Location):
            return asset
        return locate_object(model, resources, asset, rows)
    if resource := resource_named(model, resources, asset):
        return locate_key(model, resources, resource, asset[len(resource.prefix) :], rows)
    if model.in_tree(asset):
        return _locate_asset(model, resources, asset, rows)
    if asset in model.assets or any(asset in rules for rules in who.own_tables):
        # Falling back would skip the object's own denies.
        return Location(asset, None, f"{asset!r} is an object whose class is not declared here.")
    if (
        model.settings.unknown_assets == "inherit"
        and not isinstance(asset, ExactName)
        and not asset.startswith(resources.prefixes)
    ):
        component = asset.partition(".")[0]
        fallback = component if model.in_tree(component) else ROOT
        return _locate_asset(model, resources, fallback, rows)._replace(name=asset)
    return Location(asset, None, f"There is no asset {asset!r}.")


def _locate_asset(model: Model, resources: Resources, name: str, rows: Rows | None) -> Location:
    """Below a container, stored rules hold only while its row is where its asset is."""
    if (above := container_above(model, resources, name)) is None:
        return Location(name, name)
    container, resource = above
    inside = locate_key(model, resources, resource, container[len(resource.prefix) :], rows)
    if inside.path(model) == tuple(model.ancestry(container))[::-1]:
        return Location(name, name, inside=inside)
    problem = f"{name!r} is below the asset {container!r}, whose row is missing or somewhere else."
    return Location(name, None, f"{problem} Move that asset, or declare {name!r} as an object.")


def container_above(model: Model, resources: Resources, name: str) -> tuple[str, Resource] | None:
    """Find the nearest container's asset above an asset of the tree."""
    if prefixes := resources.container_prefixes:
        for above in islice(model.ancestry(name), 1, None):
            resource = above.startswith(prefixes) and resource_named(model, resources, above)
            if resource and resource.container:
                return above, resource
    return None


def can_be_a_parent(model: Model, resources: Resources, name: str) -> bool:
    """Below a container's asset, the way up would pass by that container's row."""
    return model.in_tree(name) and container_above(model, resources, name) is None


def resource_named(model: Model, resources: Resources, name: str) -> Resource | None:
    resource = resources.of_name(name)
    return None if resource is None or is_taken(model, resource, name) else resource


def is_taken(model: Model, resource: Resource, name: str) -> bool:
    """Say whether a key with a dot in it spells the name of an unrelated asset."""
    return "." in name[len(resource.prefix) :] and model.in_tree(name)


def load_row(resource: Resource, key: str, rows: Rows | None) -> object | None:
    name = resource.prefix + key
    if rows is not None and (row := rows.get(name)) is not None:
        return row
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
    return locate_object(model, resources, row, rows)


def locate_object(
    model: Model, resources: Resources, row: object, rows: Rows | None = None
) -> Location:
    resource = resources.by_class.get(type(row)) or resources.of_object(row)
    row = resource.current(row)
    saved_name = resource.name_of(row)
    name = saved_name or f"a new {resource.cls.__name__}"
    if saved_name and is_taken(model, resource, name):
        return Location(name, None, f"The key of {name!r} spells another asset.", resource, row)
    chain = [Link(saved_name, resource, row)]
    anchor, problem = _walk_up(model, resources, name, chain, rows)
    return Location(name, anchor, problem, resource, row, tuple(chain))


def _walk_up(
    model: Model, resources: Resources, name: str, chain: list[Link], rows: Rows | None
) -> tuple[str | None, str]:
    """Add each container to `chain`. Return the asset that was reached, or else why none was."""
    _, resource, row = chain[0]
    while (parent := resource.parent_of(row)) is not None:
        above = None
        if parent.startswith(resources.container_prefixes):
            above = resource_named(model, resources, parent)
        if above is None or not above.container:
            if can_be_a_parent(model, resources, parent):
                return parent, ""
            return None, _unknown_parent(model, resources, name, parent)
        if len(chain) >= limits.ROWS_ON_THE_WAY:
            return None, f"There are more than {limits.ROWS_ON_THE_WAY} rows on the way up."
        if any(link.name == parent for link in chain):
            return None, f"The containers above {name!r} form a circle."
        if (link := container_named(resources, above, parent, rows)) is None:
            return None, f"The container of {name!r}, {parent!r}, does not exist."
        chain.append(link)
        name, resource, row = parent, link.resource, link.row
    return None, f"{name!r} has no parent, and its resource declares no default_parent."


def container_named(
    resources: Resources, named: Resource, name: str, rows: Rows | None
) -> Link | None:
    if rows is None or (row := rows.get(name, _NOT_LOADED)) is _NOT_LOADED:
        row = named.load(name[len(named.prefix) :])
        if rows is not None:
            rows[name] = row
    if row is None:
        return None
    resource = resources.of_object(row)
    row = resource.current(row)
    # A database may find "a" under "A", and the rules of that row are stored under its own name.
    return Link(name, resource, row) if resource.name_of(row) == name else None


def _unknown_parent(model: Model, resources: Resources, name: str, parent: str) -> str:
    if model.in_tree(parent):
        return (
            f"The parent of {name!r}, {parent!r}, is an asset below a container. "
            "Declare its class with container=True too."
        )
    problem = f"The parent of {name!r}, {parent!r}, is unknown."
    if resource := resource_named(model, resources, parent):
        problem += f" To inherit from its row, declare {resource.cls.__name__} with container=True."
    return problem
