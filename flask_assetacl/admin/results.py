"""The actions that a page lists for an asset, and the engine's answer to each in a few words."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..core.checking import explanation
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model.names import ADMIN, SITES
from ..core.model.records import BARE
from ..sites.vocabulary import ROLES, action_of
from ..web.audit import guarded_actions
from ..web.state import get_app
from .viewer import Viewer

_SITE_ACTIONS = frozenset(map(action_of, ROLES))


class Result(NamedTuple):
    """`kind` is "allowed", "denied" or "unset"."""

    kind: str
    verdict: str
    source: str

    def __str__(self) -> str:
        return f"{self.verdict}: {self.source}"


def known_actions(viewer: Viewer) -> set[str]:
    """A guard's action is listed before any rule mentions it, so that it can get its first."""
    return {ADMIN, *viewer.index.known_actions, *guarded_actions(get_app())}


def actions_for(viewer: Viewer, place: Location, more: Iterable[str] = ()) -> list[str]:
    path = explanation.path_of(viewer.checker.who, place)
    actions = known_actions(viewer)
    actions = actions & {ADMIN, *_SITE_ACTIONS} if SITES in path else actions - _SITE_ACTIONS
    return sorted(
        actions.union(more, (a for _, a in viewer.model.assets.get(place.name, BARE).rules))
    )


def without_owner(place: Location) -> Location:
    """A group owns nothing, so for it a `.own` action shows what an owner among it gets."""
    return place._replace(resource=None)


def result_for(
    viewer: Viewer, who: Principal, subject: str, place: Location, action: str
) -> Result:
    decision = explanation.explain(who, without_owner(place), action)
    rule = decision.rule
    if rule is None:
        return Result("unset", "Not allowed", "no rule")
    source = f"{viewer.name_of(rule.subject)} on {rule.asset}"
    if rule.action != action:
        source += f", through {rule.action}"
    if (rule.subject, rule.asset, rule.action) == (subject, place.name, action):
        source = "set here"
    elif who.is_super_user:
        source = "super user"
    else:
        source = f"{'from' if decision else 'locked by'} {source}"
    return Result("allowed", "Allowed", source) if decision else Result("denied", "Denied", source)
