"""Finding what an actor could do or view after their own edit, and could not before."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from ..checking.decision import decide
from ..checking.locations import ExactName, locate, resource_named
from ..checking.principal import Principal
from ..model.names import OWN
from . import reuse
from .authority import Authority

# A person's rule bits at one place, before and after. None is an unknown asset.
Pair = tuple[int | None, int | None]

# No rule can name this, so it stands for every action that no rule names.
_ANY_OTHER_ACTION = "any action,"


def first_gain(authority: Authority, before: Principal, after: Principal) -> str | None:
    if before.index is after.index and before.user == after.user:
        return None
    comparison = _Comparison(authority, before, after)
    found = chain(
        comparison.of_views(),
        comparison.of_actions(),
        reuse.of_level_names(authority, before, after),
        reuse.of_asset_names(authority, before, after),
    )
    return next(found, None)


class _Comparison:
    def __init__(self, authority: Authority, before: Principal, after: Principal) -> None:
        self.authority = authority
        self.draft = authority.draft
        self.before = before
        self.after = after
        named = {_ANY_OTHER_ACTION, *before.index.masks, *after.index.masks}
        named.update(action for who in (before, after) for action, _ in who.user.rule_kinds())
        self.actions = sorted(named | {action + OWN for action in named})

    def of_views(self) -> Iterator[str]:
        before, after = self.before, self.after
        for id, level in after.index.model.levels.items():
            existed = id <= self.draft.transaction.last_level_id
            if existed and after.holds_level(id) and not before.holds_level(id):
                yield f"this would open the level {level.name!r} to you"
        for name in before.index.model.assets:
            if not before.passes_own_gate(name) and after.passes_own_gate(name):
                yield f"this would lift the level that closes {name!r} to you"
            elif (
                name in before.index.gates
                and not before.passes_gates(name)
                and after.passes_gates(self._successor(name) or "")
            ):
                yield f"this would let you view {name!r}"

    def of_actions(self) -> Iterator[str]:
        before, after = self.before, self.after
        for name in sorted(self.draft.removed_assets):
            if not all(allowed for _, allowed in before.spelled_out(before.own(name))):
                yield f"this would remove a deny that binds you on {name!r}"
        # Most assets look alike to one person, so each distinct pair is compared once.
        pairs: dict[Pair, str] = {}
        for name in before.index.inherited:
            pairs.setdefault((before.held(name), after.held(self._successor(name) or "")), name)
        loosened = [pair for pair in pairs if self._is_loosened(pair)]
        for pair in loosened:
            yield from self._gained(pair, pairs[pair])
        yield from self._of_objects(list(pairs), loosened)

    def _of_objects(self, pairs: list[Pair], loosened: list[Pair]) -> Iterator[str]:
        """An object with rules of its own may be anywhere; load it only if some place gains."""
        before, after = self.before, self.after
        resources, model = self.authority.resources, before.index.model
        alike: dict[tuple[int, int], list[str]] = {}
        for name in sorted(before.assets_carrying(-1) | after.assets_carrying(-1)):
            is_item = not model.in_tree(name) and not after.index.model.in_tree(name)
            if is_item or resource_named(model, resources, name):
                alike.setdefault((before.own(name), after.own(name)), []).append(name)
        for own, names in alike.items():
            places = pairs if self._is_loosened(own) else loosened
            if any(any(self._gained(_joined(place, own), "")) for place in places):
                for name in names:
                    yield from self._of_object(name)

    def _of_object(self, name: str) -> Iterator[str]:
        resources, rows = self.authority.resources, self.authority.rows
        old = locate(self.before, resources, ExactName(name), rows)
        if old.resource is None:
            yield f"this may widen it on {name!r}, whose class is not declared here"
        elif old.row is not None:
            new = locate(self.after, resources, old.row)
            yield from self._gained((old.held(self.before), new.held(self.after)), name)
        elif old.resource.is_too_large_to_load(name):
            yield f"this may widen it on {name!r}, which cannot be loaded by its name"

    def _successor(self, name: str) -> str | None:
        """Return the asset that answers for `name` after the edit, which may have removed it."""
        if name in self.after.index.inherited:
            return name
        if self.authority.resources.of_name(name):
            return None
        return locate(self.after, self.authority.resources, name).anchor

    def _is_loosened(self, pair: Pair) -> bool:
        if pair[1] is None:
            return False
        old, new = self.before.spelled_out(pair[0] or 0), self.after.spelled_out(pair[1])
        return any(allowed for _, allowed in new - old) or not all(a for _, a in old - new)

    def _gained(self, pair: Pair, name: str) -> Iterator[str]:
        for action in self.actions:
            if decide(self.after, action, pair[1]) > 0 >= decide(self.before, action, pair[0]):
                what = "more" if action.startswith(_ANY_OTHER_ACTION) else repr(action)
                yield f"this would allow you {what} on {name!r}"


def _joined(place: Pair, own: tuple[int, int]) -> Pair:
    old, new = place
    return None if old is None else old | own[0], None if new is None else new | own[1]
