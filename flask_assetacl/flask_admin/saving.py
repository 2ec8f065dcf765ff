"""Watching the session, since Flask-Admin fills a row and commits it in one call."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.orm import Session

from ..core.checking.identity import Identity, checker_of
from ..core.delegation.authority import SYSTEM
from ..core.editing.store import Store
from ..core.model.errors import AccessDenied
from ..web.state import get_app, state_of
from .related import is_declared


def checked(session: Session, save: Callable[[], object], check: Callable[[], None]) -> object:
    """Run `check` when `save` commits, on the rows as the database would keep them."""
    has_run, denial = False, None

    def before_commit(session: Session) -> None:
        nonlocal has_run, denial
        session.flush()
        try:
            check()
        except AccessDenied as raised:
            denial = raised
            raise
        has_run = True

    try:
        with _listening(session, "before_commit", before_commit):
            saved = save()
        # An app's own `save` may swallow the refusal, or leave the commit for later.
        if denial is not None:
            raise denial
        if not has_run and (saved or session.new or session.dirty):
            before_commit(session)
    except BaseException:
        session.rollback()
        raise
    return saved


@contextmanager
def added_to(session: Session, cls: type) -> Iterator[list[object]]:
    rows: list[object] = []

    def note(session: Session, row: object) -> None:
        if isinstance(row, cls):
            rows.append(row)

    with _listening(session, "transient_to_pending", note):
        yield rows


@contextmanager
def forgetting_the_deleted(session: Session, identity: Identity) -> Iterator[None]:
    """Drop the rules of the rows that are gone, which the next row with that key would get.

    Only once they are gone for good: a soft delete or a rollback must keep a row's denies.
    """
    checker, state = checker_of(identity), state_of(get_app())
    deleted: dict[str, Any] = {}

    def note(session: Session, row: Any) -> None:
        if is_declared(type(row), identity):
            name = checker.resources.of_object(row).name_of(row)
            # An asset in the stored tree is one that the app keeps in step by itself.
            if name is not None and not checker.index.model.in_tree(name):
                deleted[name] = sa.inspect(row)

    with _listening(session, "persistent_to_deleted", note):
        yield
    gone = [name for name, row in deleted.items() if row.was_deleted and row.detached]
    if gone and isinstance(state.source, Store):
        with state.edit(SYSTEM) as tx:
            for name in gone:
                tx.remove_asset(name, cascade=True)


@contextmanager
def _listening(session: Session, name: str, listener: Callable[..., None]) -> Iterator[None]:
    event.listen(session, name, listener)
    try:
        yield
    finally:
        event.remove(session, name, listener)
