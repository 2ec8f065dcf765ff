"""`flask acl doctor` and `flask acl prune`."""

from __future__ import annotations

import sys
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import TYPE_CHECKING

import click

from ..core.checking.identity import checker_of
from ..core.delegation.authority import SYSTEM
from ..core.model.errors import PolicyError, UsageError
from ..extras import require_extra
from .base import Failure, app_state, commands

if TYPE_CHECKING:
    from ..sql import SQLStore

_FORGOTTEN_AT_ONCE = 1_000


def _sql_store() -> SQLStore:
    require_extra("sql", "sqlalchemy", "alembic")
    from ..sql import SQLStore

    if not isinstance(store := app_state().store, SQLStore):
        raise Failure("This command is for a SQLStore. A MemoryStore ends with its process.")
    return store


@commands.command()
@click.option("--repair", is_flag=True, help="Mend the tables, where that is safe.")
@click.option("--forget", is_flag=True, help="Remove what is stored about rows that are gone.")
def doctor(repair: bool, forget: bool) -> None:
    """Check the store's tables, and list rules whose row is gone. Exits with 1 on a find."""
    store = _sql_store()
    from ..sql.maintenance import doctor

    findings = doctor.examine(store)
    if repair and any(finding.repair for finding in findings):
        for text in doctor.repair(store):
            click.echo(f"Repaired: {text}")
        findings = doctor.examine(store)
    for finding in findings:
        click.echo(finding.text)
    if any(finding.repair for finding in findings):
        click.echo("Once no restore is running, run `flask acl doctor --repair`.")
    try:
        gone = _rows_gone(store)
    except (PolicyError, UsageError):
        if not findings:
            raise
        click.echo("Rows were not looked for, since the policy cannot be read.")
        sys.exit(1)
    if forget:
        gone = _forget(store, gone)
    for name in gone:
        click.echo(f"Rules or members are stored for {name!r}, whose row is gone.")
    if gone and not forget:
        click.echo("If those rows are gone for good, run `flask acl doctor --forget`.")
    if findings or (gone and not repair):
        sys.exit(1)
    click.echo("The tables agree with each other.")


def _rows_gone(store: SQLStore) -> list[str]:
    from ..sql.maintenance.gone_rows import stored_without_a_row

    return stored_without_a_row(checker_of(app_state().identity(None)), store._database().engine)


def _forget(store: SQLStore, gone: list[str]) -> list[str]:
    """Return the names that stay: other assets, whose rows may live on, are below them."""
    parents = store._look_up(None)[0].children
    names = [name for name in gone if not parents.get(name)]
    for start in range(0, len(names), _FORGOTTEN_AT_ONCE):
        with app_state().edit(by=SYSTEM) as tx:
            tx._forget(names[start : start + _FORGOTTEN_AT_ONCE])
    click.echo(f"Rows forgotten: {len(names):,}.")
    return [name for name in gone if parents.get(name)]


def _moment(text: str) -> datetime:
    with suppress(ValueError):
        return datetime.combine(date.fromisoformat(text), time(), UTC)
    with suppress(ValueError, OverflowError):
        if (moment := datetime.fromisoformat(text)).utcoffset() is not None:
            return moment.astimezone(UTC)
    raise Failure(
        "--before is a day in UTC, as in 2030-01-31, or a time with its zone, as in "
        f"2030-01-31T18:00Z, not {text!r}."
    )


@commands.command()
@click.option("--before", type=_moment, required=True, metavar="DATE", help="As in 2030-01-31.")
@click.option("--dry-run", is_flag=True, help="Count, and remove nothing.")
def prune(before: datetime, dry_run: bool) -> None:
    """Remove the log's lines from before DATE, and entries that had ended by then."""
    store = _sql_store()
    from ..sql.maintenance import pruning

    pruned = pruning.prune(store, before, dry_run=dry_run)
    click.echo(f"Ended entries: {pruned.ended_entries:,}. Lines of the log: {pruned.lines:,}.")
    if pruned.lines_written_anew:
        click.echo(f"Still needed, and so logged anew: {pruned.lines_written_anew:,}.")
    click.echo("Nothing was removed." if dry_run or not any(pruned) else "Those are removed.")
