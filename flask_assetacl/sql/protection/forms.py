"""Judging a session's changes when it commits, for a form that fills a row in several flushes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.orm import ORMExecuteState, Session, SessionTransaction

from ...core.checking.checker import Checker
from ...core.model.errors import AccessDenied
from ...web.state import get_app, state_of
from .. import private_api
from .changes import Changes
from .guard import SessionGuard
from .reading import key_in
from .sessions import AppSessions, hook


@contextmanager
def judged_at_commit(
    session: Session, checker: Checker, judge: Callable[[Changes], None]
) -> Iterator[None]:
    """Pass all that the block writes to `judge`, and forget the rows that it deletes.

    This needs neither `session=` nor protected rows, and limits no reading.
    """
    app = get_app()
    state = state_of(app)
    sessions = state.sessions = state.sessions or AppSessions(app, state)
    hook(session).add(sessions)
    guard = sessions.guard(session)
    if guard.form is not None:
        yield
        return
    form = _Form(guard, checker, judge)
    listeners: dict[str, Callable[..., Any]] = {
        "before_commit": form.before_commit,
        "after_transaction_end": form.start_over,
        "do_orm_execute": form.before_bulk_delete,
    }
    for name, listener in listeners.items():
        event.listen(session, name, listener)
    try:
        yield
        # The app's own code may swallow the refusal, or leave the commit for later.
        if form.denial is not None:
            raise form.denial
        if session.is_active:
            form.conclude()
    except BaseException:
        session.rollback()
        raise
    finally:
        guard.form = None
        for name, listener in listeners.items():
            event.remove(session, name, listener)


class _Form:
    def __init__(
        self, guard: SessionGuard, checker: Checker, judge: Callable[[Changes], None]
    ) -> None:
        self.denial: AccessDenied | None = None
        self._guard, self._checker, self._judge = guard, checker, judge
        self._begin()

    def before_commit(self, session: Session) -> None:
        if not session.in_nested_transaction():
            self.conclude()

    def start_over(self, session: Session, transaction: SessionTransaction) -> None:
        if transaction.parent is None:
            self._begin()

    def before_bulk_delete(self, execution: ORMExecuteState) -> None:
        """Note the rows that it may take. Reading them afterwards tells which are gone."""
        statement, session = private_api.without_lambda(execution.statement), execution.session
        while isinstance(statement, sa.orm.FromStatement):
            statement = statement.element
        if not isinstance(statement, sa.Delete):
            return
        table: Any = getattr(statement.table, "element", statement.table)
        if (mapper := self._changes.schema.mappers.get(table)) is None:
            return
        if session.autoflush and not private_api.is_flushing(session):
            session.flush()
        own = key_in(mapper.local_table, mapper)
        columns: list[Any] = [*map(statement.table.corresponding_column, own)]
        keys = sa.select(*columns)
        if statement.whereclause is not None:
            keys = keys.where(statement.whereclause)
        connection, given = session.connection({"mapper": mapper}), execution.parameters
        each_run = given if isinstance(given, list) else [given]
        rows = [(mapper, tuple(row)) for run in each_run for row in connection.execute(keys, run)]
        self._changes.before_writing(rows, rows)

    def conclude(self) -> None:
        self._guard.session.flush()
        if (changes := self._changes).existing or changes.new or changes.pairs:
            changes.after()
            try:
                self._judge(changes)
            except AccessDenied as denial:
                self.denial = denial
                raise
            self._guard.forget(changes, with_the_new=False)
            self._begin()

    def _begin(self) -> None:
        guard = self._guard
        self._changes = guard.form = Changes(guard.app.schema, guard.session, self._checker)
        self._changes.may_rekey = True
