"""What one user, or a guest, may see and do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..model.errors import AccessDenied, brief
from ..model.names import ROOT, UserId, user_key
from . import explanation, rank
from .decision import Standing, decide
from .declarations import Hooks
from .explanation import Decision
from .locations import ExactName, Place, Rows, locate

if TYPE_CHECKING:
    from .source import Source


class Identity:
    """One person against one version of the policy. Get one from a policy, a store or the app."""

    __slots__ = ("_given_groups", "_hooks", "_rows", "_source", "_view_levels", "_who")

    def __init__(
        self,
        source: Source,
        hooks: Hooks,
        user_id: str | None,
        groups: tuple[str, ...] = (),
        rows: Rows | None = None,
    ) -> None:
        index, user = source._look_up(user_id)
        if groups:
            groups = tuple(map(index.model.group, groups))
        self._given_groups = groups
        if hooks.groups_loader is not None:
            groups = (*groups, *hooks.known_outside_groups(index.model, user_id))
        self._who = Standing(index, user_id, user, groups)
        self._source = source
        self._hooks = hooks
        self._rows = rows
        self._view_levels: frozenset[int] | None = None

    def __repr__(self) -> str:
        return "<Identity of a guest>" if self.is_guest else f"<Identity of user {self.user_id!r}>"

    @property
    def user_id(self) -> str | None:
        return self._who.user_id

    @property
    def is_guest(self) -> bool:
        return self._who.user_id is None

    @property
    def is_super_user(self) -> bool:
        return self._who.is_super_user

    @property
    def groups(self) -> frozenset[str]:
        """The assigned groups and all their ancestors."""
        return self._who.groups()

    @property
    def view_levels(self) -> frozenset[int]:
        """The ids of the levels that name this person or one of their groups."""
        if self._view_levels is None:
            who = self._who
            self._view_levels = frozenset(filter(who.holds_level, who.index.level_bits))
        return self._view_levels

    def can(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> bool:
        """Say whether `action` is allowed on an asset, given by name or as a declared object.

        With `or_own`, the action's `.own` twin is enough for the object's owner.
        """
        who = self._who
        # Most checks name an asset of the tree, and need no Place.
        if isinstance(asset, str) and not (or_own or who.has_personal_rules):
            prefixes, rules = self._hooks.resources.prefixes, who.inherited.get(asset)
            if rules is not None and not (prefixes and asset.startswith(prefixes)):
                return decide(who, action, rules & who.group_rules) > 0
        return self._place(asset).outcome(who, action, or_own)[0] > 0

    def explain(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> Decision:
        """Answer as `can` does, with the deciding rule and a sentence for people."""
        return explanation.explain(self._who, self._place(asset), action, or_own)

    def has_view_level(self, level: int | str) -> bool:
        """Say whether a level, given by id or name, is open to this person."""
        who = self._who
        return who.holds_level(who.index.level_id(level)) or who.is_super_user

    def can_view(self, asset: object) -> bool:
        """Say whether the level of an asset or object, and every level above it, is open."""
        return self._place(asset).is_viewable(self._who)

    def check(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> None:
        """Raise `AccessDenied` unless `can`."""
        if not self.can(action, asset, or_own=or_own):
            raise AccessDenied(self.explain(action, asset, or_own=or_own))

    def check_view_level(self, level: int | str) -> None:
        """Raise `AccessDenied` unless `has_view_level`."""
        if not self.has_view_level(level):
            raise AccessDenied(explanation.level_refusal(self._who, level))

    def check_view(self, asset: object) -> None:
        """Raise `AccessDenied` unless `can_view`."""
        place = self._place(asset)
        if not place.is_viewable(self._who):
            raise AccessDenied(explanation.view_refusal(self._who, place))

    def can_all(self, action: str, assets: Iterable[object], *, or_own: bool = False) -> bool:
        """Say whether `action` is allowed on each asset. Only a super user passes with none."""
        listed = [assets] if isinstance(assets, str) else assets
        answers = [self.can(action, asset, or_own=or_own) for asset in listed]
        return all(answers) if answers else self.is_super_user

    def can_some(self, action: str, *, under: str | None = None) -> bool:
        """Say whether `assets` would find anything. A super user always passes."""
        return self.is_super_user or any(self._allowed_assets(action, under))

    def assets(self, action: str, *, under: str | None = None) -> frozenset[str]:
        """Return the assets of the tree that allow `action`: all, or those below `under`."""
        return frozenset(self._allowed_assets(action, under))

    def actions(self, asset: object = ROOT) -> frozenset[str]:
        """Return the actions allowed on an asset, of those that the policy mentions."""
        who, place = self._who, self._place(asset)
        known = who.index.known_actions.union(action for action, _ in who.user.rule_kinds())
        return frozenset(action for action in known if place.outcome(who, action)[0] > 0)

    def can_manage_user(self, user_id: UserId) -> bool:
        """Say whether this person manages users, and that one does not outrank them."""
        return self._manageable(user_id) is not None

    def can_delete_user(self, user_id: UserId) -> bool:
        """As `can_manage_user`, but never towards a super user."""
        user = self._manageable(user_id)
        return user is not None and not user.is_super_user

    def _manageable(self, user_id: UserId) -> Standing | None:
        key = user_key(user_id)
        if not rank.manages_users(self._who):
            return None
        user = self._who if key == self.user_id else Identity(self._source, self._hooks, key)._who
        return None if rank.outranks(user, self._who) else user

    def _place(self, asset: object) -> Place:
        return locate(self._who, self._hooks.resources, asset, self._rows)

    def _allowed_assets(self, action: str, under: str | None) -> Iterator[str]:
        """Search down from this person's allow rules, so the cost follows their grants."""
        if under is not None and not isinstance(under, str):
            raise TypeError(f"under= is the name of an asset, not {brief(under)}.")
        who, index = self._who, self._who.index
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
                if name != under and self.can(action, ExactName(name)):
                    yield name
                if who.is_super_user or not (who.held(name) or 0) & denies:
                    pending.append(iter(index.children.get(name, ())))
