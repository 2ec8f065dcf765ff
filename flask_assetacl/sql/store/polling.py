"""The question that every request asks: has anything changed?

The queries are plain SQL, so that they can run on the driver's own cursor.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from .replaying import Line, replay
from .snapshots import Snapshot, Stamp
from .statements import MOST_LOG_LINES
from .subjects import subject_in_log

Fetch = Callable[[str], list[tuple[Any, ...]]]

_STAMP = "SELECT revision, token, version_num FROM assetacl_state CROSS JOIN assetacl_version"
_LINES = (
    "SELECT token, subject, kind, name, action, new_value FROM assetacl_changes "
    "WHERE id BETWEEN {:d} AND {:d} ORDER BY id"
)
_RECORD_KINDS = ("member", "rule", "team_member", "team_rule")


def poll(held: Snapshot, fetch: Fetch) -> Snapshot | None:
    """Return `held` if it is current, or its successor if only users and teams have changed.

    Sharing is the commonest edit, and every worker has to follow each one.
    """
    if (stamps := fetch(_STAMP)) == [held.stamp]:
        return held
    if len(stamps) != 1 or (stamp := Stamp(*stamps[0])).schema != held.stamp.schema:
        return None
    steps = stamp.revision - held.stamp.revision
    if not 0 < steps <= MOST_LOG_LINES:
        return None
    rows = fetch(_LINES.format(held.stamp.revision, stamp.revision))
    # A line never changes, so the tokens at both ends prove that these lead from one to the other.
    if len(rows) != steps + 1 or (rows[0][0], rows[-1][0]) != (held.stamp.token, stamp.token):
        return None
    lines = [Line._make(map(_text, row[1:])) for row in rows[1:]]
    if all(it.kind in _RECORD_KINDS and subject_in_log(it.kind, it.subject) for it in lines):
        return held.followed_by(stamp, held.index, partial(replay, lines))
    return None


def _text(value: Any) -> Any:
    """MySQL keeps names as bytes."""
    return value if value is None or isinstance(value, str) else bytes(value).decode()
