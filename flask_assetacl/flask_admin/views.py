"""Where Flask-Admin's views meet the checks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from flask import Blueprint, request
from flask_admin import BaseView
from flask_admin.contrib.sqla import ModelView, tools
from flask_admin.model import template
from flask_admin.tools import iterdecode
from jinja2 import pass_context
from sqlalchemy.orm import Query, Session
from werkzeug.exceptions import NotFound

from ..core.checking.identity import checker_of
from ..core.model.errors import AccessDenied, UsageError
from ..sql.private_api import require_hooks
from ..sql.protection.forms import judged_at_commit
from ..web.base_guard import Guard
from ..web.current import get_request, request_identity
from ..web.state import get_app, state_of
from . import related
from .rights import Rights, Usual, ViewVerdict

_MAY_DELETE = "_assetacl_may_delete"


class GuardMixin:
    """Puts `guard` before every route of a Flask-Admin view, and before its menu entry."""

    guard: Guard

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        bases = cls.__mro__
        if BaseView in bases[: bases.index(GuardMixin)]:
            raise TypeError(f"{cls.__name__} must list the mixin before Flask-Admin's class.")

    def create_blueprint(self, admin: Any) -> Blueprint:
        if not isinstance(getattr(self, "guard", None), Guard):
            raise UsageError(
                f"{type(self).__name__} needs a guard, "
                'as in: guard = require_permission("core.manage", "content").'
            )
        blueprint: Blueprint = super().create_blueprint(admin)  # type: ignore[misc]
        self.guard.protect(blueprint)
        return blueprint

    def is_accessible(self) -> bool:
        is_open = self.guard._admits(request_identity(), {})
        return is_open and bool(super().is_accessible())  # type: ignore[misc]


class PolicyMixin(GuardMixin):
    """Makes a SQLAlchemy `ModelView` of a declared class check each row that it touches."""

    list_action: str | None = Usual("core.edit")
    create_action: str = Usual("core.create")
    edit_action: str = Usual("core.edit")
    delete_action: str = Usual("core.delete")
    bulk_actions: Mapping[str, str] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if not isinstance(self, ModelView):
            raise TypeError(
                "PolicyMixin is for flask_admin.contrib.sqla.ModelView. "
                f"Give {type(self).__name__} the GuardMixin."
            )
        super().__init__(*args, **kwargs)
        _Checks(self).install()


class _Checks:
    """Wraps the finished view's methods, so that an override without `super()` is checked too."""

    def __init__(self, view: Any) -> None:
        self.view = view
        self.every_row: Callable[[], Query[Any]] = view.get_query

    def install(self) -> None:
        view = self.view
        require_hooks()
        if view.fast_mass_delete:
            raise UsageError(
                f"{type(view).__name__} cannot have fast_mass_delete: "
                "it would leave the rules of the deleted rows to the next rows with their keys."
            )
        if unknown := sorted(set(view.bulk_actions) - set(view._actions_data)):
            raise UsageError(f"{type(view).__name__} has no @action named {unknown[0]!r}.")
        wrappers: dict[str, Callable[..., Any]] = {
            "get_query": self.listed,
            "get_count_query": self.listed,
            "get_one": self.get_one,
            "get_list_row_actions": self.row_buttons,
            "create_form": self.form,
            "list_form": self.form,
            "action_form": self.form,
            "edit_form": self.edit_form,
            "create_model": self.create_model,
            "update_model": self.update_model,
            "delete_model": self.delete_model,
            "handle_action": self.handle_action,
            "handle_view_exception": self.handle_view_exception,
        }
        for name, wrapper in wrappers.items():
            setattr(view, name, partial(wrapper, getattr(view, name)))
        for loader in view._form_ajax_refs.values():
            related.limit_search(loader)

    @property
    def rights(self) -> Rights:
        return Rights(request_identity(), self.view)

    @property
    def session(self) -> Session:
        return self.every_row().session

    def listed(self, query: Callable[[], Query[Any]]) -> Query[Any]:
        return query().filter(self.rights.listed())

    def get_one(self, get_one: Callable[[str], object], id: str) -> object:
        row = get_one(id)
        if row is None:
            raise NotFound
        self.rights.check_listed(row)
        return row

    def row_buttons(self, buttons: Callable[[], list[Any]]) -> list[Any]:
        rights = self.rights
        needs = {
            template.EditRowAction: rights.to_edit,
            template.EditPopupRowAction: rights.to_edit,
            template.DeleteRowAction: rights.to_delete,
        }
        return [
            _Button(each, partial(rights.can, needs[type(each)])) if type(each) in needs else each
            for each in buttons()
        ]

    def form(self, make_form: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        form = make_form(*args, **kwargs)
        related.limit_fields(form, self.view)
        return form

    def edit_form(self, make_form: Callable[..., Any], obj: object = None) -> Any:
        if obj is not None:
            self.rights.check(self.rights.to_edit, obj)
        return self.form(make_form, obj)

    def create_model(self, create: Callable[[Any], object], form: Any) -> object:
        with self.judged(creates=True):
            return create(form)

    def update_model(self, update: Callable[[Any, Any], object], form: Any, model: Any) -> object:
        self.rights.check(self.rights.to_edit, model)
        with self.judged(edits=True):
            return update(form, model)

    def delete_model(self, delete: Callable[[Any], object], model: Any) -> object:
        if not any(row is model for row in vars(get_request()).get(_MAY_DELETE, ())):
            self.rights.check(self.rights.to_delete, model)
        with self.judged():
            return delete(model)

    def judged(self, *, creates: bool = False, edits: bool = False) -> AbstractContextManager[None]:
        rights, sessions = self.rights, state_of(get_app()).sessions
        if sessions is not None and sessions.is_protected and rights.are_the_declared_ones:
            # The session asks for just these.
            return nullcontext()
        return judged_at_commit(
            self.session,
            checker_of(rights.identity),
            lambda changes: ViewVerdict(changes, rights, creates=creates, edits=edits).check(),
        )

    def handle_action(self, handle: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Check every selected row before the action touches one."""
        view, rights, ids = self.view, self.rights, request.form.getlist("rowid")
        name = view.action_form().action.data
        usual = rights.to_delete if name == "delete" else rights.to_edit
        rows = [view.get_one(id) for id in ids]
        # get_one unescapes a key and actions do not, so one id can stand for two rows.
        is_composite = tools.has_multiple_pks(view.model)
        keys = map(iterdecode, ids) if is_composite else ids
        rows += (row for key in keys if (row := self.session.get(view.model, key)) is not None)
        for row in rows:
            rights.check_listed(row)
        for row in rows:
            rights.check(view.bulk_actions.get(name, usual), row)
        if name == "delete":
            # Not asked again: the container that gives the right may be the first to go.
            setattr(get_request(), _MAY_DELETE, rows)
        with self.judged():
            return handle(*args, **kwargs)

    def handle_view_exception(self, handle: Callable[[Exception], bool], exc: Exception) -> bool:
        """Flask-Admin would flash the reason for a refusal, and answer 200."""
        if isinstance(exc, AccessDenied):
            self.session.rollback()
            raise exc
        return handle(exc)


class _Button:
    """A button of the list, left out beside the rows that would refuse it."""

    def __init__(self, button: Any, is_for: Callable[[object], bool]) -> None:
        self._button, self._is_for = button, is_for

    @pass_context
    def render_ctx(self, context: Any, row_id: str, row: object) -> Any:
        return self._button.render(context, row_id, row) if self._is_for(row) else ""
