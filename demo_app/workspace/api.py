"""A JSON API under the same policy. It knows its callers by a token, and never by the cookie."""

import secrets
from contextlib import suppress
from hashlib import sha256
from typing import Any

from flask import Blueprint, abort, request, session
from flask.typing import ResponseReturnValue
from flask_login import current_user
from wtforms import SelectField

from flask_assetacl import Identity, require_login, require_permission, require_viewable

from ..access import acl
from ..forms import Form, saved
from ..models import db
from . import documents
from .models import Doc, Member

blueprint = Blueprint("api", __name__, url_prefix="/api")
acl.json_only(blueprint)
require_login.protect(blueprint)


def hashed(token: str) -> str:
    return sha256(token.encode()).hexdigest()


class TokenForm(Form):
    may = SelectField("It may", choices={"read": "only read", "write": "read and write"})


@documents.blueprint.route("/token", methods=["GET", "POST"])
def token() -> ResponseReturnValue:
    """The database keeps only the hash. The session keeps the token, so a reload shows it again."""
    member, form = db.get_or_404(Member, current_user.id), TokenForm()
    if not form.validate_on_submit():
        secret = session.get("token", "")
        shown = secret if hashed(secret) == member.token_hash else None
        return form.page("workspace/token.html", member=member, secret=shown)
    session["token"] = secrets.token_urlsafe()
    member.token_action = "doc.edit" if form.may.data == "write" else "doc.view"
    member.token_hash = hashed(session["token"])
    return saved("Made a token.", ".token")


@documents.blueprint.post("/token/revoke")
def revoke_token() -> ResponseReturnValue:
    db.get_or_404(Member, current_user.id).token_hash = None
    return saved("Revoked the token.", ".token")


@acl.current_user_loader(blueprint)
def token_holder() -> Identity | None:
    token = request.authorization.token if request.authorization else None
    member = db.session.scalar(db.select(Member).filter_by(token_hash=hashed(token or "")))
    if member is None:
        return None
    identity = acl.identity(member.user_id)
    return identity.limited_to([member.token_action], under=f"org.{member.org_id}")


def as_json(doc: Doc) -> dict[str, Any]:
    return {"id": doc.id, "title": doc.title, "text": doc.text}


@blueprint.get("/docs")
def index() -> list[dict[str, Any]]:
    return [as_json(doc) for doc in documents.readable(Doc)]


@blueprint.get("/docs/<int:id>")
@require_viewable("doc.{id}", hide=True)
@require_permission("doc.view", "doc.{id}", hide=True)
def read(id: int) -> dict[str, Any]:
    return as_json(acl.get_or_404(Doc, id))


@blueprint.put("/docs/<int:id>")
@require_viewable("doc.{id}", hide=True)
@require_permission("doc.edit", "doc.{id}", hide=True)
def write(id: int) -> dict[str, Any]:
    doc, body = acl.get_or_404(Doc, id), None
    with suppress(RecursionError):
        body = request.get_json()
    if not (isinstance(body, dict) and isinstance(body.get("text"), str)):
        abort(400, 'Send {"text": "..."}.')
    # JSON can spell half a character, which no database stores.
    doc.text = body["text"].encode(errors="replace").decode()
    db.session.commit()
    return as_json(doc)
