"""Logging in and out."""

from flask import Blueprint, redirect, render_template, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, login_user, logout_user
from flask_wtf import FlaskForm
from werkzeug.security import check_password_hash
from wtforms import PasswordField
from wtforms.validators import InputRequired

from flask_assetacl import public, require_login, safe_next_url

from .access import acl
from .forms import line
from .models import User, db
from .seed import ACCOUNTS, PASSWORD
from .workspace.seed import MEMBERS

blueprint = Blueprint("login", __name__)

manager = LoginManager()
manager.login_view = "login.log_in"


@manager.user_loader  # type: ignore[untyped-decorator]
def load_user(id: str) -> User | None:
    """A new password gives the account a new version, which ends its older sessions."""
    user = db.session.get(User, id)
    return user if user and user.version == session.get("account_version", 1) else None


class LoginForm(FlaskForm):  # type: ignore[misc]
    name = line("Name")
    password = PasswordField("Password", [InputRequired()])


@blueprint.route("/login", methods=["GET", "POST"])
@public
def log_in() -> ResponseReturnValue:
    form = LoginForm()
    if form.validate_on_submit():
        user = db.session.scalar(db.select(User).filter_by(name=form.name.data))
        if user is None or not check_password_hash(user.password_hash, form.password.data):
            form.password.errors.append("The name or the password is wrong.")
        elif not acl.identity(user.id).can("core.login.site"):
            form.password.errors.append("This account may not log in.")
        else:
            login_user(user)
            session["account_version"] = user.version
            return redirect(safe_next_url(url_for("articles.front_page")), 303)
    accounts = [(name, does) for name, *_, does in (*ACCOUNTS, *MEMBERS)]
    return render_template("login.html", accounts=accounts, password=PASSWORD, form=form)


@blueprint.post("/logout")
@require_login
def log_out() -> ResponseReturnValue:
    logout_user()
    session.pop("token", None)
    return redirect(url_for("articles.front_page"), 303)
