"""Reading and writing articles."""

from typing import Any

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue
from flask_login import current_user
from wtforms import SelectField, TextAreaField
from wtforms.validators import DataRequired

from flask_assetacl import (
    current_identity,
    public,
    require_login,
    require_permission,
    require_viewable,
)

from .access import acl
from .forms import Form, TitleForm, saved
from .models import Article, Category, Component, db

LEVELS = {1: "Everyone", 2: "Members", 3: "Staff"}

blueprint = Blueprint("articles", __name__)


def readable_articles() -> Any:
    """The session filters it in SQL, so that pages come out full."""
    return db.select(Article).order_by(Article.id.desc())


def is_enabled(component: str) -> bool:
    return db.session.get_one(Component, component).enabled


def paged_list(name: str, query: Any) -> str:
    component = db.session.get_one(Component, name)
    # The database takes no longer number.
    if not component.enabled or len(request.args.get("page", "")) > 9:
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


class ArticleForm(TitleForm):
    category_id = SelectField("Category", coerce=int, name="category")
    access = SelectField("Who may read it", coerce=int)
    text = TextAreaField("Text", [DataRequired()], render_kw={"rows": 8})

    def __init__(self, article: Article) -> None:
        super().__init__(obj=article)
        # The open categories come first, so that the default hides nothing meant for everyone.
        is_open = acl.identity().can_view
        self.category_id.choices = {
            each.id: each.path if is_open(each) else f"{each.path} (hidden from guests)"
            for each in sorted(Category.in_order(), key=is_open, reverse=True)
            if each.id == article.category_id or current_identity.can("core.create", each)
        }
        self.access.choices = {
            id: label for id, label in LEVELS.items() if current_identity.has_view_level(id)
        }

    def fill(self, article: Article) -> None:
        article.title, article.text = self.title.data, self.text.data
        article.category_id, article.access = self.category_id.data, self.access.data


@blueprint.route("/articles/new", methods=["GET", "POST"])
@require_permission("core.create", "com_content", or_below=True)
def submit() -> ResponseReturnValue:
    article = Article(created_by=current_user.id)
    form = ArticleForm(article)
    if not form.validate_on_submit():
        return form.page(title="Submit an article")
    form.fill(article)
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
    form = ArticleForm(article)
    if not form.validate_on_submit():
        return form.page(title="Edit an article")
    form.fill(article)
    return saved("Saved.", ".read", id=id)


@blueprint.post("/articles/<int:id>/state")
@require_viewable("com_content.article.{id}")
@require_permission("core.edit.state", "com_content.article.{id}")
def set_state(id: int) -> ResponseReturnValue:
    article = acl.get_or_404(Article, id)
    Form(obj=article).validate_or_abort()
    article.published = request.form["published"] == "yes"
    return saved("Published." if article.published else "Unpublished.", ".read", id=id)
