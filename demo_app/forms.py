"""What every form shares: it saves once, and never over a colleague's change."""

import secrets
import time
import unicodedata
from hashlib import sha256
from typing import Any

from flask import abort, flash, g, redirect, render_template, request, url_for
from flask_wtf import FlaskForm
from sqlalchemy.dialects.sqlite import insert
from werkzeug import Response
from wtforms import HiddenField, StringField, ValidationError
from wtforms.validators import DataRequired, Length

from .models import Submission, db

STALE = "Someone changed this after you opened the page, so nothing was saved. Open it again."


class Form(FlaskForm):  # type: ignore[misc]
    """Give it the row that it changes as `obj`."""

    once = HiddenField(default=secrets.token_hex)
    version = HiddenField()

    def validate_version(self, field: HiddenField) -> None:
        if field.raw_data and field.data != str(field.object_data or ""):
            raise ValidationError(STALE)

    @property
    def status(self) -> int:
        return 409 if self.version.errors else 400 if self.errors else 200

    def page(self, template: str = "form.html", **context: Any) -> tuple[str, int]:
        return render_template(template, form=self, **context), self.status

    def confirmation(self, name: str, back: str, loses: str = "") -> tuple[str, int]:
        text = f"{loses} This cannot be undone."
        return self.page(title=f"Delete {name}?", text=text, button="Delete", back=back)

    def validate_or_abort(self) -> None:
        """For a lone button, which has no page to come back to."""
        if not self.validate():
            abort(self.status, next(iter(self.errors.values()))[0])


def line(label: str) -> StringField:
    def is_readable(form: Form, field: StringField) -> None:
        # Not `isprintable`, which refuses the joiners in emoji and in Persian.
        kinds = {unicodedata.category(character) for character in field.data}
        if "Cc" in kinds or kinds <= {"Cf", "Mn", "Zs"}:
            raise ValidationError("Use visible characters, and no control characters.")

    checks = [DataRequired(), Length(max=100), is_readable]
    return StringField(label, checks, filters=[lambda text: " ".join((text or "").split())])


class TitleForm(Form):
    title = line("Title")


def answer_a_second_click() -> Response | None:
    """The insert waits for the first click's transaction, and is kept only if that one saves."""
    if "once" not in request.form:
        return None
    key = sha256(repr([request.path, *request.form.lists()]).encode()).hexdigest()
    db.session.execute(db.delete(Submission).where(Submission.time < time.time() - 60))
    db.session.execute(insert(Submission).values(key=key).on_conflict_do_nothing())
    g.submission = db.session.get_one(Submission, key)
    if not g.submission.location:
        return None
    flash(g.submission.message)
    return redirect(g.submission.location, 303)


def saved(message: str, endpoint: str, /, **values: Any) -> Response:
    location = url_for(endpoint, **values)
    if "submission" in g:
        g.submission.message, g.submission.location = message, location
    db.session.commit()
    flash(message)
    return redirect(location, 303)
