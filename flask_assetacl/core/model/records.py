"""The records that a policy is made of. Once in a policy or a store, none is ever changed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from . import names
from .errors import not_found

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


@dataclass(slots=True)
class User:
    """Everything stored about one user, kept apart so that a store can load it on demand.

    `rules` maps an asset, then an action, to whether it is allowed.
    """

    groups: frozenset[str] = frozenset()
    levels: frozenset[int] = frozenset()
    rules: dict[str, dict[str, bool]] = field(default_factory=dict)
    _kinds: frozenset[tuple[str, bool]] | None = field(default=None, compare=False, repr=False)

    def rule_kinds(self) -> frozenset[tuple[str, bool]]:
        if self._kinds is None:
            self._kinds = frozenset(kind for own in self.rules.values() for kind in own.items())
        return self._kinds


NOBODY = User()


@dataclass(slots=True)
class Model:
    """The part of a policy that all users share. `groups` maps each group to its parent."""

    settings: Settings
    groups: dict[str, str | None]
    levels: dict[int, Level]
    actions: dict[str, Action]
    assets: dict[str, Asset]

    @property
    def users_asset(self) -> str:
        return self.settings.users_asset or DEFAULT_USERS_ASSET

    def copy(self) -> Model:
        return Model(
            self.settings,
            self.groups.copy(),
            self.levels.copy(),
            self.actions.copy(),
            self.assets.copy(),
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

    def ancestry(self, name: str) -> Iterator[str]:
        """Yield an asset and its ancestors."""
        current: str | None = name
        while current is not None:
            yield current
            current = self.assets[current].parent


Users = Mapping[str, User]
