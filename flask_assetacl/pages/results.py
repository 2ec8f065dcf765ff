"""The engine's answers, in a few words of the request's language."""

from __future__ import annotations

from typing import NamedTuple

from ..core.checking import decision, explanation
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.model.records import BARE
from ..core.model.verdict import Rule
from .language import t
from .titles import Titles


class Result(NamedTuple):
    """`kind` is "allowed", "denied" or "unset"; `rule` is the one that decided, if any did."""

    kind: str
    source: str
    rule: Rule | None = None
    is_set_here: bool = False

    @property
    def verdict(self) -> str:
        if self.kind == "unset":
            return t("Not allowed")
        return t("Allowed") if self.kind == "allowed" else t("Denied")

    def __str__(self) -> str:
        return f"{self.verdict}: {self.source}"


class Gate(NamedTuple):
    """A view level on the way to an asset. `level` is None for one that does not exist."""

    asset: str
    level: int | None
    is_open: bool


def result_for(
    titles: Titles, who: Principal, place: Location, action: str, subject: str | None = None
) -> Result:
    """With `subject`, their own rule for this action at this place is called "set here"."""
    decided = explanation.explain(who, place, action)
    kind, rule = "allowed" if decided else "denied", decided.rule
    if rule is None:
        is_anothers = place.outcome(who, action)[0] == decision.NOT_OWNER
        return Result("unset", t("not the owner") if is_anothers else t("no rule"))
    if (rule.subject, rule.asset, rule.action) == (subject, place.name, action):
        return Result(kind, t("set here"), rule, is_set_here=True)
    if who.is_super_user:
        return Result(kind, t("super user"), rule)
    values = {"subject": titles.name_of(rule.subject), "asset": titles.title_of(rule.asset)}
    if decided:
        source = t("from %(subject)s on %(asset)s", **values)
    else:
        source = t("locked by %(subject)s on %(asset)s", **values)
    if rule.action != action:
        through = titles.action_title(rule.action)
        source = t("%(source)s, through %(action)s", source=source, action=through)
    return Result(kind, source, rule)


def gates_on_the_way(who: Principal, place: Location) -> list[Gate]:
    index = who.index
    levels = [
        (name, index.model.assets.get(name, BARE).level) for name in explanation.path_of(who, place)
    ]
    levels = [(name, level) for name, level in levels if level is not None]
    if place.resource is not None and place.resource.level is not None:
        own = place.resource.level_of(place.row)
        levels.append((place.name, None if own is None else index.level_id(own)))
    return [Gate(name, level, who.holds_level(level)) for name, level in levels]


def view_result(titles: Titles, who: Principal, place: Location) -> Result:
    if who.is_super_user:
        return Result("allowed", t("super user"))
    gates = gates_on_the_way(who, place)
    if place.is_viewable(who):
        if not gates:
            return Result("allowed", t("no view level applies"))
        held = ", ".join(dict.fromkeys(titles.level_title(gate.level) for gate in gates))
        return Result("allowed", t("has the view level %(level)s", level=held))
    closed = next(gate for gate in gates if not gate.is_open)
    level, asset = titles.level_title(closed.level), titles.title_of(closed.asset)
    return Result(
        "denied", t("closed by the level %(level)s on %(asset)s", level=level, asset=asset)
    )
