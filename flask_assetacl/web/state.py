"""What the extension keeps for each app."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from flask import Flask, current_app

from ..core.checking.source import Source
from ..core.model.errors import UsageError

if TYPE_CHECKING:
    from ..extension import AssetACL
    from .routes import Route

EXTENSION = "assetacl"

# The proxies' own getters, since each pass through a proxy costs as much as a check.
get_app = current_app._get_current_object  # type: ignore[attr-defined]


@dataclass(slots=True)
class AppState:
    acl: AssetACL
    source: Source
    routes: dict[str, Route] = field(default_factory=dict)


def state_of(app: Flask) -> AppState:
    try:
        state: AppState = app.extensions[EXTENSION]
    except KeyError:
        raise UsageError(
            f"The app {app.name!r} has no access policy. "
            "Call AssetACL(app, policy) or acl.init_app(app, policy)."
        ) from None
    return state
