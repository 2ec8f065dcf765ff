"""The app's own classes, and how their objects are named, placed and loaded."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any
from uuid import UUID

from ..model.errors import UsageError, brief
from ..model.names import ROOT
from .column_types import key_type_of, refuses
from .keys import KEY_TYPES, parse_key, plain, text_of
from .templates import NameTemplate
from .unflushed import as_flushed


def _overflows(key: object) -> bool:
    """Drivers raise on an integer past 64 signed bits, where "no such row" is the answer."""
    return isinstance(key, int) and key >= 2**63


class Resource:
    def __init__(
        self,
        cls: type,
        *,
        name: str,
        parent: str = ROOT,
        owner: str | None = None,
        level: str | None = None,
        load: Callable[[Any], object] | None = None,
        default_parent: str | None = None,
        default_level: int | str | None = None,
        key_type: type | None = None,
    ) -> None:
        template = NameTemplate(name)
        if len(template.fields) != 1 or template.literals[1] or ROOT.startswith(name.split("{")[0]):
            raise UsageError(
                f"The name of a resource is some text and then its key, "
                f"as in 'content.article.{{id}}', not {name!r}."
            )
        self.cls = cls
        self.prefix = template.literals[0]
        self.key = template.fields[0]
        self.parent = NameTemplate(parent)
        if len(self.parent.fields) > 1:
            raise UsageError(f"The parent of a resource takes at most one field, not {parent!r}.")
        if key_type not in (None, *KEY_TYPES):
            raise UsageError(f"key_type is int, str or uuid.UUID, not {key_type!r}.")
        if default_level is not None and level is None:
            raise UsageError("default_level stands in for a NULL level, so it needs level= too.")
        self.owner = owner
        self.level = level
        self.default_parent = default_parent
        self.default_level = plain(default_level)
        # What a check reads from a row, besides its key.
        self.attributes: tuple[str, ...] = (*self.parent.fields, *filter(None, (owner, level)))
        self._is_mapped: dict[type, bool] = {}
        self._load = load
        self._declared_key_type = key_type

    @cached_property
    def key_type(self) -> type | None:
        """As declared; else from a mapped column or an annotation; else unknown."""
        if self._declared_key_type is not None:
            return self._declared_key_type
        if mapped := key_type_of(self._key_column_type):
            return mapped
        for base in self.cls.__mro__:
            annotation = getattr(base, "__annotations__", {}).get(self.key)
            for key_type in KEY_TYPES:
                if annotation in (key_type, key_type.__name__):
                    return key_type
        return None

    @cached_property
    def _key_column_type(self) -> object:
        return getattr(getattr(self.cls, self.key, None), "type", None)

    def current(self, row: Any) -> Any:
        """Return the row, or a read-only view with the values that its next flush will give it."""
        try:
            if not self._is_mapped[row.__class__]:
                return row
        except KeyError:
            self._is_mapped[row.__class__] = hasattr(row.__class__, "_sa_class_manager")
            return self.current(row)
        state = row._sa_instance_state
        if state.modified or state.parents:
            return as_flushed(state, self.key, self.attributes)
        return row

    def name_of(self, row: object) -> str | None:
        key = getattr(row, self.key)
        return None if key is None else self.prefix + text_of(key)

    def parent_of(self, row: object) -> str | None:
        values = {field: getattr(row, field) for field in self.parent.fields}
        if None in values.values():
            return self.default_parent
        return self.parent.fill({field: text_of(value) for field, value in values.items()})

    def level_of(self, row: object) -> Any:
        level = getattr(row, self.level) if self.level else None
        return self.default_level if level is None else plain(level)

    def require_owner(self) -> None:
        if self.owner is None:
            raise UsageError(
                f"or_own=True needs an owner. Give acl.resource({self.cls.__name__}, ...) owner=."
            )

    def is_owned(self, row: object, user_id: str | None) -> bool:
        owner = getattr(row, self.owner) if self.owner else None
        if hasattr(owner, "get_id"):
            raise UsageError(
                f"{self.cls.__name__}.{self.owner} is a user. Give owner= their id column."
            )
        return owner is not None and bool(user_id) and text_of(owner) == user_id

    def could_name(self, name: str) -> bool:
        return name.startswith(self.prefix) and (
            parse_key(name[len(self.prefix) :], self.key_type or str) is not None
        )

    def is_too_large_to_load(self, name: str) -> bool:
        return _overflows(parse_key(name[len(self.prefix) :], self.key_type or int))

    def load(self, key_text: str) -> object | None:
        if self._load is None:
            raise UsageError(
                f"To check {self.prefix + key_text!r} by name, "
                f"give acl.resource({self.cls.__name__}, ...) a load= function."
            )
        for key_type in (self.key_type,) if self.key_type else KEY_TYPES:
            key = parse_key(key_text, key_type)
            # Where the type is a guess, "007" is a string and must not find the row "7".
            if key is None or _overflows(key) or (self.key_type is None and str(key) != key_text):
                continue
            if refuses(self._key_column_type, key):
                continue
            if (row := self._load(key)) is not None:
                return row
        return None


class Resources:
    def __init__(self) -> None:
        self.by_class: dict[type, Resource] = {}
        self.by_prefix: dict[str, Resource] = {}
        self.prefixes: tuple[str, ...] = ()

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
            _refuse_level_above(resource, other)
            _refuse_level_above(other, resource)
        self.by_class[resource.cls] = resource
        self.by_prefix = {each.prefix: each for each in self.by_class.values()}
        self.prefixes = tuple(self.by_prefix)

    def of_class(self, cls: type) -> Resource:
        for base in cls.__mro__:
            if base in self.by_class:
                return self.by_class[base]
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


def _refuse_level_above(above: Resource, below: Resource) -> None:
    """Only the stored tree is inherited from, so such a level would leave its contents open."""
    samples = ("1", str(UUID(int=1)))
    parents = [below.parent.fill(dict.fromkeys(below.parent.fields, key)) for key in samples]
    for parent in (*parents, below.default_parent or ROOT):
        if above.level and above.could_name(parent) and "." not in parent[len(above.prefix) :]:
            raise UsageError(
                f"{above.cls.__name__} is the parent of {below.cls.__name__}, and a level in its "
                "row would not close what is below it. Leave out level=, and put the level on its "
                "asset with tx.set_level."
            )
