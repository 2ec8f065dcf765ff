"""The app's own tables. Permissions are in none of them."""

from __future__ import annotations

import time
from typing import Any

from flask_login import UserMixin
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import ForeignKey
from sqlalchemy.orm import DeclarativeBase, Mapped, declared_attr, mapped_column, relationship


class Base(DeclarativeBase):
    pass


db = SQLAlchemy(model_class=Base)


class Versioned:
    """A row that forms change. An id is never used again, so an old form cannot reach a new row."""

    __table_args__: Any = ({"sqlite_autoincrement": True},)
    version: Mapped[int] = mapped_column(default=1)

    @declared_attr.directive
    def __mapper_args__(cls) -> Any:
        return {"version_id_col": cls.version}


class Submission(Base):
    """A form that was saved a moment ago, and the answer that it got."""

    __tablename__ = "submission"
    key: Mapped[str] = mapped_column(primary_key=True)
    time: Mapped[float] = mapped_column(default=time.time)
    message: Mapped[str] = mapped_column(default="")
    location: Mapped[str] = mapped_column(default="")


class User(UserMixin, Versioned, Base):  # type: ignore[misc]
    __tablename__ = "user"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]


class Category(Versioned, Base):
    __tablename__ = "category"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    parent_id: Mapped[int | None] = mapped_column(ForeignKey("category.id"))
    parent: Mapped[Category | None] = relationship(remote_side=id)

    @property
    def path(self) -> str:
        return f"{self.parent.path} / {self.title}" if self.parent else self.title

    @classmethod
    def in_order(cls) -> list[Category]:
        return sorted(db.session.scalars(db.select(cls)), key=lambda category: category.path)


class Article(Versioned, Base):
    __tablename__ = "article"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    text: Mapped[str]
    category_id: Mapped[int] = mapped_column(ForeignKey("category.id"))
    created_by: Mapped[int] = mapped_column(ForeignKey("user.id"))
    access: Mapped[int] = mapped_column(default=1)
    published: Mapped[bool] = mapped_column(default=False)
    featured: Mapped[bool] = mapped_column(default=False)
    category: Mapped[Category] = relationship(lazy="joined")
    author: Mapped[User | None] = relationship(lazy="joined")


class Component(Versioned, Base):
    __tablename__ = "component"
    name: Mapped[str] = mapped_column(primary_key=True)
    title: Mapped[str]
    enabled: Mapped[bool] = mapped_column(default=True)
    page_size: Mapped[int] = mapped_column(default=10)


class SiteSettings(Versioned, Base):
    __tablename__ = "site_settings"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    template: Mapped[str]

    @classmethod
    def load(cls) -> SiteSettings:
        return db.session.get_one(cls, 1)


class Site(Versioned, Base):
    __tablename__ = "site"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    pages: Mapped[list[Page]] = relationship(order_by="Page.visits.desc()", lazy="selectin")
    goals: Mapped[list[Goal]] = relationship()


class Page(Base):
    __tablename__ = "page"
    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[int] = mapped_column(ForeignKey("site.id"))
    path: Mapped[str]
    visits: Mapped[int]


class Goal(Versioned, Base):
    __tablename__ = "goal"
    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[int] = mapped_column(ForeignKey("site.id"))
    name: Mapped[str]
    path: Mapped[str]
