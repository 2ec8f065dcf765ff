"""What the person using the pages gets to see. Only a super user sees super users."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from flask import abort, current_app, request

from ..core.checking.identity import checker_of
from ..core.checking.locating import ExactName
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model import names, trees
from ..core.model.errors import brief
from ..core.model.names import ADMIN, USER_PREFIX
from ..core.model.records import NOBODY
from ..pages.language import t
from ..pages.refusals import Mistake
from ..pages.titles import Titles
from ..web.current import request_identity
from .directory import DIRECTORY, Directory


class Branch(NamedTuple):
    name: str
    depth: int


class Viewer(Titles):
    def __init__(self) -> None:
        self.identity = request_identity()
        self.directory: Directory = getattr(
            current_app.blueprints[str(request.blueprint)], DIRECTORY
        )
        super().__init__(checker_of(self.identity), self.directory.name_of)

    @cached_property
    def groups(self) -> list[Branch]:
        """The groups in tree order."""
        children = trees.children_of(self.model.groups.items())
        tree = map(Branch._make, trees.outline(self.index.root_group, children))
        return [branch for branch in tree if self.sees_group(branch.name)]

    def sees_group(self, name: str) -> bool:
        return name in self.model.groups and self._sees(Principal.of_group(self.index, name))

    def groups_of_level(self, id: int | None) -> list[str]:
        groups = self.model.levels[id].groups if id in self.model.levels else ()
        return sorted(filter(self.sees_group, groups))

    def group_or_404(self, name: str) -> str:
        return name if self.sees_group(name) else abort(404)

    def users(self, ids: Iterable[object]) -> dict[str, Principal]:
        """Look users up together, leaving out the hidden ones."""
        found = self.checker.principals(id for id in ids if isinstance(id, str)).values()
        return {str(who.user_id): who for who in found if self._sees(who)}

    def user_or_404(self, id: str) -> Principal:
        """A user whom the app has deleted stays reachable while something stored names them."""
        who = self.users([id]).get(id) if id else None
        if who is None or (who.user == NOBODY and not self.directory.knows(id)):
            abort(404)
        return who

    def find_user(self, text: str, *, or_deleted: bool = False) -> Principal:
        """Find the one user that someone typed. A hidden one is like one who does not exist."""
        found = list(self.users(self.directory.ids_for(text.strip())).values())
        if or_deleted and not found and text.startswith(USER_PREFIX) and names.is_storable(text):
            named = self.users([text.removeprefix(USER_PREFIX)]).values()
            found = [who for who in named if who.user != NOBODY]
        if len(found) > 1:
            raise Mistake(
                t('Several users are called %(name)s. Write "user:" and an id.', name=brief(text))
            )
        if not found:
            raise Mistake(t("There is no user %(name)s.", name=brief(text)))
        return found[0]

    def administered(self, name: str) -> Location:
        """Place an asset, or refuse. Whether it exists is only told to who may administer it."""
        if not names.is_storable(name):
            abort(404)
        place = self.checker.locate(ExactName(name))
        self.identity.check(ADMIN, place)
        return place._replace(name=str(place.name)) if place.anchor is not None else abort(404)

    def _sees(self, who: Principal) -> bool:
        return self.identity.is_super_user or not who.is_super_user
