"""Pages on which an app's own users share an object, and manage a team's members."""

from ..extras import require_extra

require_extra("sharing", "flask_wtf", extra="admin")

from .blueprint import create_blueprint  # noqa: E402

__all__ = ["create_blueprint"]
