"""What it takes to list, create and change a row."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import InstanceState

from ..core.checking import explanation
from ..core.checking.identity import Identity, checker_of
from ..core.checking.locations import ExactName, Location
from ..core.model.errors import AccessDenied
from ..core.model.names import ADMIN
from ..sql import allowed, viewable
from ..sql.protection.changes import Changes, RowChange
from ..sql.protection.judging import Verdict
from ..sql.protection.links import Tie
from ..web.current import request_cache


class Usual(str):
    """An action that the view has not set, so that the one of the class's declaration counts."""

    __slots__ = ()


class Rights:
    """One person's rights in one view."""

    def __init__(self, identity: Identity, view: Any) -> None:
        self.identity = identity
        self.model = view.model
        self.resource = resource = checker_of(identity).resources.of_class(view.model)
        self._or_own = resource.owner is not None

        def chosen(action: Any, declared: str) -> Any:
            return declared if isinstance(action, Usual) else action

        self.to_list: str | None = chosen(view.list_action, resource.update)
        self.to_create: str = chosen(view.create_action, resource.create)
        self.to_edit: str = chosen(view.edit_action, resource.update)
        self.to_delete: str = chosen(view.delete_action, resource.delete)

    @property
    def are_the_declared_ones(self) -> bool:
        resource = self.resource
        declared = resource.create, resource.update, resource.delete
        return (self.to_create, self.to_edit, self.to_delete) == declared

    def can(self, action: str, row: object) -> bool:
        return self.identity.can(action, row, or_own=self._or_own)

    def check(self, action: str, row: object) -> None:
        self.identity.check_view(row)
        self.identity.check(action, row, or_own=self._or_own)

    def listed(self) -> sa.ColumnElement[bool]:
        model, action, identity = self.model, self.to_list, self.identity
        seen = viewable(model, identity=identity)
        if action is None:
            return seen
        return sa.and_(seen, allowed(model, action, or_own=self._or_own, identity=identity))

    def check_listed(self, row: object) -> None:
        """A row that the list leaves out looks like one that does not exist."""
        try:
            if self.to_list is None:
                self.identity.check_view(row)
            else:
                self.check(self.to_list, row)
        except AccessDenied as denial:
            denial._hide = True
            raise


class ViewVerdict(Verdict):
    """Judges the row of a form by the view's actions, and other rows only if they move or go.

    The rows that are edited or deleted have passed `Rights.check` before the form touched them.
    """

    def __init__(self, changes: Changes, view: Rights, *, creates: bool, edits: bool) -> None:
        super().__init__(changes)
        self._view, self._creates, self._edits = view, creates, edits

    def check_insert(self, change: RowChange, state: InstanceState[Any]) -> None:
        if self._creates and self._is_the_views(change):
            doing = f"create a {change.kind.title}"
            self.require(self._view.to_create, self.rights.locate(change.after), doing)
            self.require_parent(change, self._view.to_create, doing)

    def check_update(self, change: RowChange) -> None:
        resource, is_own = change.kind.resource, self._is_the_views(change)
        if resource is None:
            return
        if is_own and self._edits:
            self._check_edit(change)
        if (parent := resource.parent_of(change.after)) == resource.parent_of(change.before):
            return
        if is_own:
            self.check_move(change, self._view.to_delete, self._view.to_create)
        elif parent is None:
            # Nobody can reach it now, which is as if it were deleted.
            self.check_cascade(change)
        else:
            self.check_move(change, resource.delete, resource.create)

    def check_delete(self, change: RowChange) -> None:
        self.check_cascade(change)

    def check_cascade(self, change: RowChange) -> None:
        if self._is_the_views(change):
            self.check_not_kept(change, self._view.to_delete)
        else:
            super().check_cascade(change)

    def check_not_dangling(self, change: RowChange) -> None:
        """Where no collection is filtered, what a delete leaves behind is the model's choice."""

    def check_tie(self, tie: Tie) -> None:
        if tie.link.actions:
            super().check_tie(tie)

    def require_parent(self, change: RowChange, action: str, doing: str) -> None:
        assert change.kind.resource is not None
        if (parent := change.kind.resource.parent_of(change.after)) is not None:
            self._require_view(self.rights.locate(ExactName(parent)))
        super().require_parent(change, action, doing)

    def _check_edit(self, change: RowChange) -> None:
        kind, was, now = change.kind, change.place, self.outcome.locate(change.after)
        resource, doing = self._view.resource, f"change this {kind.title}"
        assert was is not None
        self._require_view(now)
        self.require(self._view.to_edit, now, doing, or_own=True)
        # A row's own rules go by its key, so a new key sheds them.
        needed = {ADMIN} if now.name != was.name else set()
        for clause in resource.clauses:
            for key in kind.under(clause.attributes) & change.changed:
                by_the_rule = clause.actions if clause.is_shorthand else {ADMIN}
                needed |= {kind.fields[key]} if key in kind.fields else by_the_rule
        for action in sorted(needed):
            self.require(action, was, doing)
        # A limit would hide what the user gains, to use later without it.
        user = checker_of(request_cache().without_limits(self._view.identity))
        had, has = (
            Identity(user.over(each.rows)).actions(place)
            for each, place in ((self.rights, was), (self.outcome, now))
        )
        if gained := has - had:
            raise AccessDenied(
                f"Denied: This change would give its maker {min(gained)!r} on {was.name!r}."
            )

    def _require_view(self, place: Location) -> None:
        if not place.is_viewable(self.person):
            raise AccessDenied(explanation.view_refusal(self.person, place))

    def _is_the_views(self, change: RowChange) -> bool:
        return issubclass(change.kind.mapper.class_, self._view.model)
