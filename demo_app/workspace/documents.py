"""Folders and documents. No query here is filtered and no write is checked: the session does both.

The few guards only keep a form, and the link to it, from someone who could not save it.
"""

import secrets
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user
from wtforms import BooleanField, SelectField, TextAreaField

from flask_assetacl import current_identity, public, require_login, require_permission
from flask_assetacl.sql import allowed

from ..forms import Form, TitleForm, saved
from ..models import db
from .models import Doc, Folder, Org

blueprint = Blueprint("workspace", __name__, url_prefix="/workspace")
require_login.protect(blueprint)
links = public(Blueprint("links", __name__))


class DocForm(TitleForm):
    text = TextAreaField("Text", default="", render_kw={"rows": 6})
    is_published = BooleanField("Published: readers see it too", name="published")


class FolderForm(TitleForm):
    parent_id = SelectField("Inside", coerce=lambda id: int(id) if id else None, name="parent")
    is_private = BooleanField("Private: shares from further up stop here", name="private")
    is_archived = BooleanField("Archived: nothing in it can be changed", name="archived")


def listed(cls: Any, *conditions: Any) -> list[Any]:
    return list(db.session.scalars(db.select(cls).where(*conditions).order_by(cls.title)))


@blueprint.get("")
def home() -> str:
    rows = {"orgs": listed(Org), "folders": listed(Folder), "docs": listed(Doc)}
    return render_template("workspace/home.html", **rows)


@blueprint.get("/shared")
def shared() -> str:
    """What this person reads without reading its parent. A hidden parent is as if absent."""
    at_the_top = Folder.parent_id.is_(None)
    theirs = (Folder.owner_id == current_user.id) | Folder.org.has(allowed(Org, "doc.view"))
    folders = listed(Folder, ~Folder.parent.has(), ~(at_the_top & theirs))
    docs = listed(Doc, ~Doc.folder.has())
    return render_template("workspace/shared.html", folders=folders, docs=docs)


@blueprint.route("/folders/<int:id>", methods=["GET", "POST"])
def folder(id: int) -> ResponseReturnValue:
    folder, form = db.get_or_404(Folder, id), TitleForm()
    if not form.validate_on_submit():
        return form.page("workspace/folder.html", folder=folder)
    new = {"title": form.title.data, "org_id": folder.org_id, "owner_id": current_user.id}
    is_folder = "folder" in request.form
    db.session.add(Folder(parent_id=id, **new) if is_folder else Doc(folder_id=id, **new))
    return saved(f"Added {form.title.data}.", ".folder", id=id)


@blueprint.route("/folders/<int:id>/settings", methods=["GET", "POST"])
@require_permission("core.admin", "folder.{id}")
def folder_settings(id: int) -> ResponseReturnValue:
    folder = db.get_or_404(Folder, id)
    form, inside = FolderForm(obj=folder), folder.subtree()
    places = listed(Folder, Folder.org_id == folder.org_id, allowed(Folder, "doc.edit"))
    form.parent_id.choices = (
        ({"": folder.org.title} if current_identity.can("doc.edit", folder.org) else {})
        | {each.id: each.title for each in places if each not in inside}
        | {folder.parent_id or "": "Where it is now"}
    )
    if not form.validate_on_submit():
        return form.page(title=f"Change {folder.title}", back=url_for(".folder", id=id))
    if folder.parent_id and not form.parent_id.data:
        folder.owner_id = current_user.id
    folder.title, folder.parent_id = form.title.data, form.parent_id.data
    folder.is_private, folder.is_archived = form.is_private.data, form.is_archived.data
    return saved(f"Saved {folder.title}.", ".folder", id=id)


@blueprint.route("/folders/<int:id>/delete", methods=["GET", "POST"])
@require_permission("doc.delete", "folder.{id}")
def delete_folder(id: int) -> ResponseReturnValue:
    folder = db.get_or_404(Folder, id)
    if archived := [each.title for each in folder.subtree() if each.is_archived]:
        abort(409, f"{archived[0]} is archived, so it cannot be deleted.")
    return delete(folder, ".folder", "All that it holds goes too.")


@blueprint.route("/docs/<int:id>", methods=["GET", "POST"])
def doc(id: int) -> ResponseReturnValue:
    doc = db.get_or_404(Doc, id)
    form = DocForm(obj=doc)
    if not form.validate_on_submit():
        return form.page("workspace/doc.html", doc=doc)
    doc.title, doc.text, doc.is_published = form.title.data, form.text.data, form.is_published.data
    return saved("Saved.", ".doc", id=id)


@blueprint.route("/docs/<int:id>/delete", methods=["GET", "POST"])
@require_permission("doc.delete", "doc.{id}", or_own=True)
def delete_doc(id: int) -> ResponseReturnValue:
    return delete(db.get_or_404(Doc, id), ".doc")


def delete(row: Doc | Folder, page: str, loses: str = "") -> ResponseReturnValue:
    form = Form(obj=row)
    if not form.validate_on_submit():
        return form.confirmation(row.title, url_for(page, id=row.id), loses)
    db.session.delete(row)
    return saved(f"Deleted {row.title}.", ".home")


@blueprint.post("/docs/<int:id>/link")
def set_link(id: int) -> ResponseReturnValue:
    doc = db.get_or_404(Doc, id)
    Form(obj=doc).validate_or_abort()
    doc.link_key = None if "revoke" in request.form else secrets.token_urlsafe()
    return saved("Made a secret link." if doc.link_key else "Revoked the link.", ".doc", id=id)


@links.get("/links/<link_key>")
def follow(link_key: str) -> str:
    doc = db.first_or_404(db.select(Doc).filter_by(link_key=link_key))
    return render_template("workspace/linked.html", doc=doc)
