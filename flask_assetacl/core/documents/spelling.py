"""Finding denies that look misspelt. Actions need no declaration, so they load all the same."""

import difflib
from collections.abc import Iterable

from ..checking.index import Index
from ..model.names import ADMIN
from ..model.records import Users


def misspelt_denies(index: Index, users: Users, guarded: Iterable[str] = ()) -> dict[str, str]:
    """Map each action that is only ever denied to the one in use that it nearly spells."""
    kinds = index.rule_kinds().union(*(user.rule_kinds() for user in users.values()))
    used = {ADMIN, *guarded, *(action for action, allowed in kinds if allowed)}
    for name, declared in index.model.actions.items():
        used.update((name, *declared.implies, *declared.grants))
    folded = {action.casefold(): action for action in sorted(used)}
    found = {}
    # Comparing is slow, and a policy with more such actions than this means them.
    for denied in sorted({action for action, _ in kinds} - used)[:100]:
        alike = [action for action in folded if abs(len(action) - len(denied)) <= 1]
        for match in difflib.get_close_matches(denied.casefold(), alike, n=1, cutoff=0.75):
            if sum(line[0] != " " for line in difflib.ndiff(denied.casefold(), match)) <= 2:
                found[denied] = folded[match]
    return found


def warning(denied: str, meant: str) -> str:
    return (
        f"A deny names {denied!r}, which nothing allows. Did you mean {meant!r}? "
        "If not, declare it under [actions]."
    )
