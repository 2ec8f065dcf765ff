"""Who holds which role on a site."""

from __future__ import annotations

from datetime import datetime

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.checking.locating import ExactName
from ..core.checking.lookup import Selection
from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model.names import ADMIN, SITES, USER_PREFIX
from ..core.model.records import Entry, Team
from ..core.model.verdict import Rule
from ..pages.forms import done, form_page, page_of, render, save
from ..pages.language import t
from ..pages.times import typed_end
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


def _bans(viewer: Viewer, asset: str, holders: set[str]) -> list[Rule]:
    """List the denies of a role. One above the site may name another site's user, who stays out."""
    path = list(viewer.model.ancestry(asset))
    index, stored = viewer.checker.source._read(Selection("asset", path))
    roles = [action_of(role) for role in ROLES]
    found = [
        Rule(name, group, action, "deny")
        for name in path
        for (group, action), allowed in viewer.model.assets[name].rules.items()
        if not allowed and viewer.sees_group(group)
    ]
    found += (
        Rule(name, USER_PREFIX + id, action, "deny", until=_end(who, name, action))
        for id, who in viewer.users(stored).items()
        for name in path
        for action, allowed in who.user.rules.get(name, {}).items()
        if not allowed and (name == asset or USER_PREFIX + id in holders)
    )
    bans = (rule for rule in found if any(index.masks.implies(role, rule.action) for role in roles))
    return sorted(bans, key=lambda rule: (path.index(rule.asset), rule.subject, rule.action))


def _team_roles(viewer: Viewer, asset: str) -> list[tuple[Rule, str]]:
    """The app gives these, and `holders` does not list them."""
    roles = {action_of(role): role for role in ROLES}
    return [
        (rule, roles[rule.action])
        for name in dict.fromkeys([asset, SITES])
        for subject, who in viewer.holders_on(name).items()
        if isinstance(subject, Team)
        for rule in explanation.rules_along(who, (name,))
        if rule.team is not None and rule.action in roles
    ]


def _end(who: Principal, asset: str, action: str) -> datetime | None:
    return who.user.until.get(Entry("asset", asset, action))


def _held(viewer: Viewer, asset: str, who: Principal) -> str | None:
    """Return the highest role that is left to someone, whatever they were given."""
    place = viewer.checker.locate(ExactName(asset))
    return next((r for r in reversed(ROLES) if place.outcome(who, action_of(r))[0] > 0), None)


def _roles(viewer: Viewer, site_id: str | AllSites, asset: str) -> ResponseReturnValue:
    def submit() -> ResponseReturnValue:
        form = request.form
        role = form.get("role") or None

        def change(tx: Edit) -> None:
            if "public" in form and site_id is not ALL:
                (editing.make_public if form["public"] == "yes" else editing.make_private)(
                    tx, site_id
                )
            elif "group" in form:
                editing.set_group_role(tx, viewer.group_or_404(form["group"]), role, site_id)
            else:
                who = (
                    viewer.user_or_404(form["id"])
                    if "id" in form
                    else viewer.find_user(form["user"])
                )
                # A holder's own line shows their last day, and the form for a new one does not.
                rules = who.user.rules.get(asset, {})
                given = (action for action in map(action_of, ROLES[::-1]) if rules.get(action))
                current = _end(who, asset, next(given, ""))
                until = typed_end(current=current) if "id" in form else typed_end() or current
                editing.set_role(tx, str(who.user_id), role, site_id, until=until if role else None)

        save(viewer, change)
        if site_id is ALL:
            return done(t("Saved the roles."), ".all_sites")
        # They may have given up their own role.
        if checks.has_access("admin", site_id):
            return done(t("Saved the roles."), ".site", site_id=site_id)
        return render("admin/left_site")

    holders = checks.holders(site_id)
    users = viewer.users(
        h.subject.removeprefix(USER_PREFIX) for h in holders if h.subject.startswith(USER_PREFIX)
    )
    subjects = {USER_PREFIX + id for id in users}
    visible = (h for h in holders if h.subject in subjects or viewer.sees_group(h.subject))
    guest_groups = Principal(viewer.index, None).groups()
    return form_page(
        "admin/site",
        submit,
        viewer=viewer,
        title=viewer.title_of(asset),
        is_all=site_id is ALL,
        page=page_of(visible),
        bans=_bans(viewer, asset, {holder.subject for holder in holders}),
        team_roles=_team_roles(viewer, asset),
        asset=asset,
        held=lambda id: _held(viewer, asset, users[id]),
        end=lambda id, role, on_all: _end(users[id], SITES if on_all else asset, action_of(role)),
        roles=SITE_ROLES,
        guest_groups=guest_groups,
        is_public=any(holder.subject in guest_groups for holder in holders),
        sets_groups=viewer.identity.can(ADMIN, ExactName(asset)),
    )
