"""Sites and roles as assets and actions."""

import re
from enum import Enum
from uuid import UUID

from ..core.model.errors import UsageError, brief
from ..core.model.names import SITES
from ..core.model.records import BARE, Model

SiteId = str | int | UUID

ROLES = ("view", "write", "admin")
PREFIX = f"{SITES}."


class AllSites(Enum):
    ALL = "ALL"

    def __repr__(self) -> str:
        return "sites.ALL"


ALL = AllSites.ALL


def action_of(role: object) -> str:
    if role not in ROLES:
        raise UsageError(f'A site role is "view", "write" or "admin", not {brief(role)}.')
    return f"{PREFIX}{role}"


def asset_of(site_id: object) -> str | None:
    """Return the name that a site with this id has, or None for a malformed id."""
    if isinstance(site_id, SiteId) and not isinstance(site_id, bool):
        text = brief(site_id) if isinstance(site_id, int) else str(site_id)
        if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", text):
            return PREFIX + text
    return None


def is_site(model: Model, name: str) -> bool:
    """Its place counts as much as its name: an asset named like a site elsewhere is none."""
    return model.assets.get(name, BARE).parent == SITES and asset_of(name[len(PREFIX) :]) == name


def in_order(site_id: str) -> tuple[bool, int, str]:
    return not site_id.isdigit(), len(site_id) if site_id.isdigit() else 0, site_id
