"""Bringing held records up to date from the log, which costs what changed and not their size."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from ...core.drafts.retirement import ASSET_KINDS, LEVEL_KINDS
from ...core.model.records import Effect, Entry, Subject, User, Users
from .encoding import from_json
from .subjects import read_end, subject_in_log

_SHARED_KINDS = {"settings", "group", "action", "rule", *LEVEL_KINDS, *ASSET_KINDS}


class Line(NamedTuple):
    subject: str | None
    kind: str
    name: str
    action: str | None
    new_value: str | None


def replay(lines: Iterable[Line], records: Users) -> dict[Subject, User | None]:
    """Return the held records that the lines change. What is not understood is read again."""
    changed: dict[Subject, User | None] = {}
    for line in lines:
        if (subject := subject_in_log(line.kind, line.subject)) is None:
            if line.kind in _SHARED_KINDS:
                continue
            return dict.fromkeys(records)
        if subject in records and subject not in changed:
            changed[subject] = records[subject].copy()
        if (record := changed.get(subject)) is not None:
            try:
                _apply(line, record)
            except (LookupError, TypeError, ValueError):
                changed[subject] = None
    return changed


def _apply(line: Line, record: User) -> None:
    side = from_json(line.new_value)
    if line.kind == "member":
        for group in record.groups:
            record.drop(Entry("group", group))
        for listed in side or ():
            group, until = _split(listed, "group")
            record.put(Entry("group", group), until)
    elif line.kind == "team_member":
        entry = Entry("team", line.name)
        if side is None:
            record.drop(entry)
        else:
            record.put(entry, None if side == "member" else read_end(side["until"]))
    elif line.kind in ("rule", "team_rule"):
        sides = side if isinstance(side, list) else [] if side is None else [side]
        rules = (_split(each, "effect") for each in sides)
        effects = [Effect({"allow": True, "deny": False}[effect], until) for effect, until in rules]
        record.set_rules(Entry("asset", line.name, str(line.action)), effects)
    else:
        # A level, for one, is logged by its name and held by its id.
        raise LookupError(line.kind)


def _split(side: Any, key: str) -> tuple[str, datetime | None]:
    return (side, None) if isinstance(side, str) else (side[key], read_end(side["until"]))
