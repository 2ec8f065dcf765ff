"""The app's users and objects, by way of its callbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from ..core.model import names
from ..core.model.errors import PolicyError
from ..core.model.names import USER_PREFIX, UserId
from ..core.model.trust import trusted

SearchUsers = Callable[[str, int, int], Iterable[tuple[UserId, str]]]
SearchObjects = Callable[[str], Iterable[object]]
UserName = Callable[[str], str | None]

DIRECTORY = "_assetacl_directory"

_MOST_CANDIDATES = 1000


class Directory(NamedTuple):
    search_users: SearchUsers | None
    user_name: UserName | None
    search_objects: SearchObjects | None

    @trusted()
    def objects(self, text: str) -> list[object]:
        if self.search_objects is None or not names.is_storable(text):
            return []
        return list(islice(self.search_objects(text), _MOST_CANDIDATES))

    @trusted()
    def search(self, text: str, offset: int, limit: int) -> list[tuple[str, str]]:
        if self.search_users is None or not names.is_storable(text):
            return []
        return [(names.user_key(id), name) for id, name in self.search_users(text, offset, limit)]

    @trusted()
    def name_of(self, id: str) -> str | None:
        try:
            names.stored_user(id)
        except PolicyError:
            return None
        return id if self.user_name is None else self.user_name(id)

    def knows(self, id: str) -> bool:
        """Check a typed id. The app may find user 1 under "01", whom we would take for another."""
        if (name := self.name_of(id)) is None:
            return False
        namesakes = self._called(name)
        return id in namesakes or not namesakes

    def ids_for(self, text: str) -> list[str]:
        """Return the users who are called exactly `text`, or the one that "user:<id>" names."""
        if text.startswith(USER_PREFIX) or self.search_users is None:
            id = text.removeprefix(USER_PREFIX)
            return [id] if self.knows(id) else []
        return self._called(text)

    def _called(self, text: str) -> list[str]:
        return [id for id, name in self.search(text, 0, _MOST_CANDIDATES) if name == text]
