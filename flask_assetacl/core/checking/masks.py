"""Rules as bits, and the bits that bear on each action.

An action has two bits side by side: the lower one for an allow, the higher one for a deny. Whom a
rule names is not part of it, so the sets stay small however many groups there are.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Final

from ..model import limits, trees
from ..model.errors import brief
from ..model.names import ADMIN, OWN
from ..model.records import Action

# An action, and whether it is allowed.
Kind = tuple[str, bool]

ADMIN_ALLOW: Final = 0b01
ADMIN_RULES: Final = 0b11

_FREELY_NUMBERED = 32


class Bits(dict[Kind, int]):
    """Numbers each action when a rule first has it. All versions of one policy share this."""

    def __init__(self) -> None:
        self._numbers = {ADMIN: 0}
        self._actions = {0: ADMIN}
        self._unused = count(1)

    def __missing__(self, kind: Kind) -> int:
        action, allowed = kind
        if action not in self._numbers:
            # Each step is atomic, so two threads never give two actions one number.
            self._actions[number := next(self._unused)] = action
            self._numbers.setdefault(action, number)
        bit = self[kind] = (1 if allowed else 2) << 2 * self._numbers[action]
        return bit

    def knows(self, action: str) -> bool:
        return action in self._numbers

    def has_room(self, action: str) -> bool:
        """An action that is only asked about may come from a request, so few get a number."""
        is_short = type(action) is str and len(action) <= limits.ACTION_LENGTH
        return is_short and len(self._numbers) < _FREELY_NUMBERED

    def all_denies(self) -> int:
        return sum(2 << 2 * number for number in [*self._actions])

    def kinds_in(self, bits: int) -> Iterator[Kind]:
        while bits:
            position = bits.bit_length() - 1
            yield self._actions[position // 2], position % 2 == 0
            bits ^= 1 << position


# The rules that bear on one action: its allows; those for an owner, which also hold what a `.own`
# action implies; its denies; for `X.own`, the denies of `X`; and whether it is such an action.
# A plain tuple unpacks three times as fast as a named one.
Mask = tuple[int, int, int, int, bool]


class Masks:
    __slots__ = ("_bits", "_implications", "declared", "known")

    def __init__(self, actions: Mapping[str, Action], bits: Bits) -> None:
        self._bits = bits
        order = trees.implied_first(actions)
        self.declared = frozenset(order)
        allows = {action: bits[action, True] for action in order}
        owner_allows = allows.copy()
        denies = {action: bits[action, False] for action in order}
        steps = [(a, implied) for a in order if a in actions for implied in actions[a].implies]
        for action, implied in steps:
            denies[action] |= denies[implied]
        for action, implied in reversed(steps):
            owner_allows[implied] |= owner_allows[action]
            if not action.endswith(OWN):
                allows[implied] |= allows[action]
        self._implications = {a: (allows[a], owner_allows[a], denies[a]) for a in order}
        self.known: dict[str, Mask] = {}

    def __getitem__(self, action: str) -> Mask:
        if action in self.known:
            return self.known[action]
        if not isinstance(action, str):
            raise TypeError(f"An action is a str, not {brief(action)}.")
        twin = action.removesuffix(OWN)
        if not (self._bits.knows(action) or self._bits.knows(twin) or self._bits.has_room(action)):
            return 0, 0, 0, 0, twin != action
        allows, owner_allows, denies = self._plain(action)
        if twin == action:
            self.known[action] = allows, owner_allows, denies, 0, False
        else:
            self.known[action] = owner_allows, owner_allows, denies, self._plain(twin)[2], True
        return self.known[action]

    def implies(self, action: str, other: str, *, for_owner: bool = True) -> bool:
        if action == other or action not in self.declared:
            return action == other
        allows, owner_allows, *_ = self[other]
        return bool(self._bits[action, True] & (owner_allows if for_owner else allows))

    def _plain(self, action: str) -> tuple[int, int, int]:
        allow = self._bits[action, True]
        return self._implications.get(action) or (allow, allow, self._bits[action, False])
