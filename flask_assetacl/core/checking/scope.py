"""What a limited identity is confined to. A scope only ever refuses."""

from __future__ import annotations

from ..model.names import OWN
from .index import Index


class Scope:
    """Each call of `limited_to` adds a list of actions and perhaps a place, and all must hold.

    A place is marked by a rule that allows nothing. Being at or below it is then a matter of
    holding that rule, and whatever follows rules down the tree follows the scope too.
    """

    __slots__ = ("_masks", "lists", "marks", "needs", "places")

    def __init__(
        self, index: Index, lists: tuple[frozenset[str], ...], places: tuple[str, ...]
    ) -> None:
        self._masks = index.masks
        self.lists = lists
        self.places = tuple(dict.fromkeys(places))
        # No action has a comma in its name.
        self.marks = {name: {f"scope,{n}": True} for n, name in enumerate(self.places)}
        self.needs = sum(index.bits[kind] for mark in self.marks.values() for kind in mark.items())

    def contains(self, held: int | None) -> bool:
        return held is not None and held & self.needs == self.needs

    def admits(self, action: str, held: int | None, owner: bool | None, as_twin: bool) -> bool:
        if not self.contains(held) or "," in action or (owner is False and action.endswith(OWN)):
            return False
        asked = (action, action.removesuffix(OWN)) if as_twin else (action,)
        implies = self._masks.implies
        return all(
            any(implies(each, one, for_owner=bool(owner)) for each in listed for one in asked)
            for listed in self.lists
        )
