"""The actions that a page lists for an asset."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from flask import has_request_context, request, url_for
from werkzeug.routing import BuildError, Rule

from ..core.checking import explanation
from ..core.checking.keys import NameTemplate
from ..core.checking.locations import Location
from ..core.model.names import ADMIN, SITES
from ..core.model.records import BARE, Action
from ..sites.vocabulary import ROLES, action_of
from ..web.audit import guarded_actions, routed, served_methods
from ..web.base_guard import Guard
from ..web.routes import can_access
from ..web.state import get_app
from .titles import Titles

_SITE_ACTIONS = frozenset(map(action_of, ROLES))


def known_actions(titles: Titles) -> set[str]:
    """A guard's action is listed before any rule mentions it, so that it can get its first."""
    return {ADMIN, *titles.index.known_actions, *_guarded()}


def all_actions(titles: Titles) -> set[str]:
    """With those that only the app's classes name, which are explained but not offered."""
    classes = titles.checker.resources.by_class.values()
    return known_actions(titles).union(*(resource.actions for resource in classes))


def _guarded() -> set[str]:
    """A list may have a Share link on each line, and this walks all the app's routes."""
    kept: dict[str, set[str]] = request.environ if has_request_context() else {}
    if __name__ not in kept:
        kept[__name__] = guarded_actions(get_app())
    return kept[__name__]


def concerns(titles: Titles, place: Location, action: str, asset: str) -> bool:
    """Say whether a rule on an asset above a row bears on that row. In doubt it does."""
    guards = [(template, guard) for _, template, guard in _guards_on_rows()]
    asked = {a for name, guard in guards if _is_about(name, place) for a in guard._actions}
    here = {*actions_for(titles, place), *asked}
    is_on_a_row = any(row.name == asset for row in place.chain)
    fits = any(titles.implies(action, a) or titles.implies(a, action) for a in here)
    if place.read is not None:
        return opens(titles, place, action) or (fits and is_on_a_row)
    if action == ADMIN or fits:
        return True
    if not (is_on_a_row or any(action in actions_for(titles, row) for row in place.chain)):
        return False
    # As for "add a project" on an organisation: the routes ask for it, but never of this class.
    return not asked or all(action not in guard._actions for _, guard in guards)


def opens(titles: Titles, place: Location, action: str) -> bool:
    """Say whether an action is enough for reading a row. Any is, where reading takes none."""
    return place.read is None or action == ADMIN or titles.implies(action, place.read)


def page_of_row(place: Location) -> str | None:
    """Find the shortest address with a guard on this very row, among those open to this user."""
    found = []
    for rule, template, _ in _guards_on_rows("GET"):
        if _is_about(template, place) and rule.arguments == {*template.fields}:
            values: dict[str, Any] = {template.fields[0]: place.name[len(template.literals[0]) :]}
            with suppress(BuildError, ValueError):
                url = url_for(rule.endpoint, **values)
                found += [url] if can_access(rule.endpoint, **values) else []
    return min(found, key=len, default=None)


def _guards_on_rows(only: str | None = None) -> Iterator[tuple[Rule, NameTemplate, Guard]]:
    for rule, route in routed(get_app()):
        for method in (each for each in served_methods(rule) if only in (None, each)):
            for guard in route.guards(method):
                template = getattr(getattr(guard, "_asset", None), "_template", None)
                if template is not None and template.fields:
                    yield rule, template, guard


def _is_about(template: NameTemplate, place: Location) -> bool:
    return place.resource is not None and template.literals == [place.resource.prefix, ""]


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
    if SITES in explanation.path_of(titles.checker.person, place):
        return actions & {ADMIN, *_SITE_ACTIONS}
    # Such as being a member of the organisation, which is no role on a folder in it.
    of_containers = {row.read for row in place.chain if row.read}
    return actions - _SITE_ACTIONS - {a for a in of_containers if not opens(titles, place, a)}


def _fits(pattern: str, name: str) -> bool:
    return name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern


def without_owner(place: Location) -> Location:
    """A group owns nothing, so for it a `.own` action shows what an owner among it gets."""
    return place._replace(ignores_owner=True)
