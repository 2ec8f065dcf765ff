"""How the CMS's rows fit into the policy."""

from flask_assetacl import Allow, AssetACL, require_permission

from .models import Article, Category, Component, Goal, Page, Site, SiteSettings, Submission, User

acl = AssetACL()

acl.resource(
    Category,
    name="com_content.category.{id}",
    parent=["com_content.category.{parent_id}", "com_content"],
    container=True,
    # Everyone may read, so that view levels and drafts alone decide, as in Joomla.
    read="content.read",
    rules=[Allow("content.read", group="Public")],
)
acl.resource(
    Article,
    name="com_content.article.{id}",
    parent="com_content.category.{category_id}",
    owner="created_by",
    level="access",
    published="published",
    rules=[Allow("content.limit", user="created_by")],  # core.edit implies it too.
    delete="core.edit",  # A move takes this too.
    fields={
        "access": "content.limit",
        "published": "core.edit.state",
        "featured": "core.edit.state",
    },
)
# The guards of their routes look after these.
acl.unprotected(Component, Goal, Page, Site, SiteSettings, Submission, User)

require_back_end = require_permission("core.login.admin")
