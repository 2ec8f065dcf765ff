"""The operations of an edit on rules."""

from __future__ import annotations

from datetime import datetime

from ..delegation import rights, safeguards
from ..model import dates, names
from ..model.errors import PolicyError, UsageError
from ..model.names import ADMIN, ROOT, UserId
from ..model.records import Effect, Entry, Team, User
from .base import EditBase


class RuleEdits(EditBase):
    def allow(
        self, subject: object, action: str, asset: object = ROOT, *, until: datetime | None = None
    ) -> None:
        """Allow an action to a group, to "user:<id>" or to a team, on an asset or an object."""
        self._set_rule(subject, action, asset, True, dates.checked(until))

    def deny(
        self, subject: str, action: str, asset: object = ROOT, *, until: datetime | None = None
    ) -> None:
        """Deny an action there and on everything below, whatever else allows it."""
        self._set_rule(subject, action, asset, False, dates.checked(until))

    def inherit(self, subject: object, action: str, asset: object = ROOT) -> None:
        """Remove a rule, and the one that it covers until its end."""
        self._set_rule(subject, action, asset, None, None)

    def remove_access(self, user_id: UserId, under: object) -> None:
        """Drop a user's allows and team memberships on an asset or object and below it."""
        draft, authority = self._draft, self._authority
        id, top = names.stored_user(user_id), self._asset_name(under, ADMIN)
        user = draft.user(id)
        entries = [Entry("team", name) for name in sorted(user.teams)]
        for name in user.rules:
            entries += (Entry("asset", name, a) for a, rule in user.rules_on(name) if rule.allowed)
        found = {entry: self._is_within(entry.target, top) for entry in entries}
        entries = [entry for entry, is_within in found.items() if is_within]
        rights.to_remove_access(authority, id, top, entries)
        if id == authority.actor.user_id or authority.holds(ADMIN, top):
            # A row that the app hides, as in a trash can, may come back below `top`.
            entries += (entry for entry, is_within in found.items() if is_within is None)
        for entry in entries:
            draft.edit_user(id).set_rules(entry, [e for e in user.rules_of(entry) if not e.allowed])

    def _revoke(self, subject: object, action: str, asset: object, *, allowed: bool = True) -> None:
        """Remove the rule of one effect, and leave that of the other."""
        self._set_rule(subject, action, asset, None, None, keep=not allowed)

    def _set_rule(
        self,
        subject: object,
        action: str,
        asset: object,
        allowed: bool | None,
        until: datetime | None,
        keep: bool | None = None,
    ) -> None:
        draft, authority = self._draft, self._authority
        name, action = self._asset_name(asset, ADMIN), names.action_name(action)
        holder = self._team(subject) or names.subject_user(subject)
        if holder is None:
            rights.to_change_an_asset(authority, name)
            group = self._group(subject)
            if until is not None:
                raise PolicyError(
                    f"A rule for the group {group!r} cannot end. "
                    "Put the date on its members, or on a rule for a user or a team."
                )
            if keep is None or self._stored(name).rules.get((group, action)) != keep:
                draft.set_group_rule(group, name, action, allowed)
            return
        entry = Entry("asset", name, action)
        rights.to_change_a_personal_rule(authority, action, name)

        def effects(record: User) -> list[Effect]:
            if allowed is None:
                return [effect for effect in record.rules_of(entry) if effect.allowed == keep]
            return Effect(allowed, until).over(record.rules_of(entry))

        if isinstance(holder, Team):
            if allowed is False:
                raise PolicyError("A team can only be allowed things. Deny a user or a group.")
            if allowed and name in draft.model.ranking_assets():
                raise safeguards.no_team_ranks(name)
        elif not authority.holds(ADMIN, name):
            rights.to_lift_a_personal_deny(authority, holder, entry, effects(draft.user(holder)))
        draft.change_user(holder, lambda record: record.set_rules(entry, effects(record)), name)

    def _is_within(self, name: str, top: str) -> bool | None:
        """Return None for a row that cannot be placed. A mirrored one stands in both places."""
        model, resources = self._draft.model, self._authority.resources
        if top in (name, ROOT) or (model.in_tree(name) and top in model.ancestry(name)):
            return True
        if (resource := resources.named(model, name)) is None:
            if not resources.prefixes and not model.in_tree(name):
                raise UsageError(
                    "This user has access to objects, and only their classes say where they are. "
                    "Open the edit with acl.edit."
                )
            return False
        place = self._authority.rows.locate_name(model, resource, name)
        above = model.ancestry(place.anchor) if place.anchor else ()
        if top in (*(link.name for link in place.chain), *above):
            return True
        return None if place.anchor is None else False
