"""Adding sites and giving roles, inside an edit."""

from __future__ import annotations

from datetime import datetime

from ..core.delegation import rights
from ..core.editing.edit import Edit
from ..core.model import dates, names
from ..core.model.errors import PolicyError, brief
from ..core.model.names import ADMIN, ROOT, SITES, USER_PREFIX, UserId
from .vocabulary import ALL, ROLES, AllSites, SiteId, action_of, asset_of, is_site

_VIEW, _WRITE, _ADMIN = _ACTIONS = tuple(map(action_of, ROLES))


def add(tx: Edit, site_id: SiteId, *, title: str | None = None) -> None:
    """Add a site. This takes `core.admin` on `site`, and the first time a super user."""
    name, title = _well_formed(site_id), names.title(title)
    if name in tx._draft.model.assets:
        tx._authority.require(ADMIN, SITES)
        raise PolicyError(f"There is an asset {name!r} already.")
    _declare(tx)
    tx.add_asset(name, SITES, title=title)


def remove(tx: Edit, site_id: SiteId) -> None:
    """Remove a site, with every role on it and every asset below it."""
    tx.remove_asset(_existing(tx, site_id), cascade=True)


def set_role(
    tx: Edit,
    user_id: UserId,
    role: str | None,
    site_id: SiteId | AllSites,
    *,
    until: datetime | None = None,
) -> None:
    """Give a user one role on a site or on `ALL`, in place of any other. None takes it away."""
    id, wanted = names.stored_user(user_id), _action_or_none(role)
    until, name = dates.checked(until), _scope(tx, site_id)
    for action in _ACTIONS:
        rights.to_change_a_personal_rule(tx._authority, action, name)
    user = tx._draft.user(id)
    current = user.at(tx._authority.moment).rules_on(name)
    if any(action == wanted and not rule.allowed for action, rule in current):
        raise _banned(USER_PREFIX + id, str(wanted), name)
    held = [action for action, rule in user.rules_on(name) if rule.allowed and action in _ACTIONS]
    _set(tx, USER_PREFIX + id, wanted, name, held, until)


def set_group_role(tx: Edit, group: str, role: str | None, site_id: SiteId | AllSites) -> None:
    """Give a group one role on a site or on `ALL`. This takes `core.admin` there."""
    wanted = _action_or_none(role)
    tx._authority.require(ADMIN, SITES if site_id is ALL else _existing(tx, site_id))
    group = tx._group(group)
    if wanted is not None and group in _guest_groups(tx):
        raise PolicyError(
            f"Guests belong to {group!r}. They can be given view and nothing higher, "
            "with sites.make_public."
        )
    _set_for_group(tx, group, wanted, _scope(tx, site_id))


def make_public(tx: Edit, site_id: SiteId) -> None:
    """Let everyone view a site, guests included. This takes `core.admin` there."""
    _set_for_group(tx, _guest_groups(tx)[-1], _VIEW, _existing(tx, site_id))


def make_private(tx: Edit, site_id: SiteId) -> None:
    """Take away any role that guests were given on a site."""
    name = _existing(tx, site_id)
    for group in _guest_groups(tx):
        _set_for_group(tx, group, None, name)


def _declare(tx: Edit) -> None:
    model = tx._draft.model
    if _VIEW not in model.actions:
        tx.declare_action(_VIEW, title="View")
    if _WRITE not in model.actions:
        tx.declare_action(_WRITE, title="Write", implies=_VIEW)
    if _ADMIN not in model.actions:
        tx.declare_action(_ADMIN, title="Admin", implies=_WRITE, grants=_ACTIONS)
    if SITES not in model.assets:
        tx.add_asset(SITES, title="Sites")


def _set_for_group(tx: Edit, group: str, wanted: str | None, name: str) -> None:
    tx._authority.require(ADMIN, name)
    rules = tx._draft.model.assets[name].rules
    if rules.get((group, wanted or "")) is False:
        raise _banned(group, str(wanted), name)
    _set(tx, group, wanted, name, [action for action in _ACTIONS if rules.get((group, action))])


def _set(
    tx: Edit,
    subject: str,
    wanted: str | None,
    name: str,
    held: list[str],
    until: datetime | None = None,
) -> None:
    # Only allows are cleared: taking a role away must not lift a deny.
    for action in held:
        tx._revoke(subject, action, name)
    if wanted is not None:
        tx.allow(subject, wanted, name, until=until)


def _banned(subject: str, action: str, name: str) -> PolicyError:
    return PolicyError(
        f"{subject!r} is denied {action!r} on {name!r}, and a role never lifts a deny. "
        "Remove the deny first."
    )


def _guest_groups(tx: Edit) -> list[str]:
    model = tx._draft.model
    return list(model.lineage(model.settings.guest_group or model.root_group()))


def _action_or_none(role: str | None) -> str | None:
    if role is not None and role not in ROLES:
        raise PolicyError(f'A site role is "view", "write", "admin" or None, not {brief(role)}.')
    return None if role is None else action_of(role)


def _scope(tx: Edit, site_id: SiteId | AllSites) -> str:
    if site_id is not ALL:
        return _existing(tx, site_id)
    tx._authority.require(ADMIN, SITES)
    _declare(tx)
    return SITES


def _existing(tx: Edit, site_id: object) -> str:
    name = _well_formed(site_id)
    if not is_site(tx._draft.model, name):
        above = SITES if tx._draft.before.model.in_tree(SITES) else ROOT
        if not tx._authority.holds(_ADMIN, above):
            tx._authority.conceal_absence(ADMIN, name, above)
        raise PolicyError(f"There is no site {brief(site_id)}. Add it with sites.add.")
    return name


def _well_formed(site_id: object) -> str:
    if (name := asset_of(site_id)) is None:
        raise PolicyError(
            f"A site id is up to 100 ASCII letters, digits, '-' and '_', not {brief(site_id)}."
        )
    return name
