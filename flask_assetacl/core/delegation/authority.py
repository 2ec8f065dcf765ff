"""Who is editing, and whether they hold an action somewhere, as the edit found the policy."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from typing import NamedTuple

from ..checking import explanation
from ..checking.conditions import Answers
from ..checking.decision import DENIED, FORBIDDEN
from ..checking.declarations import Declarations
from ..checking.index import Index
from ..checking.locations import ExactName, Location
from ..checking.principal import Principal
from ..checking.rows import Rows
from ..drafts.draft import Draft
from ..model import dates
from ..model.errors import AccessDenied
from ..model.names import ADMIN, OWN, ROOT
from ..model.records import Model, Subject, Team, User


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
    def __init__(self, draft: Draft, actor: Actor, rows: Rows | None = None) -> None:
        self.draft = draft
        self.actor = actor
        self.resources = actor.declarations.resources
        self.rows = rows or actor.declarations.rows(remembers=False)
        self.answers = Answers()
        self.moment = dates.now()
        # The objects that the app says it is deleting.
        self.forgotten_objects: set[str] = set()
        self._outside: dict[str, list[Subject]] = {}
        self._existing_teams: dict[str, bool] = {}
        # Apart from `rows`, so that handing a team to the edit does not take it out of the trash.
        self._team_rows = rows or actor.declarations.rows(remembers=False)
        self.person = None if actor.user_id is None else self.before(actor.user_id, with_teams=True)
        # None for SYSTEM and for a super user, whom no right is asked of.
        self.restricted = None if self.person is None or self.person.is_super_user else self.person

    @property
    def may_know_all(self) -> bool:
        return self.restricted is None

    @property
    def has_groups_loader(self) -> bool:
        return self.actor.declarations.groups_loader is not None

    def is_object(self, name: str) -> bool:
        """An object stands where its row says, whatever becomes of its asset."""
        return self.resources.named(self.draft.before.model, name) is not None

    def is_deleted(self, name: str) -> bool:
        """Say whether this is a forgotten object whose row is already gone."""
        resource = self.resources.of_name(name) if name in self.forgotten_objects else None
        return resource is not None and self.rows.is_gone(resource, name)

    def locate(self, name: str, model: Model | None = None) -> Location:
        return self.rows.locate(model or self.draft.before.model, ExactName(name))

    def load_together(self, name: str, others: Iterable[str]) -> None:
        """Load a row, and with it the others of its class that will be asked for soon."""
        resource = self.resources.named(self.draft.before.model, name)
        if resource is not None and name not in self.rows.given:
            self.rows.adapter.load(resource, name, others)

    def before(self, user_id: str, *, with_teams: bool = False) -> Principal:
        """A rank needs no teams, since none changes it."""
        return self._principal(self.draft.before, user_id, self.draft.stored_user, with_teams)

    def after(self, index: Index, user_id: str, *, with_teams: bool = False) -> Principal:
        return self._principal(index, user_id, self.draft.user, with_teams)

    def holds(self, action: str, name: str) -> bool:
        person = self.restricted
        return person is None or all(holds_at(person, action, place) for place in self.places(name))

    def administers(self, name: str) -> bool:
        """Say whether the actor holds `core.admin` there or above, whatever is denied below."""
        person = self.restricted
        return person is None or all(
            any(holds_at(person, ADMIN, each) for each in self.way_to(place))
            for place in self.places(name)
        )

    def is_forbidden(self, action: str, name: str) -> bool:
        person = self.restricted
        return person is not None and any(
            place.outcome(person, action)[0] == FORBIDDEN for place in self.places(name)
        )

    def require(
        self, action: str, name: str, *, only_undenied: bool = False, or_own: bool = False
    ) -> None:
        if (person := self.restricted) is None:
            return
        for place in self.places(name):
            as_owner = or_own and place.resource is not None and place.resource.owner is not None
            outcome = place.outcome(person, action, as_owner)[0]
            if outcome in (DENIED, FORBIDDEN) or (outcome <= 0 and not only_undenied):
                if place.anchor is None and place.row is None:
                    self.conceal_absence(action, place.name)
                raise AccessDenied(explanation.explain(person, place, action, as_owner))

    def require_super_user(self, deed: str) -> None:
        if self.restricted is not None:
            raise AccessDenied(f"Denied: Only a super user may {deed}.")

    def conceal_absence(self, action: str, name: str, above: str = ROOT) -> None:
        """Refuse a missing asset as a forbidden one is, unless the right would have reached it."""
        if (person := self.restricted) is not None and not self.holds(action, above):
            raise AccessDenied(explanation.as_if_unset(person, name, action))

    def places(self, name: str) -> Iterator[Location]:
        """Yield every place where the actor needs the right, to use it on `name`.

        What this edit added answers to the asset it was put under. What this edit moved answers
        both to its old place and to its new one. An object always answers to its row's place.
        """
        draft = self.draft
        start: str | None = name
        if name not in draft.added_assets or self.is_object(name):
            place = self.locate(name)
            yield place
            start = place.anchor
        if draft.placed_assets and start is not None and draft.model.in_tree(start):
            just_below_was_placed = False
            for ancestor in draft.model.ancestry(start):
                if just_below_was_placed and ancestor not in draft.added_assets:
                    yield self.locate(ancestor)
                just_below_was_placed = ancestor in draft.placed_assets

    def way_to(self, place: Location) -> list[Location]:
        """List the assets and rows from the root down to a place."""
        known = {each.name: each for each in (*place.chain, place)}
        return [known.get(n) or Location(n, n) for n in place.path(self.draft.before.model)]

    def _principal(
        self, index: Index, user_id: str, read: Callable[[Subject], User], with_teams: bool
    ) -> Principal:
        if user_id not in self._outside:
            given = self.actor.given_groups if user_id == self.actor.user_id else ()
            self._outside[user_id] = [*given, *self.actor.declarations.outside_groups(user_id)]
        more = [m for m in self._outside[user_id] if isinstance(m, Team) or m in index.model.groups]
        records: dict[Subject, User] = {user_id: read(user_id)}
        if with_teams:
            more += map(Team, self._team_rows.teams_of(user_id, self.answers))
            teams = [*map(Team, records[user_id].teams), *(m for m in more if isinstance(m, Team))]
            self.draft.read_ahead(teams)
            records.update({team: read(team) for team in teams})
        given_too = self.moment, self._team_exists, self.answers
        return Principal(index, user_id, records, more, *given_too)

    def _team_exists(self, person: Principal, name: str) -> bool:
        if person.index is not self.draft.before:
            return self._team_rows.team_exists(person, name)
        if name not in self._existing_teams:
            self._existing_teams[name] = self._team_rows.team_exists(person, name)
        return self._existing_teams[name]


def holds_at(person: Principal, action: str, place: Location) -> bool:
    """A `.own` action counts only on an object that the person owns."""
    is_theirs = not action.endswith(OWN) or place.is_owned_by(person)
    return place.outcome(person, action)[0] > 0 and bool(is_theirs)
