"""What an `Identity` answers from. The rest of the package asks this, and apps never see it."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator

from ..model.errors import brief
from ..model.names import ROOT
from ..model.records import Subject, Team
from .declarations import Declarations
from .locating import ExactName, Rows, locate, resource_named
from .locations import Location
from .lookup import Lookup, Selection
from .masks import ADMIN_ALLOW
from .principal import Principal
from .trails import Trails


class Checker:
    __slots__ = (
        "declarations",
        "given_groups",
        "index",
        "resources",
        "rows",
        "source",
        "trails",
        "who",
    )

    def __init__(
        self,
        source: Lookup,
        declarations: Declarations,
        user_id: str | None,
        groups: tuple[str, ...] = (),
        rows: Rows | None = None,
        trails: Trails | None = None,
    ) -> None:
        more: list[Subject] = []
        if declarations.groups_loader is None:
            index, records = source._look_up(user_id)
        else:
            more = declarations.outside_groups(user_id)
            index, records = source._look_up(user_id, [t.name for t in more if isinstance(t, Team)])
            more = declarations.known(index.model, more)
        if groups:
            groups = tuple(map(index.model.group, groups))
            more += groups
        self.given_groups = groups
        self.who = Principal(index, user_id, records, more)
        self.index = index
        self.source = source
        self.declarations = declarations
        self.resources = declarations.resources
        self.rows = rows
        self.trails = trails

    def limited_to(self, actions: frozenset[str], under: str | None) -> Checker:
        limited = copy.copy(self)
        limited.who = self.who.limited_to(actions, under)
        return limited

    def principal_of(self, user_id: str) -> Principal:
        return Checker(self.source, self.declarations, user_id).who

    def principals(self, user_ids: Iterable[str]) -> dict[str, Principal]:
        """Read several users at once, for showing them. Their teams take a second read."""
        outside = {id: self.declarations.outside_groups(id) for id in user_ids}
        if not outside:
            return {}
        index, users = self.source._read(Selection("user", outside))
        teams = {Team(name) for user in users.values() for name in user.teams}
        teams.update(each for more in outside.values() for each in more if isinstance(each, Team))
        if teams:
            index, users = self.source._read(Selection("user", [*outside, *teams]))
        known = self.declarations.known
        return {id: Principal(index, id, users, known(index.model, outside[id])) for id in outside}

    def locate(self, asset: object) -> Location:
        return locate(self.who, self.resources, asset, self.rows)

    def allowed_assets(self, action: str, under: str | None) -> Iterator[str]:
        """Search down from this person's allow rules, so the cost follows their grants."""
        if under is not None and not isinstance(under, str):
            raise TypeError(f"under= is the name of an asset, not {brief(under)}.")
        who, index = self.who, self.who.index
        _, allows, denies, *_ = who.masks[action]
        allows |= ADMIN_ALLOW
        top = ROOT if under is None else under
        held = who.held(top)
        if held is None:
            return
        if who.is_above_rules or held & allows:
            starts = [top]
        else:
            ruled = filter(index.model.in_tree, who.assets_carrying(allows))
            starts = [name for name in ruled if top in index.model.ancestry(name)]
        seen: set[str] = set()
        pending = [self._answering_to_rows(top), iter(starts)]
        while pending:
            name = next(pending[-1], None)
            if name is None:
                pending.pop()
            elif name not in seen:
                seen.add(name)
                if name != under and self.locate(ExactName(name)).outcome(who, action)[0] > 0:
                    yield name
                if who.is_above_rules or not (who.held(name) or 0) & denies:
                    pending.append(iter(index.children.get(name, ())))

    def _answering_to_rows(self, top: str) -> Iterator[str]:
        """Yield the assets that a row may allow something on, where no stored rule does."""
        resources, model = self.resources, self.index.model
        if resources.container_prefixes or any(r.allow for r in resources.by_class.values()):
            for name in self.index.tree:
                if resource_named(model, resources, name) and top in model.ancestry(name):
                    yield name
