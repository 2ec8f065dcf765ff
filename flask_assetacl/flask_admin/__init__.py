"""Mixins that make Flask-Admin's views follow the policy."""

from ..extras import require_extra

require_extra("flask_admin", "flask_admin", "sqlalchemy", "alembic")

from .views import GuardMixin, PolicyMixin  # noqa: E402

__all__ = ["GuardMixin", "PolicyMixin"]
