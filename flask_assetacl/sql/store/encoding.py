"""Between the policy's records and the rows that hold them."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC
from typing import Any

from ...core.checking import reindex
from ...core.checking.index import Index
from ...core.documents import writer
from ...core.drafts import changes
from ...core.model.errors import PolicyError
from ...core.model.records import NO_RULES, Action, Asset, Level, Model, Settings, User

Entry = tuple[str, str, str | None]
Grant = tuple[str, str, str, str, int]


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
        for key in changes.changed_keys(old, new):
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
            _apply(model, kind, name, from_json(text))
        if base is None:
            return Index(model)
        return reindex.updated(base, model, [name for kind, name, _ in entries if kind == "asset"])
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(repr(error)) from error


def damaged(detail: str) -> PolicyError:
    return PolicyError(
        f"The flask-assetacl tables do not hold a valid policy ({detail}). "
        "Were they changed by hand? Restore them from a backup."
    )


def _apply(model: Model, kind: str, name: str, value: Any) -> None:
    if kind == "settings":
        model.settings = Settings(**value)
        return
    key = int(name) if kind == "level" else name
    section: dict[Any, Any] = getattr(model, f"{kind}s")
    if value is None:
        section.pop(key, None)
    elif kind == "asset":
        rules = {(sys.intern(g), sys.intern(a)): rule for g, a, rule in value.get("rules", ())}
        section[key] = Asset(
            value.get("parent"), value.get("title"), value.get("level"), rules or NO_RULES
        )
    elif kind == "group":
        section[key] = value.get("parent")
    elif kind == "level":
        section[key] = Level(value["name"], frozenset(value["groups"]))
    else:
        implies, grants = (tuple(value.get(field, ())) for field in ("implies", "grants"))
        section[key] = Action(value.get("title"), implies, grants)


def grants_of(id: str, user: User) -> set[Grant]:
    return {
        *((id, "group", group, "", 1) for group in user.groups),
        *((id, "level", str(level), "", 1) for level in user.levels),
        *(
            (id, "asset", asset, action, int(allowed))
            for asset, rules in user.rules.items()
            for action, allowed in rules.items()
        ),
    }


def users_from(model: Model, grants: Iterable[Grant]) -> dict[str, User]:
    users: dict[str, User] = {}
    for id, kind, target, action, allowed in grants:
        user = users.get(id) or users.setdefault(id, User())
        if kind == "asset":
            user.rules.setdefault(target, {})[action] = allowed == 1
        elif kind == "group" and target in model.groups:
            user.groups |= {target}
        elif kind == "level" and target.isdecimal() and int(target) in model.levels:
            user.levels |= {int(target)}
        else:
            raise damaged(f"user {id!r} has the unknown {kind} {target!r}")
    return users


def change_from(row: Any) -> changes.Change:
    id, _, at, actor, kind, name, subject, action, old, new = row
    sides = from_json(old), from_json(new)
    return changes.Change(id, at.replace(tzinfo=UTC), actor, kind, name, subject, action, *sides)
