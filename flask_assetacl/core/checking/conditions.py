"""The conditions of `when=` and `private=`. Each comes down to values that attributes must have."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from typing import Any

from ..model.errors import UsageError, brief
from ..model.trust import trusted
from .keys import plain, text_of

When = str | Mapping[str, object] | Callable[[], object]

# Values as they are compared: None, a boolean, or else the text that spells them.
Values = frozenset[str | bool | None]
# Attributes, each with the values that it may have. A row must match them all.
Wanted = tuple[tuple[str, Values], ...]

TRUE: Values = frozenset([True, "1"])
_FALSE: Values = frozenset([False, "0", None])


class Answers(dict[Callable[[], object], object]):
    """What the app's functions gave for one identity. Each is asked once, and none is shown."""

    def __missing__(self, function: Callable[[], object]) -> object:
        with trusted():
            answer = function()
            if inspect.iscoroutine(answer):
                answer.close()
                raise UsageError("A check cannot await a condition. Give a plain function.")
            # A column, or a test of one, is true or false by accident. Its == builds more SQL.
            if not isinstance(answer == answer, bool):
                raise UsageError(
                    f"In a condition, {_name_of(function)} gave an expression and not a value. "
                    "To judge the row, name a boolean column or hybrid, or give a dict."
                )
            self[function] = _listed(answer) if _is_many(answer) else answer
        return self[function]

    def __repr__(self) -> str:
        return "<Answers>"


class Condition:
    """`flags` must be booleans. `constants` and `asked` are the values and functions of a dict."""

    def __init__(self, given: object, *, grants: bool = False) -> None:
        self._grants = grants
        self._function: Callable[[], object] | None = None
        self.constants: dict[str, list[object]] = {}
        self.asked: dict[str, Callable[[], object]] = {}
        if isinstance(given, str):
            self.constants[given] = [True]
        elif isinstance(given, Mapping) and given:
            for attribute, value in given.items():
                if callable(value):
                    self.asked[attribute] = _without_arguments(value)
                else:
                    self.constants[attribute] = _listed(value)
        elif callable(given):
            self._function = _without_arguments(given)
        elif given is not None:
            raise UsageError(
                "A condition is the name of a boolean attribute, a dict such as "
                f"{{'role': 'admin'}}, or a function with no argument, not {brief(given)}."
            )
        self.attributes = (*self.constants, *self.asked)
        self.flags = [a for a, each in self.constants.items() if bool in map(type, each)]
        self._fixed: Wanted = tuple(
            (attribute, frozenset().union(*map(_constant, values)))
            for attribute, values in self.constants.items()
        )

    def wanted(self, answers: Answers) -> Wanted | None:
        """Return what a row must match, or None if none can."""
        if self._function is not None:
            return () if self._ask(self._function, answers) else None
        wanted = self._fixed
        for attribute, function in self.asked.items():
            given = [v for v in _listed(self._ask(function, answers)) if v is not None]
            # `lambda: is_on and key` gives False, which must not open the rows that have no key.
            spelt = map(_spellings if self._grants else _constant, given)
            if not (values := frozenset().union(*spelt) - {""}):
                return None
            wanted += ((attribute, values),)
        return wanted

    def holds(self, row: object, answers: Answers) -> bool:
        wanted = self.wanted(answers)
        if wanted is None:
            return False
        for attribute, values in wanted:
            value = getattr(row, attribute)
            if attribute in self.flags and value is not None:
                if not isinstance(value, int):
                    raise UsageError(
                        f"{attribute!r} is a {type(value).__name__}, and a condition takes it for "
                        "a boolean. Name a boolean, or give a dict of values."
                    )
                value = bool(value)
            if _comparable(value) not in values:
                return False
        return True

    def __str__(self) -> str:
        return " and ".join(self._words())

    def _words(self) -> Iterator[str]:
        if self._function is not None:
            yield f"{_name_of(self._function)} says so"
        for attribute, values in self.constants.items():
            said = (str(v).lower() if isinstance(v, bool) else repr(plain(v)) for v in values)
            yield f"{attribute} is {' or '.join(said)}"
        for attribute, function in self.asked.items():
            yield f"{attribute} is what {_name_of(function)} gives"

    def _ask(self, function: Callable[[], object], answers: Answers) -> object:
        try:
            return answers[function]
        except RuntimeError as error:
            # A job has no request, and so no secret link. A rule that refuses cannot be skipped.
            if self._grants and "outside of request context" in str(error):
                return None
            raise


def _listed(value: Any) -> list[object]:
    return list(value) if _is_many(value) else [value]


def _is_many(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Enum)


def _comparable(value: object) -> str | bool | None:
    return value if value is None or isinstance(value, bool) else text_of(value)


def _spellings(value: object) -> Values:
    is_bit = type(value) is int and value in (0, 1)
    return frozenset([text_of(value), bool(value)] if is_bit else [_comparable(value)])


def _constant(value: object) -> Values:
    return (TRUE if value else _FALSE) if isinstance(value, bool) else _spellings(value)


def _without_arguments(function: Callable[..., object]) -> Callable[[], object]:
    if inspect.iscoroutinefunction(function):
        raise UsageError("A check cannot await a condition. Give a plain function.")
    try:
        inspect.signature(function).bind()
    except TypeError:
        raise UsageError(
            "A function in a condition takes no argument, since SQL could not run it for each "
            "row. To judge the row, name a boolean column or hybrid."
        ) from None
    except ValueError:
        pass
    return function


def _name_of(function: object) -> str:
    name = getattr(function, "__name__", "")
    return f"{name}()" if name.isidentifier() else "a function"
