"""What an `Identity` answers from. The rest of the package asks this, and apps never see it."""

from __future__ import annotations

import copy
import threading
from collections.abc import Collection, Iterable, Iterator

from ..model.errors import brief
from ..model.names import ADMIN, ROOT
from ..model.records import Subject, Team, Users
from .conditions import Answers
from .decision import NOTHING, decide
from .declarations import Declarations
from .index import Index
from .locations import ExactName, Location
from .lookup import Lookup, Selection
from .principal import Principal
from .rows import Rows


class Checker:
    """A person, the policy as it was when they were read, and a way to the app's rows."""

    def __init__(
        self,
        source: Lookup,
        declarations: Declarations,
        user_id: str | None,
        groups: tuple[str, ...] = (),
        rows: Rows | None = None,
    ) -> None:
        self.source = source
        self.declarations = declarations
        self.resources = declarations.resources
        self.user_id = user_id
        self.given_groups = groups
        self._rows = rows
        self._thread_rows: tuple[int, Rows] | None = None
        self._answers = Answers()
        self._outside = declarations.outside_groups(user_id)
        self._follows_members = user_id is not None and bool(self.resources.with_members)
        # The state of the rows when the person was read, and the teams that those rows gave.
        self._rows_version, self._teams = self._teams_from_rows()
        self._person = self._read_person(self._teams)

    @property
    def person(self) -> Principal:
        """The person. Their teams follow the rows that `Members` reads."""
        if self._follows_members and self.rows.version() is not self._rows_version:
            version, teams = self._teams_from_rows()
            if teams != self._teams:
                self._person = self._read_person(teams).with_scope(self._person.scope)
            self._rows_version, self._teams = version, teams
        return self._person

    @property
    def rows(self) -> Rows:
        """Outside a request nothing says when `load=` would answer anew, so it is always asked."""
        if self._rows is not None:
            return self._rows
        if self.resources.has_loaders:
            return self.declarations.rows(remembers=False)
        known = self._thread_rows
        if known is None or known[0] != threading.get_ident():
            known = self._thread_rows = threading.get_ident(), self.declarations.rows()
        return known[1]

    def limited_to(self, actions: frozenset[str], under: str | None) -> Checker:
        limited = copy.copy(self)
        limited._person = self._person.limited_to(actions, under)
        return limited

    def over(self, rows: Rows) -> Checker:
        """Return the same person, with the same limits, judged by another view of the rows."""
        other = copy.copy(self)
        other._rows, old = rows, self._person
        other._rows_version, other._teams = other._teams_from_rows()
        if other._teams != self._teams:
            old = other._read_person(other._teams)
        other._person = other.principal(old.index, self.user_id, old.records, old.more)
        other._person = other._person.with_scope(self._person.scope)
        return other

    def principal_of(self, user_id: str) -> Principal:
        return Checker(self.source, self.declarations, user_id, (), self._rows).person

    def principals(self, user_ids: Iterable[str]) -> dict[str, Principal]:
        """Read several users at once, for showing them. Their teams take a second read."""
        rows, outside = self.rows, self.declarations.outside_groups
        more = {id: [*outside(id), *map(Team, rows.teams_of(id, self._answers))] for id in user_ids}
        if not more:
            return {}
        index, users = self.source._read(Selection("user", more))
        teams = {Team(name) for user in users.values() for name in user.teams}
        teams.update(each for listed in more.values() for each in listed if isinstance(each, Team))
        if teams:
            index, users = self.source._read(Selection("user", [*more, *teams]))
        known = self.declarations.known
        return {id: self.principal(index, id, users, known(index.model, more[id])) for id in more}

    def locate(self, asset: object) -> Location:
        return self.rows.locate(self.index.model, asset, self._person)

    def can(self, action: str, asset: object, or_own: bool) -> bool:
        """Where no row has a say, the fold comes to the stored rules, and needs no `Location`."""
        person, resources = self.person, self.resources
        above = name = owner = None
        if type(asset) is str:
            above = None if asset.startswith(resources.prefixes) else asset
        elif (resource := resources.ruleless.get(type(asset))) and resource.adapter.is_saved(asset):
            above, name = resource.parent_of(asset), resource.name_of(asset)
            owner = resource.owner_of(asset) == (person.user_id or False)
        held = None if above is None or or_own else person.held(above)
        if held is None or (resources.container_prefixes and self._is_in_container(above or "")):
            return self.locate(asset).outcome(person, action, or_own)[0] > 0
        if name is not None and (stored := person.own(name)) is not NOTHING:
            held |= stored
        return decide(person, action, held, owner) > 0

    def allowed_assets(self, action: str, under: str | None) -> Iterator[str]:
        """Search down from this person's allow rules, so the cost follows their grants."""
        if under is not None and not isinstance(under, str):
            raise TypeError(f"under= is the name of an asset, not {brief(under)}.")
        person = self.person
        model, deciding = person.index.model, person.implications[action]
        enough = deciding.owner_allowed_by | {ADMIN}
        top = ROOT if under is None else under
        if (held := person.held(top)) is None:
            return
        if person.is_above_rules or held.allows & enough:
            starts = [top]
        else:
            ruled = (
                n for (_, allowed), each in person.carriers(enough).items() for n in each if allowed
            )
            starts = [name for name in ruled if model.in_tree(name) and top in model.ancestry(name)]
        seen: set[str] = set()
        pending = [self._answering_to_rows(top), iter(starts)]
        while pending:
            name = next(pending[-1], None)
            if name is None:
                pending.pop()
            elif name not in seen:
                seen.add(name)
                if name != under and self.locate(ExactName(name)).outcome(person, action)[0] > 0:
                    yield name
                held = person.held(name)
                if person.is_above_rules or not (held and held.denies & deciding.denied_by):
                    pending.append(iter(person.index.children.get(name, ())))

    def _is_in_container(self, name: str) -> bool:
        prefixes, node = self.resources.container_prefixes, self.index.node(name)
        while node is not None and not node.name.startswith(prefixes):
            node = node.parent
        return node is not None

    def _answering_to_rows(self, top: str) -> Iterator[str]:
        """Yield the assets that a row may allow something on, where no stored rule does."""
        resources, model = self.resources, self.index.model
        if resources.container_prefixes or any(r.allows for r in resources.by_class.values()):
            for name in self.index.tree:
                if resources.named(model, name) and top in model.ancestry(name):
                    yield name

    def _teams_from_rows(self) -> tuple[object, frozenset[str]]:
        if not self._follows_members:
            return None, frozenset()
        rows = self.rows
        return rows.version(), rows.teams_of(self.user_id or "", self._answers)

    def _read_person(self, in_rows: frozenset[str]) -> Principal:
        more: list[Subject] = [*self._outside, *map(Team, in_rows)]
        teams = [each.name for each in more if isinstance(each, Team)]
        index, records = self.source._look_up(self.user_id, teams)
        self.index = index
        if more or self.given_groups:
            self.given_groups = tuple(map(index.model.group, self.given_groups))
            more = [*self.declarations.known(index.model, more), *self.given_groups]
        return self.principal(index, self.user_id, records, more)

    def principal(
        self, index: Index, user_id: str | None, records: Users, more: Collection[Subject]
    ) -> Principal:
        person = Principal(index, user_id, records, more, answers=self._answers)
        if person.teams:
            person.team_exists = lambda person, team: self.rows.team_exists(person, team)
        return person
