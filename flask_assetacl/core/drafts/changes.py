"""The differences between two versions of a policy, as the log records them."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from ..documents import writer
from ..model import dates
from ..model.layered import changed_keys
from ..model.names import USER_PREFIX
from ..model.records import (
    BARE,
    NOBODY,
    Entry,
    Level,
    Model,
    Subject,
    Team,
    User,
    Users,
    subject_order,
)
from ..model.verdict import effect_of

# The kind of a line that changes nothing, and notes what a policy file said of a row.
APPLIED = "applied"


class Difference(NamedTuple):
    kind: str
    name: str
    subject: str | None
    action: str | None
    before: Any
    after: Any


@dataclass(frozen=True, slots=True)
class Change:
    """One line of the log. `actor` is a user id, or None for `SYSTEM`; `at` is in UTC.

    `kind` is "settings", "group", "level", "action", "asset", "rule", "member", "team_rule",
    "team_member", "retired_asset", "retired_level", "applied" or "repair". `before` and `after`
    are plain JSON values, and None where the thing did not exist. `on_behalf_of` is the user for
    whom `SYSTEM` acted.
    """

    id: int
    at: datetime
    actor: str | None
    kind: str
    name: str
    subject: str | None
    action: str | None
    before: Any
    after: Any
    on_behalf_of: str | None = None

    def __str__(self) -> str:
        return describe(self)


def describe(change: Change | Difference) -> str:
    sign = "+" if change.before is None else "-" if change.after is None else "~"
    what = f"{change.kind} {change.name!r}" if change.name else change.kind
    if change.kind in ("rule", "team_rule"):
        what = f"rule {change.action!r} on {change.name!r}"
    if change.kind == "team_rule":
        what += f" for the team {change.subject!r}"
    elif change.subject is not None and change.kind != "member":
        what += f" for {change.subject!r}"
    sides = (side for side in (change.before, change.after) if side is not None)
    return f"{sign} {what}: " + " -> ".join(json.dumps(side, ensure_ascii=False) for side in sides)


def shared_differences(before: Model, after: Model, assets: Collection[str]) -> list[Difference]:
    found = []
    if before.settings != after.settings:
        sides = (writer.settings_entry(model.settings) for model in (before, after))
        found.append(Difference("settings", "", None, None, *sides))
    for name, old, new in _changed(before.groups, after.groups, writer.group_entry):
        found.append(Difference("group", name, None, None, old, new))
    for id, old, new in _changed(before.levels, after.levels, level_entry):
        sides = (side and {"id": id, **side} for side in (old, new))
        found.append(Difference("level", (new or old)["name"], None, None, *sides))
    for name, old, new in _changed(before.actions, after.actions, writer.action_entry):
        found.append(Difference("action", name, None, None, old, new))
    for name in sorted(assets):
        versions = before.assets.get(name), after.assets.get(name)
        old, new = (asset and writer.asset_entry(name, asset) for asset in versions)
        if old != new:
            found.append(Difference("asset", name, None, None, old, new))
        old, new = ((asset or BARE).rules for asset in versions)
        for (group, action), was, now in _changed(old, new, effect_of):
            found.append(Difference("rule", name, group, action, was, now))
    return found


def user_differences(before: Users, after: Users, levels: Mapping[int, Level]) -> list[Difference]:
    return [
        difference
        for id in sorted(after, key=subject_order)
        for difference in _of_user(id, before.get(id, NOBODY), after[id], levels)
    ]


def _of_user(
    id: Subject, old: User, new: User, levels: Mapping[int, Level]
) -> Iterator[Difference]:
    if isinstance(id, Team):
        yield from _of_rules("team_rule", id.name, old, new)
        return
    subject = USER_PREFIX + id
    if _groups(old) != _groups(new):
        yield Difference("member", id, subject, None, _groups(old), _groups(new))
    for team in sorted(old.teams | new.teams):
        if (was := _membership(old, team)) != (now := _membership(new, team)):
            yield Difference("team_member", team, subject, None, was, now)
    for level in sorted(old.levels ^ new.levels):
        was, now = ("allow" if level in user.levels else None for user in (old, new))
        yield Difference("level", levels[level].name, subject, None, was, now)
    yield from _of_rules("rule", subject, old, new)


def _of_rules(kind: str, subject: str, old: User, new: User) -> Iterator[Difference]:
    for name in sorted(new.assets_differing(old)):
        for action in sorted({*old.rules.get(name, ()), *new.rules.get(name, ())}):
            was, now = (_rule(record, name, action) for record in (old, new))
            if was != now:
                yield Difference(kind, name, subject, action, was, now)


def _groups(user: User) -> list[Any] | None:
    ends = ((group, _end(user, Entry("group", group))) for group in sorted(user.groups))
    return [{"group": group, **end} if end else group for group, end in ends] or None


def _membership(user: User, team: str) -> Any:
    return (_end(user, Entry("team", team)) or "member") if team in user.teams else None


def _rule(record: User, name: str, action: str) -> Any:
    """Spell a rule that covers another as a list, which release 1.1 cannot take for one rule."""
    spelled = [
        {"effect": effect_of(allowed), "until": dates.text_of(until)}
        if until
        else effect_of(allowed)
        for allowed, until in record.rules_of(Entry("asset", name, action))
    ]
    return spelled if len(spelled) > 1 else next(iter(spelled), None)


def _end(record: User, entry: Entry) -> dict[str, str]:
    return {"until": dates.text_of(record.until[entry])} if entry in record.until else {}


def level_entry(level: Level) -> dict[str, Any]:
    return {"name": level.name, "groups": sorted(level.groups)}


def _changed(
    before: Mapping[Any, Any], after: Mapping[Any, Any], show: Callable[[Any], Any]
) -> Iterator[tuple[Any, Any, Any]]:
    for key in sorted(changed_keys(before, after)):
        old, new = (show(side[key]) if key in side else None for side in (before, after))
        yield key, old, new
