"""The one decision function."""

from __future__ import annotations

from typing import Final

from .masks import ADMIN_ALLOW, ADMIN_RULES
from .principal import Principal

# Why a check came out as it did. Above zero is a yes. Plain integers keep the check fast.
SUPER_USER: Final = 3
ALLOWED: Final = 2
ADMINISTRATOR: Final = 1
UNSET: Final = 0
DENIED: Final = -1
UNKNOWN_ASSET: Final = -2
NOT_OWNER: Final = -3
OUT_OF_SCOPE: Final = -4


def decide(
    who: Principal, action: str, held: int | None, owner: bool | None = None, as_twin: bool = False
) -> int:
    """Decide one action.

    `held` is the set of rules that this person holds on the asset and above it, or None for an
    unknown asset. `owner` is None for anything but one of the app's objects. `as_twin` says that
    this is the `.own` twin of the action that was asked for with `or_own`.

    Whatever else this comes to read from `who`, `truth_tables.py` must tell people apart by.
    """
    mask = who.masks.known.get(action) or who.masks[action]
    allows, owner_allows, denies, twin_denies, is_own = mask
    if who.scope is not None and not who.scope.admits(action, held, owner, as_twin):
        return UNKNOWN_ASSET if held is None else OUT_OF_SCOPE
    if who.is_above_rules:
        return SUPER_USER
    if held is None:
        return UNKNOWN_ASSET
    if held & denies:
        return DENIED
    if is_own and owner is False:
        return NOT_OWNER
    # The shift lays each deny over the allow of its own action, which then implies nothing.
    if (found := held & (owner_allows if owner else allows)) and found & ~(held >> 1):
        return ALLOWED
    if held & ADMIN_RULES == ADMIN_ALLOW and who.admin_implies_all:
        return DENIED if held & twin_denies else ADMINISTRATOR
    return UNSET
