"""Working out what a row must be like for one person to pass a check on it.

Each question comes down to ways. A way is open at a row if the rows above it lead to a stored
asset, something on that path grants it, and nothing on that path blocks it.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from ...core.checking.checker import Checker
from ...core.checking.decision import decide
from ...core.checking.keys import plain, text_of
from ...core.checking.locating import is_taken
from ...core.model.names import OWN
from .columns import Column
from .comparisons import Lists
from .plans import Among, IsNull, Marks, Test, all_of, any_of, chosen, negated
from .tables import Link, Table


class Way(NamedTuple):
    granted: Callable[[Table], Test]
    blocked: Callable[[Table], Test]
    # For a stored asset, with all that it inherits: None if it blocks, else whether it grants.
    at_asset: Callable[[str], bool | None]


class Planner:
    def __init__(self, checker: Checker) -> None:
        self.lists = Lists()
        self._who = checker.who
        self._index = checker.who.index
        self._held = cache(checker.who.held)

    def allowed(self, table: Table, action: str, or_own: bool) -> Test:
        who = self._who
        actions = (action, action + OWN)[: 1 + or_own]
        carriers = who.assets_carrying(_union(map(who.rules_read_for, actions)))
        possible = _union(carriers.values())

        def ways(owner: bool) -> dict[int, int]:
            found: dict[int, int] = {}
            for each in actions:
                for allow, denies in self._allows(each, owner, possible):
                    found[denies] = found.get(denies, 0) | allow
            return found

        def some(found: Iterable[tuple[int, int]]) -> Test:
            return any_of(*(self._open(table, self._by_rules(carriers, *way)) for way in found))

        anyone = ways(owner=False)
        owned = self._names_user(table, table.resource.owner)
        if owned is False:
            return some(anyone.items())
        more = [(d, rest) for d, a in ways(owner=True).items() if (rest := a & ~anyone.get(d, 0))]
        return any_of(some(anyone.items()), all_of(owned, some(more)))

    def viewable(self, table: Table) -> Test:
        who = self._who

        def blocked(each: Table) -> Test:
            names = self._once(("levelled", each.resource.prefix), self._levelled, each)
            closed = self._named(each, (name for name in names if not who.passes_own_gate(name)))
            return any_of(closed, negated(self._level_is_open(each)))

        def at_asset(name: str) -> bool | None:
            return who.passes_gates(name) or None

        return self._open(table, Way(lambda each: False, blocked, at_asset))

    def _allows(self, action: str, owner: bool, possible: int) -> Iterator[tuple[int, int]]:
        """Ask `decide` which rules allow the action by themselves, and which defeat each."""
        who = self._who
        bits = list(_bits_in(possible & who.rules_read_for(action)))
        for allow in bits:
            if decide(who, action, allow, owner) > 0:
                yield allow, _union(b for b in bits if decide(who, action, allow | b, owner) <= 0)

    def _by_rules(self, carriers: dict[str, int], denies: int, allows: int) -> Way:
        def carrying(table: Table, rules: int) -> Test:
            return self._named(table, (name for name, own in carriers.items() if own & rules))

        def at_asset(name: str) -> bool | None:
            held = self._held(name)
            return None if held is None or held & denies else bool(held & allows)

        return Way(lambda t: carrying(t, allows), lambda t: carrying(t, denies), at_asset)

    def _open(self, table: Table, way: Way) -> Test:
        marks = self._marks(table, way)
        inherited, clear = marks.under_granted_asset, marks.under_clear_asset
        return all_of(any_of(inherited, all_of(marks.granted, clear)), negated(marks.blocked))

    def _marks(self, table: Table, way: Way) -> Marks:
        granted = way.granted(table)
        under_clear: list[Test] = []
        under_granted: list[Test] = []
        for link in table.links:
            parents = self._once(("parents", link), self._stored_parents, link)
            found = [(value, way.at_asset(name)) for name, value in parents]
            under_granted.append(self._under(link, [value for value, grants in found if grants]))
            if granted is not False:
                clear = [value for value, grants in found if grants is not None]
                under_clear.append(self._under(link, clear))
        taken = self._once(("taken", table.resource), self._taken, table)
        blocked = any_of(way.blocked(table), self._named(table, taken))
        return Marks(table, granted, blocked, any_of(*under_clear), any_of(*under_granted))

    def _under(self, link: Link, values: list[object]) -> Test:
        matches = bool(values) if link.column is None else self._among(link.column, values)
        return all_of(chosen(link), matches)

    def _named(self, table: Table, names: Iterable[str]) -> Test:
        prefix = table.resource.prefix
        keys = (name[len(prefix) :] for name in names if name.startswith(prefix))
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
        if column is None:
            return [(start, None)] if self._index.model.in_tree(start) else []
        return [
            (name, value)
            for name in self._in_tree(start)
            if name[len(start) :].endswith(end)
            if (value := column.value(name[len(start) :].removesuffix(end))) is not None
        ]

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


def _union(sets: Iterable[int]) -> int:
    found = 0
    for each in sets:
        found |= each
    return found


def _bits_in(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits)
        bits ^= lowest
