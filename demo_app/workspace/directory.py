"""The Share page and the team page. Each finds names only in its object's own organisation."""

from typing import Any

from flask import url_for

from flask_assetacl import sharing

from ..models import db
from .models import Doc, Folder, Membership, Org, Team


def colleagues(row: Any) -> Any:
    # The CMS's articles and categories belong to no organisation, so they find nobody.
    return db.select(Membership.user_id, Membership.name).filter_by(
        org_id=getattr(row, "org_id", None)
    )


def find_users(row: Any, text: str) -> Any:
    query = colleagues(row).where(Membership.name.icontains(text, autoescape=True))
    return db.session.execute(query.order_by(Membership.name).limit(50)).all()


def user_name(row: Any, id: str) -> str | None:
    query = colleagues(row).where(db.cast(Membership.user_id, db.String) == id)
    found = db.session.execute(query).first()
    return found.name if found else None


def find_teams(row: Any, text: str) -> Any:
    query = db.select(Team).filter_by(org_id=getattr(row, "org_id", None))
    query = query.where(Team.title.icontains(text, autoescape=True))
    return db.session.scalars(query.order_by(Team.title).limit(50)).all()


def page_of(row: Any) -> str | None:
    if isinstance(row, Doc | Folder):
        return url_for(f"workspace.{row.__tablename__}", id=row.id)
    return url_for("orgs.org", id=row.org_id) if isinstance(row, Org | Team) else None


blueprint = sharing.create_blueprint(
    title=lambda row: getattr(row, "title", None) or row.name,
    url=page_of,
    find_users=find_users,
    user_name=user_name,
    find_teams=find_teams,
)
