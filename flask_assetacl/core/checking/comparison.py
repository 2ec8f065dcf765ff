"""One person's rules before and after an edit, compared through the decision function."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..model.names import OWN
from .decision import decide
from .locations import Location
from .masks import Kind
from .principal import Principal

# No rule can name this, so it stands for every action that no rule names.
ANY_OTHER_ACTION = "any action,"


class Shift(NamedTuple):
    """The rules held at one place, before and after. None is an unknown asset."""

    old: int | None
    new: int | None

    def joined(self, other: Shift) -> Shift:
        old, new = (
            None if a is None or b is None else a | b for a, b in zip(self, other, strict=True)
        )
        return Shift(old, new)


class Comparison:
    def __init__(self, before: Principal, after: Principal) -> None:
        self.before, self.after = before, after
        old, new = before.index.model, after.index.model
        self.rules_mean_the_same = (old.actions, old.settings) == (new.actions, new.settings)

    def at(self, old: Location, new: Location) -> Shift:
        return Shift(old.held(self.before), new.held(self.after))

    def in_tree(self, old: str, new: str | None) -> Shift:
        return Shift(self.before.held(old), None if new is None else self.after.held(new))

    def on(self, name: str) -> Shift:
        """Return the rules on one asset or row, with nothing inherited."""
        return Shift(self.before.own(name), self.after.own(name))

    def allowing(self, action: str) -> Shift:
        rule = self.before.bits_of([(action, True)])
        return Shift(rule, rule)

    def carriers(self, *, only_denies: bool) -> set[str]:
        """Name the assets and rows that carry a rule for this person, before or after."""
        rules = self.after.index.bits.all_denies() if only_denies else -1
        return {*self.before.assets_carrying(rules), *self.after.assets_carrying(rules)}

    def lifts_a_deny(self, shift: Shift) -> bool:
        lost = (shift.old or 0) & ~(shift.new or 0)
        return shift.new is not None and any(not allowed for _, allowed in self._kinds(lost))

    def loosens(self, shift: Shift) -> bool:
        if shift.new is None:
            return False
        if shift.old is None or not self.rules_mean_the_same:
            return True
        added = self._kinds(shift.new & ~shift.old)
        return any(allowed for _, allowed in added) or self.lifts_a_deny(shift)

    def gained(self, shift: Shift) -> Iterator[str]:
        """Yield the actions that become allowed there, for anyone or for an owner."""
        before, after = self.before, self.after
        named = {action for action, _ in self._kinds((shift.old or 0) | (shift.new or 0))}
        named.update(after.masks.declared, [ANY_OTHER_ACTION])
        for action in sorted(named | {action + OWN for action in named}):
            if any(
                decide(after, action, shift.new, owner)
                > 0
                >= decide(before, action, shift.old, owner)
                for owner in (None, True)
            ):
                yield action

    def _kinds(self, rules: int) -> Iterable[Kind]:
        return self.after.index.bits.kinds_in(rules)


def denied_at(who: Principal, name: str) -> frozenset[str]:
    """Name the actions that a rule denies to this person on an asset of the tree or above it."""
    return frozenset(a for a, allowed in who.spelled_out(who.held(name) or 0) if not allowed)


def is_denied_on(who: Principal, name: str) -> bool:
    return not all(allowed for _, allowed in who.spelled_out(who.own(name)))


def rules_deciding(who: Principal, action: str, name: str) -> frozenset[Kind]:
    """Return the rules, on an asset of the tree and above it, that bear on an action."""
    return who.spelled_out((who.held(name) or 0) & who.rules_read_for(action))


def assets_allowing(who: Principal, action: str) -> list[str]:
    """Name the highest assets of the tree at which this person may do an action."""
    carriers = filter(who.index.model.in_tree, who.assets_carrying(who.rules_read_for(action)))
    return [name for name in carriers if decide(who, action, who.held(name)) > 0]
