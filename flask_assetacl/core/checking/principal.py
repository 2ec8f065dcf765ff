"""What the decision needs to know about the person asking."""

from __future__ import annotations

from collections.abc import Collection

from ..model.names import ADMIN, OWN, ROOT
from ..model.records import BARE, NOBODY, User
from .index import Index, Mask, Masks, positions_in


class Principal:
    """One person's share of an index: the rules and levels that name them or their groups."""

    __slots__ = (
        "_personal_bits",
        "admin_allows",
        "admin_denies",
        "admin_implies_all",
        "assigned",
        "group_rules",
        "has_personal_rules",
        "index",
        "inherited",
        "is_super_user",
        "levels",
        "masks",
        "user",
        "user_id",
    )

    def __init__(
        self, index: Index, user_id: str | None, user: User, more_groups: Collection[str] = ()
    ) -> None:
        self.index = index
        self.user_id = user_id
        self.user = user
        assigned: Collection[str] = user.groups.union(more_groups) if more_groups else user.groups
        if user_id is None:
            assigned = {index.guest_group, *assigned}
        self.assigned = assigned or (index.default_group,)
        rules = levels = 0
        for group in self.assigned:
            rules |= index.group_rules[group]
            levels |= index.group_levels[group]
        for level in user.levels:
            levels |= index.level_bits[level]
        self.group_rules = rules
        self.levels = levels
        self.inherited = index.inherited
        self.masks = index.masks
        self.has_personal_rules = bool(user.rules)
        self.admin_allows = index.admin_allows
        self.admin_denies = index.admin_denies
        self.admin_implies_all = user_id is not None and index.model.settings.admin_implies_all
        at_root = index.inherited[ROOT] & rules
        if user.rules:
            self._add_personal_rules()
            at_root |= self._personal(ROOT)
        self.is_super_user = bool(
            user_id is not None and at_root & self.admin_allows and not at_root & self.admin_denies
        )

    @classmethod
    def of_group(cls, index: Index, group: str) -> Principal:
        """Stand for a logged-in user who is in this group alone. No real user has this id."""
        return cls(index, "", NOBODY, (group,))

    def groups(self) -> frozenset[str]:
        found: set[str] = set()
        for assigned in self.assigned:
            for group in self.index.model.lineage(assigned):
                if group in found:
                    break
                found.add(group)
        return frozenset(found)

    def held(self, name: str) -> int | None:
        """Return this person's rules on an asset of the tree and above it."""
        bits = self.inherited.get(name)
        if bits is None:
            return None
        bits &= self.group_rules
        if self.has_personal_rules:
            for ancestor in self.index.model.ancestry(name):
                if ancestor in self.user.rules:
                    bits |= self._personal(ancestor)
        return bits

    def own(self, name: str) -> int:
        """Return this person's rules on one asset, with nothing inherited."""
        asset = self.index.model.assets.get(name, BARE)
        return self.index.own_rules(asset) & self.group_rules | self._personal(name)

    def holds_level(self, level: int | None) -> bool:
        return level is not None and bool(self.levels & self.index.level_bits.get(level, 0))

    def passes_gates(self, name: str) -> bool:
        """Say whether this person holds every level on an asset of the tree and above it."""
        gates = self.index.gates.get(name)
        return gates is not None and not gates & ~self.levels

    def passes_own_gate(self, name: str) -> bool:
        level = self.index.model.assets.get(name, BARE).level
        return level is None or self.holds_level(level)

    def an_allow_stands(self, rules: int) -> bool:
        """Say whether `rules` allow some action without also denying that same action."""
        kinds = self.spelled_out(rules)
        return any(allowed and (action, False) not in kinds for action, allowed in kinds)

    def rules_read_for(self, action: str) -> int:
        """Return every rule that `decide` looks at for this action."""
        allows, denies, overruling = self.masks[action]
        twin_denies = self.masks[action.removesuffix(OWN)].denies
        return allows | denies | overruling | twin_denies | self.admin_allows | self.admin_denies

    def assets_carrying(self, rules: int) -> dict[str, int]:
        """Map each asset that itself carries some of `rules` for this person, to those."""
        found = {name: own for name in self.user.rules if (own := self._personal(name) & rules)}
        for position in positions_in(rules & self.group_rules):
            bit = 1 << position
            for name in self.index.assets_with_rule.get(position, ()):
                found[name] = found.get(name, 0) | bit
        return found

    def spelled_out(self, held: int) -> frozenset[tuple[str, bool]]:
        """Turn rule bits into (action, allowed) pairs, which mean the same in any index."""
        kinds = {self.index.kinds[at][1:] for at in positions_in(held & self.group_rules)}
        if self.user.rules:
            kinds.update(kind for kind, bit in self._personal_bits.items() if held & bit)
        return frozenset(kinds)

    def _add_personal_rules(self) -> None:
        """Give this user's own rules the bits after the index's, which knows only groups."""
        kinds = enumerate(self.user.rule_kinds(), len(self.index.positions))
        self._personal_bits = {kind: 1 << position for position, kind in kinds}
        self.masks = _PersonalMasks(self.index, self._personal_bits)
        self.admin_allows |= self._personal_bits.get((ADMIN, True), 0)
        self.admin_denies |= self._personal_bits.get((ADMIN, False), 0)

    def _personal(self, name: str) -> int:
        bits = 0
        if name in self.user.rules:
            for kind in self.user.rules[name].items():
                bits |= self._personal_bits[kind]
        return bits


class _PersonalMasks(Masks):
    def __init__(self, index: Index, bits: dict[tuple[str, bool], int]) -> None:
        self._index = index
        self._bits = bits

    def __missing__(self, action: str) -> Mask:  # type: ignore[override]
        allows, denies, overruling = self._index.masks[action]
        for (ruled, allowed), bit in self._bits.items():
            if allowed and self._index.implies(ruled, action):
                allows |= bit
            elif not allowed and self._index.implies(action, ruled):
                denies |= bit
            elif not allowed and self._index.implies(ruled, action):
                overruling |= bit
        if len(self) < len(self._index.masks) + len(self._bits):
            self[action] = Mask(allows, denies, overruling)
        return Mask(allows, denies, overruling)
