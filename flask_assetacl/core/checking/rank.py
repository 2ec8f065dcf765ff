"""Who outranks whom, for managing users."""

from ..model.names import ADMIN, MANAGE, ROOT
from .decision import decide
from .principal import Principal


def ranking_rights(person: Principal) -> list[tuple[str, str]]:
    assets = (ROOT, person.index.model.users_asset)
    return [(action, asset) for action in (ADMIN, MANAGE) for asset in assets]


def holds(person: Principal, action: str, asset: str) -> bool:
    """Check an asset of the tree, with no fallback: a missing users asset is the super users'."""
    return decide(person, action, person.held(asset)) > 0


def outranks(user: Principal, actor: Principal) -> bool:
    if actor.is_super_user:
        return False
    return user.is_super_user or any(
        holds(user, *right) and not holds(actor, *right) for right in ranking_rights(actor)
    )


def manages_users(person: Principal) -> bool:
    is_whole_user = person.user_id is not None and person.scope is None
    return is_whole_user and holds(person, MANAGE, person.index.model.users_asset)
