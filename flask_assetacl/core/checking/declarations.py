"""What the app adds to a policy: its classes, its session, and groups that it keeps elsewhere."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from uuid import UUID

from ..model.errors import UsageError, brief
from ..model.names import ROOT, nfc
from ..model.records import Model, Subject, Team
from ..model.trust import trusted
from .adapter import Adapter
from .clauses import AllowTeam
from .resources import Resource
from .rows import Rows

GroupsLoader = Callable[[str], Iterable[object]]

logger = logging.getLogger("flask_assetacl")

_MOST_REPORTED = 10_000


class Resources:
    """All the classes that an app has declared, found by class or by name."""

    def __init__(self) -> None:
        self.adapter: type[Adapter] = Adapter
        self.by_class: dict[type, Resource] = {}
        self.by_prefix: dict[str, Resource] = {}
        self.prefixes: tuple[str, ...] = ()
        self.container_prefixes: tuple[str, ...] = ()
        self.with_members: list[Resource] = []
        self.has_loaders = False
        # The mapped classes that the app leaves open on purpose.
        self.unprotected: set[type] = set()
        # The classes, once used, whose rows decide nothing but their place and their owner.
        self.ruleless: dict[type, Resource] = {}
        self._read_actions: dict[Resource, str | None] = {}

    def add(self, resource: Resource) -> None:
        """Declare a class. An app factory that runs twice declares it twice, which is fine."""
        others = [other for other in self.by_class.values() if other.cls is not resource.cls]
        for other in others:
            short, long = sorted((resource, other), key=lambda each: len(each.prefix))
            rest = long.prefix.removeprefix(short.prefix)
            if long.prefix.startswith(short.prefix) and not (
                "." in rest and short.key_type in (int, UUID)
            ):
                raise UsageError(
                    f"{resource.cls.__name__} and {other.cls.__name__} could share a name: "
                    f"one starts with {short.prefix!r} and the other with {long.prefix!r}."
                )
        for other in (resource, *others):
            _refuse_lock_above(resource, other)
            _refuse_lock_above(other, resource)
        self.by_class[resource.cls] = resource
        self.by_prefix = {each.prefix: each for each in self.by_class.values()}
        self.prefixes = tuple(self.by_prefix)
        self.container_prefixes = tuple(p for p, each in self.by_prefix.items() if each.container)
        self.with_members = [each for each in self.by_class.values() if each.members]
        self.has_loaders = any(each.load for each in self.by_class.values())
        self._read_actions, self.ruleless = {}, {}

    def read_action(self, resource: Resource) -> str | None:
        """Return the action that reading a class takes: its own, or its nearest container's.

        The first call for a class checks what could not be checked before all were declared.
        """
        try:
            return self._read_actions[resource]
        except KeyError:
            for each in self._with_containers(resource, lambda _: True):
                self._check(each)
            action = self._read_actions[resource] = self._inherited_read(resource)
            says_nothing = not (action or resource.has_rules or resource.allows)
            # Any other key could spell the name of another asset.
            if says_nothing and resource.key_type in (int, UUID):
                self.ruleless[resource.cls] = resource
            return action

    def containers_of(self, resource: Resource) -> Iterator[Resource]:
        """Yield the classes whose rows can be the parent of one of these."""
        for other in self.by_class.values():
            if other.container and _may_be_parent(other, resource):
                yield other

    def find(self, cls: type) -> Resource | None:
        return next((self.by_class[base] for base in cls.__mro__ if base in self.by_class), None)

    def of_class(self, cls: type) -> Resource:
        if resource := self.by_class.get(cls) or self.find(cls):
            return resource
        raise TypeError(
            f"An asset is a name or an object of a declared class, and {cls.__name__} is not "
            f"declared. Use acl.resource({cls.__name__}, name=..., parent=...)."
        )

    def of_object(self, row: object) -> Resource:
        if row is None or isinstance(row, int):
            raise TypeError(f"An asset is a name or an object, not {brief(row)}.")
        # Not type(row): a proxy forwards __class__ to the object behind it.
        return self.of_class(row.__class__)

    def of_name(self, name: str) -> Resource | None:
        if name.startswith(self.prefixes):
            for resource in self.by_class.values():
                if resource.could_name(name):
                    return resource
        return None

    def named(self, model: Model, name: str) -> Resource | None:
        """Return the class of the object that has this name, unless an unrelated asset has it."""
        resource = self.of_name(name)
        return None if resource is None or resource.is_taken(model, name) else resource

    def container_above(self, model: Model, name: str) -> str | None:
        """Name the nearest container's asset above an asset of the tree."""
        if prefixes := self.container_prefixes:
            while (above := model.assets[name].parent) is not None:
                resource = above.startswith(prefixes) and self.named(model, above)
                if resource and resource.container:
                    return above
                name = above
        return None

    def can_be_a_parent(self, model: Model, name: str) -> bool:
        """Below a container's asset, the way up would pass by that container's row."""
        return model.in_tree(name) and self.container_above(model, name) is None

    def _with_containers(
        self, resource: Resource, goes_on: Callable[[Resource], bool]
    ) -> list[Resource]:
        found = [resource]
        for each in found:
            if goes_on(each):
                found += [above for above in self.containers_of(each) if above not in found]
        return found

    def _inherited_read(self, resource: Resource) -> str | None:
        nearest = self._with_containers(resource, lambda each: each.read is None)
        actions = {each.read for each in nearest if each.read is not None}
        # A container that neither names nor inherits one is read with no action at all.
        differs = len(actions) > 1 or not all(
            any(above.read for above in self._with_containers(each, lambda _: True))
            for each in nearest
        )
        if actions and differs:
            raise UsageError(
                f"The containers of {resource.cls.__name__} differ in what reading takes. "
                f"Say it with acl.resource({resource.cls.__name__}, ..., read=...)."
            )
        return next(iter(actions), None)

    def _check(self, resource: Resource) -> None:
        for clause in resource.allows:
            if isinstance(clause, AllowTeam):
                team = self.by_prefix.get(clause.prefix)
                if team is None or not team.team or len(team.keys) > 1:
                    raise clause.error(
                        f"No class is declared with name='{clause.prefix}{{...}}' and team=True."
                    )
        resource.adapter.check_rules(resource)


def _may_be_parent(above: Resource, below: Resource) -> bool:
    if any(each.literals == [above.prefix, ""] for each in below.parents):
        return True
    samples = ("1", str(UUID(int=1)))
    parents = [each.fill(dict.fromkeys(each.fields, k)) for each in below.parents for k in samples]
    return any(
        above.could_name(parent) and "." not in parent[len(above.prefix) :]
        for parent in (*parents, below.default_parent or ROOT)
    )


def _refuse_lock_above(above: Resource, below: Resource) -> None:
    """Only a container's row is inherited from, so this would leave the contents open."""
    if not above.container and (above.may_lock or above.read) and _may_be_parent(above, below):
        raise UsageError(
            f"{above.cls.__name__} is the parent of {below.cls.__name__}, and a level, a draft "
            "or a rule in its row would not close what is below it. Give it container=True. Or "
            "leave out level= and published=, and put a level on its asset with tx.set_level."
        )


class Declarations:
    """Apps that share an extension share its `resources`, and each has its own `session`."""

    def __init__(self, resources: Resources | None = None, session: object = None) -> None:
        self.resources = resources or Resources()
        self.session = session
        self.groups_loader: GroupsLoader | None = None
        self._reported: set[str] = set()

    def rows(self, *, remembers: bool = True) -> Rows:
        """Return a way to the app's rows that remembers nothing yet."""
        return Rows(self.resources, self.resources.adapter(self.resources, self.session), remembers)

    def outside_groups(self, user_id: str | None) -> list[Subject]:
        """Ask the app for a user's groups, which need not exist in the policy, and teams."""
        if user_id is None or self.groups_loader is None:
            return []
        with trusted():
            answer = self.groups_loader(user_id)
            if answer is None:
                raise TypeError("The groups_loader returned None. For no groups, return [].")
            listed = [answer] if isinstance(answer, str) else answer
            return [nfc(each) if isinstance(each, str) else self._team(each) for each in listed]

    def known(self, model: Model, outside: list[Subject]) -> list[Subject]:
        """Leave out the groups that the policy lacks."""
        known = []
        for each in outside:
            if isinstance(each, Team) or each in model.groups:
                known.append(each)
            # Once per name: a directory has many groups that mean nothing here.
            elif each not in self._reported:
                if len(self._reported) >= _MOST_REPORTED:
                    self._reported.clear()
                self._reported.add(each)
                logger.warning("The groups_loader gave %r, which is no group; ignored.", each)
        return known

    def _team(self, row: object) -> Team:
        resource = self.resources.find(row.__class__)
        if resource is None or not resource.team:
            raise TypeError(
                "The groups_loader must return names, or objects of a class that is declared "
                f"with team=True, not {brief(row)}."
            )
        if (name := resource.name_of(row)) is None:
            raise TypeError(f"The groups_loader gave a {resource.cls.__name__} with no key.")
        return Team(name)


NO_DECLARATIONS = Declarations()
