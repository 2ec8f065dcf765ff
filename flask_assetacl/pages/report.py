"""All that one user may do and view: each place where that differs from the place above."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from datetime import datetime
from functools import cache
from typing import NamedTuple

from ..core.checking import decision, explanation
from ..core.checking.clauses import AllowGroup
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model.names import ADMIN, OWN
from .actions import all_actions, without_owner
from .language import t
from .reach import in_order, landmarks, rows_naming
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

    def __init__(self, titles: Titles, person: Principal, reader: Principal | None = None) -> None:
        self.titles, self.person = titles, person
        self._reader = None if reader is None or reader.is_super_user else reader
        self._actions = sorted(all_actions(titles).union(person.personal_actions()))
        self._naming = rows_naming(titles, person)
        classes = titles.checker.resources.by_class.values()
        self.has_exceptions = any(each.private or each.forbids for each in classes)
        self._results_at = cache(self._results)

    def groups(self) -> list[Standing]:
        return [
            Standing(name, name, self._end_of(name, Principal.groups))
            for name in sorted(self.person.groups())
            if self._reader is None or not Principal.of_group(self.person.index, name).is_super_user
        ]

    def teams(self) -> list[Standing]:
        return [
            Standing(
                name, self.titles.team_title(name), self._end_of(name, lambda person: person.teams)
            )
            for name in self.person.teams
        ]

    def levels(self) -> list[Standing]:
        return [
            Standing(str(id), level.name, self._end_of(id, lambda person: person.levels))
            for id, level in sorted(self.titles.model.levels.items())
            if self.person.holds_level(id)
        ]

    def unlisted(self) -> list[tuple[str, str]]:
        """List the app's rules whose rows cannot be found from here, each with its action."""
        groups, classes = self.person.groups(), self.titles.checker.resources.by_class.values()
        return sorted(
            (".".join([resource.cls.__name__, *(clause.attributes or [clause.via or "*"])]), action)
            for resource in (() if self.person.is_super_user else classes)
            for clause in resource.allows
            if resource in self._naming.unsearched
            or (isinstance(clause, AllowGroup) and clause.group in groups)
            for action in clause.actions
        )

    def places(self) -> Iterator[Place]:
        """Yield the tree from the top down, and then objects, which are loaded only as needed."""
        model = self.titles.model
        names = self._naming.names.union(*map(landmarks, filter(None, (self.person, self._reader))))
        tree = sorted(filter(model.in_tree, names), key=lambda n: [*model.ancestry(n)][::-1])
        for name in (*tree, *in_order(self.titles, names.difference(tree))):
            if self._is_covered(name) and (findings := self._findings(name)):
                yield Place(name, findings)

    def has_hidden_places(self) -> bool:
        """Say whether they are named somewhere that the reader does not administer."""
        records = (self.person.user, *self.person.teams.values())
        named = self._naming.names.union(*(each.rules for each in records))
        return not all(map(self._is_covered, named))

    def _end_of(
        self, item: object, held: Callable[[Principal], Container[object]]
    ) -> datetime | None:
        return end_of(self.person, lambda person: item in held(person))

    def _is_covered(self, name: str) -> bool:
        if self._reader is None:
            return True
        place = self.titles.place_of(name)
        return place is not None and place.outcome(self._reader, ADMIN)[0] > 0

    def _findings(self, name: str) -> Findings:
        if (place := self.titles.place_of(name)) is None:
            return self._unplaced(name)
        *above, _ = explanation.path_of(self.person, place)
        parent = self._results_at(above[-1]) if above and self._is_covered(above[-1]) else {}
        results = self._results_at(name)
        found = {a: r for a, r in results.items() if self._is_news(place, a, r, parent.get(a))}
        if place.resource and place.resource.owner and place.is_owned_by(self.person):
            source = t("as its %(attribute)s", attribute=self.titles.attribute_title("owner"))
            for action, result in results.items():
                if action and action.endswith(OWN) and result.kind == "allowed":
                    found[action] = result._replace(source=source)
        return found

    def _results(self, name: str) -> Findings:
        if (place := self.titles.place_of(name)) is None:
            return {}
        titles, person, unowned = self.titles, self.person, without_owner(place)
        results: Findings = {None: view_result(titles, person, place)}
        return results | {a: result_for(titles, person, unowned, a) for a in self._actions}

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
        person, blanket = self.person, (decision.ADMINISTRATOR, decision.SUPER_USER)
        return (
            action != ADMIN
            and place.outcome(person, action)[0] in blanket
            and all(
                place.outcome(person.at(end), action)[0] != decision.ALLOWED
                for end in person.ends()
            )
        )

    def _unplaced(self, name: str) -> Findings:
        """Its row is gone or cannot be loaded, so only the stored rules can be told."""
        source = t("stored for an object that cannot be found")
        kinds = {"allow": "allowed", "deny": "denied"}
        # Denies come last, and so are the ones that stay.
        rules = sorted(explanation.rules_along(self.person, (name,)), key=lambda rule: rule.effect)
        return {r.action: Answer(kinds[r.effect], source, r, until=r.until) for r in rules}
