"""The engine's answers, in a few words of the request's language."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from ..core.checking import decision, explanation
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model.records import BARE, Team
from ..core.model.verdict import Rule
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


def end_of(who: Principal, answer: Callable[[Principal], bool]) -> datetime | None:
    return next((moment for moment in who.ends() if answer(who.at(moment)) != answer(who)), None)


def result_for(
    titles: Titles, who: Principal, place: Location, action: str, subject: str | Team | None = None
) -> Answer:
    """With `subject`, their own rule for this action at this place is called "set here"."""
    until = end_of(who, lambda later: place.outcome(later, action)[0] > 0)
    return _result_now(titles, who, place, action, subject)._replace(until=until)


def _result_now(
    titles: Titles, who: Principal, place: Location, action: str, subject: str | Team | None
) -> Answer:
    decided = explanation.explain(who, place, action)
    rule, outcome = decided.rule, place.outcome(who, action)[0]
    if rule is None:
        return Answer(
            "unset", t("not the owner") if outcome == decision.NOT_OWNER else t("no rule")
        )
    # A deny that only cancels an allow of another action leaves this one open to an allow.
    kind = "allowed" if decided else "unset" if outcome == decision.UNSET else "denied"
    holder = rule.subject if rule.team is None else Team(rule.team)
    if (holder, rule.asset, rule.action, rule.attribute) == (subject, place.name, action, None):
        return Answer(kind, t("set here"), rule, is_set_here=True)
    if who.is_super_user:
        return Answer(kind, t("super user"), rule)
    values = {"subject": titles.holder_of(rule), "asset": titles.title_of(rule.asset)}
    if rule.attribute is not None:
        attribute = titles.attribute_title(rule.attribute)
        source = t("as %(attribute)s of %(asset)s", attribute=attribute, **values)
    elif decided:
        source = t("from %(subject)s on %(asset)s", **values)
    else:
        source = t("locked by %(subject)s on %(asset)s", **values)
    if rule.action != action:
        through = titles.action_title(rule.action)
        source = t("%(source)s, through %(action)s", source=source, action=through)
    return Answer(kind, source, rule)


def gates_on_the_way(who: Principal, place: Location) -> list[Gate]:
    """List them from the top down."""
    gates = []
    rows = {row.name: row for row in place.chain}
    for name in explanation.path_of(who, place):
        if (level := who.index.model.assets.get(name, BARE).level) is not None:
            gates.append(Gate(name, level, who.holds_level(level)))
        if (row := rows.get(name)) and (resource := row.resource):
            if resource.level is not None:
                own = resource.level.level_of(row.row)
                level = None if own is None else who.index.level_id(own)
                gates.append(Gate(name, level, who.holds_level(level)))
            if (draft := resource.draft) and not draft.is_published(row.row):
                gates.append(Gate(name, None, not draft.applies(row, who), draft.action))
    return gates


def view_result(titles: Titles, who: Principal, place: Location) -> Answer:
    return _view_now(titles, who, place)._replace(until=end_of(who, place.is_viewable))


def _view_now(titles: Titles, who: Principal, place: Location) -> Answer:
    if who.is_super_user:
        return Answer("allowed", t("super user"))
    gates = gates_on_the_way(who, place)
    if place.is_viewable(who):
        levels = [titles.level_title(gate.level) for gate in gates if gate.drafts_for is None]
        if levels:
            held = ", ".join(dict.fromkeys(levels))
            return Answer("allowed", t("has the view level %(level)s", level=held))
        return Answer("allowed", t("may see drafts") if gates else t("no view level applies"))
    closed = next(gate for gate in gates if not gate.is_open)
    level, asset = titles.level_title(closed.level), titles.title_of(closed.asset)
    if closed.drafts_for is not None:
        return Answer("denied", t("%(asset)s is not published", asset=asset))
    return Answer(
        "denied", t("closed by the level %(level)s on %(asset)s", level=level, asset=asset)
    )
