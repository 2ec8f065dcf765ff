"""The operations of an edit on rules."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

from ..delegation import administrators, rights, safeguards
from ..model import dates, limits, names
from ..model.errors import PolicyError, UsageError
from ..model.names import ADMIN, ROOT, UserId
from ..model.records import Effect, Entry, Team, User
from .base import EditBase


class _Way(NamedTuple):
    """The names from a row upwards, and the first that can be placed, where rights are judged."""

    names: set[str]
    in_sight: str | None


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
        if (cls := authority.resources.of_name(top)) and authority.rows.adapter.can_load(cls):
            # Without session=, this row's session is the one in which to look for hidden rows.
            authority.locate(top)
        targets = {entry.target for entry in entries}
        ways = {name: self._way_up(name, top, targets) for name in sorted(targets)}
        within = [entry for entry in entries if top in ways[entry.target].names]
        judged = [entry._replace(target=ways[entry.target].in_sight or top) for entry in within]
        rights.to_remove_access(authority, id, top, judged)
        if id == authority.actor.user_id or authority.administers(top):
            # A row that cannot be found at all may come back below `top`.
            within += (entry for entry in entries if ways[entry.target].in_sight is None)
        kept = {entry: [e for e in user.rules_of(entry) if not e.allowed] for entry in within}
        for entry, effects in kept.items():
            draft.edit_user(id).set_rules(entry, effects)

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
            authority.require(ADMIN, name)
            group = self._group(subject)
            if until is not None:
                raise PolicyError(
                    f"A rule for the group {group!r} cannot end. "
                    "Put the date on its members, or on a rule for a user or a team."
                )
            stored = self._stored(name).rules.get((group, action))
            if allowed is False and stored is not False:
                administrators.refuse_to_deny_their_group(authority, group, action, name)
            if keep is None or stored != keep:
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
        elif authority.restricted and (
            allowed is False or until or not authority.holds(ADMIN, name)
        ):
            rights.to_change_a_users_denies(authority, holder, entry, effects(draft.user(holder)))
        draft.change_user(holder, lambda record: record.set_rules(entry, effects(record)), name)

    def _way_up(self, name: str, top: str, others: set[str]) -> _Way:
        """Follow a name upwards, also through rows that the app hides, as in a trash can."""
        model, authority = self._draft.model, self._authority
        resources, adapter = authority.resources, authority.rows.adapter
        # A mirrored row stands both where its asset is and where it says.
        above = {name, *(model.ancestry(name) if model.in_tree(name) else ())}
        if top == ROOT or top in above:
            return _Way({top}, name)
        if resources.named(model, name) is None:
            if not resources.prefixes and not model.in_tree(name):
                raise UsageError(
                    "This user has access to objects, and only their classes say where they are. "
                    "Open the edit with acl.edit."
                )
            return _Way(above, name)
        authority.load_together(name, others)
        for _ in range(limits.ROWS_ON_THE_WAY):
            place = authority.locate(name, model)
            above.update(place.path(model), (each.name for each in place.chain))
            if place.anchor is not None:
                return _Way(above, name)
            highest = place.chain[-1] if place.chain else None
            hidden = (
                highest.resource.parent_of(highest.row) if highest and highest.resource else name
            )
            resource = resources.named(model, hidden) if hidden else None
            if not (hidden and resource and (parent := adapter.parent_of_hidden(resource, hidden))):
                break
            above.add(hidden)
            name = parent
        return _Way(above, None)
