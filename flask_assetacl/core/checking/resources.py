"""One of the app's own classes: how its objects are named and placed, and what they say."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..model.errors import UsageError
from ..model.names import CREATE, DELETE, ROOT
from ..model.records import Model
from . import arguments
from .clauses import (
    AllowClause,
    AllowUser,
    Clause,
    DraftClause,
    ForbidClause,
    LevelClause,
    MembersClause,
    PrivateClause,
    clause_of,
    user_in,
)
from .decision import EVERY_ACTION
from .keys import KEY_TYPES, join_key, parse_key, plain, split_key, text_of

if TYPE_CHECKING:
    from .adapter import Adapter


class Resource:
    """What `acl.resource` was told about a class. `read` is only its own; it may inherit one."""

    def __init__(
        self,
        cls: type,
        adapter: type[Adapter],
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
        rules: Sequence[object] | None = None,
        private: object = None,
        read: str | None = None,
        create: str | None = None,
        update: str | None = None,
        delete: str | None = None,
        fields: Mapping[str, str] | None = None,
    ) -> None:
        self.cls = arguments.declared_class(cls)
        self.adapter = adapter
        self.prefix, self.keys = arguments.prefix_and_keys(cls, name)
        self.parents = arguments.parents(cls, parent)
        self.default_parent = arguments.default_parent(default_parent)
        self.owner = arguments.optional_attribute(cls, "owner", owner)
        self.container = arguments.flag("container", container)
        self.team = arguments.flag("team", team)
        self.read = arguments.optional_action("read", read)
        self.create = arguments.optional_action("create", create) or CREATE
        self.update = arguments.optional_action("update", update) or "core.edit"
        self.delete = arguments.optional_action("delete", delete) or DELETE
        self.fields = arguments.fields(cls, fields)
        arguments.check_load(load)
        self.load = load
        if key_type not in (None, *KEY_TYPES):
            raise UsageError(f"key_type is int, str or uuid.UUID, not {key_type!r}.")
        if len(self.keys) > 1 and (container or key_type):
            raise UsageError(
                f"{cls.__name__} has a key of several columns, so it can have neither "
                "container=True nor key_type=. Name it by one unique column."
            )
        self._declared_key_type = key_type

        self.level = self._level(level, default_level)
        self.draft = self._draft(published, drafts_for)
        self.private = None if private is None else self._private(private)
        declared = (clause_of(cls, rule) for rule in arguments.rules(cls, rules))
        listed = (self.private, *self._allow(allow), *declared, self.level, self.draft)
        self.clauses: tuple[Clause, ...] = tuple(filter(None, listed))
        self.allows = [c for c in self.clauses if isinstance(c, AllowClause) and c.actions]
        self.members = [c for c in self.clauses if isinstance(c, MembersClause)]
        self.forbids = [c for c in self.clauses if isinstance(c, ForbidClause)]
        self.hiders = [c for c in self.clauses if c.effect == "hide"]
        self.may_forbid_all = any(EVERY_ACTION in clause.actions for clause in self.forbids)
        self.has_rules = not all(clause.is_shorthand for clause in self.clauses)
        self._check_clauses()

        # A template as its field, if it has one, with the text before and after it.
        self.parent_parts = [
            (t.fields[0], *t.literals) if t.fields else (None, t.literals[0], "")
            for t in self.parents
        ]
        placing = (field for template in self.parents for field in template.fields)
        read_there = (*placing, owner, *(a for clause in self.clauses for a in clause.attributes))
        # What a check reads from a row, besides its key.
        self.attributes: tuple[str, ...] = tuple(dict.fromkeys(filter(None, read_there)))
        adapter.check_declaration(self)

    @cached_property
    def key_types(self) -> tuple[type | None, ...]:
        """As declared; else from a mapped column or an annotation; else unknown."""
        return tuple(self._declared_key_type or self._type_of(key) for key in self.keys)

    @property
    def key_type(self) -> type | None:
        return self.key_types[0] if len(self.keys) == 1 else str

    @property
    def actions(self) -> frozenset[str]:
        """The actions that its rows can allow."""
        return frozenset().union(*(clause.actions for clause in self.allows))

    @property
    def may_lock(self) -> bool:
        """Whether a row can take something away from what is below it."""
        return any(clause.effect in ("stop", "forbid", "hide") for clause in self.clauses)

    def name_of(self, row: object) -> str | None:
        if len(self.keys) > 1:
            values = [getattr(row, key) for key in self.keys]
            return None if None in values else self.name_from(values)
        key = getattr(row, self.keys[0])
        if type(key) is int:
            return f"{self.prefix}{key}"
        return None if key is None else self.prefix + text_of(key)

    def name_from(self, values: Iterable[object]) -> str:
        return self.prefix + join_key(map(text_of, values))

    def key_texts(self, name: str) -> list[str] | None:
        return split_key(name[len(self.prefix) :], len(self.keys))

    def could_name(self, name: str) -> bool:
        if not name.startswith(self.prefix):
            return False
        if len(kinds := self.key_types) == 1:
            return parse_key(name[len(self.prefix) :], kinds[0] or str) is not None
        texts = self.key_texts(name) or ()
        return bool(texts) and None not in map(parse_key, texts, (kind or str for kind in kinds))

    def is_taken(self, model: Model, name: str) -> bool:
        """Say whether a key with a dot in it spells the name of an unrelated asset."""
        return "." in name[len(self.prefix) :] and model.in_tree(name)

    def parent_of(self, row: object) -> str | None:
        for field, start, end in self.parent_parts:
            if field is None:
                return start
            if (value := getattr(row, field)) is not None:
                return f"{start}{value if type(value) is int else text_of(value)}{end}"
        return self.default_parent

    def require_owner(self) -> None:
        if self.owner is None:
            raise UsageError(
                f"or_own=True needs an owner. Give acl.resource({self.cls.__name__}, ...) owner=."
            )

    def owner_of(self, row: object) -> str | None:
        return None if self.owner is None else user_in(row, self.owner)

    def _type_of(self, attribute: str) -> type | None:
        if mapped := self.adapter.key_type(self.cls, attribute):
            return mapped
        for base in self.cls.__mro__:
            annotation = getattr(base, "__annotations__", {}).get(attribute)
            for key_type in KEY_TYPES:
                if annotation in (key_type, key_type.__name__):
                    return key_type
        return None

    def _level(self, level: str | None, default: object) -> LevelClause | None:
        attribute = arguments.optional_attribute(self.cls, "level", level)
        fallback = arguments.default_level(plain(default), level)
        return None if attribute is None else LevelClause(self._title("level"), attribute, fallback)

    def _draft(self, published: str | None, drafts_for: str | None) -> DraftClause | None:
        attribute = arguments.optional_attribute(self.cls, "published", published)
        action = arguments.drafts_for(drafts_for, published)
        if attribute is None:
            return None
        return DraftClause(self._title("published"), attribute, action, has_owner=bool(self.owner))

    def _private(self, condition: object) -> PrivateClause:
        try:
            return PrivateClause(self._title("private"), condition)
        except UsageError as error:
            raise UsageError(f"{self._title('private')}: {error}") from None

    def _allow(self, given: object) -> Iterable[AllowUser]:
        for action, attributes in arguments.allow(self.cls, given).items():
            for attribute in attributes:
                clause = AllowUser(self._title("allow"), frozenset([action]), None, None)
                clause.subject, clause.is_shorthand = attribute, True
                yield clause

    def _check_clauses(self) -> None:
        for clause in self.clauses:
            if clause.effect == "join" and not self.team:
                raise clause.error("Only a team has members. Declare the class with team=True.")
            try:
                for attribute in clause.attributes if clause.via is None else [clause.via]:
                    arguments.attribute(self.cls, "user=, via= or when", attribute)
                for attribute in clause.related_attributes:
                    arguments.attribute(object, "user= or when", attribute)
            except UsageError as error:
                raise clause.error(error) from None

    def _title(self, argument: str) -> str:
        return f"{argument}= on {self.cls.__name__}"
