"""All the classes that an app has declared, found by class or by name."""

from __future__ import annotations

from uuid import UUID

from ..model.errors import UsageError, brief
from ..model.names import ROOT
from .layouts import Layout
from .resources import Resource


class Resources:
    def __init__(self) -> None:
        self.by_class: dict[type, Resource] = {}
        self.by_prefix: dict[str, Resource] = {}
        self.prefixes: tuple[str, ...] = ()
        self.container_prefixes: tuple[str, ...] = ()
        self.layouts: dict[type, Layout] = {}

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
        self.layouts = {}

    def layout_of(self, cls: type) -> Layout | None:
        if (resource := self.find(cls)) is None:
            return None
        containers = {prefix: self.by_prefix[prefix] for prefix in self.container_prefixes}
        return self.layouts.setdefault(cls, Layout(cls, resource, containers))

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


def _refuse_lock_above(above: Resource, below: Resource) -> None:
    """Only a container's row is inherited from, so this would leave the contents open."""
    if above.container or not (above.level or above.published):
        return
    samples = ("1", str(UUID(int=1)))
    parents = [each.fill(dict.fromkeys(each.fields, k)) for each in below.parents for k in samples]
    for parent in (*parents, below.default_parent or ROOT):
        if above.could_name(parent) and "." not in parent[len(above.prefix) :]:
            raise UsageError(
                f"{above.cls.__name__} is the parent of {below.cls.__name__}, and a level or a "
                "draft in its row would not close what is below it. Give it container=True. Or "
                "leave out level= and published=, and put a level on its asset with tx.set_level."
            )
