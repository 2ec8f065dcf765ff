"""The fields of a form that show or change other rows."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
from flask_admin.contrib.sqla.ajax import QueryAjaxModelLoader
from flask_admin.model.fields import AjaxSelectField
from sqlalchemy.orm import ONETOMANY, Query
from wtforms import FieldList, FormField

from ..core.checking.identity import Identity, checker_of
from ..core.model.errors import UsageError
from ..sql import allowed, viewable
from ..web.current import get_request, request_identity

_OFFERED = "_assetacl_offered"


def limit_search(loader: Any) -> None:
    find = loader.get_list
    loader.get_list = lambda *args, **kwargs: list(filter(_is_offered, find(*args, **kwargs)))
    if isinstance(loader, QueryAjaxModelLoader):
        # In SQL too, or its pages would come out short.
        every_row, model = loader.get_query, loader.model
        loader.get_query = lambda: _only_offered(every_row(), model, request_identity())


def limit_fields(form: Any, view: Any) -> None:
    relationships = sa.inspect(view.model).relationships
    resources = checker_of(request_identity()).resources
    for field in form:
        relationship = relationships.get(field.short_name)
        is_declared = relationship is not None and resources.find(relationship.mapper.class_)
        is_picker = isinstance(field, AjaxSelectField) or _lists_rows(field)
        if is_declared and (relationship.direction is ONETOMANY or not is_picker):
            raise UsageError(
                f"The field {field.short_name!r} of {type(view).__name__} would change rows of "
                f"{relationship.mapper.class_.__name__} unchecked. Leave it out of the form "
                "and of inline_models, and give that class a view of its own."
            )
        _limit(field)


def _limit(field: Any) -> Any:
    """Limit a field, and those that it holds now or makes later."""
    if _lists_rows(field):
        choices = field._get_object_list
        field._get_object_list = lambda: [each for each in choices() if _offers(field, each[1])]
    elif isinstance(field, AjaxSelectField):
        get_one = field.loader.get_one
        field.loader = copy.copy(field.loader)
        field.loader.get_one = lambda key: row if _offers(field, row := get_one(key)) else None
    elif isinstance(field, FieldList):
        field.unbound_field = unbound = copy.copy(field.unbound_field)
        unbound.bind = _then(unbound.bind, _limit)
        _limit_all(field.entries)
    elif isinstance(field, FormField):
        field.process = _then(field.process, lambda _: _limit_all(field.form))
        _limit_all(vars(field).get("form", ()))
    return field


def _lists_rows(field: Any) -> bool:
    """Flask-Admin and WTForms-SQLAlchemy each have a `QuerySelectField` of their own."""
    return hasattr(type(field), "_get_object_list")


def _limit_all(fields: Any) -> None:
    for field in fields:
        _limit(field)


def _then(first: Callable[..., Any], second: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda *args, **kwargs: second(first(*args, **kwargs))


def _offers(field: Any, row: object) -> bool:
    """What the row has already stays on offer, or saving the form would drop it."""
    held = getattr(field, "object_data", None)
    return row in (held if isinstance(held, list | set | tuple) else [held]) or _is_offered(row)


def _is_offered(row: object) -> bool:
    """With no `read=`, other tenants' rows are viewable. Holding some action tells one's own."""
    identity = request_identity()
    resources = checker_of(identity).resources
    if (resource := resources.find(row.__class__)) is None:
        return True
    # A list that is edited in place has a picker in each of its rows.
    known: dict[object, bool] = vars(get_request()).setdefault(_OFFERED, {})
    if (key := (identity.user_id, resource.name_of(row))) not in known:
        has_read = resources.read_action(resource) is not None or identity.is_super_user
        known[key] = identity.can_view(row) and (has_read or bool(identity.actions(row)))
    return known[key]


def _only_offered(query: Query[Any], model: type, identity: Identity) -> Query[Any]:
    checker = checker_of(identity)
    resources, person = checker.resources, checker.person
    if (resource := resources.find(model)) is None:
        return query
    query = query.filter(viewable(model, identity=identity))
    if resources.read_action(resource) is not None or identity.is_super_user:
        return query
    in_rows = (action for each in resources.by_class.values() for action in each.actions)
    actions = sorted({*person.index.known_actions, *person.personal_actions(), *in_rows})
    return query.filter(sa.or_(*(allowed(model, each, identity=identity) for each in actions)))
