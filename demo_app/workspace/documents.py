"""Reading and writing folders and documents. What someone may not open is a 404 to them."""

from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user
from wtforms import BooleanField, TextAreaField

from flask_assetacl import current_identity, require_login, require_permission, require_viewable
from flask_assetacl.sql import allowed, viewable

from ..access import acl
from ..forms import Form, line, saved
from ..models import db
from .models import Doc, Folder, Member, Team

blueprint = Blueprint("workspace", __name__, url_prefix="/workspace")
require_login.protect(blueprint)


class TitleForm(Form):
    title = line("Title")


class DocForm(TitleForm):
    text = TextAreaField("Text", default="", render_kw={"rows": 6})
    is_published = BooleanField("Published: readers see it too", name="published")


def readable(cls: type[Doc | Folder], *conditions: Any) -> list[Any]:
    """One statement, however deep the folders. `viewable` leaves out other people's drafts."""
    query = db.select(cls).where(allowed(cls, "doc.view"), viewable(cls), *conditions)
    return list(db.session.scalars(query.order_by(cls.title)))


@blueprint.get("")
def home() -> str:
    member = db.session.get(Member, current_user.id)
    teams = db.session.scalars(db.select(Team).filter_by(org_id=member and member.org_id)).all()
    return render_template(
        "workspace/home.html",
        member=member,
        teams=teams,
        folders=readable(Folder),
        docs=readable(Doc),
    )


@blueprint.get("/folders/<int:id>")
@require_viewable("folder.{id}", hide=True)
@require_permission("doc.view", "folder.{id}", hide=True)
def folder(id: int) -> ResponseReturnValue:
    return TitleForm().page(
        "workspace/folder.html",
        folder=acl.get_or_404(Folder, id),
        folders=readable(Folder, Folder.parent_id == id),
        docs=readable(Doc, Doc.folder_id == id),
    )


@blueprint.post("/folders/<int:id>")
@require_viewable("folder.{id}", hide=True)
@require_permission("doc.edit", "folder.{id}", hide=True)
def add(id: int) -> ResponseReturnValue:
    """A new row needs no edit of the policy: its columns say where it is and whose."""
    form = TitleForm()
    if not form.validate():
        return form.page(title="Add a document")
    parent, new = (
        acl.get_or_404(Folder, id),
        {"title": form.title.data, "owner_id": current_user.id},
    )
    if "folder" in request.form:
        db.session.add(Folder(parent=parent, org_id=parent.org_id, **new))
    else:
        db.session.add(Doc(folder=parent, **new))
    return saved(f"Added {new['title']}.", ".folder", id=id)


@blueprint.get("/docs/<int:id>")
@require_viewable("doc.{id}", hide=True)
@require_permission("doc.view", "doc.{id}", hide=True)
def doc(id: int) -> ResponseReturnValue:
    doc = acl.get_or_404(Doc, id)
    return DocForm(obj=doc).page("workspace/doc.html", doc=doc)


@blueprint.post("/docs/<int:id>")
@require_viewable("doc.{id}", hide=True)
@require_permission("doc.edit", "doc.{id}", hide=True)
def save(id: int) -> ResponseReturnValue:
    doc = acl.get_or_404(Doc, id)
    form = DocForm(obj=doc)
    if not form.validate():
        return form.page("workspace/doc.html", doc=doc)
    doc.title, doc.text, doc.is_published = form.title.data, form.text.data, form.is_published.data
    return saved("Saved.", ".doc", id=id)


@blueprint.route("/docs/<int:id>/delete", methods=["GET", "POST"])
@require_viewable("doc.{id}", hide=True)
@require_permission("core.admin", "doc.{id}", hide=True)
def delete(id: int) -> ResponseReturnValue:
    doc = acl.get_or_404(Doc, id)
    form = Form(obj=doc)
    if not form.validate_on_submit():
        return form.confirmation(doc.title, url_for(".doc", id=id))
    acl.forget(doc, by=current_identity, within=db.session)
    db.session.delete(doc)
    return saved(f"Deleted {doc.title}.", ".home")
