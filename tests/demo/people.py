"""Using the demo as one of its sample accounts."""

import sqlalchemy as sa

from demo_app.models import Base, db
from demo_app.seed import ACCOUNTS
from demo_app.workspace.seed import MEMBERS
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


def stored(app):
    with app.app_context():
        tables = (table for table in Base.metadata.sorted_tables if table.name != "submission")
        rows = [db.session.execute(table.select()).all() for table in tables]
        return rows, db.session.scalar(sa.text("SELECT token FROM assetacl_state"))
