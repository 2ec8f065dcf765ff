"""What schema 0001 may hold: until the upgrade, workers of release 1.0 may be reading it."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.checking.index import Index
from ...core.drafts.draft import Result
from ...core.model.errors import UsageError
from ...core.model.records import NOBODY, Team

_LOG_KINDS = {"settings", "group", "level", "action", "asset", "rule", "member"}
_MOST_GROUPS = 20_000
_MOST_DISTINCT_RULES = 100_000
_MOST_INDEX_BITS = 8 * 256 * 2**20


def require_first_schema_holds(result: Result, on_behalf_of: str | None) -> None:
    if (what := next(_additions(result, on_behalf_of), None)) is not None:
        raise UsageError(
            f"Storing {what} takes schema 0002, and the database has 0001. Deploy this release "
            "to every worker, then run `flask acl upgrade`, or store.upgrade()."
        )


def _additions(result: Result, on_behalf_of: str | None) -> Iterator[str]:
    if on_behalf_of is not None:
        yield "on_behalf_of"
    for subject, record in result.users.items():
        if record.teams or (isinstance(subject, Team) and record != NOBODY):
            yield "a team"
        if record.until:
            yield "an end date"
    if any(action.on for action in result.index.model.actions.values()):
        yield "an action's `on`"
    if any(difference.kind not in _LOG_KINDS for difference in result.differences):
        yield "retired names"
    if result.index is not result.before and _is_over_the_first_limits(result.index):
        yield "a policy this large"


def _is_over_the_first_limits(index: Index) -> bool:
    """Release 1.0 keeps a bit for each distinct rule, in a set for each asset, group and action."""
    model = index.model
    width = sum(map(len, index.carriers.values()))
    sets = len(model.groups) + 3 * len(index.known_actions)
    if len(model.groups) > _MOST_GROUPS or width > _MOST_DISTINCT_RULES:
        return True
    if (sets + len(model.assets)) * width <= _MOST_INDEX_BITS:
        return False
    sets += sum(1 for asset in model.assets.values() if asset.rules and asset.parent is not None)
    return sets * width > _MOST_INDEX_BITS
