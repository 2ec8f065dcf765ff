"""What people call assets, actions, levels, users and teams, in place of their internal names."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress

from flask import current_app

from ..core.checking.checker import Checker
from ..core.checking.locations import ExactName, Location
from ..core.checking.principal import Principal
from ..core.drafts.draft import Result
from ..core.model.errors import UsageError
from ..core.model.names import USER_PREFIX
from ..core.model.records import BARE, Team
from ..core.model.trust import trusted
from ..core.model.verdict import Rule
from ..sites.vocabulary import PREFIX
from .language import in_apps_words, later, t

# Where an app keeps the `title` callback that it gave the sharing pages.
ROW_TITLE = "assetacl_row_title"

SITE_ROLES = {"view": later("View"), "write": later("Write"), "admin": later("Admin")}

_OUR_TITLES = {PREFIX + role: title for role, title in SITE_ROLES.items()}
_COMMON_ATTRIBUTES = (later("owner"), later("author"))


class Titles:
    """This names everything. The pages' subclasses withhold what their reader may not know."""

    def __init__(
        self, checker: Checker, user_name: Callable[[str], str | None] | None = None
    ) -> None:
        self.checker = checker
        self.index = checker.index
        self.model = checker.index.model
        self._user_name = user_name
        self._places: dict[str, Location | None] = {}

    def implies(self, action: str, other: str) -> bool:
        return self.index.implications.implies(action, other)

    def sees(self, person: Principal) -> bool:
        """Only a super user is shown super users."""
        return self.checker.person.is_super_user or not person.is_super_user

    def sees_group(self, name: str) -> bool:
        return name in self.model.groups and self.sees(Principal.of_group(self.index, name))

    def of_team(self, team: Team) -> Principal:
        """Stand for someone who is in this team alone."""
        records = self.checker.source._look_up(None, [team.name])[1]
        return self.checker.principal(self.index, "", records, [team])

    def after(self, edit: Result, person: Principal) -> Principal:
        records = {**person.records, **edit.users}
        return self.checker.principal(edit.index, person.user_id, records, person.more)

    def is_stored(self, rule: Rule) -> bool:
        """The others come from the app's own rules, and no page can change them."""
        if rule.attribute or rule.via or rule.condition or rule.effect == "forbid":
            return False
        of_groups = self.model.assets.get(rule.asset, BARE).rules
        is_personal = rule.team is not None or rule.subject.startswith(USER_PREFIX)
        return is_personal or (rule.subject, rule.action) in of_groups

    def offered_rows(self, text: str = "") -> Iterable[Location]:
        """Yield the rows that the app itself offers to this page."""
        return ()

    def place_of(self, name: str) -> Location | None:
        if name not in self._places:
            self._places[name] = place_of(self.checker, name)
        return self._places[name]

    def name_of(self, subject: str | Team) -> str:
        """Return the name that people know a group, a team or a "user:<id>" by."""
        if isinstance(subject, Team):
            return self.team_title(subject.name)
        if self._user_name is None or not subject.startswith(USER_PREFIX):
            return subject
        return self._user_name(subject.removeprefix(USER_PREFIX)) or subject

    def holder_of(self, rule: Rule) -> str:
        if rule.team is not None:
            return t("the team %(name)s", name=self.team_title(rule.team))
        return self.name_of(rule.subject)

    def title_of(self, asset: str) -> str:
        place = self.place_of(asset) if current_app.extensions.get(ROW_TITLE) else None
        if place is not None and place.row is not None and self.may_name(place):
            title = self.row_title(place.row)
        else:
            title = None
        return title or self.model.assets.get(asset, BARE).title or asset

    def may_name(self, place: Location) -> bool:
        return True

    def row_title(self, row: object) -> str | None:
        title = current_app.extensions.get(ROW_TITLE)
        # `lambda row: row.title` also meets rows that have none, such as a membership.
        with trusted(), suppress(AttributeError):
            return None if title is None else str(title(row) or "")
        return None

    def team_title(self, name: str) -> str:
        return self.title_of(name)

    def action_title(self, action: str) -> str:
        declared = self.model.actions.get(action)
        if declared is None or not declared.title:
            return action
        is_ours = declared.title == _OUR_TITLES.get(action)
        return t(declared.title) if is_ours else in_apps_words(declared.title)

    def attribute_title(self, attribute: str) -> str:
        words = attribute.removesuffix("_id").replace("_", " ")
        return t(words) if words in _COMMON_ATTRIBUTES else in_apps_words(words)

    def level_title(self, id: int | None) -> str:
        return self.model.levels[id].name if id in self.model.levels else t("unknown level")


def place_of(checker: Checker, name: str) -> Location | None:
    try:
        place = checker.locate(ExactName(name))
    except UsageError:
        # Its class has no load=, so there is no telling where the object is.
        return None
    return None if place.anchor is None else place._replace(name=str(place.name))
