"""What later formats add: tables that name a team or carry a date, and retired names."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from ..model import dates, names
from ..model.errors import PolicyError, brief
from ..model.records import Retired
from .values import as_flag, as_list, as_table, at

_READ_NAME = {"group": names.group_name, "user": names.stored_user, "team": names.asset_name}
_EXAMPLE_DATE = "2030-01-31T18:00:00Z"


class Listed(NamedTuple):
    """An item of a list. `kind` is "group", "user" or "team".

    `suspends_deny` marks a dated allow that counts before the same user's deny.
    """

    kind: str
    name: str
    until: datetime | None = None
    suspends_deny: bool = False

    def spelled(self) -> str | dict[str, object]:
        """Spell it as format 1 does, wherever that can."""
        if self.until is not None:
            table = {self.kind: self.name, "until": dates.text_of(self.until)}
            return {**table, "suspends_deny": True} if self.suspends_deny else {**table}
        if self.kind == "team":
            return {"team": self.name}
        return names.USER_PREFIX + self.name if self.kind == "user" else self.name


def read_listed(table: Mapping[str, Any], kinds: tuple[str, ...], *flags: str) -> Listed:
    as_table(table, (*kinds, "until", *flags), is_named=False)
    named = [kind for kind in kinds if kind in table]
    if len(named) != 1:
        raise PolicyError(f"A table in this list has exactly one of the keys {', '.join(kinds)}.")
    (kind,) = named
    until = _read_date(table["until"]) if "until" in table else None
    suspends_deny = as_flag("suspends_deny", table.get("suspends_deny", False))
    if suspends_deny and (kind != "user" or until is None):
        raise PolicyError("suspends_deny goes with the keys user and until.")
    return Listed(kind, _READ_NAME[kind](table[kind]), until, suspends_deny)


def _read_date(value: object) -> datetime | None:
    moment = value
    if isinstance(value, str):
        try:
            moment = datetime.fromisoformat(value)
        except ValueError:
            moment = None
    if not isinstance(moment, datetime) or moment.utcoffset() is None:
        shown = value.isoformat() if isinstance(value, date) else brief(value)
        raise PolicyError(
            f"until is a date with a time and a time zone, such as {_EXAMPLE_DATE}, not {shown}."
        )
    return dates.checked(moment)


def read_retired(section: object) -> Retired:
    table = at(
        ("retired",), lambda value: as_table(value, Retired._fields, is_named=False), section
    )
    levels = at(("retired", "levels"), _retired_levels, table.get("levels", ()))
    assets = at(("retired", "assets"), _retired_assets, table.get("assets", {}))
    return Retired(levels, assets)


def _retired_levels(value: object) -> frozenset[tuple[str, int]]:
    tables = [as_table(level, ("id", "name"), is_named=False) for level in as_list(value)]
    return frozenset((names.level_name(t.get("name")), names.level_id(t.get("id"))) for t in tables)


def _retired_assets(value: object) -> dict[str, str]:
    assets = {}
    for name, parent in as_table(value).items():
        if not isinstance(parent, str):
            raise PolicyError(
                f"{brief(name)} takes the name of its last parent, not {brief(parent)}. "
                "A name with dots needs quotes."
            )
        assets[names.asset_name(name)] = names.asset_name(parent)
    return assets


def retired_entry(retired: Retired) -> dict[str, Any]:
    levels = sorted(retired.levels, key=lambda level: level[::-1])
    entry = {
        "levels": [{"id": id, "name": name} for name, id in levels],
        "assets": dict(sorted(retired.assets.items())),
    }
    return {key: value for key, value in entry.items() if value}
