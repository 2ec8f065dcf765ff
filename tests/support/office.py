"""Two organisations with teams, folders and documents, as plain objects, and a clock to move."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore
from tests.support.apps import make_app
from tests.support.policies import policy

START = datetime(2030, 1, 1, tzinfo=UTC)
PEOPLE = (None, "acme-boss", "bolt-boss", "owner", "writer", "member", "other", "super")
ROLES = {
    "doc.edit": {"implies": ["doc.view"]},
    "doc.share": {"implies": ["doc.edit"], "grants": ["doc.view", "doc.edit"]},
}


def day(number):
    return START + timedelta(days=number)


@dataclass
class Org:
    id: int
    owner_id: str | None = None


@dataclass
class Team:
    id: int
    org_id: int = 1


@dataclass
class Folder:
    id: int
    parent_id: int | None = None
    org_id: int | None = None
    owner_id: str | None = None
    access: int | None = 1
    is_published: bool | None = True


@dataclass
class Doc:
    id: int | None
    folder_id: int | None
    author_id: str | None = None
    is_published: bool | None = True


class Office:
    """org.1 holds team.1, team.2 and folder.1 > folder.2 > doc.1. org.2 holds team.3 and doc.2."""

    def __init__(self, store=None):
        self.rows = {}
        self.loads = []
        self.app = make_app(store or MemoryStore(starting_policy()))
        self.acl = self.app.acl
        self._declare()
        self.acme, self.bolt = self.add(Org(1, "acme-boss")), self.add(Org(2, "bolt-boss"))
        self.sales, self.legal, self.rivals = map(self.add, (Team(1), Team(2), Team(3, 2)))
        self.top = self.add(Folder(1, org_id=1))
        self.folder = self.add(Folder(2, parent_id=1, owner_id="owner"))
        self.doc = self.add(Doc(1, 2, "writer"))
        self.add(Folder(3, org_id=2))
        self.their_doc = self.add(Doc(2, 3))

    def add(self, row):
        self.rows[type(row), row.id] = row
        return row

    def delete(self, row):
        del self.rows[type(row), row.id]

    def edit(self, actor=None):
        return self.acl.edit(by=SYSTEM if actor is None else self.acl.identity(actor))

    def who_can(self, action, asset):
        return [id for id in PEOPLE if self.acl.identity(id).can(action, asset)]

    def who_views(self, asset):
        return [id for id in PEOPLE if self.acl.identity(id).can_view(asset)]

    def permitted(self, operation):
        """List the users whose edit would go through, undoing each that does."""
        found, before = [], self.acl.store.export()
        for actor in PEOPLE[1:]:
            try:
                with self.edit(actor) as tx:
                    operation(tx)
            except AccessDenied:
                assert self.acl.store.export() == before
            else:
                found.append(actor)
                self.acl.store.replace(before, by=SYSTEM)
        return found

    def _declare(self):
        def declare(cls, **options):
            def load(id):
                self.loads.append((cls, id))
                return self.rows.get((cls, id))

            self.acl.resource(cls, name=f"{cls.__name__.lower()}.{{id}}", load=load, **options)

        owned = {"container": True, "allow": {"core.admin": "owner_id"}}
        declare(Org, parent="orgs", team=True, **owned)
        declare(Team, parent="org.{org_id}", team=True)
        declare(
            Folder,
            parent=["folder.{parent_id}", "org.{org_id}"],
            level="access",
            published="is_published",
            **owned,
        )
        declare(
            Doc,
            parent="folder.{folder_id}",
            owner="author_id",
            allow={"doc.edit": ["author_id"]},
            published="is_published",
            drafts_for="doc.edit",
        )


def starting_policy():
    return policy(assets={"orgs": {}}, actions=ROLES)
