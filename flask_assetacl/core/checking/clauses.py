"""The rules that a class declares.

`Allow`, `Members` and `Forbid` are what the app writes. Each becomes a clause, as do `private=`,
`allow=`, `level=` and `published=`. A clause says side by side what it means for one row, in
`applies`, and for a query, in `where`. Its `effect` tells the fold and the filters what follows.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

from ..model import names
from ..model.errors import PolicyError, UsageError, brief, suggest
from .conditions import TRUE, Answers, Condition, Wanted, When
from .decision import EVERY_ACTION, Held, decide
from .keys import NameTemplate, plain, text_of

if TYPE_CHECKING:
    from .locations import Location
    from .principal import Principal


@dataclass(frozen=True, slots=True)
class Allow:
    """Allow actions, on a row and below it, to the user, the team or the group that it names.

    `user` is an attribute, `team` a template such as "team.{team_id}", and `group` a group's name.
    With `via`, a relationship, they and `when` read the related rows, and any one is enough.
    """

    actions: str | Sequence[str]
    _: KW_ONLY
    user: str | None = None
    team: str | None = None
    group: str | None = None
    via: str | None = None
    when: When | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Members:
    """Say who is in a team, beside its stored members. The arguments are those of `Allow`."""

    user: str
    via: str | None = None
    when: When | None = None


@dataclass(frozen=True, slots=True)
class Forbid:
    """Refuse actions, or with none every action, on a row and below it, and take nothing else away.

    Super users are exempt, and so is whoever is allowed an `unless` action on this row.
    """

    actions: str | Sequence[str] | None = None
    _: KW_ONLY
    when: When | None = None
    unless: str | Sequence[str] | None = None


class Sql(Protocol):
    """The tests that a filter can put to the rows of one class."""

    def matches(self, wanted: Wanted | None, via: str | None = None) -> Any: ...
    def has_level(self, attribute: str, is_open: Callable[[Any], bool]) -> Any: ...
    def allows(self, action: str, *, or_own: bool) -> Any: ...
    def exempts(self, actions: Iterable[str]) -> Any: ...
    def but_not(self, test: Any, exception: Any) -> Any: ...


class Clause(ABC):
    """`title` names it in errors. It reads `subject` and `when` on the row, or with `via` on the
    related rows. A shorthand may read any attribute, as long as no filter needs it.
    """

    effect: ClassVar[Literal["stop", "allow", "forbid", "hide", "join"]]
    actions: frozenset[str] = frozenset()
    via: str | None = None
    subject: str | None = None
    is_shorthand = False

    def __init__(self, title: str, when: object = None) -> None:
        self.title = title
        self.when = Condition(when, grants=self.effect in ("allow", "join"))

    @property
    def attributes(self) -> tuple[str, ...]:
        return () if self.via else self._read()

    @property
    def related_attributes(self) -> tuple[str, ...]:
        return self._read() if self.via else ()

    @abstractmethod
    def applies(self, place: Location, person: Principal) -> bool: ...

    @abstractmethod
    def where(self, sql: Sql, person: Principal) -> Any: ...

    def error(self, problem: object) -> UsageError:
        return UsageError(f"{self.title}: {problem}")

    def _read(self) -> tuple[str, ...]:
        return (self.subject, *self.when.attributes) if self.subject else self.when.attributes


class PrivateClause(Clause):
    effect = "stop"

    def applies(self, place: Location, person: Principal) -> bool:
        return self.when.holds(place.row, person.answers)

    def where(self, sql: Sql, person: Principal) -> Any:
        return sql.matches(self.when.wanted(person.answers))


class AllowClause(Clause):
    """Allows actions to whom a row names. Its subclasses say how a row names someone."""

    effect: ClassVar[Literal["allow", "join"]] = "allow"

    def __init__(self, title: str, actions: frozenset[str], via: str | None, when: object) -> None:
        super().__init__(title, when)
        self.actions, self.via = actions, via
        self.gives = Held(allows=actions)

    @abstractmethod
    def named_by(self, row: object) -> str | None:
        """Return the user's id, or the name of the team or the group."""

    @abstractmethod
    def names_of(self, person: Principal) -> Collection[str]:
        """Return each name under which a row can name this person."""

    @abstractmethod
    def naming(self, person: Principal) -> Wanted | None:
        """Return what a row matches if it concerns this person, so that no other need be read."""

    def applies(self, place: Location, person: Principal) -> bool:
        return self.matching_row(place, person) is not None

    def where(self, sql: Sql, person: Principal) -> Any:
        naming = self.naming(person)
        wanted = None if naming is None else self.when.wanted(person.answers)
        return sql.matches(wanted if wanted is None else (*(naming or ()), *wanted), self.via)

    def matching_row(self, place: Location, person: Principal) -> object | None:
        if own_names := self.names_of(person):
            for row in self._rows_read(place, person):
                if self.named_by(row) in own_names and self._counts(row, person):
                    return row
        return None

    def everyone_named(self, place: Location, answers: Answers) -> Iterator[tuple[str, object]]:
        for row in self._rows_read(place, None):
            if (name := self.named_by(row)) is not None and self.when.holds(row, answers):
                yield name, row

    def _rows_read(self, place: Location, person: Principal | None) -> Iterable[object]:
        if self.via is None:
            return (place.row,)
        assert place.related is not None
        return place.related.of(place, self, person)

    def _counts(self, row: object, person: Principal) -> bool:
        return self.when.holds(row, person.answers)


class AllowUser(AllowClause):
    subject: str

    def named_by(self, row: object) -> str | None:
        return user_in(row, self.subject)

    def names_of(self, person: Principal) -> Collection[str]:
        return (person.user_id,) if person.user_id else ()

    def naming(self, person: Principal) -> Wanted | None:
        return ((self.subject, frozenset([person.user_id])),) if person.user_id else None


class AllowTeam(AllowClause):
    subject: str
    prefix: str

    def named_by(self, row: object) -> str | None:
        key = getattr(row, self.subject)
        return None if key is None else self.prefix + text_of(key)

    def names_of(self, person: Principal) -> Collection[str]:
        return person.teams

    def naming(self, person: Principal) -> Wanted | None:
        return self._one_of(person.teams)

    def where(self, sql: Sql, person: Principal) -> Any:
        teams = self._one_of(
            t for t in person.teams if t.startswith(self.prefix) and person.is_in(t)
        )
        wanted = None if teams is None else self.when.wanted(person.answers)
        return sql.matches(wanted if wanted is None else (*(teams or ()), *wanted), self.via)

    def _counts(self, row: object, person: Principal) -> bool:
        return super()._counts(row, person) and person.is_in(self.named_by(row) or "")

    def _one_of(self, teams: Iterable[str]) -> Wanted | None:
        keys = frozenset(t.removeprefix(self.prefix) for t in teams if t.startswith(self.prefix))
        return ((self.subject, keys),) if keys else None


class AllowGroup(AllowClause):
    group: str

    def named_by(self, row: object) -> str | None:
        return self.group

    def names_of(self, person: Principal) -> Collection[str]:
        if self.group in person.all_groups:
            return (self.group,)
        if self.group not in (groups := person.index.model.groups):
            raise self.error(f"The policy has no such group.{suggest(self.group, groups)}")
        return ()

    def naming(self, person: Principal) -> Wanted | None:
        return self.when.wanted(person.answers) if self.names_of(person) else None

    def where(self, sql: Sql, person: Principal) -> Any:
        return sql.matches(self.naming(person), self.via)


class MembersClause(AllowUser):
    effect = "join"


class ForbidClause(Clause):
    effect = "forbid"

    def __init__(
        self, title: str, actions: frozenset[str], when: object, unless: frozenset[str]
    ) -> None:
        super().__init__(title, when)
        self.actions, self.unless = actions, unless
        self.gives = Held(forbids=actions)

    def applies(self, place: Location, person: Principal) -> bool:
        return self.when.holds(place.row, person.answers)

    def exempts(self, place: Location, person: Principal, held: Held) -> bool:
        """With no `Forbid` in force and no token's limits, so that nothing is circular."""
        if person.is_above_rules or not self.unless:
            return person.is_above_rules
        held, owner = Held(held.allows, held.denies), place.is_owned_by(person)
        return any(decide(person.unlimited, action, held, owner) > 0 for action in self.unless)

    def where(self, sql: Sql, person: Principal) -> Any:
        wanted = None if person.is_above_rules else self.when.wanted(person.answers)
        if wanted is None:
            return sql.matches(None)
        return sql.but_not(sql.matches(wanted), sql.exempts(sorted(self.unless)))


class LevelClause(Clause):
    effect = "hide"
    is_shorthand = True
    subject: str

    def __init__(self, title: str, attribute: str, default: int | str | None) -> None:
        super().__init__(title)
        self.subject, self.default = attribute, default

    def applies(self, place: Location, person: Principal) -> bool:
        return not self._is_open(person, getattr(place.row, self.subject))

    def where(self, sql: Sql, person: Principal) -> Any:
        if person.is_above_rules:
            return sql.matches(None)
        is_open = sql.has_level(self.subject, lambda level: self._is_open(person, level))
        return sql.but_not(sql.matches(()), is_open)

    def level_of(self, row: object) -> Any:
        level = getattr(row, self.subject)
        return self.default if level is None else plain(level)

    def _is_open(self, person: Principal, level: Any) -> bool:
        level = self.default if level is None else plain(level)
        return person.is_above_rules or (
            level is not None and person.index.level_id(level) in person.levels
        )


class DraftClause(Clause):
    effect = "hide"
    is_shorthand = True
    subject: str

    def __init__(self, title: str, attribute: str, action: str, *, has_owner: bool) -> None:
        super().__init__(title)
        self.subject, self.action, self._or_own = attribute, action, has_owner

    def applies(self, place: Location, person: Principal) -> bool:
        if self.is_published(place.row):
            return False
        return place.decided(person, place.gathered(person), self.action, self._or_own)[0] <= 0

    def where(self, sql: Sql, person: Principal) -> Any:
        is_draft = sql.but_not(sql.matches(()), sql.matches(((self.subject, TRUE),)))
        return sql.but_not(is_draft, sql.allows(self.action, or_own=self._or_own))

    def is_published(self, row: object) -> bool:
        value = getattr(row, self.subject)
        if value is not None and not isinstance(value, int):
            raise UsageError(
                f"{row.__class__.__name__}.{self.subject} is a {type(value).__name__}. "
                "Give published= a boolean column, property or hybrid."
            )
        return value == 1


def user_in(row: object, attribute: str) -> str | None:
    value = getattr(row, attribute)
    if type(value) is int:
        return f"{value}"
    if value is None or type(value) is str:
        return value or None
    title = f"{row.__class__.__name__}.{attribute}"
    if hasattr(value, "get_id"):
        raise UsageError(f"{title} is a user. Give owner=, allow= or user= their id column.")
    if callable(value) or (isinstance(value, Collection) and not isinstance(value, str)):
        raise UsageError(f"{title} is a {type(value).__name__}, and must be one user's id.")
    return text_of(value) or None


def clause_of(cls: type, rule: object) -> Clause:
    """Turn one entry of `rules=` into its clause, or say what is wrong with it."""
    if not isinstance(rule, Allow | Members | Forbid):
        raise UsageError(
            f"The rules= of {cls.__name__} lists Allow, Members and Forbid, not {brief(rule)}."
        )
    given = ((field, getattr(rule, field)) for field in rule.__slots__ if field != "when")
    shown = (f"{'' if f == 'actions' else f + '='}{v!r}" for f, v in given if v is not None)
    title = f"{type(rule).__name__}({', '.join(shown)}) on {cls.__name__}"
    try:
        return _clause_of(title, rule)
    except (UsageError, PolicyError) as error:
        raise UsageError(f"{title}: {error}") from None


def _clause_of(title: str, rule: Allow | Members | Forbid) -> Clause:
    clause: AllowClause
    if isinstance(rule, Forbid):
        refused = frozenset([EVERY_ACTION]) if rule.actions is None else _actions(rule.actions)
        unless = frozenset() if rule.unless is None else _actions(rule.unless)
        return ForbidClause(title, refused, rule.when, unless)
    if isinstance(rule, Members):
        clause = MembersClause(title, frozenset(), rule.via, rule.when)
        clause.subject = _text("user", rule.user)
        return clause
    if sum(each is not None for each in (rule.user, rule.team, rule.group)) != 1:
        raise UsageError("Say whom it allows with exactly one of user=, team= and group=.")
    shared = title, _actions(rule.actions), rule.via, rule.when
    if rule.user is not None:
        clause = AllowUser(*shared)
        clause.subject = _text("user", rule.user)
    elif rule.group is not None:
        clause = AllowGroup(*shared)
        clause.group = names.group_name(rule.group)
    else:
        template = NameTemplate(_text("team", rule.team))
        if template.literals[1:] != [""]:
            raise UsageError("team= is a team's prefix and one attribute, as in 'team.{team_id}'.")
        clause = AllowTeam(*shared)
        clause.prefix, clause.subject = template.literals[0], template.fields[0]
    return clause


def _actions(given: object) -> frozenset[str]:
    listed = given if isinstance(given, list | tuple | set | frozenset) else [given]
    if not listed:
        raise UsageError("A list of actions needs at least one.")
    return frozenset(map(names.action_name, listed))


def _text(argument: str, value: object) -> str:
    if not isinstance(value, str) or not value:
        raise UsageError(f"{argument}= takes text, not {brief(value)}.")
    return value
