"""What a filter asks of a row, as plain data.

A plan names its lists of values by number. So people with the same kinds of access have equal
plans, and SQLAlchemy compiles the statement once for all of them.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..rows.columns import Column
from ..rows.relations import Relation
from .tables import ParentLink, Table


@dataclass(frozen=True, slots=True)
class Among:
    column: Column
    lists: tuple[int, ...]
    is_one_number: bool


@dataclass(frozen=True, slots=True)
class HasRelated:
    """Some related row passes the test."""

    relation: Relation
    test: Test


@dataclass(frozen=True, slots=True)
class IsNull:
    attribute: str


@dataclass(frozen=True, slots=True)
class IsTrue:
    attribute: str


@dataclass(frozen=True, slots=True)
class Not:
    test: Test


@dataclass(frozen=True, slots=True)
class AllOf:
    tests: tuple[Test, ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    tests: tuple[Test, ...]


@dataclass(frozen=True, slots=True)
class Marks:
    """What the rows of one class mean for a way that needs a grant, and that a block closes."""

    table: Table
    granted: Test
    blocked: Test
    # The parent is a stored asset with no block on or above it.
    under_clear_asset: Test
    # A walk down starts here with no look upwards, as under such an asset that has a grant.
    starts: Test
    # The row is private: a grant from above does not reach it, though a block does.
    stops: Test = False


@dataclass(frozen=True, slots=True)
class InGranted:
    """The link leads to a container with a grant on or above it, and no block."""

    link: ParentLink
    containers: tuple[Marks, ...]
    # Every stored asset that has no block has a grant, so most rows are likely to pass.
    is_broad: bool


@dataclass(frozen=True, slots=True)
class InClear:
    """The link leads to a container with no block on or above it. Only `asking` rows ask this."""

    link: ParentLink
    containers: tuple[Marks, ...]
    asking: Test


Test = bool | Among | HasRelated | IsNull | IsTrue | Not | AllOf | AnyOf | InGranted | InClear


def all_of(*tests: Test) -> Test:
    if any(test is False for test in tests):
        return False
    left = tuple(test for test in tests if test is not True)
    return AllOf(left) if len(left) > 1 else left[0] if left else True


def any_of(*tests: Test) -> Test:
    left: list[Test] = []
    # One subquery for each relationship, which the database can then start from.
    related: dict[Relation, list[Test]] = {}
    for test in tests:
        if test is True:
            return True
        if isinstance(test, HasRelated):
            related.setdefault(test.relation, []).append(test.test)
        elif test is not False:
            left.append(test)
    for relation, each in related.items():
        left.append(HasRelated(relation, any_of(*each)))
    return AnyOf(tuple(left)) if len(left) > 1 else left[0] if left else False


def negated(test: Test) -> Test:
    if isinstance(test, Not):
        return test.test
    return not test if isinstance(test, bool) else Not(test)


def chosen(link: ParentLink) -> Test:
    """Test that no earlier entry of `parent` applies."""
    return all_of(*map(IsNull, link.earlier))


def has_grants(table: Table, containers: tuple[Marks, ...]) -> bool:
    """Say whether anything could grant a row of this class."""
    return any(
        marks.granted is not False or marks.starts is not False
        for marks in containers
        if marks.table is table or marks.table in table.above
    )
