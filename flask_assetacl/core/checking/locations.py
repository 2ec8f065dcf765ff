"""Where a name or an object stands, and what a person holds there."""

from __future__ import annotations

from typing import NamedTuple

from ..model.errors import UsageError
from ..model.names import OWN
from ..model.records import Model
from .decision import decide
from .principal import Principal
from .resources import Resource


class Link(NamedTuple):
    """A row on the way up to the stored tree. One that has no key yet has no name."""

    name: str | None
    resource: Resource
    row: object


class Location(NamedTuple):
    """`anchor` is the asset of the tree whose rules apply; with none, `problem` says why.

    `chain` holds the object and then its containers. Their rules count on top of the anchor's.
    `inside` is the container above a plain asset. Its rows can hide the asset, and allow nothing.
    """

    name: str
    anchor: str | None
    problem: str = ""
    resource: Resource | None = None
    row: object = None
    chain: tuple[Link, ...] = ()
    inside: Location | None = None

    @property
    def is_missing_object(self) -> bool:
        return self.resource is not None and self.row is None

    @property
    def has_own_rules(self) -> bool:
        return bool(self.chain) and self.chain[0].name is not None

    def path(self, model: Model) -> tuple[str, ...]:
        if self.anchor is None:
            return ()
        rows = (link.name for link in self.chain if link.name is not None)
        return (*rows, *model.ancestry(self.anchor))[::-1]

    def held(self, who: Principal) -> int | None:
        if self.anchor is None or (held := who.held(self.anchor)) is None:
            return None
        for name, resource, row in self.chain:
            if name is not None:
                held |= who.own(name)
            for action, attribute in resource.allows:
                if resource.user_in(row, attribute) == (who.user_id or False):
                    held |= who.index.bits[action, True]
        return held

    def outcome(self, who: Principal, action: str, or_own: bool = False) -> tuple[int, str]:
        """Return the decision, and the action that it was made on."""
        resource = self.resource
        if or_own:
            if resource is None:
                raise UsageError(f"or_own=True needs a declared object, and {self.name!r} is none.")
            resource.require_owner()
        owner = self.is_owned_by(who)
        held = self.held(who)
        outcome = decide(who, action, held, owner)
        if or_own and outcome <= 0 and (own := decide(who, action + OWN, held, owner, True)) > 0:
            return own, action + OWN
        return outcome, action

    def is_owned_by(self, who: Principal) -> bool | None:
        if self.resource is None:
            return None
        return self.row is not None and self.resource.is_owned(self.row, who.user_id)

    def is_viewable(self, who: Principal) -> bool:
        if who.is_super_user:
            return True
        if self.anchor is None or not (who.is_above_rules or who.passes_gates(self.anchor)):
            return False
        if who.scope is not None and not who.scope.contains(self.held(who)):
            return False
        return (self.inside or self).has_open_rows(who)

    def has_open_rows(self, who: Principal) -> bool:
        for depth, link in enumerate(self.chain):
            if not passes_levels(who, link):
                return False
            if link.resource.published is not None and self.is_hidden_draft(who, depth):
                return False
        return True

    def closed_at(self, who: Principal) -> str | None:
        """Name the highest asset or row whose level, or whose being a draft, hides this."""
        if self.anchor is None or who.is_super_user:
            return None
        if self.inside is not None and (closed := self.inside.closed_at(who)):
            return closed
        for name in () if who.is_above_rules else [*who.index.model.ancestry(self.anchor)][::-1]:
            if not who.passes_own_gate(name):
                return name
        for depth, link in reversed([*enumerate(self.chain)]):
            if not passes_levels(who, link) or self.is_hidden_draft(who, depth):
                return link.name or self.name
        return None

    def is_hidden_draft(self, who: Principal, depth: int) -> bool:
        _, resource, row = self.chain[depth]
        if resource.is_published(row):
            return False
        return self.up(depth).outcome(who, resource.drafts_for, resource.owner is not None)[0] <= 0

    def up(self, depth: int) -> Location:
        """Return the location of a row on the way."""
        name, resource, row = self.chain[depth]
        chain = self.chain[depth:]
        return Location(name or self.name, self.anchor, self.problem, resource, row, chain)


def passes_levels(who: Principal, link: Link) -> bool:
    """Say whether the level stored for a row, and the one in its own column, are open."""
    name, resource, row = link
    if who.is_above_rules:
        return True
    if name is not None and not who.passes_own_gate(name):
        return False
    if resource.level is None:
        return True
    level = resource.level_of(row)
    return level is not None and who.index.level_id(level) in who.levels
