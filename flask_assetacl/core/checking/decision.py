"""The one decision function."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Final, NamedTuple

from ..model.names import ADMIN

if TYPE_CHECKING:
    from .principal import Principal

# Why a check came out as it did. Above zero is a yes.
SUPER_USER: Final = 3
ALLOWED: Final = 2
ADMINISTRATOR: Final = 1
UNSET: Final = 0
DENIED: Final = -1
UNKNOWN_ASSET: Final = -2
NOT_OWNER: Final = -3
OUT_OF_SCOPE: Final = -4
FORBIDDEN: Final = -5

# What a `Forbid` with no action names. No real action has a comma.
EVERY_ACTION: Final = "every action,"

_NONE: Final[frozenset[str]] = frozenset()


class Held(NamedTuple):
    """The actions that rules allow, deny and forbid to one person at one place.

    `within` has those places on the way there that a limited identity is confined to.
    """

    allows: frozenset[str] = _NONE
    denies: frozenset[str] = _NONE
    forbids: frozenset[str] = _NONE
    within: frozenset[str] = _NONE

    # People hold few different sets, and looking one up is much quicker than making it.
    @lru_cache(maxsize=4096)  # noqa: B019
    def __or__(self, other: Held) -> Held:
        return Held(*map(frozenset.union, self, other))

    def entering_private_row(self) -> Held:
        """Allows from above stop there, except an administrator's."""
        return self._replace(allows=self.allows & {ADMIN})


NOTHING: Final = Held()


def decide(
    person: Principal,
    action: str,
    held: Held | None,
    owner: bool | None = None,
    as_twin: bool = False,
) -> int:
    """Decide one action.

    `held` is None for an unknown asset. `owner` is None for anything but one of the app's objects.
    `as_twin` says that this is the `.own` twin of the action that was asked for with `or_own`.
    """
    allowed_by, owner_allowed_by, denied_by, twin_denied_by, forbidden_by, is_own = (
        person.implications[action]
    )
    if person.is_super_user:
        return SUPER_USER
    if held is None:
        return UNKNOWN_ASSET
    if person.scope is not None and not person.scope.admits(action, held, owner, as_twin):
        return OUT_OF_SCOPE
    allows, denies, forbids, _ = held
    if forbids and not forbids.isdisjoint(forbidden_by):
        return FORBIDDEN
    if person.is_above_rules:
        return SUPER_USER
    if denies and not denies.isdisjoint(denied_by):
        return DENIED
    if is_own and owner is False:
        return NOT_OWNER
    # An allow that is itself denied implies nothing.
    allows = allows - denies if denies else allows
    if not allows.isdisjoint(owner_allowed_by if owner else allowed_by):
        return ALLOWED
    if ADMIN in allows and person.admin_implies_all:
        return ADMINISTRATOR if denies.isdisjoint(twin_denied_by) else DENIED
    return UNSET
