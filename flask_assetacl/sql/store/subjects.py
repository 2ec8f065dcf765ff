"""Between a user's or a team's record and its rows of grants."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from ...core.model import dates
from ...core.model.errors import brief
from ...core.model.names import USER_PREFIX
from ...core.model.records import Effect, Entry, Model, Subject, Team, User
from .encoding import damaged, level_id, unknown

# Such a row holds a team's name where the others hold a user's id.
TEAM_RULE = "team rule"
# The rule that counts once a user's dated rule has ended. Release 1.1 refuses such a row.
COVERED_RULE = "later rule"
_RULES = {("asset", 0), ("asset", 1), (TEAM_RULE, 1)}


class Grant(NamedTuple):
    user_id: str
    kind: str
    target: str
    action: str
    allowed: int
    ends_at: str | None


def subject_of(id: str, kind: str) -> Subject:
    return Team(id) if kind == TEAM_RULE else id


def subject_in_log(kind: str, subject: str | None) -> Subject | None:
    """Return whose record a line of the log is about, if anyone's."""
    if kind == "team_rule":
        return Team(str(subject))
    is_user = subject is not None and subject.startswith(USER_PREFIX)
    return str(subject).removeprefix(USER_PREFIX) if is_user else None


def changed_grants(
    subject: Subject, old: User, new: User, assets: Collection[str]
) -> tuple[set[Grant], set[Grant]]:
    """Return the rows to remove and those to add, given the assets on which the rules differ."""
    before, after = (set(_grants(subject, record, assets)) for record in (old, new))
    return before - after, after - before


def _grants(subject: Subject, record: User, assets: Iterable[str]) -> Iterator[Grant]:
    id, rule_kind = (subject.name, TEAM_RULE) if isinstance(subject, Team) else (subject, "asset")

    def end_of(entry: Entry) -> str | None:
        return dates.text_of(record.until[entry]) if entry in record.until else None

    for kind, names in (("group", record.groups), ("team", record.teams)):
        yield from (Grant(id, kind, name, "", 1, end_of(Entry(kind, name))) for name in names)
    yield from (Grant(id, "level", str(level), "", 1, None) for level in record.levels)
    for asset in assets:
        for action, allowed in record.rules.get(asset, {}).items():
            end = end_of(Entry("asset", asset, action))
            yield Grant(id, rule_kind, asset, action, int(allowed), end)
            if covered := record.covered.get(Entry("asset", asset, action)):
                end = None if covered.until is None else dates.text_of(covered.until)
                yield Grant(id, COVERED_RULE, asset, action, int(covered.allowed), end)


def records_from(
    model: Model, rows: Iterable[tuple[str, str, str, str, int, str | None]]
) -> dict[Subject, User]:
    records: dict[Subject, User] = {}
    teams: dict[Subject, list[str]] = {}
    # Most assets have one rule, and thousands can share its table.
    lone_rules: dict[tuple[str, int], dict[str, bool]] = {}
    last = None
    for id, kind, target, action, allowed, ends_at in rows:
        if last != (id, kind):
            last, subject = (id, kind), subject_of(id, kind)
            record = records.get(subject) or records.setdefault(subject, User())
        if action and kind == COVERED_RULE and allowed in (0, 1):
            until = None if ends_at is None else _end(id, kind, ends_at)
            record.covered[Entry("asset", target, action)] = Effect(allowed == 1, until)
            continue
        if action and (kind, allowed) in _RULES:
            if (rule := lone_rules.get((action, allowed))) is None:
                rule = lone_rules[action, allowed] = {sys.intern(action): allowed == 1}
            record.rules[target] = record.rules[target] | rule if target in record.rules else rule
            kind = "asset"
        elif kind not in ("group", "level", "team") or action or allowed != 1:
            row = f"kind {brief(kind)}, action {brief(action)} and allowed = {brief(allowed)}"
            raise unknown(f"a grant to {brief(id)} with {row}")
        elif kind == "team":
            teams.setdefault(subject, []).append(target)
        elif kind == "group" and target in model.groups:
            record.groups |= {target}
        elif kind == "level" and level_id(target) in model.levels:
            record.levels |= {int(target)}
        else:
            raise damaged(f"user {brief(id)} has the missing {kind} {brief(target)}")
        if ends_at is not None:
            record.until[Entry(kind, target, action)] = _end(id, kind, ends_at)
    for subject, names in teams.items():
        records[subject].teams = frozenset(names)
    for subject, record in records.items():
        for entry in record.covered:
            rules = record.rules_of(entry)
            if not rules or rules[0].over(rules) != [*rules]:
                raise damaged(f"user {brief(subject)} has a {COVERED_RULE} after no dated one")
    return records


def read_end(text: str) -> datetime:
    if (end := dates.checked(datetime.fromisoformat(text))) is None:
        raise ValueError(text)
    return end


def _end(id: str, kind: str, text: str) -> datetime:
    if kind != "level":
        with suppress(TypeError, ValueError):
            return read_end(text)
    raise unknown(f"the end {brief(text)} on a grant to {brief(id)} of the kind {brief(kind)}")
