"""What a worker holds of one revision: the shared policy, and the records that it has read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.checking.index import Index
from ...core.model.records import NOBODY, Subject, User, Users

# A record counts as ten grants, which is about its share of memory.
CACHED_GRANTS = 200_000
_RECORD = 10
_EARLIER_VERSIONS = 8

# Given the records held, it returns those that have changed: None for one that must be read again.
Reviser = Callable[[Users], Mapping[Subject, User | None]]


class State(NamedTuple):
    """The token stands for one state of the tables. A revision can come back after a rollback."""

    revision: int
    token: str
    version: str


@dataclass(slots=True)
class Snapshot:
    """Threads share `records`, which only ever gains entries. `NOBODY` marks an absent record.

    A restore empties a table and fills it again, and may end on the token that it began with. So
    `empty` names the tables that had no rows when records were read. Once one has, those are void.
    """

    state: State
    index: Index
    checked_at: float = float("-inf")
    records: dict[Subject, User] = field(default_factory=dict)
    empty: set[str] = field(default_factory=set)
    _weight: int = 0
    _earlier: tuple[tuple[State, Index], ...] = ()

    def add(self, subjects: Collection[Subject], found: Users) -> None:
        read = {subject: found.get(subject, NOBODY) for subject in subjects}
        weight = _weight_of(read.values())
        if read and self._weight + weight > CACHED_GRANTS:
            self._keep_newest(CACHED_GRANTS // 2 - weight)
        self.records.update(read)
        self._weight += weight

    def _keep_newest(self, room: int) -> None:
        kept, weight = [], 0
        for subject, record in reversed(self.records.copy().items()):
            if weight + (more := _weight_of([record])) > room:
                break
            kept.append((subject, record))
            weight += more
        self.records, self._weight = dict(reversed(kept)), weight

    def advanced_to(self, state: State, index: Index, revise: Reviser | None) -> Snapshot:
        """Return a later revision. Without `revise`, it holds no records."""
        earlier = (self.state, self.index), *self._earlier[: _EARLIER_VERSIONS - 1]
        later = Snapshot(state, index, _earlier=earlier)
        if revise is not None:
            records = later.records = self.records.copy()
            later.empty, later._weight = self.empty.copy(), self._weight
            changed = revise(records)
            later._weight -= _weight_of(records.pop(each) for each in changed if each in records)
            known = {subject: it for subject, it in changed.items() if it is not None}
            later.add(known, known)
        return later

    def given_empty(self, tables: set[str]) -> Snapshot:
        """Note which tables have no rows now, and leave behind the records that this voids."""
        if self.empty <= tables:
            self.empty.update(tables)
            return self
        return Snapshot(self.state, self.index, empty=tables, _earlier=self._earlier)

    @property
    def follows_another(self) -> bool:
        return bool(self._earlier)

    def at_or_before(self, revision: int) -> Snapshot | None:
        """Spare a transaction with an older view the reading of the whole policy."""
        found = (Snapshot(*each) for each in self._earlier if each[0].revision <= revision)
        return next(found, None)


def _weight_of(records: Iterable[User]) -> int:
    return sum(_RECORD + len(it.groups) + len(it.teams) + len(it.rules) for it in records)
