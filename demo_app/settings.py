"""The back end for the site itself: components, statistics, template and configuration."""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from wtforms import RadioField, SelectField

from flask_assetacl import require_permission, require_super_user

from .access import require_back_end
from .forms import Form, line, saved
from .models import Article, Category, Component, SiteSettings, User, db

blueprint = Blueprint("settings", __name__, url_prefix="/admin")
require_back_end.protect(blueprint)


class OptionsForm(Form):
    page_size = SelectField("Articles per page", choices=["3", "10", "25"], coerce=int)


class TemplateForm(Form):
    template = RadioField(choices={"plain": "Plain", "gazette": "Gazette"})


class NameForm(Form):
    name = line("The site's name")


@blueprint.get("/components")
@require_permission("core.manage", "com_installer")
def components() -> str:
    found = db.session.scalars(db.select(Component).order_by(Component.title))
    return render_template("components.html", components=found)


@blueprint.post("/components/<name>/switch")
@require_permission("core.manage", "com_installer")
def switch_component(name: str) -> ResponseReturnValue:
    component = db.get_or_404(Component, name)
    Form(obj=component).validate_or_abort()
    component.enabled = request.form["enabled"] == "yes"
    return saved(f"{component.title} is {'on' if component.enabled else 'off'}.", ".components")


@blueprint.route("/components/<name>/options", methods=["GET", "POST"])
@require_permission("core.admin", "{name}")
def set_options(name: str) -> ResponseReturnValue:
    component = db.get_or_404(Component, name)
    form = OptionsForm(obj=component)
    if not form.validate_on_submit():
        return form.page(title=f"Options of {component.title}", back=url_for(".components"))
    component.page_size = form.page_size.data
    return saved(f"Saved the options of {component.title}.", ".components")


@blueprint.get("/statistics")
@require_permission("core.manage", "com_statistics")
def statistics() -> str:
    queries = {
        "Accounts": db.select(User),
        "Categories": db.select(Category),
        "Published articles": db.select(Article).where(Article.published),
        "Articles awaiting review": db.select(Article).where(~Article.published),
    }
    counts = {label: db.paginate(query, page=1).total for label, query in queries.items()}
    return render_template("statistics.html", counts=counts)


@blueprint.route("/template", methods=["GET", "POST"])
@require_super_user
def template() -> ResponseReturnValue:
    form = TemplateForm(obj=(settings := SiteSettings.load()))
    if not form.validate_on_submit():
        return form.page(title="Template")
    settings.template = form.template.data
    return saved("Changed the template.", ".template")


@blueprint.route("/configuration", methods=["GET", "POST"])
@require_super_user
def configuration() -> ResponseReturnValue:
    form = NameForm(obj=(settings := SiteSettings.load()))
    if not form.validate_on_submit():
        return form.page(title="Global configuration")
    settings.name = form.name.data
    return saved("Saved the configuration.", ".configuration")
