"""What the app adds to a policy: its classes, and groups that it keeps elsewhere."""

import logging
from collections.abc import Callable, Iterable

from ..model.errors import brief
from ..model.names import nfc
from ..model.records import Model
from .resources import Resources

GroupsLoader = Callable[[str], Iterable[str]]

logger = logging.getLogger("flask_assetacl")

_MOST_REPORTED = 10_000


class Declarations:
    def __init__(self) -> None:
        self.resources = Resources()
        self.groups_loader: GroupsLoader | None = None
        self._reported: set[str] = set()

    def outside_groups(self, user_id: str | None) -> list[str]:
        """Ask the app for a user's groups. They need not exist in the policy."""
        if user_id is None or self.groups_loader is None:
            return []
        answer = self.groups_loader(user_id)
        if answer is None:
            raise TypeError("The groups_loader returned None. For no groups, return [].")
        groups = [answer] if isinstance(answer, str) else list(answer)
        for group in groups:
            if not isinstance(group, str):
                raise TypeError(f"The groups_loader must return names, not {brief(group)}.")
        return [nfc(group) for group in groups]

    def known_outside_groups(self, model: Model, user_id: str | None) -> list[str]:
        groups = self.outside_groups(user_id)
        for group in groups:
            # Once per name: a directory has many groups that mean nothing here.
            if group not in model.groups and group not in self._reported:
                if len(self._reported) >= _MOST_REPORTED:
                    self._reported.clear()
                self._reported.add(group)
                logger.warning("The groups_loader gave %r, which is no group; ignored.", group)
        return [group for group in groups if group in model.groups]


NO_DECLARATIONS = Declarations()
