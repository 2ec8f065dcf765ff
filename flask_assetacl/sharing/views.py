"""Answering a request to either page, as a page or in JSON: list, search, add, change, remove."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from flask import abort, flash, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import generate_csrf

from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.errors import AccessDenied, PolicyError, brief
from ..core.model.names import USER_PREFIX
from ..core.model.records import Subject, Team
from ..pages import forms
from ..pages.forms import Stale, rehearse, render, save
from ..pages.language import later, t
from ..pages.refusals import Mistake, no_right
from ..pages.times import kept_end, last_day_of, typed_end
from ..pages.undoing import Caution
from ..web.state import get_app, state_of
from .directory import MOST_FOUND, Candidate, token_of
from .panel import Panel, on_this_site
from .remaining import remaining
from .shares import Share
from .visit import for_edit

# How much of the log is read to learn whose line has just been removed.
_RECENT_CHANGES = 1000
_UNSEARCHED = later("Access as the owner of something inside could not be checked.")


class Reply(NamedTuple):
    """`left` is what someone still reaches, and `removable` the part of it that can go too."""

    message: str
    left: tuple[str, ...] = ()
    removable: tuple[str, ...] = ()


def view(kind: type[Panel]) -> ResponseReturnValue:
    """Someone with no business here cannot tell the object from one that does not exist."""
    panel, as_json = kind.of(request.args.get("name", ""), forms.start()), forms.wants_json()
    if panel is None:
        message = t("There is nothing here for you to change or to leave.")
        if as_json:
            return forms.json_error(404, message)
        if request.method != "POST":
            abort(404)
        # As the second of two clicks on Leave finds it.
        return render("sharing/left", reply=Reply(message)), 404
    if as_json and request.method != "POST":
        if "q" in request.args:
            found = panel.candidates(request.args["q"].strip()) if panel.manages else []
            return jsonify(found=_choices(found))
        return jsonify(**panel.listing(), csrf_token=generate_csrf())
    next = on_this_site(request.form.get("next"))
    context = panel.context(next)
    return forms.form_page("sharing/page", lambda: _submit(panel, next), as_json, **context)


def _submit(panel: Panel, next: str | None) -> ResponseReturnValue:
    form = forms.fields()
    if "leave" in form and panel.may_leave:
        reply = _leave(panel)
    elif "leave" in form:
        reply = _after_leaving(panel, str(panel.visit.identity.user_id))
    elif not panel.manages:
        raise no_right()
    elif "line" in form:
        reply = (_remove if "remove" in form else _change)(panel, form)
    else:
        chosen, found = _find(panel, form)
        if chosen is None and forms.wants_json():
            question = t("Nothing is saved yet. Whom do you mean?")
            return forms.json_error(409, question, found=_choices(found))
        if chosen is None:
            return render(
                "sharing/page", **panel.context(next), typed=form, choices=_choices(found)
            )
        reply = _add(panel, chosen, form)
    if forms.wants_json():
        return jsonify(reply._asdict())
    # The page that they came from may be closed to them now.
    if (still_open := panel.of(panel.visit.name)) is None:
        return render("sharing/left", reply=reply)
    if reply.left:
        return render("sharing/left", reply=reply, **still_open.context(next))
    flash(reply.message, "success")
    return redirect(next or panel.url(), 303)


def _add(panel: Panel, candidate: Candidate, form: Mapping[str, str]) -> Reply:
    subject, typed = candidate.subject, typed_end(form.get("until"))
    role, notes = panel.typed_role(subject, typed, None), list[str]()

    def give(tx: Edit) -> None:
        given = panel.given(tx, subject)
        running = {each: end for each, end in given.items() if not end or end > dates.now()}
        until = typed or running.get(role)
        notes[:] = [kept_end(until)] if until and not typed else []
        if typed and running.get(role, typed) is None:
            notes.append(t("They had this with no last day, and now it ends."))
        if running.keys() - {role}:
            notes.append(t("Their other roles here stay."))
        panel.give(tx, subject, role, until)

    save(panel.visit, give)
    return Reply(" ".join([t(panel.said["add"], name=candidate.name), *notes]))


def _change(panel: Panel, form: Mapping[str, str]) -> Reply:
    old, others = _line(panel, form["line"])
    if old is None:
        # The second of two clicks finds all as it asks.
        for each in others:
            if (form.get("role", ""), form.get("until")) == (each.action, last_day_of(each.until)):
                return Reply(t(panel.said["change"], name=panel.visit.holder_name(each.subject)))
        raise Stale
    subject, until = old.subject, typed_end(form.get("until"), old.until)
    role, name = panel.typed_role(subject, until, old), panel.visit.holder_name(subject)
    twin = next((each for each in others if each.action == role and not each.has_ended), None)
    seen = {each.action: each.until for each in (old, *others)}

    def replace(tx: Edit) -> None:
        given = panel.given(tx, subject)
        if any(given.get(each, False) != seen.get(each, False) for each in (old.action, role)):
            raise Stale
        panel.take(tx, subject, old.action)
        panel.give(tx, subject, role, until if twin is None else _later(until, twin.until))

    save(panel.visit, replace)
    if twin is not None:
        return Reply(t("%(name)s had that role already. The longer of the two stays.", name=name))
    return Reply(t(panel.said["change"], name=name))


def _remove(panel: Panel, form: Mapping[str, str]) -> Reply:
    """The line goes at once. What is left is told afterwards, so no unread page keeps a share."""
    visit, (old, _) = panel.visit, _line(panel, form["line"])
    role_token = form["line"].rpartition(".")[0] + "."
    if old is None and any(share.token.startswith(role_token) for share in _stored(panel)):
        raise Stale
    subject = _lately_removed(panel, form["line"]) if old is None else old.subject

    def take(tx: Edit) -> None:
        if old is not None:
            if panel.given(tx, subject).get(old.action, old.until) != old.until:
                raise Stale
            panel.take(tx, subject, old.action)
        if form["remove"] == "all":
            _take_all(panel, tx, subject)

    name = visit.holder_name(subject)
    save(visit, take, verb=t("Remove anyway"))
    left, is_all = remaining(visit, subject)
    staying = left
    with suppress(AccessDenied, PolicyError):
        if left and form["remove"] != "all":
            rehearsed = rehearse(lambda tx: _take_all(panel, tx, subject))
            staying = remaining(visit, subject, rehearsed).lines
    said = [t(panel.said["remove"], name=name)]
    if left:
        said.append(t("%(name)s still has access.", name=name))
    if not is_all:
        said.append(t(_UNSEARCHED))
    return Reply(" ".join(said), left, tuple(each for each in left if each not in staying))


def _take_all(panel: Panel, tx: Edit, subject: Subject) -> None:
    if not isinstance(subject, Team):
        tx.remove_access(subject, panel.visit.row)
        return
    rules = dict(tx._draft.user(subject).rules)
    for name in filter(panel.visit.holds, rules):
        for action in rules[name]:
            tx.inherit(for_edit(subject), action, name)


def _leave(panel: Panel) -> Reply:
    visit, id = panel.visit, str(panel.visit.identity.user_id)
    left = remaining(visit, id, rehearse(panel.leave)).lines
    cautions = [Caution(t("You will still have"), points=left)] if left else []
    # Whom the app itself keeps in a team loses nothing by leaving it.
    if Team(visit.name) in visit.checker.person.more and panel.kind == "members":
        forms.commit(panel.leave)
    else:
        save(visit, panel.leave, verb=t("Leave anyway"), cautions=cautions)
    return _after_leaving(panel, id)


def _after_leaving(panel: Panel, id: str) -> Reply:
    title = panel.visit.title
    left, is_all = remaining(panel.visit, id)
    if left:
        message = t("You gave up what you could, and still have access to %(title)s.", title=title)
    else:
        message = t("You have left %(title)s.", title=title)
    return Reply(message if is_all else f"{message} {t(_UNSEARCHED)}", left)


def _stored(panel: Panel) -> list[Share]:
    return [share for share in panel.shares if share.is_stored and not share.is_group]


def _line(panel: Panel, token: str) -> tuple[Share | None, list[Share]]:
    """Find the line that a form is about, and the others of the same holder."""
    holder = token.partition(".")[0]
    theirs = (each for each in panel.shares if token_of(each.subject) == holder)
    editable = {share.token: share for share in filter(panel.is_editable, theirs)}
    return editable.pop(token, None), list(editable.values())


def _lately_removed(panel: Panel, token: str) -> Subject:
    """A token holds no id, which the app may not have shown. The log still knows whose it was."""
    for change in state_of(get_app()).store.changes(limit=_RECENT_CHANGES):
        if change.name == panel.visit.name and (logged := change.subject) is not None:
            is_team = change.kind == "team_rule"
            subject = Team(logged) if is_team else logged.removeprefix(USER_PREFIX)
            if token_of(subject) == token.partition(".")[0]:
                return subject
    raise Stale


def _find(panel: Panel, form: Mapping[str, str]) -> tuple[Candidate | None, list[Candidate]]:
    """Return who is meant, if that is certain, and who may be. Only the app finds anyone."""
    text = form.get("who", "").strip()
    matching = panel.candidates(text)
    # The app may suggest a name, such as "Ann (Sales)", that its own search does not find.
    suggested = (each for each in panel.candidates("") if each.name == text)
    found = list({each.subject: each for each in (*matching, *suggested)}.values())
    if not found:
        raise Mistake(t("Nobody called %(name)s was found.", name=brief(text)))
    if "chosen" in form:
        return next((each for each in found if each.token == form["chosen"]), None), found
    exact = [each for each in found if each.name.casefold() == text.casefold()]
    return exact[0] if len(exact) == 1 and len(matching) < MOST_FOUND else None, found


def _choices(found: list[Candidate]) -> list[dict[str, str]]:
    return [{"who": each.name, "chosen": each.token, "kind": each.kind} for each in found]


def _later(one: datetime | None, other: datetime | None) -> datetime | None:
    return one and other and max(one, other)
