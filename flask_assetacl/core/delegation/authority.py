"""Who is editing, and whether they hold an action somewhere, as the edit found the policy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

from ..checking import explanation
from ..checking.conditions import Answers
from ..checking.decision import DENIED, FORBIDDEN
from ..checking.declarations import Declarations
from ..checking.index import Index
from ..checking.locations import ExactName, Location
from ..checking.principal import Principal
from ..drafts.draft import Draft
from ..model import dates
from ..model.errors import AccessDenied
from ..model.names import OWN, ROOT
from ..model.records import Subject, Team, User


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
    on_behalf_of: str | None = None


class Authority:
    def __init__(self, draft: Draft, actor: Actor) -> None:
        self.draft = draft
        self.actor = actor
        self.resources = actor.declarations.resources
        self.rows = actor.declarations.rows()
        self._answers = Answers()
        self.moment = dates.now()
        # The objects that the app says it is deleting.
        self.forgotten_objects: set[str] = set()
        self._outside: dict[str, list[Subject]] = {}
        self.person = None if actor.user_id is None else self.before(actor.user_id)
        # None for SYSTEM and for a super user, whom no right is asked of.
        self.who = None if self.person is None or self.person.is_super_user else self.person

    @property
    def may_know_all(self) -> bool:
        return self.who is None

    @property
    def has_groups_loader(self) -> bool:
        return self.actor.declarations.groups_loader is not None

    def is_object(self, name: str) -> bool:
        """An object stands where its row says, whatever becomes of its asset."""
        return self.resources.named(self.draft.before.model, name) is not None

    def before(self, user_id: str) -> Principal:
        return self._principal(self.draft.before, user_id, self.draft.stored_user)

    def after(self, index: Index, user_id: str) -> Principal:
        return self._principal(index, user_id, self.draft.user)

    def holds(self, action: str, name: str) -> bool:
        """A `.own` action counts only on an object that the actor owns."""
        who = self.who
        return who is None or all(
            place.outcome(who, action)[0] > 0
            and (not action.endswith(OWN) or place.is_owned_by(who))
            for place in self._places(who, name)
        )

    def require(
        self, action: str, name: str, *, only_undenied: bool = False, or_own: bool = False
    ) -> None:
        if (who := self.who) is None:
            return
        for place in self._places(who, name):
            as_owner = or_own and place.resource is not None and place.resource.owner is not None
            outcome = place.outcome(who, action, as_owner)[0]
            if outcome in (DENIED, FORBIDDEN) or (outcome <= 0 and not only_undenied):
                if place.anchor is None and place.row is None:
                    self.conceal_absence(action, place.name)
                raise AccessDenied(explanation.explain(who, place, action, as_owner))

    def require_super_user(self, deed: str) -> None:
        if self.who is not None:
            raise AccessDenied(f"Denied: Only a super user may {deed}.")

    def conceal_absence(self, action: str, name: str, above: str = ROOT) -> None:
        """Refuse a missing asset as a forbidden one is, unless the right would have reached it."""
        if (who := self.who) is not None and not self.holds(action, above):
            raise AccessDenied(explanation.as_if_unset(who, name, action))

    def _principal(self, index: Index, user_id: str, read: Callable[[Subject], User]) -> Principal:
        is_actor = user_id == self.actor.user_id
        if user_id not in self._outside:
            given = self.actor.given_groups if is_actor else ()
            in_rows = map(Team, self.rows.teams_of(user_id, self._answers) if is_actor else ())
            outside = self.actor.declarations.outside_groups(user_id)
            self._outside[user_id] = [*given, *outside, *in_rows]
        more = [m for m in self._outside[user_id] if isinstance(m, Team) or m in index.model.groups]
        user = read(user_id)
        records: dict[Subject, User] = {user_id: user}
        # Of anyone else only the rank matters, which no team changes.
        if is_actor:
            teams = [*map(Team, user.teams), *(each for each in more if isinstance(each, Team))]
            self.draft.read_ahead(teams)
            records.update({team: read(team) for team in teams})
        return Principal(index, user_id, records, more, self.moment, self._counts, self._answers)

    def _counts(self, who: Principal, team: str) -> bool:
        """A team in the trash gives nothing. Joining one is still a gain, as it may come back."""
        was = self.draft.stored_user(who.user_id or "")
        is_new = team not in was.teams and Team(team) not in who.more
        return is_new or self.rows.team_exists(who, team)

    def _places(self, who: Principal, name: str) -> Iterator[Location]:
        """Yield every place where the actor needs the right, to use it on `name`.

        What this edit added answers to the asset it was put under. What this edit moved answers
        both to its old place and to its new one. An object always answers to its row's place.
        """
        draft = self.draft
        start: str | None = name
        if name not in draft.added_assets or self.resources.named(who.index.model, name):
            place = self.rows.locate(who.index.model, ExactName(name), who)
            yield place
            start = place.anchor
        if draft.placed_assets and start is not None and draft.model.in_tree(start):
            just_below_was_placed = False
            for ancestor in draft.model.ancestry(start):
                if just_below_was_placed and ancestor not in draft.added_assets:
                    yield self.rows.locate(who.index.model, ExactName(ancestor), who)
                just_below_was_placed = ancestor in draft.placed_assets
