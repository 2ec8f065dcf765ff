"""The workspace's tables, and how each fits into the policy. Nothing else describes the tree."""

from __future__ import annotations

from functools import partial

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, backref, mapped_column, relationship

from ..access import acl
from ..models import Base, User, Versioned, db


class Org(Base):
    __tablename__ = "org"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    owner_id: Mapped[int] = mapped_column(ForeignKey("user.id"))

    @property
    def org_id(self) -> int:
        return self.id


class Member(Base):
    """An account's place in its organisation, and its API token."""

    __tablename__ = "member"
    user_id: Mapped[int] = mapped_column(ForeignKey("user.id"), primary_key=True)
    org_id: Mapped[int] = mapped_column(ForeignKey("org.id"))
    name: Mapped[str]
    token_hash: Mapped[str | None] = mapped_column(unique=True)
    token_action: Mapped[str] = mapped_column(default="doc.view")
    user: Mapped[User] = relationship(backref=backref("members", cascade="all, delete"))


class Team(Base):
    __tablename__ = "team"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    org_id: Mapped[int] = mapped_column(ForeignKey("org.id"))


class Folder(Versioned, Base):
    __tablename__ = "folder"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    org_id: Mapped[int] = mapped_column(ForeignKey("org.id"), index=True)
    parent_id: Mapped[int | None] = mapped_column(ForeignKey("folder.id"), index=True)
    owner_id: Mapped[int] = mapped_column(ForeignKey("user.id"), index=True)
    parent: Mapped[Folder | None] = relationship(remote_side=id)


class Doc(Versioned, Base):
    __tablename__ = "doc"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    text: Mapped[str] = mapped_column(default="")
    folder_id: Mapped[int] = mapped_column(ForeignKey("folder.id"), index=True)
    owner_id: Mapped[int] = mapped_column(ForeignKey("user.id"), index=True)
    is_published: Mapped[bool] = mapped_column(default=False)
    folder: Mapped[Folder] = relationship()

    @property
    def org_id(self) -> int:
        return self.folder.org_id


# Whoever owns a row administers it and all that it holds, and so may share it.
OWNED = {"core.admin": "owner_id"}

acl.resource(
    Org,
    name="org.{id}",
    parent="orgs",
    container=True,
    allow=OWNED,
    load=partial(db.session.get, Org),
)
acl.resource(
    Team,
    name="team.{id}",
    parent="org.{org_id}",
    team=True,
    load=partial(db.session.get, Team),
)
acl.resource(
    Folder,
    name="folder.{id}",
    parent=["folder.{parent_id}", "org.{org_id}"],
    container=True,
    allow=OWNED,
    load=partial(db.session.get, Folder),
)
acl.resource(
    Doc,
    name="doc.{id}",
    parent="folder.{folder_id}",
    allow=OWNED,
    published="is_published",
    drafts_for="doc.edit",
    load=partial(db.session.get, Doc),
)
