"""One person's rules before and after an edit, compared through the decision function."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..checking.decision import NOTHING, Held, decide
from ..checking.locations import Location
from ..checking.principal import Principal
from ..model.names import OWN

# No rule can name this, so it stands for every action that no rule names.
ANY_OTHER_ACTION = "any action,"


class Shift(NamedTuple):
    """The rules held at one place, before and after. None is an unknown asset."""

    old: Held | None
    new: Held | None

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
        rule = Held(allows=frozenset([action]))
        return Shift(rule, rule)

    def carriers(self, *, only_denies: bool) -> set[str]:
        """Name the assets and rows that carry a rule for this person, before or after."""
        kinds = (each for who in (self.before, self.after) for each in who.carriers().items())
        return {
            name for (_, allowed), names in kinds if not (only_denies and allowed) for name in names
        }

    def lifts_a_deny(self, shift: Shift) -> bool:
        old, new = shift.old or NOTHING, shift.new
        return new is not None and not (old.denies <= new.denies and old.forbids <= new.forbids)

    def loosens(self, shift: Shift) -> bool:
        if shift.new is None:
            return False
        if shift.old is None or not self.rules_mean_the_same:
            return True
        return not shift.new.allows <= shift.old.allows or self.lifts_a_deny(shift)

    def gained(self, shift: Shift) -> Iterator[str]:
        """Yield the actions that become allowed there, for anyone or for an owner."""
        before, after = self.before, self.after
        named = {action for held in shift if held for action in held.allows | held.denies}
        named.update(after.implications.declared, [ANY_OTHER_ACTION])
        for action in sorted(named | {action + OWN for action in named}):
            if any(
                decide(after, action, shift.new, owner)
                > 0
                >= decide(before, action, shift.old, owner)
                for owner in (None, True)
            ):
                yield action


def denied_at(who: Principal, name: str) -> frozenset[str]:
    """Name the actions that a rule denies to this person on an asset of the tree or above it."""
    return (who.held(name) or NOTHING).denies


def is_denied_on(who: Principal, name: str) -> bool:
    return bool(who.own(name).denies)


def rules_deciding(who: Principal, action: str, name: str) -> Held:
    """Return the rules, on an asset of the tree and above it, that bear on an action."""
    held, deciding = who.held(name) or NOTHING, who.implications.read_for(action)
    return Held(held.allows & deciding, held.denies & deciding)


def assets_allowing(who: Principal, action: str) -> list[str]:
    """Name the highest assets of the tree at which this person may do an action."""
    carriers = set().union(*who.carriers(who.implications.read_for(action)).values())
    return [
        name
        for name in sorted(carriers)
        if decide(who, action, who.held(name)) > 0 and who.index.model.in_tree(name)
    ]
