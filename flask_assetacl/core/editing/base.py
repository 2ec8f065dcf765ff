"""What every operation of an edit starts from."""

from __future__ import annotations

from collections.abc import Collection

from ..checking.lookup import Selection
from ..delegation.authority import Authority
from ..drafts.draft import Draft
from ..model import names
from ..model.errors import PolicyError, UsageError, listing, not_found
from ..model.names import ADMIN, ROOT
from ..model.records import BARE, Asset, Team


class EditBase:
    """An operation checks all before it changes anything, so a refused one leaves no trace."""

    def __init__(self, draft: Draft, authority: Authority) -> None:
        self._open_draft: Draft | None = draft
        self._authority = authority

    @property
    def _draft(self) -> Draft:
        if self._open_draft is None:
            raise UsageError("This edit is over. Make changes inside its `with` block.")
        return self._open_draft

    def _level_id(self, level: int | str) -> int:
        levels = self._draft.model.levels
        if type(level) is int and level in levels:
            return level
        ids = {each.name: id for id, each in levels.items()}
        if isinstance(level, str) and names.nfc(level) in ids:
            return ids[names.nfc(level)]
        raise self._not_found("level", level, ids)

    def _group(self, name: object) -> str:
        groups = self._draft.model.groups
        if isinstance(name, str) and names.nfc(name) in groups:
            return names.nfc(name)
        raise self._not_found("group", name, groups)

    def _team(self, subject: object) -> Team | None:
        """Return the team that an argument stands for, or None for a group's name or a user's."""
        if isinstance(subject, Team):
            return Team(names.asset_name(subject.name))
        resource = self._authority.resources.find(subject.__class__)
        if resource is None or isinstance(subject, str):
            return None
        if not resource.team:
            raise PolicyError(f"To use a {resource.cls.__name__} as a team, declare it team=True.")
        return Team(self._object_name(subject))

    def _stored(self, name: str) -> Asset:
        return self._draft.model.assets.get(name, BARE)

    def _asset_name(self, asset: object, right: str, *, row_may_be_gone: bool = False) -> str:
        """Name an asset or object that exists. `right` is what the operation will take there."""
        draft, authority = self._draft, self._authority
        if not isinstance(asset, str):
            return self._object_name(asset)
        name = names.asset_name(asset)
        if name in draft.model.assets:
            return name
        resource = authority.resources.named(draft.model, name)
        if resource is None:
            if draft.users(Selection("asset", [name])):
                return name
            authority.conceal_absence(right, name)
            raise self._not_found("asset", name, draft.model.assets)
        if row_may_be_gone:
            return name
        if (row := authority.rows.load(resource, name)) is None:
            authority.conceal_absence(right, name)
            raise PolicyError(f"There is no object {name!r}.")
        return self._object_name(row)

    def _object_name(self, row: object) -> str:
        """Name an object, and remember its row for the checks."""
        resource = self._authority.resources.of_object(row)
        if (name := resource.name_of(row)) is None:
            raise PolicyError(f"This {resource.cls.__name__} has no key yet. Flush it first.")
        if resource.is_taken(self._draft.model, name):
            raise PolicyError(f"The key of {name!r} spells the name of another asset.")
        self._authority.rows.given[name] = row
        return names.asset_name(name)

    def _not_found(self, kind: str, name: object, known: Collection[str]) -> PolicyError:
        return not_found(kind, name, known if self._authority.may_know_all else ())

    def _listing(self, found: Collection[str | Team]) -> str:
        """Name a few, or for an actor who may not know of them all, only count them."""
        return listing(found) if self._authority.may_know_all else f"({len(found):,})"

    def _asset_listing(self, assets: Collection[str]) -> str:
        """Name the assets only to an actor who administers each."""
        in_tree = self._draft.model.in_tree
        if all(self._authority.holds(ADMIN, name if in_tree(name) else ROOT) for name in assets):
            return listing(assets)
        return f"assets ({len(assets):,})"
