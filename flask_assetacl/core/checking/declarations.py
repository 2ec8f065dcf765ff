"""What the app adds to a policy: its classes, and groups that it keeps elsewhere."""

import logging
from collections.abc import Callable, Iterable

from ..model.errors import brief
from ..model.names import nfc
from ..model.records import Model, Subject, Team
from .registry import Resources

GroupsLoader = Callable[[str], Iterable[object]]

logger = logging.getLogger("flask_assetacl")

_MOST_REPORTED = 10_000


class Declarations:
    def __init__(self) -> None:
        self.resources = Resources()
        self.groups_loader: GroupsLoader | None = None
        self._reported: set[str] = set()

    def outside_groups(self, user_id: str | None) -> list[Subject]:
        """Ask the app for a user's groups, which need not exist in the policy, and teams."""
        if user_id is None or self.groups_loader is None:
            return []
        answer = self.groups_loader(user_id)
        if answer is None:
            raise TypeError("The groups_loader returned None. For no groups, return [].")
        listed = [answer] if isinstance(answer, str) else answer
        return [nfc(each) if isinstance(each, str) else self._team(each) for each in listed]

    def known(self, model: Model, outside: list[Subject]) -> list[Subject]:
        """Leave out the groups that the policy lacks."""
        known = []
        for each in outside:
            if isinstance(each, Team) or each in model.groups:
                known.append(each)
            # Once per name: a directory has many groups that mean nothing here.
            elif each not in self._reported:
                if len(self._reported) >= _MOST_REPORTED:
                    self._reported.clear()
                self._reported.add(each)
                logger.warning("The groups_loader gave %r, which is no group; ignored.", each)
        return known

    def _team(self, row: object) -> Team:
        resource = self.resources.find(row.__class__)
        if resource is None or not resource.team:
            raise TypeError(
                "The groups_loader must return names, or objects of a class that is declared "
                f"with team=True, not {brief(row)}."
            )
        if (name := resource.name_of(row)) is None:
            raise TypeError(f"The groups_loader gave a {resource.cls.__name__} with no key.")
        return Team(name)


NO_DECLARATIONS = Declarations()
