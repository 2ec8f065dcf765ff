"""Using the demo as one of its sample accounts."""

from contextlib import contextmanager

import sqlalchemy as sa

from demo_app.access import acl
from demo_app.models import Base, db
from demo_app.seed import ACCOUNTS
from demo_app.workspace.seed import MEMBERS
from flask_assetacl import SYSTEM
from tests.support.apps import client_for
from tests.support.pages import visit

IDS = {"guest": None, **{name: str(id) for id, (name, *_) in enumerate(ACCOUNTS + MEMBERS, 1)}}


def browse(app, name, url):
    return visit(client_for(app, IDS[name]), url)


def forge(app, name, url, form):
    """Post with a valid CSRF token, so that only permissions stand in the way."""
    page = browse(app, name, "/login")
    token = page.forms[-1]["fields"]["csrf_token"]
    return page.client.post(url, data={**form, "csrf_token": token})


@contextmanager
def editing(app):
    with app.app_context():
        with acl.edit(by=SYSTEM) as tx:
            yield tx
        db.session.commit()


def stored(app):
    with app.app_context(), db.engine.connect() as connection:
        tables = (table for table in Base.metadata.sorted_tables if table.name != "submission")
        rows = [connection.execute(table.select()).all() for table in tables]
        return rows, connection.scalar(sa.text("SELECT token FROM assetacl_state"))
