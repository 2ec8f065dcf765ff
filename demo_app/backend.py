"""The back end for content: categories and the front page."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from flask_assetacl import current_identity, require_permission
from flask_assetacl.sql import allowed

from .access import acl, require_back_end
from .articles import readable_articles
from .forms import choice, line, saved
from .models import Article, Category, db

blueprint = Blueprint("backend", __name__, url_prefix="/admin")
require_back_end.protect(blueprint)
require_permission("core.manage", "com_content").protect(blueprint)


def search(text: str) -> list[Category]:
    return [each for each in Category.in_order() if text.casefold() in each.title.casefold()]


@blueprint.route("/categories", methods=["GET", "POST"])
def categories() -> ResponseReturnValue:
    existing = Category.in_order()
    if request.method != "POST":
        return render_template("categories.html", categories=existing)
    parent = choice("parent", {"": None} | {str(category.id): category for category in existing})
    current_identity.check("core.create", parent or "com_content")
    category = Category(title=line("title"), parent=parent)
    db.session.add(category)
    return saved(f"Added {category.title}.", ".categories")


@blueprint.post("/categories/<int:id>")
@require_permission("core.edit", "com_content.category.{id}")
def rename_category(id: int) -> ResponseReturnValue:
    category = acl.get_or_404(Category, id)
    category.title = line("title")
    return saved(f"Renamed to {category.title}.", ".categories")


@blueprint.post("/categories/<int:id>/delete")
@require_permission("core.delete", "com_content.category.{id}")
def delete_category(id: int) -> ResponseReturnValue:
    category = acl.get_or_404(Category, id)
    for contents, column in (
        ("articles", Article.category_id),
        ("subcategories", Category.parent_id),
    ):
        if db.session.scalar(db.select(column).where(column == id).limit(1)):
            flash(f"{category.title} still has {contents}.")
            return redirect(url_for(".categories"), 303)
    # Or the next category with this id would come under its rules.
    acl.forget(category, by=current_identity, within=db.session)
    db.session.delete(category)
    return saved(f"Deleted {category.title}.", ".categories")


@blueprint.route("/front-page", methods=["GET", "POST"])
def front_page() -> ResponseReturnValue:
    query = readable_articles().where(Article.published, allowed(Article, "core.edit.state"))
    articles = db.session.scalars(query).all()
    if request.method != "POST":
        return render_template("featured.html", articles=articles)
    for article in articles:
        article.featured = str(article.id) in request.form.getlist("featured")
    return saved("Saved the front page.", ".front_page")
