"""The one decision function."""

from __future__ import annotations

from typing import Final

from ..model.names import OWN
from .principal import Principal

# Why a check came out as it did. Above zero is a yes. Plain integers keep the check fast.
SUPER_USER: Final = 3
ALLOWED: Final = 2
ADMINISTRATOR: Final = 1
UNSET: Final = 0
DENIED: Final = -1
UNKNOWN_ASSET: Final = -2
NOT_OWNER: Final = -3


def decide(who: Principal, action: str, held: int | None, owner: bool | None = None) -> int:
    """Decide one action.

    `held` is the set of rules that name this person, on the asset and above it, or None for an
    unknown asset. `owner` is None for anything but one of the app's objects.
    """
    allows, denies, overruling = who.masks[action]
    if who.is_super_user:
        return SUPER_USER
    if held is None:
        return UNKNOWN_ASSET
    if held & denies:
        return DENIED
    if owner is False and action.endswith(OWN):
        return NOT_OWNER
    if held & allows and (
        not held & overruling or who.an_allow_stands(held & (allows | overruling))
    ):
        return ALLOWED
    if held & who.admin_allows and not held & who.admin_denies and who.admin_implies_all:
        if action.endswith(OWN) and held & who.masks[action.removesuffix(OWN)].denies:
            return DENIED
        return ADMINISTRATOR
    return UNSET
