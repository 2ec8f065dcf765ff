"""What it takes to list, create and change a row."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import sqlalchemy as sa

from ..core.checking.identity import Identity, checker_of
from ..core.checking.locating import ExactName
from ..core.model.errors import AccessDenied
from ..core.model.names import ADMIN
from ..sql import allowed, viewable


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
        name, parent, held = resource.name_of(row), resource.parent_of(row), identity.actions(row)
        to_rename = identity.explain(ADMIN, row)

        def check_after_edit() -> None:
            self.check(edit, row)
            # A row's own rules go by its key, so a new key sheds them.
            if resource.name_of(row) != name and not to_rename:
                raise AccessDenied(to_rename)
            if resource.parent_of(row) != parent:
                self._check_parent(row)
            if gained := identity.actions(row) - held:
                raise AccessDenied(
                    f"Denied: This change would give its maker {min(gained)!r} on {name!r}."
                )

        return check_after_edit

    def _check_parent(self, row: object) -> None:
        """Not the row itself, whose columns may give its maker every right on it."""
        if (parent := self._resource.parent_of(row)) is not None:
            self._identity.check_view(ExactName(parent))
            self._identity.check(self._view.create_action, ExactName(parent))
