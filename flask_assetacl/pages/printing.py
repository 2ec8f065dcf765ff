"""A user's report as text, and as a file for a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime

from ..core.model import dates
from .report import Report

_COLUMNS = ("kind", "name", "title", "action", "result", "reason", "until")
# Where commas do not separate cells, a spreadsheet starts a new one after a semicolon.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')


def as_text(report: Report) -> Iterator[str]:
    for heading, standings in (
        ("Groups", report.groups()),
        ("Teams", report.teams()),
        ("View levels", report.levels()),
    ):
        listed = ", ".join(each.title + _ending(each.until) for each in standings)
        yield _on_one_line(f"{heading}: {listed or 'none'}")
    for name, findings in report.places():
        title = report.titles.title_of(name)
        yield ""
        yield _on_one_line(name if title == name else f"{title} ({name})")
        for action, result in findings.items():
            yield _on_one_line(f"  {action or 'viewing'}  {result}{_ending(result.until)}")
    if attributes := report.unlisted():
        yield "\nNot listed: the objects that name this user in an attribute."
        yield from (f"  {attribute} allows {action}" for attribute, action in attributes)


def as_csv(report: Report) -> str:
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_ALL)
    writer.writerow(_COLUMNS)
    for *cells, until in _rows(report):
        texts = (_FORMULA.sub(r"\1'", _on_one_line(str(cell))) for cell in cells)
        writer.writerow([*texts, dates.text_of(until) if isinstance(until, datetime) else ""])
    return file.getvalue()


def _rows(report: Report) -> Iterator[tuple[str | datetime | None, ...]]:
    standings = {"group": report.groups(), "team": report.teams(), "level": report.levels()}
    for kind, listed in standings.items():
        yield from ((kind, name, title, "", "", "", until) for name, title, until in listed)
    for name, findings in report.places():
        title = report.titles.title_of(name)
        for action, result in findings.items():
            kind = "view" if action is None else "action"
            yield kind, name, title, action or "", result.verdict, result.source, result.until
    for attribute, action in report.unlisted():
        yield "attribute", attribute, "", action, "", "on each object that names the user", None


def _ending(until: datetime | None) -> str:
    return "" if until is None else f" (until {dates.text_of(until)})"


def _on_one_line(text: str) -> str:
    """A title comes from the app's users, and must not forge a line or steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)
