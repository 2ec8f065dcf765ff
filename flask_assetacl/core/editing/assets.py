"""The operations of an edit on the tree of assets."""

from __future__ import annotations

from collections.abc import Iterable

from ..checking.lookup import Selection
from ..delegation import rights
from ..model import limits, names
from ..model.errors import PolicyError, listing
from ..model.names import ADMIN, CREATE, DELETE, ROOT
from ..model.records import BARE, Asset, Entry, Team, User
from .base import EditBase


class AssetEdits(EditBase):
    def add_asset(
        self,
        name: str,
        parent: str = ROOT,
        *,
        title: str | None = None,
        level: int | str | None = None,
    ) -> None:
        """Add an asset to the tree."""
        draft = self._draft
        name, parent = names.asset_name(name), self._tree_asset(parent, CREATE)
        rights.to_add_an_asset(self._authority, name, parent, with_level=level is not None)
        if name in draft.model.assets:
            raise PolicyError(f"There is an asset {name!r} already.")
        rights.to_give_an_object_an_asset(self._authority, name, parent)
        self._check_depth(name, parent)
        level_id = None if level is None else self._level_id(level)
        draft.put_asset(name, Asset(parent, names.title(title), level_id))
        draft.added_assets.add(name)

    def move_asset(self, name: str, parent: str) -> None:
        """Give an asset, with all below it, another parent."""
        draft = self._draft
        name, parent = self._tree_asset(name, DELETE), self._tree_asset(parent, CREATE)
        rights.to_move_an_asset(self._authority, name, parent)
        if name in draft.model.ancestry(parent):
            raise PolicyError(f"The asset {name!r} cannot go below itself, under {parent!r}.")
        self._check_depth(name, parent)
        draft.put_asset(name, draft.model.assets[name]._replace(parent=parent))

    def remove_asset(self, asset: object, *, cascade: bool = False) -> None:
        """Remove an asset and its rules. Only `cascade` removes one with children or a deny."""
        name, *below = doomed = self._doomed(asset)
        rights.to_remove_assets(self._authority, doomed)
        if below and not cascade:
            raise PolicyError(
                f"The asset {name!r} has {self._asset_listing(below)} below it. "
                "Remove those first, or cascade."
            )
        if not cascade and self._with_a_deny({name}):
            raise PolicyError(f"The asset {name!r} has a deny. Remove that first, or cascade.")
        rights.to_drop_rules_and_levels(self._authority, doomed)
        self._drop(set(doomed))

    def set_title(self, asset: object, title: str | None) -> None:
        """Change the title that management pages show for an asset."""
        name = self._asset_name(asset, ADMIN)
        self._authority.require(ADMIN, name)
        self._draft.put_asset(name, self._stored(name)._replace(title=names.title(title)))

    def set_level(self, asset: object, level: int | str | None) -> None:
        """Put a view level on an asset, or with None take it off."""
        name = self._asset_name(asset, ADMIN)
        self._authority.require(ADMIN, name)
        level_id = None if level is None else self._level_id(level)
        self._draft.put_asset(name, self._stored(name)._replace(level=level_id))

    def _forget(self, assets: Iterable[object]) -> None:
        """Drop what is stored of some objects or assets, with a few reads for all of them."""
        authority = self._authority
        subtrees = {doomed[0]: doomed for doomed in map(self._doomed, assets)}
        objects = set(filter(authority.is_object, subtrees))
        for name in sorted(objects) if authority.restricted else ():
            authority.load_together(name, objects)
            rights.to_forget_an_object(authority, subtrees[name])
        plain = [each for name in sorted(subtrees.keys() - objects) for each in subtrees[name]]
        rights.to_remove_assets(authority, plain)
        rights.to_drop_rules_and_levels(authority, plain)
        doomed = {each for subtree in subtrees.values() for each in subtree}
        below = doomed - subtrees.keys()
        levelled = {each for each in below if self._stored(each).level is not None}
        if locked := levelled | self._with_a_deny(below):
            raise PolicyError(
                f"Below {listing(subtrees)}, a deny or a level is on {self._asset_listing(locked)}"
                ". Their rows may live on, so forget or move those first."
            )
        if strays := [each for each in below if self._has_left(each, doomed)]:
            raise PolicyError(
                f"Below {listing(subtrees)}, the rows of {self._asset_listing(strays)} have moved "
                "elsewhere. Move their assets too, or their rules would be lost."
            )
        authority.forgotten_objects |= objects
        self._drop(doomed)

    def _has_left(self, name: str, assets: set[str]) -> bool:
        rows = self._authority.rows
        resource = rows.resources.named(self._draft.model, name)
        if resource is None or not rows.adapter.can_load(resource):
            return False
        row = rows.locate_name(self._draft.model, resource, name).row
        return row is not None and resource.parent_of(row) not in assets

    def _doomed(self, asset: object) -> list[str]:
        draft = self._draft
        name = self._asset_name(asset, DELETE, row_may_be_gone=True)
        if name in (ROOT, draft.model.settings.users_asset):
            raise PolicyError(f"The policy needs the asset {name!r}; it cannot be removed.")
        doomed = draft.subtree(name)
        if draft.model.settings.users_asset in doomed:
            self._authority.require(DELETE, name)
            raise PolicyError(f"The users_asset is below {name!r}. Move it out first.")
        return doomed

    def _drop(self, doomed: set[str]) -> None:
        """Drop all that has these names, as assets and as teams: a new row may get the same key."""
        draft, of_name = self._draft, self._authority.resources.of_name
        for id, record in draft.users(Selection("asset", doomed)).items():
            for name in record.rules.keys() & doomed:
                for action in record.rules[name]:
                    draft.edit_user(id).drop(Entry("asset", name, action))
        teams = {name for name in doomed if (cls := of_name(name)) is None or cls.team}
        for id, user in draft.users(Selection("team", teams)).items():
            for name in user.teams & teams:
                draft.edit_user(id).drop(Entry("team", name))
        for name in teams:
            draft.change_user(Team(name), User.clear)
        for name in doomed:
            draft.put_asset(name, BARE)
        draft.removed_assets |= doomed

    def _with_a_deny(self, assets: set[str]) -> set[str]:
        found = {name for name in assets if not all(self._stored(name).rules.values())}
        for record in self._draft.users(Selection("asset", assets)).values():
            current = record.at(self._authority.moment)
            for name in current.rules.keys() & assets:
                found.update(name for _, rule in current.rules_on(name) if not rule.allowed)
        return found

    def _tree_asset(self, name: str, right: str) -> str:
        model = self._draft.model
        if model.in_tree(names.asset_name(name)):
            return name
        self._authority.conceal_absence(right, name)
        if name in model.assets:
            raise PolicyError(
                f"{name!r} is an object: its row says where it is, and no asset is below it."
            )
        raise self._not_found("asset", name, model.assets)

    def _check_depth(self, name: str, parent: str) -> None:
        if sum(1 for _ in self._draft.model.ancestry(parent)) >= limits.TREE_DEPTH:
            raise PolicyError(f"{name!r} would be deeper than the limit, {limits.TREE_DEPTH:,}.")
