"""Collecting records of one moment, and reading only those that the worker does not hold."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ...core.checking.lookup import Selection
from ...core.model.records import NO_USERS, NOBODY, Subject, Team, User, Users
from .snapshots import Snapshot

Read = Callable[[Selection], tuple[Snapshot, Users]]


def recall(
    snapshot: Snapshot, subjects: Collection[Subject], with_teams: bool, read: Users = NO_USERS
) -> tuple[dict[Subject, User], list[Subject]]:
    """Return the records at hand, and the subjects that are still to be read."""
    held = snapshot.records
    found: dict[Subject, User] = {}
    missing: list[Subject] = []
    wanted = list(subjects)
    for subject in wanted:
        if (record := held.get(subject) or read.get(subject)) is None:
            missing.append(subject)
            continue
        if record is not NOBODY and (
            record.groups or record.rules or record.teams or record.levels
        ):
            found[subject] = record
        if with_teams and record.teams:
            wanted += map(Team, record.teams)
    return found, missing


def gather(
    read: Read, subjects: Collection[Subject], with_teams: bool, missing: Collection[Subject]
) -> tuple[Snapshot, Users]:
    """Read `missing`, then whatever that shows to be missing too."""
    asked = dict.fromkeys(missing)
    attempts = 0
    while True:
        snapshot, rows = read(Selection("user", asked))
        just_read = {subject: rows.get(subject, NOBODY) for subject in asked}
        found, missing = recall(snapshot, subjects, with_teams, just_read)
        if not missing:
            return snapshot, found
        attempts += 1
        # Records may leave the cache as fast as they come. Then all are read at once.
        asked = dict.fromkeys(missing if attempts == 1 else [*asked, *subjects, *found, *missing])
