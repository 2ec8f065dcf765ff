"""The fields of a form that show or change other rows."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
from flask_admin.contrib.sqla.ajax import QueryAjaxModelLoader
from flask_admin.contrib.sqla.fields import QuerySelectField
from flask_admin.model.fields import AjaxSelectField
from sqlalchemy.orm import ONETOMANY, Query

from ..core.checking.identity import Identity, checker_of
from ..core.model.errors import UsageError
from ..sql import viewable
from ..web.current import request_identity


def is_declared(cls: type, identity: Identity) -> bool:
    return issubclass(cls, tuple(checker_of(identity).resources.by_class))


def limit_search(loader: object) -> None:
    if not isinstance(loader, QueryAjaxModelLoader):
        return
    every_row, model = loader.get_query, loader.model

    def get_query() -> Query[Any]:
        query: Query[Any] = every_row()
        return query.filter(viewable(model)) if is_declared(model, request_identity()) else query

    loader.get_query = get_query


def limit_fields(form: Any, view: Any, identity: Identity) -> None:
    relationships = sa.inspect(view.model).relationships
    for field in form:
        relationship = relationships.get(field.short_name)
        if relationship is not None and is_declared(relationship.mapper.class_, identity):
            is_picker = isinstance(field, QuerySelectField | AjaxSelectField)
            if relationship.direction is ONETOMANY or not is_picker:
                raise UsageError(
                    f"The field {field.short_name!r} of {type(view).__name__} would change rows of "
                    f"{relationship.mapper.class_.__name__} unchecked. Leave it out of the form "
                    "and of inline_models, and give that class a view of its own."
                )
        if isinstance(field, QuerySelectField):
            _limit_choices(field, _offers(field, identity))
        elif isinstance(field, AjaxSelectField):
            _limit_choice_by_key(field, _offers(field, identity))


def _offers(field: Any, identity: Identity) -> Callable[[object], bool]:
    """What the row has already stays on offer, or saving the form would drop it."""
    held = field.object_data
    held = list(held) if isinstance(held, list | set | tuple) else [held]
    return lambda row: row in held or not is_declared(type(row), identity) or identity.can_view(row)


def _limit_choices(field: Any, offers: Callable[[object], bool]) -> None:
    query, factory = field.query, field.query_factory
    field.query = field._object_list = None
    field.query_factory = lambda: list(filter(offers, query or factory()))


def _limit_choice_by_key(field: Any, offers: Callable[[object], bool]) -> None:
    get_one = field.loader.get_one
    field.loader = copy.copy(field.loader)
    field.loader.get_one = lambda key: row if offers(row := get_one(key)) else None
