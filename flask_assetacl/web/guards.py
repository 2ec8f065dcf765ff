"""The guards that apps use, and how each finds in a view's arguments what it asks about."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, overload

from werkzeug.exceptions import NotFound

from ..core.checking import explanation
from ..core.checking.identity import Identity, checker_of
from ..core.checking.keys import NameTemplate, text_of
from ..core.checking.locations import ExactName, Location
from ..core.model import names
from ..core.model.errors import AccessDenied, PolicyError, UsageError, brief, suggest
from .base_guard import Guard, PolicyMismatch, Values, ViewT


def require_permission(
    action: str | Iterable[str],
    asset: str | Callable[..., object] = names.ROOT,
    *,
    any_of: bool = False,
    or_own: bool = False,
    guest: str | None = None,
    hide: bool = False,
) -> Guard:
    """Require an action, or all of several (one, with `any_of`), on an asset.

    The asset is a name, a template of view arguments, or a callable given them as keywords.
    """
    return _Permission(action, asset, any_of, or_own, guest=guest, hide=hide)


def require_view_level(
    level: int | str | Callable[..., int | str], *, guest: str | None = None, hide: bool = False
) -> Guard:
    """Require a view level, given as an id, a name, or a callable of the view's arguments."""
    return _ViewLevel(level, guest=guest, hide=hide)


def require_viewable(
    asset: str | Callable[..., object], *, guest: str | None = None, hide: bool = False
) -> Guard:
    """Require the level of an asset or object, and every level above it."""
    return _Viewable(asset, guest=guest, hide=hide)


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


class _AssetArgument:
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
            checker, name = checker_of(identity), self._prefix + text_of(values[self.needs[0]])
            resource = resources.by_prefix[self._prefix]
            return checker.rows.locate_name(checker.index.model, resource, name)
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


class _OnAsset(Guard):
    def __init__(self, asset: str | Callable[..., object], **response: Any) -> None:
        super().__init__(**response)
        self._asset = _AssetArgument(asset)
        self._needs = self._asset.needs
        self._takes_arguments = self._asset.fixed_name is None

    def _target(self, identity: Identity, values: Values) -> object:
        return self._asset.resolve(identity, values)

    def _mismatches(self, identity: Identity) -> Iterator[str]:
        name = self._asset.fixed_name
        if name is not None and not name.startswith(checker_of(identity).resources.prefixes):
            place = checker_of(identity).locate(name)
            if place.anchor is None:
                yield place.problem + suggest(name, checker_of(identity).index.tree)


class _Permission(_OnAsset):
    def __init__(
        self,
        action: str | Iterable[str],
        asset: str | Callable[..., object],
        any_of: bool,
        or_own: bool,
        **response: Any,
    ) -> None:
        super().__init__(asset, **response)
        if not isinstance(action, Iterable):
            raise TypeError('require_permission takes an action: @require_permission("core.edit").')
        try:
            self._actions = tuple(map(names.action_name, names.one_or_many(action)))
        except PolicyError as error:
            raise UsageError(str(error)) from None
        if not self._actions:
            raise UsageError("require_permission needs at least one action.")
        self._any_of = bool(any_of)
        self._or_own = or_own

    def __str__(self) -> str:
        actions = (" or " if self._any_of else " and ").join(map(repr, self._actions))
        return f"require_permission({actions}, {self._asset}{', or_own' if self._or_own else ''})"

    def _allows(self, identity: Identity, target: object) -> bool:
        for action in self._actions:
            if identity.can(action, target, or_own=self._or_own) is self._any_of:
                return self._any_of
        return not self._any_of

    def _refusal(self, identity: Identity, target: object) -> AccessDenied:
        decisions = (identity.explain(a, target, or_own=self._or_own) for a in self._actions)
        return AccessDenied(next(decision for decision in decisions if not decision))


class _Viewable(_OnAsset):
    def __str__(self) -> str:
        return f"require_viewable({self._asset})"

    def _allows(self, identity: Identity, target: object) -> bool:
        return identity.can_view(target)

    def _refusal(self, identity: Identity, target: object) -> AccessDenied:
        return AccessDenied(
            explanation.view_refusal(checker_of(identity).who, checker_of(identity).locate(target))
        )


class _ViewLevel(Guard):
    def __init__(self, level: int | str | Callable[..., int | str], **response: Any) -> None:
        super().__init__(**response)
        self._level: int | str | Computed
        if callable(level):
            self._level = Computed(level)
            self._needs, self._takes_arguments = self._level.needs, True
        elif isinstance(level, int | str) and not isinstance(level, bool):
            self._level = level
        else:
            raise TypeError(f"A view level is an id, a name or a callable, not {brief(level)}.")

    def __str__(self) -> str:
        level = self._level
        return f"require_view_level({level if isinstance(level, Computed) else repr(level)})"

    def _target(self, identity: Identity, values: Values) -> Any:
        if isinstance(self._level, Computed):
            return self._level(values)
        if (id := checker_of(identity).index.level_id(self._level)) is None:
            raise PolicyMismatch(f"{self}: {next(self._mismatches(identity))}")
        return id

    def _allows(self, identity: Identity, target: int | str) -> bool:
        return identity.has_view_level(target)

    def _refusal(self, identity: Identity, target: int | str) -> AccessDenied:
        return AccessDenied(explanation.level_refusal(checker_of(identity).who, target))

    def _mismatches(self, identity: Identity) -> Iterator[str]:
        index = checker_of(identity).index
        if not isinstance(self._level, Computed) and index.level_id(self._level) is None:
            known = (level.name for level in index.model.levels.values())
            yield f"There is no view level {self._level!r}.{suggest(self._level, known)}"


class StatusGuard(Guard):
    """A guard with nothing to name, so it works with or without parentheses."""

    def __init__(
        self, name: str, test: Callable[[Identity], bool], who: str, **response: Any
    ) -> None:
        super().__init__(**response)
        self._name, self._test, self._who = name, test, who

    @overload
    def __call__(self, view: ViewT) -> ViewT: ...

    @overload
    def __call__(self, *, guest: str | None = None, hide: bool = False) -> Guard: ...

    def __call__(self, view: Any = None, *, guest: str | None = None, hide: bool = False) -> Any:
        if guest is None and not hide:
            return self if view is None else super().__call__(view)
        guard = StatusGuard(self._name, self._test, self._who, guest=guest, hide=hide)
        return guard if view is None else guard(view)

    def __str__(self) -> str:
        return self._name

    def _allows(self, identity: Identity, target: None) -> bool:
        return self._test(identity)

    def _refusal(self, identity: Identity, target: None) -> AccessDenied:
        return AccessDenied(f"Denied: This takes {self._who}.")


require_login = StatusGuard("require_login", lambda who: not who.is_guest, "a logged-in user")
require_super_user = StatusGuard(
    "require_super_user", lambda who: who.is_super_user, "a super user"
)
