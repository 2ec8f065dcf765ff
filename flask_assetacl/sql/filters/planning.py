"""Working out what a row must be like for one person to pass a check on it.

Each question comes down to ways. A way is open at a row if the rows above it lead to a stored
asset, something on that path grants it, and nothing on that path blocks it.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import starmap
from typing import Any, NamedTuple

from ...core.checking.checker import Checker
from ...core.checking.decision import decide
from ...core.checking.keys import plain, text_of
from ...core.checking.locating import can_be_a_parent, is_taken
from ...core.model.names import OWN
from .columns import Column
from .comparisons import Lists
from .plans import (
    Among,
    InClear,
    InGranted,
    IsNull,
    IsTrue,
    Marks,
    Test,
    all_of,
    any_of,
    chosen,
    has_grants,
    negated,
)
from .tables import Link, Table


class Way(NamedTuple):
    granted: Callable[[Table], Test]
    blocked: Callable[[Table], Test]
    # For a stored asset, with all that it inherits: None if it blocks, else whether it grants.
    at_asset: Callable[[str], bool | None]


def _nothing(table: Table) -> Test:
    return False


_ANYWHERE = Way(_nothing, _nothing, lambda name: True)
# Stands for the rules that allow a super user whose identity is limited.
_NO_RULE_NEEDED = -1


class Planner:
    def __init__(self, checker: Checker) -> None:
        self.lists = Lists()
        self._who = checker.who
        self._index = checker.who.index
        self._resources = checker.resources
        self._needs = 0 if checker.who.scope is None else checker.who.scope.needs
        self._held = cache(checker.who.held)
        # A way for each place that the identity is limited to. It is open at and below the place.
        marks = checker.who.assets_carrying(self._needs) if self._needs else {}
        self._places = [self._by_rules(marks, 0, mark) for mark in _bits_in(self._needs)]

    def allowed(self, table: Table, action: str, or_own: bool) -> Test:
        who = self._who
        actions = (action, action + OWN)[: 1 + or_own]
        by_attribute = _union(
            self._index.bits[allowed, True]
            for each in (table, *table.above)
            for allowed in each.resource.allow
        )
        carriers = who.assets_carrying(_union(map(who.rules_read_for, actions)))
        possible = _union(carriers.values()) | by_attribute

        def ways(owner: bool) -> dict[int, int]:
            found: dict[int, int] = {}
            for each in actions:
                for allow, denies in self._allows(each, owner, each != action, possible):
                    found[denies] = found.get(denies, 0) | allow
            return found

        def is_open(denies: int, allows: int) -> Test:
            if allows == _NO_RULE_NEEDED:
                return bool(self._needs) or self._open(table, _ANYWHERE)
            return self._open(table, self._by_rules(carriers, denies, allows))

        def some(found: Iterable[tuple[int, int]]) -> Test:
            return any_of(*starmap(is_open, found))

        anyone = ways(owner=False)
        test = some(anyone.items())
        if (owned := self._names_user(table, table.resource.owner)) is not False:
            more = ((d, a & ~anyone.get(d, 0)) for d, a in ways(owner=True).items())
            test = any_of(test, all_of(owned, some(way for way in more if way[1])))
        return all_of(test, *(self._open(table, way) for way in self._places))

    def viewable(self, table: Table) -> Test:
        who = self._who
        *others, place = self._places or [_ANYWHERE]

        def blocked(each: Table) -> Test:
            names = self._once(("levelled", each.resource.prefix), self._levelled, each)
            closed = self._named(each, (name for name in names if not who.passes_own_gate(name)))
            return any_of(closed, negated(self._level_is_open(each)))

        def at_asset(name: str) -> bool | None:
            return place.at_asset(name) if who.passes_gates(name) else None

        way = place if who.is_above_rules else Way(place.granted, blocked, at_asset)
        is_open = (self._open(table, each) for each in (way, *others))
        return all_of(*is_open, negated(self._in_hidden_draft(table)))

    def _in_hidden_draft(self, table: Table) -> Test:
        """Walk down from the drafts. As a block, their long test would be repeated at each step."""
        hidden = {each: self._hidden_draft(each) for each in dict.fromkeys((table, *table.above))}
        starts = tuple(Marks(t, False, self._is_taken(t), False, hidden[t]) for t in table.above)
        return any_of(hidden[table], *_inherited(table, starts, is_broad=False))

    def _hidden_draft(self, table: Table) -> Test:
        resource = table.resource
        if resource.published is None:
            return False
        may_see = self.allowed(table, resource.drafts_for, resource.owner is not None)
        return negated(any_of(IsTrue(resource.published), may_see))

    def _allows(
        self, action: str, owner: bool, as_twin: bool, possible: int
    ) -> Iterator[tuple[int, int]]:
        """Ask `decide` which rules allow the action by themselves, and which defeat each."""

        def passes(held: int) -> bool:
            return decide(self._who, action, held | self._needs, owner, as_twin) > 0

        if passes(0):
            yield _NO_RULE_NEEDED, 0
            return
        bits = list(_bits_in(possible & self._who.rules_read_for(action)))
        for allow in filter(passes, bits):
            yield allow, _union(bit for bit in bits if not passes(allow | bit))

    def _by_rules(self, carriers: dict[str, int], denies: int, allows: int) -> Way:
        def carrying(table: Table, rules: int) -> Test:
            if not rules:
                return False
            return self._named(table, [name for name, own in carriers.items() if own & rules])

        def granted(table: Table) -> Test:
            attributes = dict.fromkeys(
                attribute
                for action, attributes in table.resource.allow.items()
                if self._index.bits[action, True] & allows
                for attribute in attributes
            )
            return any_of(
                carrying(table, allows), *(self._names_user(table, a) for a in attributes)
            )

        def at_asset(name: str) -> bool | None:
            held = self._held(name)
            return None if held is None or held & denies else bool(held & allows)

        return Way(granted, lambda table: carrying(table, denies), at_asset)

    def _open(self, table: Table, way: Way) -> Test:
        tables = dict.fromkeys((table, *table.above))
        assets = {
            link: [(value, way.at_asset(name)) for name, value in self._parents(link)]
            for each in tables
            for link in each.links
        }
        verdicts = {grants for found in assets.values() for _, grants in found}
        if verdicts <= {None}:
            return False
        # A grant on a row adds nothing where every asset that it could be under has one.
        granted = {each: way.granted(each) if False in verdicts else False for each in tables}
        walks_up = any(test is not False for test in granted.values())

        def marks_of(each: Table) -> Marks:
            def under(*wanted: bool) -> Test:
                values = ([v for v, got in assets[link] if got in wanted] for link in each.links)
                return any_of(*map(self._under, each.links, values))

            blocked = any_of(way.blocked(each), self._is_taken(each))
            return Marks(each, granted[each], blocked, walks_up and under(True, False), under(True))

        marks = {each: marks_of(each) for each in tables}
        own, containers = marks[table], tuple(marks[each] for each in table.above)
        clear = (all_of(chosen(up), InClear(up, containers, own.granted)) for up in table.upward)
        has_grant = any_of(
            own.starts,
            *_inherited(table, containers, is_broad=False not in verdicts),
            all_of(own.granted, any_of(own.under_clear_asset, *clear)),
        )
        return all_of(has_grant, negated(own.blocked))

    def _parents(self, link: Link) -> list[tuple[str, object]]:
        key = "parents", link, self._resources.container_prefixes
        return self._once(key, self._stored_parents, link)

    def _under(self, link: Link, values: list[object]) -> Test:
        matches = bool(values) if link.column is None else self._among(link.column, values)
        return all_of(chosen(link), matches)

    def _named(self, table: Table, names: Iterable[str]) -> Test:
        prefix = table.resource.prefix
        keys = [name.removeprefix(prefix) for name in names if name.startswith(prefix)]
        return self._among(table.key, table.key.values(keys))

    def _names_user(self, table: Table, attribute: str | None) -> Test:
        if attribute is None or not self._who.user_id:
            return False
        column = table.column(attribute)
        return self._among(column, column.values([self._who.user_id]))

    def _level_is_open(self, table: Table) -> Test:
        attribute, default = table.resource.level, table.resource.default_level
        if attribute is None:
            return True

        def is_open(level: Any) -> bool:
            return self._who.holds_level(self._index.level_id(plain(level)))

        column = table.column(attribute)
        levels = self._once(("levels", column), self._levels, column)
        listed = self._among(column, list(filter(is_open, levels)))
        return any_of(listed, default is not None and is_open(default) and IsNull(attribute))

    def _among(self, column: Column, values: list[object]) -> Test:
        return Among(column, self.lists.add(column, values)) if values else False

    def _stored_parents(self, link: Link) -> list[tuple[str, object]]:
        """List the assets that a link can name, each with its value in the link's column."""
        start, column, end = link.start, link.column, link.end
        if link.container is not None:
            # A container's own asset does not say where it is. Its row does.
            taken = self._taken(link.container)
            names: Iterable[str] = (name for name in taken if name.startswith(start))
        else:
            names = self._in_tree(start)
        names = (n for n in names if can_be_a_parent(self._index.model, self._resources, n))
        if column is None:
            return [(start, None)] if start in names else []
        return [
            (name, value)
            for name in names
            if name[len(start) :].endswith(end)
            if (value := column.value(name[len(start) :].removesuffix(end))) is not None
        ]

    def _is_taken(self, table: Table) -> Test:
        return self._named(table, self._once(("taken", table.resource), self._taken, table))

    def _taken(self, table: Table) -> list[str]:
        """List the unrelated assets whose names a row's key could spell."""
        model, resource = self._index.model, table.resource
        return [name for name in self._in_tree(resource.prefix) if is_taken(model, resource, name)]

    def _in_tree(self, start: str) -> Iterator[str]:
        model = self._index.model
        return (name for name in model.assets if name.startswith(start) and model.in_tree(name))

    def _levelled(self, table: Table) -> list[str]:
        assets, prefix = self._index.model.assets.items(), table.resource.prefix
        return [name for name, a in assets if a.level is not None and name.startswith(prefix)]

    def _levels(self, column: Column) -> list[object]:
        """List the values of a column that could stand for a level."""
        texts: list[str] = []
        for id, level in self._index.model.levels.items():
            texts += text_of(id), level.name, unicodedata.normalize("NFD", level.name)
        return column.values(dict.fromkeys(texts))

    def _once(self, key: object, find: Callable[[Any], list[Any]], argument: object) -> list[Any]:
        """Scan the policy once for each version of it."""
        derived = self._index.derived
        if key not in derived:
            derived[key] = find(argument)
        found: list[Any] = derived[key]
        return found


def _inherited(table: Table, containers: tuple[Marks, ...], is_broad: bool) -> Iterator[Test]:
    for link in table.upward:
        if has_grants(link.target, containers):
            yield all_of(chosen(link), InGranted(link, containers, is_broad))


def _union(sets: Iterable[int]) -> int:
    found = 0
    for each in sets:
        found |= each
    return found


def _bits_in(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits)
        bits ^= lowest
