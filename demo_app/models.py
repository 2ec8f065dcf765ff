"""The app's own tables. Permissions are in none of them."""

from __future__ import annotations

from flask_login import UserMixin
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import ForeignKey
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


class Base(DeclarativeBase):
    pass


db = SQLAlchemy(model_class=Base)


class User(UserMixin, Base):  # type: ignore[misc]
    __tablename__ = "user"
    # A deleted user's id must not come back, and inherit their sessions and articles.
    __table_args__ = ({"sqlite_autoincrement": True},)
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]


class Category(Base):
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


class Article(Base):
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


class Component(Base):
    __tablename__ = "component"
    name: Mapped[str] = mapped_column(primary_key=True)
    title: Mapped[str]
    enabled: Mapped[bool] = mapped_column(default=True)
    page_size: Mapped[int] = mapped_column(default=10)


class SiteSettings(Base):
    __tablename__ = "site_settings"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    template: Mapped[str]

    @classmethod
    def load(cls) -> SiteSettings:
        return db.session.get_one(cls, 1)


class Site(Base):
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


class Goal(Base):
    __tablename__ = "goal"
    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[int] = mapped_column(ForeignKey("site.id"))
    name: Mapped[str]
    path: Mapped[str]
