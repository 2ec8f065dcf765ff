"""The group tree."""

from __future__ import annotations

from flask import request
from flask.typing import ResponseReturnValue

from ..core.editing.edit import Edit
from ..core.model.errors import AccessDenied, PolicyError
from ..pages.forms import done, edit, fingerprint, form_page, require_unchanged, save
from ..pages.language import t
from ..pages.refusals import GROUP_BEYOND_RIGHTS, Mistake
from .viewer import Viewer


def groups() -> ResponseReturnValue:
    viewer = Viewer()

    def add() -> ResponseReturnValue:
        name = request.form["name"].strip()
        with edit() as tx:
            tx.add_group(name, viewer.group_or_404(request.form["parent"]))
        return done(t("Added the group %(name)s.", name=name), ".groups")

    return form_page("admin/groups", add, viewer=viewer)


def group() -> ResponseReturnValue:
    viewer = Viewer()
    name = viewer.group_or_404(request.args.get("name", ""))
    parent = viewer.model.groups[name]

    def submit() -> ResponseReturnValue:
        if "remove" in request.form:
            return _remove(viewer, name)
        new_name, new_parent = request.form["name"].strip(), request.form.get("parent", parent)

        def change(tx: Edit) -> None:
            require_unchanged(fingerprint(tx._draft.model.groups.get(name)))
            if new_parent is not None and new_parent != parent:
                tx.move_group(name, viewer.group_or_404(new_parent))
            tx.rename_group(name, new_name)

        save(viewer, change)
        return done(t("Saved the group %(name)s.", name=new_name), ".groups")

    parents = [branch for branch in viewer.groups if name not in viewer.model.lineage(branch.name)]
    if parent is not None and not viewer.sees_group(parent):
        parents = []
    return form_page(
        "admin/group", submit, name=name, parent=parent, parents=parents, seen=fingerprint(parent)
    )


def _remove(viewer: Viewer, name: str) -> ResponseReturnValue:
    # The edit's own messages name the members, who may be hidden from this person.
    try:
        save(viewer, lambda tx: tx.remove_group(name, cascade="cascade" in request.form))
    except AccessDenied as refusal:
        raise AccessDenied(GROUP_BEYOND_RIGHTS) from refusal
    except PolicyError as mistake:
        if "cascade" in request.form:
            raise
        in_use = t("This group is still in use. Tick the box to remove it anyway.")
        raise Mistake(in_use) from mistake
    return done(t("Removed the group %(name)s.", name=name), ".groups")
