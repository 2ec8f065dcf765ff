"""What `decide` answers for each mix of the few group rules that bear on an action.

A table is filled by `decide` itself, and knows no user and no asset. It applies to someone who is
neither a super user nor limited, and has no other rule that bears on the action.
"""

from __future__ import annotations

from .decision import decide
from .principal import Principal

_MOST_LANES = 7


def tabulate(who: Principal, action: str) -> None:
    """Add an action's table to those that this person shares with others, if it can have one."""
    packing, tables = who.index.packing, who.truth_tables
    if packing is None or who.scope or who.is_above_rules or action not in who.masks.known:
        return
    allows, owner_allows, _, _, is_own = who.masks[action]
    reads = who.rules_read_for(action)
    lanes = packing.spares_of(reads)
    if is_own or owner_allows != allows or len(lanes) > _MOST_LANES:
        tables[action] = None
        return
    mixes = {0: 0}
    for spare, bit in lanes:
        mixes |= {carried | spare: held | bit for carried, held in mixes.items()}
    answers = {carried: decide(who, action, held) > 0 for carried, held in mixes.items()}
    tables[action] = reads, packing.ones, max(mixes), answers
