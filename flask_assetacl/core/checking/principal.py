"""What the decision needs to know about the person asking."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from ..model import dates
from ..model.limits import NAME_LENGTH
from ..model.names import ROOT
from ..model.records import NO_USERS, NOBODY, Entry, Subject, Team, User, Users
from .index import Index, Node
from .masks import ADMIN_ALLOW, ADMIN_RULES, Kind
from .packing import TruthTables
from .scope import Scope

_NO_TEAMS: Mapping[str, User] = {}


class Principal:
    """One person at one moment: the rules and levels that name them, their groups or teams.

    `user` and `teams` are their records without the entries that have ended. `is_above_rules`
    stays true for a super user with a `scope`, whom the rest of the package treats as no such.
    `own_bits` has every kind of rule in `own_tables`.
    """

    __slots__ = (
        "admin_implies_all",
        "all_groups",
        "assigned",
        "index",
        "is_above_rules",
        "is_super_user",
        "levels",
        "masks",
        "more",
        "number",
        "own_bits",
        "own_tables",
        "packed_groups",
        "records",
        "ruled_groups",
        "scope",
        "stored",
        "teams",
        "truth_tables",
        "user",
        "user_id",
    )

    def __init__(
        self,
        index: Index,
        user_id: str | None,
        records: Users = NO_USERS,
        more: Collection[Subject] = (),
        moment: datetime | None = None,
    ) -> None:
        """`records` holds the user's and their teams'. `more` are groups and teams not stored."""
        self.index = index
        self.user_id = user_id
        self.number: int | None = None
        self.records = records
        self.more = more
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
        membership = index.membership(assigned)
        self.all_groups, self.ruled_groups, self.packed_groups, levels, at_root = membership
        self.levels = levels | user.levels if user.levels else levels
        self.masks = index.masks
        self.scope: Scope | None = None
        self.admin_implies_all = user_id is not None and index.model.settings.admin_implies_all
        self.own_tables: tuple[dict[str, dict[str, bool]], ...] = ()
        self.own_bits = 0
        self.teams = _NO_TEAMS
        if user.rules:
            self._hold(user)
            at_root |= self.personal(ROOT)
        # Before the teams are taken in: none makes a super user.
        self.is_super_user = user_id is not None and at_root & ADMIN_RULES == ADMIN_ALLOW
        self.is_above_rules = self.is_super_user
        if index.packing is None or self.is_super_user:
            self.truth_tables: TruthTables = {}
        else:
            self.truth_tables = index.packing.truth_tables[self.admin_implies_all]
        if teams:
            found = self.teams = {name: records.get(Team(name), NOBODY) for name in sorted(teams)}
            for name, team in found.items():
                if team.until:
                    team = found[name] = team.at(moment := moment or dates.now())
                if team.rules:
                    self._hold(team)

    @classmethod
    def of_group(cls, index: Index, group: str) -> Principal:
        """Stand for a logged-in user who is in this group alone. No real user has this id."""
        return cls(index, "", NO_USERS, (group,))

    def at(self, moment: datetime) -> Principal:
        """Return this person as they will be then, if no edit is made meanwhile."""
        who = Principal(self.index, self.user_id, self.records, self.more, moment)
        if self.scope is not None:
            who._confine(self.scope)
        return who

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
        lists, places = (self.scope.lists, self.scope.places) if self.scope else ((), ())
        limited = copy.copy(self)
        if under is not None:
            places = (*places, under)
        limited._confine(Scope(self.index, (*lists, actions), places))
        return limited

    @property
    def is_confined(self) -> bool:
        """A level by itself is at no place, so someone who is limited to a place holds none."""
        return self.scope is not None and bool(self.scope.places)

    def id_as_number(self) -> int | None:
        """Return the integer that is spelt as this user's id, if any, and keep it in `number`."""
        id = self.user_id or ""
        if id.removeprefix("-").isdecimal() and len(id) <= NAME_LENGTH and f"{int(id)}" == id:
            self.number = int(id)
        return self.number

    def groups(self) -> frozenset[str]:
        return self.all_groups

    def held(self, name: str) -> int | None:
        """Return this person's rules on an asset of the tree and above it."""
        node = self.index.nodes.get(name) or self.index.node(name)
        return None if node is None else self.held_at(node)

    def held_at(self, node: Node) -> int:
        if (packing := self.index.packing) is not None:
            carried = ((node.packed & self.packed_groups) + packing.ones) & packing.spares
            try:
                held = packing.unpacked[carried]
            except KeyError:
                held = packing.unpack(carried)
        else:
            held = 0
            for table in node.tables:
                for group in self.ruled_groups:
                    if group in table:
                        held |= table[group]
        return held | self.personal_along(node) if self.own_tables else held

    def personal_along(self, node: Node) -> int:
        held = 0
        for rules in self.own_tables:
            above: Node | None = node
            while above is not None:
                if above.name in rules:
                    held |= self.bits_of(rules[above.name].items())
                above = above.parent
        return held

    def has_rule_along(self, name: str, node: Node) -> bool:
        """Say whether a rule names this person or a team of theirs, on a row or from `node` up."""
        for rules in self.own_tables:
            if name in rules:
                return True
            above: Node | None = node
            while above is not None:
                if above.name in rules:
                    return True
                above = above.parent
        return False

    def own(self, name: str) -> int:
        """Return this person's rules on one asset or row, with nothing inherited."""
        held = self.personal(name) if self.own_tables else 0
        if (asset := self.index.model.assets.get(name)) is not None:
            for (group, action), allowed in asset.rules.items():
                if group in self.all_groups:
                    held |= self.index.bits[action, allowed]
        return held

    def personal(self, name: str) -> int:
        held = 0
        for rules in self.own_tables:
            if name in rules:
                for kind in rules[name].items():
                    held |= self.index.bits[kind]
        return held

    def holds_level(self, level: int | None) -> bool:
        return level in self.levels

    def passes_gates(self, name: str) -> bool:
        """Say whether this person holds every level on an asset of the tree and above it."""
        node = self.index.nodes.get(name) or self.index.node(name)
        return node is not None and node.levels <= self.levels

    def passes_own_gate(self, name: str) -> bool:
        asset = self.index.model.assets.get(name)
        return asset is None or asset.level is None or asset.level in self.levels

    def rules_read_for(self, action: str) -> int:
        """Return every rule that `decide` looks at for this action."""
        _, allows, denies, twin_denies, _ = self.masks[action]
        needs = self.scope.needs if self.scope else 0
        return allows | allows << 1 | denies | twin_denies | ADMIN_RULES | needs

    def assets_carrying(self, rules: int) -> dict[str, int]:
        """Map each asset or row that itself carries some of `rules` for this person, to those."""
        found: dict[str, int] = {}
        last, own = None, 0
        for table in self.own_tables if self.own_bits & rules else ():
            for name, there in table.items():
                # Someone's shares are mostly alike.
                if there != last:
                    last, own = there, self.bits_of(there.items()) & rules
                if own:
                    found[name] = found.get(name, 0) | own
        for group in self.ruled_groups:
            for bit, assets in self.index.carriers[group].items():
                for name in assets if bit & rules else ():
                    found[name] = found.get(name, 0) | bit
        return found

    def rule_kinds(self) -> frozenset[Kind]:
        """Return the (action, allowed) pairs in the records of this person and their teams."""
        return frozenset().union(*(each.rule_kinds() for each in (self.user, *self.teams.values())))

    def spelled_out(self, held: int) -> frozenset[Kind]:
        return frozenset(self.index.bits.kinds_in(held))

    def bits_of(self, kinds: Iterable[Kind]) -> int:
        held = 0
        for kind in kinds:
            held |= self.index.bits[kind]
        return held

    def _confine(self, scope: Scope) -> None:
        self.scope = scope
        self.own_tables += (scope.marks,)
        self.own_bits |= scope.needs
        self.is_super_user = False
        self.truth_tables = {}

    def _hold(self, record: User) -> None:
        self.own_tables += (record.rules,)
        # Numbered now, so that no mask is asked for before it has their bits.
        self.own_bits |= self.bits_of(record.rule_kinds())
