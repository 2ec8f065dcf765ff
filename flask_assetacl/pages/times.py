"""End dates as people give and read them: by the day, in Flask-Babel's time zone or in UTC."""

from __future__ import annotations

from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ..core.model import dates
from .language import flask_babel, t
from .refusals import Mistake


def zone_name() -> str:
    zone = _zone()
    return getattr(zone, "key", None) or f"UTC{dates.now().astimezone(zone):%z}".replace(
        "+0000", ""
    )


def typed_end(typed: str | None, current: datetime | None = None) -> datetime | None:
    """An end that the app set may be at any hour. It stays while its day is left alone."""
    if typed is None or typed == last_day_of(current):
        return current
    if not typed.strip():
        return None
    try:
        end = _end_of(date.fromisoformat(typed.strip()))
    except (ValueError, OverflowError):
        raise Mistake(t("Write the last day as year-month-day, or leave it empty.")) from None
    if end <= dates.now():
        raise Mistake(t("That day is over. Choose today or a later one."))
    return end


def last_day_of(until: datetime | None) -> str:
    if until is None:
        return ""
    # The lowest date has no day before it.
    last = max(until, datetime.min.replace(tzinfo=UTC) + dates.TICK) - dates.TICK
    return _local(last).date().isoformat()


def ending(until: datetime) -> str:
    local, when = _local(until), last_day_of(until)
    if local.date().isoformat() == when:
        when += f" {local:%H:%M %Z}".rstrip()
    if until <= dates.now():
        return t("ended %(when)s", when=when)
    return t("until %(when)s", when=when)


def kept_end(until: datetime) -> str:
    """A form that adds someone does not show the end that they have, so it must not erase it."""
    return t("Their last day, %(day)s, stays. Change it on their line.", day=last_day_of(until))


def _end_of(day: date) -> datetime:
    """Search for the first minute of a later day: where clocks change, 00:00 may not be it."""
    zone, earliest = _zone(), datetime.combine(day, time(), UTC)

    def is_over(minutes: int) -> bool:
        return (earliest + timedelta(minutes=minutes)).astimezone(zone).date() > day

    return earliest + timedelta(minutes=bisect_left(range(48 * 60), True, key=is_over))


def _local(moment: datetime) -> datetime:
    return moment if moment.year in (date.min.year, date.max.year) else moment.astimezone(_zone())


def _zone() -> tzinfo:
    zone = UTC if (babel := flask_babel()) is None else babel.get_timezone()
    # pytz, which names its zones so, knows no summer time after 2037.
    if isinstance(name := getattr(zone, "zone", None), str):
        with suppress(ZoneInfoNotFoundError):
            return ZoneInfo(name)
    return zone
