"""The engine's way to mapped rows: through the app's session, noticing when they change."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache, partial
from typing import Any

import sqlalchemy as sa
from flask import current_app, has_app_context
from sqlalchemy import orm
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import instance_state

from ...core.checking.adapter import Adapter
from ...core.checking.clauses import AllowTeam, AllowUser
from ...core.checking.conditions import Answers, Wanted
from ...core.checking.declarations import Resources
from ...core.checking.resources import Resource
from ...core.model.errors import UsageError, brief
from .. import private_api
from . import related, validation
from .column_types import key_type_of
from .columns import column_of
from .hybrids import in_sql
from .key_limits import OUR_READ, ask_safely, can_hold
from .loading import BatchLoader, key_of, read_objects
from .related import Links, NeedsFlush
from .relations import Relation, relation_of
from .unflushed import as_flushed
from .values import UNLIMITED, read_past_protection, watch

# In `Session.info` while nothing that we have read through that session can have changed.
_UNCHANGED = "assetacl.unchanged"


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
        self._loader = BatchLoader(resources, self.loaded)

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
        self._watched, self._links = {}, {}
        self._loader = BatchLoader(self._resources, self.loaded)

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
            return read_past_protection(resource, state, session)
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
        return watch(resource, row, partial(self.current, resource))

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
            self._watch_statements(session)
            self._loader.load(session, resource, {name, *others})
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
            self._loader.load(session, resource, set(names))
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
        self, resource: Resource, clause: AllowUser | AllowTeam, subject: str, answers: Answers
    ) -> list[str] | None:
        cls = resource.cls
        find_session = self._session_for if clause.effect == "join" else self._session_to_search
        if not _is_mapped(cls) or (session := find_session(cls)) is None:
            return None
        key = subject.removeprefix(clause.prefix) if isinstance(clause, AllowTeam) else subject
        only = frozenset([((clause.subject, frozenset([key])),)])

        def counts(row: object) -> bool:
            return clause.named_by(row) == subject and clause.when.holds(row, answers)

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

        columns = (in_sql(cls, each).label(each) for each in dict.fromkeys((*resource.keys, *read)))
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
        return next(iter(read_objects(session, sa.select(mapper).where(*same), {})), None)


def _metadata_of(cls: type) -> sa.MetaData:
    return orm.class_mapper(cls).registry.metadata


def _waiting(session: Session) -> list[object]:
    return [*session.new, *session.dirty]


def _is_mapped(cls: type) -> bool:
    return hasattr(cls, "__mapper__")


@lru_cache(maxsize=1024)
def _key_column_types(resource: Resource) -> list[Any]:
    return [getattr(getattr(resource.cls, key, None), "type", None) for key in resource.keys]
