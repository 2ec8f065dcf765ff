"""What a policy and a store have in common: they can be asked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..model.names import ROOT, UserId, one_or_many, user_key
from .checker import Checker
from .declarations import NO_DECLARATIONS, Declarations
from .identity import Identity
from .locating import Rows, locate
from .lookup import EVERYONE, Lookup
from .principal import Principal


@dataclass(frozen=True, slots=True)
class Who:
    """The groups whose membership alone is enough, the known users who may, and the guest."""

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

    def _who(
        self, action: str, asset: object, declarations: Declarations, or_own: bool = False
    ) -> Who:
        index, users = self._read(EVERYONE)
        rows: Rows = {}
        guest = Principal(index, None)

        def may(who: Principal) -> bool:
            place = locate(who, declarations.resources, asset, rows)
            return place.outcome(who, action, or_own)[0] > 0

        def principal(id: str) -> Principal:
            more = declarations.known(index.model, declarations.outside_groups(id))
            return Principal(index, id, users, more)

        ids = {id for id in users if isinstance(id, str)}
        chain = locate(guest, declarations.resources, asset, rows).chain
        ids.update(id for _, resource, row in chain for *_, id in resource.allowed_to(row))
        for _, resource, row in chain[:1]:
            # Only where owning it lets them in: else they are one of a group like any other.
            if resource.owner and (id := resource.user_in(row, resource.owner)):
                who = principal(id)
                if not may(Principal(index, "", users, who.more)):
                    ids.add(id)
        return Who(
            tuple(sorted(g for g in index.model.groups if may(Principal.of_group(index, g)))),
            tuple(sorted(id for id in ids if may(principal(id)))),
            may(guest),
        )
