"""Use an installed copy as a program would. `.ci/packages` runs this with "base" or "extras"."""

import importlib
import os
import re
import runpy
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from flask import Flask, render_template_string
from flask_login import LoginManager

from flask_assetacl import SYSTEM, AssetACL, Menu, MenuItem, joomla, require_super_user, testing

README = Path(__file__).resolve().parents[2] / "README.md"


def app_with(policy):
    app = Flask(__name__)
    app.secret_key = "test"
    LoginManager(app).user_loader(lambda id: None)
    AssetACL(app, policy)

    @app.get("/")
    @require_super_user
    def home():
        page = '{% from "assetacl/menu.html" import render_menu %}{{ render_menu(menu) }}'
        return render_template_string(page, menu=Menu([MenuItem("Home", "home")]))

    return app


def readme_app(number):
    readme = README.read_text(encoding="utf-8")
    os.chdir(tempfile.mkdtemp(dir="."))  # Its database is made here, and must be new.
    saved = Path("app.py").resolve()
    saved.write_text(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)[number], "utf-8")
    return runpy.run_path(str(saved), run_name="app")["app"]


assert files("flask_assetacl").is_relative_to(sys.prefix)
assert (files("flask_assetacl") / "py.typed").is_file()

guarded = readme_app(0)
assert [testing.as_user(guarded, id).get("/edit").status_code for id in (1, 2)] == [200, 403]

if sys.argv[1] == "base":
    app = app_with(joomla.default_policy())
    for extra in ("sql", "admin", "flask-admin"):
        try:
            importlib.import_module(f"flask_assetacl.{extra}".replace("-", "_"))
            message = "It was imported."
        except ImportError as error:
            message = str(error)
        assert f'install "flask-assetacl[{extra}]"' in message, message
else:
    from flask_assetacl import admin, sharing, sql

    protected = readme_app(1)
    ann, zed = (testing.as_user(protected, name) for name in ("ann", "zed"))
    task = {"org": ann.post("/orgs").json["id"], "title": "Ours"}
    assert ann.post("/tasks", json=task).json == ["Ours"]
    assert (zed.post("/tasks", json=task).status_code, zed.get("/tasks").json) == (403, [])

    store = sql.SQLStore("sqlite://")
    store.upgrade()
    store.replace(joomla.default_policy(), by=SYSTEM)
    app = app_with(store)
    app.register_blueprint(admin.create_blueprint())
    app.register_blueprint(sharing.create_blueprint())
    app.config["ASSETACL_LOCALE"] = "ru"
    for url in ("/access/static/admin.css", "/sharing/static/sharing.css"):
        assert testing.as_groups(app, "Administrator").get(url).status_code == 200
    assert "Группы" in testing.as_groups(app, "Administrator").get("/access/groups").text
    assert (files("flask_assetacl") / "translations/flask_assetacl.pot").is_file()

assert ">Home</a>" in testing.as_groups(app, "Super Users").get("/").text
assert testing.as_groups(app, "Manager").get("/").status_code == 403
assert app.test_cli_runner().invoke(args=["acl", "routes", "--strict"]).exit_code == 0
