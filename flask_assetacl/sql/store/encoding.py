"""Between the policy's records and the rows that hold them: entries, then grants."""

from __future__ import annotations

import json
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from ...core.checking.index import Index
from ...core.documents import reader, writer
from ...core.drafts import changes
from ...core.model import dates
from ...core.model.errors import PolicyError, brief
from ...core.model.layered import changed_keys
from ...core.model.names import ROOT, USER_PREFIX
from ...core.model.records import (
    NO_RULES,
    Asset,
    Effect,
    Entry,
    Level,
    Model,
    Settings,
    Subject,
    Team,
    User,
)

EntryRow = tuple[str, str, str | None]

# Each kind of entry, with its keys and their types. Whatever else is stored might be a limit on
# access that this release would overlook, and erase with its next edit.
_KEYS: dict[str, dict[str, type]] = {
    "settings": {
        "guest_group": str,
        "default_group": str,
        "unknown_assets": str,
        "admin_implies_all": bool,
        "users_asset": str,
    },
    "group": {"parent": str},
    "level": {"name": str, "groups": list},
    "action": {"title": str, "implies": list, "grants": list, "on": list},
    "asset": {"parent": str, "title": str, "level": int, "item": bool, "rules": list},
}


class _Unreadable(PolicyError):
    """Its message already says what to do."""


def to_json(value: object) -> str | None:
    # ASCII only, so the column's character set does not matter.
    return None if value is None else json.dumps(value, separators=(",", ":"))


def from_json(text: str | bytes | None) -> Any:
    return None if text is None else json.loads(text)


def changed_entries(before: Model, after: Model, assets: Iterable[str]) -> Iterator[EntryRow]:
    if before.settings != after.settings:
        yield "settings", "", to_json(writer.settings_entry(after.settings))
    sections: list[tuple[str, Any, Any, Any]] = [
        ("group", before.groups, after.groups, writer.group_entry),
        ("level", before.levels, after.levels, changes.level_entry),
        ("action", before.actions, after.actions, writer.action_entry),
    ]
    for kind, old, new, describe in sections:
        for key in sorted(changed_keys(old, new)):
            yield kind, str(key), to_json(describe(new[key])) if key in new else None
    for name in assets:
        definition = None
        if (asset := after.assets.get(name)) is not None:
            definition = writer.asset_entry(name, asset)
            if asset.rules:
                definition["rules"] = sorted([*key, rule] for key, rule in asset.rules.items())
        yield "asset", name, to_json(definition)


def index_from(base: Index | None, entries: Sequence[EntryRow]) -> Index:
    """Apply entries to `base`, or with no base build the whole policy from them."""
    if base is not None and not entries:
        return base
    model = Model(Settings(), {}, {}, {}, {}) if base is None else base.model.copy()
    try:
        for kind, name, text in entries:
            _apply(model, kind, name, _definition(kind, name, text))
        _check_settings(model)
        return Index(model) if base is None else base.updated(model)
    except _Unreadable:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(repr(error)) from error


def damaged(detail: str) -> PolicyError:
    return _Unreadable(
        f"The flask-assetacl tables do not hold a valid policy ({detail}). "
        "Were they changed by hand? Restore them from a backup."
    )


def unknown(detail: str) -> PolicyError:
    return _Unreadable(
        f"The flask-assetacl tables hold {detail}, which this release does not know. "
        "If a newer release wrote it, run `pip install --upgrade` on flask-assetacl here. "
        "If the tables were changed by hand, restore them from a backup."
    )


def _definition(kind: str, name: str, text: str | None) -> Any:
    if kind not in _KEYS or (kind == "settings" and name):
        raise unknown(f"the entry {brief(name)} of the kind {brief(kind)}")
    if text is None:
        return None
    value = json.loads(text)
    if type(value) is not dict:
        raise unknown(f"{brief(value)} as the {kind} {brief(name)}")
    types = _KEYS[kind]
    for key, held in value.items():
        if type(held) is not types.get(key):
            raise unknown(f"the key {brief(key)} with {brief(held)} in the {kind} {brief(name)}")
    return value


def _check_settings(model: Model) -> None:
    if (choice := model.settings.unknown_assets) not in ("deny", "inherit"):
        raise unknown(f"the setting unknown_assets = {brief(choice)}")
    reader.read_settings(model, writer.settings_entry(model.settings))


def _asset_from(name: str, value: dict[str, Any]) -> Asset:
    rules = {}
    for rule in value.get("rules", ()):
        if type(rule) is not list or len(rule) != 3 or type(rule[2]) is not bool:
            raise unknown(f"the rule {brief(json.dumps(rule))} on {brief(name)}")
        rules[sys.intern(rule[0]), sys.intern(rule[1])] = rule[2]
    parent = value.get("parent")
    is_item = parent is None and name != ROOT
    if value.get("item", False) != is_item or len(rules) != len(value.get("rules", ())):
        raise damaged(f"the asset {brief(name)} contradicts itself")
    return Asset(parent, value.get("title"), value.get("level"), rules or NO_RULES)


def _apply(model: Model, kind: str, name: str, value: Any) -> None:
    if kind == "settings":
        model.settings = Settings(**value)
        return
    key = level_id(name) if kind == "level" else name
    section: dict[Any, Any] = getattr(model, f"{kind}s")
    if value is None:
        section.pop(key, None)
    elif kind == "asset":
        section[key] = _asset_from(name, value)
    elif kind == "group":
        section[key] = value.get("parent")
    elif kind == "level":
        section[key] = Level(value["name"], frozenset(value["groups"]))
    else:
        section[key] = reader.read_action(value)


def level_id(text: str) -> int:
    if not text.isdecimal() or str(int(text)) != text:
        raise unknown(f"the level id {brief(text)}")
    return int(text)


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

    def end_text(entry: Entry) -> str | None:
        return dates.text_of(record.until[entry]) if entry in record.until else None

    for kind, names in (("group", record.groups), ("team", record.teams)):
        yield from (Grant(id, kind, name, "", 1, end_text(Entry(kind, name))) for name in names)
    yield from (Grant(id, "level", str(level), "", 1, None) for level in record.levels)
    for asset in assets:
        for action, allowed in record.rules.get(asset, {}).items():
            end = end_text(Entry("asset", asset, action))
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
            until = None if ends_at is None else end_of(id, kind, ends_at)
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
            record.until[Entry(kind, target, action)] = end_of(id, kind, ends_at)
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


def end_of(id: str, kind: str, text: str) -> datetime:
    if kind != "level":
        with suppress(TypeError, ValueError):
            return read_end(text)
    raise unknown(f"the end {brief(text)} on a grant to {brief(id)} of the kind {brief(kind)}")
