"""Who holds which role on a site."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.checking.locations import ExactName
from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.names import ADMIN, SITES
from ..core.model.records import BARE, Entry, GroupRules, User
from ..core.model.verdict import Rule
from ..pages.forms import done, fingerprint, form_page, page_of, render, save
from ..pages.language import t
from ..pages.refusals import Mistake
from ..pages.times import kept_end, typed_end
from ..pages.titles import SITE_ROLES
from ..sites import checks, editing
from ..sites.vocabulary import ALL, PREFIX, ROLES, AllSites, action_of, is_site
from .viewer import Viewer


def sites() -> ResponseReturnValue:
    viewer, text = Viewer(), request.args.get("q", "").strip()
    titled = ((id, viewer.title_of(PREFIX + id)) for id in checks.ids("admin"))
    found = (row for row in titled if text.casefold() in "\n".join(row).casefold())
    return render("admin/sites", text=text, page=page_of(found))


def site(site_id: str) -> ResponseReturnValue:
    viewer = Viewer()
    checks.check_access("admin", site_id)
    if not is_site(viewer.model, PREFIX + site_id):
        abort(404)
    return _roles(viewer, site_id, PREFIX + site_id)


def all_sites() -> ResponseReturnValue:
    return _roles(Viewer(), ALL, SITES)


class _RoleLine(NamedTuple):
    """`left` is the highest role that the bans leave them. `seen` is set if it can be changed."""

    rule: Rule
    kind: str
    name: str
    role: str
    left: str | None
    seen: str | None


def _lines(viewer: Viewer, asset: str, roles: list[Rule]) -> Iterator[_RoleLine]:
    users, guests = viewer.users_in(roles), Principal(viewer.index, None).groups()
    sets_groups, of_groups = viewer.administers(asset), viewer.model.assets[asset].rules
    for rule in roles:
        role, is_here = checks.role_in(rule), rule.asset == asset and viewer.is_stored(rule)
        if rule.team is not None:
            yield _RoleLine(rule, "team", viewer.team_title(rule.team), role, role, None)
        elif (person := users.get(rule.subject)) is not None:
            seen = _given(of_groups, person.user, "", asset) if is_here else None
            name = viewer.name_of(rule.subject)
            yield _RoleLine(rule, "user", name, role, _held(viewer, asset, person), seen)
        elif viewer.sees_group(rule.subject):
            can_change = is_here and sets_groups and rule.subject not in guests
            seen = _given(of_groups, None, rule.subject, asset) if can_change else None
            yield _RoleLine(rule, "group", rule.subject, role, role, seen)


def _bans(viewer: Viewer, asset: str, rules: list[Rule], roles: list[Rule]) -> list[Rule]:
    """List the denies of a role. One above the site may name another site's user, who stays out."""
    denies = [r for r in rules if r.effect == "deny" and viewer.implies(PREFIX + "admin", r.action)]
    users, holding = viewer.users_in(denies), {rule.subject for rule in roles}
    bans = (
        rule
        for rule in denies
        if viewer.sees_group(rule.subject)
        or (rule.subject in users and (rule.asset == asset or rule.subject in holding))
    )
    path = list(viewer.model.ancestry(asset))
    return sorted(bans, key=lambda rule: (path.index(rule.asset), rule.subject, rule.action))


def _end(person: Principal, asset: str, action: str) -> datetime | None:
    return person.user.until.get(Entry("asset", asset, action))


def _held(viewer: Viewer, asset: str, person: Principal) -> str | None:
    """Return the highest role that is left to someone, whatever they were given."""
    place = viewer.checker.locate(ExactName(asset))
    return next((r for r in reversed(ROLES) if place.outcome(person, action_of(r))[0] > 0), None)


def _given(rules: GroupRules, record: User | None, subject: str, asset: str) -> str:
    """Fingerprint the roles that a group, or a user with this record, has on the asset."""
    if record is None:
        return fingerprint([rules.get((subject, action_of(role))) for role in ROLES])
    entries = [Entry("asset", asset, action_of(role)) for role in ROLES]
    return fingerprint([record.rules_of(entry) for entry in entries])


def _submit(viewer: Viewer, site_id: str | AllSites, asset: str) -> str:
    """A holder's own line shows their role and last day. The forms for a new one do not."""
    form, message = request.form, t("Saved the roles.")
    role = form.get("role") or None
    if "public" in form and site_id is not ALL:
        make = editing.make_public if form["public"] == "yes" else editing.make_private
        save(viewer, lambda tx: make(tx, site_id))
        return message
    id = until = None
    if "group" in form:
        viewer.group_or_404(form["group"])
    else:
        person = viewer.user_or_404(form["id"]) if "id" in form else viewer.find_user(form["user"])
        id, rules = str(person.user_id), person.user.rules.get(asset, {})
        given = (action for action in map(action_of, ROLES[::-1]) if rules.get(action))
        current = _end(person, asset, next(given, ""))
        typed = form.get("until")
        until = typed_end(typed if "id" in form else typed or None, current)
        if role is None and until != current and until is not None:
            raise Mistake(t("A last day needs a role. Choose one, or leave the day as it was."))
        if role and until and not typed:
            message += " " + kept_end(until)

    def change(tx: Edit) -> None:
        if id is None:
            editing.set_group_role(tx, form["group"], role, site_id)
        else:
            editing.set_role(tx, id, role, site_id, until=until if role else None)

    def seen(tx: Edit) -> str:
        record = None if id is None else tx._draft.user(id).at(dates.now())
        rules = tx._draft.model.assets.get(asset, BARE).rules
        return _given(rules, record, form.get("group", ""), asset)

    verb = None if role else t("Remove the role")
    save(viewer, change, seen=seen if "seen" in form else None, verb=verb)
    return message


def _roles(viewer: Viewer, site_id: str | AllSites, asset: str) -> ResponseReturnValue:
    def submit() -> ResponseReturnValue:
        message = _submit(viewer, site_id, asset)
        if site_id is ALL:
            return done(message, ".all_sites")
        # They may have given up their own role.
        if checks.has_access("admin", site_id):
            return done(message, ".site", site_id=site_id)
        return render("admin/left_site")

    rules, guest_groups = (
        checks.rules_in_force(viewer.checker, asset),
        Principal(viewer.index, None).groups(),
    )
    roles = checks.highest_roles(rules)
    return form_page(
        "admin/site",
        submit,
        viewer=viewer,
        title=viewer.title_of(asset),
        is_all=site_id is ALL,
        page=page_of(_lines(viewer, asset, roles)),
        bans=_bans(viewer, asset, rules, roles),
        asset=asset,
        roles=SITE_ROLES,
        guest_groups=guest_groups,
        is_public=any(rule.subject in guest_groups and not rule.team for rule in roles),
        sets_groups=viewer.identity.can(ADMIN, ExactName(asset)),
    )
