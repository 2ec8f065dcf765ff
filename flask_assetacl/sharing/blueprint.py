"""The two pages' addresses, and the template functions that link to and include them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flask import Blueprint
from flask.blueprints import BlueprintSetupState
from flask.typing import ResponseReturnValue

from ..core.model.errors import UsageError, brief
from ..pages.blueprints import new_blueprint
from ..pages.titles import ROW_TITLE
from .directory import EXTENSION, Directory, FindTeams, FindUsers, UserName
from .members import MembersPanel
from .panel import Panel
from .share import SharePanel
from .views import view


def create_blueprint(
    *,
    title: Callable[[Any], str] | None = None,
    find_users: FindUsers | None = None,
    user_name: UserName | None = None,
    find_teams: FindTeams | None = None,
    url: Callable[[Any], str | None] | None = None,
) -> Blueprint:
    """Return the Share page and the team page, by default mounted at /sharing.

    Each callback is given the object that the page is about. `title(obj)` names any declared
    object. `find_users(obj, text)` gives the (id, name) pairs that may be added to it,
    `find_teams(obj, text)` the teams, and `user_name(obj, id)` one name, or None to withhold it.
    `url(obj)` is the address of the object's own page.
    """
    for callback in (title, find_users, user_name, find_teams, url):
        if callback is not None and not callable(callback):
            raise TypeError(f"create_blueprint takes functions, not {brief(callback)}.")
    if (find_users is None) != (user_name is None):
        raise UsageError("Give create_blueprint both find_users and user_name, or neither.")
    blueprint = new_blueprint(EXTENSION, __name__, "/sharing")

    @blueprint.record
    def remember(state: BlueprintSetupState) -> None:
        if EXTENSION in state.app.extensions:
            raise UsageError("This app has the sharing pages already. One set serves all classes.")
        name = f"{state.name_prefix}.{state.name}".lstrip(".")
        state.app.extensions[EXTENSION] = Directory(name, find_users, user_name, find_teams, url)
        state.app.extensions[ROW_TITLE] = title

    # Names go in the query, since a slash or a dot in one would not survive in a path.
    for panel in (SharePanel, MembersPanel):
        blueprint.add_url_rule(f"/{panel.kind}", panel.kind, _view(panel), methods=["GET", "POST"])
        blueprint.add_app_template_global(panel.link, f"{panel.kind}_link")
        blueprint.add_app_template_global(panel.included, f"{panel.kind}_panel")
    return blueprint


def _view(panel: type[Panel]) -> Callable[[], ResponseReturnValue]:
    return lambda: view(panel)
