"""Joomla's default groups and rules, and an importer for a Joomla site's tables."""

from .defaults import default_policy
from .tables import from_tables

__all__ = ["default_policy", "from_tables"]
