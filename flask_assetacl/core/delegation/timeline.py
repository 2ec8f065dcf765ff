"""A person as they will be at a later moment, at a cost that does not grow with their rules."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any

from ..checking.principal import Principal
from ..model.records import NOBODY, Entry, User


def at(who: Principal, moment: datetime) -> Principal:
    """As `who.at`, which copies every record that has lost an entry by then."""
    records = {subject: _record_at(record, moment) for subject, record in who.records.items()}
    return Principal(who.index, who.user_id, records, who.more, None, who.team_exists, who.answers)


def ends_of_rules(who: Principal, assets: Collection[str]) -> set[datetime]:
    """Return when the rules on these assets end, for this person and their teams."""
    return {
        effect.until
        for record in who.records.values()
        for name in (assets if record.until else ())
        for _, effect in record.rules_on(name)
        if effect.until is not None
    }


def ends_of_memberships(who: Principal, teams: Collection[str] = ()) -> set[datetime]:
    """Return when this person leaves each of their groups, and these teams."""
    user = who.records.get(who.user_id or "", NOBODY)
    entries = [*(Entry("group", g) for g in user.groups), *(Entry("team", t) for t in teams)]
    return set(filter(None, map(user.end_of, entries)))


def selves(who: Principal, assets: Collection[str], now: datetime) -> Iterator[Principal]:
    """Yield a person now, and whenever what they hold on these assets changes."""
    yield who
    ends = ends_of_rules(who, assets) | ends_of_memberships(who, who.teams)
    yield from (at(who, end) for end in sorted(ends) if end > now)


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
