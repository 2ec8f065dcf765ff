"""Where each name that an edit adds, moves or removes stood before it, and stands after.

Guards and the app's rows go on using a name after its asset is gone. So a removed name still
stands where it stood, and adding it again elsewhere is judged as a move.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from ..checking.index import Index
from ..checking.locations import Location
from ..drafts.draft import Result
from ..drafts.retirement import ASSET_KINDS
from ..model.names import ROOT
from ..model.records import BARE
from .authority import Authority


class Move(NamedTuple):
    """`old` and `new` are the assets of the tree that answer for `name`, before and after."""

    name: str
    old: str
    new: str


class Placing:
    def __init__(self, authority: Authority, result: Result) -> None:
        self.authority = authority
        self.result = result

    @cached_property
    def moves(self) -> list[Move]:
        before, after = self.result.before, self.result.index
        moves = []
        for name in sorted(self.result.assets):
            was, now = (index.model.assets.get(name, BARE).parent for index in (before, after))
            if was is not None and now is not None:
                moves += [Move(name, name, name)] * (was != now)
            elif was is not None and (fallback := self.fallback(after, name)):
                moves.append(Move(name, name, fallback))
            elif was is None and now is not None and not self.is_object(name):
                last = self.last_place(before, name)
                moves += [Move(name, last, name)] if last else []
        return moves

    def is_object(self, name: str) -> bool:
        """An object stands where its row says, whatever becomes of its asset."""
        resources = self.authority.resources
        return resources.named(self.result.before.model, name) is not None

    def fallback(self, index: Index, name: str) -> str | None:
        """Return the asset that answers for a name that the tree lacks, if any does."""
        resources = self.authority.resources
        if index.model.settings.unknown_assets != "inherit" or resources.of_name(name):
            return None
        return self.authority.rows.locate(index.model, name).anchor

    def last_place(self, index: Index, name: str) -> str | None:
        """Return the nearest asset that `index` has of those above a removed name."""
        draft = self.authority.draft
        seen: list[str] = []
        while not index.model.in_tree(name):
            parent = draft.before.model.assets.get(name, BARE).parent
            parent = parent or draft.retired(ASSET_KINDS, name).assets.get(name)
            if parent is None or name in seen:
                return ROOT if seen else None
            seen.append(name)
            name = parent
        return name

    def anchored(self, index: Index, place: Location) -> Location:
        """Put an object whose parent is missing where that stood, as it may come back."""
        if place.anchor is not None or place.row is None:
            return place
        top = place.chain[-1]
        parent = top.resource.parent_of(top.row) if top.resource else None
        if parent is None:
            return place
        return place.anchored_at(self.last_place(index, parent) or ROOT)
