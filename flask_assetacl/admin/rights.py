"""Who has a use for each page. What they may change there is for the edit to say."""

from ..core.checking import rank
from ..core.checking.identity import Identity, checker_of
from ..core.checking.locations import ExactName
from ..core.model.names import ADMIN, SITES
from ..sites import checks


def administers_an_asset(identity: Identity) -> bool:
    """These pages name any user. Who runs a row that hands out `core.admin` is a tenant."""
    checker = checker_of(identity)

    def is_a_tenants(name: str) -> bool:
        places = (checker.locate(ExactName(each)) for each in checker.index.model.ancestry(name))
        return any(r.resource and ADMIN in r.resource.actions for p in places for r in p.chain)

    return identity.is_super_user or not all(map(is_a_tenants, checker.allowed_assets(ADMIN, None)))


def manages_users(identity: Identity) -> bool:
    return rank.manages_users(checker_of(identity).person)


def administers_groups(identity: Identity) -> bool:
    return rank.holds(
        checker_of(identity).person, ADMIN, checker_of(identity).index.model.users_asset
    )


def administers_all_sites(identity: Identity) -> bool:
    return _has_sites(identity) and rank.holds(checker_of(identity).person, ADMIN, SITES)


def administers_a_site(identity: Identity) -> bool:
    return administers_all_sites(identity) or (
        _has_sites(identity) and checks.has_some_access("admin", identity=identity)
    )


def manages_access(identity: Identity) -> bool:
    return manages_users(identity) or administers_an_asset(identity) or administers_a_site(identity)


def _has_sites(identity: Identity) -> bool:
    return checker_of(identity).index.model.in_tree(SITES)
