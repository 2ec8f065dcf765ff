"""Finding what an actor could do or view after their own edit, and could not before.

Any place has the rules of the nearest place above it that the edit touched or that carries a rule
for the actor. So only those are compared, and the cost follows the edit and not the policy.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain

from ..checking import rank
from ..checking.locations import ExactName
from ..checking.principal import Principal
from ..model.names import ADMIN, MANAGE, ROOT
from ..model.records import NOBODY
from . import reuse
from .comparison import ANY_OTHER_ACTION, Comparison, Shift, is_denied_on
from .placing import Placing


def first(placing: Placing, before: Principal, after: Principal, is_later: bool) -> str | None:
    if after.is_super_user:
        return "this would make you a super user, or keep you one for longer"
    search = _Search(placing, before, after)
    found = chain(
        search.for_views(),
        search.for_actions(),
        search.for_what_outlasts_a_right() if is_later else (),
        reuse.of_level_names(placing, before, after),
        reuse.of_asset_names(placing, before, after),
    )
    return next(found, None)


class _Search:
    def __init__(self, placing: Placing, before: Principal, after: Principal) -> None:
        self.placing, self.authority = placing, placing.authority
        self.resources = placing.authority.resources
        self.before, self.after = before, after
        self.rules = Comparison(before, after)
        self.moves = placing.moves

    def for_views(self) -> Iterator[str]:
        before, after = self.before, self.after
        for id in sorted(after.levels - before.levels):
            if id <= self.authority.draft.transaction.last_level_id:
                yield f"this would open the level {after.index.model.levels[id].name!r} to you"
        for name in sorted(self.placing.result.assets):
            is_lifted = not before.passes_own_gate(name) and after.passes_own_gate(name)
            if is_lifted and not self._is_deleted(name):
                yield f"this would lift the level that closes {name!r} to you"
        for move in self.moves:
            if not self._views(before, move.old) and self._views(after, move.new):
                yield f"this would let you view {move.name!r}"

    def for_actions(self) -> Iterator[str]:
        rules = self.rules
        for name in sorted(self.authority.draft.removed_assets):
            if is_denied_on(self.before, name) and not self._is_deleted(name):
                yield f"this would remove a deny that binds you on {name!r}"
        touched = {name: rules.on(name) for name in self._touched()}
        loosened = {
            n: s for n, s in touched.items() if rules.loosens(s) and not self._is_deleted(n)
        }
        moved = {rules.in_tree(move.old, move.new): move.name for move in self.moves}
        if not loosened and not moved:
            return
        # A new allow is a gain below only if a deny there had stopped what else allowed it.
        only_allows = rules.rules_mean_the_same and not moved
        only_allows = only_allows and not any(map(rules.lifts_a_deny, loosened.values()))
        names = sorted({ROOT, *touched, *rules.carriers(only_denies=only_allows)})
        places = dict(moved)
        objects = []
        for name in names:
            if self.before.index.model.in_tree(name):
                places.setdefault(rules.in_tree(name, name), name)
            elif self.after.index.model.in_tree(name) and not self.placing.is_object(name):
                # A name that is new to the policy gains nobody anything: nothing had it before.
                continue
            if self._may_be_an_object(name):
                objects.append(name)
        for shift, name in places.items():
            if rules.loosens(shift):
                yield from self._gained_at_or_below(shift, name)
        yield from self._on_objects(objects, list(places))

    def for_what_outlasts_a_right(self) -> Iterator[str]:
        """Someone may use a right that will end to make new things, but not to keep them."""
        before, after = self.before, self.after
        old, new = before.index.model, after.index.model
        if old.settings.unknown_assets != "inherit" == new.settings.unknown_assets:
            yield "this would open unknown assets to you"
        for action in (ADMIN, MANAGE):
            had = rank.holds(before, action, old.users_asset)
            if not had and rank.holds(after, action, new.users_asset):
                yield f"this would leave you {action!r} on the users_asset"
        for name in sorted(self.placing.result.assets):
            if new.in_tree(name) and not old.in_tree(name) and not self.placing.is_object(name):
                above = next(filter(old.in_tree, new.ancestry(name)))
                if not rank.holds(before, ADMIN, above):
                    yield from self._gained(self.rules.in_tree(above, name), name)

    def _views(self, who: Principal, name: str) -> bool:
        if self.placing.is_object(name):
            return who.passes_gates(name)
        return self.authority.rows.locate(who.index.model, ExactName(name), who).is_viewable(who)

    def _touched(self) -> set[str]:
        """Name the assets and rows whose own rules for this person may differ."""
        before, after = self.before, self.after
        touched = {*self.placing.result.assets, *after.user.assets_differing(before.user)}
        for team in {*before.teams, *after.teams}:
            touched |= after.teams.get(team, NOBODY).assets_differing(
                before.teams.get(team, NOBODY)
            )
        for group in before.groups() ^ after.groups():
            touched |= before.index.assets_naming(group) | after.index.assets_naming(group)
        return touched if self.rules.rules_mean_the_same else touched | {ROOT}

    def _may_be_an_object(self, name: str) -> bool:
        models = (who.index.model for who in (self.before, self.after))
        return self.placing.is_object(name) or not any(model.in_tree(name) for model in models)

    def _on_objects(self, names: list[str], places: list[Shift]) -> Iterator[str]:
        """An object may be anywhere. It is loaded only if it would gain at one of the places."""
        rules, model = self.rules, self.before.index.model
        alike: dict[Shift, list[str]] = {}
        for name in names:
            resource = self.resources.named(model, name)
            is_a_place = resource is not None and resource.container
            if not is_a_place and name not in self.authority.rows.given:
                alike.setdefault(rules.on(name), []).append(name)
            elif (shift := self._at_object(name)) is not None:
                places.append(shift)
                if rules.loosens(shift):
                    search = self._gained_at_or_below if is_a_place else self._gained
                    yield from search(shift, name)
            else:
                alike.setdefault(rules.on(name), []).append(name)
        for own, listed in alike.items():
            joined = {place.joined(own) for place in places}
            if any(any(self._gained_at_or_below(s, "")) for s in filter(rules.loosens, joined)):
                yield from chain.from_iterable(map(self._on_unloaded_object, listed))

    def _on_unloaded_object(self, name: str) -> Iterator[str]:
        resource = self.resources.named(self.before.index.model, name)
        if resource is None:
            yield f"this may widen it on {name!r}, whose class is not declared here"
        elif (shift := self._at_object(name)) is not None:
            yield from self._gained(shift, name)
        elif self.authority.rows.is_too_large_to_load(resource, name):
            yield f"this may widen it on {name!r}, which cannot be loaded by its name"
        elif not self._is_deleted(name) and (resource.container or self._is_shared(name)):
            # A row that the app hides, as in a trash can, may come back.
            yield f"this may widen it on {name!r}, which cannot be found and was not forgotten"

    def _is_shared(self, name: str) -> bool:
        return any(name in team.rules for team in self.after.teams.values())

    def _at_object(self, name: str) -> Shift | None:
        rows = self.authority.rows
        old = rows.locate(self.before.index.model, ExactName(name), self.before)
        if old.row is None or self._is_deleted(name):
            return None
        new = rows.locate(self.after.index.model, old.row, self.after)
        anchored = self.placing.anchored
        return self.rules.at(anchored(self.before.index, old), anchored(self.after.index, new))

    def _gained_at_or_below(self, shift: Shift, name: str) -> Iterator[str]:
        """Any row below may name the actor in an attribute, whose allow a deny held back."""
        yield from self._gained(shift, name)
        if self.rules.lifts_a_deny(shift) or not self.rules.rules_mean_the_same:
            for action in sorted(self._allowed_by_attributes()):
                yield from self._gained(shift.joined(self.rules.allowing(action)), name)

    def _allowed_by_attributes(self) -> Iterable[str]:
        return {action for each in self.resources.by_class.values() for action in each.actions}

    def _gained(self, shift: Shift, name: str) -> Iterator[str]:
        for action in self.rules.gained(shift):
            what = "more" if action.startswith(ANY_OTHER_ACTION) else repr(action)
            yield f"this would allow you {what} on {name!r}"

    def _is_deleted(self, name: str) -> bool:
        """Say whether this is a forgotten object whose row is already gone."""
        if name not in self.authority.forgotten_objects:
            return False
        resource = self.resources.of_name(name)
        return resource is not None and self.authority.rows.is_gone(resource, name)
