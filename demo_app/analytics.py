"""Reports, goals and settings, by the role held on each site."""

from flask import Blueprint, render_template, url_for
from flask.typing import ResponseReturnValue
from wtforms import SelectField

from flask_assetacl import SYSTEM, sites

from .access import acl
from .forms import Form, line, saved
from .models import Goal, Site, db
from .settings import NameForm

blueprint = Blueprint("analytics", __name__, url_prefix="/analytics")


class GoalForm(Form):
    name = line("Name")
    path = SelectField("Reached on the page")


@blueprint.get("")
@sites.require_some_access("view")
def dashboard() -> str:
    found = db.session.scalars(db.select(Site).where(Site.id.in_(map(int, sites.ids("view")))))
    return render_template("dashboard.html", rows=[(site, sites.role(site.id)) for site in found])


@blueprint.get("/<int:site_id>")
@sites.require_access("view", "{site_id}")
def report(site_id: int) -> str:
    return render_template("report.html", tracked=db.get_or_404(Site, site_id))


@blueprint.route("/<int:site_id>/goals", methods=["GET", "POST"])
@sites.require_access("write", "{site_id}")
def goals(site_id: int) -> ResponseReturnValue:
    site = db.get_or_404(Site, site_id)
    form = GoalForm()
    form.path.choices = [page.path for page in site.pages]
    if not form.validate_on_submit():
        return form.page("goals.html", tracked=site)
    site.goals.append(Goal(name=form.name.data, path=form.path.data))
    return saved("Added the goal.", ".goals", site_id=site_id)


@blueprint.route("/<int:site_id>/goals/<int:id>/delete", methods=["GET", "POST"])
@sites.require_access("write", "{site_id}")
def delete_goal(site_id: int, id: int) -> ResponseReturnValue:
    # The guard vouches for the site, so the goal must be that site's.
    goal = db.first_or_404(db.select(Goal).filter_by(id=id, site_id=site_id))
    form = Form(obj=goal)
    if not form.validate_on_submit():
        return form.confirmation(goal.name, url_for(".goals", site_id=site_id))
    db.session.delete(goal)
    return saved("Deleted the goal.", ".goals", site_id=site_id)


@blueprint.route("/<int:site_id>/settings", methods=["GET", "POST"])
@sites.require_access("admin", "{site_id}")
def settings(site_id: int) -> ResponseReturnValue:
    site = db.get_or_404(Site, site_id)
    form = NameForm(obj=site)
    if not form.validate_on_submit():
        return form.page("site_settings.html", tracked=site)
    site.name = form.name.data
    with acl.edit(by=SYSTEM) as tx:
        tx.set_title(f"site.{site_id}", site.name)
    return saved("Saved the settings.", ".settings", site_id=site_id)
