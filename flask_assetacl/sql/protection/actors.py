"""For whom the session is working."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import click
from flask import has_request_context
from flask.cli import FlaskGroup, shell_command

from ...core.checking.identity import Identity
from ...core.delegation.authority import SYSTEM, System
from ...core.model.errors import UsageError
from ...core.model.trust import own_reads
from ...web.current import RequestCache, get_request, request_identity
from ...web.state import AppState

_TURN = "_assetacl_turn"

# A row as SQLAlchemy's identity map knows it.
Key = tuple[Any, ...]


@dataclass(eq=False, slots=True)
class Turn:
    """One person's use of the session: a request, until its user changes, or an `acting_as` block.

    They can read back what they have `written`, of which `hidden` is known to need that. `saved`
    has the rows that blocks inside this one wrote too: the app holds those, and may reload them.
    """

    user_id: str | None = None
    unsorted: set[Key] = field(default_factory=set)
    hidden: set[Key] = field(default_factory=set)
    saved: set[Key] = field(default_factory=set)

    def drop(self, keys: set[Key]) -> None:
        for each in (self.unsorted, self.hidden, self.saved):
            each -= keys


class Block:
    """An open `acting_as`. With no `actor`, a login loader found changes that are not its own."""

    def __init__(
        self, state: AppState, actor: Identity | str | System | None, *, is_login: bool = False
    ) -> None:
        self.is_login = is_login
        self.state = state
        self.given = actor
        self.request = _request()
        self.outer = _innermost.get()
        self.turn = Turn()
        self._cache: RequestCache | None = None
        self._identity: tuple[Identity, Identity] | None = None

    def actor(self) -> Identity | System:
        """Like a request, it follows its own edits of the policy."""
        actor = self.given
        if actor is None:
            raise UsageError(
                "A login loader flushed changes that were made before it ran, and nobody is known "
                "to have made them. Let it write once for each request, before the view does."
            )
        if actor is SYSTEM:
            return actor
        cache = self._cache = self._cache or RequestCache(self.state)
        if isinstance(actor, str):
            return cache.identity(actor)
        unlimited = cache.without_limits(actor)
        if self._identity is None or self._identity[0] is not unlimited:
            self._identity = unlimited, cache.renewed(actor)
        return self._identity[1]

    def renew(self) -> None:
        """A job may run for hours, so each of its transactions reads the policy anew."""
        self._cache = None


_innermost: ContextVar[Block | None] = ContextVar("assetacl_acting", default=None)


@contextmanager
def opened(block: Block) -> Iterator[None]:
    token, outer_reads = _innermost.set(block), own_reads.set(None)
    try:
        yield
    finally:
        own_reads.reset(outer_reads)
        _innermost.reset(token)


def open_blocks() -> Iterator[Block]:
    """A request that starts inside a block, as a test client's does, is not part of it."""
    block = _innermost.get()
    while block is not None:
        if block.request is _request():
            yield block
        block = block.outer


def block_of(state: AppState) -> Block | None:
    return next((block for block in open_blocks() if block.state is state), None)


def is_system(state: AppState) -> bool:
    block = block_of(state)
    if block is not None:
        return block.given is SYSTEM
    return not has_request_context() and _is_in_the_shell()


def acting(state: AppState, touched: str) -> tuple[Identity | System, Turn]:
    """Say who is using the session. `touched` names a class or a table, for the error."""
    if (block := block_of(state)) is not None:
        return block.actor(), block.turn
    if has_request_context():
        identity, turn = request_identity(), request_turn()
        if turn.user_id != identity.user_id:
            # A sign-up has saved the row of the user whom it then logs in.
            turn = vars(get_request())[_TURN] = Turn(identity.user_id, saved=turn.saved)
        return identity, turn
    if _is_in_the_shell():
        return SYSTEM, Turn()
    raise UsageError(
        f"The rows of {touched} are protected, and outside a request nobody is asking. Write "
        "`with acl.acting_as(user_id):`, or for every row `with acl.acting_as(SYSTEM):`."
    )


def request_turn() -> Turn:
    attributes = vars(get_request())
    turn: Turn = attributes.get(_TURN) or attributes.setdefault(_TURN, Turn())
    return turn


def open_turns(state: AppState) -> list[Turn]:
    """List the turn of each open block from the innermost, and then the request's."""
    turns = [block.turn for block in open_blocks() if block.state is state]
    return [*turns, request_turn()] if has_request_context() else turns


def _request() -> object:
    return get_request() if has_request_context() else None


def _is_in_the_shell() -> bool:
    """Extensions such as Flask-Shell-IPython put a command of their own in its place."""
    context = click.get_current_context(silent=True)
    if context is None or context.command is shell_command:
        return context is not None
    is_flasks = context.parent is not None and isinstance(context.parent.command, FlaskGroup)
    return is_flasks and context.command.name == "shell"
