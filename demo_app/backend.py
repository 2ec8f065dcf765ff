"""The back end for content: categories and the front page."""

from flask import Blueprint, flash, redirect, url_for
from flask.typing import ResponseReturnValue
from wtforms import SelectField, SelectMultipleField
from wtforms.widgets import CheckboxInput

from flask_assetacl import SYSTEM, require_permission
from flask_assetacl.sql import allowed

from .access import acl, require_back_end
from .forms import Form, TitleForm, saved
from .models import Article, Category, db

blueprint = Blueprint("backend", __name__, url_prefix="/admin")
require_back_end.protect(blueprint)
require_permission("core.manage", "com_content").protect(blueprint)


class CategoryForm(TitleForm):
    parent = SelectField("Below")


class FrontPageForm(Form):
    featured = SelectMultipleField(coerce=int, option_widget=CheckboxInput())


@blueprint.route("/categories", methods=["GET", "POST"])
def categories() -> ResponseReturnValue:
    existing = {str(category.id): category for category in Category.in_order()}
    form = CategoryForm()
    form.parent.choices = {"": "Nothing"} | {id: each.path for id, each in existing.items()}
    if not form.validate_on_submit():
        return form.page("categories.html", categories=existing.values())
    db.session.add(Category(title=form.title.data, parent=existing.get(form.parent.data)))
    return saved(f"Added {form.title.data}.", ".categories")


@blueprint.route("/categories/<int:id>", methods=["GET", "POST"])
@require_permission("core.edit", "com_content.category.{id}")
def rename_category(id: int) -> ResponseReturnValue:
    category = acl.get_or_404(Category, id)
    form = TitleForm(obj=category)
    if not form.validate_on_submit():
        return form.page(title=f"Rename {category.path}", back=url_for(".categories"))
    category.title = form.title.data
    return saved(f"Renamed to {category.title}.", ".categories")


@blueprint.route("/categories/<int:id>/delete", methods=["GET", "POST"])
@require_permission("core.delete", "com_content.category.{id}")
def delete_category(id: int) -> ResponseReturnValue:
    category = acl.get_or_404(Category, id)
    contents = {"articles": Article.category_id, "subcategories": Category.parent_id}
    with acl.acting_as(SYSTEM):  # What is hidden from this person counts too.
        for name, column in contents.items():
            if db.session.scalar(db.select(column).where(column == id).limit(1)):
                flash(f"{category.title} still has {name}.")
                return redirect(url_for(".categories"), 303)
    form = Form(obj=category)
    if not form.validate_on_submit():
        return form.confirmation(category.path, url_for(".categories"), "Its permissions go too.")
    db.session.delete(category)
    return saved(f"Deleted {category.title}.", ".categories")


@blueprint.route("/front-page", methods=["GET", "POST"])
def front_page() -> ResponseReturnValue:
    query = db.select(Article).where(Article.published, allowed(Article, "core.edit.state"))
    articles = db.session.scalars(query.order_by(Article.id.desc())).all()
    featured = [article.id for article in articles if article.featured]
    # This form has no one row, so its version is the choice that it started from.
    form = FrontPageForm(featured=featured, version=str(featured))
    form.featured.choices = {article.id: article.title for article in articles}
    if not form.validate_on_submit():
        return form.page(title="Choose the front page")
    for article in articles:
        article.featured = article.id in form.featured.data
    return saved("Saved the front page.", ".front_page")
