"""The group tree."""

from __future__ import annotations

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.editing.edit import Edit
from ..pages.forms import done, fingerprint, form_page, render, save
from ..pages.language import t
from .viewer import Viewer


def groups() -> ResponseReturnValue:
    viewer = Viewer()

    def add() -> ResponseReturnValue:
        name, parent = request.form["name"].strip(), viewer.group_or_404(request.form["parent"])
        save(viewer, lambda tx: tx.add_group(name, parent))
        return done(t("Added the group %(name)s.", name=name), ".groups")

    return form_page("admin/groups", add, viewer=viewer)


def group() -> ResponseReturnValue:
    viewer, name = Viewer(), request.args.get("name", "")
    if not viewer.sees_group(name):
        if request.method != "POST":
            abort(404)
        # As the second of two clicks finds it.
        notice = t("That group has been renamed or removed. Here is how it is now.")
        return render("admin/groups", viewer=viewer, notice=notice), 404
    parent = viewer.model.groups[name]

    def submit() -> ResponseReturnValue:
        if "remove" in request.form:
            cascade = "cascade" in request.form
            save(viewer, lambda tx: tx.remove_group(name, cascade=cascade), verb=t("Remove group"))
            return done(t("Removed the group %(name)s.", name=name), ".groups")
        new_name, new_parent = request.form["name"].strip(), request.form.get("parent", parent)

        def change(tx: Edit) -> None:
            if new_parent is not None and new_parent != parent:
                tx.move_group(name, viewer.group_or_404(new_parent))
            tx.rename_group(name, new_name)

        save(viewer, change, seen=lambda tx: fingerprint(tx._draft.model.groups.get(name)))
        return done(t("Saved the group %(name)s.", name=new_name), ".groups")

    parents = [branch for branch in viewer.groups if name not in viewer.model.lineage(branch.name)]
    if parent is not None and not viewer.sees_group(parent):
        parents = []
    return form_page(
        "admin/group", submit, name=name, parent=parent, parents=parents, seen=fingerprint(parent)
    )
