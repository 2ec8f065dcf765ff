"""The moments at which access ends."""

from datetime import UTC, datetime, timedelta

from .errors import PolicyError, brief

TICK = timedelta(microseconds=1)


def now() -> datetime:
    return datetime.now(UTC)


def checked(until: object) -> datetime | None:
    """Return an end date in UTC."""
    if until is None:
        return None
    if not isinstance(until, datetime):
        raise PolicyError(f"until is a datetime with a time zone, not {brief(until)}.")
    if until.utcoffset() is None:
        raise PolicyError(
            f"until needs a time zone, and {until.isoformat()} has none. Add one, such as UTC."
        )
    try:
        return until.astimezone(UTC)
    except OverflowError:
        raise PolicyError(f"until is out of range: {until.isoformat()}.") from None


def text_of(until: datetime) -> str:
    return until.isoformat().replace("+00:00", "Z")


def earliest(*ends: datetime | None) -> datetime | None:
    return min(filter(None, ends), default=None)
