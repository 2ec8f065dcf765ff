"""Authorization for Flask: groups, view levels, inherited permissions and per-site roles."""

from .core.checking.clauses import Allow, Forbid, Members
from .core.checking.holders import Who
from .core.checking.identity import Identity
from .core.delegation.authority import SYSTEM
from .core.documents.policy import Policy
from .core.drafts.changes import Change
from .core.editing.edit import Edit
from .core.editing.memory import MemoryStore
from .core.model.errors import AccessDenied, PolicyError, UsageError
from .core.model.verdict import Decision, Rule
from .extension import AssetACL
from .web.base_guard import public
from .web.current import current_identity
from .web.denial import safe_next_url
from .web.guards import (
    require_login,
    require_permission,
    require_super_user,
    require_view_level,
    require_viewable,
)
from .web.menu import Menu, MenuItem
from .web.routes import can_access
from .web.signals import access_denied, policy_changed

__all__ = [
    "SYSTEM",
    "AccessDenied",
    "Allow",
    "AssetACL",
    "Change",
    "Decision",
    "Edit",
    "Forbid",
    "Identity",
    "Members",
    "MemoryStore",
    "Menu",
    "MenuItem",
    "Policy",
    "PolicyError",
    "Rule",
    "UsageError",
    "Who",
    "access_denied",
    "can_access",
    "current_identity",
    "policy_changed",
    "public",
    "require_login",
    "require_permission",
    "require_super_user",
    "require_view_level",
    "require_viewable",
    "safe_next_url",
]
