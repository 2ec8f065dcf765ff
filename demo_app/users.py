"""The back end for accounts. Their groups are changed on the management pages."""

from flask import Blueprint, abort, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user
from werkzeug.security import generate_password_hash
from wtforms import Field, PasswordField, SelectField, ValidationError
from wtforms.validators import InputRequired

from flask_assetacl import SYSTEM, AccessDenied, PolicyError, current_identity, require_permission

from .access import acl, require_back_end
from .forms import Form, line, saved
from .models import User, db

FIRST_GROUPS = ("Registered", "Author", "Editor", "Publisher", "Manager", "Administrator")

blueprint = Blueprint("users", __name__, url_prefix="/admin/users")
require_back_end.protect(blueprint)
require_permission("core.manage", "com_users").protect(blueprint)


def search(text: str, offset: int, limit: int) -> list[tuple[int, str]]:
    query = db.select(User).where(User.name.icontains(text, autoescape=True)).order_by(User.name)
    return [(user.id, user.name) for user in db.session.scalars(query.offset(offset).limit(limit))]


def name(id: str) -> str | None:
    user = db.session.get(User, id)
    # SQLite would find user 7 under "07" too.
    return user.name if user is not None and str(user.id) == id else None


class PasswordForm(Form):
    password = PasswordField("New password", [InputRequired()])


class AccountForm(Form):
    name = line("Name")
    password = PasswordField("Password", [InputRequired()])
    group = SelectField("Group")

    def validate_name(self, field: Field) -> None:
        if db.session.scalar(db.select(User).filter_by(name=field.data)):
            raise ValidationError("That name is not available.")


def manageable_user(id: int) -> User:
    user = db.get_or_404(User, id)
    return user if current_identity.can_manage_user(id) else abort(404)


@blueprint.route("", methods=["GET", "POST"])
def accounts() -> ResponseReturnValue:
    form = AccountForm()
    form.group.choices = FIRST_GROUPS + (("Super Users",) if current_identity.is_super_user else ())
    if not form.validate_on_submit():
        everyone = db.session.scalars(db.select(User).order_by(User.name))
        users = [user for user in everyone if current_identity.can_manage_user(user.id)]
        return form.page("users.html", users=users)
    user = User(name=form.name.data, password_hash=generate_password_hash(form.password.data))
    db.session.add(user)
    db.session.flush()
    try:
        # The edit refuses a group that outranks this person, and then the account is not made.
        with acl.edit(by=current_identity) as tx:
            tx.add_member(user.id, form.group.data)
    except PolicyError:
        abort(400, "That group no longer exists.")
    return saved(f"Created {user.name}.", ".accounts")


@blueprint.route("/<int:id>", methods=["GET", "POST"])
def account(id: int) -> ResponseReturnValue:
    user = manageable_user(id)
    form = PasswordForm(obj=user)
    if not form.validate_on_submit():
        return form.page("user.html", user=user)
    user.password_hash = generate_password_hash(form.password.data)
    response = saved(f"Changed the password of {user.name}.", ".accounts")
    if user == current_user:
        session["account_version"] = user.version
    return response


@blueprint.route("/<int:id>/delete", methods=["GET", "POST"])
def delete(id: int) -> ResponseReturnValue:
    user = manageable_user(id)
    if not current_identity.can_delete_user(id):
        raise AccessDenied("A super user's account is never deleted.")
    form = Form(obj=user)
    if not form.validate_on_submit():
        return form.confirmation(
            user.name, url_for(".account", id=id), "All their access goes too."
        )
    with acl.edit(by=current_identity) as tx:
        tx.forget_user(id)
    with acl.acting_as(SYSTEM):  # Their memberships go too, in organisations that are not ours.
        db.session.delete(user)
    return saved(f"Deleted {user.name}.", ".accounts")
