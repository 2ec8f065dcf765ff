"""An app for gevent workers. It takes each of our locks on import, before gevent patches."""

import os
import time

import sqlalchemy as sa

from flask_assetacl import SYSTEM, MemoryStore, require_permission
from flask_assetacl.sql import SQLStore
from tests.support.apps import User, make_app

engine = sa.create_engine(os.environ["DATABASE_URL"], pool_size=1, max_overflow=0)
store, memory = SQLStore(engine), MemoryStore()
app = make_app(store)
app.testing = False
app.login_manager.request_loader(lambda request: User("editor"))


def use_every_lock(name):
    store.upgrade()
    with engine.connect():
        store.identity(name)
        for each in (store, memory):
            with each.edit(by=SYSTEM) as tx:
                time.sleep(0.01)
                tx.add_member(name, "Public")


use_every_lock("preloaded")


@app.get("/<name>")
@require_permission("core.edit", "content")
def page(name):
    use_every_lock(name)
    return "secret"
