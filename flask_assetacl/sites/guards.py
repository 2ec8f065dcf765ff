"""Guards for site roles."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ..core.checking.identity import Identity
from ..core.checking.keys import NameTemplate
from ..core.model.errors import AccessDenied
from ..web.base_guard import Guard, Values
from ..web.guards import Computed
from . import checks
from .vocabulary import SiteId, action_of


def require_access(
    role: str,
    site_ids: SiteId | Iterable[SiteId] | Callable[..., object],
    *,
    guest: str | None = None,
    hide: bool = False,
) -> Guard:
    """Require a role on sites: ids, a template such as "{site_id}", or a callable giving ids."""
    return _Access(role, site_ids, guest=guest, hide=hide)


def require_some_access(role: str, *, guest: str | None = None, hide: bool = False) -> Guard:
    """Require a role on at least one site."""
    return _SomeAccess(role, guest=guest, hide=hide)


class _SomeAccess(Guard):
    def __init__(self, role: str, **response: Any) -> None:
        super().__init__(**response)
        self._role = role
        self._actions = (action_of(role),)

    def __str__(self) -> str:
        return f"sites.require_some_access({self._role!r})"

    def _allows(self, identity: Identity, target: Any) -> bool:
        return checks.has_some_access(self._role, identity=identity)

    def _refusal(self, identity: Identity, target: Any) -> AccessDenied:
        return checks.refusal_on_every_site(self._role)


class _Access(Guard):
    _takes_arguments = True

    def __init__(self, role: str, site_ids: Any, **response: Any) -> None:
        super().__init__(**response)
        self._role = role
        self._actions = (action_of(role),)
        self._site_ids: Callable[[Values], object]
        if callable(site_ids):
            computed = self._site_ids = Computed(site_ids)
            self._needs, self._label = computed.needs, str(computed)
        elif isinstance(site_ids, str):
            template = NameTemplate(site_ids)
            self._site_ids = template.fill
            self._needs, self._label = tuple(template.fields), repr(site_ids)
        else:
            fixed = checks.as_list(site_ids)
            self._site_ids, self._label = (lambda values: fixed), repr(fixed)

    def __str__(self) -> str:
        return f"sites.require_access({self._role!r}, {self._label})"

    def _target(self, identity: Identity, values: Values) -> list[object]:
        return checks.as_list(self._site_ids(values))

    def _allows(self, identity: Identity, target: list[object]) -> bool:
        return checks.passes(identity, self._role, target)

    def _refusal(self, identity: Identity, target: list[object]) -> AccessDenied:
        return checks.refusal(identity, self._role, target)
