"""Finding where a name or an object stands: up through its containers to the stored tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model import limits
from ..model.names import ROOT
from ..model.records import Model
from .adapter import Adapter, RelatedRows
from .conditions import Answers
from .keys import parse_key
from .locations import ExactName, Location

if TYPE_CHECKING:
    from .declarations import Resources
    from .principal import Principal
    from .resources import Resource


class _Remembered(NamedTuple):
    model: Model
    place: Location
    # For each row from here upwards, a test that it still reads the same.
    tests: tuple[Callable[[], bool], ...]


class Rows:
    """The rows that one request or edit has met.

    A container keeps its place, and with it each person's results there, only while it and all
    above it read the same and the adapter has noticed no change.
    """

    def __init__(self, resources: Resources, adapter: Adapter, remembers: bool = True) -> None:
        self.resources = resources
        self.adapter = adapter
        # The objects that the app has handed to an edit, which need no loading.
        self.given: dict[str, object] = {}
        # A place holds this and not `self`, or a circle would keep a request's rows alive.
        self.related = RelatedRows(adapter)
        self._containers: dict[str, _Remembered] = {}
        self._remembers = remembers
        self._version: object = object()
        self._is_settled = True

    def clear(self) -> None:
        self.adapter.clear()
        self._containers.clear()
        self._version = object()

    def version(self) -> object:
        """Return something that stays the same for as long as no row changes."""
        self._notice_changes()
        return self._version

    def locate(self, model: Model, asset: object, person: Principal | None = None) -> Location:
        """With `person`, a name that carries a rule of theirs never falls back to another asset."""
        resources = self.resources
        if not isinstance(asset, str):
            if isinstance(asset, Location):
                return asset
            self._notice_changes()
            return self._locate_row(model, asset)
        if resource := resources.prefixes and resources.named(model, asset):
            return self.locate_name(model, resource, asset)
        if model.in_tree(asset):
            return self._locate_asset(model, asset)
        records = () if person is None else (person.user, *person.teams.values())
        is_limit = person is not None and person.scope is not None and asset in person.scope.places
        if asset in model.assets or is_limit or any(asset in each.rules for each in records):
            # Falling back would skip the object's own denies.
            return Location(
                asset, None, f"{asset!r} is an object whose class is not declared here."
            )
        if (
            model.settings.unknown_assets == "inherit"
            and not isinstance(asset, ExactName)
            and not asset.startswith(resources.prefixes)
        ):
            component = asset.partition(".")[0]
            fallback = component if model.in_tree(component) else ROOT
            return self._locate_asset(model, fallback)._replace(name=asset)
        return Location(asset, None, f"There is no asset {asset!r}.")

    def locate_name(self, model: Model, resource: Resource, name: str) -> Location:
        """Locate an object by its name, which may be any text after the prefix."""
        if (row := self.load(resource, name)) is None:
            read = self.resources.read_action(resource)
            return Location(name, None, f"There is no object {name!r}.", resource, read=read)
        return self._locate_row(model, row)

    def load(self, resource: Resource, name: str) -> object | None:
        self._notice_changes()
        if self.adapter.loaded.get(name, self) is None:
            del self.adapter.loaded[name]
        return self.given[name] if name in self.given else self.adapter.load(resource, name)

    def is_gone(self, resource: Resource, name: str) -> bool:
        """Ask anew whether a row has left its table."""
        self._notice_changes()
        self.adapter.loaded.pop(name, None)
        can_tell = self.adapter.can_load(resource) and not self.is_too_large_to_load(resource, name)
        return can_tell and self.adapter.load(resource, name) is None

    def is_too_large_to_load(self, resource: Resource, name: str) -> bool:
        key = parse_key(name[len(resource.prefix) :], resource.key_type or int)
        return isinstance(key, int) and key >= 2**63

    def team_exists(self, person: Principal, name: str) -> bool:
        """Say whether a team's row can be found and placed. One that nothing loads counts."""
        resource = self.resources.of_name(name)
        if resource is None or not self.adapter.can_load(resource):
            return True
        self._notice_changes()
        row = self._row_named(resource, name, person.teams)
        if row is None or self.adapter.is_being_deleted(row):
            return False
        return self._locate_row(person.index.model, row).anchor is not None

    def teams_of(self, user_id: str, answers: Answers) -> frozenset[str]:
        """Name the teams that `Members` puts someone in."""
        self._notice_changes()
        names: list[str] = []
        for resource in self.resources.with_members:
            self.resources.read_action(resource)
            for clause in resource.members:
                if (named := self.adapter.naming(resource, clause, user_id, answers)) is None:
                    raise clause.error("Finding someone's teams needs AssetACL(session=...).")
                names += named
        return frozenset(names)

    def _notice_changes(self) -> None:
        was_settled, self._is_settled = self._is_settled, self.adapter.is_settled()
        # Also just after: a change that was waiting may have been taken back.
        if not (self._is_settled and was_settled):
            self._containers.clear()
            self._version = object()

    def _locate_asset(self, model: Model, name: str) -> Location:
        """Below a container, stored rules hold only while its row is where its asset is."""
        if (above := self.resources.container_above(model, name)) is None:
            return Location(name, name)
        inside = self.locate(model, ExactName(above))
        if inside.path(model) == tuple(model.ancestry(above))[::-1]:
            return Location(name, name, parent=inside, read=inside.read)
        problem = f"{name!r} is below the asset {above!r}, whose row is missing or somewhere else."
        return Location(name, None, f"{problem} Move that asset, or declare {name!r} as an object.")

    def _locate_row(self, model: Model, row: object) -> Location:
        resources = self.resources
        resource = resources.by_class.get(type(row)) or resources.of_object(row)
        read = resources.read_action(resource)
        if (row := self.adapter.current(resource, row)) is None:
            name = f"a deleted {resource.cls.__name__}"
            return Location(name, None, "The object no longer exists.", resource, read=read)
        stored_name = resource.name_of(row)
        name = stored_name or f"a new {resource.cls.__name__}"
        if stored_name and resource.is_taken(model, name):
            problem = f"The key of {name!r} spells another asset."
            return Location(name, None, problem, resource, row, read=read, related=self.related)
        way = [(name, resource, row)]
        anchor, problem, known = self._walk_up(model, way)
        parent, tests = (known.place, known.tests) if known else (None, ())
        for each, kind, container in way[:0:-1]:
            reading = resources.read_action(kind)
            parent = Location(
                each, anchor, problem, kind, container, parent, each, reading, self.related, {}
            )
            if self._remembers and self._is_settled and anchor is not None:
                tests = (self.adapter.watch(kind, container), *tests)
                self._containers[each] = _Remembered(model, parent, tests)
        return Location(
            name, anchor, problem, resource, row, parent, stored_name, read, self.related
        )

    def _walk_up(
        self, model: Model, way: list[tuple[str, Resource, Any]]
    ) -> tuple[str | None, str, _Remembered | None]:
        """Add each container to `way`, up to a stored asset or to one whose place is known.

        Return the asset where the way ends, or else why it does not, and that known container.
        """
        resources, is_deleted = self.resources, self.adapter.is_being_deleted
        name, resource, row = way[0]
        while (parent := resource.parent_of(row)) is not None:
            if (known := self._containers.get(parent)) and self._is_still_valid(known, model, way):
                return known.place.anchor, "", known
            above = None
            if parent.startswith(resources.container_prefixes):
                loaded = resources.by_class.get(type(self.adapter.loaded.get(parent)))
                above = loaded or resources.of_name(parent)
            if above is None or not above.container or above.is_taken(model, parent):
                if resources.can_be_a_parent(model, parent):
                    return parent, "", None
                return None, self._unknown_parent(model, name, parent), None
            if len(way) >= limits.ROWS_ON_THE_WAY:
                limit = limits.ROWS_ON_THE_WAY
                return None, f"There are more than {limit} rows on the way up.", None
            if parent in [passed for passed, _, _ in way]:
                return None, f"The containers above {name!r} form a circle.", None
            row = self._row_named(above, parent)
            # A row that goes with its container still stands there, for judging its deletion.
            if row is None or (is_deleted(row) and not is_deleted(way[0][2])):
                return None, f"The container of {name!r}, {parent!r}, does not exist.", None
            name, resource = parent, resources.by_class.get(type(row)) or resources.of_object(row)
            way.append((name, resource, row))
        return None, f"{name!r} has no parent, and its resource declares no default_parent.", None

    def _is_still_valid(
        self, known: _Remembered, model: Model, way: list[tuple[str, Resource, Any]]
    ) -> bool:
        if known.model is not model or len(way) + len(known.tests) > limits.ROWS_ON_THE_WAY:
            return False
        for is_unchanged in known.tests:
            if not is_unchanged():
                return False
        # A copy of a container may claim to be inside what its original holds.
        name, resource, _ = way[0]
        return not (resource.container and any(each.name == name for each in known.place.chain))

    def _row_named(self, named: Resource, name: str, others: Iterable[str] = ()) -> object | None:
        row = self.given[name] if name in self.given else self.adapter.load(named, name, others)
        if row is None:
            return None
        resource = self.resources.by_class.get(type(row)) or self.resources.of_object(row)
        row = self.adapter.current(resource, row)
        # A database may find "a" under "A", and the rules of that row are under its own name.
        return row if row is not None and resource.name_of(row) == name else None

    def _unknown_parent(self, model: Model, name: str, parent: str) -> str:
        if model.in_tree(parent):
            return (
                f"The parent of {name!r}, {parent!r}, is an asset below a container. "
                "Declare its class with container=True too."
            )
        problem = f"The parent of {name!r}, {parent!r}, is unknown."
        if resource := self.resources.named(model, parent):
            cls = resource.cls.__name__
            problem += f" To inherit from its row, declare {cls} with container=True."
        return problem
