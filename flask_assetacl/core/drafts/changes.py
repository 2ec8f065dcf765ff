"""The differences between two versions of a policy, as the log records them."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from ..documents import writer
from ..model.names import USER_PREFIX
from ..model.records import BARE, NOBODY, Level, Model, User, Users
from ..model.verdict import effect_of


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

    `kind` is "settings", "group", "level", "action", "asset", "rule" or "member". `before` and
    `after` are plain JSON values, and None where the thing did not exist.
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

    def __str__(self) -> str:
        return describe(self)


def describe(change: Change | Difference) -> str:
    sign = "+" if change.before is None else "-" if change.after is None else "~"
    what = f"{change.kind} {change.name!r}" if change.name else change.kind
    if change.kind == "rule":
        what = f"rule {change.action!r} on {change.name!r}"
    if change.subject is not None and change.kind != "member":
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
        for id in sorted(after)
        for difference in _of_user(id, before.get(id, NOBODY), after[id], levels)
    ]


def _of_user(id: str, old: User, new: User, levels: Mapping[int, Level]) -> Iterator[Difference]:
    subject = USER_PREFIX + id
    if old.groups != new.groups:
        groups = (sorted(user.groups) or None for user in (old, new))
        yield Difference("member", id, subject, None, *groups)
    for level in sorted(old.levels ^ new.levels):
        was, now = ("allow" if level in user.levels else None for user in (old, new))
        yield Difference("level", levels[level].name, subject, None, was, now)
    for name, own_before, own_after in _changed(old.rules, new.rules, dict):
        for action, was, now in _changed(own_before or {}, own_after or {}, effect_of):
            yield Difference("rule", name, subject, action, was, now)


def level_entry(level: Level) -> dict[str, Any]:
    return {"name": level.name, "groups": sorted(level.groups)}


def changed_keys(before: Mapping[Any, object], after: Mapping[Any, object]) -> list[Any]:
    absent = object()
    keys = before.keys() | after.keys()
    return sorted(key for key in keys if before.get(key, absent) != after.get(key, absent))


def _changed(
    before: Mapping[Any, Any], after: Mapping[Any, Any], show: Callable[[Any], Any]
) -> Iterator[tuple[Any, Any, Any]]:
    for key in changed_keys(before, after):
        old, new = (show(side[key]) if key in side else None for side in (before, after))
        yield key, old, new
