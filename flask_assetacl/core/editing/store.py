"""The store interface: a policy that can change, and its log."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from ..checking.declarations import NO_DECLARATIONS, Declarations, logger
from ..checking.identity import Identity, checker_of
from ..checking.lookup import EVERYONE
from ..checking.source import Source
from ..delegation import rehearsing, safeguards
from ..delegation.authority import SYSTEM, Actor, Authority, System
from ..documents.policy import Policy
from ..drafts import retirement
from ..drafts.changes import Change
from ..drafts.draft import Draft, Result, Transaction
from ..model.errors import AccessDenied, UsageError, brief
from ..model.names import UserId, stored_user
from ..model.records import Team
from .edit import Edit

# Set anew by each edit, so that a request can tell when its cached identity is out of date.
latest_edit: ContextVar[object] = ContextVar("assetacl_latest_edit", default=None)
_editing: ContextVar[tuple[Store, ...]] = ContextVar("assetacl_editing", default=())

# The web layer adds its signal here; the engine cannot import it.
commit_listeners: list[Callable[[Store, tuple[Change, ...]], object]] = []


class Store(Source):
    """What `MemoryStore` and `SQLStore` have in common. Not meant to be subclassed elsewhere."""

    def upgrade(self) -> None:
        """Create or migrate whatever the store keeps its data in. Safe to repeat."""

    def export(self) -> Policy:
        """Return the whole policy as it is now, members included."""
        index, users = self._read(EVERYONE)
        history = self._history((*retirement.LEVEL_KINDS, *retirement.ASSET_KINDS))
        return Policy(index, users, retirement.retired_in(history, index.model))

    def edit(
        self, *, by: Identity | System, within: Any = None, on_behalf_of: UserId | None = None
    ) -> AbstractContextManager[Edit]:
        """Open an all-or-nothing edit, judged by the rights that `by` holds once it is open.

        `within` is the app's SQLAlchemy session or connection, whose transaction the edit joins.
        With `by=SYSTEM`, `on_behalf_of` names a user for the log.
        """
        return self._edit(actor_of(by, None, on_behalf_of), within)

    def replace(
        self, policy: Policy, *, by: Identity | System, keep_users: bool = False, within: Any = None
    ) -> None:
        """Make the store hold `policy`.

        `keep_users` keeps stored memberships and user grants, and what was set on rows at run time.
        """
        if not isinstance(policy, Policy):
            raise TypeError(f"replace takes a Policy, not {brief(policy)}.")
        with self.edit(by=by, within=within) as tx:
            tx._replace(policy, keep_users=keep_users, keep_rows=keep_users)

    def changes(self, *, limit: int = 50, before: int | None = None) -> list[Change]:
        """Read the log, newest first. For the next page, pass the last change's id as `before`."""
        if limit < 1:
            raise ValueError(f"limit must be at least 1, not {limit}.")
        return self._changes(limit, before)

    def _is_on(self, within: Any) -> bool:
        """Say whether an edit can join the transaction of this session or connection."""
        return False

    def _mentions(self, names: Collection[str], within: Any = None) -> set[str]:
        """Pick the names of assets and teams about which anything is stored. This takes no lock.

        `within` is the app's session, which a store on its database may read through.
        """
        index, records = self._read(EVERYONE)
        named = {name for record in records.values() for name in (*record.rules, *record.teams)}
        return {n for n in names if n in named or n in index.model.assets or Team(n) in records}

    @contextmanager
    def _edit(self, actor: Actor, within: Any = None) -> Iterator[Edit]:
        with self._open(actor, within) as tx:
            yield tx
            _conclude(tx, rehearse=False)

    def _run(
        self, actor: Actor, make_changes: Callable[[Edit], object], *, rehearse: bool = False
    ) -> Result:
        """Edit, and return what it came to. A rehearsal makes every check and stores nothing."""
        with self._open(actor, None) as tx:
            make_changes(tx)
            return _conclude(tx, rehearse=rehearse)

    @contextmanager
    def _open(self, actor: Actor, within: Any) -> Iterator[Edit]:
        if self in _editing.get():
            raise UsageError(
                "An edit is open on this store, and would wait for itself. Use its tx."
            )
        with self._begin(within) as transaction:
            draft = Draft(transaction)
            tx = Edit(draft, Authority(draft, actor))
            outer = _editing.set((*_editing.get(), self))
            try:
                yield tx
            finally:
                _editing.reset(outer)
                tx._open_draft = None

    def _would_forget_oneself(self, identity: Identity) -> bool:
        return rehearsing.may_forget_oneself(checker_of(identity))

    def _announce(self, changes: Sequence[Change]) -> None:
        if not changes:
            return
        latest_edit.set(object())
        for listener in commit_listeners:
            try:
                listener(self, tuple(changes))
            except Exception:
                # The edit is committed, and must not look to its caller as if it had failed.
                logger.exception("A receiver of policy_changed failed.")

    @abstractmethod
    def _begin(self, within: Any) -> AbstractContextManager[Transaction]:
        """Take the write lock. On a clean exit, commit and then `_announce` what was written."""

    @abstractmethod
    def _changes(self, limit: int, before: int | None) -> list[Change]: ...

    @abstractmethod
    def _history(self, kinds: Collection[str]) -> list[Change]:
        """Read the log's lines of these kinds that have no subject, oldest first."""


def actor_of(
    by: Identity | System,
    declarations: Declarations | None = None,
    on_behalf_of: UserId | None = None,
) -> Actor:
    if by is SYSTEM:
        user_id = None if on_behalf_of is None else stored_user(on_behalf_of)
        return Actor(None, (), declarations or NO_DECLARATIONS, user_id)
    if on_behalf_of is not None:
        raise UsageError("on_behalf_of= goes with by=SYSTEM. A user's edit is logged as their own.")
    if not isinstance(by, Identity):
        raise TypeError(
            f"by= is an identity, such as current_identity, or SYSTEM; not {brief(by)}."
        )
    if by.user_id is None:
        raise AccessDenied("Denied: A guest cannot change the policy.")
    if checker_of(by).person.scope is not None:
        raise AccessDenied("Denied: A limited identity cannot change the policy.")
    return Actor(
        by.user_id, checker_of(by).given_groups, declarations or checker_of(by).declarations
    )


def log_lines(
    result: Result, actor: str | None, last_id: int, on_behalf_of: str | None
) -> list[Change]:
    now = datetime.now(UTC)
    numbered = enumerate(result.differences, last_id + 1)
    return [Change(id, now, actor, *difference, on_behalf_of) for id, difference in numbered]


def _conclude(tx: Edit, *, rehearse: bool) -> Result:
    result = tx._draft.finish()
    safeguards.check(tx._authority, result)
    if result.differences and not rehearse:
        actor = tx._authority.actor
        tx._draft.transaction.write(result, actor.user_id, actor.on_behalf_of)
        latest_edit.set(object())
    return result
