"""What each change takes, on the rights that its maker had before it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

from sqlalchemy.orm import InstanceState

from ...core.checking import decision, explanation
from ...core.checking.checker import Checker
from ...core.checking.clauses import AllowTeam, user_in
from ...core.checking.locations import ExactName, Location
from ...core.checking.rows import Rows
from ...core.delegation.rehearsing import gain_by_joining
from ...core.model.errors import AccessDenied
from ...core.model.names import ADMIN
from ...core.model.verdict import Decision
from ..rows.unflushed import is_default
from .actors import Key
from .changes import Changes, RowChange
from .links import Tie, changed_ties
from .moves import Locks, closed_rows_in
from .schema import Link, names_of
from .snapshots import Frozen, RowCopy, read, spelling, values_of


class Verdict:
    """Raises `AccessDenied` for the first change that is not allowed.

    `created` names the rows that this person has created earlier in the transaction, and `ends`
    the many-to-many relationships that the app itself changed, each with the name of its row.
    """

    def __init__(
        self, changes: Changes, created: Collection[str] = (), ends: Collection[object] = ()
    ) -> None:
        assert changes.checker is not None
        schema, resources = changes.schema, changes.schema.resources
        self.changes = changes
        self.new = {c.name: c for c in changes.new.values() if c.after and c.kind.resource}
        self._created, self._ends = created, ends
        self._later = Frozen(schema, changes.session)
        for name, change in self.new.items():
            self._later.keep(name, change.after)
        for change in (*self.new.values(), *changes.existing.values()):
            if (resource := change.kind.resource) and change.after:
                changes.frozen.expect(parent := resource.parent_of(change.after))
                self._later.expect(parent)
        self._without_new_teams = changes.checker.person
        own = (c for c in changes.existing.values() if c.name in created and c.before and c.after)
        claimed = {change.name: _as_claimed(change, changes.checker.user_id) for change in own}
        rows = claimed | {name: change.after for name, change in self.new.items()}
        changes.frozen.add_created(rows, created, self._later)
        self.rights = changes.checker.over(Rows(resources, changes.frozen))
        self.person = self.rights.person
        for change in changes.existing.values() if claimed else ():
            if change.place is not None:
                change.place = self.rights.locate(claimed.get(change.name, change.before))
        # The deleted rows that have passed, and the moves whose containers are yet to be looked at.
        self._cleared: dict[str, RowChange] = {}
        self._moves: list[tuple[RowChange, list[str]]] = []
        self._ties: dict[object, list[Tie]] = defaultdict(list)

    @cached_property
    def outcome(self) -> Checker:
        """The same person, among the rows as they are now."""
        return self.rights.over(Rows(self.rights.resources, self._later))

    def check(self) -> None:
        existing = [each for each in self.changes.existing.values() if each.before is not None]
        self.find_links()
        self._check_deletes([each for each in existing if each.after is None])
        for change in existing:
            if change.after is not None:
                if change.changed or change.assigned:
                    self.check_update(change)
                self.check_not_dangling(change)
        for state, change in self.changes.new.items():
            if change.after is not None and change.kind.resource is not None:
                self.check_insert(change, state)
        self._check_locks_left()
        self.check_links()

    def find_links(self) -> None:
        for tie in changed_ties(self.changes):
            self._ties[tie.source].append(tie)
            for name in tie.carriers:
                self.changes.frozen.expect(name)

    def check_insert(self, change: RowChange, state: InstanceState[Any]) -> None:
        kind, resource, row = change.kind, change.kind.resource, change.after
        assert resource is not None
        as_link = self._link_columns(change)
        if as_link is None:
            self.require_parent(change, resource.create, f"create a {kind.title}")
        place = self.rights.locate(row)
        # Whoever may create here may place it here.
        fields = (field for field, _, _ in resource.parent_parts)
        placed_by = next((f for f in fields if f is None or getattr(row, f) is not None), None)
        for key in sorted(kind.columns - (as_link or set()) | kind.fields.keys()):
            if key in kind.fields:
                if key in change.assigned and not is_default(state, key, getattr(row, key)):
                    self.require(kind.fields[key], place, f"set {kind.title}.{key}")
            elif key != placed_by and self._names_another(change, key):
                self._require_admin_for(key, place, f"name someone else in {kind.title}.{key}")

    def check_update(self, change: RowChange) -> None:
        kind, resource, changed = change.kind, change.kind.resource, change.changed
        if resource is None:
            return
        assert change.place is not None
        as_link = self._link_columns(change)
        if is_moved := resource.parent_of(change.before) != resource.parent_of(change.after):
            if as_link is None:
                self.check_move(change, resource.delete, resource.create)
            elif resource.container:
                self.note_move(change)
        # An UPDATE that changes nothing is still a write.
        for key in sorted(changed) or sorted(change.assigned)[:1]:
            doing = f"set {kind.title}.{key}"
            if key in kind.fields:
                self.require(kind.fields[key], change.place, doing)
            elif as_link is not None and key in as_link:
                continue
            elif key in kind.deciding and changed:
                if not self._is_creator_of(change.name) or self._names_another(change, key):
                    self._require_admin_for(key, change.place, doing)
            elif not (is_moved and key in kind.placing):
                self.require(resource.update, change.place, doing, or_own=True)

    def check_move(self, change: RowChange, to_delete: str, to_create: str) -> None:
        resource, doing = change.kind.resource, f"move a {change.kind.title}"
        assert resource is not None
        assert change.place is not None
        self.require(to_delete, change.place, doing, or_own=True)
        if resource.parent_of(change.after) is not None:
            self.require_parent(change, to_create, doing)
        self.note_move(change)

    def note_move(self, change: RowChange) -> None:
        resource, model = change.kind.resource, self.person.index.model
        assert resource is not None
        assert change.place is not None
        now = self.outcome.locate(change.after)
        # A super user passes every check, even on containers that form a circle.
        if now.anchor is None and resource.container and resource.parent_of(change.after):
            raise AccessDenied(f"Denied: {now.problem}")
        if resource.container:
            self._check_closed_contents(change.place, now, change.kind.title)
        was = change.place.path(model) if now.anchor else [p.name for p in change.place.chain]
        kept = {change.name, *now.path(model)}
        self._moves.append((change, [name for name in was if name not in kept]))

    def check_delete(self, change: RowChange) -> None:
        if (resource := change.kind.resource) is not None:
            assert change.place is not None
            if self._link_columns(change) is None:
                self.require(resource.delete, change.place, f"delete a {change.kind.title}", True)
            elif any(name in self._cleared for tie in self._ties[change] for name in tie.carriers):
                self.check_not_kept(change, resource.delete)

    def check_cascade(self, change: RowChange) -> None:
        if change.kind.resource is not None:
            self.check_not_kept(change, change.kind.resource.delete)

    def check_not_kept(self, change: RowChange, action: str) -> None:
        """A row goes with its parent unless a deny or a `Forbid` says that it must not."""
        place, person = change.place, self.person.unlimited
        assert place is not None
        held, or_own = place.gathered(person), bool(place.resource and place.resource.owner)
        if place.decided(person, held, action, or_own)[0] in (decision.DENIED, decision.FORBIDDEN):
            raise self._refusal(action, place, f"delete what holds a {change.kind.title}", or_own)

    def check_links(self) -> None:
        for ties in self._ties.values():
            if any(self._has_lost_its_target(tie) for tie in ties):
                continue
            ruled = [tie for tie in ties if tie.link.actions]
            chosen = [t for t in ties if (str(t.link.relationship), *t.carriers) in self._ends]
            if ruled or not any(name in self._cleared for tie in ties for name in tie.carriers):
                for tie in ruled or chosen or ties:
                    self.check_tie(tie)
        self._check_teams_joined()

    def require(self, action: str, place: Location, doing: str, or_own: bool = False) -> None:
        or_own = or_own and bool(place.resource and place.resource.owner)
        if place.outcome(self.person, action, or_own)[0] <= 0:
            raise self._refusal(action, place, doing, or_own)

    def require_parent(self, change: RowChange, action: str, doing: str) -> None:
        """Not the row itself, whose columns may give its maker every right on it."""
        assert change.kind.resource is not None
        parent = change.kind.resource.parent_of(change.after)
        if parent is not None:
            self.require(action, self.rights.locate(ExactName(parent)), doing)
        # New rows can form a circle, and a row that is no container cannot hold any.
        place = self.rights.locate(change.after)
        if place.anchor is None and not self.person.is_super_user:
            raise AccessDenied(f"Denied: To {doing}, it needs a place. {place.problem}")

    def _require_admin_for(self, column: str, place: Location, doing: str) -> None:
        try:
            self.require(ADMIN, place, doing)
        except AccessDenied as denial:
            reason = (
                f"{denial.decision.reason} To let another action do, list {column!r} in fields=."
            )
            raise AccessDenied(replace(denial.decision, reason=reason)) from None

    def _check_deletes(self, gone: list[RowChange]) -> None:
        """Start from the rows that nothing else takes along, so that no circle excuses itself."""
        cascades, by_key = self.changes.cascades, {change.key: change for change in gone}
        carried, done = set[Key]().union(*cascades.values()), set[Key]()
        for first in sorted(gone, key=lambda each: (each.key in carried, each in self._ties)):
            if first.key not in done:
                self.check_delete(first)
                done.add(first.key)
                pending = [first.key] if first.kind.resource else []
                while pending:
                    if (change := by_key.get(key := pending.pop())) is not None:
                        if change is not first:
                            self.check_cascade(change)
                        self._cleared[change.name or str(key)] = change
                    pending += (below := cascades.get(key, set()) - done)
                    done |= below

    def check_not_dangling(self, change: RowChange) -> None:
        resource, place = change.kind.resource, change.place
        is_left = resource and place and resource.parent_of(change.after) in self._cleared
        if is_left and place and not place.is_viewable(self.person):
            raise AccessDenied(
                f"Denied: This would leave a {change.kind.title}, which this person may not read, "
                "in a row that is gone. Let the relationship or the foreign key cascade the delete."
            )

    def _check_locks_left(self) -> None:
        names = {name for _, left in self._moves for name in left}
        if not names or self.person.is_super_user:
            return
        locks = Locks(self.rights, names)
        for change, left in self._moves:
            rows = {place.name: place for place in change.place.chain} if change.place else {}
            for name in left:
                if locks.is_closed(place := rows.get(name) or self.rights.locate(ExactName(name))):
                    self.require(ADMIN, place, f"take a {change.kind.title} out of what closes it")

    def _check_closed_contents(self, was: Location, now: Location, title: str) -> None:
        """Nobody gets into a private row or a draft by moving what holds it."""
        old, new = was.gathered(self.person), now.gathered(self.outcome.person)
        if self.person.is_super_user or (old and ADMIN in old.allows):
            return
        # The creator of a row may yet name themselves its owner.
        is_own = any(self._is_creator_of(each.name) for each in now.chain[1:])
        gained = new.allows - (old.allows if old else frozenset()) if new else frozenset()
        for row in closed_rows_in(self.changes, now, self.person) if is_own or gained else ():
            before = self.rights.locate(row)
            if self._is_creator_of(before.name):
                continue
            private = before.resource and before.resource.private
            if private and private.applies(before, self.person):
                opens = is_own or ADMIN in gained
            else:
                is_shown = is_own or self.outcome.locate(row).is_viewable(self.outcome.person)
                opens = is_shown and not before.is_viewable(self.person)
            if opens:
                self.require(ADMIN, was, f"take over a {title} that holds a closed row")

    def check_tie(self, tie: Tie) -> None:
        link, (names_me, names_another) = tie.link, tie.names(self.person.user_id)
        if tie.is_removed and names_me and not names_another and self.person.scope is None:
            return
        is_far = isinstance(tie.source, RowChange) and link in tie.source.kind.far_ends
        if not (tie.carriers or is_far or tie.is_before or self.person.is_super_user):
            raise AccessDenied(f"Denied: A new link of {link.title} leads to no row.")
        is_the_creators = not names_another if link.clauses else not link.actions
        for name in tie.carriers:
            if tie.is_before and name in self._cleared:
                continue
            if (is_the_creators and self._is_creator_of(name)) or (is_far and name in self.new):
                continue
            place = self.rights.locate(ExactName(name))
            for action in link.actions or [link.resource.update]:
                self.require(action, place, f"change {link.title}", or_own=not link.actions)

    def _has_lost_its_target(self, tie: Tie) -> bool:
        """The links of a row go with it, at whichever end it stands."""
        return tie.is_removed and bool(tie.onward) and spelling(tie.onward) in self._gone(tie.link)

    def _gone(self, link: Link) -> set[tuple[str, ...]]:
        if link not in self._gone_targets:
            by = names_of(link.target, (column for column, _ in link.onward))
            rows = (c.before for c in self._cleared.values() if c.kind.mapper.isa(link.target))
            self._gone_targets[link] = {spelling(values_of(row, by)) for row in rows}
        return self._gone_targets[link]

    @cached_property
    def _gone_targets(self) -> dict[Link, set[tuple[str, ...]]]:
        return {}

    def _check_teams_joined(self) -> None:
        rows = (*self.new.values(), *self.changes.existing.values())
        if self.rights.resources.with_members and (
            any(c.kind.resource and c.kind.resource.members for c in rows)
            or any(tie.link.resource.members for ties in self._ties.values() for tie in ties)
        ):
            user_id, answers = self.person.user_id or "", self.person.answers
            was, now = (
                each.rows.teams_of(user_id, answers) for each in (self.rights, self.outcome)
            )
            for team in sorted(now - {team for team in was if not self._is_creator_of(team)}):
                if self._is_creator_of(team):
                    self._check_rows_naming(team)
                elif gain_by_joining(self.rights, team):
                    raise _widening(team)

    def _check_rows_naming(self, team: str) -> None:
        """Rows may still name a deleted team whose key the new one has got."""
        for resource in self.rights.resources.by_class.values():
            for clause in resource.allows:
                if isinstance(clause, AllowTeam) and team.startswith(clause.prefix):
                    names = self.changes.frozen.naming(resource, clause, team, self.person.answers)
                    older = (name for name in names or () if not self._is_creator_of(name))
                    for name, action in product(older, sorted(clause.actions)):
                        place = self.rights.locate(ExactName(name))
                        if place.outcome(self._without_new_teams, action)[0] <= 0:
                            raise _widening(team)

    def _link_columns(self, change: RowChange) -> set[str] | None:
        """Name the columns for which a row is judged as a link, in place of its own actions.

        None is for a row that has a life of its own: rights on a carrier that does not hold it
        must not be enough to take it, to place it elsewhere, or to delete what it contains.
        """
        kind, resource = change.kind, change.kind.resource
        assert resource is not None
        ties = [t for t in self._ties.get(change, ()) if t.link.clauses and t.link in kind.links]
        columns = {key for tie in ties for key in kind.named(tie.link.read)}
        for row, is_before in ((change.before, True), (change.after, False)):
            carriers = [name for t in ties if t.is_before == is_before for name in t.carriers]
            if row is None or (parent := resource.parent_of(row)) in carriers:
                continue
            if not carriers and not is_before and change.before and parent is None:
                continue
            if not carriers or resource.container:
                return None
            if not (kind.placing <= columns or parent in {*self._paths(carriers)}):
                return None
        return columns

    def _paths(self, names: Iterable[str]) -> Iterator[str]:
        for name in names:
            yield from self.rights.locate(ExactName(name)).path(self.person.index.model)

    def _is_creator_of(self, name: str) -> bool:
        return name in self.new or name in self._created

    def _names_another(self, change: RowChange, key: str) -> bool:
        kind, row = change.kind, change.after
        if key in kind.naming and getattr(row, key) is not None:
            user = kind.naming[key]
            return user is None or user_in(row, user) not in (None, self.person.user_id)
        # A many-to-one that a rule follows names whoever its row does.
        return any(self._leads_to_another(change, link) for link in kind.upward.get(key, ()))

    def _leads_to_another(self, change: RowChange, link: Link) -> bool:
        values = values_of(change.after, names_of(change.kind.mapper, link.local))
        if None in values:
            return False
        by, session = names_of(link.target, link.remote), self.changes.session
        found = read(session, link.target, link.attributes, by, [values])
        ties = (Tie(link, (), False, False, change, related=each) for each in found)
        return not found or any(tie.names(self.person.user_id)[1] for tie in ties)

    def _refusal(self, action: str, place: Location, doing: str, or_own: bool) -> AccessDenied:
        """The reason goes to the log, and so says nothing of a row that is hidden."""
        need = f"To {doing} takes {action!r}"
        resource = place.resource
        if resource and place.name not in self.new and not place.is_viewable(self.person):
            where = f"a {resource.cls.__name__} that is missing or that this person may not read"
            return AccessDenied(Decision(False, f"Denied: {need} on {where}.", action))
        found = explanation.explain(self.person, place, action, or_own)
        return AccessDenied(replace(found, allowed=False, reason=f"{need}. {found.reason}"))


def _as_claimed(change: RowChange, user_id: str | None) -> object:
    """Return a row as it was, but with its creator wherever they have now named themselves."""
    values = vars(change.before).copy()
    for key, user in change.kind.naming.items():
        if user and key not in change.kind.fields and user_in(change.after, user) == user_id:
            values[user] = getattr(change.after, user)
    return RowCopy(change.before.__class__, values.items())


def _widening(team: str) -> AccessDenied:
    return AccessDenied(f"Denied: Nobody widens their own access, as joining {team!r} would.")
