"""What an `Identity` answers from. The rest of the package asks this, and apps never see it."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.errors import brief
from ..model.names import ROOT
from .declarations import Declarations
from .locations import ExactName, Location, Rows, locate
from .lookup import Lookup
from .principal import Principal


class Checker:
    __slots__ = ("declarations", "given_groups", "index", "resources", "rows", "source", "who")

    def __init__(
        self,
        source: Lookup,
        declarations: Declarations,
        user_id: str | None,
        groups: tuple[str, ...] = (),
        rows: Rows | None = None,
    ) -> None:
        index, user = source._look_up(user_id)
        if groups:
            groups = tuple(map(index.model.group, groups))
        self.given_groups = groups
        if declarations.groups_loader is not None:
            groups = (*groups, *declarations.known_outside_groups(index.model, user_id))
        self.who = Principal(index, user_id, user, groups)
        self.index = index
        self.source = source
        self.declarations = declarations
        self.resources = declarations.resources
        self.rows = rows

    def principal_of(self, user_id: str) -> Principal:
        return Checker(self.source, self.declarations, user_id).who

    def locate(self, asset: object) -> Location:
        return locate(self.who, self.resources, asset, self.rows)

    def allowed_assets(self, action: str, under: str | None) -> Iterator[str]:
        """Search down from this person's allow rules, so the cost follows their grants."""
        if under is not None and not isinstance(under, str):
            raise TypeError(f"under= is the name of an asset, not {brief(under)}.")
        who, index = self.who, self.who.index
        allows, denies, _ = who.masks[action]
        allows |= who.admin_allows
        top = ROOT if under is None else under
        held = who.held(top)
        if held is None:
            return
        if who.is_super_user or held & allows:
            starts = [top]
        else:
            ruled = (name for name in who.assets_carrying(allows) if name in index.inherited)
            starts = [name for name in ruled if top in index.model.ancestry(name)]
        seen: set[str] = set()
        pending = [iter(starts)]
        while pending:
            name = next(pending[-1], None)
            if name is None:
                pending.pop()
            elif name not in seen:
                seen.add(name)
                if name != under and self.locate(ExactName(name)).outcome(who, action)[0] > 0:
                    yield name
                if who.is_super_user or not (who.held(name) or 0) & denies:
                    pending.append(iter(index.children.get(name, ())))
