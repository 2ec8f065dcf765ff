"""Conditions that select the rows for which `can` or `can_view` would be true."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import sqlalchemy as sa

from ...core.checking.decision import decide
from ...core.checking.identity import Identity, checker_of
from ...core.checking.locations import is_taken
from ...core.model.errors import UsageError
from ...core.model.names import OWN
from ...web.current import identity_or_current
from .columns import Column, Condition


def allowed(
    entity: Any, action: str, *, or_own: bool = False, identity: Identity | None = None
) -> Condition:
    """Select the rows of a declared class, or of an alias of it, on which `action` is allowed."""
    rows = _Rows(entity, identity_or_current(identity))
    if or_own:
        rows.resource.require_owner()
    if decide(rows.who, action, None) > 0:
        return sa.true()
    # A `.own` action is the owner's alone; any other is the same for owners and for the rest.
    plain = sa.false() if action.endswith(OWN) else rows.where_decided(action)
    own_actions = [each for each in (action, action + OWN)[: 1 + or_own] if each.endswith(OWN)]
    as_owner = [sa.and_(rows.owned(), rows.where_decided(each)) for each in own_actions]
    return rows.with_own_name(sa.or_(plain, *as_owner) if as_owner else plain)


def viewable(entity: Any, *, identity: Identity | None = None) -> Condition:
    """Select the rows whose own level, and every level above them, is open."""
    rows = _Rows(entity, identity_or_current(identity))
    who = rows.who
    if who.is_super_user:
        return sa.true()
    conditions = [
        rows.parent_in([value for name, value in rows.parents() if who.passes_gates(name)])
    ]
    if closed := [name for name in rows.levelled_names() if not who.passes_own_gate(name)]:
        conditions.append(~rows.named(closed))
    if rows.resource.level is not None:
        conditions.append(rows.level_is_open(rows.resource.level))
    return rows.with_own_name(sa.and_(*conditions))


class _Rows:
    """One declared class, as one person sees it."""

    def __init__(self, entity: Any, identity: Identity) -> None:
        mapper = getattr(sa.inspect(entity, raiseerr=False), "mapper", None)
        if mapper is None:
            raise TypeError(f"A filter takes a mapped class or an alias of one, not {entity!r}.")
        resources = checker_of(identity).resources
        self.column = cache(partial(Column, entity))
        self.who = checker_of(identity).who
        self.index = self.who.index
        self.resource = resources.of_class(mapper.class_)
        for other in mapper.self_and_descendants:
            if resources.of_class(other.class_) is not self.resource:
                raise UsageError(
                    f"{other.class_.__name__} is declared apart from {mapper.class_.__name__}, so "
                    "their rows follow different rules. Declare only one, or filter the subclass."
                )

    def where_decided(self, action: str) -> Condition:
        """Go by the parent, and then correct for the objects that have rules of their own."""
        who, relevant = self.who, self.who.rules_read_for(action)
        # Parents under which this person holds the same rules are decided alike.
        parents: dict[int, list[object]] = {}
        for name, value in self.parents():
            parents.setdefault((who.held(name) or 0) & relevant, []).append(value)

        def allowing(own: int) -> frozenset[int]:
            return frozenset(held for held in parents if decide(who, action, held | own) > 0)

        def under(kinds: frozenset[int]) -> Condition:
            return self.parent_in([value for held in sorted(kinds) for value in parents[held]])

        usually, allowing_once = allowing(0), cache(allowing)
        exceptions: dict[frozenset[int], list[str]] = {}
        for name, own in who.assets_carrying(relevant).items():
            if name.startswith(self.resource.prefix) and allowing_once(own) != usually:
                exceptions.setdefault(allowing_once(own), []).append(name)
        losing = [name for kinds, names in exceptions.items() if usually - kinds for name in names]
        usual = sa.and_(under(usually), ~self.named(losing)) if losing else under(usually)
        # Those that lose nothing are in the usual condition too, and need only what they gain.
        corrections = [
            sa.and_(self.named(names), under(kinds if usually - kinds else kinds - usually))
            for kinds, names in exceptions.items()
            if kinds
        ]
        return sa.or_(usual, *corrections) if corrections else usual

    def parents(self) -> list[tuple[str, object]]:
        """List the assets that can be a row's parent, each with its value in the parent column."""
        template, default = self.resource.parent, self.resource.default_parent
        if not template.fields:
            return [(name, None) for name in template.literals if name in self.index.inherited]
        column = self.column(template.fields[0])
        found = self._once(("parents", template.text, column.spelling), self._parents, column)
        return [*found, (default, None)] if default in self.index.inherited else found

    def parent_in(self, values: list[object]) -> Condition:
        if not self.resource.parent.fields:
            return sa.true() if values else sa.false()
        column = self.column(self.resource.parent.fields[0])
        listed = column.one_of([value for value in values if value is not None])
        return sa.or_(column.is_null(), listed) if None in values else listed

    def named(self, names: list[str]) -> Condition:
        column, start = self.column(self.resource.key), len(self.resource.prefix)
        return column.one_of(column.values(name[start:] for name in names))

    def owned(self) -> Condition:
        if self.resource.owner is None or self.who.user_id is None:
            return sa.false()
        column = self.column(self.resource.owner)
        return column.one_of(column.values([self.who.user_id]))

    def level_is_open(self, attribute: str) -> Condition:
        who, column = self.who, self.column(attribute)
        levels = {id: level for id, level in self.index.model.levels.items() if who.holds_level(id)}
        if column.python_type is int:
            texts = [str(id) for id in levels]
        else:
            forms: Any = ("NFC", "NFD")
            texts = [
                unicodedata.normalize(f, level.name) for level in levels.values() for f in forms
            ]
        listed = column.one_of(column.values(texts))
        default = self.resource.default_level
        if default is not None and who.holds_level(self.index.level_id(default)):
            return sa.or_(column.is_null(), listed)
        return listed

    def levelled_names(self) -> list[str]:
        def find(prefix: str) -> list[str]:
            assets = self.index.model.assets.items()
            return [name for name, a in assets if a.level is not None and name.startswith(prefix)]

        return self._once(("levelled", self.resource.prefix), find, self.resource.prefix)

    def with_own_name(self, condition: Condition) -> Condition:
        """Leave out the rows whose key spells the name of an unrelated asset."""

        def find(prefix: str) -> list[str]:
            names = (name for name in self.index.inherited if name.startswith(prefix))
            return [name for name in names if is_taken(self.index.model, self.resource, name)]

        taken = self._once(("taken", self.resource.prefix), find, self.resource.prefix)
        return sa.and_(condition, ~self.named(taken)) if taken else condition

    def _parents(self, column: Column) -> list[tuple[str, object]]:
        start, end = self.resource.parent.literals
        return [
            (name, value)
            for name in self.index.inherited
            if name.startswith(start) and name[len(start) :].endswith(end)
            if (value := column.value(name[len(start) :].removesuffix(end))) is not None
        ]

    def _once(self, key: object, find: Callable[[Any], list[Any]], argument: object) -> list[Any]:
        """Scan the assets once for each version of the policy."""
        derived = self.index.derived
        if key not in derived:
            derived[key] = find(argument)
        found: list[Any] = derived[key]
        return found
