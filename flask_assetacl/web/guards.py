"""The guards that apps use, and how each finds in a view's arguments what it asks about."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, cast, overload

from werkzeug.exceptions import NotFound

from ..core.checking import explanation
from ..core.checking.declarations import Resources
from ..core.checking.identity import Identity, checker_of
from ..core.checking.keys import NameTemplate, text_of
from ..core.checking.locations import ExactName, Location
from ..core.checking.resources import Resource
from ..core.model import names
from ..core.model.errors import AccessDenied, PolicyError, UsageError, brief, suggest
from .base_guard import Guard, PolicyMismatch, Values, ViewT
from .below import is_allowed_below


class _NotGiven(int):
    """The default of `hide=`: False, except that a class with `read=` then decides by the row."""

    def __repr__(self) -> str:
        return "False"


_NOT_GIVEN = cast(bool, _NotGiven())


def require_permission(
    action: str | Iterable[str],
    asset: str | Callable[..., object] = names.ROOT,
    *,
    any_of: bool = False,
    or_own: bool = False,
    or_below: bool = False,
    guest: str | None = None,
    hide: bool = _NOT_GIVEN,
) -> Guard:
    """Require an action, or all of several (one, with `any_of`), on an asset.

    The asset is a name, a template of view arguments, or a callable given them as keywords.
    With `or_below`, it is enough to be allowed on something below it.
    """
    return _Permission(action, asset, any_of, or_own, or_below, guest=guest, hide=hide)


def require_view_level(
    level: int | str | Callable[..., int | str], *, guest: str | None = None, hide: bool = False
) -> Guard:
    """Require a view level, given as an id, a name, or a callable of the view's arguments."""
    return _ViewLevel(level, guest=guest, hide=hide)


def require_viewable(
    asset: str | Callable[..., object], *, guest: str | None = None, hide: bool = _NOT_GIVEN
) -> Guard:
    """Require that nothing hides an asset or object, and its class's `read` action."""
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
        if isinstance(asset, str):
            template = self._template = NameTemplate(asset)
            self.needs = tuple(template.fields)
            if not template.fields:
                self.fixed_name = template.literals[0]
        elif callable(asset):
            self._computed = Computed(asset)
            self.needs = self._computed.needs
        else:
            raise TypeError(f"An asset is a name, a template or a callable, not {brief(asset)}.")

    def __str__(self) -> str:
        return str(self._computed) if self._template is None else repr(self._template.text)

    def locate(self, identity: Identity, values: Values) -> Location:
        checker, template = checker_of(identity), self._template
        if self.fixed_name is not None:
            return checker.locate(self.fixed_name)
        if template is None:
            assert self._computed is not None
            if (asset := self._computed(values)) is None:
                raise NotFound
            return checker.locate(ExactName(asset) if isinstance(asset, str) else asset)
        texts = {field: text_of(values[field]) for field in self.needs}
        if (resource := self.resource(checker.resources)) is None:
            name = template.fill(texts)
            if any("." in text for text in texts.values()):
                problem = f"A dot in the URL would reach into another asset, {name!r}."
                return Location(name, None, problem)
            return checker.locate(ExactName(name))
        # A column at a time, so that a dot in one value cannot spell another row's key.
        columns = resource.key_texts(template.text)
        name = template.fill(texts)
        if columns is not None:
            name = resource.name_from(column.format_map(texts) for column in columns)
        return checker.rows.locate_name(checker.index.model, resource, name)

    def resource(self, resources: Resources) -> Resource | None:
        """Return the class whose key the template's fields fill, if there is one."""
        if self._template is None:
            return None
        start, *rest = self._template.literals
        resource = resources.by_prefix.get(start) if rest == [""] else None
        composite = (each for each in resources.by_class.values() if len(each.keys) > 1)
        return resource or next((each for each in composite if start.startswith(each.prefix)), None)


class _OnAsset(Guard):
    """On a class with `read=`, it tells nobody whether a row that they may not read exists."""

    def __init__(self, asset: str | Callable[..., object], **response: Any) -> None:
        super().__init__(**response)
        self._asset = _AssetArgument(asset)
        self._needs = self._asset.needs
        self._takes_arguments = self._asset.fixed_name is None

    def _target(self, identity: Identity, values: Values) -> Location:
        try:
            place = self._asset.locate(identity, values)
        except NotFound:
            # A callable that finds nothing does not say which class it looked for.
            if any(each.read for each in checker_of(identity).resources.by_class.values()):
                self._send_guest_to_log_in(identity, "There is no such object.")
            raise
        if place.is_missing_object:
            if place.read is not None:
                self._send_guest_to_log_in(identity, place.problem)
            raise NotFound
        return place

    def _send_guest_to_log_in(self, identity: Identity, problem: str) -> None:
        if identity.is_guest and self._hide is _NOT_GIVEN:
            denial = AccessDenied(f"Denied: {problem}")
            denial._guest = self._guest
            raise denial from None

    def _hides(self, identity: Identity, target: Location) -> bool:
        if self._hide is not _NOT_GIVEN:
            return self._hide
        return not identity.is_guest and _is_unreadable(identity, target)

    def _refusal(self, identity: Identity, target: Location) -> AccessDenied:
        return AccessDenied(explanation.view_refusal(checker_of(identity).person, target))

    def _read_action(self, identity: Identity) -> str | None:
        resources = checker_of(identity).resources
        resource = self._asset.resource(resources)
        if self._asset.fixed_name is not None:
            resource = resources.of_name(self._asset.fixed_name)
        return None if resource is None else resources.read_action(resource)

    def _mismatches(self, identity: Identity) -> Iterator[str]:
        name = self._asset.fixed_name
        if name is not None and not name.startswith(checker_of(identity).resources.prefixes):
            place = checker_of(identity).locate(name)
            if place.anchor is None:
                yield place.problem + suggest(name, checker_of(identity).index.tree)


def _is_unreadable(identity: Identity, place: Location) -> bool:
    return place.read is not None and not identity.can_view(place)


class _Permission(_OnAsset):
    def __init__(
        self,
        action: str | Iterable[str],
        asset: str | Callable[..., object],
        any_of: bool,
        or_own: bool,
        or_below: bool,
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
        if or_own and or_below:
            raise UsageError(
                "or_own= asks about one object's owner, so it cannot go with or_below=."
            )
        self._any_of, self._or_own, self._or_below = bool(any_of), or_own, or_below

    def __str__(self) -> str:
        actions = (" or " if self._any_of else " and ").join(map(repr, self._actions))
        option = ", or_own" if self._or_own else ", or_below" if self._or_below else ""
        return f"require_permission({actions}, {self._asset}{option})"

    def _allows(self, identity: Identity, target: Location) -> bool:
        for action in self._actions:
            if self._allows_one(identity, action, target) is self._any_of:
                return self._any_of
        return not self._any_of

    def _allows_one(self, identity: Identity, action: str, place: Location) -> bool:
        is_allowed = place.outcome(checker_of(identity).person, action, self._or_own)[0] > 0
        if is_allowed and (place.read is None or identity.can_view(place)):
            return True
        return bool(self._or_below and is_allowed_below(identity, action, place))

    def _refusal(self, identity: Identity, target: Location) -> AccessDenied:
        if _is_unreadable(identity, target):
            return super()._refusal(identity, target)
        refused = next(a for a in self._actions if not self._allows_one(identity, a, target))
        return AccessDenied(identity.explain(refused, target, or_own=self._or_own))


class _Viewable(_OnAsset):
    def __str__(self) -> str:
        return f"require_viewable({self._asset})"

    def _allows(self, identity: Identity, target: object) -> bool:
        return identity.can_view(target)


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
        return AccessDenied(explanation.level_refusal(checker_of(identity).person, target))

    def _mismatches(self, identity: Identity) -> Iterator[str]:
        index = checker_of(identity).index
        if not isinstance(self._level, Computed) and index.level_id(self._level) is None:
            known = (level.name for level in index.model.levels.values())
            yield f"There is no view level {self._level!r}.{suggest(self._level, known)}"


class StatusGuard(Guard):
    """A guard with nothing to name, so it works with or without parentheses."""

    def __init__(
        self, name: str, test: Callable[[Identity], bool], needed: str, **response: Any
    ) -> None:
        super().__init__(**response)
        self._name, self._test, self._needed = name, test, needed

    @overload
    def __call__(self, view: ViewT) -> ViewT: ...

    @overload
    def __call__(self, *, guest: str | None = None, hide: bool = False) -> Guard: ...

    def __call__(self, view: Any = None, *, guest: str | None = None, hide: bool = False) -> Any:
        if guest is None and not hide:
            return self if view is None else super().__call__(view)
        guard = StatusGuard(self._name, self._test, self._needed, guest=guest, hide=hide)
        return guard if view is None else guard(view)

    def __str__(self) -> str:
        return self._name

    def _allows(self, identity: Identity, target: None) -> bool:
        return self._test(identity)

    def _refusal(self, identity: Identity, target: None) -> AccessDenied:
        return AccessDenied(f"Denied: This takes {self._needed}.")


require_login = StatusGuard(
    "require_login", lambda identity: not identity.is_guest, "a logged-in user"
)
require_super_user = StatusGuard(
    "require_super_user", lambda identity: identity.is_super_user, "a super user"
)
