"""The person who asks, and the stored rules that name them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Container, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from ..model import dates
from ..model.names import ADMIN, OWN, ROOT
from ..model.records import NO_USERS, NOBODY, Entry, Subject, Team, Users
from .conditions import Answers
from .decision import NOTHING, Held
from .index import Implications, Index, Kind, held_by, held_from


class Scope(NamedTuple):
    """What a limited identity is confined to. It only ever refuses.

    Each call of `limited_to` adds a list of actions and perhaps a place, and all must hold.
    """

    implications: Implications
    lists: tuple[frozenset[str], ...]
    places: tuple[str, ...]

    def contains(self, held: Held | None) -> bool:
        return held is not None and held.within.issuperset(self.places)

    def admits(self, action: str, held: Held, owner: bool | None, as_twin: bool) -> bool:
        if not self.contains(held) or (owner is False and action.endswith(OWN)):
            return False
        asked = (action, action.removesuffix(OWN)) if as_twin else (action,)
        implies = self.implications.implies
        return all(
            any(implies(each, one, for_owner=bool(owner)) for each in listed for one in asked)
            for listed in self.lists
        )


class Principal:
    """One person at one moment: the rules and levels that name them, their groups or teams.

    `user` and `teams` are their records without the entries that have ended. `is_above_rules`
    is true for a super user even with a `scope`, which makes `is_super_user` false.
    """

    scope: Scope | None = None
    _unlimited: Principal | None = None

    def __init__(
        self,
        index: Index,
        user_id: str | None,
        records: Users = NO_USERS,
        more: Collection[Subject] = (),
        moment: datetime | None = None,
        team_exists: Callable[[Principal, str], bool] | None = None,
        answers: Answers | None = None,
    ) -> None:
        """`records` holds the user's and their teams'. `more` are groups and teams not stored."""
        self.index = index
        self.implications = index.implications
        self.user_id = user_id
        self.records = records
        self.more = more
        self.team_exists = team_exists
        self.answers = Answers() if answers is None else answers
        # Room for what other modules work out from this person alone.
        self.derived: dict[Any, Any] = {}
        user = self.stored = NOBODY if user_id is None else records.get(user_id, NOBODY)
        if user.until:
            user = user.at(moment := moment or dates.now())
        self.user = user
        assigned, teams = user.groups, user.teams
        if more:
            assigned = assigned.union(each for each in more if isinstance(each, str))
            teams = teams.union(each.name for each in more if isinstance(each, Team))
        if user_id is None:
            assigned |= {index.guest_group}
        self.assigned = assigned = assigned or frozenset((index.default_group,))
        self.all_groups, self._ruled_groups, levels, at_root = index.membership(assigned)
        self.levels = levels | user.levels if user.levels else levels
        self.admin_implies_all = user_id is not None and index.model.settings.admin_implies_all
        # No team makes a super user.
        if ROOT in user.rules:
            at_root |= held_from(*user.rules[ROOT].items())
        self.is_super_user = user_id is not None and ADMIN in at_root.allows - at_root.denies
        self.is_above_rules = self.is_super_user
        self.teams = {name: records.get(Team(name), NOBODY) for name in sorted(teams)}
        for name, team in self.teams.items():
            if team.until:
                self.teams[name] = team.at(moment := moment or dates.now())
        # A team is only ever allowed things, so leaving one out lifts no deny.
        self._ruled_teams = [(name, team.rules) for name, team in self.teams.items() if team.rules]
        self._has_personal_rules = bool(user.rules or self._ruled_teams)

    @classmethod
    def of_group(cls, index: Index, group: str) -> Principal:
        """Stand for a logged-in user who is in this group alone. No real user has this id."""
        return cls(index, "", NO_USERS, (group,))

    def at(self, moment: datetime) -> Principal:
        """Return this person as they will be then, if no edit is made meanwhile."""
        given = self.records, self.more, moment, self.team_exists, self.answers
        return Principal(self.index, self.user_id, *given).with_scope(self.scope)

    def ends(self) -> list[datetime]:
        """List the moments still to come at which something of theirs ends."""
        records = (self.user, *self.teams.values())
        return sorted({end for record in records for end in record.ends()})

    def last_moments(self, path: Collection[str]) -> list[datetime]:
        """List, latest first, the last moment of each ended membership or rule on `path`."""
        teams = (self.records.get(Team(name), NOBODY) for name in self.teams)
        ends = {
            end
            for record in (self.stored, *teams)
            for entry, first in record.until.items()
            for end in (first, *(e.until for e in record.rules_of(entry) if e.until))
            if (entry.kind != "asset" or entry.target in path) and end.year > 1
        }
        return [end - dates.TICK for end in sorted(ends.difference(self.ends()), reverse=True)]

    def end_of_membership(self, group: str) -> datetime | None:
        """Return when the last assignment that puts this person in a group ends, if it does."""
        until, lineage = self.user.until, self.index.model.lineage
        if not until or group == self.index.root_group:
            return None
        ends = [
            None if each in self.more else until.get(Entry("group", each))
            for each in self.assigned
            if group in lineage(each)
        ]
        return None if None in ends else max(filter(None, ends), default=None)

    def end_of_team(self, name: str) -> datetime | None:
        return None if Team(name) in self.more else self.user.until.get(Entry("team", name))

    def limited_to(self, actions: frozenset[str], under: str | None) -> Principal:
        _, lists, places = self.scope or (None, (), ())
        if under is not None and under not in places:
            places = (*places, under)
        return self.with_scope(Scope(self.implications, (*lists, actions), places))

    def with_scope(self, scope: Scope | None) -> Principal:
        if scope is None:
            return self
        limited = copy.copy(self)
        limited.scope = scope._replace(implications=self.implications)
        limited._unlimited = self.unlimited
        limited.is_super_user = False
        # `_personal` also marks the places that a scope names.
        limited._has_personal_rules = True
        return limited

    @property
    def unlimited(self) -> Principal:
        return self._unlimited or self

    @property
    def is_confined(self) -> bool:
        """A level by itself is at no place, so someone who is limited to a place holds none."""
        return self.scope is not None and bool(self.scope.places)

    def groups(self) -> frozenset[str]:
        return self.all_groups

    def is_in(self, team: str) -> bool:
        """A team whose row is gone, or in the trash, has no members."""
        return team in self.teams and (self.team_exists is None or self.team_exists(self, team))

    def held(self, name: str) -> Held | None:
        """Return this person's stored rules on an asset of the tree and above it."""
        node = self.index.nodes.get(name) or self.index.node(name)
        if node is None:
            return None
        held = held_by(self._ruled_groups, node.tables)
        while self._has_personal_rules and node is not None:
            if self._ruled_teams or self.scope or node.name in self.user.rules:
                held |= self._personal(node.name)
            node = node.parent
        return held

    def own(self, name: str) -> Held:
        """Return this person's stored rules on one asset or row, with nothing inherited."""
        held = self._personal(name) if self._has_personal_rules else NOTHING
        if name not in self.index.model.assets:
            return held
        as_member = held_by(self._ruled_groups, (self.index.rules_on(name),))
        return held if as_member is NOTHING else held | as_member

    def holds_level(self, level: int | None) -> bool:
        return level in self.levels

    def passes_gates(self, name: str) -> bool:
        """Say whether this person holds every level on an asset of the tree and above it."""
        node = self.index.nodes.get(name) or self.index.node(name)
        return node is not None and node.levels <= self.levels

    def passes_own_gate(self, name: str) -> bool:
        asset = self.index.model.assets.get(name)
        return asset is None or asset.level is None or asset.level in self.levels

    def carriers(self, actions: Container[str] | None = None) -> dict[Kind, list[str]]:
        """List the assets and rows with a rule for this person, by kind: all, or for `actions`."""
        found: dict[Kind, list[str]] = {}
        for team, record in ((None, self.user), *self.teams.items()):
            kinds = [kind for kind in record.rule_kinds() if actions is None or kind[0] in actions]
            for action, allowed in kinds if kinds and (team is None or self.is_in(team)) else ():
                named = [n for n, rules in record.rules.items() if rules.get(action) is allowed]
                found.setdefault((action, allowed), []).extend(named)
        for group in self._ruled_groups:
            for kind, assets in self.index.carriers[group].items():
                if actions is None or kind[0] in actions:
                    found.setdefault(kind, []).extend(assets)
        return found

    def personal_actions(self) -> Iterator[str]:
        """Yield the actions in the records of this person and their teams."""
        for record in (self.user, *self.teams.values()):
            yield from (action for action, _ in record.rule_kinds())

    def _personal(self, name: str) -> Held:
        rules = self.user.rules.get(name)
        held = held_from(*rules.items()) if rules else NOTHING
        for team, shared in self._ruled_teams:
            if name in shared and self.is_in(team):
                held |= held_from(*shared[name].items())
        if self.scope is not None and name in self.scope.places:
            held |= Held(within=frozenset([name]))
        return held
