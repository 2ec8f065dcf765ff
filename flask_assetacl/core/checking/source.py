"""What a policy and a store have in common: they can be asked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..model.names import ROOT, UserId, one_or_many, user_key
from ..model.records import NOBODY
from .checker import Checker
from .declarations import NO_DECLARATIONS, Declarations
from .identity import Identity
from .locations import Rows, locate
from .lookup import EVERYONE, Lookup
from .principal import Principal


@dataclass(frozen=True, slots=True)
class Who:
    """The groups whose membership alone is enough, the stored users who may, and the guest."""

    groups: tuple[str, ...]
    users: tuple[str, ...]
    guest: bool


class Source(Lookup):
    def identity(self, user_id: UserId | None = None, groups: Iterable[str] = ()) -> Identity:
        """Return a user's identity, or the guest's. `groups` are added to the stored ones."""
        key = None if user_id is None else user_key(user_id)
        return Identity(Checker(self, NO_DECLARATIONS, key, one_or_many(groups)))

    def who(self, action: str, asset: object = ROOT) -> Who:
        """List who may do `action` on an asset. This reads every stored user."""
        return self._who(action, asset, NO_DECLARATIONS)

    def _who(self, action: str, asset: object, declarations: Declarations) -> Who:
        index, users = self._read(EVERYONE)
        rows: Rows = {}

        def may(who: Principal) -> bool:
            return locate(who, declarations.resources, asset, rows).outcome(who, action)[0] > 0

        def standing(id: str) -> Principal:
            return Principal(
                index, id, users[id], declarations.known_outside_groups(index.model, id)
            )

        return Who(
            tuple(sorted(g for g in index.model.groups if may(Principal.of_group(index, g)))),
            tuple(sorted(id for id in users if may(standing(id)))),
            may(Principal(index, None, NOBODY)),
        )
