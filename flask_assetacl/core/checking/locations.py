"""Where a name or an object stands, and the fold that gathers what a person holds there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.errors import UsageError
from ..model.names import OWN
from ..model.records import Model
from .decision import EVERY_ACTION, NOTHING, Held, decide

if TYPE_CHECKING:
    from .adapter import RelatedRows
    from .clauses import ForbidClause
    from .principal import Principal
    from .resources import Resource


class ExactName(str):
    """A name that came from outside, and so never falls back to another asset."""

    __slots__ = ()


class Location(NamedTuple):
    """An asset of the policy, or one of the app's rows.

    `anchor` is the asset of the tree where the rows on the way up end; with none, `problem` says
    why. `parent` is the container, also of an asset that stands below a container's asset.
    """

    name: str
    anchor: str | None
    problem: str = ""
    resource: Resource | None = None
    row: object = None
    parent: Location | None = None
    # The name that its stored rules are under. A row that has no key yet has none.
    stored_name: str | None = None
    # The action that reading it takes.
    read: str | None = None
    related: RelatedRows | None = None
    # What a container remembers: each person's rules, what hides it, and its related rows.
    results: dict[Any, Any] | None = None
    # For showing a group's rules: a `.own` action then counts as for an owner.
    ignores_owner: bool = False

    def gathered(self, person: Principal) -> Held | None:
        """Gather this person's rules from the root down to here. None is an unknown asset."""
        anchor, resource, parent, results = self.anchor, self.resource, self.parent, self.results
        if anchor is None:
            return None
        if resource is None:
            return person.held(anchor) if parent is None else self._below_container(person)
        if results and person in results:
            known: Held = results[person]
            return known
        held = person.held(anchor) if parent is None else parent.gathered(person)
        if held is None:
            return None
        if resource.private and resource.private.applies(self, person):
            held = held.entering_private_row()
        if (name := self.stored_name) and (stored := person.own(name)) is not NOTHING:
            held |= stored
        for allow in resource.allows:
            if allow.applies(self, person):
                held |= allow.gives
        for forbid in resource.forbids:
            if forbid.applies(self, person) and not forbid.exempts(self, person, held):
                held |= forbid.gives
        if results is not None:
            results[person] = held
        return held

    def hidden_by(self, person: Principal) -> Location | None:
        """Return the highest asset or row whose level, draft or `Forbid` hides this."""
        if self.anchor is None or person.is_super_user:
            return None
        if self.results and (person, "hidden") in self.results:
            known: Location | None = self.results[person, "hidden"]
            return known
        hider = self.parent.hidden_by(person) if self.parent else None
        if hider is None and not (self.resource and self.parent):
            hider = _closed_asset(person, self.anchor)
        if hider is None and self.resource and self._hides_itself(person, self.resource):
            # Not `self`, which would keep a container and its rows alive in a circle.
            hider = self._replace(results=None)
        if self.results is not None:
            self.results[person, "hidden"] = hider
        return hider

    def held(self, person: Principal) -> Held | None:
        """Return all that `decide` needs. What hides a row forbids the action of reading it."""
        held = self.gathered(person)
        if self.read is None or held is None or self.hidden_by(person) is None:
            return held
        return held | Held(forbids=frozenset([self.read]))

    def outcome(self, person: Principal, action: str, or_own: bool = False) -> tuple[int, str]:
        """Return the decision, and the action that it was made on."""
        if or_own:
            if self.resource is None:
                raise UsageError(f"or_own=True needs a declared object, and {self.name!r} is none.")
            self.resource.require_owner()
        return self.decided(person, self.held(person), action, or_own)

    def decided(
        self, person: Principal, held: Held | None, action: str, or_own: bool = False
    ) -> tuple[int, str]:
        owner = self.is_owned_by(person)
        outcome = decide(person, action, held, owner)
        if or_own and outcome <= 0 and (own := decide(person, action + OWN, held, owner, True)) > 0:
            return own, action + OWN
        return outcome, action

    def is_viewable(self, person: Principal) -> bool:
        if self.read is not None:
            return self.outcome(person, self.read)[0] > 0
        if person.is_super_user or self.anchor is None:
            return person.is_super_user
        if person.scope is not None and not person.scope.contains(self.gathered(person)):
            return False
        return self.hidden_by(person) is None

    def is_owned_by(self, person: Principal) -> bool | None:
        resource = self.resource
        if resource is None or self.ignores_owner:
            return None
        if resource.owner is None or self.row is None:
            return False
        return resource.owner_of(self.row) == (person.user_id or False)

    @property
    def is_missing_object(self) -> bool:
        return self.resource is not None and self.row is None

    @property
    def has_own_rules(self) -> bool:
        return self.stored_name is not None

    @property
    def chain(self) -> list[Location]:
        """The rows from here upwards: the object itself, if it is one, and its containers."""
        found, place = [], self if self.row is not None else self.parent
        while place is not None:
            found.append(place)
            place = place.parent
        return found

    def path(self, model: Model) -> tuple[str, ...]:
        """Name the assets and the rows from the root down to here."""
        if self.anchor is None:
            return ()
        rows = [each.stored_name for each in self.chain] if self.resource else []
        return (*filter(None, rows), *model.ancestry(self.anchor))[::-1]

    def private_rows(self, person: Principal) -> list[Location]:
        """List the rows, from here upwards, at which allows from above stop, but `core.admin`."""
        return [
            each
            for each in self.chain
            if each.resource
            and each.resource.private
            and each.resource.private.applies(each, person)
        ]

    def locks(self, person: Principal) -> Iterator[tuple[Location, ForbidClause]]:
        """Yield each `Forbid` whose condition holds, from the top down, whoever is exempt."""
        for each in reversed(self.chain):
            for clause in each.resource.forbids if each.resource else ():
                if clause.applies(each, person):
                    yield each, clause

    def anchored_at(self, anchor: str) -> Location:
        """Return this as it would be if its rows led to another asset."""
        parent = self.parent and self.parent.anchored_at(anchor)
        return self._replace(anchor=anchor, parent=parent, results=None)

    def _hides_itself(self, person: Principal, resource: Resource) -> bool:
        name = self.stored_name
        if not (name is None or person.is_above_rules or person.passes_own_gate(name)):
            return True
        if (
            resource.may_forbid_all
            and (held := self.gathered(person))
            and EVERY_ACTION in held.forbids
        ):
            return True
        return bool(resource.hiders) and any(c.applies(self, person) for c in resource.hiders)

    def _below_container(self, person: Principal) -> Held | None:
        """The rows above a plain asset can take rights away there, and allow nothing."""
        assert self.anchor is not None
        assert self.parent is not None
        held, above = person.held(self.anchor), self.parent.gathered(person)
        if held is None or above is None:
            return None
        for private in self.private_rows(person)[:1]:
            path = self.path(person.index.model)
            held = held.entering_private_row()
            for name in path[path.index(private.name) :]:
                held |= person.own(name)
        return held | Held(forbids=above.forbids)


def _closed_asset(person: Principal, name: str) -> Location | None:
    if person.is_above_rules or person.passes_gates(name):
        return None
    model = person.index.model
    above = [*model.ancestry(name)] if model.in_tree(name) else []
    closed = next((each for each in reversed(above) if not person.passes_own_gate(each)), name)
    return Location(closed, closed)
