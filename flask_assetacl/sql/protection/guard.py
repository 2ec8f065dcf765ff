"""One session: the statements that pass through it, its flushes and its transactions."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, Protocol

import sqlalchemy as sa
from flask import has_request_context
from sqlalchemy.orm import InstanceState, Session, SessionTransaction, UOWTransaction

from ...core.checking.identity import Identity, checker_of
from ...core.checking.rows import Rows
from ...core.delegation.authority import SYSTEM
from ...core.editing.edit import Edit
from ...core.editing.store import Store
from ...core.model.errors import UsageError
from ...core.model.trust import own_reads, trusted
from ...web.framework import loaded_login_user
from ...web.state import AppState
from .. import private_api
from ..rows.key_limits import UNFILTERED
from ..rows.values import UNLIMITED
from ..store.connections import is_autocommit
from . import actors, forgetting
from .actors import Key, Turn
from .cascades import delete_hidden_children
from .changes import Changes, Pair
from .compiling import filtered, uses_of
from .judging import Verdict
from .links import ends_set
from .reading import Reader, expire_derived, set_aside
from .schema import Schema, mapper_of
from .snapshots import Frozen

_AS_SYSTEM = "Change the objects one by one, or run it in `with acl.acting_as(SYSTEM):`."


class App(Protocol):
    @property
    def state(self) -> AppState: ...
    @property
    def schema(self) -> Schema: ...
    @property
    def is_protected(self) -> bool: ...
    def is_declared(self, cls: type) -> bool: ...


class SessionGuard:
    def __init__(self, session: Session, app: App) -> None:
        self.app = app
        # Flask-Admin's forms judge these when they commit.
        self.form: Changes | None = None
        # The edit of the policy that is open, and whether a flush has forgotten rows in it.
        self.open_edit: Edit | None = None
        self.has_used_edit = False
        # A refusal came while SQLAlchemy was busy with the transaction, and could not undo it.
        self.must_roll_back = False
        self._session = weakref.ref(session)
        self._flush: _Flush | None = None
        self._turn: Turn | None = None
        self._reader: tuple[object, Reader] | None = None
        self._settled: tuple[Identity, Identity, Frozen] | None = None
        self._aside_for: object = None
        self._era = object()
        self._created: dict[str | None, set[str]] = {}
        self._endings: dict[SessionTransaction, list[Callable[[bool], object]]] = {}
        self._committed: SessionTransaction | None = None
        if app.is_protected:
            session.info[UNLIMITED] = self.unlimited

    @property
    def session(self) -> Session:
        session = self._session()
        assert session is not None
        return session

    def screen(
        self, connection: sa.Connection, statement: Any, rows: list[Any], options: Mapping[str, Any]
    ) -> Any:
        """Return a statement as it may run: as it is, or filtered. Else raise."""
        if not isinstance(statement, sa.ClauseElement) or isinstance(
            statement, sa.schema.DDLElement
        ):
            return statement
        statement = private_api.without_lambda(statement)
        is_trusted, is_write = own_reads.get() is not None, statement.is_dml
        if is_trusted and not is_write:
            self._set_aside()
            return statement
        if UNFILTERED in options:
            return statement
        schema = self.app.schema
        uses = uses_of(statement, connection.dialect, tuple(rows[0]) if is_write and rows else ())
        if uses.names.isdisjoint(schema.by_name) or actors.is_system(self.app.state):
            return statement
        for table in uses.written:
            if self._guards(table, connection):
                self._screen_write(connection, statement, table, rows, options)
        for table in () if is_trusted else uses.selected:
            is_readable = table in schema.guarded and (uses.is_orm or is_write)
            if not is_readable and self._guards(table, connection):
                raise UsageError(
                    f"The rows of {table.name!r} are protected, and this is a Core statement. "
                    "Select from the mapped class, or run it in `with acl.acting_as(SYSTEM):`."
                )
        tables = tuple(table for table in uses.selected if table in schema.filtered)
        if is_trusted or not tables:
            return statement
        actor, turn = self.acting(schema.filtered[tables[0]].class_.__name__)
        if actor is SYSTEM or (actor := self._without_waiting_changes(actor)[0]).is_super_user:
            return statement
        also = self._reloaded(private_api.refreshed_state(options), turn)
        return filtered(
            statement, self._reader_for(actor, turn).filters(self.session, tables, also)
        )

    def may_read(self, row: object) -> bool:
        """Judge a row that the session holds, whoever loaded it."""
        if own_reads.get() is not None:
            self._set_aside()
            return True
        if not self.app.is_declared(row.__class__):
            is_twin = self.app.schema.kind(mapper_of(row.__class__)).is_twin
            return not is_twin or actors.is_system(self.app.state)
        actor, turn = self.acting(row.__class__.__name__)
        if actor is SYSTEM:
            return True
        if (state := sa.inspect(row, raiseerr=False)) is None:
            return bool(actor.can_view(row))
        if state.identity is None or (key := _key_of(state)) in turn.unsorted or key in turn.hidden:
            return True
        actor, frozen = self._without_waiting_changes(actor)
        found = row if frozen is None else frozen.stored(state)
        return found is not None and actor.can_view(found)

    def acting(self, touched: str) -> tuple[Identity | Any, Turn]:
        actor, turn = actors.acting(self.app.state, touched)
        if turn is not self._turn:
            if self._turn is not None and actor is not SYSTEM:
                self.change_hands()
            self._turn = turn
        return actor, turn

    def change_hands(self) -> None:
        self._turn = self._reader = self._settled = None
        expire_derived(self.session, self.app.schema)

    @contextmanager
    def unlimited(self) -> Iterator[None]:
        with trusted():
            self._set_aside()
            yield

    def watch_flush(self, flush: UOWTransaction) -> None:
        self._flush = None
        private_api.around_planning(flush, partial(self._plan, flush))

    def finish_flush(self, flush: UOWTransaction) -> None:
        """All is written, and nothing is committed. What raises here takes it back."""
        done = self._flush
        self._flush = self._reader = self._settled = None
        if done is None:
            raise UsageError("This SQLAlchemy flushes in a way that flask-assetacl cannot watch.")
        states = private_api.planned(flush)
        if self.form is not None:
            self.form.flushed(states)
        if (changes := done.changes) is not None:
            changes.flushed(states)
            changes.after()
            if changes.checker is not None:
                self._judge(changes, done, states)
            self.forget(changes, with_the_new=True)
        if self.app.is_protected:
            self._note_saved(states, done)

    def forget(self, changes: Changes, *, with_the_new: bool) -> None:
        state, session = self.app.state, self.session
        if not isinstance(state.source, Store):
            return
        gone, new = forgetting.deleted_in(changes), set[str]()
        if with_the_new:
            is_in_a_job = not has_request_context() and actors.block_of(state) is None
            is_trusted = is_in_a_job or actors.is_system(state)
            new = forgetting.inserted_in(changes, keys_are_trusted=is_trusted)
        if not (gone or new):
            return
        if state.source._is_on(session):
            used = forgetting.forget(state, gone | new, session, self.open_edit)
        else:
            # This store cannot roll back with the session, and a row that stays keeps its denies.
            used = forgetting.forget(state, new, None, self.open_edit)
            self._at_end(lambda stands: stands and forgetting.forget(state, gone - new, None))
        self.has_used_edit |= used and self.open_edit is not None

    def note_commit(self) -> None:
        session = self.session
        self._committed = session.get_nested_transaction() or session.get_transaction()

    def note_end(self, transaction: SessionTransaction) -> None:
        outer = transaction.parent
        if outer is not None and not transaction.nested:
            return
        stands, self._committed = self._committed is transaction, None
        self._era, self.must_roll_back = object(), False
        self._flush = self._reader = self._settled = None
        endings = self._endings.pop(transaction, [])
        if outer is None:
            self._created = {}
            for block in actors.open_blocks():
                block.renew()
        elif stands:
            while outer.parent is not None and not outer.nested:
                outer = outer.parent
            self._endings.setdefault(outer, []).extend(endings)
            return
        for ending in endings:
            ending(stands)

    def _plan(self, flush: UOWTransaction, plan: Callable[[], Any]) -> Any:
        """Let the flush find the children of what it deletes, all of them, and then read ahead."""
        app, session = self.app, self.session
        schema, is_judged = app.schema, app.is_protected and not actors.is_system(app.state)
        sees_all = is_judged and any(map(_may_delete, private_api.planned(flush).items()))
        with self.unlimited() if sees_all else nullcontext():
            if sees_all:
                delete_hidden_children(session, schema, flush)
            actions = plan()
        states = private_api.planned(flush)
        self._flush = done = _Flush(ends_set(list(states)))
        if self.form is not None:
            self.form.before(states)
        checker = None
        if is_judged and (touched := self._first_guarded(states)):
            actor, done.turn = self.acting(touched)
            checker = checker_of(actor)
        if checker or (isinstance(app.state.source, Store) and app.state.session is not None):
            done.changes = Changes(schema, session, checker)
            done.changes.before(states)
        return actions

    def _first_guarded(self, states: Mapping[InstanceState[Any], bool]) -> str | None:
        """Name a class among these that cannot be written without somebody who answers for it."""
        schema, found = self.app.schema, None
        for state, is_delete in states.items():
            kind, mapper = schema.kind(state.mapper), state.mapper
            if kind.resource is None and kind.could_pass_for_guarded(state):
                raise UsageError(
                    f"{kind.title} is not declared, and would write rows that are protected. "
                    "Use their own class, or write it in `with acl.acting_as(SYSTEM):`."
                )
            if found is None and (
                kind.resource
                or kind.links
                or (kind.far_ends and (state.has_identity or actors.open_turns(self.app.state)))
                or (is_delete and not schema.references.keys().isdisjoint(mapper.tables))
                or any(_changes_links(state, key, is_delete) for key in kind.many_to_many)
            ):
                found = kind.title
        return found

    def _judge(self, changes: Changes, done: _Flush, states: Mapping[Any, bool]) -> None:
        assert changes.checker is not None
        assert done.turn is not None
        changes.require_every_row()
        created = self._created.setdefault(changes.checker.user_id, set())
        ends = {
            (relationship, change.name)
            for state, relationships in done.ends.items()
            if (change := changes.of(state))
            for relationship in relationships
        }
        (verdict := Verdict(changes, created, ends)).check()
        turn, names = done.turn, set(verdict.new)
        rows = (c for c in (*changes.existing.values(), *changes.new.values()) if c.kind.resource)
        kept = {c.key for c in rows if c.after and (c.before is None or (c.assigned and c.changed))}
        created -= forgetting.deleted_in(changes)
        created |= names
        turn.drop({change.key for change in changes.existing.values() if change.after is None})
        turn.unsorted |= kept
        done.saved = kept
        self._at_end(lambda stands: None if stands else created.difference_update(names))

    def _note_saved(self, states: Mapping[InstanceState[Any], bool], done: _Flush) -> None:
        saved, turns = done.saved, actors.open_turns(self.app.state)
        if done.turn is None:
            kind = self.app.schema.kind
            saved = {
                _key_of(s) for s, gone in states.items() if kind(s.mapper).resource and not gone
            }
            turns = turns[1:]
        for turn in turns if saved else ():
            turn.saved |= saved
            self._at_end(partial(_drop_unless, turn, saved))

    def _at_end(self, ending: Callable[[bool], object]) -> None:
        """Call this once it is known whether what the flush wrote stands or is rolled back."""
        session = self.session
        transaction = session.get_nested_transaction() or session.get_transaction()
        assert transaction is not None
        self._endings.setdefault(transaction, []).append(ending)

    def _guards(self, table: sa.TableClause, connection: sa.Connection) -> bool:
        """A copy of a table, reflected or made by hand, reaches the same rows."""
        schema = self.app.schema
        return table in schema.guarded or any(
            (table.schema or "") == (own.schema or "")
            and self.session.get_bind(schema.guarded[own]).engine is connection.engine
            for own in schema.by_name.get(table.name.lower(), ())
        )

    def _screen_write(
        self,
        connection: sa.Connection,
        statement: Any,
        table: sa.TableClause,
        rows: list[Any],
        options: Mapping[str, Any],
    ) -> None:
        """Only the flush's own statements are judged, so no other may run."""
        changes = self._flush and self._flush.changes
        links = [link for link in self.app.schema.links if table in link.secondaries]
        is_own = self._flush is not None and statement.is_dml and statement.table is table
        if is_own and private_api.is_from_the_mapper(options):
            if not (changes and changes.checker):
                return
        elif (
            is_own and links and changes and changes.checker and _are_pairs(statement, rows, links)
        ):
            changes.pairs += (Pair(table, row, statement.is_insert) for row in rows)
        else:
            raise UsageError(
                f"The rows of {table.name!r} are protected, and a bulk write or a Core statement "
                f"cannot be judged. {_AS_SYSTEM}"
            )
        if is_autocommit(connection):
            raise UsageError(
                "Protected rows cannot be written on a connection in autocommit mode, since a "
                "refused change could not be taken back."
            )

    def _reloaded(self, state: InstanceState[Any] | None, turn: Turn) -> Key | None:
        """What was saved in this turn can be loaded again, and so can the user's own row."""
        if state is None:
            return None
        is_user = has_request_context() and state.obj() is loaded_login_user()
        return _key_of(state) if is_user or _key_of(state) in turn.saved else None

    def _without_waiting_changes(self, actor: Identity) -> tuple[Identity, Frozen | None]:
        """A check counts them, but they are not judged yet, and so must open nothing."""
        if private_api.is_clean(self.session):
            return actor, None
        if self._settled is None or self._settled[0] is not actor:
            schema = self.app.schema
            rows = Rows(schema.resources, frozen := Frozen(schema, self.session))
            self._settled = actor, Identity(checker_of(actor).over(rows)), frozen
        return self._settled[1:]

    def _reader_for(self, actor: Identity, turn: Turn) -> Reader:
        key = checker_of(actor).person, self.app.schema
        if self._reader is None or self._reader[0] != key:
            self._reader = key, Reader(self.app.schema, actor, turn)
        return self._reader[1]

    def _set_aside(self) -> None:
        block = own_reads.get()
        if block is not None and block is not self._aside_for:
            self._aside_for = block
            acting = actors.block_of(self.app.state)
            if acting is None or acting.given is not SYSTEM or acting.is_login:
                block.enter_context(set_aside(self.session, self.app.schema, lambda: self._era))


class _Flush:
    def __init__(self, ends: dict[InstanceState[Any], set[str]]) -> None:
        self.ends = ends
        self.changes: Changes | None = None
        self.turn: Turn | None = None
        self.saved: set[Key] = set()


def _drop_unless(turn: Turn, keys: set[Key], stands: bool) -> None:
    if not stands:
        turn.drop(keys)


def _key_of(state: InstanceState[Any]) -> Key:
    identity = state.identity or tuple(state.mapper.primary_key_from_instance(state.obj()))
    return state.mapper.base_mapper, identity


def _may_delete(planned: tuple[InstanceState[Any], bool]) -> bool:
    state, is_delete = planned
    relationships = map(state.mapper.relationships.get, private_api.changed_keys(state))
    return is_delete or any(each and each.cascade.delete_orphan for each in relationships)


def _changes_links(state: InstanceState[Any], key: str, is_delete: bool) -> bool:
    if not is_delete and key not in private_api.changed_keys(state):
        return False
    return is_delete or private_api.pending_history(state.obj(), key).has_changes()


def _are_pairs(statement: Any, rows: list[Any], links: list[Any]) -> bool:
    keys = {column.key for link in links for column in link.remote}
    return not statement.is_update and bool(rows) and all(keys <= row.keys() for row in rows)
