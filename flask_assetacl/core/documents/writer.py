"""From records back to a policy document, in a stable order."""

import json
from typing import Any

from ..model.names import ROOT, USER_PREFIX
from ..model.records import (
    BARE,
    NOTHING_RETIRED,
    Action,
    Asset,
    Entry,
    Model,
    Retired,
    Settings,
    Team,
    User,
    Users,
    subject_order,
)
from ..model.verdict import effect_of
from .entries import Listed, retired_entry
from .values import key_path


def document(model: Model, users: Users, retired: Retired = NOTHING_RETIRED) -> dict[str, Any]:
    """Write the lowest format that loses nothing."""
    level_users: dict[int, list[str]] = {}
    personal: dict[str, list[tuple[Listed, str, bool]]] = {}
    members = {}
    for subject in sorted(users, key=subject_order):
        record = users[subject]
        kind, person = ("team", subject.name) if isinstance(subject, Team) else ("user", subject)
        for level in record.levels:
            level_users.setdefault(level, []).append(USER_PREFIX + person)
        for name in record.rules:
            for action, (allowed, until) in record.rules_on(name):
                covered = record.covered.get(Entry("asset", name, action))
                listed = Listed(
                    kind, person, until, allowed and covered is not None and not covered.allowed
                )
                personal.setdefault(name, []).append((listed, action, allowed))
        if record.groups or record.teams:
            members[person] = _memberships(record)

    assets = {}
    for name in [ROOT, *sorted({*model.assets, *personal} - {ROOT})]:
        asset = model.assets.get(name, BARE)
        entry = assets[name] = asset_entry(name, asset)
        if asset.level is not None:
            entry["level"] = model.levels[asset.level].name
        groups = [(Listed("group", g), action, rule) for (g, action), rule in asset.rules.items()]
        for each, action, allowed in sorted(groups + personal.get(name, []), key=_rule_order):
            entry.setdefault(effect_of(allowed), {}).setdefault(action, []).append(each.spelled())

    sections = {
        "settings": settings_entry(model.settings),
        "groups": {name: group_entry(model.groups[name]) for name in sorted(model.groups)},
        "levels": {
            level.name: {"id": id, "groups": sorted(level.groups) + level_users.get(id, [])}
            for id, level in sorted(model.levels.items())
        },
        "actions": {name: action_entry(model.actions[name]) for name in sorted(model.actions)},
        "assets": assets,
        "members": members,
        "retired": retired_entry(retired),
    }
    needs_format_2 = (
        sections["retired"]
        or any(action.on for action in model.actions.values())
        or any(isinstance(person, Team) or it.teams or it.until for person, it in users.items())
    )
    filled = {name: section for name, section in sections.items() if section}
    needs_format_3 = any(record.covered for record in users.values())
    return {"format": 3 if needs_format_3 else 2 if needs_format_2 else 1, **filled}


def _memberships(user: User) -> list[object]:
    return [
        Listed(kind, name, user.until.get(Entry(kind, name))).spelled()
        for kind, listed in (("group", user.groups), ("team", user.teams))
        for name in sorted(listed)
    ]


def _rule_order(rule: tuple[Listed, str, bool]) -> tuple[object, ...]:
    (kind, name, *_), action, allowed = rule
    return not allowed, action, kind == "team", USER_PREFIX + name if kind == "user" else name


def settings_entry(settings: Settings) -> dict[str, Any]:
    return {key: value for key, value in settings._asdict().items() if value is not None}


def group_entry(parent: str | None) -> dict[str, Any]:
    return {} if parent is None else {"parent": parent}


def action_entry(action: Action) -> dict[str, Any]:
    entry = {key: value for key, value in action._asdict().items() if value}
    return {key: value if key == "title" else list(value) for key, value in entry.items()}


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
        elif section == "retired":
            lines += ["", "[retired]", *_pairs({k: v for k, v in entries.items() if k != "assets"})]
            if "assets" in entries:
                lines += ["", "[retired.assets]", *_pairs(entries["assets"])]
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
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    # Names hold no control characters, so JSON's spelling is also TOML's.
    return json.dumps(value, ensure_ascii=False)
