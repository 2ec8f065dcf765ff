"""A whole policy, fixed once built."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Mapping
from typing import Any

from ..checking.index import Index
from ..checking.lookup import Selection, select_users, with_teams
from ..checking.source import Source
from ..model.errors import PolicyError
from ..model.records import NOTHING_RETIRED, Retired, Users
from . import files, reader, writer


class Policy(Source):
    """Groups, levels, assets, rules and members. Immutable, and safe to share between threads."""

    def __init__(self, index: Index, users: Users, retired: Retired = NOTHING_RETIRED) -> None:
        if not isinstance(index, Index):
            raise TypeError("Build a policy with Policy.from_file or Policy.from_dict.")
        self._index = index
        self._users = users
        self._retired = retired
        self._file_name: str | None = None

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Policy:
        """Build a policy from a document, or raise `PolicyError` naming what is wrong and where."""
        return cls._from_document(document, "")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Policy:
        """Read a TOML or JSON document."""
        try:
            policy = cls._from_document(files.parse(path), f"{os.fspath(path)}: ")
        except PolicyError as error:
            raise PolicyError(f"{os.fspath(path)}: {error}") from None
        policy._file_name = os.path.basename(path)
        return policy

    @classmethod
    def _from_document(cls, document: object, origin: str) -> Policy:
        model, users, retired = reader.read(document)
        policy = cls(Index(model), users, retired)
        for message in reader.stray_spaces(users):
            warnings.warn(origin + message, UserWarning, stacklevel=3)
        return policy

    def to_dict(self) -> dict[str, Any]:
        """Return a new document that `from_dict` turns into an equal policy."""
        return writer.document(self._index.model, self._users, self._retired)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Policy):
            return NotImplemented
        return (self._index.model, self._users) == (other._index.model, other._users)

    def __hash__(self) -> int:
        return hash(self._index.model.settings)

    def _look_up(self, user_id: str | None, teams: Collection[str] = ()) -> tuple[Index, Users]:
        return self._index, with_teams(self._users, user_id, teams)

    def _read(self, wanted: Selection) -> tuple[Index, Users]:
        return self._index, select_users(self._users, wanted)
