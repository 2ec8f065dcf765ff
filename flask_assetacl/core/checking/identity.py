"""What one user, or a guest, may see and do."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

from ..model import names
from ..model.errors import AccessDenied, PolicyError, UsageError
from ..model.names import ROOT, UserId, user_key
from ..model.verdict import Decision
from . import explanation, rank
from .checker import Checker
from .principal import Principal

MethodT = TypeVar("MethodT", bound=Callable[..., Any])


def _warn_of_none(method: MethodT) -> MethodT:
    """A look-up that found nothing gives None too, and must not lift a limit unnoticed."""

    @wraps(method)
    def warning(*arguments: Any, **keywords: Any) -> Any:
        if keywords.get("under", arguments[2] if len(arguments) > 2 else ROOT) is None:
            warnings.warn(
                "limited_to(under=None) confines to no place. If None is a row that was not "
                'found, pass its name instead, as in under=f"project.{id}". If you mean '
                "everywhere, leave under= out.",
                stacklevel=2,
            )
        return method(*arguments, **keywords)

    return cast(MethodT, warning)


class Identity:
    """One person against one version of the policy. Get one from a policy, a store or the app."""

    __slots__ = ("_checker",)

    def __init__(self, checker: Checker) -> None:
        self._checker = checker

    def __repr__(self) -> str:
        return "<Identity of a guest>" if self.is_guest else f"<Identity of user {self.user_id!r}>"

    @property
    def user_id(self) -> str | None:
        return self._checker.user_id

    @property
    def is_guest(self) -> bool:
        return self._checker.user_id is None

    @property
    def is_super_user(self) -> bool:
        return self._person.is_super_user

    @property
    def groups(self) -> frozenset[str]:
        """The assigned groups and all their ancestors."""
        return self._person.groups()

    @property
    def teams(self) -> frozenset[str]:
        """The names of the teams that this person is in."""
        return frozenset(filter(self._person.is_in, self._person.teams))

    @property
    def view_levels(self) -> frozenset[int]:
        """The ids of the levels that name this person or one of their groups."""
        return frozenset() if self._person.is_confined else self._person.levels

    @_warn_of_none
    def limited_to(self, actions: str | Iterable[str], under: object = None) -> Identity:
        """Return this identity, confined to some actions and to an asset or object and below."""
        try:
            listed = frozenset(map(names.action_name, names.one_or_many(actions)))
        except PolicyError as error:
            raise UsageError(str(error)) from None
        if under is not None and not isinstance(under, str):
            resource = self._checker.resources.of_object(under)
            if (under := resource.name_of(under)) is None:
                raise UsageError(f"This {resource.cls.__name__} has no key yet. Flush it first.")
        return Identity(self._checker.limited_to(listed, None if under == ROOT else under))

    def can(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> bool:
        """Say whether `action` is allowed on an asset, given by name or as a declared object.

        With `or_own`, the action's `.own` twin is enough for the object's owner.
        """
        return self._checker.can(action, asset, or_own)

    def explain(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> Decision:
        """Answer as `can` does, with the deciding rule and a sentence for people."""
        return explanation.explain(self._person, self._checker.locate(asset), action, or_own)

    def has_view_level(self, level: int | str) -> bool:
        """Say whether a level, given by id or name, is open to this person."""
        person = self._person
        id = person.index.level_id(level)
        return (id in person.levels or person.is_above_rules) and not person.is_confined

    def can_view(self, asset: object) -> bool:
        """Say whether nothing hides an asset or object, and any `read` action is allowed."""
        person = self._checker.person
        return self._checker.locate(asset).is_viewable(person)

    def check(self, action: str, asset: object = ROOT, *, or_own: bool = False) -> None:
        """Raise `AccessDenied` unless `can`."""
        if not self.can(action, asset, or_own=or_own):
            raise AccessDenied(self.explain(action, asset, or_own=or_own))

    def check_view_level(self, level: int | str) -> None:
        """Raise `AccessDenied` unless `has_view_level`."""
        if not self.has_view_level(level):
            raise AccessDenied(explanation.level_refusal(self._person, level))

    def check_view(self, asset: object) -> None:
        """Raise `AccessDenied` unless `can_view`."""
        place = self._checker.locate(asset)
        if not place.is_viewable(self._person):
            raise AccessDenied(explanation.view_refusal(self._person, place))

    def can_all(self, action: str, assets: Iterable[object], *, or_own: bool = False) -> bool:
        """Say whether `action` is allowed on each asset. Only a super user passes with none."""
        listed = [assets] if isinstance(assets, str) else assets
        answers = [self.can(action, asset, or_own=or_own) for asset in listed]
        return all(answers) if answers else self.is_super_user

    def can_some(self, action: str, *, under: str | None = None) -> bool:
        """Say whether `assets` would find anything. A super user always passes."""
        return self.is_super_user or any(self._checker.allowed_assets(action, under))

    def assets(self, action: str, *, under: str | None = None) -> frozenset[str]:
        """Return the assets of the tree that allow `action`: all, or those below `under`."""
        return frozenset(self._checker.allowed_assets(action, under))

    def actions(self, asset: object = ROOT) -> frozenset[str]:
        """Return the actions allowed on an asset, of those that the policy mentions."""
        person, place = self._person, self._checker.locate(asset)
        held, known = place.held(person), explanation.known_actions(person, place)
        candidates = known.union(person.personal_actions())
        return frozenset(each for each in candidates if place.decided(person, held, each)[0] > 0)

    def can_manage_user(self, user_id: UserId) -> bool:
        """Say whether this person manages users, and that one does not outrank them."""
        return self._manageable(user_id) is not None

    def can_delete_user(self, user_id: UserId) -> bool:
        """As `can_manage_user`, if `forget_user` would go through: never towards a super user."""
        if (user := self._manageable(user_id)) is None or user.is_super_user:
            return False
        return user.user_id != self.user_id or self._checker.source._would_forget_oneself(self)

    @property
    def _person(self) -> Principal:
        return self._checker.person

    def _manageable(self, user_id: UserId) -> Principal | None:
        key = user_key(user_id)
        if not rank.manages_users(self._person):
            return None
        user = self._person if key == self.user_id else self._checker.principal_of(key)
        selves = (user, *map(user.at, user.ends()))
        return None if any(rank.outranks(each, self._person) for each in selves) else user


def checker_of(identity: Identity) -> Checker:
    """The one way in for the rest of the package."""
    return identity._checker
