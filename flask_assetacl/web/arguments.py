"""Turning a view's arguments into what a guard asks about."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from werkzeug.exceptions import NotFound

from ..core.checking.identity import Identity, checker_of
from ..core.checking.keys import text_of
from ..core.checking.locating import ExactName, locate_key
from ..core.checking.locations import Location
from ..core.checking.templates import NameTemplate
from ..core.model.errors import UsageError, brief

Values = Mapping[str, Any]


class Computed:
    """A guard's callable, given those of the view's arguments that it takes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        parameters = inspect.signature(function).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        self.needs = tuple(p.name for p in named if p.default is p.empty)
        takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
        self._takes = None if takes_all else [p.name for p in named]
        if inspect.iscoroutinefunction(function):
            raise TypeError(f"A guard cannot await {self}. Give it a plain function.")

    def __call__(self, values: Values) -> Any:
        if self._takes is not None:
            values = {name: values[name] for name in self._takes if name in values}
        return self.function(**values)

    def __str__(self) -> str:
        return f"{getattr(self.function, '__name__', 'callable')}()"


class AssetArgument:
    """A name, a template of view arguments, or a callable that gives a name or an object."""

    def __init__(self, asset: str | Callable[..., object]) -> None:
        self.fixed_name: str | None = None
        self._template: NameTemplate | None = None
        self._computed: Computed | None = None
        self._prefix: str | None = None
        if isinstance(asset, str):
            template = self._template = NameTemplate(asset)
            self.needs = tuple(template.fields)
            if not template.fields:
                self.fixed_name = template.literals[0]
            elif template.literals[1:] == [""]:
                self._prefix = template.literals[0]
        elif callable(asset):
            self._computed = Computed(asset)
            self.needs = self._computed.needs
        else:
            raise TypeError(f"An asset is a name, a template or a callable, not {brief(asset)}.")

    def __str__(self) -> str:
        return str(self._computed) if self._template is None else repr(self._template.text)

    def resolve(self, identity: Identity, values: Values) -> object:
        """Return something that `identity.can` takes. An object that is missing is a 404."""
        asset: object = self.fixed_name or self._from_request(identity, values)
        if isinstance(asset, str):
            if not asset.startswith(checker_of(identity).resources.prefixes):
                return asset
            asset = checker_of(identity).locate(asset)
        if asset is None or (isinstance(asset, Location) and asset.is_missing_object):
            raise NotFound
        return asset

    def _from_request(self, identity: Identity, values: Values) -> object:
        if self._computed is not None:
            asset = self._computed(values)
            return ExactName(asset) if isinstance(asset, str) else asset
        assert self._template is not None
        resources = checker_of(identity).resources
        if self._prefix in resources.by_prefix:
            resource, key = resources.by_prefix[self._prefix], text_of(values[self.needs[0]])
            return locate_key(
                checker_of(identity).index.model,
                resources,
                resource,
                key,
                checker_of(identity).rows,
            )
        name = self._template.literals[0]
        spliced = ""
        for field, literal in zip(self.needs, self._template.literals[1:], strict=True):
            text = text_of(values[field])
            name += text + literal
            spliced += text
        if "." in spliced:
            return Location(
                name, None, f"A dot in the URL would reach into another asset, {name!r}."
            )
        return ExactName(name)


def missing_argument(guard: object, name: str, available: object, where: str) -> UsageError:
    return UsageError(
        f"{guard} on {where} needs the view argument {name!r}, but there is only {available}."
    )
