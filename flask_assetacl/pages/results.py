"""The engine's answers, in a few words of the request's language."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from ..core.checking import decision, explanation
from ..core.checking.clauses import ForbidClause
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model.names import USER_PREFIX
from ..core.model.records import BARE, Team
from ..core.model.verdict import Rule
from .actions import without_owner
from .language import t
from .titles import Titles


class Answer(NamedTuple):
    """`kind` is "allowed", "denied" or "unset"; `rule` is the one that decided, if any did.

    `until` is when the answer changes by itself, which may be long after that rule has ended.
    """

    kind: str
    source: str
    rule: Rule | None = None
    is_set_here: bool = False
    until: datetime | None = None
    # An allow from above would have been enough, but for a private row.
    is_stopped: bool = False

    @property
    def verdict(self) -> str:
        if self.kind == "unset":
            return t("Not allowed")
        return t("Allowed") if self.kind == "allowed" else t("Denied")

    def __str__(self) -> str:
        return f"{self.verdict}: {self.source}"


class Gate(NamedTuple):
    """A view level on the way to an asset, or with `drafts_for` a row that is not published.

    `level` is None for one that does not exist.
    """

    asset: str
    level: int | None
    is_open: bool
    drafts_for: str | None = None


def end_of(person: Principal, answer: Callable[[Principal], bool]) -> datetime | None:
    return next(
        (moment for moment in person.ends() if answer(person.at(moment)) != answer(person)), None
    )


def result_for(
    titles: Titles,
    person: Principal,
    place: Location,
    action: str,
    subject: str | Team | None = None,
) -> Answer:
    """With `subject`, their own rule for this action at this place is called "set here"."""
    until = end_of(person, lambda later: place.outcome(later, action)[0] > 0)
    return _result_now(titles, person, place, action, subject)._replace(until=until)


def _result_now(
    titles: Titles, person: Principal, place: Location, action: str, subject: str | Team | None
) -> Answer:
    decided = explanation.explain(person, place, action)
    rule, outcome = decided.rule, place.outcome(person, action)[0]
    if outcome == decision.FORBIDDEN:
        return _closed(titles, person, place, rule)
    if outcome == decision.NOT_OWNER:
        return Answer("unset", t("not the owner"))
    if rule is None:
        return _unset(titles, person, place, action)
    # A deny that only cancels an allow of another action leaves this one open to an allow.
    kind = "allowed" if decided else "unset" if outcome == decision.UNSET else "denied"
    holder = rule.subject if rule.team is None else Team(rule.team)
    if (holder, rule.asset, rule.action) == (subject, place.name, action) and titles.is_stored(
        rule
    ):
        return Answer(kind, t("set here"), rule, is_set_here=True)
    if person.is_super_user:
        return Answer(kind, t("super user"), rule)
    source = _source_of(titles, rule)
    if rule.action != action:
        through = titles.action_title(rule.action)
        source = t("%(source)s, through %(action)s", source=source, action=through)
    return Answer(kind, source, rule)


def _source_of(titles: Titles, rule: Rule) -> str:
    values = {"subject": titles.holder_of(rule), "asset": titles.title_of(rule.asset)}
    attribute = titles.attribute_title(rule.via or rule.attribute or "")
    if rule.effect == "deny":
        return t("locked by %(subject)s on %(asset)s", **values)
    if titles.is_stored(rule):
        return t("from %(subject)s on %(asset)s", **values)
    if rule.team is not None or not rule.subject.startswith(USER_PREFIX):
        return t("from %(subject)s on %(asset)s, by the site's own rule", **values)
    if rule.via is not None:
        return t("through the %(attribute)s of %(asset)s", attribute=attribute, **values)
    return t("as %(attribute)s of %(asset)s", attribute=attribute, **values)


def _unset(titles: Titles, person: Principal, place: Location, action: str) -> Answer:
    for row in place.private_rows(person):
        above = row.parent or Location(str(row.anchor), row.anchor)
        if without_owner(above).outcome(person, action)[0] > 0:
            source = t("%(asset)s is private", asset=titles.title_of(row.name))
            return Answer("unset", source, is_stopped=True)
    return Answer("unset", t("no rule"))


def _closed(titles: Titles, person: Principal, place: Location, rule: Rule | None) -> Answer:
    """Word a refusal by a `Forbid` or, with no rule, by a level or a draft."""
    for row, clause in place.locks(person) if rule else ():
        if rule and explanation.rule_of_lock(person, row, clause, rule.action) == rule:
            held = row.gathered(person)
            covers = rule.action in clause.actions or decision.EVERY_ACTION in clause.actions
            if covers and held and not clause.exempts(row, person, held):
                return Answer("denied", _lock_in_words(titles, row, clause), rule)
    closed = next(gate for gate in gates_on_the_way(person, place) if not gate.is_open)
    level, asset = titles.level_title(closed.level), titles.title_of(closed.asset)
    if closed.drafts_for is not None:
        return Answer("denied", t("%(asset)s is not published", asset=asset))
    return Answer(
        "denied", t("closed by the level %(level)s on %(asset)s", level=level, asset=asset)
    )


def _lock_in_words(titles: Titles, row: Location, clause: ForbidClause) -> str:
    said = t("the site itself forbids it on %(asset)s", asset=titles.title_of(row.name))
    if attributes := clause.when.attributes:
        said += f" ({', '.join(map(titles.attribute_title, attributes))})"
    if clause.unless:
        exempt = ", ".join(map(titles.action_title, sorted(clause.unless)))
        said = t("%(source)s, except with %(action)s", source=said, action=exempt)
    return said


def gates_on_the_way(person: Principal, place: Location) -> list[Gate]:
    """List them from the top down."""
    gates = []
    rows = {row.name: row for row in place.chain}
    for name in explanation.path_of(person, place):
        if (level := person.index.model.assets.get(name, BARE).level) is not None:
            gates.append(Gate(name, level, person.holds_level(level)))
        if (row := rows.get(name)) and (resource := row.resource):
            if resource.level is not None:
                own = resource.level.level_of(row.row)
                level = None if own is None else person.index.level_id(own)
                gates.append(Gate(name, level, person.holds_level(level)))
            if (draft := resource.draft) and not draft.is_published(row.row):
                gates.append(Gate(name, None, not draft.applies(row, person), draft.action))
    return gates


def view_result(titles: Titles, person: Principal, place: Location) -> Answer:
    return _view_now(titles, person, place)._replace(until=end_of(person, place.is_viewable))


def _view_now(titles: Titles, person: Principal, place: Location) -> Answer:
    if person.is_super_user:
        return Answer("allowed", t("super user"))
    if place.read is not None:
        return _result_now(titles, person, place, place.read, None)
    if not place.is_viewable(person):
        return _closed(titles, person, place, explanation.view_refusal(person, place).rule)
    gates = gates_on_the_way(person, place)
    if levels := [titles.level_title(gate.level) for gate in gates if gate.drafts_for is None]:
        held = ", ".join(dict.fromkeys(levels))
        return Answer("allowed", t("has the view level %(level)s", level=held))
    return Answer("allowed", t("may see drafts") if gates else t("no view level applies"))
