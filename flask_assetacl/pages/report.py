"""All that one user may do and view: each place where that differs from the place above."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from datetime import datetime
from functools import cache
from typing import NamedTuple

from ..core.checking import decision, explanation
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model.names import ADMIN
from .actions import known_actions, without_owner
from .language import t
from .losses import landmarks
from .results import Answer, end_of, result_for, view_result
from .titles import Titles

# The result for each action, and under None for viewing.
Findings = dict[str | None, Answer]


class Place(NamedTuple):
    name: str
    findings: Findings


class Standing(NamedTuple):
    """A group, a team or a view level that someone has."""

    name: str
    title: str
    until: datetime | None


class Report:
    """With `reader`, this covers only what that person administers."""

    def __init__(self, titles: Titles, who: Principal, reader: Principal | None = None) -> None:
        self.titles, self.who = titles, who
        self._reader = None if reader is None or reader.is_super_user else reader
        self._actions = sorted(known_actions(titles).union(who.personal_actions()))
        self._results_at = cache(self._results)

    def groups(self) -> list[Standing]:
        return [
            Standing(name, name, self._end_of(name, Principal.groups))
            for name in sorted(self.who.groups())
            if self._reader is None or not Principal.of_group(self.who.index, name).is_super_user
        ]

    def teams(self) -> list[Standing]:
        return [
            Standing(name, self.titles.team_title(name), self._end_of(name, lambda who: who.teams))
            for name in self.who.teams
        ]

    def levels(self) -> list[Standing]:
        return [
            Standing(str(id), level.name, self._end_of(id, lambda who: who.levels))
            for id, level in sorted(self.titles.model.levels.items())
            if self.who.holds_level(id)
        ]

    def attributes(self) -> list[tuple[str, str]]:
        """List what lets a user in with nothing stored. Only the app can find those objects."""
        if self.who.user_id is None or self.who.is_super_user:
            return []
        return sorted(
            (f"{resource.cls.__name__}.{clause.via or clause.subject}", action)
            for resource in self.titles.checker.resources.by_class.values()
            for clause in resource.allows
            if clause.subject is not None
            for action in clause.actions
        )

    def places(self) -> Iterator[Place]:
        """Yield the tree from the top down, and then objects, which are loaded only as needed."""
        model = self.titles.model
        names = landmarks(self.who) | (landmarks(self._reader) if self._reader else set())
        tree = sorted(filter(model.in_tree, names), key=lambda n: [*model.ancestry(n)][::-1])
        for name in (*tree, *sorted(names.difference(tree), key=self._order)):
            if self._is_covered(name) and (findings := self._findings(name)):
                yield Place(name, findings)

    def has_hidden_places(self) -> bool:
        """Say whether this person, or a team of theirs, has a rule where the reader sees none."""
        records = (self.who.user, *self.who.teams.values())
        return not all(self._is_covered(name) for record in records for name in record.rules)

    def _end_of(
        self, item: object, held: Callable[[Principal], Container[object]]
    ) -> datetime | None:
        return end_of(self.who, lambda who: item in held(who))

    def _order(self, name: str) -> tuple[bool, int, int, str]:
        """Put containers first, without loading any. Apps declare classes from the top down."""
        resources = self.titles.checker.resources
        if (resource := resources.of_name(name)) is None:
            return True, len(resources.prefixes), 0, name
        return not resource.container, resources.prefixes.index(resource.prefix), len(name), name

    def _is_covered(self, name: str) -> bool:
        if self._reader is None:
            return True
        place = self.titles.place_of(name)
        return place is not None and place.outcome(self._reader, ADMIN)[0] > 0

    def _findings(self, name: str) -> Findings:
        if (place := self.titles.place_of(name)) is None:
            return self._unplaced(name)
        *above, _ = explanation.path_of(self.who, place)
        parent = self._results_at(above[-1]) if above and self._is_covered(above[-1]) else {}
        return {
            action: result
            for action, result in self._results_at(name).items()
            if self._is_news(place, action, result, parent.get(action))
        }

    def _results(self, name: str) -> Findings:
        if (place := self.titles.place_of(name)) is None:
            return {}
        titles, who, unowned = self.titles, self.who, without_owner(place)
        results: Findings = {None: view_result(titles, who, place)}
        return results | {a: result_for(titles, who, unowned, a) for a in self._actions}

    def _is_news(
        self, place: Location, action: str | None, result: Answer, above: Answer | None
    ) -> bool:
        if action is None:
            return above is None or (result.kind, result.until) != (above.kind, above.until)
        if self._follows_from_admin(without_owner(place), action):
            # The line for core.admin speaks for it, unless a line above has said otherwise.
            return above is not None and above.rule is not None and above.kind != "allowed"
        return result.rule is not None if above is None else result != above

    def _follows_from_admin(self, place: Location, action: str) -> bool:
        """It does not, if a rule of its own decides it at some time."""
        who, blanket = self.who, (decision.ADMINISTRATOR, decision.SUPER_USER)
        return (
            action != ADMIN
            and place.outcome(who, action)[0] in blanket
            and all(place.outcome(who.at(end), action)[0] != decision.ALLOWED for end in who.ends())
        )

    def _unplaced(self, name: str) -> Findings:
        """Its row is gone or cannot be loaded, so only the stored rules can be told."""
        source = t("stored for an object that cannot be found")
        kinds = {"allow": "allowed", "deny": "denied"}
        # Denies come last, and so are the ones that stay.
        rules = sorted(explanation.rules_along(self.who, (name,)), key=lambda rule: rule.effect)
        return {r.action: Answer(kinds[r.effect], source, r, until=r.until) for r in rules}
