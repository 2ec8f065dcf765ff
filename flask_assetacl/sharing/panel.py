"""What the Share page and the team page both show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Self
from urllib.parse import urlsplit

from flask import request, url_for
from markupsafe import Markup

from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.records import Subject
from ..core.model.trust import trusted
from ..pages import forms
from ..pages.actions import page_of_row
from ..pages.language import t
from ..pages.times import ending, last_day_of, zone_name
from ..web.denial import is_on_this_site, local_part
from .directory import Candidate
from .shares import Share, holder_of, reason_for
from .visit import Visit


class Panel(ABC):
    """`kind` names the endpoint, `said` tells of each change, `first` is where the list starts."""

    kind: ClassVar[str]
    label: ClassVar[str]
    said: ClassVar[dict[str, str]]

    def __init__(self, visit: Visit, first: int = 0) -> None:
        self.visit, self.first = visit, first
        # Whether this user sees everyone and may add to them, and whether they have a line here.
        self.manages = self.may_leave = False
        self.roles: list[str] = []

    @abstractmethod
    def find_shares(self) -> list[Share]:
        """List what this user may see of who has access, the nearest first."""

    @abstractmethod
    def candidates(self, text: str) -> list[Candidate]: ...

    @abstractmethod
    def given(self, tx: Edit, subject: Subject) -> dict[str, datetime | None]:
        """Return the end of each role that is stored for someone on this very object."""

    @abstractmethod
    def give(self, tx: Edit, subject: Subject, role: str, until: datetime | None) -> None: ...

    @abstractmethod
    def take(self, tx: Edit, subject: Subject, role: str) -> None: ...

    @abstractmethod
    def leave(self, tx: Edit) -> None: ...

    def typed_role(self, subject: Subject, until: datetime | None, old: Share | None) -> str:
        return ""

    def obstacles(self, shares: list[Share]) -> dict[Share, str]:
        return {}

    def is_editable(self, share: Share) -> bool:
        return self.manages and share.is_given_on(self.visit.name)

    @cached_property
    def shares(self) -> list[Share]:
        return self.find_shares()

    @classmethod
    def of(cls, obj: object, first: int = 0) -> Self | None:
        panel = None if (visit := Visit.to(obj)) is None else cls(visit, first)
        return panel if panel is not None and (panel.manages or panel.may_leave) else None

    @classmethod
    def link(cls, obj: object, text: str | None = None) -> Markup:
        if (panel := cls.of(obj)) is None:
            return Markup()
        return Markup('<a href="{}">{}</a>').format(panel.url(), text or t(cls.label))

    @classmethod
    def included(cls, obj: object) -> Markup:
        if (panel := cls.of(obj)) is None:
            return Markup()
        here = local_part(request.url) if request.method == "GET" else None
        return Markup(forms.render("sharing/panel", **panel.context(here)))

    def context(self, next: str | None) -> dict[str, Any]:
        return {"panel": self, "visit": self.visit, "next": next}

    def url(self, **query: Any) -> str:
        endpoint = f"{self.visit.directory.blueprint}.{self.kind}"
        if request.endpoint == endpoint and self._own_page is None:
            query["back"] = self.back()
        return url_for(endpoint, name=self.visit.name, **query)

    def back(self) -> str | None:
        """Return the object's own page or, where that is not known, the one that led here."""
        given = request.form.get("next") or request.args.get("back") or request.referrer
        origin = on_this_site(given)
        is_other = origin and urlsplit(origin).path != urlsplit(request.base_url).path
        return self._own_page or (local_part(origin) if origin and is_other else None)

    def listing(self) -> dict[str, Any]:
        """All that the page shows, as plain values: its template and its JSON both read this."""
        visit = self.visit
        page = forms.page_of(_by_holder(self.shares, allowed=True), self.first)
        obstacles = self.obstacles([share for held in page.rows for share in held])
        # Within the page only, since each name costs a call to the app.
        page.rows.sort(key=lambda held: self._order(held[0]))
        return {
            "name": visit.name,
            "title": visit.title,
            "may_manage": self.manages,
            "may_leave": self.may_leave,
            "time_zone": zone_name(),
            "roles": [{"role": role, "title": visit.action_title(role)} for role in self.roles],
            "holders": [self._holder(held, obstacles) for held in page.rows],
            "denied": [self._holder(held, {}) for held in _by_holder(self.shares, allowed=False)],
            "is_private": bool(visit.place.private_rows(visit.checker.person)),
            "next": page.next,
        }

    @cached_property
    def _own_page(self) -> str | None:
        url = self.visit.directory.url
        with trusted():
            return page_of_row(self.visit.place) if url is None else url(self.visit.row)

    def _order(self, share: Share) -> tuple[int, bool, str]:
        depth, name = self.visit.path.index(share.asset), holder_of(self.visit, share)
        return -depth, share.is_stored, name.casefold()

    def _holder(self, held: list[Share], obstacles: dict[Share, str]) -> dict[str, Any]:
        visit = self.visit
        lines = [
            {
                "line": share.token if self.is_editable(share) else None,
                "role": share.action or None,
                "title": visit.action_title(share.action) or None,
                "reason": reason_for(visit, share) or None,
                "until": share.until and dates.text_of(share.until),
                "last_day": last_day_of(share.until) or None,
                "ending": share.until and ending(share.until),
                "obstacle": obstacles.get(share),
            }
            for share in held
        ]
        name, is_you = holder_of(visit, held[0]), held[0].user_id == visit.identity.user_id
        return {"name": name, "kind": held[0].kind, "is_you": is_you, "lines": lines}


def _by_holder(shares: list[Share], *, allowed: bool) -> list[list[Share]]:
    held: dict[object, list[Share]] = {}
    for share in dict.fromkeys(shares):
        if share.allowed == allowed:
            held.setdefault((share.kind, share.subject), []).append(share)
    return list(held.values())


def on_this_site(url: str | None) -> str | None:
    return url if url and is_on_this_site(url) else None
