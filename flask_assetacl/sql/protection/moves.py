"""What a move would open: the closed places that it leaves, and the closed rows it carries."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from ...core.checking.checker import Checker
from ...core.checking.locations import Location
from ...core.checking.lookup import Selection
from ...core.checking.principal import Principal
from ...core.checking.resources import Resource
from ...core.model import dates
from ...core.model.records import BARE
from .changes import Changes
from .schema import Kind, Schema
from .snapshots import read, values_of


class Locks:
    """Tells which of some places have a `private`, a deny, a level or a `Forbid` in force."""

    def __init__(self, checker: Checker, names: Collection[str]) -> None:
        index, records = checker.source._read(Selection("asset", names))
        self._person, now = checker.person, dates.now()
        self._open_to_all = {None, *Principal.of_group(index, index.root_group).levels}
        self._stored = set[str]()
        for name in names:
            asset = index.model.assets.get(name, BARE)
            if asset.level not in self._open_to_all or not all(asset.rules.values()):
                self._stored.add(name)
        for record in (each.at(now) for each in records.values()):
            for name in record.rules.keys() & names:
                self._stored.update(name for _, rule in record.rules_on(name) if not rule.allowed)

    def is_closed(self, place: Location) -> bool:
        if place.name in self._stored:
            return True
        if (resource := place.resource) is None or place.row is None:
            return False
        if resource.level is not None:
            level = resource.level.level_of(place.row)
            if level is None or (self._person.index.level_id(level) or -1) not in self._open_to_all:
                return True
        clauses = filter(None, (resource.private, *resource.forbids))
        return any(clause.applies(place, self._person) for clause in clauses)


def closed_rows_in(changes: Changes, place: Location, person: Principal) -> Iterator[object]:
    """Yield the rows below a container that are private, drafts, or hidden from all but some."""
    schema = changes.schema
    if place.resource is None or not any(map(_may_close, schema.declared.values())):
        return
    level: list[tuple[Resource, list[Any]]] = [(place.resource, [place.row])]
    seen = {place.name}
    for above, rows in level:
        keys = [values_of(row, above.keys) for row in rows]
        for kind, resource, field in _held_by(schema, above):
            found = read(changes.session, kind.mapper, kind.attributes, [field], keys)
            inside = {resource.name_of(r) or "": r for r in found if resource.parent_of(r) in seen}
            fresh = {name: row for name, row in inside.items() if name not in seen}
            seen.update(fresh)
            yield from (row for row in fresh.values() if _is_closed(resource, row, person))
            if fresh and resource.container:
                level.append((resource, [*fresh.values()]))


def _may_close(resource: Resource) -> bool:
    return bool(resource.private or resource.draft or any(c.unless for c in resource.forbids))


def _is_closed(resource: Resource, row: object, person: Principal) -> bool:
    if resource.draft and not resource.draft.is_published(row):
        return True
    clauses = (resource.private, *(each for each in resource.forbids if each.unless))
    return any(clause.when.holds(row, person.answers) for clause in clauses if clause)


def _held_by(schema: Schema, above: Resource) -> Iterator[tuple[Kind, Resource, str]]:
    """Yield the classes in a container that may be closed or hold more, with their column."""
    for mapper, resource in schema.declared.items():
        for field, start, end in resource.parent_parts:
            is_inside = (start, end) == (above.prefix, "")
            if field and is_inside and (resource.container or _may_close(resource)):
                yield schema.kind(mapper), resource, field
