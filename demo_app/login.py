"""Logging in and out."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, login_user, logout_user
from werkzeug.security import check_password_hash

from flask_assetacl import public, require_login, safe_next_url

from .access import acl
from .models import User, db
from .seed import ACCOUNTS, PASSWORD
from .workspace.seed import MEMBERS

blueprint = Blueprint("login", __name__)

manager = LoginManager()
manager.login_view = "login.log_in"
manager.user_loader(lambda id: db.session.get(User, id))


@blueprint.route("/login", methods=["GET", "POST"])
@public
def log_in() -> ResponseReturnValue:
    error = None
    if request.method == "POST":
        user = db.session.scalar(db.select(User).filter_by(name=request.form["name"]))
        if user is None or not check_password_hash(user.password_hash, request.form["password"]):
            error = "The name or the password is wrong."
        elif not acl.identity(user.id).can("core.login.site"):
            error = "This account may not log in."
        else:
            login_user(user)
            return redirect(safe_next_url(url_for("articles.front_page")), 303)
    accounts = [(name, does) for name, *_, does in (*ACCOUNTS, *MEMBERS)]
    return render_template("login.html", accounts=accounts, password=PASSWORD, error=error)


@blueprint.post("/logout")
@require_login
def log_out() -> ResponseReturnValue:
    logout_user()
    return redirect(url_for("articles.front_page"), 303)
