"""Finding what an actor could do or view after their own edit, and could not before.

Any place has the rules of the nearest place above it that the edit touched or that carries a rule
for the actor, less what a private row stops. So only those are compared, at the few moments that
can matter, and the cost follows the edit and not the policy.

A `Forbid` is left out on both sides: what it holds back today is theirs once it is lifted.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ..checking import rank
from ..checking.clauses import AllowClause, AllowGroup, AllowTeam
from ..checking.decision import NOTHING, Held, decide
from ..checking.locations import Location
from ..checking.principal import Principal
from ..checking.resources import Resource
from ..drafts.draft import Result
from ..model import dates
from ..model.names import ADMIN, MANAGE, OWN, ROOT
from ..model.records import NOBODY, Entry, Team
from . import moves, timeline
from .authority import Authority

# No rule can name this, so it stands for every action that no rule names.
_ANY_OTHER_ACTION = "any action,"
_END_OF_TIME = datetime.max.replace(tzinfo=UTC)


def first(authority: Authority, result: Result) -> str | None:
    """Describe one way in which the edit widens its actor's access, now or later, if it does."""
    if (before := authority.person) is None:
        return None
    after = authority.after(result.index, str(before.user_id), with_teams=True)
    if result.index is result.before and before.records == after.records:
        return None
    return next(_Search(authority, result, before, after).gains(), None)


class _Pair(NamedTuple):
    """The rules held at one place, before and after. None is an unknown asset."""

    old: Held | None
    new: Held | None

    def plus(self, other: _Pair) -> _Pair:
        return _Pair(*(a and b and a | b for a, b in zip(self, other, strict=True)))

    def in_private_row(self) -> _Pair:
        return _Pair(*(side and side.entering_private_row() for side in self))

    @property
    def lifts_a_deny(self) -> bool:
        return bool(self.old and self.new and self.old.denies - self.new.denies)


class _Search:
    """What the edit changed for the actor at any time, and the moments at which to look."""

    def __init__(
        self, authority: Authority, result: Result, before: Principal, after: Principal
    ) -> None:
        self.authority, self.result, self.before = authority, result, before
        self.moves = moves.moves_of(authority, result)
        old, new = result.before.model, result.index.model
        self.rules_mean_the_same = (old.actions, old.settings) == (new.actions, new.settings)
        self.touched = {*result.assets, *after.stored.assets_differing(before.stored)}
        self.changed_teams: set[str] = set()
        # The teams that give the actor something new. Each counts even if it is in the trash.
        giving: set[str] = set()
        for name in after.teams:
            was, now = (person.records.get(Team(name), NOBODY) for person in (before, after))
            differing = now.assets_differing(was)
            stays = name in before.teams and not _ends_later(name, before, after)
            if not stays or any({*now.rules_on(n)} - {*was.rules_on(n)} for n in differing):
                giving.add(name)
                self.touched.update(differing if stays and before.is_in(name) else now.rules)
            if differing or before.end_of_team(name) != after.end_of_team(name):
                self.changed_teams.add(name)
        self.changed_teams |= giving | (before.teams.keys() - after.teams.keys())
        self.after = after = copy.copy(after)
        exists = after.team_exists
        after.team_exists = lambda person, name: (
            name in giving or not exists or exists(person, name)
        )

    def gains(self) -> Iterator[str]:
        yield from _Comparison(self, self.before, self.after).gains(self.touched, is_later=False)
        for moment, touched in self._later_moments():
            sides = (timeline.at(person, moment) for person in (self.before, self.after))
            yield from _Comparison(self, *sides).gains(touched, is_later=True)

    @cached_property
    def denied_assets(self) -> set[str]:
        """Name the assets and rows on which the actor, by name, is ever denied something."""
        found: set[str] = set()
        for user in (self.before.stored, self.after.stored):
            found.update(entry.target for entry in user.covered)
            if not all(allowed for _, allowed in user.rule_kinds()):
                found.update(name for name, own in user.rules.items() if not all(own.values()))
        return found

    def _later_moments(self) -> Iterator[tuple[datetime, Collection[str]]]:
        """Yield moments, each with the touched assets that are worth comparing then.

        Between two turning points, allows only run out. So a lifted deny gains most at the start
        of such a span, and a new allow at its end, or at its own last moment.
        """
        now, sides = self.authority.moment, (self.before, self.after)
        if not any(record.until for person in sides for record in person.records.values()):
            return
        moved_to = (n for move in self.moves for n in self.result.index.model.ancestry(move.new))
        assets = {ROOT, *self.denied_assets, *moved_to}
        turns: set[datetime] = set()
        for person in sides:
            turns |= timeline.ends_of_rules(person, assets)
            turns |= timeline.ends_of_memberships(person, self.changed_teams)
            turns.update(() if self.rules_mean_the_same else person.ends())
        for turn in sorted(turn for turn in turns if turn > now):
            yield turn - dates.TICK, self.touched
            yield turn, self.touched
        yield _END_OF_TIME, self.touched
        for name in sorted(self.touched):
            ends = timeline.ends_of_rules(self.after, [name]) - turns
            yield from ((end - dates.TICK, [name]) for end in ends if end > now)


def _ends_later(team: str, before: Principal, after: Principal) -> bool:
    old, new = (
        person.stored.end_of(Entry("team", team)) or _END_OF_TIME for person in (before, after)
    )
    return new > old and Team(team) not in before.more


class _Comparison:
    """The actor without the edit and with it, at one moment."""

    def __init__(self, search: _Search, before: Principal, after: Principal) -> None:
        self.search, self.authority, self.before, self.after = (
            search,
            search.authority,
            before,
            after,
        )
        self.old, self.new = before.index.model, after.index.model
        self.resources = search.authority.resources.by_class.values()

    def gains(self, touched: Collection[str], *, is_later: bool) -> Iterator[str]:
        if self.before.is_super_user:
            return
        if self.after.is_super_user:
            yield "this would make you a super user, or keep you one for longer"
        yield from self._of_views()
        yield from self._of_actions(touched)
        yield from self._that_outlast_a_right() if is_later else ()
        yield from moves.gains_by_reusing_names(self.authority, self.before, self.after)

    def _of_views(self) -> Iterator[str]:
        before, after, authority = self.before, self.after, self.authority

        def views(person: Principal, name: str) -> bool:
            if authority.is_object(name):
                return person.passes_gates(name)
            return authority.locate(name, person.index.model).is_viewable(person)

        for id in sorted(after.levels - before.levels):
            if id <= authority.draft.transaction.last_level_id:
                yield f"this would open the level {self.new.levels[id].name!r} to you"
        for name in sorted(self.search.result.assets):
            is_lifted = not before.passes_own_gate(name) and after.passes_own_gate(name)
            if is_lifted and not authority.is_deleted(name):
                yield f"this would lift the level that closes {name!r} to you"
        for move in self.search.moves:
            if not views(before, move.old) and views(after, move.new):
                yield f"this would let you view {move.name!r}"

    def _that_outlast_a_right(self) -> Iterator[str]:
        """Someone may use a right that will end to make new things, but not to keep them."""
        before, after, old, new = self.before, self.after, self.old, self.new
        if old.settings.unknown_assets != "inherit" == new.settings.unknown_assets:
            yield "this would open unknown assets to you"
        for action in (ADMIN, MANAGE):
            had = rank.holds(before, action, old.users_asset)
            if not had and rank.holds(after, action, new.users_asset):
                yield f"this would leave you {action!r} on the users_asset"
        for name in sorted(self.search.result.assets):
            if new.in_tree(name) and not old.in_tree(name) and not self.authority.is_object(name):
                above = next(filter(old.in_tree, new.ancestry(name)))
                if not rank.holds(before, ADMIN, above):
                    yield from self._gained(self._in_tree(above, name), name)

    def _of_actions(self, touched: Collection[str]) -> Iterator[str]:
        before, after, search, authority = self.before, self.after, self.search, self.authority
        for name in sorted(authority.draft.removed_assets):
            if before.own(name).denies and not authority.is_deleted(name):
                yield f"this would remove a deny that binds you on {name!r}"
        names = {*touched, *([] if search.rules_mean_the_same else [ROOT])}
        for group in before.groups() ^ after.groups():
            names |= before.index.assets_naming(group) | after.index.assets_naming(group)
        own = ((name, self._on(name)) for name in names)
        loosened = {
            n: pair for n, pair in own if self._loosens(pair) and not authority.is_deleted(n)
        }
        places = {self._in_tree(move.old, move.new): move.name for move in search.moves}
        naming_rows, anywhere = self._rows_naming_new_memberships(touched is search.touched)
        if not (loosened or places or naming_rows or anywhere):
            return
        # A new allow is a gain below only if a deny there had stopped what else allowed it.
        only_allows = search.rules_mean_the_same and not places
        only_allows = only_allows and not any(pair.lifts_a_deny for pair in loosened.values())
        objects = []
        for name in sorted({ROOT, *loosened, *naming_rows, *self._carriers(only_allows)}):
            is_object = authority.is_object(name)
            if self.old.in_tree(name):
                places.setdefault(self._in_tree(name, name), name)
                if not is_object and (pair := self._below_a_container(name)):
                    places.setdefault(pair, name)
            # A name that is new to the policy gains nobody anything: nothing had it before.
            if is_object or not (self.old.in_tree(name) or self.new.in_tree(name)):
                objects.append(name)
        for pair, name in places.items():
            yield from self._gained_at_or_below(pair, name)
        yield from self._on_objects(objects, naming_rows, places)
        for resource, clause in anywhere:
            tops = self._tops(resource)
            where = [self._in_tree(top, top) for top in tops]
            where += (pair for pair, name in places.items() if self._may_be_below(name, tops))
            if self._would_gain(where, _Pair(NOTHING, clause.gives)):
                yield f"this may widen it through {clause.title}"

    def _carriers(self, only_denies: bool) -> set[str]:
        """Name the assets and rows that carry a rule for this person, before or after."""
        found = set(self.search.denied_assets)
        for person in (self.before, self.after):
            for record in () if only_denies else person.records.values():
                found.update(record.rules)
            for group in person.groups():
                for (_, allowed), assets in person.index.carriers.get(group, {}).items():
                    found.update(() if allowed and only_denies else assets)
        return found

    def _rows_naming_new_memberships(
        self, is_wanted: bool
    ) -> tuple[set[str], list[tuple[Resource, AllowClause]]]:
        """Find the rows whose `Allow` names a new team, and the rules that no query can follow."""
        before, after, adapter = self.before, self.after, self.authority.rows.adapter
        names: set[str] = set()
        anywhere: list[tuple[Resource, AllowClause]] = []
        changed = self.search.changed_teams if is_wanted else ()
        teams = [team for team in changed if after.is_in(team) and not before.is_in(team)]
        groups = after.groups() - before.groups() if is_wanted else frozenset()
        for resource, clause in ((r, c) for r in self.resources for c in r.allows):
            if isinstance(clause, AllowGroup) and clause.group in groups:
                anywhere.append((resource, clause))
            elif isinstance(clause, AllowTeam):
                for team in (each for each in teams if each.startswith(clause.prefix)):
                    found = adapter.naming(resource, clause, team, after.answers)
                    names.update(found or ())
                    if found is None:
                        anywhere.append((resource, clause))
        return names, anywhere

    def _on_objects(
        self, names: list[str], naming_rows: set[str], places: dict[_Pair, str]
    ) -> Iterator[str]:
        """An object may be anywhere. It is loaded only if it would gain at one of the places."""
        alike: dict[_Pair, list[str]] = {}
        for name in names:
            resource = self.authority.resources.named(self.old, name)
            is_a_place = resource is not None and resource.container
            is_at_hand = name in naming_rows or name in self.authority.rows.given
            if (is_a_place or is_at_hand) and (pair := self._at_object(name, names)) is not None:
                places.setdefault(pair, name)
                yield from (self._gained_at_or_below if is_a_place else self._gained)(pair, name)
            elif name in naming_rows:
                yield f"this may widen it on {name!r}, which cannot be found"
            else:
                alike.setdefault(self._on(name), []).append(name)
        for own, listed in alike.items():
            if self._would_gain(places, own):
                yield from chain.from_iterable(self._on_unloaded(name, listed) for name in listed)

    def _on_unloaded(self, name: str, others: list[str]) -> Iterator[str]:
        authority = self.authority
        if (resource := authority.resources.named(self.old, name)) is None:
            yield f"this may widen it on {name!r}, whose class is not declared here"
        elif (pair := self._at_object(name, others)) is not None:
            yield from self._gained(pair, name)
        elif authority.rows.is_too_large_to_load(resource, name):
            yield f"this may widen it on {name!r}, which cannot be loaded by its name"
        elif not authority.is_deleted(name) and (
            resource.container or any(name in team.rules for team in self.after.teams.values())
        ):
            # A row that the app hides, as in a trash can, may come back.
            yield f"this may widen it on {name!r}, which cannot be found and was not forgotten"

    def _would_gain(self, places: Iterable[_Pair], own: _Pair) -> bool:
        """Say whether a row with these rules of its own would gain, below any of the places."""
        below = {inside.plus(own) for place in places for inside in self._inside(place)}
        return any(any(self._gained_at_or_below(pair, "")) for pair in below)

    def _gained_at_or_below(self, pair: _Pair, name: str) -> Iterator[str]:
        """Any row below may be private, or have an `Allow` that a deny held back."""
        for inside in self._inside(pair):
            yield from self._gained(inside, name)
            if inside.lifts_a_deny or not self.search.rules_mean_the_same:
                for action in sorted({a for each in self.resources for a in each.actions}):
                    allow = Held(allows=frozenset([action]))
                    yield from self._gained(inside.plus(_Pair(allow, allow)), name)

    def _gained(self, pair: _Pair, name: str) -> Iterator[str]:
        """Describe each action that becomes allowed, for anyone or for an owner."""
        if not self._loosens(pair):
            return
        named = {action for side in filter(None, pair) for action in side.allows | side.denies}
        named.update(self.after.implications.declared, [_ANY_OTHER_ACTION])
        for action in sorted(named | {action + OWN for action in named}):
            for owner in (None, True):
                had = decide(self.before, action, pair.old, owner) > 0
                if not had and decide(self.after, action, pair.new, owner) > 0:
                    what = "more" if action.startswith(_ANY_OTHER_ACTION) else repr(action)
                    yield f"this would allow you {what} on {name!r}"

    def _loosens(self, pair: _Pair) -> bool:
        if pair.old is None or pair.new is None or not self.search.rules_mean_the_same:
            return pair.new is not None
        return bool(pair.new.allows - pair.old.allows) or pair.lifts_a_deny

    def _inside(self, pair: _Pair) -> list[_Pair]:
        return [pair, pair.in_private_row()] if any(r.private for r in self.resources) else [pair]

    def _on(self, name: str) -> _Pair:
        return _Pair(self.before.own(name), self.after.own(name))

    def _in_tree(self, old: str, new: str) -> _Pair:
        return _Pair(self.before.held(old), self.after.held(new))

    def _at(self, old: Location, new: Location) -> _Pair:
        sides = old.gathered(self.before), new.gathered(self.after)
        return _Pair(*(held and Held(held.allows, held.denies) for held in sides))

    def _below_a_container(self, name: str) -> _Pair | None:
        """The container's row may be private, and stop what the tree hands down."""
        authority = self.authority
        may_stop = any(each.private for each in self.resources) and self.new.in_tree(name)
        if not may_stop or authority.resources.container_above(self.old, name) is None:
            return None
        return self._at(authority.locate(name), authority.locate(name, self.new))

    def _at_object(self, name: str, others: list[str]) -> _Pair | None:
        authority = self.authority
        authority.load_together(name, others)
        if (old := authority.locate(name)).row is None or authority.is_deleted(name):
            return None
        new = authority.rows.locate(self.new, old.row)
        return self._at(self._anchored(self.before, old), self._anchored(self.after, new))

    def _anchored(self, person: Principal, place: Location) -> Location:
        """Put an object whose parent is missing where that stood, as it may come back."""
        if place.anchor is not None or not place.chain:
            return place
        top = place.chain[-1]
        if top.resource is None or (parent := top.resource.parent_of(top.row)) is None:
            return place
        return place.anchored_at(
            moves.last_place(self.authority, person.index.model, parent) or ROOT
        )

    def _tops(self, resource: Resource) -> set[str]:
        """Name the assets below which all rows of a class stand."""
        resources, classes, tops = self.authority.resources, [resource], set[str]()
        for each in classes:
            classes += [above for above in resources.containers_of(each) if above not in classes]
            named = [start for field, start, _ in each.parent_parts if field is None]
            tops.update(named, filter(None, [each.default_parent]))
            if any(f and s not in resources.container_prefixes for f, s, _ in each.parent_parts):
                tops.add(ROOT)
        return {top if self.old.in_tree(top) and self.new.in_tree(top) else ROOT for top in tops}

    def _may_be_below(self, name: str, tops: set[str]) -> bool:
        is_asset = self.old.in_tree(name) and not self.authority.is_object(name)
        return not is_asset or not tops.isdisjoint(self.old.ancestry(name))
