"""A small CMS with an analytics corner, and a workspace for two organisations.

For the CMS, start with access.py and then articles.py. The workspace has a folder of its own.
"""

import secrets
from pathlib import Path

from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf import CSRFProtect
from werkzeug.exceptions import HTTPException

from flask_assetacl import admin
from flask_assetacl.sql import SQLStore

from . import analytics, articles, backend, login, settings, users
from .access import acl
from .menus import BACK_END, MAIN
from .models import SiteSettings, db
from .workspace import api, directory, documents


def create_app(data: Path = Path("instance")) -> Flask:
    data.mkdir(exist_ok=True)
    app = Flask(__name__)
    app.config.update(
        SECRET_KEY=secret_key(data / "secret-key"),
        SQLALCHEMY_DATABASE_URI=f"sqlite:///{data.resolve() / 'demo.db'}",
        SESSION_COOKIE_SAMESITE="Lax",
        TRUSTED_HOSTS=["localhost", "127.0.0.1"],
        ASSETACL_DENY_UNGUARDED=True,
    )
    db.init_app(app)
    # The API never reads the session cookie, so a forged request gets nothing from it.
    CSRFProtect(app).exempt(api.blueprint)
    login.manager.init_app(app)
    acl.init_app(app, SQLStore(db))

    for module in (login, articles, backend, users, settings, analytics, documents, api, directory):
        app.register_blueprint(module.blueprint)
    app.register_blueprint(
        admin.create_blueprint(
            search_users=users.search, user_name=users.name, search_objects=backend.search
        )
    )

    app.jinja_env.globals.update(main_menu=MAIN, back_end_menu=BACK_END, site=SiteSettings.load)
    for code in (403, 404):
        app.register_error_handler(code, show_error)
    return app


def show_error(error: HTTPException) -> ResponseReturnValue:
    if request.path.startswith("/api/"):
        return {"error": error.name, "message": error.description}, error.code or 500
    return render_template("error.html", error=error), error.code or 500


def secret_key(file: Path) -> str:
    if not file.exists():
        file.touch(mode=0o600)
        file.write_text(secrets.token_hex(32))
    return file.read_text()
