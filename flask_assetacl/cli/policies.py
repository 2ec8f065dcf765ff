"""The commands that read, write or replace a whole policy."""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from pathlib import Path

import click

from ..core.checking.lookup import EVERYONE
from ..core.delegation.authority import SYSTEM
from ..core.documents import spelling, writer
from ..core.documents.policy import Policy
from ..core.drafts import changes
from ..core.editing.store import actor_of
from ..core.model.errors import PolicyError
from ..extras import require_extra
from ..joomla.tables import from_tables
from .base import Failure, app_state, commands, echo_json, json_option

_MOST_DIFFERENCES_ON_IMPORT = 20

_dry_run = click.option("--dry-run", is_flag=True, help="Print the differences, and store nothing.")
_file = click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))


def _read(file: Path) -> Policy:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        policy = Policy.from_file(file)
    for warning in caught:
        click.echo(f"Warning: {warning.message}", err=True)
    for pair in spelling.misspelt_denies(policy._index, policy._users).items():
        click.echo(f"Warning: {spelling.warning(*pair)}", err=True)
    return policy


@commands.command()
def upgrade() -> None:
    """Create or migrate the store's tables. Safe to repeat."""
    app_state().store.upgrade()
    click.echo("The tables are up to date.")


@commands.command()
@json_option
def export(as_json: bool) -> None:
    """Print the whole policy, members included, as TOML."""
    source = app_state().source
    document = (source if isinstance(source, Policy) else app_state().store.export()).to_dict()
    if as_json:
        echo_json(document)
    else:
        # As bytes, since TOML is UTF-8 whatever the terminal's encoding is.
        click.echo(writer.to_toml(document).encode(), nl=False)


@commands.command(with_appcontext=False)
@_file
@json_option
def validate(file: Path, as_json: bool) -> None:
    """Check a policy file. Exits with 1 if it is not valid."""
    error = None
    try:
        _read(file)
    except PolicyError as found:
        error = str(found)
    if as_json:
        echo_json({"valid": error is None, "error": error})
    else:
        click.echo(error or f"{file} is valid.")
    sys.exit(0 if error is None else 1)


@commands.command()
@_file
@click.option("--users", is_flag=True, help="Replace all: rows, memberships and per-user grants.")
@_dry_run
@json_option
@click.option("--rows", is_flag=True, help="Also replace groups' rules and levels on rows.")
def apply(file: Path, rows: bool, users: bool, dry_run: bool, as_json: bool) -> None:
    """Make the store hold the policy in FILE, and print the differences."""
    policy = _read(file)
    differences, kept = _replace(policy, dry_run, users=users, rows=rows or users)
    for difference in kept:
        click.echo(f"Kept: {changes.describe(difference)}", err=as_json)
    if kept:
        click.echo("Those were changed on rows at run time. --rows replaces them.", err=as_json)
    if policy._users and not users:
        click.echo(
            "The file's members and per-user entries, denies included, were not applied. "
            "--users applies them, in place of the stored ones.",
            err=True,
        )
    if not users:
        _warn_of_stranded_rules(differences)
    if as_json:
        echo_json([difference._asdict() for difference in differences])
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
    from ..joomla.database import read_site

    if app_state().store.changes(limit=1) and not (replace or dry_run):
        raise Failure("The store holds a policy already. Export it, then pass --replace.")
    tables, site_guest_group = read_site(
        database_url,
        prefix,
        lambda table, done, total: click.echo(f"{table}: {done:,} of {total:,} rows", err=True),
    )
    guests = site_guest_group if guest_group is None else guest_group
    if guests is None:
        raise Failure("The site's options for com_users were not found. Pass --guest-group.")
    policy = from_tables(tables, guests, on_dropped=click.echo)
    click.echo("Comparing with the store...", err=True)
    differences, _ = _replace(policy, dry_run, users=True, rows=True)
    _echo_differences(differences, _MOST_DIFFERENCES_ON_IMPORT, dry_run)


def _replace(
    policy: Policy, dry_run: bool, *, users: bool, rows: bool
) -> tuple[list[changes.Difference], list[changes.Difference]]:
    """Return what changes, and what is kept in spite of the policy."""
    state, kept = app_state(), list[changes.Difference]()
    result = state.store._run(
        actor_of(SYSTEM, state.declarations),
        lambda tx: kept.extend(tx._replace(policy, keep_users=not users, keep_rows=not rows)),
        rehearse=dry_run,
    )
    return [each for each in result.differences if each.kind != changes.APPLIED], kept


def _warn_of_stranded_rules(differences: list[changes.Difference]) -> None:
    """An action needs no declaration, so a renamed role's shares would be left without a word."""
    removed = {each.name for each in differences if each.kind == "action" and each.after is None}
    if not removed:
        return
    records = app_state().source._read(EVERYONE)[1].values()
    used = Counter(action for each in records for rules in each.rules.values() for action in rules)
    for action in sorted(removed & used.keys()):
        click.echo(
            f"Warning: The file does not declare {action!r}, which rules for users or teams still "
            f"name ({used[action]:,}). They stay, and imply nothing. To rename a role, keep the "
            "old action, and let it imply the new one.",
            err=True,
        )


def _echo_differences(differences: list[changes.Difference], most: int, dry_run: bool) -> None:
    for difference in differences[:most]:
        click.echo(changes.describe(difference))
    if len(differences) > most:
        click.echo(f"... and {len(differences) - most:,} more")
    outcome = "Nothing was stored." if dry_run or not differences else "All are stored."
    click.echo(f"Differences: {len(differences):,}. {outcome}")
