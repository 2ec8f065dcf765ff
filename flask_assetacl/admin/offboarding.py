"""Removing all of one user's access, and telling what stays."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from ..core.checking.lookup import Selection
from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model.errors import AccessDenied, PolicyError
from ..core.model.names import ROOT, USER_PREFIX
from ..core.model.records import Model
from ..pages.forms import rehearse, save
from ..pages.language import t
from ..pages.reach import in_order, rows_naming
from ..pages.undoing import Caution
from .viewer import Viewer

# The list is flashed, and so must fit in a cookie.
_MOST_NAMED = 10


def remove_all_access(viewer: Viewer, person: Principal, name: str) -> str:
    id = str(person.user_id)
    bans = {group for group in person.user.groups if _only_restricts(viewer.model, group)}
    change = partial(_remove_each, id=id, keep=bans)
    has_denies = any(
        not effect.allowed
        for asset in person.user.rules
        for _, effect in person.user.rules_on(asset)
    )
    # Who manages users may forget one, wherever their shares are. That would lift a ban too.
    if not bans and not has_denies:
        with suppress(AccessDenied, PolicyError):
            rehearse(forget := partial(Edit.forget_user, user_id=id))
            change = forget
    result = rehearse(change)
    staying = tuple(dict.fromkeys(_staying(viewer, viewer.after(result, person))))
    cautions = [
        Caution(
            t("Remove all access of %(name)s?", name=name),
            t("Their groups, teams, view levels and shares go. Whatever is denied to them stays."),
        ),
        Caution(t("This cannot be removed here"), points=staying),
    ]
    if result.differences:
        save(viewer, change, verb=t("Remove all access"), cautions=cautions[: 2 if staying else 1])
    message = t("Removed all that can be removed here for %(name)s.", name=name)
    return " ".join([message, t("This stays:"), *staying]) if staying else message


def _remove_each(tx: Edit, id: str, keep: set[str]) -> None:
    """What is beyond this person's rights stays, and does not hold up the rest."""
    subject, beyond = USER_PREFIX + id, suppress(AccessDenied, PolicyError)
    with beyond:
        tx.remove_access(id, ROOT)
    record = tx._draft.user(id).copy()
    for asset in record.rules:
        for action, effect in record.rules_on(asset):
            with beyond:
                if effect.allowed:
                    tx._revoke(subject, action, asset)
    for team in record.teams:
        with beyond:
            tx.remove_access(id, team)
    for level in record.levels:
        users = tx._draft.users(Selection("level", [str(level)])).keys() - {id}
        others = [*tx._draft.model.levels[level].groups, *(f"{USER_PREFIX}{u}" for u in users)]
        with beyond:
            tx.change_level(level, groups=others)
    for group in record.groups - keep:
        tx.remove_member(id, group)


def _only_restricts(model: Model, group: str) -> bool:
    """Such as "Suspended": leaving it for the default group would give them access."""
    own = set(model.lineage(group)).difference(
        model.lineage(model.settings.default_group or model.root_group())
    )
    rules = (rule for asset in model.assets.values() for rule in asset.rules.items())
    return {allowed for (holder, _), allowed in rules if holder in own} == {False}


def _staying(viewer: Viewer, person: Principal) -> Iterator[str]:
    for group in sorted(filter(viewer.sees_group, person.assigned)):
        if group in person.user.groups:
            yield t("The group %(name)s, which only restricts them.", name=group)
        elif group in person.more:
            yield t("The group %(name)s, which the app itself gives.", name=group)
        else:
            yield t("What %(name)s gives: everyone with no group falls back to it.", name=group)
    for team in person.teams:
        title = viewer.team_title(team)
        if not viewer.knows_team(team):
            yield t("A team that you do not manage.")
        elif team in person.user.teams:
            yield t("The team %(name)s, which you do not manage.", name=title)
        else:
            yield t("The team %(name)s, which the app itself gives.", name=title)
    for level in sorted(person.user.levels):
        yield t("The view level %(name)s, which you cannot change.", name=viewer.level_title(level))
    for asset in sorted(person.user.rules):
        if any(effect.allowed for _, effect in person.user.rules_on(asset)):
            yield t("Shares on things that you do not administer.")
    names, unsearched = rows_naming(viewer, person)
    named = in_order(viewer, names)
    for name in named[:_MOST_NAMED]:
        if viewer.administers(name):
            yield t("%(asset)s, where the app's own data names them.", asset=viewer.title_of(name))
        else:
            yield t("Items that you do not administer, where the app's own data names them.")
    if len(named) > _MOST_NAMED:
        yield t("And more, elsewhere.")
    if unsearched:
        yield t("Any other item that they own: not all could be searched.")
