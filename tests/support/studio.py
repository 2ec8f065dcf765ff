"""Both sets of pages in an app whose own tables carry its rules."""

from flask import request
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import Boolean, Column, ForeignKey, Integer, String, orm

from flask_assetacl import SYSTEM, Allow, AssetACL, Forbid, Members, Policy, admin, sharing
from flask_assetacl.sql import SQLStore
from tests.support import pages
from tests.support.apps import client_for, make_app

PEOPLE = {"1": "Ada", "2": "Oscar", "3": "Mina", "4": "Zoe", "9": "Root"}
POLICY = {
    "format": 2,
    "groups": {"Public": {}, "Users": {"parent": "Public"}, "Gods": {"parent": "Public"}},
    "settings": {"default_group": "Users"},
    "actions": {"view": {"title": "Reader"}, "edit": {"title": "Writer", "implies": ["view"]}},
    "assets": {
        "root": {"allow": {"core.admin": ["Gods"]}},
        "orgs": {"allow": {"org.create": ["Users"]}},
    },
    "members": {"9": ["Gods"]},
}


class Base(orm.DeclarativeBase):
    id = Column(Integer, primary_key=True)


class Seat(Base):
    __tablename__ = "seat"
    org_id = Column(ForeignKey("org.id"))
    team_id = Column(ForeignKey("team.id"))
    user_id = Column(Integer)
    role = Column(String(20), default="guest")


class Org(Base):
    __tablename__ = "org"
    title = Column(String(20))
    seats = orm.relationship(Seat)


class Team(Base):
    __tablename__ = "team"
    title = Column(String(20))
    org_id = Column(ForeignKey("org.id"))
    seats = orm.relationship(Seat)


class Folder(Base):
    __tablename__ = "folder"
    title = Column(String(20))
    org_id = Column(ForeignKey("org.id"))
    parent_id = Column(ForeignKey("folder.id"))
    owner_id = Column(Integer)
    team_id = Column(ForeignKey("team.id"))
    is_private = Column(Boolean, default=False)
    archived = Column(Boolean, default=False)
    link_key = Column(String(20))


class Doc(Base):
    __tablename__ = "doc"
    title = Column(String(20))
    folder_id = Column(ForeignKey("folder.id"))
    author_id = Column(Integer)


class Studio:
    """Ada runs Acme, where Oscar owns Launch > Artwork > Poster and Mina is in Design.

    Without `rules`, it is written as for release 1.1: `load=`, `allow=`, no session, no protection.
    """

    def __init__(self, url, *, rules=True, **config):
        config["ASSETACL_PROTECT_ROWS"] = rules
        self.app = app = make_app(acl=_Later(), SQLALCHEMY_DATABASE_URI=url, **config)
        self.db = db = SQLAlchemy(app, metadata=Base.metadata)
        self.acl = app.acl = acl = AssetACL(
            app, SQLStore(db), session=db.session if rules else None
        )
        (self._with_rules if rules else self._with_loaders)()
        app.register_blueprint(
            sharing.create_blueprint(
                title=lambda row: row.title,
                find_users=lambda row, text: [p for p in PEOPLE.items() if text in p[1]],
                user_name=lambda row, id: PEOPLE.get(id),
                find_teams=lambda row, text: db.session.scalars(db.select(Team)),
            )
        )
        app.register_blueprint(
            admin.create_blueprint(
                search_users=lambda text, *_: [p for p in PEOPLE.items() if text in p[1]],
                user_name=PEOPLE.get,
            )
        )
        with app.app_context():
            db.create_all()
            acl.store.upgrade()
            acl.store.replace(Policy.from_dict(POLICY), by=SYSTEM)
        self.add(Org(id=1, title="Acme"), Team(id=1, title="Design", org_id=1))
        self.add(Seat(org_id=1, user_id=1, role="admin"), Seat(team_id=1, user_id=3))
        self.add(Seat(org_id=1, user_id=2), Seat(org_id=1, user_id=3))
        self.add(Folder(id=1, title="Launch", org_id=1, owner_id=2))
        self.add(Folder(id=2, title="Artwork", parent_id=1), Doc(id=1, title="Poster", folder_id=2))

    def _with_rules(self):
        in_org = {"parent": "org.{org_id}", "read": "view"}
        seated = {"via": "seats", "user": "user_id"}
        self.acl.resource(
            Org,
            name="org.{id}",
            parent="orgs",
            container=True,
            read="org.member",
            rules=[
                Allow("org.member", **seated),
                Allow("core.admin", **seated, when={"role": "admin"}),
                Forbid("edit", unless="org.member"),
            ],
        )
        self.acl.resource(Team, name="team.{id}", **in_org, team=True, rules=[Members(**seated)])
        self.acl.resource(
            Folder,
            name="folder.{id}",
            parent=["folder.{parent_id}", "org.{org_id}"],
            container=True,
            read="view",
            private="is_private",
            rules=[
                Allow("core.admin", user="owner_id"),
                Allow("edit", team="team.{team_id}"),
                Allow("view", group="Public", when={"link_key": lambda: request.args.get("key")}),
                Forbid("edit", when="archived", unless="core.admin"),
            ],
        )
        self.acl.resource(Doc, name="doc.{id}", parent="folder.{folder_id}", owner="author_id")

    def _with_loaders(self):
        def declare(cls, parent, **options):
            name, session = cls.__tablename__ + ".{id}", self.db.session
            self.acl.resource(
                cls, name=name, parent=parent, load=lambda id: session.get(cls, id), **options
            )

        declare(Org, "orgs", container=True)
        declare(Team, "org.{org_id}", team=True)
        owned = {"container": True, "allow": {"core.admin": "owner_id"}}
        declare(Folder, ["folder.{parent_id}", "org.{org_id}"], **owned)
        declare(Doc, "folder.{folder_id}", owner="author_id")

    def add(self, *rows):
        with self.app.app_context(), orm.Session(self.db.engine) as session:
            for row in rows:
                session.merge(row)
                session.commit()

    def allow(self, subject, action, name):
        with self.app.app_context():
            with self.acl.edit(by=SYSTEM) as tx:
                tx.allow(subject, action, name)
            self.db.session.commit()

    def can(self, user, action, name):
        with self.app.test_request_context():
            return self.acl.identity(user).can(action, name)

    def visit(self, who, url, /, **query):
        return pages.visit(client_for(self.app, str(who)), url, **query)

    def share(self, user, name):
        return self.visit(user, "/sharing/share", name=name)

    def close(self):
        with self.app.app_context():
            self.db.engine.dispose()


class _Later:
    """The store needs the app's database, so the extension is set up after `make_app`."""

    def init_app(self, app, source):
        pass
