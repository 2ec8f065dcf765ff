"""One of the app's own classes, and how its objects are named, placed and loaded."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from ..model.errors import UsageError
from ..model.names import ROOT
from . import arguments
from .column_types import key_type_of, refuses
from .keys import KEY_TYPES, parse_key, plain, text_of
from .unflushed import as_flushed


def _overflows(key: object) -> bool:
    """Drivers raise on an integer past 64 signed bits, where "no such row" is the answer."""
    return isinstance(key, int) and key >= 2**63


def is_mapped(cls: type) -> bool:
    return hasattr(cls, "_sa_class_manager")


class Resource:
    def __init__(
        self,
        cls: type,
        *,
        name: str,
        parent: str | Iterable[str] = ROOT,
        owner: str | None = None,
        level: str | None = None,
        load: Callable[[Any], object] | None = None,
        default_parent: str | None = None,
        default_level: int | str | None = None,
        key_type: type | None = None,
        container: bool = False,
        team: bool = False,
        allow: Mapping[str, str | Iterable[str]] | None = None,
        published: str | None = None,
        drafts_for: str | None = None,
    ) -> None:
        self.cls = arguments.declared_class(cls)
        self.prefix, self.key = arguments.prefix_and_key(cls, name)
        self.parents = arguments.parents(cls, parent)
        self.default_parent = arguments.default_parent(default_parent)
        self.owner = arguments.optional_attribute(cls, "owner", owner)
        self.level = arguments.optional_attribute(cls, "level", level)
        self.default_level = arguments.default_level(plain(default_level), level)
        self.published = arguments.optional_attribute(cls, "published", published)
        self.drafts_for = arguments.drafts_for(drafts_for, published)
        self.allow = arguments.allow(cls, allow)
        self.container = arguments.flag("container", container)
        self.team = arguments.flag("team", team)
        arguments.check_load(load, is_container=container)
        if key_type not in (None, *KEY_TYPES):
            raise UsageError(f"key_type is int, str or uuid.UUID, not {key_type!r}.")
        self.allows = tuple((action, a) for action, each in self.allow.items() for a in each)
        # A template as its field, if it has one, with the text before and after it.
        self.parent_parts = [
            (t.fields[0], *t.literals) if t.fields else (None, t.literals[0], "")
            for t in self.parents
        ]
        fields = (field for template in self.parents for field in template.fields)
        read = (*fields, owner, level, published, *(attribute for _, attribute in self.allows))
        # What a check reads from a row, besides its key.
        self.attributes: tuple[str, ...] = tuple(dict.fromkeys(filter(None, read)))
        self._is_mapped: dict[type, bool] = {}
        self._load = load
        self.can_load = load is not None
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
            self._is_mapped[row.__class__] = is_mapped(row.__class__)
            return self.current(row)
        state = row._sa_instance_state
        if state.modified or state.parents:
            return as_flushed(state, self.key, self.attributes)
        return row

    def name_of(self, row: object) -> str | None:
        key = getattr(row, self.key)
        if type(key) is int:
            return f"{self.prefix}{key}"
        return None if key is None else self.prefix + text_of(key)

    def parent_of(self, row: object) -> str | None:
        for field, start, end in self.parent_parts:
            if field is None:
                return start
            if (value := getattr(row, field)) is not None:
                return f"{start}{value if type(value) is int else text_of(value)}{end}"
        return self.default_parent

    def is_published(self, row: object) -> bool:
        if self.published is None:
            return True
        value = getattr(row, self.published)
        if value is not None and not isinstance(value, int):
            raise UsageError(
                f"{self.cls.__name__}.{self.published} is a {type(value).__name__}. "
                "Give published= a boolean column, property or hybrid."
            )
        return value == 1

    def level_of(self, row: object) -> Any:
        level = getattr(row, self.level) if self.level else None
        return self.default_level if level is None else plain(level)

    def require_owner(self) -> None:
        if self.owner is None:
            raise UsageError(
                f"or_own=True needs an owner. Give acl.resource({self.cls.__name__}, ...) owner=."
            )

    def is_owned(self, row: object, user_id: str | None) -> bool:
        return self.owner is not None and self.user_in(row, self.owner) == (user_id or False)

    def allowed_to(self, row: object) -> Iterator[tuple[str, str, str]]:
        """Yield each action that the row itself allows, with the attribute and the user's id."""
        for action, attribute in self.allows:
            if (user_id := self.user_in(row, attribute)) is not None:
                yield action, attribute, user_id

    def user_in(self, row: object, attribute: str) -> str | None:
        value = getattr(row, attribute)
        if type(value) is int:
            return f"{value}"
        if value is None or type(value) is str:
            return value or None
        title = f"{self.cls.__name__}.{attribute}"
        if hasattr(value, "get_id"):
            raise UsageError(f"{title} is a user. Give owner= or allow= their id column.")
        if callable(value) or (isinstance(value, Collection) and not isinstance(value, str)):
            raise UsageError(f"{title} is a {type(value).__name__}, and must be one user's id.")
        return text_of(value) or None

    def could_name(self, name: str) -> bool:
        return name.startswith(self.prefix) and (
            parse_key(name[len(self.prefix) :], self.key_type or str) is not None
        )

    def is_gone(self, name: str) -> bool:
        can_tell = self.can_load and not self.is_too_large_to_load(name)
        return can_tell and self.load(name[len(self.prefix) :]) is None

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
