"""Sample data, and the policy that goes with it."""

from werkzeug.security import generate_password_hash

from flask_assetacl import SYSTEM, Edit, sites
from flask_assetacl.joomla import default_policy

from .access import acl
from .models import Article, Category, Component, Goal, Page, Site, SiteSettings, User, db
from .upgrade import upgrade_tables
from .workspace.models import Org
from .workspace.seed import add_workspace, declare_roles

PASSWORD = "demo"

# Name, group, and what to try. Ids count up from 1, here and below.
ACCOUNTS = [
    ("registered", "Registered", "reads members' articles"),
    ("author", "Author", "submits articles, and edits their own"),
    ("editor", "Editor", "edits any article"),
    ("publisher", "Publisher", "also publishes and unpublishes"),
    ("manager", "Manager", "also manages categories and the front page"),
    ("administrator", "Administrator", "also manages users, components and permissions"),
    ("superuser", "Super Users", "does everything"),
    ("site-viewer", "Registered", "reads the reports of the shop"),
    ("site-writer", "Registered", "also manages its goals"),
    ("site-admin", "Registered", "also changes its settings and gives roles on it"),
]

# Title, parent and view level.
CATEGORIES = [
    ("News", None, None),
    ("Announcements", 1, None),
    ("Members", None, 2),
    ("Guides", 3, None),
]

# Title, category, author and view level; and the text.
ARTICLES = {
    ("Who can edit this?", 1, 2, 1): "Its author can, and so can every editor. "
    "Others get no Edit link, and a 403 if they type its address.",
    ("Only managers announce", 2, 5, 1): "Authors may create articles everywhere, but this "
    "category denies it to them, and so to editors and publishers. As administrator, open Access "
    "and then Why? to see that rule.",
    ("For members", 1, 3, 2): "This article has the view level Registered, in a public category.",
    ("A guide behind a closed door", 4, 3, 1): "This article is public itself, "
    "but a category above it is for members.",
    ("Notes for staff", 1, 3, 3): "This article has the view level Special, for authors and up.",
    ("Waiting for review", 1, 2, 1): "Editors can read this, and a publisher can publish it. "
    "Until then, the only other person who sees it is its author.",
    ("Welcome to the demo", 1, 3, 1): "You see the articles and links that your account may open. "
    "Log in with different accounts, and watch the menu and this page change.",
}
UNPUBLISHED = 6

COMPONENTS = {"com_archive": "Archive", "com_search": "Search"}

SITES = {
    "Shop": {"/": 5120, "/products": 3074, "/cart": 812, "/thanks": 236},
    "Blog": {"/": 1893, "/posts": 1422, "/subscribed": 57},
    "Help desk": {"/": 640, "/tickets": 311},
}

# Title, and where the pages offer the action.
CONTENT = ["root", "com_content", "com_content.*"]
ACTIONS = {
    "core.admin": ("Full control", []),
    "core.manage": ("Manage", ["root", "com_*", "team.*"]),
    "content.read": ("Read", ["com_content.*"]),
    "content.limit": ("Choose who reads", ["com_content.article.*"]),
    "core.create": ("Create", CONTENT),
    "core.delete": ("Delete", CONTENT),
    "core.edit": ("Edit", CONTENT),
    "core.edit.own": ("Edit own", CONTENT),
    "core.edit.state": ("Publish", CONTENT),
    "core.login.site": ("Log in", ["root"]),
    "core.login.admin": ("Enter the back end", ["root"]),
}


def seed() -> None:
    """Add what the database lacks, in one transaction. That of release 1.0 has no workspace."""
    upgrade_tables()
    acl.store.upgrade()
    with acl.acting_as(SYSTEM):
        if db.session.get(SiteSettings, 1) is None:
            acl.store.replace(default_policy(), by=SYSTEM, within=db.session)
            with acl.edit(by=SYSTEM) as tx:
                add_accounts(tx)
                add_categories(tx)
                add_back_end(tx)
                add_sites(tx)
            add_articles()
        with acl.edit(by=SYSTEM) as tx:
            for action, (title, on) in ACTIONS.items():
                implies = ["content.limit"] if action == "core.edit" else []
                tx.declare_action(action, title=title, on=on, implies=implies)
            declare_roles(tx)
            if db.session.get(Org, 1) is None:
                add_workspace(tx, PASSWORD)
        db.session.commit()


def add_accounts(tx: Edit) -> None:
    for id, (name, group, _) in enumerate(ACCOUNTS, 1):
        db.session.add(User(id=id, name=name, password_hash=generate_password_hash(PASSWORD)))
        tx.add_member(id, group)


def add_categories(tx: Edit) -> None:
    for id, (title, parent_id, level) in enumerate(CATEGORIES, 1):
        category = Category(id=id, title=title, parent_id=parent_id)
        db.session.add(category)
        if level is not None:
            tx.set_level(category, level)
    tx.deny("Author", "core.create", "com_content.category.2")


def add_articles() -> None:
    for id, ((title, category, author, level), text) in enumerate(ARTICLES.items(), 1):
        article = Article(id=id, title=title, text=text, category_id=category, created_by=author)
        article.access = level
        article.published = article.featured = id != UNPUBLISHED
        db.session.add(article)


def add_back_end(tx: Edit) -> None:
    db.session.add(SiteSettings(id=1, name="The Demo Post", template="plain"))
    for name, title in COMPONENTS.items():
        db.session.add(Component(name=name, title=title))
        tx.add_asset(name, title=title)
        tx.allow("Administrator", "core.admin", name)
    tx.add_asset("com_installer", title="Components")
    tx.add_asset("com_statistics", title="Statistics")
    for name, title in (
        ("root", "Everything"),
        ("com_content", "Articles"),
        ("com_users", "Users"),
    ):
        tx.set_title(name, title)
    # Joomla's defaults for features that this site does not have.
    tx.inherit("Super Users", "core.login.api")
    tx.inherit("Manager", "core.login.offline")
    for group in ("Manager", "Publisher"):
        tx.inherit(group, "core.execute.transition", "com_content")


def add_sites(tx: Edit) -> None:
    for id, (name, visits) in enumerate(SITES.items(), 1):
        pages = [Page(path=path, visits=count) for path, count in visits.items()]
        goals = [Goal(name="Reached the last step", path=pages[-1].path)]
        db.session.add(Site(id=id, name=name, pages=pages, goals=goals))
        sites.add(tx, id, title=name)
    for user_id, role in ((8, "view"), (9, "write"), (10, "admin")):
        sites.set_role(tx, user_id, role, 1)
