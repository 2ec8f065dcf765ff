"""The engine's way to mapped rows: loading many at once, and noticing when they change."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache, partial
from operator import attrgetter, itemgetter
from typing import Any

import sqlalchemy as sa
from flask import current_app, has_app_context
from sqlalchemy import orm
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import instance_state
from sqlalchemy.sql import visitors

from ...core.checking.adapter import Adapter
from ...core.checking.clauses import AllowTeam, AllowUser
from ...core.checking.conditions import Answers, Wanted
from ...core.checking.declarations import Resources
from ...core.checking.keys import parse_key, text_of
from ...core.checking.resources import Resource
from ...core.model.errors import UsageError, brief
from ...core.model.trust import trusted
from .. import private_api
from . import related, validation
from .column_types import key_type_of
from .columns import Column, column_of, is_plain_column
from .key_limits import OUR_READ, ask_safely, can_hold, comparable
from .related import Links, NeedsFlush
from .relations import Relation, relation_of, relations_of
from .unflushed import as_flushed, with_values

# In `Session.info` while nothing that we have read through that session can have changed.
_UNCHANGED = "assetacl.unchanged"
# In the `info` of a protected session: opens a block that sees every row, in collections too.
UNLIMITED = "assetacl.unlimited"
_BATCH = 5_000
_CHEAP_TO_SCAN = 2_000
_EAGER = ("joined", "selectin", "subquery", "immediate", False)


@sa.event.listens_for(Session, "after_flush")
@sa.event.listens_for(Session, "after_transaction_end")
def _note_change(session: Session, _: object) -> None:
    session.info.pop(_UNCHANGED, None)


def _note_bulk_change(execution: orm.ORMExecuteState) -> None:
    if not execution.is_select:
        _note_change(execution.session, None)


def mapper_of(cls: type) -> orm.Mapper[Any] | None:
    found: object = sa.inspect(cls, raiseerr=False)
    return found if isinstance(found, orm.Mapper) else None


def check_session(given: object) -> None:
    if given is not None and not isinstance(given, Session | orm.scoped_session):
        raise TypeError(
            f"session= takes the app's scoped session, such as db.session, not {brief(given)}."
        )


def session_of(given: Any, cls: type) -> Session | None:
    """Return the app's session: the one that it gave us, or else that of `cls.query`."""
    if given is None:
        given = getattr(getattr(cls, "query", None), "session", None)
    session = given() if isinstance(given, orm.scoped_session) else given
    return session if isinstance(session, Session) else None


class SessionAdapter(Adapter):
    def __init__(self, resources: Resources, session: object = None) -> None:
        super().__init__(resources)
        self._resources = resources
        self._session = session
        self._watched: dict[Session, object] = {}
        self._was_changing = False
        self._links: dict[object, Links] = {}
        # The containers that the session's rows name, and the rows that were looked at for that.
        self._expected: set[str] = set()
        self._scanned: set[object] = set()

    @classmethod
    def key_type(cls, declared: type, attribute: str) -> type | None:
        return key_type_of(getattr(getattr(declared, attribute, None), "type", None))

    @classmethod
    def needs_load(cls, resource: Resource) -> bool:
        return mapper_of(resource.cls) is None

    @classmethod
    def check_declaration(cls, resource: Resource) -> None:
        if mapper := mapper_of(resource.cls):
            validation.check_declaration(resource, mapper)

    @classmethod
    def check_rules(cls, resource: Resource) -> None:
        if mapper := mapper_of(resource.cls):
            validation.check_rules(resource, mapper)
        else:
            super().check_rules(resource)

    @staticmethod
    def is_saved(row: object) -> bool:
        if not _is_mapped(type(row)):
            return True
        state = instance_state(row)
        if state.modified or state.expired_attributes or state.key is None:
            return False
        session = state.session
        return session is None or (private_api.is_clean(session) and UNLIMITED not in session.info)

    def is_settled(self) -> bool:
        is_settled, self._was_changing = not self._was_changing, False
        for session, mark in self._watched.items():
            if session.info.get(_UNCHANGED) is not mark:
                self.clear()
                return False
            if not private_api.is_clean(session):
                is_settled = False
        return is_settled

    def clear(self) -> None:
        super().clear()
        self._watched, self._links, self._expected, self._scanned = {}, {}, set(), set()

    def current(self, resource: Resource, row: object) -> object | None:
        if not _is_mapped(row.__class__):
            return super().current(resource, row)
        state = instance_state(row)
        if (session := state.session) is not None:
            if session not in self._watched:
                self._watch(session)
        elif state.key is not None and not (state.modified or state.expired_attributes):
            return row
        elif state.expired_attributes and state.detached:
            again = self._reload(resource, state)
            return None if again is None else self.current(resource, again)
        if session is not None and UNLIMITED in session.info:
            return _read_past_protection(resource, state, session)
        if session is not None and private_api.is_clean(session):
            return row
        return as_flushed(state, resource.keys, resource.attributes)

    def is_being_deleted(self, row: object) -> bool:
        for session in self._watched:
            if private_api.marked_deleted(session) and _is_mapped(row.__class__):
                return instance_state(row) in private_api.marked_deleted(session)
        return False

    def watch(self, resource: Resource, row: object) -> Callable[[], bool]:
        if not _is_mapped(resource.cls):
            return super().watch(resource, row)
        read, read_loaded = _readers(resource)
        values = read(row)
        if read_loaded is None:
            return lambda: (now := self.current(resource, row)) is not None and read(now) == values
        loaded = instance_state(row).dict

        def is_unchanged() -> bool:
            try:
                return bool(read_loaded(loaded) == values)
            except KeyError:
                return False

        return is_unchanged

    def can_load(self, resource: Resource) -> bool:
        return resource.load is not None or (self._session is not None and _is_mapped(resource.cls))

    def load(self, resource: Resource, name: str, others: Iterable[str] = ()) -> object | None:
        if (row := self.loaded.get(name)) is not None:
            return row
        if resource.load is not None or not self.can_load(resource):
            row = super().load(resource, name)
            if _is_mapped(row.__class__) and not instance_state(row).persistent:
                del self.loaded[name]
            return row
        session = self._session_for(resource.cls)
        assert session is not None
        if (key := key_of(resource, name)) is None:
            return None
        # "007" finds the row 7, which has its own name.
        if (name := resource.name_from(key)) not in self.loaded:
            self._load_many(session, resource, {name, *others})
        if (row := self.loaded[name]) is None:
            new = (each for each in session.new if isinstance(each, resource.cls))
            return next(
                (r for r in new if resource.name_of(self.current(resource, r)) == name), None
            )
        return row

    def parent_of_hidden(self, resource: Resource, name: str) -> str | None:
        if not _is_mapped(cls := resource.cls):
            return None
        session = self._session_for(cls) or next(iter(self._watched), None)
        fields = [field for field, _, _ in resource.parent_parts if field is not None]
        try:
            for attribute in (*resource.keys, *fields):
                column_of(cls, attribute)
        except UsageError:
            return None
        if session is None or (key := key_of(resource, name)) is None:
            return None
        pairs = [(getattr(cls, a), value) for a, value in zip(resource.keys, key, strict=True)]
        # On the connection, where none of the session's hooks can hide it.
        connection = session.connection(bind_arguments={"mapper": cls})
        if not all(can_hold(column.type, value, connection.dialect) for column, value in pairs):
            return None
        read = (getattr(cls, each).label(each) for each in dict.fromkeys((*resource.keys, *fields)))
        rows = connection.execute(sa.select(*read).where(*(a == value for a, value in pairs)))
        return next(
            (resource.parent_of(r) for r in rows.all() if resource.name_of(r) == name), None
        )

    def load_many(self, resource: Resource, names: list[str]) -> list[object]:
        if names and (session := self._session_for(resource.cls)) and not self.can_load(resource):
            self._load_many(session, resource, set(names))
        return super().load_many(resource, names)

    def related(
        self, resource: Resource, row: object, via: str, only: frozenset[Wanted] | None
    ) -> Iterable[object]:
        if not _is_mapped(resource.cls):
            return super().related(resource, row, via, only)
        state, relation = instance_state(row), relation_of(resource, via)
        session = state.session or self._session_for(resource.cls)
        if session is None:
            return super().related(resource, row, via, only)
        # A new row that is not in the session yet.
        extra = [state.obj()] if state.session is None else []
        link = related.link_of(relation.local, row)
        if only is None:
            values = [None] if isinstance(link, int) else [getattr(row, a) for a in relation.local]
            same = (a == b for a, b in zip(relation.link_columns(), values, strict=False))
            condition: Any = partial(sa.and_, *same) if None not in values else lambda: None
        else:
            condition = partial(related.matching_any, session, relation.cls, only)
        was_new = not state.has_identity
        links = self._read_links(session, relation, only or link, condition, extra)
        if was_new and state.has_identity:
            # That took a flush, which gave the row its key.
            return self.related(resource, state.obj(), via, only)
        return links.get(link, ())

    def title_of(self, row: object, secrets: Collection[str]) -> str:
        if isinstance(row, related.StoredRow) or _is_mapped(row.__class__):
            return related.title_of(row, secrets)
        return super().title_of(row, secrets)

    def naming(
        self, resource: Resource, clause: AllowUser | AllowTeam, who: str, answers: Answers
    ) -> list[str] | None:
        cls = resource.cls
        find_session = self._session_for if clause.effect == "join" else self._session_to_search
        if not _is_mapped(cls) or (session := find_session(cls)) is None:
            return None
        key = who.removeprefix(clause.prefix) if isinstance(clause, AllowTeam) else who
        only = frozenset([((clause.subject, frozenset([key])),)])

        def counts(row: object) -> bool:
            return clause.named_by(row) == who and clause.when.holds(row, answers)

        read: tuple[str, ...] = clause.attributes
        if clause.via is None:
            try:
                condition, passes = related.matching_any(session, cls, only), counts
            except UsageError:
                return None
        else:
            relation = relation_of(resource, clause.via)
            wanted = partial(related.matching_any, session, relation.cls, only)
            links = self._read_links(session, relation, only, wanted, [])
            found = {link for link, rows in links.items() if any(map(counts, rows))}
            keys = [link for link in found if isinstance(link, tuple)]
            if (read := relation.local) == resource.keys:
                return [resource.name_from(key) for key in keys]
            condition = related.matching_any(
                session, cls, [((read[0], frozenset(k[0] for k in keys)),)]
            )

            def passes(row: object) -> bool:
                return related.link_of(read, row) in found

        columns = (
            getattr(cls, each).label(each) for each in dict.fromkeys((*resource.keys, *read))
        )
        select = sa.select(*columns).where(sa.false() if condition is None else condition)
        stored = session.execute(select, execution_options=OUR_READ).mappings()
        rows: list[Any] = [related.StoredRow(cls, (), each.items()) for each in stored]
        rows += (self.current(resource, r) for r in _waiting(session) if isinstance(r, cls))
        latest = {resource.name_of(row): row for row in rows}
        return [name for name, row in latest.items() if name is not None and passes(row)]

    def sample(self, resource: Resource, limit: int) -> list[object]:
        cls = resource.cls
        if not _is_mapped(cls) or (session := self._session_to_search(cls)) is None:
            return []
        keys = (getattr(cls, key).desc() for key in resource.keys)
        select: sa.Select[Any] = sa.select(cls).order_by(*keys).limit(limit)
        return list(session.scalars(select, execution_options=OUR_READ).unique())

    def _call_load(self, resource: Resource, key: tuple[object, ...]) -> object | None:
        load = partial(super()._call_load, resource, key)
        return ask_safely(load, list(zip(_key_column_types(resource), key, strict=True)))

    def _session_for(self, cls: type) -> Session | None:
        session = session_of(self._session, cls)
        if session is not None and session not in self._watched:
            self._watch(session)
        return session

    def _session_to_search(self, cls: type) -> Session | None:
        """For the pages of an app without `session=`: any that is known to serve these tables."""
        if (session := self._session_for(cls)) is not None:
            return session
        metadata = _metadata_of(cls)
        db = current_app.extensions.get("sqlalchemy") if has_app_context() else None
        if db is not None and metadata in db.metadatas.values():
            own: Session = db.session()
            self._watch(own)
            return own
        for session in self._watched:
            if any(_metadata_of(type(row)) is metadata for row in session.identity_map.values()):
                return session
        return None

    def _watch(self, session: Session) -> None:
        self._watched[session] = session.info.setdefault(_UNCHANGED, object())
        self._was_changing |= not private_api.is_clean(session)

    def _watch_statements(self, session: Session) -> None:
        """What we read for ourselves must not outlive an UPDATE or a DELETE of the app's."""
        if not session.info.setdefault("assetacl.listens", False):
            session.info["assetacl.listens"] = True
            sa.event.listen(session, "do_orm_execute", _note_bulk_change)

    def _read_links(
        self,
        session: Session,
        relation: Relation,
        which: object,
        condition: Callable[[], Any],
        extra: list[Any],
    ) -> Links:
        if (stored := self._links.get((relation, which))) is None:
            self._watch_statements(session)
            stored = related.read_links(session, relation, condition())
            self._links[relation, which] = stored
        if not extra and private_api.is_clean(session):
            return stored
        try:
            waiting = [*_waiting(session), *extra]
            return related.with_waiting_changes(relation, stored, waiting, session.deleted)
        except NeedsFlush:
            if extra or not session.autoflush or private_api.is_flushing(session):
                raise UsageError(
                    f"Only the database can tell what {relation.property} holds after the changes "
                    "that are waiting. Flush the session before this check."
                ) from None
        # As a query of the app's own would.
        session.flush()
        self._links.clear()
        return related.read_links(session, relation, condition())

    def _load_many(self, session: Session, resource: Resource, names: set[str]) -> None:
        """Read these rows, and with them every other of their class that a row in sight names."""
        self._watch_statements(session)
        if resource.container:
            self._scan(session)
        wanted = (n for n in names | self._expected if n.startswith(resource.prefix))
        keys = {n: key for n in wanted if n not in self.loaded and (key := key_of(resource, n))}
        self._expected -= keys.keys()
        cls, listed = resource.cls, list(keys.values())
        for position, attribute in enumerate(resource.keys):
            parts = {key[position] for key in listed}
            held = set(comparable(session, cls, getattr(cls, attribute), parts))
            listed = [key for key in listed if key[position] in held]
        found: dict[str | None, object] = {}
        for start in range(0, len(listed), _BATCH):
            batch = [key if len(key) > 1 else key[0] for key in listed[start : start + _BATCH]]
            for row in _objects(session, _by_keys(resource), {"keys": batch}):
                name = resource.name_of(row)
                if found.setdefault(name, row) is not row:
                    raise UsageError(f"Two rows are named {name!r}. Name them by a unique column.")
                self._scanned.add(instance_state(row).key)
                self._expect_parent(row)
        self.loaded.update({name: found.get(name) for name in keys})

    def _scan(self, session: Session) -> None:
        """Note the containers of the session's rows. A large session is scanned as it grows."""
        held = session.identity_map
        if len(held) <= _CHEAP_TO_SCAN or len(held) * 7 > len(self._scanned) * 8:
            for key in set(held.keys()) - self._scanned:
                self._scanned.add(key)
                self._expect_parent(held.get(key))
        for row in session.new:
            self._expect_parent(row)

    def _expect_parent(self, row: object) -> None:
        resource = self._resources.by_class.get(type(row)) or self._resources.find(type(row))
        for field, start, end in resource.parent_parts if resource else ():
            # Only what is loaded: reading any other attribute may take a query for each row.
            if field is None or (value := vars(row).get(field)) is not None:
                self._expected.add(start if field is None else f"{start}{text_of(value)}{end}")
                return

    def _reload(self, resource: Resource, state: orm.InstanceState[Any]) -> object | None:
        """A commit has expired the row, and its session has let go of it."""
        mapper, identity = state.mapper, state.identity or ()
        primary = [mapper.get_property_by_column(each).key for each in mapper.primary_key]
        known = {**state.dict, **dict(zip(primary, identity, strict=True))}
        if self.can_load(resource) and all(key in known for key in resource.keys):
            row = self.load(resource, resource.name_from(known[key] for key in resource.keys))
            if row is not state.obj():
                return row
        if (session := self._session_for(resource.cls)) is None:
            raise UsageError(
                f"This {resource.cls.__name__} has expired and is in no session. Load it again, "
                "or give AssetACL session=."
            )
        same = (a == b for a, b in zip(mapper.primary_key, identity, strict=True))
        return next(iter(_objects(session, sa.select(mapper).where(*same), {})), None)


def _objects(session: Session, select: Any, parameters: dict[str, Any]) -> Sequence[object]:
    with trusted():
        return session.scalars(select, parameters, execution_options=OUR_READ).unique().all()


def _read_past_protection(resource: Resource, state: Any, session: Session) -> object:
    """Read now what a check will need, since a hidden row cannot be reloaded later."""
    attributes, reaches_other_rows = _read_by_checks(resource)
    if private_api.is_clean(session) and not reaches_other_rows and attributes <= state.dict.keys():
        return state.obj()
    with session.info[UNLIMITED]() if reaches_other_rows else trusted():
        row = as_flushed(state, resource.keys, resource.attributes)
        if row is not state.obj():
            return row
        values = {attribute: getattr(row, attribute) for attribute in attributes}
        return with_values(state, values) if reaches_other_rows else row


@lru_cache(maxsize=1024)
def _read_by_checks(resource: Resource) -> tuple[frozenset[str], bool]:
    """Name the attributes, and say whether a hybrid among them depends on other rows."""
    joined = (attribute for each in relations_of(resource) for attribute in each.local)
    names = frozenset((*resource.keys, *resource.attributes, *joined))
    found = (getattr(resource.cls, name, None) for name in names)
    parts = (part for each in found for part in visitors.iterate(getattr(each, "expression", None)))
    return names, any(isinstance(part, sa.Select) for part in parts)


def _metadata_of(cls: type) -> sa.MetaData:
    return orm.class_mapper(cls).registry.metadata


def _waiting(session: Session) -> list[object]:
    return [*session.new, *session.dirty]


def _is_mapped(cls: type) -> bool:
    return hasattr(cls, "__mapper__")


@lru_cache(maxsize=1024)
def _readers(resource: Resource) -> tuple[Callable[[Any], object], Callable[[Any], object] | None]:
    """Read what a check needs from a row and, if all are columns, from its loaded values."""
    names, _ = _read_by_checks(resource)
    are_columns = all(is_plain_column(resource.cls, name) for name in names)
    return attrgetter(*names), itemgetter(*names) if are_columns else None


@lru_cache(maxsize=1024)
def _key_column_types(resource: Resource) -> list[Any]:
    return [getattr(getattr(resource.cls, key, None), "type", None) for key in resource.keys]


@lru_cache(maxsize=1024)
def _by_keys(resource: Resource) -> sa.Select[Any]:
    cls: Any = resource.cls
    mapper = orm.class_mapper(cls)
    keys = [getattr(cls, key) for key in resource.keys]
    key = keys[0] if len(keys) == 1 else sa.tuple_(*keys)
    eager = (each.class_attribute for each in mapper.relationships if each.lazy in _EAGER)
    read = (each for each in mapper.column_attrs if each.key in resource.attributes)
    deferred = (each.class_attribute for each in read if each.deferred)
    select: sa.Select[Any] = sa.select(cls).where(key.in_(sa.bindparam("keys", expanding=True)))
    return select.options(*map(orm.lazyload, eager), *map(orm.undefer, deferred))


def key_of(resource: Resource, name: str) -> tuple[object, ...] | None:
    """Return the values of the key's columns that a name spells, if a row can have them."""
    texts = resource.key_texts(name) or ()
    key = tuple(map(_value_spelt, _key_columns(resource), resource.key_types, texts))
    return None if not key or None in key else key


def _value_spelt(column: Column, kind: type | None, text: str) -> object | None:
    """Also from a spelling that is not its own, such as "007"."""
    if (value := column.value(text)) is not None:
        return value
    parsed = parse_key(text, kind or str)
    return None if parsed is None else column.value(text_of(parsed))


@lru_cache(maxsize=1024)
def _key_columns(resource: Resource) -> list[Column]:
    return [column_of(resource.cls, key) for key in resource.keys]
