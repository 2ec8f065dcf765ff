"""Who holds which role on a site."""

from __future__ import annotations

from datetime import datetime

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.checking.locations import ExactName
from ..core.checking.lookup import Selection
from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model import dates
from ..core.model.names import ADMIN, SITES, USER_PREFIX
from ..core.model.records import BARE, Entry, GroupRules, Team, User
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
    bans = (
        rule
        for rule in found
        if any(index.implications.implies(role, rule.action) for role in roles)
    )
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
        who = viewer.user_or_404(form["id"]) if "id" in form else viewer.find_user(form["user"])
        id, rules = str(who.user_id), who.user.rules.get(asset, {})
        given = (action for action in map(action_of, ROLES[::-1]) if rules.get(action))
        current = _end(who, asset, next(given, ""))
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

    def given(subject: str) -> str:
        record = users[subject.removeprefix(USER_PREFIX)].user if subject in subjects else None
        return _given(viewer.model.assets[asset].rules, record, subject, asset)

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
        given=given,
        held=lambda id: _held(viewer, asset, users[id]),
        end=lambda id, role, on_all: _end(users[id], SITES if on_all else asset, action_of(role)),
        roles=SITE_ROLES,
        guest_groups=guest_groups,
        is_public=any(holder.subject in guest_groups for holder in holders),
        sets_groups=viewer.identity.can(ADMIN, ExactName(asset)),
    )
