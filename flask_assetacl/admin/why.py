"""Why someone may or may not view an asset, or do something there."""

from __future__ import annotations

from itertools import islice
from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model import names
from ..core.model.errors import PolicyError, brief
from ..core.model.names import OWN, USER_PREFIX
from ..core.model.verdict import Rule
from ..pages.actions import actions_for, all_actions, without_owner
from ..pages.forms import PAGE_SIZE, Page, page_of, render, start
from ..pages.language import t
from ..pages.refusals import Mistake, in_plain_words
from ..pages.results import gates_on_the_way, result_for, view_result
from .assets import matching
from .viewer import Branch, Viewer


def why() -> ResponseReturnValue:
    viewer = Viewer()
    action = request.args.get("action", "").strip()
    context: dict[str, Any] = {
        "viewer": viewer,
        "action": action,
        "actions": sorted(all_actions(viewer)),
        "assets": [viewer.title_of(name) for name, _ in islice(matching(viewer, ""), PAGE_SIZE)],
    }
    try:
        return render("admin/why", **context, **_answer(viewer, action))
    except Mistake as mistake:
        return render("admin/why", **context, error=str(mistake)), 400
    except PolicyError as mistake:
        return render("admin/why", **context, error=str(in_plain_words(mistake))), 400


def _answer(viewer: Viewer, action: str) -> dict[str, Any]:
    person, title = _asked_about(viewer)
    text = request.args.get("asset", "")
    found = _assets_called(viewer, text)
    if not text.strip() or len(found.rows) != 1 or start():
        return {"choices": found}
    place = viewer.administered(found.rows[0].name)
    path = explanation.path_of(person, place)
    judged = place if request.args.get("user", "").strip() else without_owner(place)
    own = (
        rule.action
        for rule in explanation.rules_along(person, path, place)
        if rule.asset == place.name
    )
    actions = [names.action_name(action)] if action else actions_for(viewer, place, own)
    return {
        "person": title,
        "groups": sorted(filter(viewer.sees_group, person.groups())),
        "name": place.name,
        "path": path,
        "results": {each: result_for(viewer, person, judged, each) for each in actions},
        "own_action": _held_as_owner(person, judged, action),
        "rules": _rules_about(person, place, action) if action else {},
        "private": [row.name for row in place.private_rows(person)],
        "view": view_result(viewer, person, place),
        "gates": gates_on_the_way(person, place),
    }


def _rules_about(person: Principal, place: Location, action: str) -> dict[Rule, bool]:
    """Tell of each whether it counts here. One that a private row stops does not."""
    path = explanation.path_of(person, place)
    rules = dict.fromkeys(explanation.rules_about(person, path, action, place), True)
    for row in place.private_rows(person):
        above = explanation.rules_about(person, path[: path.index(row.name)], action, row.parent)
        rules = dict.fromkeys(above, False) | rules
    return rules


def _asked_about(viewer: Viewer) -> tuple[Principal, str]:
    if (user := request.args.get("user", "")).strip():
        person = viewer.find_user(user, or_deleted=True)
        return person, viewer.name_of(f"{USER_PREFIX}{person.user_id}")
    if team := request.args.get("team", ""):
        person = viewer.team_or_404(team, viewer.administered(request.args.get("asset", "")))
        return person, t("A member of %(group)s", group=viewer.team_title(team))
    if group := request.args.get("group", ""):
        person = Principal.of_group(viewer.index, viewer.group_or_404(group))
        return person, t("A member of %(group)s", group=group)
    return Principal(viewer.index, None), t("A guest")


def _assets_called(viewer: Viewer, text: str) -> Page[Branch]:
    """Find the asset with this name, else those with this title, else those that contain it."""
    if text and names.is_storable(text) and viewer.administers(text):
        return Page([Branch(text, 0)], None)
    wanted = text.strip().casefold()
    found = matching(viewer, text.strip())
    if wanted:
        containing = list(found)
        exact = [each for each in containing if viewer.title_of(each.name).casefold() == wanted]
        if not containing:
            raise Mistake(t("You administer no asset %(name)s.", name=brief(text)))
        found = iter(exact or containing)
    return page_of(found)


def _held_as_owner(person: Principal, place: Location, action: str) -> str | None:
    if not action or place.resource is None or place.resource.owner is None:
        return None
    outcome, decided_on = place.outcome(person, action, or_own=True)
    return action + OWN if outcome > 0 and decided_on != action else None
