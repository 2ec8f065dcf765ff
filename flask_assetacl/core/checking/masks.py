"""Rules as bits, and the bits that bear on each action.

An action has two bits side by side: the lower one for an allow, the higher one for a deny. Whom a
rule names is not part of it, so the sets stay small however many groups there are.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Final, NamedTuple

from ..model import trees
from ..model.errors import brief
from ..model.names import ADMIN, OWN
from ..model.records import Action

# An action, and whether it is allowed.
Kind = tuple[str, bool]

ADMIN_ALLOW: Final = 0b01
ADMIN_RULES: Final = 0b11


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

    def all_denies(self) -> int:
        return sum(2 << 2 * number for number in [*self._actions])

    def kinds_in(self, bits: int) -> Iterator[Kind]:
        while bits:
            position = bits.bit_length() - 1
            yield self._actions[position // 2], position % 2 == 0
            bits ^= 1 << position


class Mask(NamedTuple):
    """The rules that bear on one action."""

    allows: int = 0
    # These also hold what a `.own` action implies.
    owner_allows: int = 0
    denies: int = 0
    # For `X.own`, the denies of `X`.
    twin_denies: int = 0


class Masks(dict[str, Mask]):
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
        self._implications = {a: Mask(allows[a], owner_allows[a], denies[a]) for a in order}

    def __missing__(self, action: object) -> Mask:
        if not isinstance(action, str):
            raise TypeError(f"An action is a str, not {brief(action)}.")
        twin = action.removesuffix(OWN)
        # An action that is only asked about gets no number: it may come from a request.
        if not self._bits.knows(action) and not self._bits.knows(twin):
            return Mask()
        mask = self._plain(action)
        if twin != action:
            mask = Mask(mask.owner_allows, mask.owner_allows, mask.denies, self._plain(twin).denies)
        self[action] = mask
        return mask

    def implies(self, action: str, other: str, *, for_owner: bool = True) -> bool:
        if action == other or action not in self.declared:
            return action == other
        mask = self[other]
        return bool(self._bits[action, True] & (mask.owner_allows if for_owner else mask.allows))

    def _plain(self, action: str) -> Mask:
        allow = self._bits[action, True]
        return self._implications.get(action) or Mask(allow, allow, self._bits[action, False])
