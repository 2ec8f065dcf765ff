"""The records that a policy is made of. Once in a policy or a store, none is ever changed."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from types import MappingProxyType
from typing import NamedTuple

from . import names
from .errors import not_found
from .layered import Layered, changed_keys

DEFAULT_USERS_ASSET = "users"


class Settings(NamedTuple):
    guest_group: str | None = None
    default_group: str | None = None
    unknown_assets: str = "deny"
    admin_implies_all: bool = True
    users_asset: str | None = None


class Level(NamedTuple):
    name: str
    groups: frozenset[str]


class Action(NamedTuple):
    title: str | None = None
    implies: tuple[str, ...] = ()
    grants: tuple[str, ...] = ()
    on: tuple[str, ...] = ()


GroupRules = dict[tuple[str, str], bool]
NO_RULES: GroupRules = {}


class Asset(NamedTuple):
    """A node of the tree or, with no parent, the root or the rules of one of the app's objects.

    `rules` maps (group, action) to whether it is allowed.
    """

    parent: str | None = None
    title: str | None = None
    level: int | None = None
    rules: GroupRules = NO_RULES


# An object's asset that has come to this is not kept: only its users' records name it.
BARE = Asset()


class Team(NamedTuple):
    """The key of a team's record, which no user id or group's name can be taken for."""

    name: str


# Whom a record is about: a user, by id, or a team.
Subject = str | Team


def subject_order(subject: Subject) -> tuple[bool, str]:
    return (True, subject.name) if isinstance(subject, Team) else (False, subject)


class Entry(NamedTuple):
    """Something in a record that can end: of the kind "group", "team", or "asset" for a rule."""

    kind: str
    target: str
    action: str = ""


class Effect(NamedTuple):
    """An allow or a deny, and its end if it has one."""

    allowed: bool
    until: datetime | None = None

    def outlasts(self, end: datetime | None) -> bool:
        return end is not None and (self.until is None or self.until > end)

    def over(self, earlier: Sequence[Effect]) -> list[Effect]:
        """Return what setting this comes to: it covers an opposite effect that outlasts it."""
        return [self, *(e for e in earlier if e.allowed != self.allowed and e.outlasts(self.until))]


@dataclass(slots=True)
class User:
    """Everything stored about one user, kept apart so that a store can load it on demand.

    `rules` maps an asset, then an action, to whether it is allowed. `until` holds the end, in
    UTC, of the entries that have one. A dated rule may cover one of the opposite effect that
    outlasts it, which waits in `covered`. A team has such a record too, with nothing but allows.
    """

    groups: frozenset[str] = frozenset()
    levels: frozenset[int] = frozenset()
    rules: dict[str, dict[str, bool]] = field(default_factory=dict)
    teams: frozenset[str] = frozenset()
    until: dict[Entry, datetime] = field(default_factory=dict)
    covered: dict[Entry, Effect] = field(default_factory=dict)
    _kinds: Counter[tuple[str, bool]] | None = field(default=None, compare=False, repr=False)
    _ends: list[datetime] | None = field(default=None, compare=False, repr=False)
    _first_end: datetime | None = field(default=None, compare=False, repr=False)
    _current: tuple[int, User] | None = field(default=None, compare=False, repr=False)
    # A copy holds its original's token, and the assets whose rules have been set since.
    _token: object = field(default_factory=object, compare=False, repr=False)
    _copied: tuple[object, set[str]] | None = field(default=None, compare=False, repr=False)

    def at(self, moment: datetime) -> User:
        """Return the record as it counts then: without what has ended, and with what it covered."""
        if self._first_end is None:
            self._first_end = min(self.until.values(), default=None)
        if self._first_end is None or moment < self._first_end:
            return self
        passed, known = bisect_right(self.ends(), moment), self._current
        if known is None or known[0] != passed:
            current = (known[1] if known and known[0] < passed else self).copy()
            # Cheaper to count anew, if anyone asks, than to keep up with thousands of ends.
            current._kinds = current._copied = None
            for entry in [entry for entry, end in current.until.items() if end <= moment]:
                covered = current.covered.get(entry)
                current.drop(entry)
                if covered is not None and covered.outlasts(moment):
                    current.put(entry, covered.until, covered.allowed)
            known = self._current = passed, current
        return known[1]

    def end_of(self, entry: Entry) -> datetime | None:
        """Return the end of a membership, or of the rule that counts first."""
        return self.until.get(entry)

    def ends(self) -> list[datetime]:
        """List, in order, the moments at which `at` changes. Several entries may share one."""
        if self._ends is None:
            later = (effect.until for effect in self.covered.values() if effect.until)
            self._ends = sorted([*self.until.values(), *later])
        return self._ends

    def rules_of(self, entry: Entry) -> tuple[Effect, ...]:
        """Return the rule for one action on one asset, and then the one that it covers."""
        if (allowed := self.rules.get(entry.target, {}).get(entry.action)) is None:
            return ()
        first = Effect(allowed, self.until.get(entry))
        return (first, self.covered[entry]) if entry in self.covered else (first,)

    def rules_on(self, asset: str) -> Iterator[tuple[str, Effect]]:
        """Yield every rule on an asset with its action, covered ones included."""
        for action in self.rules.get(asset, ()):
            for effect in self.rules_of(Entry("asset", asset, action)):
                yield action, effect

    def assets_differing(self, old: User) -> set[str]:
        """Name the assets on which this differs from `old` in a rule, or in its end."""
        if self is old:
            return set()
        if self._copied is not None and self._copied[0] is old._token:
            return {n for n in self._copied[1] if {*self.rules_on(n)} != {*old.rules_on(n)}}
        redated = changed_keys(old.until, self.until) + changed_keys(old.covered, self.covered)
        return {*changed_keys(old.rules, self.rules), *(e.target for e in redated if e.action)}

    def rule_kinds(self) -> Collection[tuple[str, bool]]:
        """Return the (action, allowed) pairs among the rules. A copy does not count them anew."""
        if self._kinds is None:
            self._kinds = Counter(kind for own in self.rules.values() for kind in own.items())
        return self._kinds.keys()

    # The methods below change a record, and are for one that is still being made.

    def copy(self) -> User:
        """The rules on each asset stay shared: replace those, never change them."""
        dated = self.until.copy(), self.covered.copy()
        kinds = None if self._kinds is None else self._kinds.copy()
        new = User(self.groups, self.levels, self.rules.copy(), self.teams, *dated, kinds)
        new._copied = self._token, set()
        return new

    def clear(self) -> None:
        self.groups, self.teams, self.levels = NOBODY.groups, NOBODY.teams, NOBODY.levels
        self.rules, self.until, self.covered = {}, {}, {}
        self._kinds = self._ends = self._first_end = self._current = self._copied = None

    def toggle_level(self, id: int) -> None:
        self.levels ^= {id}
        self._current = None

    def put(self, entry: Entry, until: datetime | None = None, allowed: bool = True) -> None:
        """Add or replace an entry."""
        kind, target, action = entry
        _, *outlasting = Effect(allowed, until).over(self.rules_of(entry))
        self.drop(entry)
        if until is not None:
            self.until[entry] = until
        if outlasting:
            self.covered[entry] = outlasting[0]
        if kind == "asset":
            self.rules[target] = {**self.rules.get(target, {}), action: allowed}
            if self._kinds is not None:
                self._kinds[action, allowed] += 1
        elif kind == "team":
            self.teams |= {target}
        else:
            self.groups |= {target}

    def set_rules(self, entry: Entry, effects: Sequence[Effect]) -> None:
        """Make `rules_of` return these."""
        self.drop(entry)
        for allowed, until in reversed(effects):
            self.put(entry, until, allowed)

    def drop(self, entry: Entry) -> None:
        """Remove an entry, with the rule that it covers."""
        kind, target, action = entry
        self.until.pop(entry, None)
        self.covered.pop(entry, None)
        if kind == "asset":
            own = dict(self.rules.pop(target, ()))
            if (allowed := own.pop(action, None)) is not None and self._kinds is not None:
                self._kinds -= Counter([(action, allowed)])
            if own:
                self.rules[target] = own
            if self._copied is not None:
                self._copied[1].add(target)
        elif kind == "team":
            self.teams -= {target}
        else:
            self.groups -= {target}
        self._current = self._ends = self._first_end = None


NOBODY = User()


@dataclass(slots=True)
class Model:
    """The part of a policy that all users share. `groups` maps each group to its parent."""

    settings: Settings
    groups: MutableMapping[str, str | None]
    levels: dict[int, Level]
    actions: dict[str, Action]
    assets: MutableMapping[str, Asset]

    @property
    def users_asset(self) -> str:
        return self.settings.users_asset or DEFAULT_USERS_ASSET

    def copy(self) -> Model:
        return Model(
            self.settings,
            Layered(self.groups),
            self.levels.copy(),
            self.actions.copy(),
            Layered(self.assets),
        )

    def group(self, name: object) -> str:
        """Return the stored spelling of a group that must exist."""
        if isinstance(name, str) and (stored := names.nfc(name)) in self.groups:
            return stored
        raise not_found("group", name, self.groups)

    def root_group(self) -> str:
        return next(group for group, parent in self.groups.items() if parent is None)

    def lineage(self, group: str) -> Iterator[str]:
        """Yield a group and its ancestors."""
        current: str | None = group
        while current is not None:
            yield current
            current = self.groups[current]

    def in_tree(self, name: str) -> bool:
        return name == names.ROOT or self.assets.get(name, BARE).parent is not None

    def ranking_assets(self) -> list[str]:
        """Name the users asset and all above it: the rules there decide who outranks whom."""
        name = self.users_asset
        return [*self.ancestry(name)] if self.in_tree(name) else [name, names.ROOT]

    def ancestry(self, name: str) -> Iterator[str]:
        """Yield an asset and its ancestors."""
        current: str | None = name
        while current is not None:
            yield current
            current = self.assets[current].parent


Users = Mapping[Subject, User]
NO_USERS: Users = MappingProxyType({})


class Retired(NamedTuple):
    """Names that the policy no longer has, and that the app's rows and guards may still use.

    `levels` holds each former level's name and id. `assets` maps a name to its last parent.
    """

    levels: frozenset[tuple[str, int]] = frozenset()
    assets: Mapping[str, str] = MappingProxyType({})


NOTHING_RETIRED = Retired()
