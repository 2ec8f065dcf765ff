"""The three ways a call can fail: refused, bad data, or a mistake in the program."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable
from itertools import islice

from .verdict import Decision


class PolicyError(ValueError):
    """A policy document, an import or an edit is not valid. Nothing was changed."""


class UsageError(RuntimeError):
    """The program or its deployment is wrong. Never a verdict on a user."""


class AccessDenied(Exception):
    """Someone may not do this. The reason is for logs, not for the person refused."""

    # How to answer over HTTP; a guard sets these from its options.
    _hide = False
    _guest: str | None = None

    def __init__(self, decision: Decision | str = "Access is denied.") -> None:
        super().__init__(decision)
        self.decision = Decision(False, decision) if isinstance(decision, str) else decision


def brief(value: object) -> str:
    """Quote input for a message: on one line, and short whatever its size."""
    if isinstance(value, str):
        return repr(value[:80]) + ("..." if len(value) > 80 else "")
    if value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e30):
        return repr(value)
    return "a table" if isinstance(value, dict) else f"a value of type {type(value).__name__}"


def suggest(name: object, known: Iterable[str]) -> str:
    """Return a sentence that points at the likely meaning of a wrong name, or nothing."""
    # Comparing is slow, and the error must be quick for a large policy too.
    candidates = list(islice(known, 2000))
    if isinstance(name, str):
        folded = {candidate.casefold(): candidate for candidate in candidates}
        typed = unicodedata.normalize("NFKC", name[:255]).casefold()
        for match in difflib.get_close_matches(typed, folded, n=1):
            return f" Did you mean {folded[match]!r}?"
    if 0 < len(candidates) <= 10:
        return f" Choose from {', '.join(map(repr, candidates))}."
    return ""


def listing(names: Iterable[str | tuple[str]]) -> str:
    """Name the first few. A `Team` stands for its name."""
    ordered = sorted(name if isinstance(name, str) else name[0] for name in names)
    more = f" and {len(ordered) - 3:,} more" if len(ordered) > 3 else ""
    return ", ".join(map(repr, ordered[:3])) + more


def not_found(kind: str, name: object, known: Iterable[str]) -> PolicyError:
    return PolicyError(f"There is no {kind} {brief(name)}.{suggest(name, known)}")
