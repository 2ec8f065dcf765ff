"""Who has a use for each page. What they may change there is for the edit to say."""

from ..core.checking import rank
from ..core.checking.identity import Identity
from ..core.model.names import ADMIN, SITES
from ..sites import checks


def administers_an_asset(identity: Identity) -> bool:
    return identity.can_some(ADMIN)


def manages_users(identity: Identity) -> bool:
    return rank.manages_users(identity._who)


def administers_groups(identity: Identity) -> bool:
    return rank.holds(identity._who, ADMIN, identity._who.index.model.users_asset)


def administers_all_sites(identity: Identity) -> bool:
    return _has_sites(identity) and rank.holds(identity._who, ADMIN, SITES)


def administers_a_site(identity: Identity) -> bool:
    return administers_all_sites(identity) or (
        _has_sites(identity) and checks.has_some_access("admin", identity=identity)
    )


def manages_access(identity: Identity) -> bool:
    return manages_users(identity) or administers_an_asset(identity) or administers_a_site(identity)


def _has_sites(identity: Identity) -> bool:
    return identity._who.index.model.in_tree(SITES)
