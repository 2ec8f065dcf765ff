"""The users and teams that may be named beside an object, by way of the app's callbacks."""

from __future__ import annotations

import hmac
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

from flask import current_app

from ..core.model import names
from ..core.model.names import UserId
from ..core.model.records import Subject, Team
from ..core.model.trust import trusted

FindUsers = Callable[[Any, str], Iterable[tuple[UserId, str]]]
FindTeams = Callable[[Any, str], Iterable[Any]]
UserName = Callable[[Any, str], str | None]

EXTENSION = "assetacl_sharing"

MOST_FOUND = 50


class Candidate(NamedTuple):
    subject: Subject
    name: str

    @property
    def kind(self) -> str:
        return "team" if isinstance(self.subject, Team) else "user"

    @property
    def token(self) -> str:
        return token_of(self.subject)


class Directory(NamedTuple):
    """`blueprint` is the name that the pages were registered under."""

    blueprint: str
    find_users: FindUsers | None
    user_name: UserName | None
    find_teams: FindTeams | None
    url: Callable[[Any], str | None] | None

    @trusted()
    def users(self, obj: object, text: str) -> list[Candidate]:
        if self.find_users is None or (text and not names.is_storable(text)):
            return []
        found = islice(self.find_users(obj, text), MOST_FOUND)
        return [Candidate(names.user_key(id), str(name)) for id, name in found]

    @trusted()
    def teams(self, obj: object, text: str) -> list[object]:
        if self.find_teams is None or (text and not names.is_storable(text)):
            return []
        return list(islice(self.find_teams(obj, text), MOST_FOUND))

    @trusted()
    def name_of(self, obj: object, user_id: str) -> str | None:
        return None if self.user_name is None else self.user_name(obj, user_id)


def token_of(what: object) -> str:
    """Stand for someone in a form. Their id may be an address, which the app has not shown."""
    key = current_app.secret_key or b""
    secret = key.encode() if isinstance(key, str) else key
    return hmac.new(secret, ascii((EXTENSION, what)).encode(), "sha256").hexdigest()[:32]
