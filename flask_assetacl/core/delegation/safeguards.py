"""Rules on the result of an edit, which no order of operations gets round."""

from __future__ import annotations

from ..checking import rank
from ..checking.clauses import AllowGroup
from ..checking.lookup import Selection
from ..drafts.draft import Result
from ..model.errors import AccessDenied, PolicyError
from ..model.layered import changed_keys
from ..model.names import ADMIN
from ..model.records import Team
from . import gains, moves, ranks
from .authority import Authority


def check(authority: Authority, result: Result) -> None:
    no_group_goes_that_an_allow_names(authority, result)
    if authority.restricted is not None:
        nobody_regroups_a_user_who_outranks_them(authority, result)
        nobody_makes_or_unmakes_a_super_user(authority, result)
        nobody_gives_or_takes_a_rank_that_they_lack(authority, result)
        nobody_changes_a_level_of_super_users(authority, result)
    nobody_widens_their_own_access(authority, result)
    if authority.restricted is not None:
        nobody_frees_an_asset_from_anothers_restriction(authority, result)
    no_team_has_a_rank(authority, result)
    a_super_user_is_demoted_before_being_forgotten(authority)
    a_lasting_super_user_remains(authority, result)


def nobody_regroups_a_user_who_outranks_them(authority: Authority, result: Result) -> None:
    actor = ranks.actor_of(authority)
    for id in sorted(authority.draft.regrouped_users):
        for sides in ranks.over_time(authority, result, id):
            if any(rank.outranks(side, actor) for side in sides):
                raise AccessDenied(f"Denied: User {id!r} outranks you, or then would.")


def nobody_makes_or_unmakes_a_super_user(authority: Authority, result: Result) -> None:
    for id in ranks.users_whose_rank_may_change(result, authority):
        for before, after in ranks.over_time(authority, result, id):
            if before.is_super_user != after.is_super_user:
                raise AccessDenied("Denied: Only a super user may make or unmake a super user.")


def nobody_gives_or_takes_a_rank_that_they_lack(authority: Authority, result: Result) -> None:
    lacking = ranks.lacking(ranks.actor_of(authority))
    for id in ranks.users_whose_rank_may_change(result, authority):
        for before, after in ranks.over_time(authority, result, id):
            if any(rank.holds(before, *right) != rank.holds(after, *right) for right in lacking):
                raise AccessDenied(f"Denied: User {id!r} outranks you, or then would.")
    if ranks.changes_a_ranking_group(authority, result):
        raise AccessDenied("Denied: This changes a group that decides who outranks you.")


def nobody_changes_a_level_of_super_users(authority: Authority, result: Result) -> None:
    old, stored = result.before.model.levels, authority.draft.stored_users
    changed = set(changed_keys(old, result.index.model.levels))
    changed.update(*(user.levels ^ stored[id].levels for id, user in result.users.items()))
    for id in changed & old.keys():
        held = [result.before.membership(frozenset([g])).at_root for g in old[id].groups]
        if held and all(ADMIN in each.allows - each.denies for each in held):
            raise AccessDenied("Denied: Only a super user may change a level of super users.")


def nobody_widens_their_own_access(authority: Authority, result: Result) -> None:
    """Now, or once something of theirs has ended. That binds a super user whose standing ends."""
    if gain := gains.first(authority, result):
        raise AccessDenied(f"Denied: Nobody may widen their own access, and {gain}.")


def nobody_frees_an_asset_from_anothers_restriction(authority: Authority, result: Result) -> None:
    for name, carrier in moves.restrictions_left(authority, result):
        if not authority.holds(ADMIN, carrier):
            raise AccessDenied(
                f"Denied: This would take {name!r} from under a deny or a level, "
                f"which takes {ADMIN!r} where that is set."
            )


def no_group_goes_that_an_allow_names(authority: Authority, result: Result) -> None:
    old, new = result.before.model.groups, result.index.model.groups
    for resource in authority.resources.by_class.values():
        for clause in resource.clauses:
            if isinstance(clause, AllowGroup) and clause.group in old and clause.group not in new:
                raise PolicyError(
                    f"The group {clause.group!r} cannot be renamed or removed while the app's "
                    f"code names it, in {clause.title}."
                )


def no_team_has_a_rank(authority: Authority, result: Result) -> None:
    ranking = result.index.model.ranking_assets()
    records = dict(result.users)
    if newly := set(ranking).difference(result.before.model.ranking_assets()):
        records |= authority.draft.users(Selection("asset", newly))
    for subject, record in records.items():
        for name in ranking:
            if isinstance(subject, Team) and name in record.rules:
                raise no_team_ranks(name)


def no_team_ranks(name: str) -> PolicyError:
    return PolicyError(
        f"A team cannot have a rule on {name!r}: not on the root, nor on or above the users_asset. "
        "Use a group."
    )


def a_super_user_is_demoted_before_being_forgotten(authority: Authority) -> None:
    for id in sorted(authority.draft.forgotten_users):
        if authority.before(id).is_super_user:
            raise PolicyError(f"User {id!r} is a super user. Demote them first, in another edit.")


def a_lasting_super_user_remains(authority: Authority, result: Result) -> None:
    if (
        ranks.may_lose_a_super_user(authority, result)
        and not ranks.has_a_lasting_super_user(authority, result.index)
        and ranks.has_a_lasting_super_user(authority, None)
    ):
        raise PolicyError(
            "This would leave no super user, or only ones whose standing ends. "
            "Make another one first."
        )
