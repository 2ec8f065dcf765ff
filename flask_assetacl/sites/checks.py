"""Asking about site roles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..core.checking.checker import Checker
from ..core.checking.holders import rules_at
from ..core.checking.identity import Identity, checker_of
from ..core.checking.locations import ExactName
from ..core.model import dates
from ..core.model.errors import AccessDenied, brief
from ..core.model.names import ADMIN, SITES
from ..core.model.verdict import Rule
from ..web.current import identity_or_current
from .vocabulary import ALL, PREFIX, ROLES, AllSites, SiteId, action_of, asset_of, in_order, is_site


class _TeamName(str):
    __slots__ = ()


class Holder(NamedTuple):
    """`subject` is "user:<id>", or a group's or a team's name; `all_sites` if it is on all."""

    subject: str
    role: str
    all_sites: bool

    @property
    def is_team(self) -> bool:
        # Not a fourth field, since programs unpack three.
        return isinstance(self.subject, _TeamName)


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
        name: str | None = SITES
    else:
        check_access("admin", [site_id], identity=identity)
        name = _known_site(identity, site_id)
    rules = rules_in_force(checker_of(identity), name) if name else []
    return [
        Holder(_TeamName(r.team) if r.team else r.subject, role_in(r), r.asset == SITES)
        for r in highest_roles(rules)
    ]


def rules_in_force(checker: Checker, site: str) -> list[Rule]:
    """List the allows and denies on the way to a site that count today, the nearest first."""
    met, now = rules_at(checker, checker.locate(ExactName(site))), dates.now()
    counting = (each.rule for each in reversed(met) if not (each.stopped_by or each.is_covered))
    return [rule for rule in counting if rule.until is None or rule.until > now]


def highest_roles(rules: list[Rule]) -> list[Rule]:
    """Keep the highest role that each holder was given on the site, and that on all sites."""
    on_sites = (rule for rule in rules if rule.asset == SITES or rule.asset.startswith(PREFIX))
    given = (rule for rule in on_sites if rule.effect == "allow" and role_in(rule))
    by_rank = sorted(given, key=lambda rule: ROLES.index(role_in(rule)))
    highest = {(r.asset == SITES, r.subject, r.team is not None): r for r in by_rank}
    return [highest[key] for key in sorted(highest)]


def role_in(rule: Rule) -> str:
    return next((role for role in ROLES if action_of(role) == rule.action), "")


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
