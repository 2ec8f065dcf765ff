"""An app whose documents are shared with teams, for the benchmarks of sharing."""

import os
import random

import sqlalchemy as sa
from flask import Flask, request
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from flask_assetacl import AssetACL, Policy, require_permission
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.store.encoding import TEAM_RULE
from flask_assetacl.sql.store.tables import grants
from tests.support.databases import sql_store

VIEW = "doc.view"
SHARES_OF_A_TEAM = 50
TEAMS_OF_A_USER = 3
# Owners' ids begin here, beyond those of the teams' members.
OWNERS = 1_000_000


class Base(DeclarativeBase):
    pass


class Team(Base):
    __tablename__ = "teams"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)


class Doc(Base):
    __tablename__ = "docs"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    owner_id: Mapped[int] = mapped_column(index=True)
    title: Mapped[str] = mapped_column(sa.String(40))


class Workload:
    """Each document is shared with one team. There are as many users as teams, from 1 up."""

    def __init__(self, documents):
        rng, self.teams = random.Random(1), range(1, documents // SHARES_OF_A_TEAM + 1)
        shared = [*self.teams] * SHARES_OF_A_TEAM
        rng.shuffle(shared)
        self.team_of = dict(enumerate(shared, 1))
        self.teams_of = {user: rng.sample(self.teams, TEAMS_OF_A_USER) for user in self.teams}

    def may_view(self, user, doc):
        return self.team_of[doc] in self.teams_of[user]

    def fill(self, engine):
        """Write the grants straight into the store's table: a million edits would take an hour."""
        sql_store(engine, Policy.from_dict({"groups": {"Public": {}}, "assets": {"docs": {}}}))
        Base.metadata.create_all(engine)
        rows = [(f"team.{team}", TEAM_RULE, f"doc.{id}", VIEW) for id, team in self.team_of.items()]
        for user, teams in self.teams_of.items():
            rows += ((str(user), "team", f"team.{team}", "") for team in teams)
        docs = [{"id": id, "owner_id": owner_of(id), "title": "x" * 30} for id in self.team_of]
        with engine.begin() as connection:
            connection.execute(sa.insert(Team), [{"id": id} for id in self.teams])
            connection.execute(sa.insert(Doc), docs)
            columns = grants.c.keys()
            values = [dict(zip(columns, (*row, 1), strict=True)) for row in sorted(rows)]
            connection.execute(grants.insert(), values)
            connection.exec_driver_sql("ANALYZE")


def owner_of(doc):
    return OWNERS + doc // 100


def create_app(engine=None):
    engine = engine or sa.create_engine(os.environ["DATABASE_URL"])
    app = Flask(__name__)
    acl = app.acl = AssetACL(app, SQLStore(engine))

    def loader(cls):
        def load(id):
            with Session(engine) as session:
                return session.get(cls, id)

        return load

    acl.current_user_loader(lambda: request.view_args["user"])
    acl.resource(Team, name="team.{id}", parent="docs", team=True, load=loader(Team))
    owner = {"core.admin": "owner_id"}
    acl.resource(Doc, name="doc.{id}", parent="docs", allow=owner, load=loader(Doc))

    @app.get("/<user>/<int:id>")
    @require_permission(VIEW, "doc.{id}")
    def view(user, id):
        return "document"

    return app
