"""View levels and their groups."""

from __future__ import annotations

from collections.abc import Iterable

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.checking.lookup import Selection
from ..core.editing.edit import Edit
from ..core.model.names import USER_PREFIX
from ..core.model.records import Level
from ..pages.forms import done, edit, fingerprint, form_page, require_unchanged, save
from ..pages.language import t
from .viewer import Viewer


def levels() -> ResponseReturnValue:
    viewer = Viewer()

    def add() -> ResponseReturnValue:
        name = request.form["name"].strip()
        with edit() as tx:
            tx.add_level(name, map(viewer.group_or_404, request.form.getlist("groups")))
        return done(t("Added the view level %(name)s.", name=name), ".levels")

    rows = [
        (id, level.name, viewer.groups_of_level(id))
        for id, level in sorted(viewer.model.levels.items())
    ]
    return form_page("admin/levels", add, viewer=viewer, rows=rows)


def level(id: int) -> ResponseReturnValue:
    viewer = Viewer()
    shown = viewer.model.levels.get(id) or abort(404)
    naming_it = Selection("level", [str(id)])
    users = sorted(viewer.users(viewer.checker.source._read(naming_it)[1]))

    def submit() -> ResponseReturnValue:
        def change(tx: Edit) -> None:
            stored = set(map(str, tx._draft.users(naming_it)))
            require_unchanged(_fingerprint(tx._draft.model.levels.get(id), stored & set(users)))
            if "remove" in request.form:
                tx.remove_level(id, cascade="cascade" in request.form)
            else:
                # What the form does not show stays as it is.
                groups = [group for group in shown.groups if not viewer.sees_group(group)]
                groups += map(viewer.group_or_404, request.form.getlist("groups"))
                kept = stored - (set(users) - set(request.form.getlist("users")))
                subjects = [*groups, *(USER_PREFIX + user for user in kept)]
                tx.change_level(id, name=request.form["name"].strip(), groups=subjects)

        save(viewer, change)
        if "remove" in request.form:
            return done(t("Removed the view level %(name)s.", name=shown.name), ".levels")
        return done(t("Saved the view level %(name)s.", name=shown.name), ".levels")

    seen = _fingerprint(shown, users)
    return form_page(
        "admin/level", submit, viewer=viewer, id=id, level=shown, users=users, seen=seen
    )


def _fingerprint(level: Level | None, users: Iterable[str]) -> str:
    return fingerprint(level and (level.name, sorted(level.groups)), sorted(users))
