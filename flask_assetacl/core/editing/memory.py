"""A store in one process's memory."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..checking.index import Index
from ..checking.lookup import Selection, mentions, select_users
from ..documents.policy import Policy
from ..drafts import retirement
from ..drafts.changes import Change
from ..drafts.draft import Result, Transaction
from ..model import dates
from ..model.errors import UsageError, brief
from ..model.layered import Layered
from ..model.locks import WorkerLock
from ..model.records import NOBODY, NOTHING_RETIRED, Subject, Users
from .store import Store, log_lines


class MemoryStore(Store):
    """An editable policy for tests and single processes. It ends with the process."""

    def __init__(self, policy: Policy | None = None) -> None:
        if policy is None:
            policy = Policy.from_dict({"groups": {"Public": {}}})
        if not isinstance(policy, Policy):
            raise TypeError(f"MemoryStore takes a Policy, not {brief(policy)}.")
        self._policy = policy
        model, retired = policy._index.model, policy._retired
        self._last_level_id = max([0, *model.levels, *(id for _, id in retired.levels)])
        self._log: list[Change] = []
        # The lines with no subject, by name. The first ones stand for what came before the log.
        self._lines_about: dict[str, list[Change]] = {}
        brought_in = retirement.brought_in(NOTHING_RETIRED, retired, model, model)
        self._file(Change(0, dates.now(), None, *difference) for difference in brought_in)
        self._lock = WorkerLock()

    def _look_up(self, user_id: str | None, teams: Collection[str] = ()) -> tuple[Index, Users]:
        return self._policy._look_up(user_id, teams)

    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        return self._policy._read(wanted)

    def _changes(self, limit: int, before: int | None) -> list[Change]:
        end = len(self._log) if before is None else max(0, min(before - 1, len(self._log)))
        return copy.deepcopy(self._log[max(0, end - limit) : end][::-1])

    def _history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        about = self._lines_about
        lists = [*about.values()] if name is None else [about.get(name, [])]
        found = (change for lines in lists for change in lines if change.kind in kinds)
        return sorted(found, key=lambda change: change.id)

    def _file(self, changes: Iterable[Change]) -> None:
        for change in changes:
            if change.subject is None:
                self._lines_about.setdefault(change.name, []).append(change)

    @contextmanager
    def _begin(self, within: Any) -> Iterator[Transaction]:
        if within is not None:
            raise UsageError("A MemoryStore cannot join a database transaction. Use SQLStore.")
        with self._lock:
            transaction = _MemoryTransaction(self)
            yield transaction
        self._announce(transaction.written)


class _MemoryTransaction(Transaction):
    def __init__(self, store: MemoryStore) -> None:
        self._store = store
        self._users = store._policy._users
        self._naming: dict[str, dict[str, list[Subject]]] = {}
        self.index = store._policy._index
        self.last_level_id = store._last_level_id
        self.written: list[Change] = []

    def users(self, wanted: Selection) -> Users:
        if wanted.kind in ("all", "user"):
            return select_users(self._users, wanted)
        if wanted.kind not in self._naming:
            naming = self._naming[wanted.kind] = {}
            for id, user in self._users.items():
                for name in mentions(user, wanted.kind):
                    naming.setdefault(name, []).append(id)
        naming = self._naming[wanted.kind]
        return {id: self._users[id] for name in wanted.names for id in naming.get(name, ())}

    def history(self, kinds: Collection[str], name: str | None = None) -> list[Change]:
        return self._store._history(kinds, name)

    def write(self, result: Result, actor: str | None, on_behalf_of: str | None) -> None:
        store = self._store
        users = Layered(self._users)
        for id, user in result.users.items():
            if user == NOBODY:
                del users[id]
            else:
                users[id] = user
        self.written = log_lines(result, actor, len(store._log), on_behalf_of)
        store._policy = Policy(result.index, users)
        store._last_level_id = result.last_level_id
        store._log += self.written
        store._file(copy.deepcopy([change for change in self.written if change.subject is None]))
