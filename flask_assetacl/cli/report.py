"""`flask acl report`."""

import click

from ..core.checking.identity import checker_of
from ..core.model.names import USER_PREFIX
from ..pages import printing
from ..pages.report import Report
from ..pages.titles import Titles
from .base import app_state, commands


@commands.command()
@click.argument("user")
@click.option("--csv", "as_csv", is_flag=True, help="Print a file for a spreadsheet.")
def report(user: str, as_csv: bool) -> None:
    """List all that USER may do and view, why, and until when.

    USER is an id, "user:<id>", or "guest".
    """
    if not (id := user.removeprefix(USER_PREFIX)):
        raise click.BadParameter('It is an id, "user:<id>", or "guest".', param_hint="USER")
    checker = checker_of(app_state().identity(None if user == "guest" else id))
    found = Report(Titles(checker), checker.person)
    if as_csv:
        # The mark at its start is how Excel tells UTF-8.
        click.echo(printing.as_csv(found).encode("utf-8-sig"), nl=False)
    else:
        for line in printing.as_text(found):
            click.echo(line)
