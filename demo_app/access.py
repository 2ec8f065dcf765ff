"""How the app's objects fit into the policy."""

from flask_assetacl import AssetACL, require_permission

from .models import Article, Category, db

acl = AssetACL()

acl.resource(
    Category,
    name="com_content.category.{id}",
    parent=["com_content.category.{parent_id}", "com_content"],
    container=True,
    load=lambda id: db.session.get(Category, id),
)
acl.resource(
    Article,
    name="com_content.article.{id}",
    parent="com_content.category.{category_id}",
    owner="created_by",
    level="access",
    published="published",
    load=lambda id: db.session.get(Article, id),
)

require_back_end = require_permission("core.login.admin")
