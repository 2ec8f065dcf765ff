"""The right that each operation takes. Each function returns, or raises `AccessDenied`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from ..checking import explanation, rank
from ..checking.locations import Location
from ..checking.lookup import Selection
from ..model.errors import AccessDenied
from ..model.layered import changed_keys
from ..model.names import ADMIN, CREATE, DELETE, MANAGE, SITE_ADMIN, SITES
from ..model.records import BARE, Effect, Entry
from . import administrators
from .authority import Authority


def to_change_a_personal_rule(authority: Authority, action: str, name: str) -> None:
    """A rule for one user or one team."""
    if not any(authority.holds(each, name) for each in _granting(authority, action)):
        authority.require(ADMIN, name)


def to_change_a_users_denies(
    authority: Authority, user_id: str, entry: Entry, new: Sequence[Effect]
) -> None:
    """Whoever only gives roles may not remove a ban, cover it, or bring its end forward."""
    old, now = authority.draft.stored_user(user_id).rules_of(entry), authority.moment

    def denies(effects: Sequence[Effect], moment: datetime) -> bool:
        return not next((each.allowed for each in effects if each.outlasts(moment)), True)

    moments = {now, *(max(now, each.until or now) for each in (*old, *new))}
    changes = {(denies(old, moment), denies(new, moment)) for moment in moments}
    if (True, False) in changes:
        authority.require(ADMIN, entry.target)
    if (False, True) in changes:
        granting = _granting(authority, entry.action)
        administrators.refuse_to_deny_one(authority, user_id, entry.target, granting)


def to_remove_access(authority: Authority, user_id: str, top: str, entries: list[Entry]) -> None:
    """An outsider gets the same refusal whatever the user has there, and so learns nothing."""
    if (person := authority.restricted) is None or user_id == person.user_id:
        return
    is_free = not authority.is_forbidden(ADMIN, top)
    granting = (name for name, each in person.index.model.actions.items() if each.grants)
    is_insider = is_free and authority.administers(top)
    is_insider = is_insider or any(authority.holds(action, top) for action in (MANAGE, *granting))
    refusal = AccessDenied(explanation.as_if_unset(person, top, ADMIN))
    try:
        for kind, name, action in entries:
            if is_free and authority.administers(name):
                continue
            if kind == "team":
                authority.require(MANAGE, name)
            else:
                to_change_a_personal_rule(authority, action, name)
    except AccessDenied:
        if is_insider:
            raise
        raise refusal from None
    if not entries and not is_insider:
        raise refusal


def to_change_memberships(authority: Authority) -> None:
    _on_the_users_asset(authority, MANAGE)


def to_change_groups_and_levels(authority: Authority) -> None:
    _on_the_users_asset(authority, ADMIN)


def to_unname_groups(authority: Authority, groups: Collection[str]) -> None:
    """A groups_loader goes on giving the old name, so its users leave the group and its denies."""
    if authority.restricted is None or not authority.has_groups_loader:
        return
    model = authority.draft.model
    left = {above for group in groups for above in model.lineage(group) if model.groups[above]}
    before = authority.draft.before
    ruled = {name for group in left for name in before.assets_naming(group)}
    for name in sorted(ruled.union(changed_keys(before.model.assets, model.assets))):
        rules = model.assets.get(name, BARE).rules
        denies = any(group in left and not allowed for (group, _), allowed in rules.items())
        if denies and not authority.holds(ADMIN, name):
            raise AccessDenied(
                "Denied: Users whom the groups_loader puts in this group would be freed of a "
                f"deny, on an asset where you lack {ADMIN!r}."
            )


def to_add_an_asset(authority: Authority, name: str, parent: str, *, with_level: bool) -> None:
    authority.require(CREATE, parent, only_undenied=_for_a_reserved_asset(authority, name, parent))
    if with_level:
        authority.require(ADMIN, parent)


def to_give_an_object_an_asset(authority: Authority, name: str, parent: str) -> None:
    """Nobody claims someone else's object by adding an asset with its name."""
    resources = authority.resources
    resource = resources.named(authority.draft.model, name)
    if authority.restricted is None or resource is None:
        return
    row = authority.rows.load(resource, name)
    if "." in name[len(resource.prefix) :]:
        authority.require_super_user(f"add {name!r}, which would hide the object of that name")
    if row is None or resources.of_object(row).parent_of(row) != parent:
        authority.require_super_user(f"add {name!r} anywhere but where its object is")


def to_move_an_asset(authority: Authority, name: str, parent: str) -> None:
    if authority.restricted is None:
        return
    to_remove_assets(authority, [name])
    to_add_an_asset(authority, name, parent, with_level=False)
    moved = authority.draft.subtree(name)
    for reserved in (authority.draft.model.users_asset, SITES):
        if reserved in moved:
            authority.require_super_user(f"move the asset {reserved!r}, or one above it")
    if _carrying_rules_or_a_level(authority, moved):
        authority.require(ADMIN, name)
        authority.require(ADMIN, parent)


def to_remove_assets(authority: Authority, assets: Iterable[str]) -> None:
    for name in assets:
        parent = authority.draft.model.assets.get(name, BARE).parent
        authority.require(
            DELETE, name, only_undenied=_for_a_reserved_asset(authority, name, parent)
        )


def to_drop_rules_and_levels(authority: Authority, assets: list[str]) -> None:
    if authority.restricted is not None:
        for name in sorted(_carrying_rules_or_a_level(authority, assets)):
            authority.require(ADMIN, name)


def to_forget_an_object(authority: Authority, assets: list[str]) -> None:
    """`assets` starts with the object's. Whoever may delete the row may drop its rules."""
    stored = authority.draft.model.assets
    is_site = [_for_a_reserved_asset(authority, n, stored.get(n, BARE).parent) for n in assets]
    resource = authority.resources.of_name(assets[0])
    action = DELETE if resource is None else resource.delete
    authority.require(action, assets[0], only_undenied=is_site[0], or_own=True)


def _granting(authority: Authority, action: str) -> list[str]:
    declared = authority.draft.before.model.actions
    return [name for name, each in declared.items() if action in each.grants]


def _for_a_reserved_asset(authority: Authority, name: str, parent: str | None) -> bool:
    """Guard the assets whose mere name or place gives power. Say whether that is right enough."""
    model = authority.draft.model
    # Otherwise whoever administers one corner could put these there, and administer them too.
    if name in (model.users_asset, SITES):
        authority.require_super_user(f"add, move or remove the asset {name!r}")
        return True
    if SITE_ADMIN in model.actions and (parent == SITES or name.rpartition(".")[0] == SITES):
        # core.create and core.delete are commonly allowed on the root, for content.
        authority.require(ADMIN, SITES)
        return parent == SITES
    return False


def _on_the_users_asset(authority: Authority, action: str) -> None:
    model, person = authority.draft.before.model, authority.restricted
    name = model.users_asset
    if not model.in_tree(name):
        authority.require_super_user(f"manage users, groups and levels without an asset {name!r}")
    # By stored rules, also if a row has this name: no attribute makes a manager of users.
    if person is not None and not rank.holds(person, action, name):
        raise AccessDenied(explanation.explain(person, Location(name, name), action))
    authority.require(action, name)


def _carrying_rules_or_a_level(authority: Authority, assets: list[str]) -> set[str]:
    draft = authority.draft
    records = draft.users(Selection("asset", assets)).values()
    personal = {name for record in records for name in record.rules}
    stored = ((name, draft.model.assets.get(name, BARE)) for name in assets)
    return {name for name, a in stored if a.rules or a.level is not None or name in personal}
