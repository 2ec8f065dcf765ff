"""Rows as the database has them at one moment.

An object in the session cannot tell what it was: it may be stale, expired or merged from a form.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import InstanceState, Mapper, Session

from ...core.checking.adapter import Adapter
from ...core.checking.clauses import AllowTeam, AllowUser
from ...core.checking.conditions import Answers, Wanted
from ...core.checking.keys import text_of
from ...core.checking.principal import Principal
from ...core.checking.resources import Resource
from ...core.model.trust import trusted
from ..rows.columns import column_of
from ..rows.hybrids import in_sql
from ..rows.key_limits import OUR_READ
from ..rows.loading import key_of
from ..rows.related import Links, matching_any, read_links
from ..rows.relations import relation_of
from .schema import Link, Schema, expression_of, mapper_of, names_of

T = TypeVar("T")
Values = tuple[Any, ...]

_BATCH = 2_000


class RowCopy:
    """Some attributes of a row. To a check it is an object of that row's class."""

    def __init__(self, cls: type, values: Iterable[tuple[str, object]]) -> None:
        vars(self).update(values, _assetacl_class=cls)

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return vars(self)["_assetacl_class"]


def batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _BATCH] for start in range(0, len(items), _BATCH))


def among(columns: Sequence[Any], values: Iterable[Values]) -> sa.ColumnElement[bool]:
    if len(columns) > 1:
        return sa.tuple_(*columns).in_(list(values))
    condition: sa.ColumnElement[bool] = columns[0].in_([each[0] for each in values])
    return condition


def values_of(row: object, attributes: Iterable[str]) -> Values:
    return tuple(getattr(row, attribute) for attribute in attributes)


def spelling(values: Iterable[object]) -> tuple[str, ...]:
    """The app may give 7 as "7", and the database gives it back as 7."""
    return tuple(map(text_of, values))


def read(
    session: Session,
    mapper: Mapper[Any],
    attributes: Collection[str],
    by: Sequence[str],
    values: Iterable[Values],
    *,
    with_hooks: bool = False,
) -> list[RowCopy]:
    """Read the rows in which the attributes `by` have these values, past the app's query hooks."""
    cls, primary = mapper.class_, names_of(mapper, mapper.primary_key)
    names = sorted({*attributes, *by, *primary})
    columns = {name: in_sql(cls, name) for name in names if expression_of(cls, name) is not None}
    query = sa.select(*(each.label(None) for each in columns.values())).select_from(cls)
    source: Any = session if with_hooks else session.connection({"mapper": mapper})
    found = []
    for batch in batches(list(values)):
        chosen = query.where(among([columns[name] for name in by], batch))
        for row in source.execute(chosen, execution_options=OUR_READ):
            found.append(RowCopy(cls, zip(columns, row, strict=True)))
    for name in names - columns.keys():
        with trusted():
            for each in found:
                setattr(each, name, getattr(session.get(cls, values_of(each, primary)), name, None))
    return found


class Frozen(Adapter):
    """Gives a check each row as it was when first read. Whatever a flush touches is read before.

    The rows that it creates are added afterwards, and their own links are read as they are then.
    """

    def __init__(self, schema: Schema, session: Session) -> None:
        super().__init__(schema.resources)
        self._schema = schema
        self._session = session
        self._rows: dict[str, object] = {}
        self._stored: dict[tuple[Any, ...], RowCopy | None] = {}
        self._expected: set[str] = set()
        self._links: dict[object, Links] = {}
        self._wanted: dict[tuple[Resource, str], frozenset[Wanted]] = {}
        self._named: dict[object, list[str]] = {}
        self._created: dict[str, object] = {}
        self._earlier: Collection[str] = ()
        self._later: Frozen | None = None

    def add_created(self, rows: dict[str, object], earlier: Collection[str], later: Frozen) -> None:
        """`earlier` names the rows that the same person created before this flush."""
        self._created, self._earlier, self._later = rows, earlier, later

    def keep(self, name: str, row: object) -> None:
        self._rows.setdefault(name, row)

    def expect(self, name: str | None) -> None:
        """Note a row that will be asked for, so that it is read with the others of its class."""
        if name is not None and name not in self._rows:
            self._expected.add(name)

    def stored(self, state: InstanceState[Any]) -> RowCopy | None:
        """Read the row of a saved object, and with it some more of its class that are held."""
        if (key := state.key) is not None and key not in self._stored:
            kind, session = self._schema.kind(state.mapper), state.session or self._session
            held = (
                each for each in session.identity_map.all_states() if each.class_ is state.class_
            )
            keys = [key, *islice((e.key for e in held if e.key and e.key not in self._stored), 200)]
            rows = read(session, kind.source, kind.attributes, kind.primary, {k[1] for k in keys})
            found = {spelling(values_of(row, kind.primary)): row for row in rows}
            self._stored.update((each, found.get(spelling(each[1]))) for each in keys)
            for parent in map(kind.resource.parent_of, rows) if kind.resource else ():
                self.expect(parent)
        return key and self._stored[key]

    def freeze(self, link: Link, person: Principal) -> None:
        """Read a person's links now, since the flush is about to write their table."""
        via, namings = link.relationship.key, (clause.naming(person) for clause in link.clauses)
        wanted = frozenset(each for each in namings if each is not None)
        self._read_links(link.resource, via, self._wanted.setdefault((link.resource, via), wanted))

    def current(self, resource: Resource, row: object) -> object | None:
        return row if isinstance(row, RowCopy) else super().current(resource, row)

    def watch(self, resource: Resource, row: object) -> Callable[[], bool]:
        return lambda: True

    def can_load(self, resource: Resource) -> bool:
        has_session = self._schema.has_session and resource in self._schema.declared.values()
        return resource.load is not None or has_session

    def load(self, resource: Resource, name: str, others: Iterable[str] = ()) -> object | None:
        if name in self._created:
            return self._created[name]
        if name not in self._rows:
            if resource.load is None and self.can_load(resource):
                self._read_rows(resource, {name, *others, *self._expected})
            else:
                # The app's `load` gives the session's own object, with its waiting changes.
                state = sa.inspect(row := self._ask_the_app(resource, name), raiseerr=False)
                self._rows[name] = row if state is None else self.stored(state)
        return self._rows.get(name)

    def related(
        self, resource: Resource, row: object, via: str, only: frozenset[Wanted] | None
    ) -> Iterable[object]:
        if not isinstance(row, RowCopy) or only is None:
            return super().related(resource, row, via, only)
        name, added = resource.name_of(row) or "", list[object]()
        if self._later is not None and (name in self._earlier or self._created.get(name) is row):
            added += self._later.related(resource, row, via, only)
            if name not in self._earlier:
                return added
        values = values_of(row, relation_of(resource, via).local)
        links = self._read_links(resource, via, self._wanted.get((resource, via), only))
        return added + ([] if None in values else links.get(spelling(values), []))

    def naming(
        self, resource: Resource, clause: AllowUser | AllowTeam, subject: str, answers: Answers
    ) -> list[str] | None:
        if (clause, subject) not in self._named:
            self._named[clause, subject] = self._read_named(resource, clause, subject, answers)
        later = self._later and self._later.naming(resource, clause, subject, answers)
        own = (name for name in later or () if name in self._created or name in self._earlier)
        return [*self._named[clause, subject], *own]

    def _read_named(
        self, resource: Resource, clause: AllowUser | AllowTeam, person: str, answers: Answers
    ) -> list[str]:
        def counts(row: object) -> bool:
            return clause.named_by(row) == person and clause.when.holds(row, answers)

        key = person.removeprefix(clause.prefix) if isinstance(clause, AllowTeam) else person
        mapper = mapper_of(resource.cls)
        by: tuple[str, ...] = (clause.subject,)
        texts: list[Any] = [(key,)]
        if clause.via is not None:
            only = frozenset([((clause.subject, frozenset([key])),)])
            links = self._read_links(resource, clause.via, only).items()
            by = relation_of(resource, clause.via).local
            texts = [link for link, rows in links if any(map(counts, rows))]
        if by == resource.keys and clause.via is not None:
            return list(map(resource.name_from, texts))
        columns = [column_of(resource.cls, attribute) for attribute in by]
        values = [tuple(c.value(t) for c, t in zip(columns, each, strict=True)) for each in texts]
        wanted = (*resource.keys, *clause.attributes)
        rows = read(self._session, mapper, wanted, by, values, with_hooks=True)
        exact = (
            r for r in rows if spelling(values_of(r, by)) in texts and (clause.via or counts(r))
        )
        return [name for name in map(resource.name_of, exact) if name is not None]

    def _read_links(self, resource: Resource, via: str, only: frozenset[Wanted]) -> Links:
        if (resource, via, only) not in self._links:
            relation = relation_of(resource, via)
            condition = matching_any(self._session, relation.cls, only)
            self._links[resource, via, only] = read_links(self._session, relation, condition)
        return self._links[resource, via, only]

    def _read_rows(self, resource: Resource, names: set[str]) -> None:
        asked = {n for n in names if n not in self._rows and resource.could_name(n)}
        self._expected -= asked
        keys = filter(None, (key_of(resource, name) for name in asked))
        kind = self._schema.kind(mapper_of(resource.cls))
        rows = read(
            self._session, kind.mapper, kind.attributes, resource.keys, keys, with_hooks=True
        )
        found = {resource.name_of(row): row for row in rows}
        self._rows.update((name, found.get(name)) for name in asked)
        for row in rows:
            self.expect(resource.parent_of(row))
