"""From records back to a policy document, in a stable order."""

import json
from typing import Any

from ..model.names import ROOT, USER_PREFIX
from ..model.records import BARE, Action, Asset, Model, Settings, Users
from ..model.verdict import effect_of
from .reader import FORMAT
from .values import key_path


def document(model: Model, users: Users) -> dict[str, Any]:
    level_users: dict[int, list[str]] = {}
    personal: dict[str, list[tuple[str, str, bool]]] = {}
    for id in sorted(users):
        for level in users[id].levels:
            level_users.setdefault(level, []).append(USER_PREFIX + id)
        for name, rules in users[id].rules.items():
            personal.setdefault(name, []).extend((USER_PREFIX + id, *r) for r in rules.items())

    assets = {}
    for name in [ROOT, *sorted((model.assets.keys() | personal.keys()) - {ROOT})]:
        asset = model.assets.get(name, BARE)
        entry = assets[name] = asset_entry(name, asset)
        if asset.level is not None:
            entry["level"] = model.levels[asset.level].name
        listed = [(*key, allowed) for key, allowed in asset.rules.items()] + personal.get(name, [])
        for subject, action, allowed in sorted(listed, key=lambda r: (not r[2], r[1], r[0])):
            entry.setdefault(effect_of(allowed), {}).setdefault(action, []).append(subject)

    sections = {
        "settings": settings_entry(model.settings),
        "groups": {name: group_entry(model.groups[name]) for name in sorted(model.groups)},
        "levels": {
            level.name: {"id": id, "groups": sorted(level.groups) + level_users.get(id, [])}
            for id, level in sorted(model.levels.items())
        },
        "actions": {name: action_entry(model.actions[name]) for name in sorted(model.actions)},
        "assets": assets,
        "members": {id: sorted(users[id].groups) for id in sorted(users) if users[id].groups},
    }
    return {"format": FORMAT, **{name: section for name, section in sections.items() if section}}


def settings_entry(settings: Settings) -> dict[str, Any]:
    return {key: value for key, value in settings._asdict().items() if value is not None}


def group_entry(parent: str | None) -> dict[str, Any]:
    return {} if parent is None else {"parent": parent}


def action_entry(action: Action) -> dict[str, Any]:
    entry = {"title": action.title, "implies": list(action.implies), "grants": list(action.grants)}
    return {key: value for key, value in entry.items() if value}


def asset_entry(name: str, asset: Asset) -> dict[str, Any]:
    """Describe an asset without its rules, and with its level by id."""
    entry = {"parent": asset.parent, "title": asset.title, "level": asset.level}
    if asset.parent is None and name != ROOT:
        entry["item"] = True
    return {key: value for key, value in entry.items() if value is not None}


def to_toml(policy_document: dict[str, Any]) -> str:
    """Lay a document out as people write it, with a header per asset and a line per action."""
    lines = [f"format = {policy_document['format']}"]
    for section, entries in policy_document.items():
        if section == "assets":
            for name, entry in entries.items():
                lines += ["", f"[assets.{_key(name)}]"]
                for key, value in entry.items():
                    if isinstance(value, dict):
                        lines += [f"{key}.{pair}" for pair in _pairs(value)]
                    else:
                        lines.append(f"{key} = {_value(value)}")
        elif section != "format":
            lines += ["", f"[{section}]", *_pairs(entries)]
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if key_path(name) == name else _value(name)


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pairs(value)) + " }" if value else "{}"
    # Names hold no control characters, so JSON's spelling is also TOML's.
    return json.dumps(value, ensure_ascii=False)
