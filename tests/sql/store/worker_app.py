"""An app for gunicorn. It uses the store on import, so that --preload forks an open connection."""

import os

from flask_assetacl import SYSTEM, require_permission
from flask_assetacl.sql import SQLStore
from tests.support.apps import User, make_app

store = SQLStore(os.environ["DATABASE_URL"])
store.identity("editor")
app = make_app(store)
app.login_manager.request_loader(lambda request: User("editor"))


@app.get("/")
@require_permission("core.edit", "content")
def page():
    return "secret"


@app.get("/stranger/<name>")
@require_permission("core.edit", "content")
def stranger(name):
    """Read a record that no worker holds."""
    return "", 500 if store.identity(f"stranger {name}").can("core.edit", "content") else 200


@app.get("/enrol/<name>")
@require_permission("core.edit", "content")
def enrol(name):
    with store.edit(by=SYSTEM) as tx:
        tx.add_member(name, "Editor")
    return "", 200 if store.identity(name).can("core.edit", "content") else 500


@app.after_request
def name_the_worker(response):
    response.headers["Worker"] = str(os.getpid())
    return response
