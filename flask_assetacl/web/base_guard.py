"""What all guards share: attaching to a view, a class or a blueprint, and refusing."""

from __future__ import annotations

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import FunctionType, MethodType
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from flask import Blueprint
from flask.views import View
from werkzeug.exceptions import HTTPException

from ..core.checking.identity import Identity
from ..core.model.errors import AccessDenied, UsageError, brief
from .current import get_request, request_identity
from .framework import has_automatic_options
from .state import get_app

# Attributes, so that functools.wraps carries them out through other decorators.
GUARDS = "_assetacl_guards"
PUBLIC = "_assetacl_public"
ORIGINAL_ARGUMENTS = "_assetacl_view_args"
_POSTPONED = "_assetacl_postponed"

GUEST_RESPONSES = ("redirect", "forbid")

# A route that serves one of these directly was registered before its guard was applied.
_wrapped_by_guard: WeakKeyDictionary[Callable[..., Any], Guard] = WeakKeyDictionary()

Values = Mapping[str, Any]
ViewT = TypeVar("ViewT", bound=Callable[..., Any])
MarkedT = TypeVar("MarkedT")


class PolicyMismatch(UsageError):
    """A guard names something that the policy, which may be edited at run time, lacks."""


class Guard(ABC):
    """Decorates a view function or class; `protect` covers a blueprint."""

    _takes_arguments = False
    _needs: tuple[str, ...] = ()
    _actions: tuple[str, ...] = ()
    _or_own = False

    def __init__(self, *, guest: str | None = None, hide: bool = False) -> None:
        if guest not in (None, *GUEST_RESPONSES):
            raise UsageError(f'guest= is "redirect" or "forbid", not {brief(guest)}.')
        self._guest = guest
        self._hide = hide

    def __call__(self, view: ViewT) -> ViewT:
        if isinstance(view, type):
            self._guard_class(view)
            return cast(ViewT, view)
        if not callable(view):
            raise TypeError(f"{self} decorates a view, not {brief(view)}. See protect(blueprint).")
        return cast(ViewT, self._guard_function(view))

    def protect(self, blueprint: Blueprint) -> None:
        """Guard every route of a blueprint, and of those nested in it."""
        if not isinstance(blueprint, Blueprint):
            raise TypeError(f"protect takes a Blueprint, not {brief(blueprint)}.")

        def guard_blueprint() -> None:
            if not is_automatic_options(get_request()):
                self._enforce({})

        setattr(guard_blueprint, GUARDS, (self,))
        blueprint.before_request(guard_blueprint)

    @abstractmethod
    def __str__(self) -> str: ...

    def _target(self, identity: Identity, values: Values) -> Any:
        """Work out, once, what this request asks about."""
        return None

    @abstractmethod
    def _allows(self, identity: Identity, target: Any) -> bool: ...

    @abstractmethod
    def _refusal(self, identity: Identity, target: Any) -> AccessDenied: ...

    def _hides(self, identity: Identity, target: Any) -> bool:
        return self._hide

    def _read_action(self, identity: Identity) -> str | None:
        """Return the `read=` action that this guard asks for too, if that is known beforehand."""
        return None

    def _mismatches(self, identity: Identity) -> Iterator[str]:
        """Describe what this guard names and the policy lacks."""
        return iter(())

    def _admits(self, identity: Identity, values: Values) -> bool:
        """Answer for a menu, with no request to refuse."""
        try:
            return self._allows(identity, self._target(identity, values))
        except (HTTPException, AccessDenied):
            return False
        except PolicyMismatch:
            # In production, a level that someone renamed must not take down every page's menu.
            if get_app().debug or get_app().testing:
                raise
            return False

    def _enforce(self, values: Values) -> None:
        error, awaited = vars(get_request()).get(_POSTPONED, (None, None))
        if error is None:
            self._check(values)
            return
        # A guard's callable may trip over the very input that the error is about.
        with suppress(LookupError, TypeError, ValueError, AttributeError):
            self._check(values)
            awaited.discard(self)
            if awaited:
                return
        raise error

    def _check(self, values: Values) -> None:
        identity = request_identity()
        if self._takes_arguments:
            values = self._completed(values)
        target = self._target(identity, values)
        if not self._allows(identity, target):
            denial = self._refusal(identity, target)
            denial._hide, denial._guest = self._hides(identity, target), self._guest
            raise denial

    def _completed(self, values: Values) -> Values:
        """Add the URL's arguments that a preprocessor or another decorator has consumed."""
        request = get_request()
        original = request.__dict__.get(ORIGINAL_ARGUMENTS, {})
        values = {**original, **(request.view_args or {}), **values}
        for name in self._needs:
            if name not in values:
                raise missing_argument(self, name, sorted(values), repr(request.endpoint))
        return values

    def _guard_function(self, view: Callable[..., Any]) -> Callable[..., Any]:
        enforce = self._enforce
        positional = positional_names(view)

        async def guarded_coroutine(*args: Any, **kwargs: Any) -> Any:
            enforce(by_name(positional, args, kwargs))
            return await view(*args, **kwargs)

        def guarded_function(*args: Any, **kwargs: Any) -> Any:
            enforce(by_name(positional, args, kwargs) if args else kwargs)
            return view(*args, **kwargs)

        guarded = guarded_coroutine if inspect.iscoroutinefunction(view) else guarded_function
        functools.update_wrapper(guarded, view)
        setattr(guarded, GUARDS, (self, *guards_on(view)))
        for inner in layers_of(view):
            with suppress(TypeError):
                _wrapped_by_guard[inner] = self
        return guarded

    def _guard_class(self, cls: type) -> None:
        if not issubclass(cls, View):
            raise TypeError(f"{self} decorates a view, and {cls.__name__} is no flask.views.View.")
        # Not through `decorators`, which a subclass would replace along with the guard.
        own = vars(cls).get("as_view")

        def as_view(subclass: Any, /, *args: Any, **kwargs: Any) -> Any:
            make = super(cls, subclass).as_view if own is None else own.__get__(None, subclass)  # type: ignore[misc]
            return self._guard_function(make(*args, **kwargs))

        cls.as_view = classmethod(as_view)  # type: ignore[assignment]
        setattr(cls, GUARDS, (self, *guards_on(cls)))


def public(view: MarkedT) -> MarkedT:
    """Mark a view, a view class or a blueprint as open on purpose. This lifts no guard."""
    if inspect.ismethod(view):
        # A bound method takes no attribute.
        view = cast(MarkedT, functools.update_wrapper(functools.partial(view), view))
    setattr(view, PUBLIC, True)
    return view


def guards_on(view: object) -> tuple[Guard, ...]:
    return (view,) if isinstance(view, Guard) else getattr(view, GUARDS, ())


def postpone(error: Exception, guards: tuple[Guard, ...]) -> None:
    """Have the last of these guards raise the error, so that whom they refuse never sees it."""
    vars(get_request()).setdefault(_POSTPONED, (error, set(guards)))


def guard_above(view: Callable[..., Any]) -> Guard | None:
    """Return a guard that was put around this function, and so does not run when it is called."""
    with suppress(TypeError):
        return _wrapped_by_guard.get(view)
    return None


def positional_names(view: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(view).parameters.values()
    except ValueError:
        return []
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]


def layers_of(view: Callable[..., Any]) -> list[Callable[..., Any]]:
    """List a function and those that it wraps."""
    layers = [view]
    for layer in layers:
        inner: list[Any] = []
        if hasattr(layer, "__wrapped__"):
            inner.append(layer.__wrapped__)
        elif inspect.isfunction(layer) and layer.__code__.co_flags & inspect.CO_VARKEYWORDS:
            # A decorator that leaves out functools.wraps still holds the view in its closure.
            for cell in layer.__closure__ or ():
                with suppress(ValueError):
                    inner.append(cell.cell_contents)
        functions = (each for each in inner if isinstance(each, FunctionType | MethodType))
        layers += (each for each in functions if each not in layers)
    return layers


def library_of(function: object) -> str:
    """Name the package that a function was written in. `functools.wraps` hides its module."""
    module: str = getattr(function, "__globals__", {}).get("__name__", "")
    return module.partition(".")[0]


def missing_argument(guard: object, name: str, available: object, where: str) -> UsageError:
    return UsageError(
        f"{guard} on {where} needs the view argument {name!r}, but there is only {available}."
    )


def by_name(positional: list[str], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Values:
    """One view may call another, and then its own URL is not what to check."""
    named = dict(zip(positional, args, strict=False))
    named.pop("self", None)
    return named | kwargs


def is_automatic_options(request: Any) -> bool:
    return request.method == "OPTIONS" and has_automatic_options(request.url_rule)
