"""Finding the places where one person's access can differ from that on the place above."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from ..core.checking import explanation, holders
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.checking.resources import Resource
from ..core.model.names import ROOT
from .titles import Titles

# Each row has to be loaded to be judged.
MOST_ROWS = 1000


class Naming(NamedTuple):
    """The rows that name someone or their team. Those of `unsearched` classes may be missing."""

    names: set[str]
    unsearched: list[Resource]


def landmarks(person: Principal) -> set[str]:
    """Name the places with a level, or with a stored rule for this person."""
    levelled = (
        name for name, asset in person.index.model.assets.items() if asset.level is not None
    )
    return {ROOT, *levelled, *(name for names in person.carriers().values() for name in names)}


def rows_naming(titles: Titles, person: Principal) -> Naming:
    names, unsearched = holders.rows_naming(titles.checker, person)
    for place in titles.offered_rows() if unsearched else ():
        if place.is_owned_by(person) or explanation.rules_in_rows(person, place):
            names.add(place.name)
    return Naming(names, unsearched)


def rows_inside(titles: Titles, person: Principal, top: Location) -> tuple[list[Location], bool]:
    """List the rows below a place that say something of them, and say whether that is all."""
    if not (kinds := classes_inside(titles, top)):
        return [], True
    names, unsearched = rows_naming(titles, person)
    names |= landmarks(person)
    of_name, loader = titles.checker.resources.of_name, titles.checker.rows.adapter
    found = [name for name in in_order(titles, names - {top.name}) if of_name(name) in kinds]
    for resource, same in groupby(found[:MOST_ROWS], of_name):
        if resource is not None and loader.can_load(resource):
            loader.load_many(resource, list(same))
    places = filter(None, map(titles.place_of, found[:MOST_ROWS]))
    inside = [place for place in places if top.name in place.path(titles.model)]
    return inside, len(found) <= MOST_ROWS and kinds.isdisjoint(unsearched)


def classes_inside(titles: Titles, top: Location) -> set[Resource]:
    """Below an asset of the tree, a row of any class may stand."""
    resources = titles.checker.resources
    declared = set(resources.by_class.values())
    if titles.model.in_tree(top.name):
        return declared
    found: set[Resource] = set()
    above = {top.resource}
    while above := {e for e in declared - found if above.intersection(resources.containers_of(e))}:
        found.update(filter(None, above))
    return found


def in_order(titles: Titles, names: Iterable[str]) -> list[str]:
    """Put containers first, without loading any. Apps declare classes from the top down."""
    resources = titles.checker.resources

    def order(name: str) -> tuple[bool, int, int, str]:
        if (resource := resources.of_name(name)) is None:
            return True, len(resources.prefixes), 0, name
        return not resource.container, resources.prefixes.index(resource.prefix), len(name), name

    return sorted(names, key=order)
