"""What the pages share: CSRF, paging, stale forms, and answering a refused change."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

from flask import current_app, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, generate_csrf, validate_csrf
from markupsafe import Markup
from wtforms import ValidationError

from ..core.drafts.draft import Result
from ..core.editing.edit import Edit
from ..core.editing.store import actor_of
from ..core.model.errors import AccessDenied, PolicyError
from ..web.current import request_identity
from ..web.signals import report
from ..web.state import get_app, state_of
from .language import t
from .refusals import Mistake, translated
from .titles import Titles
from .undoing import OneWay, one_way

PAGE_SIZE = 50

T = TypeVar("T")


class Stale(Exception):
    """The form was made from something that has changed since."""


class Unconfirmed(Exception):
    """The person could not undo this change, and has yet to say that they want it anyway."""

    def __init__(self, titles: Titles, one_way: OneWay) -> None:
        self.context = {"titles": titles, "one_way": one_way, "token": fingerprint(one_way)}


def _csrf_name() -> str:
    name: str = current_app.config.get("WTF_CSRF_FIELD_NAME", "csrf_token")
    return name


def csrf_field() -> Markup:
    return Markup('<input type="hidden" name="{}" value="{}">').format(
        _csrf_name(), generate_csrf()
    )


def check_csrf() -> None:
    """The app need not have set up CSRFProtect."""
    if request.method == "POST" and current_app.config.get("WTF_CSRF_ENABLED", True):
        try:
            validate_csrf(request.form.get(_csrf_name()))
        except ValidationError as error:
            raise CSRFError(str(error)) from None


def fingerprint(*shown: object) -> str:
    return hashlib.sha256(ascii(shown).encode()).hexdigest()


def require_unchanged(current: str) -> None:
    """Call this inside the edit, where nobody else can change things any more."""
    if request.form.get("seen") != current:
        raise Stale


def edit() -> AbstractContextManager[Edit]:
    return state_of(get_app()).edit(by=request_identity())


def rehearse(change: Callable[[Edit], object]) -> Result:
    state = state_of(get_app())
    return state.store._run(actor_of(request_identity(), state.declarations), change, rehearse=True)


def save(titles: Titles, change: Callable[[Edit], object]) -> None:
    """Make a change as the current user. One that they cannot undo takes their confirmation."""
    warning = one_way(titles, rehearse(change))
    # What they confirmed must be what they would lose now.
    if warning is not None and request.form.get("confirmed") != fingerprint(warning):
        raise Unconfirmed(titles, warning)
    with edit() as tx:
        change(tx)


def done(message: str, endpoint: str, /, **values: Any) -> ResponseReturnValue:
    flash(message, "success")
    return redirect(url_for(endpoint, **values), 303)


def render(template: str, /, **context: Any) -> str:
    return render_template(f"assetacl/{template}.html", **{"typed": None, **context})


def form_page(
    template: str, submit: Callable[[], ResponseReturnValue], /, **context: Any
) -> ResponseReturnValue:
    """Show a form, or submit it. After a refusal it comes back as it was typed."""
    if request.method != "POST":
        return render(template, **context)
    try:
        return submit()
    except Unconfirmed as unconfirmed:
        return render(f"{template.partition('/')[0]}/confirm", **{**context, **unconfirmed.context})
    except Stale:
        error = t(
            "Someone else has changed this since you opened it. "
            "Nothing was saved. Here is how it is now."
        )
        return render(template, **context, error=error), 409
    except Mistake as mistake:
        error, status = str(mistake), mistake.status
    except PolicyError as mistake:
        error, status = translated(str(mistake)), 400
    except AccessDenied as refusal:
        report(get_app(), request_identity(), refusal)
        error, status = translated(refusal.decision.reason.removeprefix("Denied: ")), 403
        if refusal.decision.action is not None:
            # That reason would quote rules on assets that are not theirs to see.
            error = t("You do not have the right to make this change.")
    return render(template, **context, error=error, typed=request.form), status


class Page(NamedTuple, Generic[T]):
    """`next` is where the following page starts, if there is one."""

    rows: list[T]
    next: int | None


def start() -> int:
    return min(max(request.args.get("start", 0, type=int), 0), 2**31)


def page_of(rows: Iterable[T]) -> Page[T]:
    first = start()
    found = list(islice(rows, first, first + PAGE_SIZE + 1))
    return Page(found[:PAGE_SIZE], first + PAGE_SIZE if len(found) > PAGE_SIZE else None)
