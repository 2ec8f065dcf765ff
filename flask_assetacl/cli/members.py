"""`flask acl member`."""

from __future__ import annotations

import sys
from contextlib import suppress
from datetime import datetime

import click
from flask.cli import AppGroup

from ..core.checking.identity import checker_of
from ..core.checking.locations import ExactName
from ..core.delegation.authority import SYSTEM
from ..core.editing.store import actor_of
from ..core.model.records import Team
from .base import Failure, app_state, commands

member = AppGroup("member", help="Add or remove a member of a group or a team.")
commands.add_command(member)

_is_team = click.option("--team", is_flag=True, help="GROUP is the name of a team, such as team.7.")


def _moment(text: str) -> datetime:
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(text)).utcoffset() is not None:
            return moment
    raise Failure(f"--until is a time with its zone, as in 2030-01-31T18:00Z, not {text!r}.")


@member.command("add")
@click.argument("user")
@click.argument("group")
@_is_team
@click.option("--until", type=_moment, metavar="MOMENT", help="End it then: 2030-01-31T18:00Z.")
def add_member(user: str, group: str, team: bool, until: datetime | None) -> None:
    """Put the user whose id is USER in GROUP, as the first super user or to undo a lockout."""
    with app_state().edit(by=SYSTEM) as tx:
        tx.add_member(user, _team_row(group) if team else group, until=until)
    click.echo(f"User {user} is in {group}{f' until {until.isoformat()}' if until else ''}.")


def _team_row(name: str) -> object:
    if (row := checker_of(app_state().identity(None)).locate(ExactName(name)).row) is None:
        raise Failure(f"There is no team {name!r}.")
    return row


@member.command("remove")
@click.argument("user")
@click.argument("group")
@_is_team
def remove_member(user: str, group: str, team: bool) -> None:
    """Take USER out of GROUP. Exits with 1 if they were not assigned to it."""
    state = app_state()
    result = state.store._run(
        actor_of(SYSTEM, state.declarations),
        lambda tx: tx.remove_member(user, Team(group) if team else group),
    )
    if not result.differences:
        click.echo(f"User {user} was not assigned to {group}.")
        sys.exit(1)
    click.echo(f"User {user} is no longer assigned to {group}.")
