"""The change log, as far as it concerns what this person manages."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache
from itertools import groupby, islice
from typing import Any, NamedTuple

from flask import request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.drafts.changes import Change
from ..core.model.names import MANAGE, USER_PREFIX
from ..pages.forms import PAGE_SIZE, Page, render
from ..pages.language import t
from ..sites import checks
from ..sites.vocabulary import PREFIX
from ..web.state import get_app, state_of
from . import rights
from .history import ON_ASSETS, History
from .viewer import Viewer

# A page may come out short rather than search a long log to its end.
_MOST_JUDGED = 2_000
# Judging a line takes reading all the newer ones, so that only a super user looks further back.
_MOST_REWOUND = 50_000
_BATCH = 500


class _Line(NamedTuple):
    """The names are those to show: of whom the change is about, and of who made it."""

    change: Change
    subject: str | None
    actor: str


def log() -> ResponseReturnValue:
    viewer = Viewer()
    before = min(max(request.args.get("start", 2**62, type=int), 0), 2**62)
    if viewer.identity.is_super_user:
        judged: Iterator[tuple[int, Change | None]] = ((c.id, c) for c in _newest_first(before))
    else:
        judged = _Censor(viewer).judge(before)
    page = _page(viewer, judged)
    return render("admin/log", viewer=viewer, page=page, moment=datetime.fromisoformat)


def _page(viewer: Viewer, judged: Iterator[tuple[int, Change | None]]) -> Page[_Line]:
    lines: list[_Line] = []
    last = None
    for _ in range(_MOST_JUDGED // PAGE_SIZE):
        batch = list(islice(judged, PAGE_SIZE))
        for line in _with_visible_users(viewer, [change for _, change in batch if change]):
            if len(lines) == PAGE_SIZE:
                return Page(lines, lines[-1].change.id)
            lines.append(line)
        if len(batch) < PAGE_SIZE:
            return Page(lines, None)
        last = batch[-1][0]
    return Page(lines, last)


def _newest_first(before: int | None = None) -> Iterator[Change]:
    store = state_of(get_app()).store
    while batch := store.changes(limit=_BATCH, before=before):
        yield from batch
        before = batch[-1].id


def _with_visible_users(viewer: Viewer, changes: list[Change]) -> Iterator[_Line]:
    ids = [id for c in changes for id in (c.actor, c.on_behalf_of, _user_in(c)) if id is not None]
    users = viewer.users(ids) if ids else {}

    def name_of(id: str) -> str:
        return viewer.name_of(USER_PREFIX + id) if id in users else t("Hidden")

    for change in changes:
        if _is_bookkeeping(change) or ((id := _user_in(change)) is not None and id not in users):
            continue
        actor = t("System") if change.actor is None else name_of(change.actor)
        if change.on_behalf_of is not None:
            name = name_of(change.on_behalf_of)
            actor = t("%(actor)s, on behalf of %(name)s", actor=actor, name=name)
        if change.kind == "team_rule":
            team = viewer.team_title(str(change.subject))
            yield _Line(change, t("the team %(name)s", name=team), actor)
        else:
            yield _Line(change, change.subject and viewer.name_of(change.subject), actor)


def _is_bookkeeping(change: Change) -> bool:
    """An object is stored as an asset while a group has a rule on it. The rule's line tells."""
    sides = (change.before, change.after)
    return change.kind == "asset" and all(side in (None, {"item": True}) for side in sides)


class _Censor:
    """Decides what someone who is no super user sees of each line."""

    def __init__(self, viewer: Viewer) -> None:
        self.viewer = viewer
        self.history = History(viewer)
        self.administers = cache(viewer.administers)
        self.path_of = cache(self._path_of)

    def judge(self, before: int) -> Iterator[tuple[int, Change | None]]:
        """Yield the id of each line below `before`, with as much of it as they may see."""
        room = _MOST_REWOUND
        for _, lines in groupby(_newest_first(), lambda change: (change.at, change.actor)):
            edit = list(islice(lines, room + 1))
            if (room := room - len(edit)) < 0:
                return
            self.history.rewind(edit)
            for change in edit:
                if change.id < before:
                    yield change.id, self._censored(change)

    def _censored(self, change: Change) -> Change | None:
        names_super_group = self.history.super_groups.intersection(_groups_in(change))
        if names_super_group or not self._is_theirs(change):
            return None
        before, after = (self._trimmed(change, side) for side in (change.before, change.after))
        return replace(change, before=before, after=after)

    def _is_theirs(self, change: Change) -> bool:
        identity, name = self.viewer.identity, change.name
        if change.kind == "member":
            return rights.manages_users(identity)
        if change.kind in ("group", "level"):
            return rights.administers_groups(identity)
        if change.kind not in ON_ASSETS:
            return False
        if change.kind == "asset" and change.after is None and "parent" in change.before:
            name = change.before["parent"]
        if change.kind == "team_member":
            place = self.viewer.place_of(name)
            manages = place is not None and identity.can(MANAGE, place)
        elif name.startswith(PREFIX) and (change.action or "").startswith(PREFIX):
            manages = checks.has_access("admin", name.removeprefix(PREFIX))
        else:
            manages = False
        if not (manages or self.administers(name)):
            return False
        return change.actor == identity.user_id or not self._was_anothers(name)

    def _was_anothers(self, name: str) -> bool:
        """Say whether it, or what it is in, has since been replaced, or moved in from outside."""
        history, (*above, own) = self.history, self.path_of(name) or [name]
        # An object above it that had no entry of its own has not ended for that.
        in_tree = filter(self.viewer.model.in_tree, above)
        moved_from = (parent for each in (*above, own) for parent in history.former_parents(each))
        return any(map(history.was_another, (*in_tree, own))) or not all(
            map(self.administers, moved_from)
        )

    def _trimmed(self, change: Change, side: Any) -> Any:
        if not isinstance(side, dict):
            return side
        side = dict(side)
        if "groups" in side:
            side["groups"] = [g for g in side["groups"] if g not in self.history.super_groups]
        parent = side.get("parent") if change.kind == "asset" else None
        if parent and parent not in self.path_of(change.name) and not self.administers(parent):
            side["parent"] = t("Hidden")
        return side

    def _path_of(self, name: str) -> tuple[str, ...]:
        place = self.viewer.place_of(name)
        return () if place is None else explanation.path_of(self.viewer.checker.person, place)


def _groups_in(change: Change) -> list[str | None]:
    sides = [side for side in (change.before, change.after) if side is not None]
    if change.kind == "member":
        return [g if isinstance(g, str) else g["group"] for side in sides for g in side]
    if change.kind == "group":
        return [change.name, *(side.get("parent") for side in sides)]
    return [] if change.kind == "team_rule" else [change.subject]


def _user_in(change: Change) -> str | None:
    subject = "" if change.kind == "team_rule" else change.subject or ""
    return subject.removeprefix(USER_PREFIX) if subject.startswith(USER_PREFIX) else None
