"""The operations of an edit on assets and their rules."""

from __future__ import annotations

from ..checking.locations import is_taken, load_row, resource_named
from ..checking.lookup import Selection
from ..drafts.draft import listing
from ..model import limits, names
from ..model.errors import PolicyError, not_found
from ..model.names import ADMIN, ROOT
from ..model.records import BARE, Asset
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
        name, parent = names.asset_name(name), self._tree_asset(parent)
        self._authority.require_to_place(name, parent)
        if name in draft.model.assets:
            raise PolicyError(f"There is an asset {name!r} already.")
        if level is not None:
            self._authority.require(ADMIN, parent)
        if resource_named(draft.model, self._authority.resources, name) is not None:
            self._require_object_to_be_under(name, parent)
        self._check_depth(name, parent)
        level_id = None if level is None else self._level_id(level)
        draft.put_asset(name, Asset(parent, names.title(title), level_id))
        draft.added_assets.add(name)

    def move_asset(self, name: str, parent: str) -> None:
        """Give an asset, with all below it, another parent."""
        draft, authority = self._draft, self._authority
        name, parent = self._tree_asset(name), self._tree_asset(parent)
        authority.require_to_take_away(name)
        authority.require_to_place(name, parent)
        if name in draft.model.ancestry(parent):
            raise PolicyError(f"The asset {name!r} cannot go below itself, under {parent!r}.")
        if authority.who is not None and self._carrying_rules_or_level(draft.subtree(name)):
            authority.require(ADMIN, name)
            authority.require(ADMIN, parent)
        self._check_depth(name, parent)
        draft.put_asset(name, draft.model.assets[name]._replace(parent=parent))

    def remove_asset(self, asset: object, *, cascade: bool = False) -> None:
        """Remove an asset and its rules. Only `cascade` removes one with children or a deny."""
        draft, authority = self._draft, self._authority
        name = self._asset_name(asset, row_may_be_gone=True)
        if name in (ROOT, draft.model.settings.users_asset):
            raise PolicyError(f"The policy needs the asset {name!r}; it cannot be removed.")
        doomed = draft.subtree(name)
        if draft.model.settings.users_asset in doomed:
            raise PolicyError(f"The users_asset is below {name!r}. Move it out first.")
        for each in doomed:
            authority.require_to_take_away(each)
        users = draft.users(Selection("asset", doomed))
        if not cascade:
            if len(doomed) > 1:
                raise PolicyError(
                    f"The asset {name!r} has {listing(doomed[1:])} below it. "
                    "Remove those first, or cascade."
                )
            personal = (allowed for user in users.values() for allowed in user.rules[name].values())
            if not all(self._stored(name).rules.values()) or not all(personal):
                raise PolicyError(f"The asset {name!r} has a deny. Remove that first, or cascade.")
        if authority.who is not None:
            for each in self._carrying_rules_or_level(doomed):
                authority.require(ADMIN, each)
        for each in doomed:
            draft.put_asset(each, BARE)
        draft.removed_assets.update(doomed)
        gone = set(doomed)
        for id, user in users.items():
            for each in user.rules.keys() & gone:
                del draft.edit_user(id).rules[each]

    def set_title(self, asset: object, title: str | None) -> None:
        """Change the title that management pages show for an asset."""
        name = self._asset_name(asset)
        self._authority.require(ADMIN, name)
        self._draft.put_asset(name, self._stored(name)._replace(title=names.title(title)))

    def set_level(self, asset: object, level: int | str | None) -> None:
        """Put a view level on an asset, or with None take it off."""
        name = self._asset_name(asset)
        self._authority.require(ADMIN, name)
        level_id = None if level is None else self._level_id(level)
        self._draft.put_asset(name, self._stored(name)._replace(level=level_id))

    def allow(self, subject: str, action: str, asset: object = ROOT) -> None:
        """Allow an action to a group or to "user:<id>", on an asset or a declared object."""
        self._set_rule(subject, action, asset, True)

    def deny(self, subject: str, action: str, asset: object = ROOT) -> None:
        """Deny an action there and on everything below, whatever else allows it."""
        self._set_rule(subject, action, asset, False)

    def inherit(self, subject: str, action: str, asset: object = ROOT) -> None:
        """Remove a rule."""
        self._set_rule(subject, action, asset, None)

    def _set_rule(self, subject: str, action: str, asset: object, allowed: bool | None) -> None:
        draft = self._draft
        name, action = self._asset_name(asset), names.action_name(action)
        if (user_id := names.subject_user(subject)) is not None:
            self._authority.require_for_user_rule(action, name)
            draft.set_user_rule(user_id, name, action, allowed)
        else:
            self._authority.require(ADMIN, name)
            draft.set_group_rule(draft.model.group(subject), name, action, allowed)

    def _stored(self, name: str) -> Asset:
        return self._draft.model.assets.get(name, BARE)

    def _tree_asset(self, name: str) -> str:
        model = self._draft.model
        if model.in_tree(names.asset_name(name)):
            return name
        if name in model.assets:
            raise PolicyError(
                f"{name!r} is an object: its row says where it is, and none is below."
            )
        raise not_found("asset", name, model.assets)

    def _asset_name(self, asset: object, *, row_may_be_gone: bool = False) -> str:
        """Name an asset or object that exists, remembering the object's row for the checks."""
        draft, authority = self._draft, self._authority
        if isinstance(asset, str):
            name = names.asset_name(asset)
            if name in draft.model.assets:
                return name
            resource = resource_named(draft.model, authority.resources, name)
            if resource is None:
                if draft.users(Selection("asset", [name])):
                    return name
                raise not_found("asset", name, draft.model.assets)
            if row_may_be_gone:
                return name
            asset = load_row(resource, name[len(resource.prefix) :], authority.rows)
            if asset is None:
                raise PolicyError(f"There is no object {name!r}.")
        resource = authority.resources.of_object(asset)
        if (saved_name := resource.name_of(asset)) is None:
            raise PolicyError(f"This {resource.cls.__name__} has no key yet. Flush it first.")
        if is_taken(draft.model, resource, saved_name):
            raise PolicyError(f"The key of {saved_name!r} spells the name of another asset.")
        authority.rows[saved_name] = asset
        return names.asset_name(saved_name)

    def _require_object_to_be_under(self, name: str, parent: str) -> None:
        """Keep an actor from claiming someone else's object by adding an asset with its name."""
        authority = self._authority
        if authority.who is None:
            return
        resource = authority.resources.of_name(name)
        row = resource and load_row(resource, name[len(resource.prefix) :], authority.rows)
        if row is None or authority.resources.of_object(row).parent_of(row) != parent:
            authority.require_super_user(f"add {name!r} anywhere but where its object is")

    def _carrying_rules_or_level(self, assets: list[str]) -> set[str]:
        users = self._draft.users(Selection("asset", assets)).values()
        personal = {name for user in users for name in user.rules}
        stored = ((name, self._stored(name)) for name in assets)
        return {name for name, a in stored if a.rules or a.level is not None or name in personal}

    def _check_depth(self, name: str, parent: str) -> None:
        if sum(1 for _ in self._draft.model.ancestry(parent)) >= limits.TREE_DEPTH:
            raise PolicyError(f"{name!r} would be deeper than the limit, {limits.TREE_DEPTH:,}.")
