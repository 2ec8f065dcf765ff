"""The change log, as far as it concerns what this person manages."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import filterfalse
from typing import Any, NamedTuple

from flask import request
from flask.typing import ResponseReturnValue

from ..core.drafts.changes import Change
from ..core.model.names import USER_PREFIX
from ..pages.forms import PAGE_SIZE, Page, render
from ..pages.language import t
from ..sites import checks
from ..sites.vocabulary import PREFIX
from ..web.state import get_app, state_of
from . import rights
from .assets import is_administered
from .viewer import Viewer

# A page may come out short rather than search a long log to its end.
_MOST_READ = 2_000
_BATCH = 200


class _Line(NamedTuple):
    change: Change
    actor: str


def log() -> ResponseReturnValue:
    viewer = Viewer()
    before = request.args.get("start", type=int)
    before = None if before is None else min(max(before, 0), 2**62)
    return render("admin/log", viewer=viewer, page=_page(viewer, before))


def _page(viewer: Viewer, before: int | None) -> Page[_Line]:
    store = state_of(get_app()).store
    lines: list[_Line] = []
    for _ in range(_MOST_READ // _BATCH):
        batch = store.changes(limit=_BATCH, before=before)
        for line in _visible(viewer, batch):
            if len(lines) == PAGE_SIZE:
                return Page(lines, lines[-1].change.id)
            lines.append(line)
        if len(batch) < _BATCH:
            return Page(lines, None)
        before = batch[-1].id
    return Page(lines, before)


def _visible(viewer: Viewer, changes: list[Change]) -> Iterator[_Line]:
    users = viewer.users(id for c in changes for id in (c.actor, _user_in(c)) if id is not None)
    administers = cache(lambda name: is_administered(viewer, name))
    added_at = cache(state_of(get_app()).store._added_at)
    identity = viewer.identity

    def is_theirs(change: Change) -> bool:
        if identity.is_super_user or change.actor == identity.user_id:
            return True
        if change.kind == "member":
            return rights.manages_users(identity)
        if change.kind in ("group", "level"):
            return rights.administers_groups(identity)
        if change.kind == "asset" and change.after is None and "parent" in change.before:
            return administers(change.before["parent"])
        if change.name.startswith(PREFIX) and (change.action or "").startswith(PREFIX):
            # An earlier site with the same id was someone else's.
            is_admin = checks.has_access("admin", change.name.removeprefix(PREFIX))
            return is_admin and change.id >= added_at(change.name)
        return change.kind in ("asset", "rule") and administers(change.name)

    def is_hidden(change: Change) -> bool:
        if (id := _user_in(change)) is not None and id not in users:
            return True
        return any(map(is_hidden_group, _groups_in(change)))

    def is_hidden_group(name: str | None) -> bool:
        return name is not None and name in viewer.model.groups and not viewer.sees_group(name)

    def without_hidden_groups(side: Any) -> Any:
        if not isinstance(side, dict) or "groups" not in side:
            return side
        return {**side, "groups": list(filterfalse(is_hidden_group, side["groups"]))}

    for change in changes:
        if not is_hidden(change) and is_theirs(change):
            actor = t("System") if change.actor is None else t("Hidden")
            if change.actor in users:
                actor = viewer.name_of(f"{USER_PREFIX}{change.actor}")
            before, after = map(without_hidden_groups, (change.before, change.after))
            yield _Line(replace(change, before=before, after=after), actor)


def _groups_in(change: Change) -> list[str | None]:
    sides = [side for side in (change.before, change.after) if side is not None]
    if change.kind == "member":
        return [group for side in sides for group in side]
    if change.kind == "group":
        return [change.name, *(side.get("parent") for side in sides)]
    return [change.subject]


def _user_in(change: Change) -> str | None:
    subject = change.subject or ""
    return subject.removeprefix(USER_PREFIX) if subject.startswith(USER_PREFIX) else None
