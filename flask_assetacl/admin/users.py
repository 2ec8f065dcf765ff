"""Users and the groups that they are assigned to."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import count, islice
from typing import NamedTuple

from flask import request
from flask.typing import ResponseReturnValue

from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.errors import AccessDenied
from ..core.model.records import Entry, User
from ..pages.forms import (
    PAGE_SIZE,
    Page,
    done,
    fingerprint,
    form_page,
    page_of,
    render,
    require_unchanged,
    save,
    start,
)
from ..pages.language import t
from ..pages.refusals import NO_GROUP_TO_GIVE
from ..pages.report import Report
from ..pages.times import typed_end
from .viewer import Viewer


class _Row(NamedTuple):
    offset: int
    name: str
    who: Principal


def users() -> ResponseReturnValue:
    viewer, text = Viewer(), request.args.get("q", "").strip()
    rows = list(islice(_found(viewer, text), PAGE_SIZE + 1))
    page = Page(rows[:PAGE_SIZE], rows[-1].offset if len(rows) > PAGE_SIZE else None)
    return render("admin/users", viewer=viewer, page=page, text=text)


def _found(viewer: Viewer, text: str) -> Iterator[_Row]:
    """Read on past the hidden users, so that a page comes out full."""
    if viewer.directory.search_users is None:
        for id, who in viewer.users(viewer.directory.ids_for(text)).items():
            yield _Row(0, id, who)
        return
    size = PAGE_SIZE + 1
    for first in count(start(), size):
        batch = viewer.directory.search(text, first, size)
        visible = viewer.users(id for id, _ in batch)
        for offset, (id, name) in enumerate(batch, first):
            if id in visible:
                yield _Row(offset, name, visible[id])
        if len(batch) < size:
            return


def user() -> ResponseReturnValue:
    viewer, id = Viewer(), request.args.get("id", "")
    who = viewer.user_or_404(id)
    name = viewer.directory.name_of(id) or id
    assigned, ends = who.user.groups, _ends(who.user)
    report = Report(viewer, who, viewer.checker.who)

    def submit() -> ResponseReturnValue:
        chosen = set(request.form.getlist("groups"))

        def change(tx: Edit) -> None:
            require_unchanged(_fingerprint(tx._draft.user(id).at(dates.now())))
            for group in sorted(chosen):
                if not viewer.sees_group(group):
                    # The edit's own error would suggest a hidden group's name.
                    raise AccessDenied(NO_GROUP_TO_GIVE)
                if group not in assigned:
                    tx.add_member(id, group, until=typed_end())
                elif (until := typed_end(f"until:{group}", ends[group])) != ends[group]:
                    tx.add_member(id, group, until=until)
            for group in filter(viewer.sees_group, sorted(assigned - chosen)):
                tx.remove_member(id, group)

        save(viewer, change)
        return done(t("Saved the groups of %(name)s.", name=name), ".users")

    return form_page(
        "admin/user",
        submit,
        viewer=viewer,
        id=id,
        name=name,
        assigned=assigned,
        outside=[
            group for group in who.more if isinstance(group, str) and viewer.sees_group(group)
        ],
        editable=viewer.identity.can_manage_user(id),
        seen=_fingerprint(who.user),
        ends=ends,
        report=report,
        page=page_of(report.places()),
    )


def _ends(user: User) -> dict[str, datetime | None]:
    return {group: user.until.get(Entry("group", group)) for group in sorted(user.groups)}


def _fingerprint(user: User) -> str:
    return fingerprint(_ends(user))
