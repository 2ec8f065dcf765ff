"""What a check answers with, when asked why."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Rule:
    """One rule. `subject` is a group's name or "user:<id>"; `effect` is "allow" or "deny".

    A `Forbid` has the effect "forbid", and the root group as its subject.

    A user may hold it through a `team`, or because an `attribute` names them: the row's own, or
    that of the `related` row, which it reaches `via` a relationship. `condition` is the rule's
    `when` in words. `until` is when it stops counting for them, if it does.
    """

    asset: str
    subject: str
    action: str
    effect: str
    team: str | None = None
    attribute: str | None = None
    until: datetime | None = None
    via: str | None = None
    related: str | None = None
    condition: str | None = None


@dataclass(frozen=True, slots=True)
class Decision:
    """An answer that is truthy when access is allowed, with its reason.

    `path` lists the assets from the root down, and `rule` is the one that decided, if any did.
    """

    allowed: bool
    reason: str
    action: str | None = None
    asset: str | None = None
    rule: Rule | None = None
    path: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.allowed

    def __str__(self) -> str:
        return self.reason


def effect_of(allowed: bool) -> str:
    return "allow" if allowed else "deny"
