"""The right that each operation of an edit takes, judged on the policy as the edit found it."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ..checking import explanation
from ..checking.decision import DENIED
from ..checking.declarations import Declarations
from ..checking.index import Index
from ..checking.locations import ExactName, Location, Rows, locate, resource_named
from ..checking.principal import Principal
from ..drafts.draft import Draft
from ..model.errors import AccessDenied
from ..model.names import ADMIN, MANAGE, SITE_ADMIN, SITES
from ..model.records import User

CREATE = "core.create"
DELETE = "core.delete"


class System(Enum):
    SYSTEM = "SYSTEM"

    def __repr__(self) -> str:
        return "SYSTEM"


SYSTEM = System.SYSTEM


class Actor(NamedTuple):
    """Who edits. `user_id` is None for `SYSTEM`."""

    user_id: str | None
    given_groups: tuple[str, ...]
    declarations: Declarations


class Authority:
    def __init__(self, draft: Draft, actor: Actor) -> None:
        self.draft = draft
        self.actor = actor
        self.resources = actor.declarations.resources
        self.rows: Rows = {}
        self._outside_groups: dict[str, list[str]] = {}
        # None for SYSTEM and for a super user, whom no right is asked of.
        self.who: Principal | None = None
        if actor.user_id is not None:
            who = self.standing(draft.before, actor.user_id, draft.stored_user(actor.user_id))
            self.who = None if who.is_super_user else who

    def standing(self, index: Index, user_id: str, user: User) -> Principal:
        if user_id not in self._outside_groups:
            given = self.actor.given_groups if user_id == self.actor.user_id else ()
            self._outside_groups[user_id] = [
                *given,
                *self.actor.declarations.outside_groups(user_id),
            ]
        groups = [name for name in self._outside_groups[user_id] if name in index.model.groups]
        return Principal(index, user_id, user, groups)

    def require_super_user(self, deed: str) -> None:
        if self.who is not None:
            raise AccessDenied(f"Denied: Only a super user may {deed}.")

    def require(self, action: str, name: str, *, only_undenied: bool = False) -> None:
        if self.who is not None:
            for place in self._places(self.who, name):
                outcome = place.outcome(self.who, action)[0]
                if outcome == DENIED or (outcome <= 0 and not only_undenied):
                    raise AccessDenied(explanation.explain(self.who, place, action))

    def require_for_memberships(self) -> None:
        self._require_on_users_asset(MANAGE)

    def require_for_groups_and_levels(self) -> None:
        self._require_on_users_asset(ADMIN)

    def require_for_user_rule(self, action: str, name: str) -> None:
        if (who := self.who) is None:
            return
        places = list(self._places(who, name))
        for granting, declared in who.index.model.actions.items():
            if action in declared.grants and all(p.outcome(who, granting)[0] > 0 for p in places):
                return
        self.require(ADMIN, name)

    def require_to_place(self, name: str, parent: str) -> None:
        self.require(CREATE, parent, only_undenied=self._require_if_reserved(name, parent))

    def require_to_take_away(self, name: str) -> None:
        asset = self.draft.model.assets.get(name)
        is_site = self._require_if_reserved(name, asset.parent if asset else None)
        self.require(DELETE, name, only_undenied=is_site)

    def _require_if_reserved(self, name: str, parent: str | None) -> bool:
        """Guard the assets whose mere name or place gives power."""
        model = self.draft.model
        # Otherwise whoever administers one corner could put these there, and administer them too.
        if name in (model.users_asset, SITES):
            self.require_super_user(f"add, move or remove the asset {name!r}")
            return True
        if SITE_ADMIN in model.actions and (parent == SITES or name.rpartition(".")[0] == SITES):
            # core.create and core.delete are commonly allowed on the root, for content.
            self.require(ADMIN, SITES)
            return parent == SITES
        return False

    def _require_on_users_asset(self, action: str) -> None:
        name = self.draft.before.model.users_asset
        if name not in self.draft.before.inherited:
            self.require_super_user(f"manage users, groups and levels without an asset {name!r}")
        self.require(action, name)

    def _places(self, who: Principal, name: str) -> Iterator[Location]:
        """Yield every place where the actor needs the right, to use it on `name`.

        What this edit added answers to the asset it was put under. What this edit moved answers
        both to its old place and to its new one. An object always answers to its row's place.
        """
        draft = self.draft
        start: str | None = name
        if name not in draft.added_assets or resource_named(who.index.model, self.resources, name):
            place = locate(who, self.resources, ExactName(name), self.rows)
            yield place
            start = place.anchor
        if draft.placed_assets and start is not None and draft.model.in_tree(start):
            just_below_was_placed = False
            for ancestor in draft.model.ancestry(start):
                if just_below_was_placed and ancestor not in draft.added_assets:
                    yield locate(who, self.resources, ExactName(ancestor), self.rows)
                just_below_was_placed = ancestor in draft.placed_assets
