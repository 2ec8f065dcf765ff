"""The actions that a page lists for an asset."""

from __future__ import annotations

from collections.abc import Iterable

from flask import has_request_context, request

from ..core.checking import explanation
from ..core.checking.locations import Location
from ..core.model.names import ADMIN, SITES
from ..core.model.records import BARE, Action
from ..sites.vocabulary import ROLES, action_of
from ..web.audit import guarded_actions
from ..web.state import get_app
from .titles import Titles

_SITE_ACTIONS = frozenset(map(action_of, ROLES))


def known_actions(titles: Titles) -> set[str]:
    """A guard's action is listed before any rule mentions it, so that it can get its first."""
    return {ADMIN, *titles.index.known_actions, *_guarded()}


def _guarded() -> set[str]:
    """A list may have a Share link on each line, and this walks all the app's routes."""
    kept: dict[str, set[str]] = request.environ if has_request_context() else {}
    if __name__ not in kept:
        kept[__name__] = guarded_actions(get_app())
    return kept[__name__]


def actions_for(titles: Titles, place: Location, more: Iterable[str] = ()) -> list[str]:
    """List the actions that have meaning here, those that a group's rule here names, and `more`."""
    of_its_kind = _of_its_kind(titles, place)

    def has_meaning(action: str) -> bool:
        on = titles.model.actions.get(action, Action()).on
        return any(_fits(each, place.name) for each in on) if on else action in of_its_kind

    ruled = (action for _, action in titles.model.assets.get(place.name, BARE).rules)
    return sorted({*filter(has_meaning, known_actions(titles)), *ruled, *more})


def actions_below(titles: Titles, place: Location, more: Iterable[str] = ()) -> list[str]:
    """List those too that have meaning only further down, which a rule here decides as well."""
    return sorted(_of_its_kind(titles, place).union(actions_for(titles, place, more)))


def _of_its_kind(titles: Titles, place: Location) -> set[str]:
    actions = known_actions(titles)
    if SITES in explanation.path_of(titles.checker.who, place):
        return actions & {ADMIN, *_SITE_ACTIONS}
    return actions - _SITE_ACTIONS


def _fits(pattern: str, name: str) -> bool:
    return name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern


def without_owner(place: Location) -> Location:
    """A group owns nothing, so for it a `.own` action shows what an owner among it gets."""
    return place._replace(resource=None)
