"""From the rows of a Joomla site's access tables to a policy."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from ..core.documents import files
from ..core.documents.policy import Policy
from ..core.model import limits, names, trees
from ..core.model.errors import PolicyError, brief
from . import inheritance
from .inheritance import BOUNDS, Row

COLUMNS = {
    "usergroups": ("id", "parent_id", "title"),
    "viewlevels": ("id", "title", "rules"),
    "assets": ("id", "parent_id", "name", "rules"),
    "user_usergroup_map": ("user_id", "group_id"),
}
_PUBLIC_LEVEL = 1
_USERS_ASSET = "com_users"
_MOST_PROBLEMS_SHOWN = 50


def from_tables(
    tables: Mapping[str, Iterable[Row]],
    guest_usergroup: int = 1,
    *,
    on_dropped: Callable[[str], object] | None = None,
) -> Policy:
    """Return a policy that answers as the Joomla site does.

    `tables` holds the rows of `assets`, `usergroups`, `viewlevels` and `user_usergroup_map`.
    Include the groups' `lft` and `rgt`, so that a tree that they contradict is refused.
    An entry that Joomla ignores, such as one for a deleted group, is dropped with a warning or a
    call to `on_dropped`. So is the earlier of two equal keys in one row's rules, as in PHP.

    A negative id in a rule or level becomes "user:<id>". Groups or levels with equal titles get
    their ids, as in "Editors (12)". Level 1 is open to everyone, whatever its rules say.
    A `PolicyError` lists orphans, cycles, rules that are not JSON, and assets below one of another
    component, where Joomla stops inheriting.
    """
    site = _Site(tables)
    policy = Policy.from_dict(site.document(guest_usergroup))
    for message in site.dropped:
        if on_dropped is None:
            warnings.warn(message, stacklevel=2)
        else:
            on_dropped(message)
    return policy


class _Site:
    def __init__(self, tables: Mapping[str, Iterable[Row]]) -> None:
        self.problems: list[str] = []
        self.cures: list[str] = []
        self.dropped: list[str] = []
        self.rows = {table: list(self._read(tables, table)) for table in COLUMNS}
        self._stop_on_problems()
        self.group_names = _unique_titles(self.rows["usergroups"], "Group")

    def document(self, guest_usergroup: int) -> dict[str, Any]:
        root_group = self._check_tree("usergroups")
        if not self.problems:
            self._check_bounds(root_group)
        root_asset = self._check_tree("assets")
        for row, problem in inheritance.misplaced_assets(self.rows["assets"], root_asset):
            self._problem("assets", row, problem)
        self._by_id("viewlevels")
        guest_group = self.group_names.get(_integer(guest_usergroup) or 0)
        if guest_group is None:
            self.problems.append(f"guest_usergroup {brief(guest_usergroup)} is no group's id")
            self.cures.append(
                "Name the guests' group with --guest-group, or guest_usergroup= in Python. "
                f"The root group has the id {root_group}."
            )
        assets = self._assets(root_asset)
        levels = self._levels(root_group)
        self._stop_on_problems()

        settings = {
            "guest_group": guest_group,
            "unknown_assets": "inherit",
            "admin_implies_all": False,
            "users_asset": _USERS_ASSET,
        }
        # Joomla answers for a missing component with the root's rules; so does an empty asset.
        assets.setdefault(_USERS_ASSET, {})
        groups = {
            self.group_names[row["id"]]: {"parent": self.group_names.get(row["parent_id"])}
            for row in self.rows["usergroups"]
        }
        members: dict[str, list[str]] = {}
        for row in self.rows["user_usergroup_map"]:
            user, group = row["user_id"], row["group_id"]
            if group in self.group_names:
                members.setdefault(str(user), []).append(self.group_names[group])
            else:
                self.dropped.append(f"Dropped user {user}'s membership of deleted group {group}.")
        sections = {"groups": groups, "levels": levels, "assets": assets, "members": members}
        return {"settings": settings, **sections}

    def _read(self, tables: object, table: str) -> Iterator[dict[str, Any]]:
        rows = tables.get(table) if isinstance(tables, Mapping) else None
        if not isinstance(rows, Iterable) or isinstance(rows, str | Mapping):
            self.problems.append(f"the table {table} is missing, or is not a list of rows")
            return
        for number, row in enumerate(rows, 1):
            missing = [c for c in COLUMNS[table] if not isinstance(row, Mapping) or c not in row]
            if missing:
                self.problems.append(f"{table}, row number {number}: no {', '.join(missing)}")
                continue
            read = dict(row)
            for column in (c for c in COLUMNS[table] if c.endswith("id")):
                value = read[column] = _integer(row[column])
                if value is None or value < (0 if column == "parent_id" else 1):
                    self.problems.append(
                        f"{table}, row number {number}: {column} is {brief(row[column])}"
                    )
            yield read

    def _stop_on_problems(self) -> None:
        if self.problems:
            lines = self.problems[:_MOST_PROBLEMS_SHOWN]
            if more := len(self.problems) - len(lines):
                lines.append(f"and {more:,} more")
            heading = "Mend these Joomla rows, then import again:"
            raise PolicyError("\n".join([heading, *(f"- {line}" for line in lines), *self.cures]))

    def _problem(self, table: str, row: Row, what: str) -> None:
        self.problems.append(f"{_label(table, row)}: {what}")

    def _by_id(self, table: str) -> dict[int, Row]:
        by_id: dict[int, Row] = {}
        for row in self.rows[table]:
            if by_id.setdefault(row["id"], row) is not row:
                self._problem(table, row, "another row has this id")
        return by_id

    def _check_tree(self, table: str) -> int:
        """Report what keeps the rows from being one tree, and return the root's id."""
        by_id = self._by_id(table)
        tops = [id for id, row in by_id.items() if row["parent_id"] not in by_id]
        roots = [id for id in tops if by_id[id]["parent_id"] == 0]
        root = min(roots, key=lambda id: (by_id[id].get("name") != "root.1", id), default=0)
        if not root:
            self.problems.append(f"{table}: no row is the root, with parent_id 0")
        children = trees.children_of((id, row["parent_id"]) for id, row in by_id.items())
        reached = {id for top in tops for id in trees.top_down(top, children)}
        for id, row in by_id.items():
            if id not in reached:
                self._problem(table, row, f"its parent {row['parent_id']} leads into a cycle")
            elif id != root and row["parent_id"] not in by_id:
                self._problem(table, row, f"an orphan: its parent {row['parent_id']} is missing")
        return root

    def _check_bounds(self, root: int) -> None:
        rows = self.rows["usergroups"]
        if not any(column in row for row in rows for column in BOUNDS):
            return
        for row in rows:
            row.update({column: _integer(row.get(column)) for column in BOUNDS})
            if any(row[column] is None for column in BOUNDS):
                self._problem("usergroups", row, "lft and rgt are not both whole numbers")
        if not self.problems:
            for group, problem in inheritance.misplaced_groups(rows, root):
                self._problem("usergroups", group, problem)
        if self.problems:
            self.cures.append(inheritance.REBUILD_GROUPS)

    def _assets(self, root: int) -> dict[str, Any]:
        rows = self.rows["assets"]
        asset_names = {row["id"]: names.ROOT if row["id"] == root else row["name"] for row in rows}
        assets: dict[str, Any] = {}
        for row in rows:
            try:
                name = names.asset_name(asset_names[row["id"]])
                if name in assets:
                    raise PolicyError("another row has this name")
                assets[name] = {
                    "parent": asset_names.get(row["parent_id"]),
                    "title": _tidy(row.get("title")),
                    **self._rules(row),
                }
            except PolicyError as error:
                self._problem("assets", row, str(error))
        return assets

    def _rules(self, row: Row) -> dict[str, Any]:
        effects: dict[str, dict[str, list[str]]] = {}
        for action, entries in _object(self._decoded("assets", row)).items():
            for id, value in _object(entries).items():
                if value not in (0, 1, "0", "1"):
                    raise PolicyError(f"the rule for {brief(action)} is {brief(value)}, not 0 or 1")
                if subject := self._subject(id, "assets", row):
                    effect = effects.setdefault("allow" if int(value) else "deny", {})
                    effect.setdefault(names.action_name(action), []).append(subject)
        return effects

    def _levels(self, root_group: int) -> dict[str, Any]:
        rows = self.rows["viewlevels"]
        if not any(row["id"] == _PUBLIC_LEVEL for row in rows):
            rows = [{"id": _PUBLIC_LEVEL, "title": "Public"}, *rows]
        titles = _unique_titles(rows, "Level")
        levels = {}
        for row in rows:
            try:
                is_public = row["id"] == _PUBLIC_LEVEL
                ids = [root_group] if is_public else self._decoded("viewlevels", row)
                if not isinstance(ids, list):
                    raise PolicyError("its rules are not a JSON list")
                subjects = [self._subject(id, "viewlevels", row) for id in ids]
                levels[titles[row["id"]]] = {"id": row["id"], "groups": [s for s in subjects if s]}
            except PolicyError as error:
                self._problem("viewlevels", row, str(error))
        return levels

    def _decoded(self, table: str, row: Row) -> object:
        def as_php_reads(pairs: files.Pairs) -> dict[str, Any]:
            last = dict(pairs)
            for key in (key for key, value in pairs if value != last[key]):
                where = _label(table, row)
                self.dropped.append(f"Dropped the earlier of two {brief(key)} in {where}.")
            return last

        rules = row["rules"]
        if not isinstance(rules, str):
            raise PolicyError(f"its rules are {brief(rules)}, not JSON text")
        return files.parse_json(rules, as_php_reads) if rules.strip() else []

    def _subject(self, value: object, table: str, row: Row) -> str | None:
        id = _integer(value)
        if id is None:
            raise PolicyError(f"its rules name {brief(value)}, which is not an id")
        if id < 0:
            return f"{names.USER_PREFIX}{-id}"
        if id not in self.group_names:
            self.dropped.append(f"Dropped an entry for deleted group {id} in {_label(table, row)}.")
        return self.group_names.get(id)


def _label(table: str, row: Row) -> str:
    return f"{table} id {row['id']} ({brief(row.get('name', row.get('title')))})"


def _integer(value: object) -> int | None:
    if isinstance(value, str) and re.fullmatch("0|-?[1-9][0-9]{0,17}", value):
        return int(value)
    return value if type(value) is int and abs(value) < 2**63 else None


def _object(value: object) -> dict[str, Any]:
    # PHP writes an empty object as [].
    if value == []:
        return {}
    if not isinstance(value, dict):
        raise PolicyError(f"its rules hold {brief(value)} where a JSON object should be")
    return value


def _tidy(title: object) -> str:
    text = names.nfc(title) if isinstance(title, str) else ""
    words = re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split()
    # Leave room for the id that tells equal titles apart.
    return " ".join(words)[: limits.NAME_LENGTH - 55].strip()


def _unique_titles(rows: Iterable[Row], noun: str) -> dict[int, str]:
    """Joomla lets titles repeat. Each of those gets its id, so that none passes for the other."""
    titles = {row["id"]: _tidy(row["title"]) or noun for row in rows}
    for id, title in titles.items():
        if title.startswith(names.USER_PREFIX):
            titles[id] = f"{noun} {title}"
    while True:
        counts = Counter(titles.values())
        if len(counts) == len(titles):
            return titles
        titles = {id: f"{t} ({id})" if counts[t] > 1 else t for id, t in titles.items()}
