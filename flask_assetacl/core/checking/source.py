"""What a policy and a store have in common: they can be asked."""

from __future__ import annotations

from collections.abc import Iterable

from ..model.names import ROOT, UserId, one_or_many, user_key
from .checker import Checker
from .declarations import NO_DECLARATIONS
from .holders import Who, who_may
from .identity import Identity
from .lookup import Lookup


class Source(Lookup):
    def identity(self, user_id: UserId | None = None, groups: Iterable[str] = ()) -> Identity:
        """Return a user's identity, or the guest's. `groups` are added to the stored ones."""
        key = None if user_id is None else user_key(user_id)
        return Identity(Checker(self, NO_DECLARATIONS, key, one_or_many(groups)))

    def who(self, action: str, asset: object = ROOT) -> Who:
        """List who may do `action` on an asset."""
        return who_may(Checker(self, NO_DECLARATIONS, None), action, asset, or_own=False)
