"""Who outranks whom, for managing users."""

from ..model.names import ADMIN, MANAGE, ROOT
from .decision import Standing, decide


def ranking_rights(who: Standing) -> list[tuple[str, str]]:
    assets = (ROOT, who.index.model.users_asset)
    return [(action, asset) for action in (ADMIN, MANAGE) for asset in assets]


def holds(who: Standing, action: str, asset: str) -> bool:
    """Check an asset of the tree, with no fallback: a missing users asset is the super users'."""
    return decide(who, action, who.held(asset)) > 0


def outranks(user: Standing, actor: Standing) -> bool:
    if actor.is_super_user:
        return False
    return user.is_super_user or any(
        holds(user, *right) and not holds(actor, *right) for right in ranking_rights(actor)
    )


def manages_users(who: Standing) -> bool:
    return who.user_id is not None and holds(who, MANAGE, who.index.model.users_asset)
