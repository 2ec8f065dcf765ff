"""View levels and their groups."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta
from itertools import takewhile
from typing import Any

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.checking.lookup import Selection
from ..core.delegation.authority import SYSTEM
from ..core.drafts.changes import Change
from ..core.editing.edit import Edit
from ..core.editing.store import actor_of
from ..core.model import dates
from ..core.model.names import USER_PREFIX
from ..core.model.records import BARE, Level
from ..pages.forms import Stale, done, fingerprint, form_page, render, save
from ..pages.language import t
from ..pages.undoing import Caution
from ..web.state import get_app, state_of
from .history import ON_ASSETS
from .viewer import Viewer

# How much of the log is read for the edit that removed a level.
_MOST_LINES = 50_000
_TIME_TO_UNDO = timedelta(hours=1)


def levels() -> ResponseReturnValue:
    viewer = Viewer()

    def submit() -> ResponseReturnValue:
        if "restore" in request.form:
            return _restore(viewer, request.form.get("restore", -1, type=int))
        name = request.form["name"].strip()
        groups = [*map(viewer.group_or_404, request.form.getlist("groups"))]
        save(viewer, lambda tx: tx.add_level(name, groups))
        return done(t("Added the view level %(name)s.", name=name), ".levels")

    return form_page("admin/levels", submit, **_listing(viewer))


def level(id: int) -> ResponseReturnValue:
    viewer = Viewer()
    shown = viewer.model.levels.get(id)
    if shown is None or not viewer.sees_level(shown.groups):
        if request.method != "POST":
            abort(404)
        # As the second of two clicks finds it.
        notice = t("That level has been removed. Here is how it is now.")
        return render("admin/levels", **_listing(viewer), notice=notice), 404
    naming_it = Selection("level", [str(id)])
    users = sorted(viewer.users(viewer.checker.source._read(naming_it)[1]))

    def seen(tx: Edit) -> str:
        stored = tx._draft.users(naming_it)
        return _fingerprint(tx._draft.model.levels.get(id), filter(stored.__contains__, users))

    def change(tx: Edit) -> None:
        # What the form does not show stays as it is.
        groups = [group for group in shown.groups if not viewer.sees_group(group)]
        groups += map(viewer.group_or_404, request.form.getlist("groups"))
        stored, ticked = set(map(str, tx._draft.users(naming_it))), request.form.getlist("users")
        if not stored.issuperset(ticked):
            raise Stale
        kept = (USER_PREFIX + user for user in stored if user in ticked or user not in users)
        tx.change_level(id, name=request.form["name"].strip(), groups=[*groups, *kept])

    def submit() -> ResponseReturnValue:
        if "remove" not in request.form:
            save(viewer, change, seen=seen)
            return done(t("Saved the view level %(name)s.", name=shown.name), ".levels")
        caution = Caution(
            t("Remove the view level %(name)s?", name=shown.name),
            t(
                "Items that carry this level in the app's own data "
                "become closed to all but super users."
            ),
            (
                *[t("The assets that carry it become open.")] * ("cascade" in request.form),
                t(
                    "It can be restored. After an hour, or after other changes, "
                    "that may take someone else."
                ),
            ),
        )
        save(
            viewer,
            lambda tx: tx.remove_level(id, cascade="cascade" in request.form),
            seen=seen,
            verb=t("Remove level"),
            cautions=[caution],
        )
        message = t("Removed the view level %(name)s. It can be restored below.", name=shown.name)
        return done(message, ".levels")

    context = {"id": id, "level": shown, "users": users, "seen": _fingerprint(shown, users)}
    return form_page("admin/level", submit, viewer=viewer, **context)


def _fingerprint(level: Level | None, users: Iterable[str]) -> str:
    return fingerprint(level and (level.name, sorted(level.groups)), sorted(users))


def _listing(viewer: Viewer) -> dict[str, Any]:
    rows = [
        (id, level.name, viewer.groups_of_level(id))
        for id, level in sorted(viewer.model.levels.items())
        if viewer.sees_level(level.groups)
    ]
    return {"viewer": viewer, "rows": rows, "removed": _removals(viewer)}


def _removals(viewer: Viewer) -> dict[int, Change]:
    """Find the line of the log that removed each former level."""
    lines = state_of(get_app()).store._history(["level"])
    last = {line.before["id"]: line for line in lines if line.after is None}
    return {
        id: line
        for id, line in last.items()
        if id not in viewer.model.levels and viewer.sees_level(line.before["groups"])
    }


def _is_own_slip(viewer: Viewer, removal: Change, since: list[Change]) -> bool:
    """Say whether they have just removed it themselves, and who holds what is as it was then."""
    person = viewer.checker.person
    return (
        (removal.actor, person.scope) == (person.user_id, None)
        and not person.is_super_user
        and dates.now() - removal.at < _TIME_TO_UNDO
        and len(since) < _MOST_LINES // 2
        and all(line.kind in ON_ASSETS for line in since)
    )


def _restore(viewer: Viewer, id: int) -> ResponseReturnValue:
    """Under its old id, which is what rows carry; with its groups, users and assets."""
    if (removal := _removals(viewer).get(id)) is None:
        return done(t("Nothing was changed."), ".levels")
    lines = state_of(get_app()).store.changes(limit=_MOST_LINES, before=removal.id + _MOST_LINES)
    later = [line for line in reversed(lines) if line.id > removal.id]
    same_edit = list(takewhile(lambda line: line.at == removal.at, later))

    def change(tx: Edit) -> None:
        model = tx._draft.model
        subjects = [group for group in removal.before["groups"] if group in model.groups]
        for line in same_edit:
            is_holder = (line.kind, line.name, line.after) == ("level", removal.name, None)
            if is_holder and viewer.directory.knows(str(line.subject).removeprefix(USER_PREFIX)):
                subjects.append(line.subject)
        tx.add_level(removal.name, subjects, id=id)
        for line in same_edit:
            carried_it = line.kind == "asset" and (line.before or {}).get("level") == id
            is_open = model.assets.get(line.name, BARE).level is None
            if carried_it and is_open and viewer.exists(line.name):
                tx.set_level(line.name, id)

    if _is_own_slip(viewer, removal, later[len(same_edit) :]):
        # It gives them back a level, which their own edit could not. They had it a moment ago.
        undoer = actor_of(SYSTEM, viewer.checker.declarations, removal.actor)
        state_of(get_app()).store._run(undoer, change)
    else:
        save(viewer, change)
    return done(t("Restored the view level %(name)s.", name=removal.name), ".level", id=id)
