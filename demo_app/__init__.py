"""A small CMS with an analytics corner, and a workspace for two organisations.

For the CMS, start with access.py and then articles.py. The workspace has a folder of its own.
"""

import secrets
from pathlib import Path
from typing import Any

from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf import CSRFProtect
from sqlalchemy import event
from sqlalchemy.orm.exc import StaleDataError
from werkzeug.exceptions import Conflict, HTTPException
from werkzeug.routing import IntegerConverter

from flask_assetacl import admin
from flask_assetacl.sql import SQLStore

from . import analytics, articles, backend, forms, login, settings, users
from .access import acl
from .menus import BACK_END, MAIN
from .models import Category, SiteSettings, db
from .workspace import api, directory, documents, orgs
from .workspace.models import Doc, Folder, Org


class IdConverter(IntegerConverter):
    regex = "[0-9]{1,18}"  # The database takes no longer number.


def create_app(data: Path = Path("instance")) -> Flask:
    data.mkdir(exist_ok=True)
    app = Flask(__name__)
    app.config.update(
        SECRET_KEY=secret_key(data / "secret-key"),
        SQLALCHEMY_DATABASE_URI=f"sqlite:///{data.resolve() / 'demo.db'}",
        SESSION_COOKIE_SAMESITE="Lax",
        TRUSTED_HOSTS=["localhost", "127.0.0.1"],
        ASSETACL_DENY_UNGUARDED=True,
        ASSETACL_PROTECT_ROWS=True,
    )
    app.url_map.converters["int"] = IdConverter
    db.init_app(app)
    with app.app_context():
        event.listen(db.engine, "connect", ignore_case_in_every_script)
    # The API never reads the session cookie, so a forged request gets nothing from it.
    CSRFProtect(app).exempt(api.blueprint)
    app.before_request(forms.answer_a_second_click)
    login.manager.init_app(app)
    acl.init_app(app, SQLStore(db), session=db.session)

    cms = (login, articles, backend, users, settings, analytics)
    for module in (*cms, documents, orgs, api, directory):
        app.register_blueprint(module.blueprint)
    app.register_blueprint(documents.links)
    app.register_blueprint(
        admin.create_blueprint(
            search_users=users.search, user_name=users.name, search_objects=find_by_title
        )
    )

    app.jinja_env.globals.update(
        main_menu=MAIN, back_end_menu=BACK_END, site=SiteSettings.load, Form=forms.Form
    )
    app.register_error_handler(HTTPException, show_error)
    app.register_error_handler(StaleDataError, lambda _: show_error(Conflict(forms.STALE)))
    return app


def find_by_title(text: str) -> list[Any]:
    kinds: list[Any] = [Category, Org, Folder, Doc]
    matches = (documents.listed(cls, cls.title.icontains(text, autoescape=True)) for cls in kinds)
    return [row for rows in matches for row in rows]


def ignore_case_in_every_script(connection: Any, record: object) -> None:
    """`icontains` calls lower(), and SQLite's own knows only ASCII."""
    connection.create_function("lower", 1, lambda text: text and text.casefold())


def show_error(error: HTTPException) -> ResponseReturnValue:
    db.session.rollback()
    headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
    is_json = request.is_json or request.accept_mimetypes.best == "application/json"
    if is_json or request.path.startswith("/api/"):
        body = {"error": error.name.lower(), "message": error.description}
        return body, error.code or 500, headers
    # With no route, as for a host that is not ours, the layout's menus may not be able to link.
    if request.url_rule is None and error.code == 400:
        return error
    return render_template("error.html", error=error), error.code or 500, headers


def secret_key(file: Path) -> str:
    if not file.exists():
        file.touch(mode=0o600)
        file.write_text(secrets.token_hex(32))
    return file.read_text()
