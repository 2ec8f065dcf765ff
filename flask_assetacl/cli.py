"""The `flask acl` commands. Exit status: 0 for yes or done, 1 for no, 2 for an error."""

from __future__ import annotations

import dataclasses
import json
import sys
import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from flask.cli import AppGroup

from .core.checking import spelling
from .core.checking.explanation import how_held, rules_about, view_refusal
from .core.checking.identity import Identity, checker_of
from .core.checking.locating import ExactName
from .core.delegation.authority import SYSTEM
from .core.documents import writer
from .core.documents.policy import Policy
from .core.drafts import changes
from .core.editing.store import actor_of
from .core.model.errors import PolicyError, UsageError
from .core.model.names import OWN, ROOT
from .core.model.records import Team
from .core.model.verdict import Decision
from .extras import require_extra
from .joomla.tables import from_tables
from .pages.report_command import report
from .web.audit import audit
from .web.state import AppState, get_app, state_of

__all__: list[str] = []

_GUEST = "guest"
_MOST_DIFFERENCES_ON_IMPORT = 20


class _Failure(click.ClickException):
    exit_code = 2


class _Commands(AppGroup):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (PolicyError, UsageError, ModuleNotFoundError) as error:
            raise _Failure(str(error)) from error
        except Exception as error:
            errors = sys.modules.get("sqlalchemy.exc")
            if errors is None or not isinstance(error, errors.SQLAlchemyError):
                raise
            raise _Failure(f"The database failed: {getattr(error, 'orig', error)}") from error


commands = _Commands("acl", help="Inspect and change who may do what.")
member = AppGroup("member", help="Add or remove a member of a group.")
commands.add_command(member)
commands.add_command(report)

_as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_dry_run = click.option("--dry-run", is_flag=True, help="Print the differences, and store nothing.")
_or_own = click.option(
    "--or-own", is_flag=True, help="Let the action's .own twin do for the owner."
)
_is_team = click.option("--team", is_flag=True, help="GROUP is the name of a team, such as team.7.")
_file = click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))


def _state() -> AppState:
    return state_of(get_app())


def _read(file: Path) -> Policy:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        policy = Policy.from_file(file)
    for warning in caught:
        click.echo(f"Warning: {warning.message}", err=True)
    for pair in spelling.misspelt_denies(policy._index, policy._users).items():
        click.echo(f"Warning: {spelling.warning(*pair)}", err=True)
    return policy


def _echo_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=lambda moment: moment.isoformat()))


@commands.command()
@click.option("--strict", is_flag=True, help="Exit with 1 if anything is flagged.")
@_as_json
def routes(strict: bool, as_json: bool) -> None:
    """List each route with its guards, and flag what looks forgotten."""
    rows = audit(get_app())
    problems = sum(len(row.problems) for row in rows)
    if as_json:
        _echo_json([dataclasses.asdict(row) for row in rows])
    else:
        table = [(",".join(row.methods), row.rule, row.endpoint) for row in rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        for row, cells in zip(rows, table, strict=True):
            guards = ", ".join(row.guards) or ("public" if row.public else "-")
            click.echo("  ".join([*map(str.ljust, cells, widths), guards]))
            for problem in row.problems:
                click.secho(f"  ! {problem}", fg="red")
        click.echo(f"\nRoutes: {len(rows)}. Problems: {problems}.")
    if strict and problems:
        sys.exit(1)


@commands.command()
def upgrade() -> None:
    """Create or migrate the store's tables. Safe to repeat."""
    _state().store.upgrade()
    click.echo("The tables are up to date.")


@commands.command()
@_as_json
def export(as_json: bool) -> None:
    """Print the whole policy, members included, as TOML."""
    source = _state().source
    document = (source if isinstance(source, Policy) else _state().store.export()).to_dict()
    if as_json:
        _echo_json(document)
    else:
        # As bytes, since TOML is UTF-8 whatever the terminal's encoding is.
        click.echo(writer.to_toml(document).encode(), nl=False)


@commands.command(with_appcontext=False)
@_file
@_as_json
def validate(file: Path, as_json: bool) -> None:
    """Check a policy file. Exits with 1 if it is not valid."""
    error = None
    try:
        _read(file)
    except PolicyError as found:
        error = str(found)
    if as_json:
        _echo_json({"valid": error is None, "error": error})
    else:
        click.echo(error or f"{file} is valid.")
    sys.exit(0 if error is None else 1)


@commands.command()
@_file
@click.option("--users", is_flag=True, help="Also replace memberships and per-user grants.")
@_dry_run
@_as_json
def apply(file: Path, users: bool, dry_run: bool, as_json: bool) -> None:
    """Make the store hold the policy in FILE, and print the differences."""
    policy = _read(file)
    differences = _replace(policy, keep_users=not users, dry_run=dry_run)
    if policy._users and not users:
        click.echo(
            "The file's members and per-user entries, denies included, were not applied. "
            "--users applies them, in place of the stored ones.",
            err=True,
        )
    if as_json:
        _echo_json([difference._asdict() for difference in differences])
    else:
        _echo_differences(differences, len(differences), dry_run)


@commands.command("import-joomla")
@click.argument("database_url")
@click.option("--prefix", help="The table prefix, where the database holds several sites.")
@click.option(
    "--guest-group", type=int, help="The guest group's id, in place of the site's option."
)
@click.option("--replace", is_flag=True, help="Overwrite a store that already holds a policy.")
@_dry_run
def import_joomla(
    database_url: str, prefix: str | None, guest_group: int | None, replace: bool, dry_run: bool
) -> None:
    """Read a Joomla site's groups, levels, assets and members into the store."""
    require_extra("sql", "sqlalchemy")
    from .joomla.database import read_site

    if _state().store.changes(limit=1) and not (replace or dry_run):
        raise _Failure("The store holds a policy already. Export it, then pass --replace.")
    tables, site_guest_group = read_site(
        database_url,
        prefix,
        lambda table, done, total: click.echo(f"{table}: {done:,} of {total:,} rows", err=True),
    )
    guests = site_guest_group if guest_group is None else guest_group
    if guests is None:
        raise _Failure("The site's options for com_users were not found. Pass --guest-group.")
    policy = from_tables(tables, guests, on_dropped=click.echo)
    click.echo("Comparing with the store...", err=True)
    differences = _replace(policy, keep_users=False, dry_run=dry_run)
    _echo_differences(differences, _MOST_DIFFERENCES_ON_IMPORT, dry_run)


def _replace(policy: Policy, *, keep_users: bool, dry_run: bool) -> list[changes.Difference]:
    state = _state()
    actor = actor_of(SYSTEM, state.declarations)
    result = state.store._run(
        actor, lambda tx: tx._replace(policy, keep_users=keep_users), rehearse=dry_run
    )
    return result.differences


def _echo_differences(differences: list[changes.Difference], most: int, dry_run: bool) -> None:
    for difference in differences[:most]:
        click.echo(changes.describe(difference))
    if len(differences) > most:
        click.echo(f"... and {len(differences) - most:,} more")
    outcome = "Nothing was stored." if dry_run or not differences else "All are stored."
    click.echo(f"Differences: {len(differences):,}. {outcome}")


@commands.command()
@click.option("--limit", type=click.IntRange(1, 100_000), default=50, show_default=True)
@click.option("--before", type=click.IntRange(0, 2**63 - 1), help="Start below this change's id.")
@_as_json
def log(limit: int, before: int | None, as_json: bool) -> None:
    """Print the changes, newest first."""
    found = _state().store.changes(limit=limit, before=before)
    if as_json:
        _echo_json([dataclasses.asdict(change) for change in found])
        return
    for change in found:
        actor = "SYSTEM" if change.actor is None else f"user:{change.actor}"
        if change.on_behalf_of is not None:
            actor += f" for user:{change.on_behalf_of}"
        click.echo(f"{change.id}  {change.at:%Y-%m-%d %H:%M:%S}Z  {actor}  {change}")


@commands.command()
@click.argument("user")
@click.argument("action")
@click.argument("asset", default=ROOT)
@_or_own
@_as_json
def explain(user: str, action: str, asset: str, or_own: bool, as_json: bool) -> None:
    """Say why USER may or may not do ACTION. Exits with 1 if they may not.

    USER is an id, "user:<id>", or "guest".
    """
    if not user.removeprefix("user:"):
        raise _Failure('USER is an id, "user:<id>", or "guest".')
    identity = _state().identity(None if user == _GUEST else user.removeprefix("user:"))
    decision = identity.explain(action, asset, or_own=or_own)
    if as_json:
        _echo_json(dataclasses.asdict(decision))
    else:
        _echo_chain(identity, asset, decision, [action, action + OWN] if or_own else [action])
        if decision.path and not identity.can_view(asset):
            refusal = view_refusal(checker_of(identity).who, checker_of(identity).locate(asset))
            click.echo(f"Not viewable: {refusal.reason.removeprefix('Denied: ')}")
        click.echo(decision.reason)
    sys.exit(0 if decision else 1)


def _echo_chain(identity: Identity, asset: str, decision: Decision, actions: list[str]) -> None:
    click.echo(f"Groups: {', '.join(sorted(identity.groups))}")
    if identity.teams:
        click.echo(f"Teams: {', '.join(sorted(identity.teams))}")
    who, place = checker_of(identity).who, checker_of(identity).locate(asset)
    rules = list(
        dict.fromkeys(r for a in actions for r in rules_about(who, decision.path, a, place))
    )
    for depth, name in enumerate(decision.path):
        click.echo("  " * depth + name)
        for rule in (rule for rule in rules if rule.asset == name):
            said = f"{rule.effect} {rule.action} to {rule.subject}{how_held(rule)}"
            click.echo(f"{'  ' * depth}  - {said}{'  <- decides' if rule == decision.rule else ''}")


@commands.command()
@click.argument("action")
@click.argument("asset", default=ROOT)
@_or_own
@_as_json
def who(action: str, asset: str, or_own: bool, as_json: bool) -> None:
    """List the groups and the known users who may do ACTION."""
    place = checker_of(_state().identity(None)).locate(asset)
    if place.anchor is None:
        click.echo(f"{place.problem} Only super users pass.", err=True)
    found = _state().source._who(action, asset, _state().declarations, or_own)
    if as_json:
        _echo_json(dataclasses.asdict(found))
        return
    for label, listed in (("Groups", found.groups), ("Users", found.users)):
        click.echo(f"{label}:" + ("".join(f"\n  {name}" for name in listed) or " none"))
    click.echo(f"Guests: {'yes' if found.guest else 'no'}")


def _moment(text: str) -> datetime:
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(text)).utcoffset() is not None:
            return moment
    raise _Failure(f"--until is a time with its zone, as in 2030-01-31T18:00Z, not {text!r}.")


@member.command("add")
@click.argument("user")
@click.argument("group")
@_is_team
@click.option("--until", type=_moment, metavar="MOMENT", help="End it then: 2030-01-31T18:00Z.")
def add_member(user: str, group: str, team: bool, until: datetime | None) -> None:
    """Put the user whose id is USER in GROUP, as the first super user or to undo a lockout."""
    with _state().edit(by=SYSTEM) as tx:
        tx.add_member(user, _team_row(group) if team else group, until=until)
    click.echo(f"User {user} is in {group}{f' until {until.isoformat()}' if until else ''}.")


def _team_row(name: str) -> object:
    if (row := checker_of(_state().identity(None)).locate(ExactName(name)).row) is None:
        raise _Failure(f"There is no team {name!r}.")
    return row


@member.command("remove")
@click.argument("user")
@click.argument("group")
@_is_team
def remove_member(user: str, group: str, team: bool) -> None:
    """Take USER out of GROUP. Exits with 1 if they were not assigned to it."""
    state = _state()
    result = state.store._run(
        actor_of(SYSTEM, state.declarations),
        lambda tx: tx.remove_member(user, Team(group) if team else group),
    )
    if not result.differences:
        click.echo(f"User {user} was not assigned to {group}.")
        sys.exit(1)
    click.echo(f"User {user} is no longer assigned to {group}.")
