"""Answering a request that was refused, and coming back to it after the login."""

from __future__ import annotations

import re
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urljoin, urlsplit

from flask import Flask, Response, jsonify, request, session
from flask_login import login_url, make_next_param, user_unauthorized
from werkzeug.exceptions import Forbidden, HTTPException, NotFound, Unauthorized

from ..core.model.errors import AccessDenied, UsageError
from .base_guard import GUEST_RESPONSES
from .contrib.restful import is_for_the_api
from .current import request_cache, request_identity
from .framework import call_dispatcher
from .signals import FORBIDDEN, report
from .state import get_app

JSON_ONLY = "_assetacl_json_only"

# Browsers drop tabs and line breaks from a URL, and read a backslash as a slash.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def respond(denial: AccessDenied) -> Response:
    app: Flask = get_app()
    if request.method == "OPTIONS" and "Access-Control-Request-Method" in request.headers:
        # A preflight carries no credentials; the real request that follows is checked.
        return app.make_response(call_dispatcher(app, "make_default_options_response"))
    identity = request_identity()
    report(app, identity, denial)

    if denial._hide:
        return _through_handler(app, NotFound())
    if not identity.is_guest or (denial._guest or guest_response(app)) == "forbid":
        return _forbidden(app)
    # Under a loader the login page would not help, and it writes to the session.
    if request_cache().user_loader() is not None:
        return _unauthorized(app)
    if _wants_json(app):
        user_unauthorized.send(app)
        return _unauthorized(app)
    manager: Any = app.login_manager  # type: ignore[attr-defined]
    if manager.unauthorized_callback is not None:
        return _from_unauthorized_handler(app, manager)
    login_view = manager.blueprint_login_views.get(request.blueprint, manager.login_view)
    if not login_view or _is_this_page(login_url(login_view)):
        user_unauthorized.send(app)
        return _forbidden(app)
    response = app.make_response(manager.unauthorized())
    if request.headers.get("HX-Request") == "true":
        page = _page_of_htmx_request(app)
        if page is not None:
            # Flask-Login's own choice between a path and a whole URL.
            page = make_next_param(login_url(login_view), request.host_url[:-1] + page)
        _set_next(app, response, page)
        response.headers["HX-Redirect"] = response.headers.pop("Location")
        response.status_code, response.data = 401, b""
        _challenge(app, response)
    elif request.method not in ("GET", "HEAD"):
        _set_next(app, response, None)
    return response


def guest_response(app: Flask) -> str:
    setting: str = app.config.get("ASSETACL_GUEST", "redirect")
    if setting not in GUEST_RESPONSES:
        raise UsageError(f'ASSETACL_GUEST is "redirect" or "forbid", not {setting!r}.')
    return setting


def _wants_json(app: Flask) -> bool:
    return (
        request.is_json
        or "Authorization" in request.headers
        or request.accept_mimetypes.best_match(("text/html", "application/json"))
        == "application/json"
        or any(getattr(app.blueprints.get(name), JSON_ONLY, False) for name in request.blueprints)
    )


def _handle(app: Flask, error: HTTPException) -> Any:
    method = "handle_user_exception" if is_for_the_api(app, error) else "handle_http_exception"
    return call_dispatcher(app, method, error)


def _through_handler(app: Flask, error: HTTPException) -> Response:
    return app.make_response(_handle(app, error))


def _as_json(error: HTTPException, message: str) -> Response:
    response = jsonify(error=error.name.lower(), message=message)
    response.status_code = error.code or 403
    return response


def _forbidden(app: Flask) -> Response:
    error = Forbidden()
    response = _through_handler(app, error)
    if _wants_json(app) and not response.is_json:
        return _as_json(error, FORBIDDEN)
    return response


def _unauthorized(app: Flask) -> Response:
    error = Unauthorized()
    handled = _handle(app, error)
    response = app.make_response(handled)
    # A handler written for browsers may send everyone to the login page.
    if handled is error or (300 <= response.status_code < 400 and _wants_json(app)):
        response = _as_json(error, "Log in to use this.")
    _challenge(app, response)
    return response


def _challenge(app: Flask, response: Response) -> None:
    challenge = app.config.get("ASSETACL_WWW_AUTHENTICATE", "Bearer")
    response.headers.setdefault("WWW-Authenticate", challenge)


def _from_unauthorized_handler(app: Flask, manager: Any) -> Response:
    try:
        response = app.make_response(manager.unauthorized())
    except HTTPException as error:
        response = _through_handler(app, error)
    if 300 <= response.status_code < 400 and _is_this_page(response.location or ""):
        return _forbidden(app)
    return response


def _is_this_page(url: str) -> bool:
    target, here = urlsplit(urljoin(request.base_url, url)), urlsplit(request.base_url)
    return (target.netloc, unquote(target.path)) == (here.netloc, unquote(here.path))


def _page_of_htmx_request(app: Flask) -> str | None:
    """Come back to the page that the user was on or going to, rather than to a fragment of it."""
    page = request.headers.get("HX-Current-URL", "")
    if public_host := app.config.get("FORCE_HOST_FOR_REDIRECTS"):
        page = re.sub(f"^https?://{re.escape(public_host)}(?=/)", "", page)
    is_get = request.method in ("GET", "HEAD")
    if is_on_this_site(page) and not (is_get and "HX-Boosted" in request.headers):
        return local_part(page)
    return local_part(request.url) if is_get else None


def _set_next(app: Flask, response: Response, target: str | None) -> None:
    """Replace the `next` that Flask-Login chose, wherever it put it."""
    location = urlsplit(response.location or "")
    if app.config.get("USE_SESSION_FOR_NEXT"):
        session.pop("next", None)
        if target is not None:
            session["next"] = target
        return
    query = [pair for pair in parse_qsl(location.query, True) if pair[0] != "next"]
    query += [] if target is None else [("next", target)]
    response.location = location._replace(query=urlencode(query)).geturl()
    response.data = b""


def safe_next_url(fallback: str) -> str:
    """Return the request's `next` if it stays on this site, else `fallback`."""
    target = request.args.get("next") or request.form.get("next")
    if not target and get_app().config.get("USE_SESSION_FOR_NEXT"):
        target = session.get("next") if request.method == "GET" else session.pop("next", None)
    return target if isinstance(target, str) and is_on_this_site(target) else fallback


def is_on_this_site(url: str) -> bool:
    """Accept only the two plain spellings: "/path", and this very origin followed by one."""
    path = re.split("[?#]", url.removeprefix(f"{request.scheme}://{request.host}"), maxsplit=1)[0]
    return (
        path.startswith("/") and "//" not in path and "\\" not in path and not _CONTROL.search(url)
    )


def local_part(url: str) -> str:
    return urlsplit(url)._replace(scheme="", netloc="").geturl()
