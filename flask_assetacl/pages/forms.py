"""Taking a form, or its fields as JSON: CSRF, stale forms, confirmations and refusals."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

from flask import current_app, flash, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, generate_csrf, validate_csrf
from markupsafe import Markup
from werkzeug.http import HTTP_STATUS_CODES
from wtforms import ValidationError

from ..core.drafts.draft import Result
from ..core.editing.edit import Edit
from ..core.editing.store import actor_of
from ..core.model.errors import AccessDenied, PolicyError
from ..web.current import request_identity
from ..web.signals import report
from ..web.state import get_app, state_of
from .language import t
from .refusals import Mistake, in_plain_words
from .titles import Titles
from .undoing import Caution, one_way

PAGE_SIZE = 50

T = TypeVar("T")


class Stale(Exception):
    """The form was made from something that has changed since."""


class Unconfirmed(Exception):
    """The person has yet to read the cautions, and to press a button that says `verb`."""

    def __init__(self, cautions: Sequence[Caution], verb: str = "") -> None:
        self.cautions, self.verb, self.token = cautions, verb, fingerprint(*cautions)


def wants_json() -> bool:
    best = request.accept_mimetypes.best_match(("text/html", "application/json"))
    return request.is_json or best == "application/json"


def fields() -> Mapping[str, str]:
    """In JSON, true is a pressed button, false is none, and null is a field left empty."""
    if not request.is_json:
        return request.form
    body = request.get_json(silent=True)
    if not isinstance(body, dict) or not all(
        isinstance(v, str | bool | None) for v in body.values()
    ):
        raise Mistake(t("Send an object whose values are text, true, false or null."))
    kept = (name for name, value in body.items() if value or name == "until")
    return {name: body[name] if isinstance(body[name], str) else "" for name in kept}


def csrf_field() -> Markup:
    name = current_app.config.get("WTF_CSRF_FIELD_NAME", "csrf_token")
    return Markup('<input type="hidden" name="{}" value="{}">').format(name, generate_csrf())


def _check_csrf() -> None:
    """The app need not have set up CSRFProtect. If it has, its check is made here too."""
    config = current_app.config
    if not config.get("WTF_CSRF_ENABLED", True):
        return
    token = request.form.get(config.get("WTF_CSRF_FIELD_NAME", "csrf_token"))
    headers = map(request.headers.get, config.get("WTF_CSRF_HEADERS", ["X-CSRFToken"]))
    try:
        validate_csrf(token or next(filter(None, headers), None))
        if (protect := current_app.extensions.get("csrf")) is not None:
            protect.protect()
    except (ValidationError, CSRFError):
        raise Mistake(t("This form had expired. Check it, and send it again.")) from None


def fingerprint(*shown: object) -> str:
    return hashlib.sha256(ascii(shown).encode()).hexdigest()


def rehearse(change: Callable[[Edit], object]) -> Result:
    state = state_of(get_app())
    return state.store._run(actor_of(request_identity(), state.declarations), change, rehearse=True)


def commit(change: Callable[[Edit], object]) -> None:
    """In a transaction of its own: the app's session is not ours to commit."""
    state = state_of(get_app())
    state.store._run(actor_of(request_identity(), state.declarations), change)


def save(
    titles: Titles,
    change: Callable[[Edit], object],
    *,
    seen: Callable[[Edit], str] | None = None,
    verb: str | None = None,
    cautions: Sequence[Caution] = (),
) -> None:
    """Make a change as the current user. One that they cannot undo takes their confirmation.

    `seen` gives the fingerprint of what the form would show now, when nobody else can change it.
    """

    def if_unchanged(tx: Edit) -> None:
        if seen is not None and seen(tx) != fields().get("seen"):
            raise Stale
        change(tx)

    try:
        asking = Unconfirmed(
            [*cautions, *one_way(titles, rehearse(if_unchanged))], verb or t("Save anyway")
        )
        # What they confirmed must be what would happen now.
        if asking.cautions and fields().get("confirmed") != asking.token:
            raise asking
        commit(if_unchanged)
    except Stale:
        # The second of two clicks finds all as it asks.
        with suppress(Stale, Mistake, PolicyError, AccessDenied):
            if not rehearse(change).differences:
                return
        raise


def done(message: str, endpoint: str, /, **values: Any) -> ResponseReturnValue:
    flash(message, "success")
    return redirect(url_for(endpoint, **values), 303)


def render(template: str, /, **context: Any) -> str:
    return render_template(f"assetacl/{template}.html", **{"typed": None, **context})


def json_error(status: int, message: str, **more: object) -> ResponseReturnValue:
    return jsonify(error=HTTP_STATUS_CODES[status].lower(), message=message, **more), status


def form_page(
    template: str,
    submit: Callable[[], ResponseReturnValue],
    as_json: bool = False,
    /,
    **context: Any,
) -> ResponseReturnValue:
    """Show a form, or submit it. After a refusal it comes back as it was typed."""
    if request.method != "POST":
        return render(template, **context)
    # What was typed must still be judged against what was seen then.
    again: dict[str, Any] = {"typed": request.form}
    again["seen"] = request.form.get("seen", context.get("seen"))
    try:
        _check_csrf()
        return submit()
    except Unconfirmed as asking:
        if as_json:
            cautions = [caution._asdict() for caution in asking.cautions]
            message = t("Nothing is saved yet.")
            return json_error(409, message, cautions=cautions, confirmed=asking.token)
        return render(f"{template.partition('/')[0]}/confirm", **context, asking=asking)
    except Stale:
        message = t(
            "Someone else has changed this since you opened it. "
            "Nothing was saved. Here is how it is now."
        )
        mistake, again = Mistake(message, 409), {}
    except Mistake as ours:
        mistake = ours
    except (PolicyError, AccessDenied) as refusal:
        if isinstance(refusal, AccessDenied):
            report(get_app(), request_identity(), refusal)
        mistake = in_plain_words(refusal)
    if as_json:
        return json_error(mistake.status, str(mistake))
    return render(template, **context | again, error=str(mistake)), mistake.status


class Page(NamedTuple, Generic[T]):
    """`next` is where the following page starts, if there is one."""

    rows: list[T]
    next: int | None


def start() -> int:
    return min(max(request.args.get("start", 0, type=int), 0), 2**31)


def page_of(rows: Iterable[T], first: int | None = None) -> Page[T]:
    first = start() if first is None else first
    found = list(islice(rows, first, first + PAGE_SIZE + 1))
    return Page(found[:PAGE_SIZE], first + PAGE_SIZE if len(found) > PAGE_SIZE else None)
