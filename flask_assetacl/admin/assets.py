"""Picking an asset, and its overview of groups against actions."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

from flask import abort, current_app, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ..core.checking import explanation, rank
from ..core.checking.index import Index
from ..core.checking.principal import Principal
from ..core.model import names, trees
from ..core.model.names import ADMIN, ROOT, USER_PREFIX
from ..core.model.records import BARE, Team
from ..pages.actions import actions_for, without_owner
from ..pages.forms import done, fingerprint, form_page, page_of, render, save
from ..pages.language import t
from ..pages.reach import MOST_ROWS
from ..pages.results import result_for, view_result
from ..pages.titles import ROW_TITLE
from .viewer import Branch, Viewer

# Each object has to be loaded to be judged.
_MOST_OBJECTS = 100


def assets() -> ResponseReturnValue:
    viewer, text = Viewer(), request.args.get("q", "").strip()
    return render("admin/assets", viewer=viewer, text=text, page=page_of(matching(viewer, text)))


def matching(viewer: Viewer, text: str) -> Iterator[Branch]:
    """Yield the assets that this person administers, in tree order; and then, objects."""
    person, wanted, listed = viewer.checker.person, text.casefold(), set()
    for name, depth, searched in _outline(viewer.index):
        if wanted in searched and rank.holds(person, ADMIN, name):
            listed.add(name)
            yield Branch(name, 0 if text else depth)
    for name in _objects_matching(viewer, text):
        if name not in listed and viewer.administers(name):
            listed.add(name)
            yield Branch(name, 0)


def _objects_matching(viewer: Viewer, text: str) -> Iterator[str]:
    # That a search finds it would tell what its title is.
    offered = viewer.offered_rows(text)
    yield from (place.name for place in offered if place.has_own_rules and viewer.may_name(place))
    if text and current_app.extensions.get(ROW_TITLE):
        for resource in viewer.checker.resources.by_class.values():
            for row in viewer.checker.rows.adapter.sample(resource, MOST_ROWS):
                is_match = text.casefold() in str(viewer.row_title(row)).casefold()
                if is_match and viewer.may_name(place := viewer.checker.locate(row)):
                    yield place.name
    if text and names.is_storable(text):
        model = viewer.model
        stored = (name for name in model.assets if text.casefold() in name.casefold())
        found = (name for name in chain([text], stored) if not model.in_tree(name))
        yield from islice(found, _MOST_OBJECTS)


def _outline(index: Index) -> list[tuple[str, int, str]]:
    if _outline not in index.derived:
        index.derived[_outline] = [
            (name, depth, f"{name}\n{index.model.assets[name].title or ''}".casefold())
            for name, depth in trees.outline(ROOT, index.children)
        ]
    rows: list[tuple[str, int, str]] = index.derived[_outline]
    return rows


def asset() -> ResponseReturnValue:
    viewer = Viewer()
    place = viewer.administered(request.args.get("asset", ""))
    name = place.name
    level = viewer.model.assets.get(name, BARE).level

    def submit() -> ResponseReturnValue:
        if "user" in request.form:
            subject = f"{USER_PREFIX}{viewer.find_user(request.form['user']).user_id}"
            return redirect(url_for(".rules", asset=name, subject=subject), 303)
        chosen = request.form.get("level", type=int)
        if chosen is None and request.form["level"]:
            abort(400)

        save(
            viewer,
            lambda tx: tx.set_level(name, chosen),
            seen=lambda tx: fingerprint(tx._draft.model.assets.get(name, BARE).level),
        )
        return done(t("Saved the view level."), ".asset", asset=name)

    holders = viewer.holders_on(place)
    rules = (
        rule for person in holders.values() for rule in explanation.rules_along(person, (name,))
    )
    actions = actions_for(viewer, place, (rule.action for rule in rules))
    rows: list[tuple[str | Team, int]] = [*viewer.groups, *((subject, 0) for subject in holders)]
    page = page_of(rows)
    results = {}
    for subject, _ in page.rows:
        person = holders.get(subject) or Principal.of_group(viewer.index, str(subject))
        results[subject] = {
            "": view_result(viewer, person, place),
            **{a: result_for(viewer, person, without_owner(place), a, subject) for a in actions},
        }
    return form_page(
        "admin/asset",
        submit,
        viewer=viewer,
        name=name,
        path=explanation.path_of(viewer.checker.person, place),
        level=level,
        actions=actions,
        page=page,
        results=results,
        seen=fingerprint(level),
    )
