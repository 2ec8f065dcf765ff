"""The workspace's tables, and all of its rules. The session enforces them on every query."""

from __future__ import annotations

from flask import has_request_context, request
from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, backref, mapped_column, relationship

from flask_assetacl import Allow, Forbid

from ..access import acl
from ..models import Base, User, Versioned

ROLES = {"member": "Member", "auditor": "Auditor", "admin": "Administrator"}


class Org(Base):
    __tablename__ = "org"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    memberships: Mapped[list[Membership]] = relationship(order_by="Membership.name")
    teams: Mapped[list[Team]] = relationship(order_by="Team.title")

    @property
    def org_id(self) -> int:
        return self.id


class Membership(Base):
    __tablename__ = "memberships"
    org_id: Mapped[int] = mapped_column(ForeignKey("org.id"), primary_key=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("user.id"), primary_key=True, index=True)
    name: Mapped[str]
    role: Mapped[str]
    user: Mapped[User] = relationship(backref=backref("memberships", cascade="all, delete"))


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
    is_private: Mapped[bool] = mapped_column(default=False)
    is_archived: Mapped[bool] = mapped_column(default=False)
    org: Mapped[Org] = relationship()
    parent: Mapped[Folder | None] = relationship(remote_side=id, back_populates="folders")
    folders: Mapped[list[Folder]] = relationship(
        back_populates="parent", cascade="all, delete", order_by="Folder.title"
    )
    docs: Mapped[list[Doc]] = relationship(
        back_populates="folder", cascade="all, delete", order_by="Doc.title"
    )

    def subtree(self) -> list[Folder]:
        return [self, *(each for child in self.folders for each in child.subtree())]


class Doc(Versioned, Base):
    __tablename__ = "doc"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    text: Mapped[str] = mapped_column(default="")
    org_id: Mapped[int] = mapped_column(ForeignKey("org.id"))
    folder_id: Mapped[int] = mapped_column(ForeignKey("folder.id"), index=True)
    owner_id: Mapped[int] = mapped_column(ForeignKey("user.id"), index=True)
    is_published: Mapped[bool] = mapped_column(default=False)
    link_key: Mapped[str | None] = mapped_column(unique=True)
    folder: Mapped[Folder | None] = relationship(back_populates="docs")


class Token(Base):
    __tablename__ = "token"
    user_id: Mapped[int] = mapped_column(ForeignKey("user.id"), primary_key=True)
    hash: Mapped[str] = mapped_column(unique=True)
    action: Mapped[str]
    user: Mapped[User] = relationship(backref=backref("tokens", cascade="all, delete"))


def key_in_the_url() -> str | None:
    """Only the page of a secret link has one."""
    return (request.view_args or {}).get("link_key") if has_request_context() else None


acl.resource(
    Org,
    name="org.{id}",
    parent="orgs",
    container=True,
    read="org.member",
    rules=[
        Allow("org.member", via="memberships", user="user_id"),
        Allow("doc.view", via="memberships", user="user_id", when={"role": "auditor"}),
        Allow("core.admin", via="memberships", user="user_id", when={"role": "admin"}),
        # Whoever has left has nothing in here, whatever they own or was shared with them.
        Forbid(unless="org.member", when=lambda: not key_in_the_url()),
    ],
)
acl.resource(Membership, name="membership.{org_id}.{user_id}", parent="org.{org_id}")
acl.resource(Team, name="team.{id}", parent="org.{org_id}", team=True)
acl.resource(
    Folder,
    name="folder.{id}",
    parent=["folder.{parent_id}", "org.{org_id}"],
    container=True,
    private="is_private",
    read="doc.view",
    create="doc.edit",
    update="doc.edit",
    delete="doc.delete",
    rules=[
        # Only at the top: a folder made inside another must not outlast a share of that one.
        Allow("core.admin", user="owner_id", when={"parent_id": None}),
        Forbid(["doc.edit", "doc.delete"], when="is_archived"),
    ],
)
acl.resource(
    Doc,
    name="doc.{id}",
    parent="folder.{folder_id}",
    owner="owner_id",
    published="is_published",
    drafts_for="doc.drafts",  # Not doc.edit, or archiving would hide the drafts.
    create="doc.edit",
    update="doc.edit",
    delete="doc.delete",  # A Writer has doc.delete.own.
    fields={"is_published": "doc.edit"},
    rules=[Allow("doc.view", group="Public", when={"link_key": key_in_the_url})],
)
acl.unprotected(Token)  # Found only by its hash, or by the current user's id.
