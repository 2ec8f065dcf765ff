"""Between the policy's records and the rows that hold them."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...core.checking.index import Index
from ...core.documents import reader, writer
from ...core.drafts import changes
from ...core.model.errors import PolicyError, brief
from ...core.model.layered import changed_keys
from ...core.model.names import ROOT
from ...core.model.records import NO_RULES, Asset, Level, Model, Settings

Entry = tuple[str, str, str | None]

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


def changed_entries(before: Model, after: Model, assets: Iterable[str]) -> Iterator[Entry]:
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


def index_from(base: Index | None, entries: Sequence[Entry]) -> Index:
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
