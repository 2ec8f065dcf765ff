"""What the Share page and the team page both do: list, add, change, remove and leave."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar

from flask import abort, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from ..core.editing.edit import Edit
from ..core.model.errors import AccessDenied, brief
from ..pages.forms import PAGE_SIZE, Page, form_page, render, save, start
from ..pages.language import t
from ..pages.refusals import WIDENING, Mistake
from ..web.denial import is_on_this_site, local_part
from ..web.signals import report
from ..web.state import get_app
from .directory import MOST_FOUND, Candidate
from .visit import Visit

T = TypeVar("T")


class Panel(ABC):
    """`kind` names the endpoint and the templates. `first` is the first line to show."""

    kind: ClassVar[str]
    label: ClassVar[str]

    def __init__(self, visit: Visit, first: int = 0) -> None:
        self.visit, self.first = visit, first

    @property
    @abstractmethod
    def manages(self) -> bool:
        """Say whether this user sees everyone, and may add to them."""

    @property
    @abstractmethod
    def may_leave(self) -> bool: ...

    @abstractmethod
    def candidates(self, text: str) -> list[Candidate]: ...

    @abstractmethod
    def add(self, candidate: Candidate) -> str:
        """Make the change that the form asks for, and say what was done. So do the next two."""

    @abstractmethod
    def change(self) -> str: ...

    @abstractmethod
    def leave(self) -> str: ...

    @classmethod
    def of(cls, obj: object, first: int = 0) -> Self | None:
        panel = None if (visit := Visit.to(obj)) is None else cls(visit, first)
        return panel if panel is not None and (panel.manages or panel.may_leave) else None

    @classmethod
    def view(cls) -> ResponseReturnValue:
        """Someone with no business here cannot tell the object from one that does not exist."""
        panel = cls.of(request.args.get("name", ""), start()) or abort(404)
        return form_page("sharing/page", panel._submit, **panel._context(_typed_next()))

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
        return Markup(render(f"sharing/{cls.kind}", **panel._context(here)))

    def url(self, **query: Any) -> str:
        endpoint = f"{self.visit.directory.blueprint}.{self.kind}"
        return url_for(endpoint, name=self.visit.name, **query)

    def page_of(self, rows: list[T]) -> Page[T]:
        end = self.first + PAGE_SIZE
        return Page(rows[self.first : end], end if len(rows) > end else None)

    def save(self, change: Callable[[Edit], object]) -> None:
        try:
            save(self.visit, change)
        except AccessDenied as refusal:
            # Its reason may name what belongs to others.
            report(get_app(), self.visit.identity, refusal)
            if WIDENING in refusal.decision.reason:
                raise Mistake(t("Nobody may widen their own access."), 403) from None
            raise Mistake(t("You do not have the right to make this change."), 403) from None

    def _context(self, next: str | None) -> dict[str, Any]:
        return {"panel": self, "visit": self.visit, "next": next}

    def _submit(self) -> ResponseReturnValue:
        if "leave" in request.form and self.may_leave:
            message = self.leave()
        elif not self.manages:
            raise Mistake(t("You do not have the right to make this change."), 403)
        elif "line" in request.form:
            message = self.change()
        else:
            chosen, choices = self._find(request.form.get("who", "").strip())
            if chosen is None:
                context = self._context(_typed_next())
                return render("sharing/page", **context, typed=request.form, choices=choices)
            message = self.add(chosen)
        if self.of(self.visit.name) is None:
            # The page that they came from may be closed to them now.
            return render("sharing/left", message=message)
        flash(message, "success")
        return redirect(_typed_next() or self.url(), 303)

    def _find(self, text: str) -> tuple[Candidate | None, list[Candidate]]:
        """Return who is meant, if that is certain, and who may be. Only the app finds anyone."""
        matching = self.candidates(text)
        # The app may suggest a name, such as "Ann (Sales)", that its own search does not find.
        suggested = (each for each in self.candidates("") if each.name == text)
        found = list({each.subject: each for each in (*matching, *suggested)}.values())
        if not found:
            raise Mistake(t("Nobody called %(name)s was found.", name=brief(text)))
        for each in found:
            if each.token == request.form.get("chosen"):
                return each, found
        exact = [each for each in found if each.name.casefold() == text.casefold()]
        is_certain = len(exact) == 1 and len(matching) < MOST_FOUND
        return exact[0] if is_certain else None, found


def _typed_next() -> str | None:
    next = request.form.get("next", "")
    return next if next and is_on_this_site(next) else None
