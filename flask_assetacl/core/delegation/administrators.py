"""Keeping a deny from locking out an administrator who stands above the actor."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import takewhile

from ..checking import holders
from ..checking.checker import Checker
from ..checking.locations import Location
from ..checking.principal import Principal
from ..model import trees
from ..model.errors import AccessDenied
from ..model.names import ADMIN, ROOT, USER_PREFIX
from . import timeline
from .authority import Authority, holds_at


def refuse_to_deny_one(authority: Authority, user_id: str, name: str, grants: list[str]) -> None:
    """`grants` are the actions, besides `core.admin`, that let the actor set this rule."""
    if authority.restricted is None or user_id == authority.actor.user_id:
        return
    user = authority.before(user_id, with_teams=True)
    for above in _above_the_actor(authority, name, grants):
        if any(_administrators(authority, [user], above)):
            raise AccessDenied(f"Denied: User {user_id!r} is an administrator from further up.")


def refuse_to_deny_their_group(authority: Authority, group: str, action: str, name: str) -> None:
    """Any other deny for a group leaves an administrator their `core.admin`."""
    index = authority.draft.before
    if authority.restricted is None or action not in index.implications[ADMIN].denied_by:
        return
    for above in _above_the_actor(authority, name, []):
        if above and group in index.model.groups and _may_hold_one(authority, group, above):
            raise AccessDenied(
                f"Denied: This may take {ADMIN!r} from an administrator from further up."
            )


def _above_the_actor(
    authority: Authority, name: str, grants: list[str]
) -> Iterator[list[Location]]:
    """List the places whose administrators stand above the actor's right on `name`."""
    person = authority.restricted
    assert person is not None
    for place in authority.places(name):
        way = authority.way_to(place)

        def start(action: str, way: list[Location] = way) -> int:
            held = takewhile(bool, (holds_at(person, action, each) for each in reversed(way)))
            return len(way) - sum(held)

        # Who only grants stands below the administrators of the same place.
        yield way[: min([start(ADMIN), *(start(action) + 1 for action in grants)])]


def _administrators(
    authority: Authority, people: Iterable[Principal], places: list[Location]
) -> Iterator[Principal]:
    """Yield each of them as they are whenever, now or later, they administer one of the places."""
    names = [place.name for place in places]
    for each in people:
        for person in timeline.selves(each, names, authority.moment):
            if any(holds_at(person, ADMIN, place) for place in places):
                yield person


def _may_hold_one(authority: Authority, group: str, above: list[Location]) -> bool:
    index = authority.draft.before
    guest = Checker(authority.draft, authority.actor.declarations, None, (), authority.rows)
    # No deny binds a super user.
    rules = [
        rule
        for rule, *_ in holders.rules_at(guest, above[-1])
        if rule.effect == "allow" and index.implications.implies(rule.action, ADMIN)
        if (rule.asset, rule.action) != (ROOT, ADMIN)
    ]
    shared = [rule for rule in rules if rule.team or not rule.subject.startswith(USER_PREFIX)]
    if shared and authority.has_groups_loader:
        return True
    tops = {rule.subject for rule in shared if not rule.team} & index.model.groups.keys()
    children = trees.children_of(index.model.groups.items()) if tops else {}
    groups = {below for top in tops for below in trees.top_down(top, children)}
    people = [Principal.of_group(index, each) for each in groups]
    people += holders.people_at(guest, above[-1], groups).values() if rules else ()
    found = _administrators(authority, people, above)
    return any(group in person.groups() and not person.is_super_user for person in found)
