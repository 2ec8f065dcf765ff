"""Refusing, as a class is declared, the arguments of `acl.resource` that could never work."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from inspect import getattr_static, isfunction

from ..model import names
from ..model.errors import PolicyError, UsageError, brief
from .keys import NameTemplate


def declared_class(cls: object) -> type:
    if not isinstance(cls, type):
        raise UsageError(f"acl.resource takes a class first, not {brief(cls)}.")
    return cls


def prefix_and_keys(cls: type, name: object) -> tuple[str, tuple[str, ...]]:
    template = _template(cls, "name", name)
    start, *rest = template.literals
    if not rest or rest != [*"." * (len(rest) - 1), ""] or names.ROOT.startswith(start):
        raise UsageError(
            "The name of a resource is some text and then its key, as in 'content.article.{id}' "
            f"or 'membership.{{org_id}}.{{user_id}}', not {name!r}."
        )
    return start, tuple(template.fields)


def parents(cls: type, parent: object) -> tuple[NameTemplate, ...]:
    listed = parent if isinstance(parent, list | tuple) and parent else [parent]
    templates = tuple(_template(cls, "parent", each) for each in listed)
    for template in templates:
        if len(template.fields) > 1:
            raise UsageError(
                f"The parent of a resource takes at most one field, not {template.text!r}."
            )
        if not template.fields and template is not templates[-1]:
            raise UsageError(f"The parent {template.text!r} always applies, so put it last.")
    return templates


def default_parent(name: object) -> str | None:
    if name is not None and not isinstance(name, str):
        raise UsageError(f"default_parent= is the name of an asset, not {brief(name)}.")
    return name


def default_level(default: object, level: str | None) -> int | str | None:
    if default is None:
        return None
    if level is None:
        raise UsageError("default_level stands in for a NULL level, so it needs level= too.")
    if isinstance(default, bool) or not isinstance(default, int | str):
        raise UsageError(f"default_level= is a level's id or name, not {brief(default)}.")
    return default


def drafts_for(action: object, published: str | None) -> str:
    if action is None:
        return "core.edit"
    if published is None:
        raise UsageError("drafts_for says who sees a draft, so it needs published= too.")
    return _action("drafts_for", action)


def allow(cls: type, given: object) -> dict[str, tuple[str, ...]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise UsageError(
            f"allow= maps an action to attributes, as in {{'core.admin': 'owner_id'}}, "
            f"not {brief(given)}."
        )
    return {
        _action("allow", action): tuple(attribute(cls, "allow", a) for a in _listed(attributes))
        for action, attributes in given.items()
    }


def optional_attribute(cls: type, argument: str, name: object) -> str | None:
    return None if name is None else attribute(cls, argument, name)


def flag(argument: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{argument}= is True or False, not {brief(value)}.")
    return value


def optional_action(argument: str, name: object) -> str | None:
    return None if name is None else _action(argument, name)


def fields(cls: type, given: object) -> dict[str, str]:
    if given is not None and not isinstance(given, Mapping):
        raise UsageError(
            f"fields= maps an attribute to an action, as in {{'title': 'edit'}}, "
            f"not {brief(given)}."
        )
    return {attribute(cls, "fields", a): _action("fields", b) for a, b in (given or {}).items()}


def rules(cls: type, given: object) -> list[object]:
    if given is not None and not isinstance(given, list | tuple):
        raise UsageError(f"The rules= of {cls.__name__} is a list, not {brief(given)}.")
    return list(given or ())


def check_load(load: object) -> None:
    if load is not None and not callable(load):
        raise UsageError(f"load= is a function from a key to an object, not {brief(load)}.")


def _listed(attributes: object) -> Iterable[object]:
    return attributes if isinstance(attributes, list | tuple | set | frozenset) else [attributes]


def _action(argument: str, name: object) -> str:
    try:
        return names.action_name(name)
    except PolicyError as error:
        raise UsageError(f"{argument}=: {error}") from None


def _template(cls: type, argument: str, text: object) -> NameTemplate:
    if not isinstance(text, str):
        raise UsageError(f"{argument}= is a template, as in 'folder.{{id}}', not {brief(text)}.")
    template = NameTemplate(text)
    for field in template.fields:
        attribute(cls, argument, field)
    return template


def attribute(cls: type, argument: str, name: object) -> str:
    if not isinstance(name, str) or not name.isidentifier():
        raise UsageError(
            f"{argument}= takes the name of one attribute, as in 'author_id', not {brief(name)}. "
            "For a computed value, name a property. For several users, use allow= or a team."
        )
    found = getattr_static(cls, name, None)
    if isfunction(found) or isinstance(found, classmethod | staticmethod):
        raise UsageError(f"{cls.__name__}.{name} is a method. Give {argument}= a plain attribute.")
    return name
