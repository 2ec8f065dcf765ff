"""One object, and what the current user may be told about those who have access to it."""

from __future__ import annotations

from functools import cache, cached_property, partial

from flask import current_app

from ..core.checking import explanation
from ..core.checking.identity import checker_of
from ..core.checking.locations import Location
from ..core.model import names
from ..core.model.errors import UsageError
from ..core.model.names import ADMIN, USER_PREFIX
from ..core.model.records import Subject, Team
from ..pages.actions import actions_for, concerns
from ..pages.language import later, t
from ..pages.titles import Titles, place_of
from ..web.current import request_identity
from .directory import EXTENSION, Candidate, Directory

# An app's own users should not meet an internal name, even where the policy gives no title.
_CORE_TITLES = {
    ADMIN: later("Full control"),
    "core.manage": later("Manage"),
    "core.create": later("Create"),
    "core.edit": later("Edit"),
    "core.edit.own": later("Edit their own"),
    "core.delete": later("Delete"),
    "core.delete.own": later("Delete their own"),
}


def for_edit(subject: Subject) -> Subject:
    return subject if isinstance(subject, Team) else USER_PREFIX + subject


class Visit(Titles):
    def __init__(self, place: Location) -> None:
        self.identity = request_identity()
        super().__init__(checker_of(self.identity))
        self.directory: Directory = current_app.extensions[EXTENSION]
        self.place, self.name, self.row = place, str(place.name), place.row
        self.path = explanation.path_of(self.checker.person, place)
        self._names: dict[Subject, str | None] = {}
        self.concerns = cache(partial(concerns, self, place))

    @classmethod
    def to(cls, obj: object) -> Visit | None:
        """Take an object or its name. None unless it is saved, and this user may view it."""
        identity = request_identity()
        checker = checker_of(identity)
        if identity.is_guest:
            return None
        if isinstance(obj, str):
            place = place_of(checker, obj) if names.is_storable(obj) else None
        else:
            place = checker.locate(obj)
            if place.resource is not None and not checker.rows.adapter.can_load(place.resource):
                kind = place.resource.cls.__name__
                raise UsageError(f"To share it, give acl.resource({kind}, ...) a load= function.")
        if place is None or place.anchor is None or place.resource is None:
            return None
        is_saved = place.row is not None and place.resource.name_of(place.row) is not None
        return cls(place) if is_saved and identity.can_view(place) else None

    @property
    def title(self) -> str:
        return self.row_title(self.row) or self.name

    def holds(self, asset: str) -> bool:
        """Say whether an asset is this object, or inside it."""
        place = self.place_of(asset)
        return place is not None and self.name in explanation.path_of(self.checker.person, place)

    def title_of(self, asset: str) -> str:
        return self.known_title(asset) or t("something that holds this")

    def known_title(self, asset: str) -> str | None:
        """Owning a document does not tell someone what the folder around it is called."""
        if asset == self.name:
            return self.title
        place = self.place_of(asset)
        if place is None or place.row is None:
            stored = self.model.assets.get(asset)
            return stored.title if stored else None
        has_role = any(self.identity.can(action, place) for action in actions_for(self, place))
        return super().title_of(asset) if has_role and self.identity.can_view(place) else None

    def action_title(self, action: str) -> str:
        title = super().action_title(action)
        return t(_CORE_TITLES[action]) if title == action and action in _CORE_TITLES else title

    def name_of(self, subject: str | Team) -> str:
        if isinstance(subject, str) and subject.startswith(USER_PREFIX):
            return self.holder_name(subject.removeprefix(USER_PREFIX))
        return super().name_of(subject)

    def team_title(self, name: str) -> str:
        return self.holder_name(Team(name))

    def holder_name(self, subject: Subject) -> str:
        if (name := self.known_name(subject)) is not None:
            return name
        if isinstance(subject, Team):
            return t("Another team")
        return t("You") if subject == self.identity.user_id else t("Another user")

    def known_name(self, subject: Subject) -> str | None:
        """Return a name only if the app lets it stand beside this object."""
        if subject not in self._names:
            if isinstance(subject, Team):
                self._names[subject] = self._known_team(subject)
            else:
                self._names[subject] = self.directory.name_of(self.row, subject)
        return self._names[subject]

    def teams_called(self, text: str) -> list[Candidate]:
        rows = self.directory.teams(self.row, text)
        named = ((str(self.checker.locate(row).name), row) for row in rows)
        return [Candidate(Team(name), self.row_title(row) or name) for name, row in named]

    @cached_property
    def suggested_teams(self) -> list[Candidate]:
        return self.teams_called("")

    def _known_team(self, team: Team) -> str | None:
        for found in self.suggested_teams:
            if found.subject == team:
                return found.name
        title = super().title_of(team.name)
        return title if any(found.subject == team for found in self.teams_called(title)) else None
