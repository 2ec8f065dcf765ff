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
from ..core.model.records import Entry, User
from ..pages.forms import (
    PAGE_SIZE,
    Page,
    done,
    fingerprint,
    form_page,
    page_of,
    render,
    save,
    start,
)
from ..pages.language import t
from ..pages.refusals import Mistake
from ..pages.report import Report
from ..pages.times import last_day_of, typed_end
from .offboarding import remove_all_access
from .viewer import Viewer


class _FoundUser(NamedTuple):
    offset: int
    name: str
    person: Principal


def users() -> ResponseReturnValue:
    viewer, text = Viewer(), request.args.get("q", "").strip()
    rows = list(islice(_found(viewer, text), PAGE_SIZE + 1))
    page = Page(rows[:PAGE_SIZE], rows[-1].offset if len(rows) > PAGE_SIZE else None)
    return render("admin/users", viewer=viewer, page=page, text=text)


def _found(viewer: Viewer, text: str) -> Iterator[_FoundUser]:
    """Read on past the hidden users, so that a page comes out full."""
    if viewer.directory.search_users is None:
        for id, person in viewer.users(viewer.directory.ids_for(text)).items():
            yield _FoundUser(0, id, person)
        return
    size = PAGE_SIZE + 1
    for first in count(start(), size):
        batch = viewer.directory.search(text, first, size)
        visible = viewer.users(id for id, _ in batch)
        for offset, (id, name) in enumerate(batch, first):
            if id in visible:
                yield _FoundUser(offset, name, visible[id])
        if len(batch) < size:
            return


def user() -> ResponseReturnValue:
    viewer, id = Viewer(), request.args.get("id", "")
    person = viewer.user_or_404(id)
    name = viewer.directory.name_of(id) or id
    assigned, ends = person.user.groups, _ends(person.user)
    report = Report(viewer, person, viewer.checker.person)

    def change(tx: Edit) -> None:
        form, chosen = request.form, set(request.form.getlist("groups"))
        new_end = typed_end(form.get("until"))
        if not all(map(viewer.sees_group, chosen)):
            raise Mistake(t("That is no group that you can give."), 403)
        if new_end and chosen <= assigned and new_end not in map(ends.get, chosen):
            raise Mistake(t("You gave a last day for newly ticked groups, and ticked none."))
        for group in sorted(chosen):
            if group not in assigned:
                tx.add_member(id, group, until=new_end)
                continue
            typed = form.get(f"until:{group}", form.get("until") or None)
            if (until := typed_end(typed, ends[group])) != ends[group]:
                tx.add_member(id, group, until=until)
        for group in filter(viewer.sees_group, sorted(assigned - chosen)):
            tx.remove_member(id, group)

    def submit() -> ResponseReturnValue:
        if "remove" in request.form:
            return done(remove_all_access(viewer, person, name), ".user", id=id)
        save(viewer, change, seen=lambda tx: _fingerprint(tx._draft.user(id).at(dates.now())))
        return done(t("Saved the groups of %(name)s.", name=name), ".user", id=id)

    return form_page(
        "admin/user",
        submit,
        viewer=viewer,
        id=id,
        name=name,
        assigned=assigned,
        outside=[
            group for group in person.more if isinstance(group, str) and viewer.sees_group(group)
        ],
        editable=viewer.identity.can_manage_user(id),
        seen=_fingerprint(person.user),
        ends=ends,
        fallback=_fallback(viewer, person),
        report=report,
        page=page_of(report.places()),
    )


def _fallback(viewer: Viewer, person: Principal) -> str | None:
    """Having no group is not having no access, so neither is the end of one's last group."""
    group, ends = viewer.index.default_group, list(_ends(person.user).values())
    if None in ends or any(isinstance(each, str) for each in person.more):
        return None
    if not ends:
        return t("They have no group, so they fall back to %(group)s.", group=group)
    day = last_day_of(max(filter(None, ends)))
    said = t("After %(day)s they fall back to %(group)s.", day=day, group=group)
    if group in person.user.groups:
        said += " " + t("So a last day on that group ends nothing.")
    return said


def _ends(user: User) -> dict[str, datetime | None]:
    return {group: user.until.get(Entry("group", group)) for group in sorted(user.groups)}


def _fingerprint(user: User) -> str:
    return fingerprint(_ends(user))
