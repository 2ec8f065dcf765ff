"""Working out what a row must be like for one person to pass a check on it.

Each question comes down to ways. A way is open at a row if the rows above it lead to a stored
asset, something on that path grants it, and nothing on that path blocks it.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from ...core.checking.clauses import Clause, ForbidClause
from ...core.checking.conditions import Values, Wanted
from ...core.checking.decision import EVERY_ACTION, Held, decide
from ...core.checking.declarations import Resources
from ...core.checking.index import Kind
from ...core.checking.keys import text_of
from ...core.checking.principal import Principal
from ...core.model.names import ADMIN, OWN
from ..rows.columns import Column, column_of, is_boolean
from ..rows.relations import relation_of
from .comparisons import Lists, is_one_number
from .plans import (
    Among,
    HasRelated,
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
from .tables import ParentLink, Table


def _nothing(table: Table) -> Test:
    return False


class Way(NamedTuple):
    granted: Callable[[Table], Test] = _nothing
    blocked: Callable[[Table], Test] = _nothing
    # For a stored asset, with all that it inherits: None if it blocks, else whether it grants.
    at_asset: Callable[[str], bool | None] = lambda name: True
    stops_at_private_rows: bool = False


class Locks(NamedTuple):
    """What refuses an action whatever allows it: some `Forbid`s, and perhaps levels and drafts."""

    forbids: tuple[ForbidClause, ...]
    hiding: bool


class Obstacles(NamedTuple):
    """What defeats an allow."""

    locks: Locks
    denies: frozenset[str]
    private_rows: bool


# Stands for the rules that allow a super user whose identity is limited.
_NO_RULE_NEEDED = ""


class Planner:
    def __init__(self, resources: Resources, person: Principal, lists: Lists | None = None) -> None:
        """With another planner's `lists`, this one judges `unless=`: no `Forbid` is in force."""
        self.lists = lists or Lists()
        self._person = person
        self._index = person.index
        self._resources = resources
        self._has_forbids = lists is None
        self._held = cache(person.held)
        self._tests: dict[object, Test] = {}
        # A way for each place that the identity is limited to. It is open at and below the place.
        self._places = [self._way_to(name) for name in person.scope.places] if person.scope else []

    def allowed(self, table: Table, action: str, or_own: bool, *, hiding: bool = True) -> Test:
        person, tables = self._person, table.with_above
        actions = (action, action + OWN)[: 1 + or_own]
        deciding = frozenset().union(*map(person.implications.read_for, actions))
        carriers = person.carriers(deciding)
        allows = {each for each, allowed in carriers if allowed}
        allows.update(*(each.resource.actions & deciding for each in tables))
        denies = [each for each, allowed in carriers if not allowed]
        forbids = [c for each in tables for c in each.resource.forbids if self._has_forbids]
        read = self._resources.read_action(table.resource) if hiding else None
        has_private_rows = any(each.resource.private for each in tables)
        within = frozenset(person.scope.places if person.scope else ())

        def ways(owner: bool) -> dict[Obstacles, set[str]]:
            """Ask `decide` which rules allow the action by themselves, and what defeats each."""

            def passes(each: str, allow: str, **more: Any) -> bool:
                held = Held(frozenset([allow]), within=within, **more)
                return decide(person, each, held, owner, each != action) > 0

            found: dict[Obstacles, set[str]] = {}
            for each in actions:
                enough = [_NO_RULE_NEEDED] if person.is_above_rules else sorted(allows)
                for allow in (allow for allow in enough if passes(each, allow)):
                    locks = Locks(
                        tuple(c for c in forbids if not passes(each, allow, forbids=c.actions)),
                        read is not None and not passes(each, allow, forbids=frozenset([read])),
                    )
                    defeats = (d for d in denies if not passes(each, allow, denies=frozenset([d])))
                    stops = has_private_rows and allow not in (ADMIN, _NO_RULE_NEEDED)
                    found.setdefault(Obstacles(locks, frozenset(defeats), stops), set()).add(allow)
            return found

        def some(found: dict[Obstacles, set[str]]) -> Test:
            by_locks: dict[Locks, list[Way]] = {}
            for obstacles, enough in found.items():
                way = self._by_rules(carriers, obstacles, enough)
                by_locks.setdefault(obstacles.locks, []).append(way)
            return any_of(*(self._past(table, locks, each) for locks, each in by_locks.items()))

        anyone = ways(owner=False)
        test = some(anyone)
        if (owner := table.resource.owner) and person.user_id:
            more = {o: a - anyone.get(o, set()) for o, a in ways(owner=True).items()}
            owned = self._matches(table.cls, owner, frozenset([person.user_id]))
            test = any_of(test, all_of(owned, some({o: a for o, a in more.items() if a})))
        return all_of(test, *(self._open(table, way) for way in self._places))

    def viewable(self, table: Table) -> Test:
        if (read := self._resources.read_action(table.resource)) is not None:
            return self.allowed(table, read, or_own=False)
        *others, place = self._places or [Way()]
        forbids = (c for each in table.with_above for c in each.resource.forbids)
        locks = Locks(tuple(c for c in forbids if EVERY_ACTION in c.actions), hiding=True)
        return all_of(self._past(table, locks, [place]), *(self._open(table, w) for w in others))

    def _where(self, table: Table, clause: Clause | None) -> Test:
        if (table, clause) not in self._tests:
            test = clause is not None and clause.where(_Sql(self, table), self._person)
            self._tests[table, clause] = test
        return self._tests[table, clause]

    def _past(self, table: Table, locks: Locks, ways: list[Way]) -> Test:
        """Test that some way is open, and that no lock holds on the row or above it."""
        person = self._person
        has_levels = locks.hiding and not person.is_above_rules

        def forbidden(each: Table, *, is_long: bool) -> Test:
            own = (clause for clause in locks.forbids if clause in each.resource.forbids)
            chosen = (c for c in own if is_long == bool(c.unless and each in each.above))
            return any_of(*(self._where(each, clause) for clause in chosen))

        def closed(each: Table) -> Test:
            names = self._once(("levelled", each.resource.prefix), self._levelled, each)
            stored = self._named(each, (name for name in names if not person.passes_own_gate(name)))
            return any_of(stored, self._where(each, each.resource.level))

        blocks: dict[Table, Test] = {}

        def locked(way: Way) -> Way:
            def blocked(each: Table) -> Test:
                if each not in blocks:
                    blocks[each] = any_of(
                        has_levels and closed(each), forbidden(each, is_long=False)
                    )
                return any_of(way.blocked(each), blocks[each])

            def at_asset(name: str) -> bool | None:
                return None if has_levels and not person.passes_gates(name) else way.at_asset(name)

            return way._replace(blocked=blocked, at_asset=at_asset)

        if (is_open := any_of(*(self._open(table, locked(way)) for way in ways))) is False:
            return False
        # Walk down from these. As blocks, their long tests would be repeated at each step.
        hidden = {
            each: any_of(
                locks.hiding and self._where(each, each.resource.draft),
                forbidden(each, is_long=True),
            )
            for each in table.with_above
        }
        starts = tuple(Marks(t, False, self._is_taken(t), False, hidden[t]) for t in table.above)
        is_hidden = any_of(hidden[table], *_inherited(table, starts, is_broad=False))
        return all_of(is_open, negated(is_hidden))

    def _by_rules(
        self, carriers: dict[Kind, list[str]], obstacles: Obstacles, allows: set[str]
    ) -> Way:
        if _NO_RULE_NEEDED in allows:
            return Way()

        def carrying(table: Table, actions: Iterable[str], allowed: bool) -> Test:
            names = (name for each in actions for name in carriers.get((each, allowed), ()))
            return self._named(table, dict.fromkeys(names))

        def granted(table: Table) -> Test:
            clauses = (c for c in table.resource.allows if not c.actions.isdisjoint(allows))
            return any_of(carrying(table, allows, True), *(self._where(table, c) for c in clauses))

        def at_asset(name: str) -> bool | None:
            held = self._held(name)
            if held is None or not held.denies.isdisjoint(obstacles.denies):
                return None
            return not held.allows.isdisjoint(allows)

        def blocked(table: Table) -> Test:
            return carrying(table, obstacles.denies, False)

        return Way(granted, blocked, at_asset, obstacles.private_rows)

    def _way_to(self, place: str) -> Way:
        def at_asset(name: str) -> bool | None:
            return None if (held := self._held(name)) is None else place in held.within

        return Way(lambda table: self._named(table, [place]), at_asset=at_asset)

    def _open(self, table: Table, way: Way) -> Test:
        tables = table.with_above
        assets = {
            link: [(value, way.at_asset(name)) for name, value in self._parents(link)]
            for each in tables
            for link in each.links
        }
        verdicts = {grants for found in assets.values() for _, grants in found}
        if verdicts <= {None}:
            return False
        stops = {
            t: way.stops_at_private_rows and self._where(t, t.resource.private) for t in tables
        }
        # A grant on a row adds nothing where every asset that it could be under has one.
        is_broad = False not in verdicts and all(test is False for test in stops.values())
        granted = {each: False if is_broad else way.granted(each) for each in tables}
        walks_up = any(test is not False for test in granted.values())

        def marks_of(each: Table) -> Marks:
            def under(*wanted: bool) -> Test:
                values = ([v for v, got in assets[link] if got in wanted] for link in each.links)
                return any_of(*map(self._under, each.links, values))

            blocked = any_of(way.blocked(each), self._is_taken(each))
            is_clear = walks_up and under(True, False)
            return Marks(each, granted[each], blocked, is_clear, under(True), stops[each])

        marks = {each: marks_of(each) for each in tables}
        own, containers = marks[table], tuple(marks[each] for each in table.above)
        clear = (all_of(chosen(up), InClear(up, containers, own.granted)) for up in table.upward)
        from_above = any_of(own.starts, *_inherited(table, containers, False not in verdicts))
        has_grant = any_of(
            all_of(from_above, negated(own.stops)),
            all_of(own.granted, any_of(own.under_clear_asset, *clear)),
        )
        return all_of(has_grant, negated(own.blocked))

    def _parents(self, link: ParentLink) -> list[tuple[str, object]]:
        key = "parents", link, self._resources.container_prefixes
        return self._once(key, self._stored_parents, link)

    def _under(self, link: ParentLink, values: list[object]) -> Test:
        matches = bool(values) if link.column is None else self._among(link.column, values)
        return all_of(chosen(link), matches)

    def _named(self, table: Table, names: Iterable[str]) -> Test:
        resource, prefix = table.resource, table.resource.prefix
        names = [name for name in names if name.startswith(prefix)]
        *first, last = table.keys
        if not names:
            return False
        if not first:
            return self._among(last, last.values(name.removeprefix(prefix) for name in names))
        groups: dict[tuple[str, ...], list[str]] = {}
        for *start, end in filter(None, map(resource.key_texts, names)):
            groups.setdefault(tuple(start), []).append(end)

        def in_group(start: tuple[str, ...], ends: list[str]) -> Test:
            parts = zip(table.keys, (*([text] for text in start), ends), strict=True)
            return all_of(*(self._among(column, column.values(texts)) for column, texts in parts))

        return any_of(*(in_group(*group) for group in groups.items()))

    def _matches(self, cls: type, attribute: str, values: Values) -> Test:
        is_null = None in values and IsNull(attribute)
        if values == {None}:
            return is_null
        if not is_boolean(cls, attribute):
            column, texts = column_of(cls, attribute), (v for v in values if isinstance(v, str))
            return any_of(self._among(column, column.values(texts)), is_null)
        is_false = all_of(negated(IsTrue(attribute)), None in values or negated(IsNull(attribute)))
        return any_of(
            True in values and IsTrue(attribute), is_false if False in values else is_null
        )

    def _among(self, column: Column, values: list[object]) -> Test:
        if not values:
            return False
        return Among(column, self.lists.add(column, values), is_one_number(column, values))

    def _stored_parents(self, link: ParentLink) -> list[tuple[str, object]]:
        """List the assets that a link can name, each with its value in the link's column."""
        start, column, end = link.start, link.column, link.end
        if link.container is not None:
            # A container's own asset does not say where it is. Its row does.
            taken = self._taken(link.container)
            names: Iterable[str] = (name for name in taken if name.startswith(start))
        else:
            names = self._in_tree(start)
        names = (n for n in names if self._resources.can_be_a_parent(self._index.model, n))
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
        return [name for name in self._in_tree(resource.prefix) if resource.is_taken(model, name)]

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


class _Sql(NamedTuple):
    """What a clause builds its test from."""

    planner: Planner
    table: Table

    def matches(self, wanted: Wanted | None, via: str | None = None) -> Test:
        if wanted is None:
            return False
        relation = None if via is None else relation_of(self.table.resource, via)
        cls = (relation or self.table).cls
        test = all_of(*(self.planner._matches(cls, *each) for each in wanted))
        return test if relation is None or test is False else HasRelated(relation, test)

    def has_level(self, attribute: str, is_open: Callable[[Any], bool]) -> Test:
        planner, column = self.planner, self.table.column(attribute)
        levels = planner._once(("levels", column), planner._levels, column)
        listed = planner._among(column, list(filter(is_open, levels)))
        return any_of(listed, is_open(None) and IsNull(attribute))

    def allows(self, action: str, *, or_own: bool) -> Test:
        return self.planner.allowed(self.table, action, or_own, hiding=False)

    def exempts(self, actions: Iterable[str]) -> Test:
        planner = Planner(
            self.planner._resources, self.planner._person.unlimited, self.planner.lists
        )
        return any_of(*(planner.allowed(self.table, a, False, hiding=False) for a in actions))

    def but_not(self, test: Test, exception: Test) -> Test:
        return all_of(test, negated(exception))


def _inherited(table: Table, containers: tuple[Marks, ...], is_broad: bool) -> Iterator[Test]:
    for link in table.upward:
        if has_grants(link.target, containers):
            yield all_of(chosen(link), InGranted(link, containers, is_broad))
