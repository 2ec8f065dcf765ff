"""What the person using the pages gets to see. Only a super user sees super users."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from flask import abort, current_app, request

from ..core.checking.holders import rules_at
from ..core.checking.identity import checker_of
from ..core.checking.locations import ExactName, Location
from ..core.checking.principal import Principal
from ..core.model import names, trees
from ..core.model.errors import brief
from ..core.model.names import ADMIN, MANAGE, USER_PREFIX
from ..core.model.records import NOBODY, Subject, Team
from ..core.model.verdict import Rule
from ..pages.language import t
from ..pages.refusals import Mistake
from ..pages.titles import Titles
from ..web.current import request_identity
from .directory import DIRECTORY, Directory


class Branch(NamedTuple):
    name: str
    depth: int


class Viewer(Titles):
    """A `subject` here is a group's name, "user:<id>", or a team."""

    def __init__(self) -> None:
        self.identity = request_identity()
        self.directory: Directory = getattr(
            current_app.blueprints[str(request.blueprint)], DIRECTORY
        )
        super().__init__(checker_of(self.identity), self.directory.name_of)

    def may_name(self, place: Location) -> bool:
        """A row's title is the app's data, which may be another tenant's."""
        if place.name in self.checker.person.teams:
            return True
        is_team = place.resource is not None and place.resource.team
        rights = (ADMIN, MANAGE) if is_team else (ADMIN,)
        return self.identity.can_view(place) and any(self.identity.can(r, place) for r in rights)

    def knows_team(self, name: str) -> bool:
        place = self.place_of(name)
        return self.identity.is_super_user or (place is not None and self.may_name(place))

    def team_title(self, name: str) -> str:
        return self.title_of(name) if self.knows_team(name) else t("Another team")

    def exists(self, name: str) -> bool:
        place = self.place_of(name)
        return place is not None and (place.row is not None or self.model.in_tree(name))

    def administers(self, name: str) -> bool:
        place = self.place_of(name)
        return place is not None and self.identity.can(ADMIN, place)

    def may_open(self, rule: Rule) -> bool:
        """Say whether the editor has a page with this rule. One from the app's data has none."""
        is_shown = rule.subject.startswith(USER_PREFIX) or self.sees_group(rule.subject)
        return self.is_stored(rule) and is_shown and self.administers(rule.asset)

    def offered_rows(self, text: str = "") -> Iterator[Location]:
        return map(self.checker.locate, self.directory.objects(text))

    def holders_on(self, place: Location) -> dict[str | Team, Principal]:
        """Find the teams and users that a rule on this very asset or row names."""
        rules = [met.rule for met in rules_at(self.checker, place) if met.rule.asset == place.name]
        teams = sorted({Team(rule.team) for rule in rules if rule.team is not None})
        return dict([*((e, self.of_team(e)) for e in teams), *self.users_in(rules).items()])

    def users_in(self, rules: list[Rule]) -> dict[str, Principal]:
        """Look up the users that rules name, by subject."""
        named = (rule.subject for rule in rules if rule.team is None)
        ids = {each.removeprefix(USER_PREFIX) for each in named if each.startswith(USER_PREFIX)}
        return {USER_PREFIX + id: person for id, person in sorted(self.users(ids).items())}

    def team_or_404(self, name: str, place: Location) -> Principal:
        """Stand for someone who is in this team alone. It must have a rule on the asset."""
        return self.holders_on(place).get(Team(name)) or abort(404)

    @cached_property
    def groups(self) -> list[Branch]:
        """The groups in tree order."""
        children = trees.children_of(self.model.groups.items())
        tree = map(Branch._make, trees.outline(self.index.root_group, children))
        return [branch for branch in tree if self.sees_group(branch.name)]

    def sees_level(self, groups: Iterable[str]) -> bool:
        """Take a level's groups. One that only super groups hold is the super users' own."""
        known = [group for group in groups if group in self.model.groups]
        return not known or any(map(self.sees_group, known))

    def groups_of_level(self, id: int | None) -> list[str]:
        groups = self.model.levels[id].groups if id in self.model.levels else ()
        return sorted(filter(self.sees_group, groups))

    def group_or_404(self, name: str) -> str:
        return name if self.sees_group(name) else abort(404)

    def users(self, ids: Iterable[Subject]) -> dict[str, Principal]:
        """Look users up together, leaving out teams and the hidden ones."""
        found = self.checker.principals(id for id in ids if isinstance(id, str))
        return {id: person for id, person in found.items() if self.sees(person)}

    def user_or_404(self, id: str) -> Principal:
        """A user whom the app has deleted stays reachable while something stored names them."""
        person = self.users([id]).get(id) if id else None
        if person is None or (person.stored == NOBODY and not self.directory.knows(id)):
            abort(404)
        return person

    def find_user(self, text: str, *, or_deleted: bool = False) -> Principal:
        """Find the one user that someone typed. A hidden one is like one who does not exist."""
        found = list(self.users(self.directory.ids_for(text.strip())).values())
        if or_deleted and not found and text.startswith(USER_PREFIX) and names.is_storable(text):
            named = self.users([text.removeprefix(USER_PREFIX)]).values()
            found = [person for person in named if person.stored != NOBODY]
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
