"""Two organisations with teams, folders and documents, and both sets of pages."""

from dataclasses import dataclass

from flask import get_flashed_messages, render_template_string

from flask_assetacl import SYSTEM, MemoryStore, Policy, admin, require_login, sharing
from tests.support import pages
from tests.support.apps import client_for, make_app

ON = ["org.*", "folder.*", "doc.*"]
POLICY = {
    "format": 2,
    "settings": {"default_group": "Registered"},
    "groups": {
        "Public": {},
        "Registered": {"parent": "Public"},
        "Suspended": {"parent": "Registered"},
        "Support": {"parent": "Registered"},
        "Gods": {"parent": "Public"},
    },
    "levels": {"Cleared": {"id": 1, "groups": ["Support"]}},
    "actions": {
        "doc.view": {"title": "Reader", "on": ON},
        "doc.edit": {"title": "Writer", "implies": ["doc.view"], "on": ON},
        "doc.share": {"title": "Host", "implies": ["doc.edit"], "grants": ["doc.view"], "on": ON},
        "core.login": {"title": "Log in", "on": ["root"]},
        "core.manage": {"on": ["users", "team.*"]},
    },
    "assets": {
        "root": {"allow": {"core.admin": ["Gods"], "core.login": ["Registered"]}},
        "users": {"allow": {"core.manage": ["Support"]}},
        "orgs": {"title": "Organisations"},
    },
    "members": {"zeus": ["Gods"], "help": ["Support"]},
}
# Each user's organisation and name. No name has its id in it.
PEOPLE = {
    "boss": (1, "Alice"),
    "owner": (1, "Amir"),
    "member": (1, "Anna"),
    "other": (1, "Arlo <b>"),
    "rival": (2, "Zadie"),
    "clerk": (2, "Zoltan"),
    "help": (None, "Help desk"),
    "zeus": (None, "Olympian"),
}
HOST_PAGE = """<!doctype html><html lang="en"><title>App</title>
<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<style>body { background: Canvas }</style>
<main><h1>App</h1>{{ flashed() | join }} {{ share_link(row) }} {{ members_link(row, "Team") }}
{{ share_panel(row) }} {{ members_panel(row) }}</main></html>"""


@dataclass
class Row:
    id: int | None
    title: str
    org_id: int
    owner_id: str | None = None
    folder_id: int | None = None
    is_published: bool = True


class Org(Row): ...


class Team(Row): ...


class Folder(Row): ...


class Doc(Row): ...


class Workspace:
    def __init__(self, store=None, callbacks=None, **config):
        self.people = dict(PEOPLE)
        self.rows = {
            "org.1": Org(1, "Acme", 1, "boss"),
            "org.2": Org(2, "Zenith", 2, "rival"),
            "team.1": Team(1, "Sales", 1),
            "team.2": Team(2, "Sales", 2),
            "team.3": Team(3, "Auditors", 1),
            "team.4": Team(4, "Zookeepers", 2),
            "folder.1": Folder(1, "Plans", 1, "owner"),
            "folder.2": Folder(2, "Layoffs", 1, "boss"),
            "folder.3": Folder(3, "Zeppelins", 2, "rival"),
            "doc.1": Doc(1, "Budget", 1, folder_id=1),
            "doc.2": Doc(2, "Memo", 1, "owner", folder_id=2),
        }
        self.store = store or MemoryStore(Policy.from_dict(POLICY))
        self.app = app = make_app(self.store, ASSETACL_DENY_UNGUARDED=True, **config)
        self.acl = app.acl
        owned = {"allow": {"core.admin": "owner_id"}}
        self._declare(Org, parent="orgs", container=True, **owned)
        self._declare(Team, parent="org.{org_id}", team=True)
        self._declare(Folder, parent="org.{org_id}", container=True, **owned)
        drafts = {"published": "is_published", "drafts_for": "doc.edit"}
        self._declare(Doc, parent="folder.{folder_id}", **owned, **drafts)
        ours = {
            "title": lambda row: row.title,
            "find_users": self.find_users,
            "user_name": self.user_name,
            "find_teams": self.find_teams,
        }
        app.register_blueprint(sharing.create_blueprint(**ours if callbacks is None else callbacks))
        app.register_blueprint(
            admin.create_blueprint(
                search_users=lambda text, offset, limit: [
                    (id, name) for id, (_, name) in self.people.items() if text in name
                ][offset : offset + limit],
                user_name=lambda id: self.people.get(id, (None, None))[1],
                search_objects=lambda text: [r for r in self.rows.values() if text in r.title],
            )
        )

        @app.get("/rows/<name>")
        @require_login
        def row(name):
            row = self.rows[name]
            return render_template_string(HOST_PAGE, row=row, flashed=get_flashed_messages)

        with self.edit() as tx:
            tx.add_member("member", self.rows["team.1"])
            tx.add_member("clerk", self.rows["team.2"])

    def _declare(self, cls, **options):
        prefix = cls.__name__.lower()
        self.acl.resource(
            cls,
            name=prefix + ".{id}",
            key_type=int,
            load=lambda id: self.rows.get(f"{prefix}.{id}"),
            **options,
        )

    def find_users(self, row, text):
        return [
            (id, name)
            for id, (org, name) in self.people.items()
            if org == row.org_id and text.lower() in name.lower()
        ]

    def user_name(self, row, id):
        org, name = self.people.get(id, (None, None))
        return name if org == row.org_id else None

    def find_teams(self, row, text):
        teams = (each for each in self.rows.values() if isinstance(each, Team))
        return [t for t in teams if t.org_id == row.org_id and text.lower() in t.title.lower()]

    def edit(self, **options):
        return self.acl.edit(by=SYSTEM, **options)

    def allow(self, subject, action, name, **until):
        with self.edit() as tx:
            tx.allow(self.rows.get(subject, subject), action, self.rows.get(name, name), **until)

    def deny(self, subject, action, name, **until):
        with self.edit() as tx:
            tx.deny(subject, action, self.rows.get(name, name), **until)

    def can(self, user, action, name):
        return self.acl.identity(user).can(action, self.rows[name])

    def visit(self, user, url, /, **query):
        return pages.visit(client_for(self.app, user), url, **query)

    def share(self, user, name, **query):
        return self.visit(user, "/sharing/share", name=name, **query)

    def members(self, user, name, **query):
        return self.visit(user, "/sharing/members", name=name, **query)
