"""All groups' rules in one integer, so that finding a person's takes no loop over their groups.

Each kind of rule, such as "allow core.edit", has a lane: a bit for each group, and a spare bit on
top. Keep the bits of a person's groups, and add ones to the rest of every lane. The sum carries
into a lane's spare bit exactly if one of those groups has that kind of rule:

    on the asset     0 101   0 100       two lanes, three groups
    & the person's   0 011   0 011
    + ones           0 111   0 111
    & spares         1 000   0 000       they hold the first kind, and not the second

Every asset has such an integer, so only a policy with few enough groups and kinds is packed.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from .masks import Bits, Kind

# About where a loop over a person's groups becomes the faster way.
MOST_BITS = 4_096
_MOST_REMEMBERED = 4_096

# For an action: the rules that bear on it, `ones`, the spare bits of these rules, and the answer
# for each mix of those. None for an action that can have no table.
TruthTables = dict[str, tuple[int, int, int, dict[int, bool]] | None]


class Packing:
    """`truth_tables` has those for when `core.admin` implies nothing, and for when it does all."""

    def __init__(self, groups: Collection[str], kinds: Collection[Kind], bits: Bits) -> None:
        self._places = {group: place for place, group in enumerate(groups)}
        self._lanes = {kind: number * (len(groups) + 1) for number, kind in enumerate(kinds)}
        self._bit_of_spare = {at + len(groups): bits[kind] for kind, at in self._lanes.items()}
        self._firsts = sum(1 << start for start in self._lanes.values())
        self.spares = self._firsts << len(groups)
        self.ones = self.spares - self._firsts
        self.unpacked: dict[int, int] = {}
        self.truth_tables: tuple[TruthTables, TruthTables] = {}, {}

    @staticmethod
    def fits(groups: Collection[str], kinds: Collection[Kind]) -> bool:
        return (len(groups) + 1) * len(kinds) <= MOST_BITS

    def rule(self, group: str, kind: Kind) -> int:
        return 1 << self._lanes[kind] + self._places[group]

    def of_groups(self, groups: Iterable[str]) -> int:
        """Return the bits of these groups, in every lane."""
        lane = 0
        for group in groups:
            lane |= 1 << self._places[group]
        return lane * self._firsts

    def spares_of(self, rules: int) -> list[tuple[int, int]]:
        """Pair those of `rules` that some group has with their spare bits."""
        return [(1 << spare, bit) for spare, bit in self._bit_of_spare.items() if bit & rules]

    def unpack(self, carried: int) -> int:
        """Turn spare bits into the bits that `decide` reads."""
        held, left = 0, carried
        while left:
            position = left.bit_length() - 1
            held |= self._bit_of_spare[position]
            left ^= 1 << position
        if len(self.unpacked) >= _MOST_REMEMBERED:
            self.unpacked.clear()
        self.unpacked[carried] = held
        return held
