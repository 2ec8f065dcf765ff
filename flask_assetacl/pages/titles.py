"""What people call assets, actions, levels and users, in place of their internal names."""

from __future__ import annotations

from collections.abc import Callable

from ..core.checking.checker import Checker
from ..core.model.names import USER_PREFIX
from ..core.model.records import BARE
from ..sites.vocabulary import PREFIX
from .language import in_apps_words, later, t

SITE_ROLES = {"view": later("View"), "write": later("Write"), "admin": later("Admin")}

_OUR_TITLES = {PREFIX + role: title for role, title in SITE_ROLES.items()}


class Titles:
    def __init__(
        self, checker: Checker, user_name: Callable[[str], str | None] | None = None
    ) -> None:
        self.checker = checker
        self.index = checker.index
        self.model = checker.index.model
        self._user_name = user_name

    def name_of(self, subject: str) -> str:
        """Return the name that people know a group or a "user:<id>" by."""
        if self._user_name is None or not subject.startswith(USER_PREFIX):
            return subject
        return self._user_name(subject.removeprefix(USER_PREFIX)) or subject

    def title_of(self, asset: str) -> str:
        return self.model.assets.get(asset, BARE).title or asset

    def action_title(self, action: str) -> str:
        declared = self.model.actions.get(action)
        if declared is None or not declared.title:
            return action
        is_ours = declared.title == _OUR_TITLES.get(action)
        return t(declared.title) if is_ours else in_apps_words(declared.title)

    def level_title(self, id: int | None) -> str:
        return self.model.levels[id].name if id in self.model.levels else t("unknown level")
