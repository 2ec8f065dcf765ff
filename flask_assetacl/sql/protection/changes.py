"""What flushes have done to the rows, by comparing the database before them with it after them.

No event of SQLAlchemy's sees everything in time: defaults, keys set through relationships, SQL
expressions and the database's own cascades all show only once they are written.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import InstanceState, Mapper, Session

from ...core.checking.checker import Checker
from ...core.checking.locations import Location
from ...core.checking.rows import Rows
from ...core.model.errors import AccessDenied, UsageError
from .. import private_api
from ..rows.key_limits import OUR_READ
from ..rows.relations import relation_of
from .actors import Key
from .cascades import reached_by
from .schema import Kind, Link, Schema
from .snapshots import Frozen, RowCopy, Values, among, batches, read, spelling, values_of

# For each link that reaches a row, the values by which it finds its carriers.
Ties = dict[Link, set[Values]]


@dataclass(eq=False, slots=True)
class RowChange:
    """One row. It has no `before` if it is new, and no `after` if it is gone."""

    kind: Kind
    identity: Values
    before: RowCopy | None = None
    after: RowCopy | None = None
    # Where it stood, and with that what was allowed on it.
    place: Location | None = None
    # The columns that the app set, and whether it asked for the delete or left it to the database.
    assigned: set[str] = field(default_factory=set)
    is_asked_for: bool = False
    is_key_given: bool = False
    ties_before: Ties = field(default_factory=dict)
    ties_after: Ties = field(default_factory=dict)

    @property
    def key(self) -> Key:
        return self.kind.mapper.base_mapper, self.identity

    @property
    def name(self) -> str:
        resource, row = self.kind.resource, self.before or self.after
        return (resource and row and resource.name_of(row)) or ""

    @property
    def changed(self) -> set[str]:
        columns, old, new = self.kind.columns, vars(self.before), vars(self.after)
        return {key for key in columns if old[key] != new[key]} | (self.assigned - columns)


@dataclass(frozen=True, slots=True)
class Pair:
    """A row of a many-to-many's table that was added or removed."""

    table: sa.TableClause
    values: Mapping[str, Any]
    is_added: bool


class Changes:
    """With no `checker` nobody is judged, and only the names of new and deleted rows are read."""

    def __init__(self, schema: Schema, session: Session, checker: Checker | None) -> None:
        self.schema = schema
        self.session = session
        self.existing: dict[Key, RowChange] = {}
        self.rekeyed: dict[Key, RowChange] = {}
        self.new: dict[InstanceState[Any], RowChange] = {}
        self.pairs: list[Pair] = []
        # The rows that go with each row, if they go.
        self.cascades: dict[Key, set[Key]] = defaultdict(set)
        self.may_rekey = checker is None
        self.frozen = Frozen(schema, session)
        self._person = checker

    @cached_property
    def checker(self) -> Checker | None:
        """The person, with the rights that they had before the first change."""
        return self._person and self._person.over(Rows(self.schema.resources, self.frozen))

    def before(self, states: Mapping[InstanceState[Any], bool]) -> None:
        """Read what a flush is about to write. Each object is mapped to whether it is deleted."""
        touched, deleted = [], []
        for state, is_delete in states.items():
            kind = self.schema.kind(state.mapper)
            if is_delete and state.identity is not None:
                deleted.append((state.mapper, state.identity))
            if not kind.is_watched:
                continue
            if state.identity is None and not is_delete:
                is_given = all(state.dict.get(key) is not None for key in kind.named_by)
                self.new[state] = RowChange(kind, (), is_key_given=is_given)
            elif state.identity and state not in self.new and (is_delete or self.checker):
                touched.append((state.mapper, state.identity))
        self.before_writing(touched, deleted)
        self._freeze_links({state.mapper for state in states})
        self.note_assigned(states)

    def before_writing(
        self, touched: list[tuple[Mapper[Any], Values]], deleted: list[tuple[Mapper[Any], Values]]
    ) -> None:
        asked = {(mapper.base_mapper, identity) for mapper, identity in deleted}
        going = set(asked)
        for row in reached_by(self.session, self.schema, deleted):
            key = row.mapper.base_mapper, row.identity
            if row.cascades or (row.cascades is None and key not in asked):
                self.cascades[row.source].add(key)
                going.add(key)
            touched.append((row.mapper, row.identity))
        fresh, created = [], {*self.rekeyed, *(change.key for change in self.new.values())}
        for mapper, identity in touched:
            change = RowChange(self.schema.kind(mapper), identity)
            if change.kind.is_watched and change.key not in created:
                if self.existing.setdefault(change.key, change) is change:
                    fresh.append(change)
                self.existing[change.key].is_asked_for |= change.key in asked
        for change, found, ties in self._read(fresh):
            change.before, change.ties_before = found, ties
        if self.checker is not None:
            self._locate([each for each in fresh if each.before and each.kind.resource], going)
            self._freeze_links({change.kind.mapper for change in fresh})

    def note_assigned(self, states: Iterable[InstanceState[Any]]) -> None:
        """Called before and after the writing, which fills in keys and expires SQL expressions."""
        for state in states:
            if (change := self.of(state)) is None:
                continue
            keys = [k for k in private_api.changed_keys(state) if k in state.mapper.column_attrs]
            if state.identity is None:
                change.assigned.update(k for k in keys if state.dict.get(k) is not None)
                continue
            change.assigned.update(k for k in keys if state.attrs[k].history.has_changes())
            if not change.assigned.isdisjoint(change.kind.primary) and not change.is_asked_for:
                now = tuple(map(state.dict.get, change.kind.primary, state.identity))
                if spelling(now) != spelling(change.identity):
                    self._rekey(change, now)

    def of(self, state: InstanceState[Any]) -> RowChange | None:
        key = state.mapper.base_mapper, state.identity
        return self.new.get(state) or self.rekeyed.get(key) or self.existing.get(key)

    def _rekey(self, change: RowChange, identity: Values) -> None:
        if not self.may_rekey:
            raise AccessDenied(f"Denied: The key of a {change.kind.title} never changes.")
        change.identity = identity
        # Later flushes know it by its new key.
        self.rekeyed[change.key] = change

    def flushed(self, states: Iterable[InstanceState[Any]]) -> None:
        self.note_assigned(states)
        for state, change in self.new.items():
            if state.identity is None and (row := state.obj()) is not None:
                change.identity = tuple(state.mapper.primary_key_from_instance(row))

    def after(self) -> None:
        """Read what has become of the rows."""
        new = list(self.new.values())
        # A new row that takes the key of a deleted one is written as an UPDATE of it.
        replaced = {change.key for change in new}
        existing = [change for key, change in self.existing.items() if key not in replaced]
        for change, row, ties in self._read([*new, *existing]):
            change.after, change.ties_after = row, ties

    def require_every_row(self) -> None:
        """A row that was written and cannot be found again cannot be judged."""
        for change in self.existing.values():
            title = change.kind.title
            if change.before is None and (change.assigned or change.is_asked_for):
                raise AccessDenied(f"Denied: A {title} that was to be written does not exist.")
            if change.before and change.after and not change.changed.isdisjoint(change.kind.keys):
                self._rekey(change, change.identity)
        for change in self.new.values():
            if change.after is None:
                raise UsageError(
                    f"A new {change.kind.title} cannot be judged, since the database changed its "
                    "key or its type. Give it the key as it is stored."
                )

    def _read(self, changes: list[RowChange]) -> Iterator[tuple[RowChange, RowCopy | None, Ties]]:
        by_kind: dict[Kind, list[RowChange]] = defaultdict(list)
        for change in changes:
            by_kind[change.kind].append(change)
        for kind, listed in by_kind.items():
            identities = [change.identity for change in listed if change.identity]
            keys = kind.resource.keys if kind.resource else ()
            attributes = kind.attributes if self.checker else keys
            rows = read(self.session, kind.source, attributes, kind.primary, identities)
            found = {spelling(values_of(row, kind.primary)): row for row in rows}
            ties = self._ties(kind, identities) if self.checker and rows else {}
            for change in listed:
                key = spelling(change.identity)
                yield change, found.get(key), ties.get(key, {})

    def _ties(self, kind: Kind, identities: list[Values]) -> dict[tuple[str, ...], Ties]:
        """Ask as a check does, so that the app's query hooks and the join's own tests count."""
        found: dict[tuple[str, ...], Ties] = defaultdict(dict)
        for link in (*kind.far_ends, *(each for each in kind.links if each.is_row)):
            if link.clauses:
                relation, keys = relation_of(link.resource, link.relationship.key), kind.primary
                columns = [getattr(relation.cls, key) for key in keys]
                query = relation.select().add_columns(*(each.label(None) for each in columns))
                for batch in batches(identities):
                    chosen = query.where(among(columns, batch))
                    for row in self.session.execute(chosen, execution_options=OUR_READ):
                        ties = found[spelling(row[-len(keys) :])].setdefault(link, set())
                        ties.add(tuple(row[: len(relation.links)]))
        return found

    def _locate(self, changes: list[RowChange], going: set[Key]) -> None:
        assert self.checker is not None
        for change in changes:
            assert change.kind.resource is not None
            if change.key in going:
                # Also from the app's trash, where its rules still bind what it holds.
                self.frozen.keep(change.name, change.before)
            self.frozen.expect(change.name)
            self.frozen.expect(change.kind.resource.parent_of(change.before))
        for change in changes:
            resource = change.kind.resource
            if resource and (resource.container or resource.team):
                if self.frozen.can_load(resource):
                    self.frozen.load(resource, change.name)
            else:
                self.frozen.keep(change.name, change.before)
            change.place = self.checker.locate(change.before)

    def _freeze_links(self, mappers: set[Mapper[Any]]) -> None:
        if self.checker is not None:
            tables: set[object] = {table for mapper in mappers for table in mapper.tables}
            tables.update(r.secondary for mapper in mappers for r in mapper.relationships)
            for link in self.schema.links:
                if link.clauses and not tables.isdisjoint((*link.secondaries, *link.target.tables)):
                    self.frozen.freeze(link, self.checker.person)
