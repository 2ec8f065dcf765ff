"""Rules on the result of an edit, which no order of operations gets round."""

from __future__ import annotations

from collections.abc import Callable

from ..checking import rank
from ..checking.index import Index
from ..checking.lookup import Selection
from ..checking.principal import Principal
from ..drafts.draft import Result
from ..model import trees
from ..model.errors import AccessDenied, PolicyError
from ..model.names import ADMIN, ROOT
from ..model.records import Users
from . import gains
from .authority import Authority


def check(authority: Authority, result: Result) -> None:
    draft = authority.draft

    def before(id: str) -> Principal:
        return authority.standing(draft.before, id, draft.stored_user(id))

    def after(id: str) -> Principal:
        return authority.standing(result.index, id, draft.user(id))

    if (actor := authority.who) is not None:
        for id in sorted(draft.regrouped_users):
            if rank.outranks(before(id), actor) or rank.outranks(after(id), actor):
                raise AccessDenied(f"Denied: User {id!r} outranks you, or then would.")
        for id in sorted(result.users):
            if before(id).is_super_user != after(id).is_super_user:
                raise AccessDenied("Denied: Only a super user may make or unmake a super user.")
        if _may_change_super_groups(draft.before, result.index):
            _check_groups(authority, actor, result.index)
        if gain := gains.first_gain(authority, actor, after(str(actor.user_id))):
            raise AccessDenied(f"Denied: Nobody may widen their own access, and {gain}.")

    for id in sorted(draft.forgotten_users):
        if before(id).is_super_user:
            raise PolicyError(f"User {id!r} is a super user. Demote them first, in another edit.")
    if (
        (
            _may_change_super_groups(draft.before, result.index)
            or any(before(id).is_super_user for id in result.users)
        )
        and not _has_super_user(authority, result.index, draft.users)
        and _has_super_user(authority, draft.before, draft.transaction.users)
    ):
        raise PolicyError("This would leave no super user. Make another one first.")


def _may_change_super_groups(before: Index, after: Index) -> bool:
    old, new = before.model, after.model
    return (old.groups, old.assets[ROOT], old.settings) != (
        (new.groups, new.assets[ROOT], new.settings)
    )


def _has_super_user(authority: Authority, index: Index, find: Callable[[Selection], Users]) -> bool:
    makes_super = index.inherited[ROOT] & index.admin_allows
    groups = [group for group, rules in index.group_rules.items() if rules & makes_super]
    return any(
        authority.standing(index, id, user).is_super_user
        for wanted in (Selection("group", groups), Selection("asset", [ROOT]))
        for id, user in find(wanted).items()
    )


def _check_groups(authority: Authority, actor: Principal, after: Index) -> None:
    """Keep groups from changing their members' rank.

    Members that come from the groups_loader cannot be listed, so this looks at the groups. A deny
    counts as much as an allow: it decides for someone who is allowed through another group.
    """
    before = actor.index
    lacking = [right for right in rank.ranking_rights(actor) if not rank.holds(actor, *right)]
    has_loader = authority.actor.declarations.groups_loader is not None
    regrouped = _with_new_lineage(before, after)
    for group in sorted(before.model.groups.keys() | after.model.groups.keys()):
        exists = [group in index.model.groups for index in (before, after)]
        sides = [
            Principal.of_group(index, group if there else index.root_group)
            for index, there in zip((before, after), exists, strict=True)
        ]
        rights = [(ADMIN, ROOT), *(lacking if group in regrouped else ())]
        old, new = (_rank_rules(side, rights) for side in sides)
        if (old != new and (all(exists) or has_loader)) or (
            group in regrouped and any(rank.outranks(side, actor) for side in sides)
        ):
            raise AccessDenied("Denied: This changes a group that decides who outranks you.")


def _with_new_lineage(before: Index, after: Index) -> set[str]:
    old, new = before.model.groups, after.model.groups
    changed = old.keys() - new.keys()
    for group in trees.top_down(after.root_group, trees.children_of(new.items())):
        if group not in old or old[group] != new[group] or new[group] in changed:
            changed.add(group)
    return changed


def _rank_rules(who: Principal, rights: list[tuple[str, str]]) -> list[object]:
    return [
        who.spelled_out((who.held(asset) or 0) & who.rules_read_for(action))
        for action, asset in rights
    ]
