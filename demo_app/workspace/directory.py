"""The Share page and the team page. Each finds names only in its object's own organisation."""

from typing import Any

from flask_assetacl import sharing

from ..models import db
from .models import Member, Team


def colleagues(row: Any) -> Any:
    # The CMS's articles and categories belong to no organisation, so they find nobody.
    return db.select(Member.user_id, Member.name).filter_by(org_id=getattr(row, "org_id", None))


def find_users(row: Any, text: str) -> Any:
    query = colleagues(row).where(Member.name.icontains(text, autoescape=True))
    return db.session.execute(query.order_by(Member.name).limit(50)).all()


def user_name(row: Any, id: str) -> str | None:
    query = colleagues(row).where(db.cast(Member.user_id, db.String) == id)
    found = db.session.execute(query).first()
    return found.name if found else None


def find_teams(row: Any, text: str) -> Any:
    query = db.select(Team).filter_by(org_id=getattr(row, "org_id", None))
    query = query.where(Team.title.icontains(text, autoescape=True))
    return db.session.scalars(query.order_by(Team.title).limit(50)).all()


blueprint = sharing.create_blueprint(
    title=lambda row: row.title, find_users=find_users, user_name=user_name, find_teams=find_teams
)
