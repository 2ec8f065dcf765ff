"""Asking about site roles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..core.checking.identity import Identity, checker_of
from ..core.checking.locations import ExactName
from ..core.checking.lookup import Selection
from ..core.model import dates
from ..core.model.errors import AccessDenied, brief
from ..core.model.names import ADMIN, SITES, USER_PREFIX
from ..core.model.records import BARE
from ..web.current import identity_or_current
from .vocabulary import ALL, PREFIX, ROLES, AllSites, SiteId, action_of, asset_of, in_order, is_site


class Holder(NamedTuple):
    """`subject` is a group's name or "user:<id>"; `all_sites` says that the role is on all."""

    subject: str
    role: str
    all_sites: bool


def has_access(
    role: str, site_ids: SiteId | Iterable[SiteId], *, identity: Identity | None = None
) -> bool:
    """Say whether the role is held on every one of the sites. An empty list is refused."""
    return passes(identity_or_current(identity), role, as_list(site_ids))


def has_some_access(role: str, *, identity: Identity | None = None) -> bool:
    """Say whether the role is held on at least one site."""
    identity = identity_or_current(identity)
    return any(_sites_with(identity, role)) or identity.is_super_user


def check_access(
    role: str, site_ids: SiteId | Iterable[SiteId], *, identity: Identity | None = None
) -> None:
    """Raise `AccessDenied` unless `has_access`."""
    identity, listed = identity_or_current(identity), as_list(site_ids)
    if not passes(identity, role, listed):
        raise refusal(identity, role, listed)


def check_some_access(role: str, *, identity: Identity | None = None) -> None:
    """Raise `AccessDenied` unless `has_some_access`."""
    if not has_some_access(role, identity=identity):
        raise refusal_on_every_site(role)


def ids(role: str, *, identity: Identity | None = None) -> list[str]:
    """List the sites on which the role is held, numbers first and in order."""
    return sorted(_sites_with(identity_or_current(identity), role), key=in_order)


def role(site_id: SiteId, *, identity: Identity | None = None) -> str | None:
    """Return the highest role held on a site, or None."""
    identity = identity_or_current(identity)
    return next((name for name in reversed(ROLES) if passes(identity, name, [site_id])), None)


def holders(site_id: SiteId | AllSites, *, identity: Identity | None = None) -> list[Holder]:
    """List the roles given on a site and on all sites.

    This takes the `admin` role on the site, or for `ALL` the action `core.admin` on `site`.
    """
    identity = identity_or_current(identity)
    if site_id is ALL:
        identity.check(ADMIN, ExactName(SITES))
        assets = [SITES]
    else:
        check_access("admin", [site_id], identity=identity)
        name = _known_site(identity, site_id)
        assets = [str(name), SITES] if name else []
    index, users = checker_of(identity).source._read(Selection("asset", assets))
    now = dates.now()
    found: dict[tuple[bool, str], str] = {}
    for asset in assets:
        rules = index.model.assets.get(asset, BARE).rules | {
            (USER_PREFIX + id, action): allowed
            for id, user in users.items()
            if isinstance(id, str)
            for action, allowed in user.at(now).rules.get(asset, {}).items()
        }
        for each in ROLES:
            given = (
                key[0] for key, allowed in rules.items() if allowed and key[1] == PREFIX + each
            )
            found.update({(asset == SITES, subject): each for subject in given})
    return [Holder(subject, role, on_all) for (on_all, subject), role in sorted(found.items())]


def as_list(site_ids: object) -> list[object]:
    is_many = isinstance(site_ids, Iterable) and not isinstance(site_ids, str | bytes)
    return list(site_ids) if is_many else [site_ids]  # type: ignore[call-overload]


def passes(identity: Identity, role: str, site_ids: list[object]) -> bool:
    action = action_of(role)
    if identity.is_super_user:
        return True
    names = [_known_site(identity, site_id) for site_id in site_ids]
    return _may_hold(identity, role) and all(names) and identity.can_all(action, names)


def refusal(identity: Identity, role: str, site_ids: list[object]) -> AccessDenied:
    for site_id in site_ids:
        if (name := _known_site(identity, site_id)) is None:
            return AccessDenied(f"Denied: There is no site {brief(site_id)}.")
        if not (decision := identity.explain(action_of(role), name)):
            return AccessDenied(decision)
    return AccessDenied(
        "Denied: A guest can only view." if site_ids else "Denied: No site is named."
    )


def refusal_on_every_site(role: str) -> AccessDenied:
    return AccessDenied(f"Denied: The role {role!r} is held on no site.")


def _may_hold(identity: Identity, role: str) -> bool:
    """A rule set by hand on the root group must not let the whole world write."""
    return role == "view" or not identity.is_guest


def _known_site(identity: Identity, site_id: object) -> ExactName | None:
    name = asset_of(site_id)
    return ExactName(name) if name and is_site(checker_of(identity).index.model, name) else None


def _sites_with(identity: Identity, role: str) -> Iterator[str]:
    action = action_of(role)
    allowed = (
        checker_of(identity).allowed_assets(action, SITES) if _may_hold(identity, role) else ()
    )
    return (
        name[len(PREFIX) :] for name in allowed if is_site(checker_of(identity).index.model, name)
    )
