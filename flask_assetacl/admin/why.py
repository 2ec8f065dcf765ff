"""Why someone may or may not do something."""

from __future__ import annotations

from itertools import islice
from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.checking.principal import Principal
from ..core.model import names
from ..core.model.errors import PolicyError, brief
from ..core.model.names import OWN, USER_PREFIX
from ..core.model.records import NOBODY
from ..pages.forms import PAGE_SIZE, render
from .assets import is_administered, matching
from .results import known_actions
from .viewer import Viewer


def why() -> ResponseReturnValue:
    viewer = Viewer()
    context: dict[str, Any] = {
        "viewer": viewer,
        "actions": sorted(known_actions(viewer)),
        "assets": [branch.name for branch in islice(matching(viewer, ""), PAGE_SIZE)],
    }
    if not request.args.get("action"):
        return render("admin/why", **context)
    try:
        return render("admin/why", **context, **_answer(viewer))
    except PolicyError as mistake:
        return render("admin/why", **context, error=str(mistake)), 400


def _answer(viewer: Viewer) -> dict[str, Any]:
    action = names.action_name(request.args["action"].strip())
    name, user = request.args.get("asset", ""), request.args.get("user", "")
    if not names.is_storable(name) or not is_administered(viewer, name):
        raise PolicyError(f"You administer no asset {brief(name)}.")
    place = viewer.administered(name)
    who = viewer.find_user(user) if user.strip() else Principal(viewer.index, None, NOBODY)
    decision = explanation.explain(who, place, action)
    has_owner = place.resource is not None and place.resource.owner is not None
    as_owner = has_owner and not decision and place.outcome(who, action, or_own=True)[0] > 0
    return {
        "person": "A guest" if who.user_id is None else viewer.name_of(USER_PREFIX + who.user_id),
        "groups": sorted(filter(viewer.sees_group, who.groups())),
        "decision": decision,
        "own_action": action + OWN if as_owner else None,
        "rules": list(explanation.rules_about(who, decision.path, action)),
    }
