"""What the person using the pages gets to see. Only a super user sees super users."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from flask import abort, current_app, request

from ..core.checking.identity import checker_of
from ..core.checking.locations import ExactName, Location
from ..core.checking.lookup import Selection
from ..core.checking.principal import Principal
from ..core.model import names, trees
from ..core.model.errors import PolicyError, brief
from ..core.model.names import ADMIN, USER_PREFIX
from ..core.model.records import BARE, NOBODY
from ..web.current import request_identity
from .directory import DIRECTORY, Directory


class Branch(NamedTuple):
    name: str
    depth: int


class Viewer:
    def __init__(self) -> None:
        self.identity = request_identity()
        self.checker = checker_of(self.identity)
        self.index = self.checker.index
        self.model = self.index.model
        self.directory: Directory = getattr(
            current_app.blueprints[str(request.blueprint)], DIRECTORY
        )

    @cached_property
    def groups(self) -> list[Branch]:
        """The groups in tree order."""
        children = trees.children_of(self.model.groups.items())
        tree = map(Branch._make, trees.outline(self.index.root_group, children))
        return [branch for branch in tree if self.sees_group(branch.name)]

    def sees_group(self, name: str) -> bool:
        return name in self.model.groups and self._sees(Principal.of_group(self.index, name))

    def group_or_404(self, name: str) -> str:
        return name if self.sees_group(name) else abort(404)

    def users(self, ids: Iterable[str]) -> dict[str, Principal]:
        """Look users up together, leaving out the hidden ones."""
        ids = list(dict.fromkeys(ids))
        index, stored = self.checker.source._read(Selection("user", ids))
        outside = self.checker.declarations.known_outside_groups
        found = (
            Principal(index, id, stored.get(id, NOBODY), outside(index.model, id)) for id in ids
        )
        return {str(who.user_id): who for who in found if self._sees(who)}

    def user_or_404(self, id: str) -> Principal:
        """A user whom the app has deleted stays reachable while something stored names them."""
        who = self.users([id]).get(id) if id else None
        if who is None or (who.user == NOBODY and not self.directory.knows(id)):
            abort(404)
        return who

    def find_user(self, text: str) -> Principal:
        """Find the one user that someone typed. A hidden one is like one who does not exist."""
        found = list(self.users(self.directory.ids_for(text.strip())).values())
        if len(found) > 1:
            raise PolicyError(f'Several users are called {brief(text)}. Write "user:" and an id.')
        if not found:
            raise PolicyError(f"There is no user {brief(text)}.")
        return found[0]

    def name_of(self, subject: str) -> str:
        """Return the name that people know a group or a "user:<id>" by."""
        if not subject.startswith(USER_PREFIX):
            return subject
        return self.directory.name_of(subject.removeprefix(USER_PREFIX)) or subject

    def title_of(self, asset: str) -> str:
        return self.model.assets.get(asset, BARE).title or asset

    def administered(self, name: str) -> Location:
        """Place an asset, or refuse. Whether it exists is only told to who may administer it."""
        if not names.is_storable(name):
            abort(404)
        place = self.checker.locate(ExactName(name))
        self.identity.check(ADMIN, place)
        return place._replace(name=str(place.name)) if place.anchor is not None else abort(404)

    def _sees(self, who: Principal) -> bool:
        return self.identity.is_super_user or not who.is_super_user
