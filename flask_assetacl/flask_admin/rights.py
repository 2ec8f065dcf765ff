"""What it takes to list, create and change a row."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import sqlalchemy as sa

from ..core.checking.identity import Identity, checker_of
from ..core.checking.locations import ExactName
from ..core.model.errors import AccessDenied
from ..core.model.names import ADMIN
from ..sql import allowed, viewable
from ..web.current import request_cache


class Rights:
    """One person's rights in one view."""

    def __init__(self, identity: Identity, view: Any) -> None:
        self._identity = identity
        self._view = view
        self._resource = checker_of(identity).resources.of_class(view.model)
        self._or_own = self._resource.owner is not None

    def can(self, action: str, row: object) -> bool:
        return self._identity.can(action, row, or_own=self._or_own)

    def check(self, action: str, row: object) -> None:
        self._identity.check_view(row)
        self._identity.check(action, row, or_own=self._or_own)

    def listed(self) -> sa.ColumnElement[bool]:
        model, action, identity = self._view.model, self._view.list_action, self._identity
        seen = viewable(model, identity=identity)
        if action is None:
            return seen
        return sa.and_(seen, allowed(model, action, or_own=self._or_own, identity=identity))

    def check_listed(self, row: object) -> None:
        """A row that the list leaves out looks like one that does not exist."""
        try:
            if self._view.list_action is None:
                self._identity.check_view(row)
            else:
                self.check(self._view.list_action, row)
        except AccessDenied as denial:
            denial._hide = True
            raise

    def check_new(self, rows: Iterable[object]) -> None:
        for row in rows:
            self._identity.check(self._view.create_action, row)
            self._check_parent(row)

    def check_before_edit(self, row: object) -> Callable[[], None]:
        """Check the row as it is, and return the check for what the form makes of it."""
        identity, resource, edit = self._identity, self._resource, self._view.edit_action
        self.check(edit, row)
        name, parent, grants = resource.name_of(row), resource.parent_of(row), self._grants(row)
        decisions = {action: identity.explain(action, row) for action in (ADMIN, *resource.actions)}
        # A limit would hide what the user gains, to use later without it.
        user = request_cache().without_limits(identity)
        held = user.actions(row)

        def require_held(action: str) -> None:
            if not decisions[action]:
                raise AccessDenied(decisions[action])

        def check_after_edit() -> None:
            self.check(edit, row)
            # A row's own rules go by its key, so a new key sheds them.
            if resource.name_of(row) != name:
                require_held(ADMIN)
            for action, _, _ in sorted(grants ^ self._grants(row)):
                require_held(action)
            if resource.parent_of(row) != parent:
                self._check_parent(row)
            if gained := user.actions(row) - held:
                raise AccessDenied(
                    f"Denied: This change would give its maker {min(gained)!r} on {name!r}."
                )

        return check_after_edit

    def _grants(self, row: object) -> set[tuple[str, str, str]]:
        named = ((c, c.named_by(row)) for c in self._resource.allows if not c.via)
        return {(a, c.title + str(c.subject), id) for c, id in named if id for a in c.actions}

    def _check_parent(self, row: object) -> None:
        """Not the row itself, whose columns may give its maker every right on it."""
        if (parent := self._resource.parent_of(row)) is not None:
            self._identity.check_view(ExactName(parent))
            self._identity.check(self._view.create_action, ExactName(parent))
        # A super user passes every check, even on containers that form a circle.
        place = checker_of(self._identity).locate(row)
        if self._resource.container and place.anchor is None:
            raise AccessDenied(f"Denied: {place.problem}")
