"""A JSON API under the same policy. It knows its callers by a token, and never by the cookie."""

import secrets
from contextlib import suppress
from hashlib import sha256
from typing import Any

from flask import Blueprint, abort, g, request, session
from flask.typing import ResponseReturnValue
from flask_login import current_user
from wtforms import SelectField

from flask_assetacl import Identity, require_login

from ..access import acl
from ..forms import Form, saved
from ..models import db
from . import documents
from .models import Doc, Token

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
    token, form = db.session.get(Token, current_user.id), TokenForm()
    if not form.validate_on_submit():
        secret = session.get("token", "")
        shown = secret if token and hashed(secret) == token.hash else None
        return form.page("workspace/token.html", token=token, secret=shown)
    session["token"] = secrets.token_urlsafe()
    action = "doc.edit" if form.may.data == "write" else "doc.view"
    db.session.merge(Token(user_id=current_user.id, hash=hashed(session["token"]), action=action))
    return saved("Made a token.", ".token")


@documents.blueprint.post("/token/revoke")
def revoke_token() -> ResponseReturnValue:
    db.session.execute(db.delete(Token).filter_by(user_id=current_user.id))
    return saved("Revoked the token.", ".token")


@acl.current_user_loader(blueprint)
def token_holder() -> Identity | None:
    if "token" not in g:
        secret = request.authorization.token if request.authorization else None
        query = db.select(Token.user_id, Token.action).filter_by(hash=hashed(secret or ""))
        g.token = db.session.execute(query).first()
    if g.token is None:
        return None
    return acl.identity(g.token.user_id).limited_to([g.token.action], under="orgs")


def as_json(doc: Doc) -> dict[str, Any]:
    return {"id": doc.id, "title": doc.title, "text": doc.text}


@blueprint.get("/docs")
def index() -> list[dict[str, Any]]:
    return [as_json(doc) for doc in documents.listed(Doc)]


@blueprint.get("/docs/<int:id>")
def read(id: int) -> dict[str, Any]:
    return as_json(db.get_or_404(Doc, id))


@blueprint.put("/docs/<int:id>")
def write(id: int) -> dict[str, Any]:
    doc, body = db.get_or_404(Doc, id), None
    with suppress(RecursionError):
        body = request.get_json()
    if not (isinstance(body, dict) and isinstance(body.get("text"), str)):
        abort(400, 'Send {"text": "..."}.')
    # JSON can spell half a character, which no database stores.
    doc.text = body["text"].encode(errors="replace").decode()
    db.session.commit()
    return as_json(doc)
