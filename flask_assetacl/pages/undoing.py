"""Finding out whether someone could take their own change back, by rehearsing its reverse."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from ..core.checking import explanation
from ..core.checking.checker import Checker
from ..core.checking.identity import Identity
from ..core.checking.locations import ExactName
from ..core.checking.lookup import Selection
from ..core.documents.policy import Policy
from ..core.drafts.changes import Difference
from ..core.drafts.draft import Result
from ..core.editing.edit import Edit
from ..core.editing.memory import MemoryStore
from ..core.editing.store import actor_of
from ..core.model.errors import AccessDenied, PolicyError
from ..core.model.names import USER_PREFIX
from ..core.model.records import Team
from .actions import actions_below
from .language import t
from .reach import landmarks
from .titles import Titles

_MOST_LISTED = 20
# Each object has to be loaded to be judged.
_MOST_OBJECTS = 100
_VIEWING = ""


class Caution(NamedTuple):
    """What someone should read before a change. `is_final` if they could not undo it."""

    heading: str
    text: str = ""
    points: tuple[str, ...] = ()
    is_final: bool = False


def one_way(titles: Titles, result: Result) -> list[Caution]:
    """Warn the person whom `titles` is for, if they could not undo a rehearsed edit."""
    before = titles.checker
    id = str(before.person.user_id)
    store = MemoryStore(Policy(result.index, {**before.person.records, **result.users}))
    given = tuple(group for group in before.given_groups if group in result.index.model.groups)
    after = Checker(store, before.declarations, id, given, before.rows)
    if after.person.is_super_user or not result.differences:
        return []
    may_undo = _may_undo(store, Identity(after), result.differences)
    if may_undo:
        return []
    heading = t("You cannot take this back")
    if before.person.is_super_user:
        return [Caution(heading, t("You will no longer be a super user."), is_final=True)]
    lost = [
        t("The view level %(name)s", name=level.name)
        for id_, level in sorted(titles.model.levels.items())
        if before.person.holds_level(id_) and not after.person.holds_level(id_)
    ]
    places = _losses(titles, after, result.differences)
    lost += islice(places, _MOST_LISTED)
    if next(places, None):
        lost.append(t("And more, elsewhere."))
    # With no reverse to rehearse, a loss tells: nobody may give themselves anything back.
    if may_undo is None and not lost:
        return []
    return [Caution(heading, t("You yourself will lose:") if lost else "", tuple(lost), True)]


def _losses(titles: Titles, after: Checker, differences: list[Difference]) -> Iterator[str]:
    """Say what is lost on each asset, and not already above it, from the top of the tree down."""
    before = titles.checker
    changed = {each.name for each in differences if each.kind in ("rule", "team_rule", "asset")}
    more_actions = {each.action for each in differences if each.action}
    more_actions.update(before.person.personal_actions())
    names = sorted(landmarks(before.person) | landmarks(after.person) | changed)
    objects = (
        n for n in sorted(names, key=lambda n: n not in changed) if not titles.model.in_tree(n)
    )
    looked_at = [*filter(titles.model.in_tree, names), *islice(objects, _MOST_OBJECTS)]
    places = filter(None, (titles.place_of(name) for name in looked_at))
    lost: dict[str, set[str]] = {}
    for path, old in sorted((explanation.path_of(before.person, place), place) for place in places):
        new = after.locate(ExactName(old.name))
        here = lost[old.name] = {
            action
            for action in actions_below(titles, old, more_actions)
            if old.outcome(before.person, action)[0] > 0 >= new.outcome(after.person, action)[0]
        }
        if old.is_viewable(before.person) and not new.is_viewable(after.person):
            here.add(_VIEWING)
        if fresh := here.difference(*(lost.get(above, ()) for above in path[:-1])):
            what = ", ".join(titles.action_title(each) or t("Viewing") for each in sorted(fresh))
            yield t("On %(asset)s and below it:", asset=titles.title_of(old.name)) + f" {what}"


def _may_undo(store: MemoryStore, actor: Identity, differences: list[Difference]) -> bool | None:
    steps = [_reverse_of(difference) for difference in differences]
    if None in steps:
        return None
    try:
        store._run(actor_of(actor), lambda tx: [step(tx) for step in steps if step], rehearse=True)
    except AccessDenied:
        return False
    except PolicyError:
        return None
    return True


def _reverse_of(difference: Difference) -> Callable[[Edit], object] | None:
    """Adding, renaming and removing a group or a level have none that is this simple."""
    kind, name, subject, action, was, now = difference
    if kind in ("rule", "team_rule"):
        holder = Team(str(subject)) if kind == "team_rule" else subject
        return lambda tx: _restore_rule(tx, (holder, action, name), was, now)
    if kind == "team_member":
        user_id = str(subject).removeprefix(USER_PREFIX)
        if was is None:
            return lambda tx: tx.remove_member(user_id, Team(name))
        return lambda tx: tx.add_member(user_id, Team(name), **_until(was))
    if kind == "asset":
        return lambda tx: tx.set_level(name, (was or {}).get("level"))
    if kind == "member":
        return lambda tx: _regroup(tx, name, _by_group(now), _by_group(was))
    if was is None or now is None:
        return None
    if kind == "group":
        return lambda tx: tx.move_group(name, was["parent"])
    if kind == "level":
        return lambda tx: _restore_level(tx, was["id"], was["name"], was["groups"])
    return None


def _restore_rule(tx: Edit, target: tuple[Any, Any, str], was: Any, now: Any) -> None:
    """A rule that covers another is logged as a list of the two."""
    old, new = ([*s] if isinstance(s, list) else [s] if s else [] for s in (was, now))
    kept = set(map(_effect, old))
    for effect in set(map(_effect, new)) - kept:
        tx._revoke(*target, allowed=effect == "allow")
    for side in reversed(old):
        getattr(tx, _effect(side))(*target, **_until(side))


def _effect(side: Any) -> str:
    return str(side["effect"] if isinstance(side, dict) else side)


def _until(side: object) -> dict[str, datetime]:
    return {"until": datetime.fromisoformat(side["until"])} if isinstance(side, dict) else {}


def _by_group(side: list[Any] | None) -> dict[str, object]:
    return {each if isinstance(each, str) else each["group"]: each for each in side or ()}


def _regroup(tx: Edit, user_id: str, current: dict[str, object], wanted: dict[str, object]) -> None:
    for group, membership in wanted.items():
        if current.get(group) != membership:
            tx.add_member(user_id, group, **_until(membership))
    for group in current.keys() - wanted.keys():
        tx.remove_member(user_id, group)


def _restore_level(tx: Edit, id: int, name: str, groups: list[str]) -> None:
    users = (f"{USER_PREFIX}{user}" for user in tx._draft.users(Selection("level", [str(id)])))
    tx.change_level(id, name=name, groups=[*groups, *users])
