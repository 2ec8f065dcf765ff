"""Finding whose rank an edit changes: among users, among groups, and among super users."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from ..checking import rank
from ..checking.decision import NOTHING
from ..checking.index import Index
from ..checking.lookup import Selection
from ..checking.principal import Principal
from ..drafts.draft import Result
from ..model import trees
from ..model.layered import changed_keys
from ..model.names import ADMIN, ROOT
from ..model.records import BARE, Entry, Model, User
from . import timeline
from .authority import Authority

# An action on an asset.
Right = tuple[str, str]


def actor_of(authority: Authority) -> Principal:
    assert authority.person is not None
    return authority.person


def lacking(actor: Principal) -> list[Right]:
    return [right for right in rank.ranking_rights(actor) if not rank.holds(actor, *right)]


def over_time(
    authority: Authority, result: Result, user_id: str
) -> Iterator[tuple[Principal, Principal]]:
    """Yield a user without the edit and with it: now, and whenever their rank may change."""
    sides = authority.before(user_id), authority.after(result.index, user_id)
    yield sides
    ends: set[datetime] = set()
    for person in sides:
        ends |= timeline.ends_of_memberships(person)
        ends |= timeline.ends_of_rules(person, person.index.model.ranking_assets())
    for moment in sorted(end for end in ends if end > authority.moment):
        yield timeline.at(sides[0], moment), timeline.at(sides[1], moment)


def users_whose_rank_may_change(result: Result, authority: Authority) -> list[str]:
    assets = result.index.model.ranking_assets()

    def ranking(user: User) -> list[object]:
        groups = {group: user.end_of(Entry("group", group)) for group in user.groups}
        return [groups, *({*user.rules_on(name)} for name in assets)]

    stored = authority.draft.stored_users
    users = ((id, user) for id, user in result.users.items() if isinstance(id, str))
    return sorted(id for id, user in users if ranking(user) != ranking(stored[id]))


def changes_a_ranking_group(authority: Authority, result: Result) -> bool:
    """Say whether a group's place or rules change its members' rank, beyond the actor's own.

    Members that come from the groups_loader cannot be listed, so this looks at the groups. A deny
    counts as much as an allow: it decides for someone who is allowed through another group.
    """
    actor, indexes = actor_of(authority), (result.before, result.index)
    old, new = (index.model for index in indexes)
    regrouped = _with_new_lineage(old, new)
    reruled = {
        group
        for name in old.ranking_assets()
        for group, _ in changed_keys(*(model.assets.get(name, BARE).rules for model in (old, new)))
    }
    for group in sorted(regrouped | reruled):
        exists = [group in model.groups for model in (old, new)]
        sides = [
            Principal.of_group(index, group if there else index.root_group)
            for index, there in zip(indexes, exists, strict=True)
        ]
        was, now = ([_rules_deciding(side, *right) for right in lacking(actor)] for side in sides)
        if was != now and (all(exists) or authority.has_groups_loader):
            return True
        if group in regrouped and any(rank.outranks(side, actor) for side in sides):
            return True
    return False


def _rules_deciding(person: Principal, action: str, name: str) -> object:
    held, read = person.held(name) or NOTHING, person.implications.read_for(action)
    return held.allows & read, held.denies & read


def _with_new_lineage(old: Model, new: Model) -> set[str]:
    changed = set(changed_keys(old.groups, new.groups))
    if moved := [group for group in changed if group in old.groups and group in new.groups]:
        children = trees.children_of(new.groups.items())
        changed.update(below for group in moved for below in trees.top_down(group, children))
    return changed


def may_lose_a_super_user(authority: Authority, result: Result) -> bool:
    old, new = result.before.model, result.index.model
    regrouped = changed_keys(old.groups, new.groups)
    # A new group has no members but those that the loader gives it.
    return (
        any(group in old.groups or authority.has_groups_loader for group in regrouped)
        or (old.assets[ROOT], old.settings) != (new.assets[ROOT], new.settings)
        or any(
            authority.before(id).is_super_user
            for id in users_whose_rank_may_change(result, authority)
        )
    )


def has_a_lasting_super_user(authority: Authority, after: Index | None) -> bool:
    """Look among the stored users, after the edit or with None before it."""
    draft = authority.draft
    for wanted in _where_super_users_are(after or draft.before):
        found = draft.transaction.users(wanted) if after is None else draft.users(wanted)
        if after is None:
            draft.stored_users.update(found)
        for id in found:
            if isinstance(id, str):
                person = authority.before(id) if after is None else authority.after(after, id)
                if all(w.is_super_user for w in timeline.selves(person, [ROOT], authority.moment)):
                    return True
    return False


def _where_super_users_are(index: Index) -> Iterator[Selection]:
    rules = index.model.assets[ROOT].rules
    groups = [group for (group, action), allowed in rules.items() if allowed and action == ADMIN]
    yield Selection("group", groups)
    yield Selection("asset", [ROOT])
    children = trees.children_of(index.model.groups.items())
    yield Selection("group", {g for top in groups for g in trees.top_down(top, children)[1:]})
