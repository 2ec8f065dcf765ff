"""End dates as people give and read them: by the day, in Flask-Babel's time zone or in UTC."""

from __future__ import annotations

from datetime import UTC, date, datetime, time, timedelta

from flask import request

from ..core.model import dates
from .language import flask_babel, t
from .refusals import Mistake


def zone_name() -> str:
    babel = flask_babel()
    return "UTC" if babel is None else str(babel.get_timezone())


def _end_of(last_day: str) -> datetime | None:
    """Return the moment at which a typed day is over, or None if none was typed."""
    if not last_day.strip():
        return None
    try:
        end = datetime.combine(date.fromisoformat(last_day.strip()) + timedelta(days=1), time())
        if (babel := flask_babel()) is not None:
            end = babel.to_utc(end)
    except (ValueError, OverflowError):
        raise Mistake(t("Write the last day as year-month-day, or leave it empty.")) from None
    if (end := end.replace(tzinfo=UTC)) <= dates.now():
        raise Mistake(t("That day is over. Choose today or a later one."))
    return end


def typed_end(field: str = "until", current: datetime | None = None) -> datetime | None:
    """An end that the app set may be at any hour. It stays while its day is left alone."""
    shown = last_day_of(current)
    typed = request.form.get(field, shown)
    return current if typed == shown else _end_of(typed)


def last_day_of(until: datetime | None) -> str:
    if until is None:
        return ""
    # The lowest date has no day before it.
    local = max(_local(until).replace(tzinfo=None), datetime.min + timedelta.resolution)
    return (local - timedelta.resolution).date().isoformat()


def ending(until: datetime) -> str:
    local = _local(until)
    when = last_day_of(until) if local.time() == time() else f"{local.date()} {local:%H:%M %Z}"
    if until <= dates.now():
        return t("ended %(when)s", when=when)
    return t("until %(when)s", when=when)


def _local(moment: datetime) -> datetime:
    babel = flask_babel()
    if babel is None or moment.year in (date.min.year, date.max.year):
        return moment
    local: datetime = babel.to_user_timezone(moment)
    return local
