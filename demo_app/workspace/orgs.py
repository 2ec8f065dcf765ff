"""An organisation's people. A role is a plain row, which only its administrators can write."""

from flask import Blueprint, abort, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user
from wtforms import Field, SelectField, ValidationError

from flask_assetacl import require_login, require_permission

from ..forms import Form, TitleForm, line, saved
from ..models import User, db
from .documents import listed
from .models import ROLES, Folder, Membership, Org

blueprint = Blueprint("orgs", __name__, url_prefix="/workspace/orgs")
require_login.protect(blueprint)


class RoleForm(Form):
    role = SelectField("Role", choices=ROLES)


class MemberForm(RoleForm):
    account = line("Account")
    name = line("Name in this organisation")

    def validate_account(self, field: Field) -> None:
        self.user = db.session.scalar(db.select(User).filter_by(name=field.data))
        member = db.session.get(Membership, (self.org_id, self.user.id)) if self.user else None
        if self.user is None or member is not None:
            raise ValidationError("There is no such account, or it is here already.")


@blueprint.route("/<int:id>", methods=["GET", "POST"])
def org(id: int) -> ResponseReturnValue:
    org, form = db.get_or_404(Org, id), TitleForm()
    if not form.validate_on_submit():
        folders = listed(Folder, Folder.org_id == id, Folder.parent_id.is_(None))
        return form.page("workspace/org.html", org=org, folders=folders, roles=ROLES)
    db.session.add(Folder(title=form.title.data, org_id=id, owner_id=current_user.id))
    return saved(f"Added {form.title.data}.", ".org", id=id)


@blueprint.route("/<int:id>/people", methods=["GET", "POST"])
@require_permission("core.admin", "org.{id}")
def add_member(id: int) -> ResponseReturnValue:
    form = MemberForm()
    form.org_id = id
    if not form.validate_on_submit():
        return form.page(title="Add a person", back=url_for(".org", id=id))
    db.session.add(Membership(org_id=id, user=form.user, name=form.name.data, role=form.role.data))
    return saved(f"Added {form.name.data}.", ".org", id=id)


@blueprint.route("/<int:id>/people/<int:user_id>", methods=["GET", "POST"])
@require_permission("core.admin", "membership.{id}.{user_id}")
def set_role(id: int, user_id: int) -> ResponseReturnValue:
    member = db.get_or_404(Membership, (id, user_id))
    form = RoleForm(obj=member, version=member.role)
    if not form.validate_on_submit():
        return form.page(title=f"The role of {member.name}", back=url_for(".org", id=id))
    if form.role.data != "admin":
        keep_an_administrator(member)
    member.role = form.role.data
    return saved(f"Saved the role of {member.name}.", ".org", id=id)


@blueprint.route("/<int:id>/people/<int:user_id>/remove", methods=["GET", "POST"])
def remove_member(id: int, user_id: int) -> ResponseReturnValue:
    member, form = db.get_or_404(Membership, (id, user_id)), Form()
    if not form.validate_on_submit():
        return form.page(
            title=f"Remove {member.name} from the organisation?",
            text=f"{member.name} then reaches nothing in it, until added again.",
            button="Remove",
            back=url_for(".org", id=id),
        )
    keep_an_administrator(member)
    db.session.delete(member)
    return saved(f"Removed {member.name}.", "workspace.home")


def keep_an_administrator(leaving: Membership) -> None:
    admins = db.select(Membership).filter_by(org_id=leaving.org_id, role="admin")
    if db.session.scalars(admins).all() == [leaving]:
        abort(409, "Make someone else an administrator first.")
