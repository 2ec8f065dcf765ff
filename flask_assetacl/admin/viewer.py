"""What the person using the pages gets to see. Only a super user sees super users."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from flask import abort, current_app, request

from ..core.checking.decision import Standing
from ..core.checking.locations import ExactName, Place
from ..core.checking.source import Wanted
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
        self.index = self.identity._who.index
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
        return name in self.model.groups and self._sees(Standing.of_group(self.index, name))

    def group_or_404(self, name: str) -> str:
        return name if self.sees_group(name) else abort(404)

    def users(self, ids: Iterable[str]) -> dict[str, Standing]:
        """Look users up together, leaving out the hidden ones."""
        ids = list(dict.fromkeys(ids))
        index, stored = self.identity._source._read(Wanted("user", ids))
        outside = self.identity._hooks.known_outside_groups
        found = (
            Standing(index, id, stored.get(id, NOBODY), outside(index.model, id)) for id in ids
        )
        return {str(who.user_id): who for who in found if self._sees(who)}

    def user_or_404(self, id: str) -> Standing:
        """A user whom the app has deleted stays reachable while something stored names them."""
        who = self.users([id]).get(id) if id else None
        if who is None or (who.user == NOBODY and not self.directory.knows(id)):
            abort(404)
        return who

    def find_user(self, text: str) -> Standing:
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

    def administered(self, name: str) -> Place:
        """Place an asset, or refuse. Whether it exists is only told to who may administer it."""
        if not names.is_storable(name):
            abort(404)
        place = self.identity._place(ExactName(name))
        self.identity.check(ADMIN, place)
        return place._replace(name=str(place.name)) if place.anchor is not None else abort(404)

    def _sees(self, who: Standing) -> bool:
        return self.identity.is_super_user or not who.is_super_user
