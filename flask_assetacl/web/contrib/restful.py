"""Flask-RESTful and its fork Flask-RESTX, which bypass Flask's decorators and error handlers."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Mapping
from typing import Any

from flask import Flask, request
from werkzeug.exceptions import HTTPException

from ...core.model.errors import AccessDenied
from ..base_guard import Guard, guards_on, layers_of, library_of, postpone

_LIBRARIES = ("flask_restful", "flask_restx")


def method_decorators(view_class: type, method: str) -> list[Any]:
    """List what a resource wraps a method in for each request, outermost first."""
    if not _is_resource(view_class):
        return []
    decorators: Any = getattr(view_class, "method_decorators", ())
    if isinstance(decorators, Mapping):
        decorators = decorators.get(method.lower(), ())
    return list(decorators)[::-1]


def prepare_resource(view_class: Any) -> None:
    if _is_resource(view_class):
        _guard_head_like_get(view_class)
        _validate_after_guards(view_class)


def _validate_after_guards(view_class: Any) -> None:
    """Flask-RESTX validates the body before it calls any decorator of the method."""
    validate = getattr(view_class, "validate_payload", None)
    if validate is None or library_of(validate) == library_of(prepare_resource):
        return

    @functools.wraps(validate)
    def validate_payload(resource: object, method: object) -> None:
        try:
            validate(resource, method)
        except HTTPException as error:
            if not guards_on(method):
                raise
            # The guards cannot answer now: a decorator above them may have yet to authenticate.
            postpone(error, guards_on(method))

    view_class.validate_payload = validate_payload


def _guard_head_like_get(view_class: Any) -> None:
    """Flask-RESTful answers HEAD by running `get`, but without the decorators listed for it."""
    if hasattr(view_class, "head"):
        return
    by_method = view_class.method_decorators
    if isinstance(by_method, Mapping) and "head" not in by_method:
        for_get = by_method.get("get", ())
        if any(isinstance(decorator, Guard) for decorator in for_get):
            view_class.method_decorators = {**by_method, "head": for_get}


def keep_denials_from_apis(app: Flask) -> None:
    """An Api replaces the app's `handle_user_exception`, and makes a 500 of what it does not know.

    Call this once the app is set up, so that every Api's replacement is inside ours.
    """
    replaced = vars(app).get("handle_user_exception")
    if replaced is None or not any(library in sys.modules for library in _LIBRARIES):
        return

    def handle_user_exception(*arguments: Any) -> Any:
        error = arguments[-1]
        if isinstance(error, AccessDenied) and not _has_handler(_api_of(app), error, AccessDenied):
            return type(app).handle_user_exception(app, *arguments)
        return replaced(*arguments)

    vars(app)["handle_user_exception"] = handle_user_exception


def is_for_the_api(app: Flask, error: HTTPException) -> bool:
    """Say whether an Api should word this answer. A hidden object must look like a missing one."""
    api = _api_of(app)
    return api is not None and (error.code == 404 or _has_handler(api, error, HTTPException))


def _is_resource(view_class: type | None) -> bool:
    bases = () if view_class is None else view_class.__mro__
    return any(base.__module__.partition(".")[0] in _LIBRARIES for base in bases)


def _api_of(app: Flask) -> Any:
    """Find the Api that serves this request, in the wrapper that it put around the resource."""
    view = app.view_functions.get(request.endpoint or "")
    for layer in () if view is None else layers_of(view):
        if library_of(layer) in _LIBRARIES:
            api = inspect.getclosurevars(layer).nonlocals.get("self")
            if hasattr(api, "error_router"):
                return api
    return None


def _has_handler(api: Any, error: Exception, family: type) -> bool:
    """Say whether the app gave its Api an answer to this error. A catch-all does not count."""
    kinds = [kind for kind in type(error).__mro__ if issubclass(kind, family)]
    owners = (api, *getattr(api, "namespaces", ()))
    return type(error).__name__ in (getattr(api, "errors", None) or ()) or any(
        kind in getattr(owner, "error_handlers", ()) for owner in owners for kind in kinds
    )
