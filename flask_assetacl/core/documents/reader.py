"""From a policy document to records. Whatever is not understood is an error."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeVar

from ..model import limits, names
from ..model.errors import PolicyError, brief, not_found
from ..model.records import (
    BARE,
    NO_RULES,
    NOTHING_RETIRED,
    Action,
    Asset,
    Effect,
    Entry,
    GroupRules,
    Level,
    Model,
    Retired,
    Settings,
    Subject,
    Team,
    User,
)
from .entries import Listed, read_listed, read_retired
from .values import Misplaced, as_flag, as_list, as_table, at, dotted, first_keys, key_path

FORMATS = (1, 2, 3)

_SECTIONS = ("format", "settings", "groups", "levels", "actions", "assets", "members", "retired")

T = TypeVar("T")


def read(document: object) -> tuple[Model, dict[Subject, User], Retired]:
    if not isinstance(document, Mapping):
        raise PolicyError(f"A policy document is a table of sections, not {brief(document)}.")
    version = document.get("format", FORMATS[-1])
    if type(version) is not int or version not in FORMATS:
        raise PolicyError(
            f"format: This release reads formats 1, 2 and 3, not {brief(version)}. "
            "Write one of those, without quotes, or upgrade flask-assetacl for a newer document."
        )
    as_table(document, _SECTIONS)
    return _Reader(document, version).read()


def read_settings(model: Model, entry: object) -> Settings:
    table = as_table(entry, Settings._fields)
    settings = Settings(**table)
    if settings.unknown_assets not in ("deny", "inherit"):
        raise PolicyError(
            f'unknown_assets is "deny" or "inherit", not {brief(settings.unknown_assets)}.'
        )
    as_flag("admin_implies_all", settings.admin_implies_all)
    users_asset = settings.users_asset
    if users_asset is not None and not model.in_tree(names.asset_name(users_asset)):
        raise not_found("asset", users_asset, model.assets)
    guest, default = settings.guest_group, settings.default_group
    return settings._replace(
        guest_group=None if guest is None else model.group(guest),
        default_group=None if default is None else model.group(default),
    )


def read_action(entry: object) -> Action:
    table = as_table(entry, Action._fields)
    implies, grants = (
        tuple(sorted({names.action_name(name) for name in as_list(table.get(key, ()))}))
        for key in ("implies", "grants")
    )
    on = tuple(sorted({names.asset_name(place) for place in as_list(table.get("on", ()))}))
    return Action(names.title(table.get("title")), implies, grants, on)


def stray_spaces(subjects: Iterable[Subject]) -> Iterator[str]:
    """Describe each id that looks like another, whose denies and groups it does not have."""
    for id in subjects:
        if isinstance(id, str) and (_is_blank(id[0]) or _is_blank(id[-1])):
            meant = id.strip("".join(filter(_is_blank, id)))
            yield (
                f"The user id {id!r} has a stray space, so nothing said of it applies to user "
                f"{meant!r}. Remove the space."
            )


def _is_blank(character: str) -> bool:
    return character.isspace() or unicodedata.category(character) == "Cf"


def _member_id(key: object) -> str:
    """Take a stray space at the start as one at the end: the id is kept, and warned of."""
    if isinstance(key, str) and key != key.lstrip():
        names.stored_user(key.lstrip())
        return names.checked("A user id", key)
    return names.stored_user(key)


class _Reader:
    def __init__(self, document: Mapping[str, Any], version: int) -> None:
        self.document = document
        self.version = version
        self.model = Model(Settings(), {}, {}, {}, {})
        self.users: dict[Subject, User] = {}
        self.level_ids: dict[str, int] = {}
        self.listed_rules: dict[tuple[Subject, Entry, bool], Listed] = {}
        # Equal values are shared, which keeps a large policy small.
        self.rule_keys: dict[tuple[str, str], tuple[str, str]] = {}
        self.memberships: dict[frozenset[str], frozenset[str]] = {}

    def read(self) -> tuple[Model, dict[Subject, User], Retired]:
        model = self.model
        model.groups = dict(self._each("groups", names.group_name, self._group, limits.GROUPS))
        if not model.groups:
            raise PolicyError("groups: A policy needs at least one group, such as Public = {}.")
        for name, parent in model.groups.items():
            if parent is not None:
                at(("groups", name, "parent"), model.group, parent)
        self.level_ids = dict(self._each("levels", names.level_name, self._level, limits.LEVELS))
        model.actions = dict(self._each("actions", names.action_name, self._action, limits.ACTIONS))
        model.assets[names.ROOT] = Asset()
        for name, asset in self._each("assets", names.asset_name, self._asset, limits.ASSETS):
            if asset != BARE:
                model.assets[name] = asset
        for name, asset in model.assets.items():
            if asset.parent is not None and not model.in_tree(asset.parent):
                at(("assets", name, "parent"), self._refuse_parent, asset.parent)
        for id, groups in self._each("members", _member_id, self._member):
            if groups:
                self._user(id).groups = groups
        settings = self.document.get("settings", {})
        model.settings = at(("settings",), lambda entry: read_settings(model, entry), settings)
        self._check_teams()
        if "retired" not in self.document:
            return model, self.users, NOTHING_RETIRED
        at(("retired",), lambda what: self._need_format(2, what), "This section")
        return model, self.users, read_retired(self.document["retired"])

    def _need_format(self, needed: int, what: str) -> None:
        if self.version < needed:
            raise PolicyError(
                f"{what} is not part of format {self.version}. Write format = {needed}."
            )

    def _check_teams(self) -> None:
        """No team makes a super user or a manager of users."""
        guarded = {names.ROOT, self.model.users_asset}
        if self.model.in_tree(self.model.users_asset):
            # The tree has not been checked for cycles yet.
            guarded.update(islice(self.model.ancestry(self.model.users_asset), limits.TREE_DEPTH))
        for team, record in self.users.items():
            if isinstance(team, Team) and (found := record.rules.keys() & guarded):
                raise PolicyError(
                    f"{key_path('assets', min(found))}: The team {team.name!r} cannot have a rule "
                    "on the root, or on or above the users_asset. Use a group."
                )

    def _each(
        self,
        section: str,
        read_name: Callable[[object], str],
        read_entry: Callable[[str, object], T],
        limit: int | None = None,
    ) -> Iterator[tuple[str, T]]:
        entries = at((section,), as_table, self.document.get(section, {}))
        if limit is not None:
            limits.check(len(entries), limit, section)
        seen: set[str] = set()
        for key, entry in entries.items():
            try:
                name = read_name(key)
                if name in seen:
                    raise PolicyError("This name stands twice, in two spellings. Merge the two.")
                seen.add(name)
                value = read_entry(name, entry)
            except Misplaced as error:
                quoted = key_path(section, dotted([key, *error.keys]))
                fix = f"{quoted} = [...]" if section == "members" else f"[{quoted}]"
                raise PolicyError(
                    f"{key_path(section, key)}: {error} If the name has dots, quote it: {fix}"
                ) from None
            except PolicyError as error:
                raise PolicyError(f"{key_path(section, key)}: {error}") from None
            yield name, value

    def _user(self, id: Subject) -> User:
        if id not in self.users:
            self.users[id] = User()
        return self.users[id]

    def _group(self, name: str, entry: object) -> str | None:
        parent = as_table(entry, ("parent",)).get("parent")
        return None if parent is None else names.group_name(parent)

    def _action(self, name: str, entry: object) -> Action:
        action = read_action(entry)
        if "on" in as_table(entry):
            self._need_format(2, "The key on")
        return action

    def _level(self, name: str, entry: object) -> int:
        table = as_table(entry, ("id", "groups"))
        if "id" not in table:
            raise PolicyError("A level needs an id, as in { id = 2, groups = [...] }.")
        id = names.level_id(table["id"])
        if id in self.model.levels:
            raise PolicyError(f"The level {self.model.levels[id].name!r} has the id {id} too.")
        groups = set()
        for subject in as_list(table.get("groups", ())):
            if isinstance(subject, Mapping):
                raise PolicyError("A level lists groups and users by name: no team, and no date.")
            if (user_id := names.subject_user(subject)) is not None:
                self._user(user_id).levels |= {id}
            else:
                groups.add(self._subject_group(subject))
        self.model.levels[id] = Level(name, frozenset(groups))
        return id

    def _asset(self, name: str, entry: object) -> Asset:
        table = as_table(entry, names.ASSET_KEYS)
        parent = table.get("parent")
        is_item = as_flag("item", table.get("item", False))
        if name == names.ROOT and (is_item or parent is not None):
            raise PolicyError("The root has no parent and is no item.")
        if is_item and parent is not None:
            raise PolicyError("An item takes its parent from the app's row. Remove parent or item.")
        if not is_item and name != names.ROOT:
            parent = names.ROOT if parent is None else names.asset_name(parent)
        rules: GroupRules = {}
        self.listed_rules.clear()
        # Denies last: where a subject has both, the deny wins for as long as it lasts.
        for effect in ("allow", "deny"):
            if effect in table:
                try:
                    self._read_rules(name, table[effect], effect == "allow", rules)
                except PolicyError as error:
                    raise PolicyError(f"In {effect}: {error}") from None
        level = table.get("level")
        level_id = None if level is None else self._level_id(level)
        return Asset(parent, names.title(table.get("title")), level_id, rules or NO_RULES)

    def _read_rules(self, asset: str, entry: object, allowed: bool, rules: GroupRules) -> None:
        flags = ["suspends_deny"] if allowed else []
        for key, subjects in as_table(entry).items():
            if isinstance(subjects, dict):
                fix = key_path(dotted([key, *first_keys(subjects, ())]))
                raise PolicyError(
                    f"{brief(key)} holds a table, not a list of groups. "
                    f"If the action has dots, quote it: {fix} = [...] "
                    "A team or a date goes inside a list, as in [{ team = ... }]."
                )
            action = names.action_name(key)
            for subject in as_list(subjects):
                if isinstance(subject, dict):
                    listed = self._listed(subject, ("group", "user", "team"), *flags)
                    if listed.kind != "group":
                        self._put_rule(listed, Entry("asset", asset, action), allowed)
                        continue
                    if listed.until is not None:
                        raise PolicyError(
                            f"A rule for the group {listed.name!r} cannot end. "
                            "Put the date on its members, or on a rule for a user."
                        )
                    subject = listed.name
                if (user_id := names.subject_user(subject)) is not None:
                    self._put_rule(Listed("user", user_id), Entry("asset", asset, action), allowed)
                else:
                    rule = self._subject_group(subject), action
                    rules[self.rule_keys.setdefault(rule, rule)] = allowed

    def _listed(self, table: Mapping[str, Any], kinds: tuple[str, ...], *flags: str) -> Listed:
        self._need_format(2, "A table in a list")
        return read_listed(table, kinds, *flags)

    def _put_rule(self, listed: Listed, entry: Entry, allowed: bool) -> None:
        if listed.kind == "team" and not allowed:
            raise PolicyError(f"The team {listed.name!r} can only be allowed things. Use a group.")
        subject = Team(listed.name) if listed.kind == "team" else listed.name
        record, effect = self._user(subject), Effect(allowed, listed.until)
        _require_same(listed, self.listed_rules.setdefault((subject, entry, allowed), listed))
        if listed.suspends_deny:
            self._need_format(3, "The key suspends_deny")
        allow = None if allowed else self.listed_rules.get((subject, entry, True))
        if allow is not None and listed.until not in (None, allow.until):
            self._need_format(3, "An allow and a deny with different ends for one user")
        if allow is not None and allow.suspends_deny:
            record.set_rules(entry, Effect(True, allow.until).over([effect]))
        else:
            record.put(entry, listed.until, allowed)

    def _subject_group(self, subject: object) -> str:
        if type(subject) is int:
            raise PolicyError(
                f'{brief(subject)} is no group\'s name. For a user, write "user:{brief(subject)}".'
            )
        return self.model.group(subject)

    def _level_id(self, level: object) -> int:
        if type(level) is int and level in self.model.levels:
            return level
        if isinstance(level, str) and names.nfc(level) in self.level_ids:
            return self.level_ids[names.nfc(level)]
        raise not_found("level", level, self.level_ids)

    def _refuse_parent(self, parent: str) -> None:
        if parent in self.document["assets"]:
            raise PolicyError(f"{parent!r} is an item, and an item has no children.")
        raise not_found("asset", parent, self.model.assets)

    def _member(self, id: str, entry: object) -> frozenset[str]:
        if isinstance(entry, dict):
            raise Misplaced("Expected a list of groups.", first_keys(entry, ()))
        memberships: dict[Entry, Listed] = {}
        for item in as_list(entry):
            listed = self._listed(item, ("group", "team")) if isinstance(item, dict) else None
            if listed is None or listed.kind == "group":
                group = self.model.group(item if listed is None else listed.name)
                listed = Listed("group", group, listed and listed.until)
            _require_same(listed, memberships.setdefault(Entry(*listed[:2]), listed))
        for membership, (_, _, until, _) in memberships.items():
            if until is not None or membership.kind == "team":
                self._user(id).put(membership, until)
        groups = frozenset(target for kind, target, _ in memberships if kind == "group")
        return self.memberships.setdefault(groups, groups)


def _require_same(listed: Listed, earlier: Listed) -> None:
    if listed != earlier:
        raise PolicyError(
            f"The {listed.kind} {listed.name!r} stands twice, with different ends. Keep one."
        )
