"""The actions that a page lists for an asset."""

from __future__ import annotations

from collections.abc import Iterable

from ..core.checking import explanation
from ..core.checking.locations import Location
from ..core.model.names import ADMIN, SITES
from ..core.model.records import BARE
from ..sites.vocabulary import ROLES, action_of
from ..web.audit import guarded_actions
from ..web.state import get_app
from .titles import Titles

_SITE_ACTIONS = frozenset(map(action_of, ROLES))


def known_actions(titles: Titles) -> set[str]:
    """A guard's action is listed before any rule mentions it, so that it can get its first."""
    return {ADMIN, *titles.index.known_actions, *guarded_actions(get_app())}


def actions_for(titles: Titles, place: Location, more: Iterable[str] = ()) -> list[str]:
    path = explanation.path_of(titles.checker.who, place)
    actions = known_actions(titles)
    actions = actions & {ADMIN, *_SITE_ACTIONS} if SITES in path else actions - _SITE_ACTIONS
    return sorted(
        actions.union(more, (a for _, a in titles.model.assets.get(place.name, BARE).rules))
    )


def without_owner(place: Location) -> Location:
    """A group owns nothing, so for it a `.own` action shows what an owner among it gets."""
    return place._replace(resource=None)
