"""Pages on which administrators manage groups, levels, users, permissions and site roles."""

from ..extras import require_extra

require_extra("admin", "flask_wtf")

from .blueprint import create_blueprint  # noqa: E402

__all__ = ["create_blueprint"]
