"""How to read the objects of one class quickly. It is worked out when the first is checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from inspect import getattr_static
from typing import Any
from uuid import UUID

from .resources import Resource, is_mapped

_MOST_REMEMBERED = 10_000


class Layout:
    """`read(row, attribute, default)` is `getattr`, or `dict.get` where that gives the same."""

    def __init__(self, cls: type, resource: Resource, containers: Mapping[str, Resource]) -> None:
        self.resource = resource
        self.key, self.allows = resource.key, resource.allows
        self.level, self.published = resource.level, resource.published
        self.is_mapped = is_mapped(cls)
        self.reads_dict = self.is_mapped and all(
            _is_read_from_dict(cls, name) for name in (resource.key, *resource.attributes)
        )
        self.read: Callable[[Any, str, Any], Any] = dict.get if self.reads_dict else getattr
        self.own = Template(resource.key, resource.prefix, "", {}, None)
        default = resource.default_parent
        last = None if default is None else Template(None, default, "", containers, None)
        for field, start, end in reversed(resource.parent_parts):
            last = self.parent = Template(field, start, end, containers, last)


class Template:
    """Spells the name that a key stands for. With no `field` the name is fixed.

    `container` is the class of rows that it names, and `otherwise` the next one in `parent=`.
    """

    __slots__ = ("_end", "_reserved", "_start", "container", "field", "otherwise", "spelt")

    def __init__(
        self,
        field: str | None,
        start: str,
        end: str,
        containers: Mapping[str, Resource],
        otherwise: Template | None,
    ) -> None:
        self.field = field
        self.container = containers.get(start) if field and not end else None
        self.otherwise = otherwise
        self.spelt: dict[object, str] = {}
        self._start, self._end = start, end
        self._reserved = () if self.container else tuple(containers)

    def spell(self, key: object) -> str | None:
        """Return None for a name that may or may not be a container's."""
        name = f"{self._start}{key}{self._end}" if self.field else self._start
        if self._reserved and name.startswith(self._reserved):
            return None
        if len(self.spelt) >= _MOST_REMEMBERED:
            self.spelt.clear()
        self.spelt[key] = name
        return name


def is_plain(key: object) -> bool:
    """Such a key is spelt as it prints, and has no dot to spell another asset's name with."""
    return type(key) is UUID or (type(key) is str and "." not in key)


def _is_read_from_dict(cls: type, name: str) -> bool:
    """SQLAlchemy keeps a loaded column in the object's `__dict__`, and returns it from there."""
    descriptor = getattr_static(cls, name, None)
    return (
        type(descriptor).__name__ == "InstrumentedAttribute"
        and getattr(descriptor, "key", None) == name
        and getattr_static(cls, "__getattribute__") is object.__getattribute__
    )
