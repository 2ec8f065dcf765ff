"""Who has access to an object, and why."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from ..core.checking.lookup import Selection
from ..core.checking.principal import Principal
from ..core.model import dates
from ..core.model.names import ADMIN, ROOT
from ..core.model.records import BARE, Entry, Subject, Team, subject_order
from ..pages.actions import actions_for, without_owner
from ..pages.language import t
from ..pages.results import result_for, view_result
from .directory import token_of
from .visit import Visit


class Share(NamedTuple):
    """A rule on the object or above it. `subject` is a group's name if `is_group`."""

    subject: Subject
    action: str
    asset: str
    allowed: bool = True
    until: datetime | None = None
    attribute: str | None = None
    is_group: bool = False

    @property
    def token(self) -> str:
        return token_of(*self)

    @property
    def is_team(self) -> bool:
        return isinstance(self.subject, Team)

    @property
    def user_id(self) -> str | None:
        return None if self.is_group or isinstance(self.subject, Team) else self.subject

    @property
    def has_ended(self) -> bool:
        return self.until is not None and self.until <= dates.now()


def roles_on_offer(visit: Visit) -> list[str]:
    """List the actions that this user may give here, the weakest first."""
    actions = actions_for(visit, visit.place)
    implies = visit.index.masks.implies
    offered = [action for action in actions if may_give(visit, action)]
    return sorted(offered, key=lambda a: (a == ADMIN, sum(implies(a, other) for other in actions)))


def weakest_of(visit: Visit, roles: list[str]) -> str | None:
    """Return the role that each of the others includes, if any. Only that is a safe default."""
    implies = visit.index.masks.implies
    plain = [role for role in roles if role != ADMIN]
    return plain[0] if plain and all(implies(role, plain[0]) for role in plain[1:]) else None


def may_give(visit: Visit, action: str) -> bool:
    """This only chooses what the page offers. The edit decides."""
    granting = (name for name, each in visit.model.actions.items() if action in each.grants)
    return any(visit.identity.can(right, visit.place) for right in (ADMIN, *granting))


def own_shares(visit: Visit) -> list[Share]:
    """List the allows, still in force, that name this user on this very object."""
    who = visit.checker.who
    return [
        Share(str(who.user_id), action, visit.name, True, who.user.until.get(entry))
        for action, allowed in sorted(who.user.rules.get(visit.name, {}).items())
        if allowed
        for entry in [Entry("asset", visit.name, action)]
    ]


def all_shares(visit: Visit) -> list[Share]:
    """List the rules that bear on the object, the nearest first."""
    implies, actions = visit.index.masks.implies, actions_for(visit, visit.place)

    def matters(share: Share) -> bool:
        if share.asset == visit.name:
            return share.allowed or not share.has_ended
        if share.has_ended:
            return False
        if share.allowed:
            return any(implies(share.action, action) for action in actions)
        return any(implies(action, share.action) for action in actions)

    found = filter(matters, (*_of_attributes(visit), *_of_records(visit), *_of_groups(visit)))
    return sorted(
        found,
        key=lambda share: (
            -visit.path.index(share.asset),
            share.attribute is None,
            share.is_group,
            subject_order(share.subject),
            share.action,
        ),
    )


def obstacles(visit: Visit, shares: list[Share]) -> dict[Share, str]:
    """Say, of each user's share that does them no good, what stands in its way."""
    people = visit.checker.principals(filter(None, (share.user_id for share in shares)))
    found = {}
    for share in shares:
        if share.user_id is None or share.has_ended:
            continue
        who = people[share.user_id]
        result = result_for(visit, who, without_owner(visit.place), share.action)
        if result.kind == "allowed":
            result = view_result(visit, who, visit.place)
        if result.rule is not None and result.kind != "allowed":
            name = visit.name_of(result.rule.subject)
            found[share] = t("Overruled by a deny for %(name)s", name=name)
        elif result.kind != "allowed":
            found[share] = t("Overruled: %(reason)s", reason=result.source)
    return found


def _of_attributes(visit: Visit) -> Iterator[Share]:
    for name, resource, row in visit.place.chain:
        for action, attribute, user_id in resource.allowed_to(row):
            yield Share(user_id, action, str(name), attribute=attribute)


def _of_records(visit: Visit) -> Iterator[Share]:
    records = visit.checker.source._read(Selection("asset", visit.path))[1]
    hidden = set()
    if not visit.identity.is_super_user:
        at_root = (id for id, user in records.items() if isinstance(id, str) and ROOT in user.rules)
        hidden = {id for id, who in visit.checker.principals(at_root).items() if who.is_super_user}
    for subject, record in records.items():
        for asset in visit.path:
            if asset == ROOT and subject in hidden:
                continue
            for action, allowed in record.rules.get(asset, {}).items():
                until = record.until.get(Entry("asset", asset, action))
                yield Share(subject, action, asset, allowed, until)


def _of_groups(visit: Visit) -> Iterator[Share]:
    for asset in visit.path:
        for (group, action), allowed in visit.model.assets.get(asset, BARE).rules.items():
            is_super = Principal.of_group(visit.index, group).is_super_user
            if visit.identity.is_super_user or not is_super:
                yield Share(group, action, asset, allowed, is_group=True)
