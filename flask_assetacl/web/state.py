"""What the extension keeps for each app."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from flask import Blueprint, Flask, current_app

from ..core.checking.checker import Checker
from ..core.checking.declarations import Declarations
from ..core.checking.holders import Who, who_may
from ..core.checking.identity import Identity
from ..core.checking.source import Source
from ..core.delegation.authority import System
from ..core.editing.edit import Edit
from ..core.editing.store import Store, actor_of
from ..core.model.errors import UsageError, brief
from ..core.model.names import UserId
from .framework import blueprint_names, getter_of, has_own_converter

EXTENSION = "assetacl"
PROTECT_ROWS = "ASSETACL_PROTECT_ROWS"

_NO_BLOCK = nullcontext()

get_app = getter_of(current_app)


UserLoader = Callable[[], object]


class Loaders:
    """How the app tells who is asking."""

    def __init__(self) -> None:
        self.user_id: Callable[[Any], UserId] | None = None
        self.has_user_loader = False
        self._for_app: UserLoader | None = None
        self._for_blueprint: WeakKeyDictionary[object, UserLoader] = WeakKeyDictionary()

    def set_user_loader(self, blueprint: Blueprint | None, loader: UserLoader) -> None:
        # An app is callable too.
        if not callable(loader) or isinstance(loader, Flask):
            raise TypeError(
                f"current_user_loader takes a Blueprint or a function, not {brief(loader)}. "
                "For the whole app, write it without parentheses."
            )
        if inspect.iscoroutinefunction(loader):
            raise TypeError("A check cannot await a current_user_loader. Give a plain function.")
        if blueprint is None:
            self._for_app = loader
        else:
            self._for_blueprint[blueprint] = loader
        self.has_user_loader = True

    def user_loader(self, app: Flask, innermost_first: Iterable[str]) -> UserLoader | None:
        """Return the loader that applies inside these blueprints, or None for Flask-Login."""
        for name in innermost_first:
            blueprint = app.blueprints.get(name)
            if blueprint is not None and blueprint in self._for_blueprint:
                return self._for_blueprint[blueprint]
        return self._for_app

    def user_loader_of_converters(self, app: Flask) -> UserLoader | None:
        """A URL converter runs before Flask knows the route, so its routes must all agree."""
        loaders = {
            self.user_loader(app, reversed(blueprint_names(rule.endpoint)))
            for rule in app.url_map.iter_rules()
            if has_own_converter(rule)
        }
        if len(loaders) > 1:
            raise UsageError(
                "A URL converter cannot use current_identity in this app: it runs before Flask "
                "knows the blueprint, and so which current_user_loader applies. Check in a "
                "guard, as in @require_viewable(lambda article: article, hide=True)."
            )
        return loaders.pop() if loaders else self._for_app


@dataclass(slots=True)
class AppState:
    source: Source
    declarations: Declarations
    loaders: Loaders
    # Called at the first check of a socket's event, which passes no hook of Flask's.
    prepare_for_event: Callable[[Flask], None]
    # Runs a list filter, which this floor cannot import.
    has_allowed_row: Callable[[type, str, Identity], bool]
    routes: dict[str, Any] = field(default_factory=dict)
    # The `Sessions` of sql.protection, which stands on a higher floor.
    sessions: Any = None

    def logging_in(self) -> AbstractContextManager[None]:
        """Open a block for the app's login loaders, which protected rows do not limit."""
        is_protected = self.sessions is not None and self.sessions.is_protected
        return self.sessions.logging_in() if is_protected else _NO_BLOCK

    def require_session_to_protect(self, app: Flask) -> None:
        if app.config.get(PROTECT_ROWS) and self.session is None:
            raise UsageError(f"{PROTECT_ROWS} needs AssetACL(app, policy, session=db.session).")

    @property
    def session(self) -> Any:
        return self.declarations.session

    @property
    def store(self) -> Store:
        if not isinstance(self.source, Store):
            raise UsageError(
                "This app has a fixed Policy. To change it while the app runs, "
                "give AssetACL a SQLStore or a MemoryStore."
            )
        return self.source

    def identity(self, user_id: str | None) -> Identity:
        """Read an identity anew, whatever the request has cached."""
        return Identity(Checker(self.source, self.declarations, user_id))

    def who(self, action: str, asset: object, or_own: bool) -> Who:
        return who_may(Checker(self.source, self.declarations, None), action, asset, or_own)

    def edit(
        self, by: Identity | System, within: Any = None, on_behalf_of: UserId | None = None
    ) -> AbstractContextManager[Edit]:
        return self.store._edit(actor_of(by, self.declarations, on_behalf_of), within)


def state_of(app: Flask) -> AppState:
    try:
        state: AppState = app.extensions[EXTENSION]
    except KeyError:
        raise UsageError(
            f"The app {app.name!r} has no access policy. "
            "Call AssetACL(app, policy) or acl.init_app(app, policy)."
        ) from None
    return state
