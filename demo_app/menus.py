"""The menus name no permission: each item shows when its route's guards would let you in."""

from flask_assetacl import Menu, MenuItem

from .articles import is_enabled

MAIN = Menu(
    [
        MenuItem("Home", "articles.front_page"),
        MenuItem("Archive", "articles.archive", when=lambda: is_enabled("com_archive")),
        MenuItem("Search", "articles.search", when=lambda: is_enabled("com_search")),
        MenuItem("Submit an article", "articles.submit"),
        MenuItem("Analytics", "analytics.dashboard"),
        MenuItem("Workspace", "workspace.home"),
        MenuItem("Access", "assetacl_admin.index"),
        MenuItem("Log in", "login.log_in", guests_only=True),
    ]
)

BACK_END = Menu(
    [
        MenuItem(
            "Content",
            children=[
                MenuItem("Categories", "backend.categories"),
                MenuItem("Front page", "backend.front_page"),
            ],
        ),
        MenuItem(
            "Site",
            children=[
                MenuItem("Accounts", "users.accounts"),
                MenuItem("Components", "settings.components"),
                MenuItem("Statistics", "settings.statistics"),
                MenuItem("Template", "settings.template"),
                MenuItem("Configuration", "settings.configuration"),
            ],
        ),
    ]
)
