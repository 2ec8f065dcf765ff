"""Reading the rows that `via=` reaches, as the session's next flush will leave them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session, attributes

from ...core.checking.conditions import Wanted
from ...core.checking.keys import text_of
from ...core.model.errors import UsageError
from ..private_api import changed_keys, pending_history
from .columns import column_of, is_boolean
from .key_limits import OUR_READ, comparable
from .relations import Relation
from .unflushed import as_flushed

# The related rows of each row, under the spelling of its `local` values or else under its id().
Links = dict[object, list[Any]]


class NeedsFlush(Exception):
    """Only the database can tell what a waiting change does to a relationship."""


class StoredRow:
    """What a check reads of a related row."""

    _cls: type
    _identity: tuple[Any, ...]

    def __init__(self, cls: type, identity: tuple[Any, ...], values: Iterable[Any]) -> None:
        vars(self).update(values, _cls=cls, _identity=identity)


def link_of(names: Iterable[str], row: object) -> object:
    try:
        values = [getattr(row, name) for name in names]
    except UsageError:
        values = [None]
    return id(attributes.instance_state(row)) if None in values else tuple(map(text_of, values))


def matching_any(session: Session, cls: type, alternatives: Iterable[Wanted]) -> Any | None:
    """Return a condition that the wanted rows pass, and few others; or None if none can."""
    tests = []
    for wanted in sorted(alternatives, key=lambda each: [name for name, _ in each]):
        parts: list[Any] = []
        for name, values in wanted:
            if None not in values and not is_boolean(cls, name):
                texts = (value for value in values if isinstance(value, str))
                attribute = getattr(cls, name)
                keys = comparable(session, cls, attribute, column_of(cls, name).values(texts))
                parts.append(attribute.in_(keys) if keys else None)
        if all(part is not None for part in parts):
            tests.append(parts[0] if len(parts) == 1 else sa.and_(sa.true(), *parts))
    return sa.or_(*tests) if len(tests) > 1 else next(iter(tests), None)


def read_links(session: Session, relation: Relation, condition: Any) -> Links:
    links: Links = {}
    if condition is not None:
        start, end = len(relation.links), len(relation.links) + len(relation.attributes)
        select = _with_keys(relation) if relation.is_static else _with_keys.__wrapped__(relation)
        for found in session.execute(select.where(condition), execution_options=OUR_READ):
            if None not in (link := found[:start]):
                values = zip(relation.attributes, found[start:end], strict=True)
                related = StoredRow(relation.cls, found[end:], values)
                links.setdefault(tuple(map(text_of, link)), []).append(related)
    return links


@lru_cache(maxsize=1024)
def _with_keys(relation: Relation) -> sa.Select[Any]:
    return relation.select().add_columns(*relation.property.mapper.primary_key)


def with_waiting_changes(
    relation: Relation, stored: Links, waiting: Collection[object], deleted: Collection[object]
) -> Links:
    """Lay the changes of the `waiting` and `deleted` objects over what the database has."""
    relationship = relation.property
    is_direct = relationship.secondary is None
    gone = {id(each) for each in deleted}
    changes = list(_changed_collections(relation, (*waiting, *deleted)))
    touched = {id(each): each for each in (*waiting, *deleted) if _matters(relation, each, gone)}
    if is_direct:
        touched.update((id(each), each) for _, *moved in changes for rows in moved for each in rows)
    states = [attributes.instance_state(each) for each in touched.values()]
    if relation.criteria and (touched or changes):
        raise NeedsFlush
    if not is_direct and any(s.has_identity and id(s.obj()) not in gone for s in states):
        raise NeedsFlush
    replaced = {state.identity for state in states}
    links = {
        link: [r for r in rows if r._identity not in replaced] for link, rows in stored.items()
    }
    for row in touched.values() if is_direct else ():
        if id(row) not in gone:
            view = as_flushed(attributes.instance_state(row), (), ())
            links.setdefault(link_of(relation.remote, view), []).append(view)
    for holder, added, removed in (each for each in changes if each[0] is not None):
        link = link_of(relation.local, as_flushed(attributes.instance_state(holder), (), ()))
        # Rows that have no key yet are joined by the relationship alone.
        if not is_direct or isinstance(link, int):
            left = {attributes.instance_state(each).identity for each in removed}
            links[link] = [each for each in links.get(link, ()) if _identity(each) not in left]
            kept = (attributes.instance_state(each) for each in added if id(each) not in gone)
            links[link] += [as_flushed(state, (), ()) for state in kept]
    return links


def title_of(related: Any, secrets: Collection[str]) -> str:
    cls = related._cls if isinstance(related, StoredRow) else related.__class__
    mapper, identity = sa.inspect(cls), _identity(related)
    if identity is None:
        return f"a new {cls.__name__}"
    if any(mapper.get_property_by_column(each).key in secrets for each in mapper.primary_key):
        return f"a {cls.__name__}"
    return f"{cls.__name__} {'.'.join(map(text_of, identity))!r}"


def _identity(related: Any) -> Any:
    if isinstance(related, StoredRow):
        return related._identity
    return attributes.instance_state(related).identity


def _matters(relation: Relation, row: object, gone: set[int]) -> bool:
    """Say whether a waiting object is a related one, and has changed in what is read of it."""
    relationship = relation.property
    state = attributes.instance_state(row)
    if not isinstance(row, relation.cls):
        if relationship.secondary in state.mapper.tables:
            raise NeedsFlush
        return False
    if not state.has_identity or id(row) in gone:
        return True
    changed, links = changed_keys(state), state.mapper.relationships
    if relationship.secondary is None:
        return bool(changed)
    columns = {key for key in changed if key not in links or links[key].secondary is None}
    is_known = relation.is_static and not relation.criteria
    return not columns.isdisjoint(relation.attributes) if is_known else bool(columns)


def _changed_collections(
    relation: Relation, waiting: Iterable[object]
) -> Iterator[tuple[object, list[object], list[object]]]:
    """Yield each object in which the relationship has changed, with what came and what went.

    A change that another relationship makes to the same rows is yielded with None.
    """
    ours = relation.property
    for row in waiting:
        state = attributes.instance_state(row)
        for key in changed_keys(state):
            other = state.mapper.relationships.get(key)
            if other is None or other.viewonly:
                continue
            is_ours = key == ours.key and state.mapper.isa(ours.parent)
            is_mirror = other.back_populates == ours.key and not ours.viewonly
            if ours.secondary is not None and other.secondary is ours.secondary:
                if not (is_ours or is_mirror):
                    raise NeedsFlush
            elif not is_ours and (ours.secondary is not None or other.secondary is not None):
                continue
            if is_ours or (ours.secondary is None and other.mapper.common_parent(ours.mapper)):
                history = pending_history(row, key)
                added, removed = (
                    [each for each in rows or () if isinstance(each, relation.cls)]
                    for rows in (history.added, history.deleted)
                )
                if added or removed:
                    yield row if is_ours else None, added, removed
