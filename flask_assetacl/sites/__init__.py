"""Roles per site, on the same engine: `view` < `write` < `admin`.

A site is the asset `site.<id>` below `site`, and a role is the action `site.<role>`.
"""

from .checks import (
    check_access,
    check_some_access,
    has_access,
    has_some_access,
    holders,
    ids,
    role,
)
from .editing import add, make_private, make_public, remove, set_group_role, set_role
from .guards import require_access, require_some_access
from .vocabulary import ALL

__all__ = [
    "ALL",
    "add",
    "check_access",
    "check_some_access",
    "has_access",
    "has_some_access",
    "holders",
    "ids",
    "make_private",
    "make_public",
    "remove",
    "require_access",
    "require_some_access",
    "role",
    "set_group_role",
    "set_role",
]
