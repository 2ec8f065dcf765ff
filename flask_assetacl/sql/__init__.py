"""A policy store in SQLite, PostgreSQL or MySQL, and filters for the app's own queries."""

from ..extras import require_extra

require_extra("sql", "sqlalchemy")

from .filters.conditions import allowed, viewable  # noqa: E402
from .store.locking import StoreBusy  # noqa: E402
from .store.schema import include_name  # noqa: E402
from .store.store import SQLStore  # noqa: E402

__all__ = ["SQLStore", "StoreBusy", "allowed", "include_name", "viewable"]
