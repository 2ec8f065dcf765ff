"""Asking the database whether any row allows an action."""

from __future__ import annotations

import sqlalchemy as sa

from ...core.checking.identity import Identity, checker_of
from ..rows.adapter import session_of
from ..rows.key_limits import OUR_READ
from .conditions import allowed


def has_allowed_row(cls: type, action: str, identity: Identity) -> bool:
    session = session_of(checker_of(identity).declarations.session, cls)
    if session is None:
        return False
    query = sa.select(sa.true()).select_from(cls).where(allowed(cls, action, identity=identity))
    return session.execute(query.limit(1), execution_options=OUR_READ).first() is not None
