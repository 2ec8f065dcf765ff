"""All that the engine asks of the app's rows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import product
from operator import attrgetter
from typing import TYPE_CHECKING

from ..model.errors import UsageError
from ..model.trust import trusted
from .clauses import AllowClause, AllowTeam, AllowUser
from .conditions import Answers, Wanted
from .keys import KEY_TYPES, parse_key

if TYPE_CHECKING:
    from .declarations import Resources
    from .locations import Location
    from .principal import Principal
    from .resources import Resource


class Adapter:
    """This one knows plain objects. The one for SQLAlchemy is in `sql/rows`."""

    def __init__(self, resources: Resources, session: object = None) -> None:
        # None stands for a row that was not found.
        self.loaded: dict[str, object] = {}

    @classmethod
    def key_type(cls, declared: type, attribute: str) -> type | None:
        return None

    @classmethod
    def needs_load(cls, resource: Resource) -> bool:
        """Say whether only `load=` can find its rows, whatever the session."""
        return True

    @classmethod
    def check_declaration(cls, resource: Resource) -> None:
        """Refuse what can be seen to be wrong as soon as the class is declared."""

    @classmethod
    def check_rules(cls, resource: Resource) -> None:
        """Refuse, at its first use, a class whose rules cannot work."""
        for clause in resource.members:
            raise clause.error("Finding someone's teams takes a query, and so a mapped class.")

    @staticmethod
    def is_saved(row: object) -> bool:
        """Say whether `current` is sure to return the row itself."""
        return True

    def is_settled(self) -> bool:
        """Drop what has gone stale. Say whether all is as it was, with no change waiting."""
        return True

    def clear(self) -> None:
        self.loaded.clear()

    def current(self, resource: Resource, row: object) -> object | None:
        """Return the row, a stand-in with the values that saving will give it, or None if gone."""
        if resource.has_rules:
            _require_attributes(resource, row)
        return row

    def is_being_deleted(self, row: object) -> bool:
        return False

    def watch(self, resource: Resource, row: object) -> Callable[[], bool]:
        """Return a test that a check would still read the same from a row."""
        if any(clause.via for clause in resource.allows):
            return lambda: False
        read = attrgetter(*resource.keys, *resource.attributes)
        values = read(row)
        return lambda: bool(read(row) == values)

    def can_load(self, resource: Resource) -> bool:
        return resource.load is not None

    def load(self, resource: Resource, name: str, others: Iterable[str] = ()) -> object | None:
        """Find a row. `others` are names that will be asked for soon."""
        if name not in self.loaded:
            self.loaded[name] = self._ask_the_app(resource, name)
        return self.loaded[name]

    def parent_of_hidden(self, resource: Resource, name: str) -> str | None:
        """Name the parent of a row that `load` does not find, as in a trash can, if it can tell."""
        return None

    def load_many(self, resource: Resource, names: list[str]) -> list[object]:
        found = (self.load(resource, name, names) for name in names)
        return [row for row in found if row is not None]

    def related(
        self, resource: Resource, row: object, via: str, only: frozenset[Wanted] | None
    ) -> Iterable[object]:
        """Return the related rows. It may leave out those that match none of `only`."""
        return _related_objects(row, via)

    def title_of(self, row: object, secrets: Collection[str]) -> str:
        """Name a related row for people, without the values of these attributes."""
        return f"a {row.__class__.__name__}"

    def naming(
        self, resource: Resource, clause: AllowUser | AllowTeam, subject: str, answers: Answers
    ) -> list[str] | None:
        """Name the rows in which a clause names someone, or return None if there is no telling."""
        return None

    def sample(self, resource: Resource, limit: int) -> list[object]:
        """Return some rows of a class, those with the highest keys, if there is a way to."""
        return []

    def _ask_the_app(self, resource: Resource, name: str) -> object | None:
        if resource.load is None:
            raise UsageError(
                f"To check {name!r} by name, give acl.resource({resource.cls.__name__}, ...) "
                "a load= function, or for a mapped class give AssetACL session=."
            )
        if (texts := resource.key_texts(name)) is not None:
            for key in product(*map(_readings, texts, resource.key_types)):
                if (row := self._call_load(resource, key)) is not None:
                    return row
        return None

    def _call_load(self, resource: Resource, key: tuple[object, ...]) -> object | None:
        assert resource.load is not None
        with trusted():
            return resource.load(key if len(key) > 1 else key[0])


def _related_objects(row: object, via: str) -> Iterable[object]:
    found = getattr(row, via)
    if isinstance(found, Mapping):
        return found.values()
    return () if found is None else found if isinstance(found, Iterable) else [found]


def _readings(text: str, key_type: type | None) -> list[object]:
    """List the keys that a text may stand for. Drivers raise on an integer past 64 bits."""
    keys = [parse_key(text, each) for each in ((key_type,) if key_type else KEY_TYPES)]
    # Where the type is a guess, "007" is a string and must not find the row "7".
    spelt = (key for key in keys if key is not None and (key_type or str(key) == text))
    return [key for key in spelt if not (isinstance(key, int) and key >= 2**63)]


def _require_attributes(resource: Resource, row: object) -> None:
    """A plain class shows its attributes only on its objects."""
    for clause in resource.clauses:
        if clause.is_shorthand:
            continue
        read = [(row, each) for each in (clause.attributes if not clause.via else [clause.via])]
        if clause.via and hasattr(row, clause.via):
            read += product(_related_objects(row, clause.via), clause.related_attributes)
        for holder, attribute in read:
            if not hasattr(holder, attribute):
                raise clause.error(f"{holder.__class__.__name__} has no attribute {attribute!r}.")


class RelatedRows:
    """Finds the rows that a clause reaches through `via`: those about one person, or all."""

    def __init__(self, adapter: Adapter) -> None:
        self.adapter = adapter
        # Set for asking about many people: read all related rows once, rather than each person's.
        self.by_subject: dict[object, dict[str | None, list[object]]] | None = None

    def of(
        self, place: Location, clause: AllowClause, person: Principal | None
    ) -> Iterable[object]:
        resource, via = place.resource, clause.via
        assert resource is not None
        assert via is not None
        if person is None:
            return self.adapter.related(resource, place.row, via, None)
        if self.by_subject is not None:
            if (named := self.by_subject.get((place.name, clause))) is None:
                named = self.by_subject[place.name, clause] = {}
                for row in self.of(place, clause, None):
                    named.setdefault(clause.named_by(row), []).append(row)
            return [row for name in clause.names_of(person) for row in named.get(name, ())]
        if (only := person.derived.get((resource, via))) is None:
            # For all the rules that follow this relationship at once, so that one read serves.
            each = (c.naming(person) for c in (*resource.allows, *resource.members) if c.via == via)
            only = person.derived[resource, via] = frozenset(w for w in each if w is not None)
        known = {} if place.results is None else place.results
        if (via, only) not in known:
            known[via, only] = self.adapter.related(resource, place.row, via, only) if only else ()
        found: Iterable[object] = known[via, only]
        return found
