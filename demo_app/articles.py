"""Reading and writing articles."""

from typing import Any

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue
from flask_login import current_user

from flask_assetacl import (
    current_identity,
    public,
    require_login,
    require_permission,
    require_viewable,
)
from flask_assetacl.sql import viewable

from .access import acl
from .forms import choice, line, saved
from .models import Article, Category, Component, db

LEVELS = {1: "Everyone", 2: "Members", 3: "Staff"}

blueprint = Blueprint("articles", __name__)


def readable_articles() -> Any:
    """Filtered in SQL, so that pages come out full."""
    return db.select(Article).where(viewable(Article)).order_by(Article.id.desc())


def is_enabled(component: str) -> bool:
    return db.session.get_one(Component, component).enabled


def paged_list(name: str, query: Any) -> str:
    component = db.session.get_one(Component, name)
    if not component.enabled:
        abort(404)
    page = db.paginate(query, per_page=component.page_size)
    return render_template("articles.html", component=component, page=page)


@blueprint.get("/")
@public
def front_page() -> str:
    query = readable_articles().where(Article.featured, Article.published)
    return render_template("front_page.html", articles=db.session.scalars(query).all())


@blueprint.get("/articles")
@public
def archive() -> str:
    return paged_list("com_archive", readable_articles())


@blueprint.get("/search")
@require_login
def search() -> str:
    matches = (Article.title + " " + Article.text).icontains(
        request.args.get("q", ""), autoescape=True
    )
    return paged_list("com_search", readable_articles().where(matches))


@blueprint.get("/articles/<int:id>")
@require_viewable("com_content.article.{id}")
def read(id: int) -> str:
    return render_template("article.html", article=acl.get_or_404(Article, id))


@blueprint.route("/articles/new", methods=["GET", "POST"])
@require_permission("core.create", "com_content")
def submit() -> ResponseReturnValue:
    article = Article(created_by=current_user.id)
    if request.method != "POST":
        return form_for(article)
    fill(article)
    db.session.add(article)
    db.session.flush()
    message = "Thank you. Your article will be reviewed before it appears."
    if current_identity.can_view(article):
        return saved(message, ".read", id=article.id)
    return saved(message, ".front_page")


@blueprint.route("/articles/<int:id>/edit", methods=["GET", "POST"])
@require_viewable("com_content.article.{id}")
@require_permission("core.edit", "com_content.article.{id}", or_own=True)
def edit(id: int) -> ResponseReturnValue:
    article = acl.get_or_404(Article, id)
    if request.method != "POST":
        return form_for(article)
    fill(article)
    return saved("Saved.", ".read", id=id)


@blueprint.post("/articles/<int:id>/state")
@require_viewable("com_content.article.{id}")
@require_permission("core.edit.state", "com_content.article.{id}")
def set_state(id: int) -> ResponseReturnValue:
    article = acl.get_or_404(Article, id)
    article.published = choice("published", {"yes": True, "no": False})
    return saved("Published." if article.published else "Unpublished.", ".read", id=id)


def categories_for(article: Article) -> dict[str, Category]:
    return {
        str(category.id): category
        for category in Category.in_order()
        if current_identity.can_view(category)
        and (category.id == article.category_id or current_identity.can("core.create", category))
    }


def form_for(article: Article) -> str:
    categories = categories_for(article).values()
    return render_template(
        "article_form.html", article=article, categories=categories, levels=LEVELS
    )


def fill(article: Article) -> None:
    """Copy the named fields only. The published state has a route and a guard of its own."""
    article.category_id = choice("category", categories_for(article)).id
    article.access = choice("access", {str(id): id for id in LEVELS})
    article.title, article.text = line("title"), request.form["text"]
    current_identity.check_view_level(article.access)
