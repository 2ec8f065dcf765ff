"""A person as they will be at a later moment, at a cost that does not grow with their rules."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any

from ..checking.principal import Principal
from ..model.records import NOBODY, Entry, User


def at(person: Principal, moment: datetime) -> Principal:
    """As `who.at`, which copies every record that has lost an entry by then."""
    records = {subject: _record_at(record, moment) for subject, record in person.records.items()}
    return Principal(
        person.index, person.user_id, records, person.more, None, person.team_exists, person.answers
    )


def ends_of_rules(person: Principal, assets: Collection[str]) -> set[datetime]:
    """Return when the rules on these assets end, for this person and their teams."""
    return {
        effect.until
        for record in person.records.values()
        for name in (assets if record.until else ())
        for _, effect in record.rules_on(name)
        if effect.until is not None
    }


def ends_of_memberships(person: Principal, teams: Collection[str] = ()) -> set[datetime]:
    """Return when this person leaves each of their groups, and these teams."""
    user = person.records.get(person.user_id or "", NOBODY)
    entries = [*(Entry("group", g) for g in user.groups), *(Entry("team", t) for t in teams)]
    return set(filter(None, map(user.end_of, entries)))


def selves(person: Principal, assets: Collection[str], now: datetime) -> Iterator[Principal]:
    """Yield a person now, and whenever what they hold on these assets changes."""
    yield person
    ends = ends_of_rules(person, assets) | ends_of_memberships(person, person.teams)
    yield from (at(person, end) for end in sorted(ends) if end > now)


def _record_at(record: User, moment: datetime) -> User:
    if not record.until:
        return record

    def lasting(kind: str, names: frozenset[str]) -> frozenset[str]:
        return frozenset(n for n in names if not (e := record.end_of(Entry(kind, n))) or e > moment)

    rules: Any = _RulesAt(record, moment)
    return User(
        lasting("group", record.groups), record.levels, rules, lasting("team", record.teams)
    )


class _RulesAt(Mapping[str, dict[str, bool]]):
    def __init__(self, record: User, moment: datetime) -> None:
        self._record, self._moment = record, moment

    def __getitem__(self, asset: str) -> dict[str, bool]:
        found: dict[str, bool] = {}
        for action, effect in self._record.rules_on(asset):
            if effect.outlasts(self._moment):
                found.setdefault(action, effect.allowed)
        if not found:
            raise KeyError(asset)
        return found

    def __iter__(self) -> Iterator[str]:
        return filter(self.__contains__, self._record.rules)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return bool(self._record.rules)
