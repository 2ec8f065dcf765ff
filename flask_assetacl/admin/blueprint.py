"""The pages' addresses, and who may open each."""

from __future__ import annotations

from collections.abc import Callable

from flask import Blueprint, redirect, url_for
from flask.typing import ResponseReturnValue

from ..core.checking.identity import Identity
from ..core.model.errors import UsageError
from ..pages.blueprints import new_blueprint
from ..pages.language import later
from ..web.guards import StatusGuard
from ..web.routes import can_access
from . import assets, editor, groups, levels, log, rights, sites, users, why
from .directory import DIRECTORY, Directory, SearchObjects, SearchUsers, UserName

SECTIONS = {
    "assets": later("Permissions"),
    "why": later("Why?"),
    "users": later("Users"),
    "groups": later("Groups"),
    "levels": later("View levels"),
    "sites": later("Site roles"),
    "log": later("Log"),
}


def create_blueprint(
    *,
    search_users: SearchUsers | None = None,
    user_name: UserName | None = None,
    search_objects: SearchObjects | None = None,
) -> Blueprint:
    """Return the management pages, by default mounted at /access.

    `search_users(text, offset, limit)` gives (id, name) pairs in a stable order, and
    `user_name(id)` one name, or None if there is no such user. Without them, users go by id.
    `search_objects(text)` gives the app's objects to offer beside the stored assets.
    """
    if (search_users is None) != (user_name is None):
        raise UsageError("Give create_blueprint both search_users and user_name, or neither.")
    blueprint = new_blueprint("assetacl_admin", __name__, "/access")
    setattr(blueprint, DIRECTORY, Directory(search_users, user_name, search_objects))
    blueprint.context_processor(lambda: {"acl_sections": SECTIONS})

    def add(
        rule: str,
        view: Callable[..., ResponseReturnValue],
        right: Callable[[Identity], bool],
        *more_methods: str,
    ) -> None:
        guard = StatusGuard(
            right.__name__, right, f"someone who {right.__name__.replace('_', ' ')}"
        )
        blueprint.add_url_rule(rule, view_func=guard(view), methods=["GET", *more_methods])

    # Names go in the query, since a slash or a dot in one would not survive in a path.
    add("/", index, rights.manages_access)
    add("/assets", assets.assets, rights.administers_an_asset)
    add("/asset", assets.asset, rights.administers_an_asset, "POST")
    add("/rules", editor.rules, rights.administers_an_asset, "POST")
    add("/why", why.why, rights.administers_an_asset)
    add("/users", users.users, rights.manages_users)
    add("/user", users.user, rights.manages_users, "POST")
    add("/groups", groups.groups, rights.administers_groups, "POST")
    add("/group", groups.group, rights.administers_groups, "POST")
    add("/levels", levels.levels, rights.administers_groups, "POST")
    add("/levels/<int:id>", levels.level, rights.administers_groups, "POST")
    add("/sites", sites.sites, rights.administers_a_site)
    add("/sites/<site_id>", sites.site, rights.administers_a_site, "POST")
    add("/all-sites", sites.all_sites, rights.administers_all_sites, "POST")
    add("/log", log.log, rights.manages_access)
    return blueprint


def index() -> ResponseReturnValue:
    return redirect(url_for(next(f".{name}" for name in SECTIONS if can_access(f".{name}"))))
