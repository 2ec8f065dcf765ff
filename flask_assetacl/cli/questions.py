"""The commands that only ask: about routes, the log, and who may do what."""

from __future__ import annotations

import dataclasses
import sys

import click

from ..core.checking.explanation import how_held, rules_about, view_refusal
from ..core.checking.identity import Identity, checker_of
from ..core.model.names import OWN, ROOT
from ..core.model.verdict import Decision
from ..web.audit import audit
from ..web.state import get_app
from .base import Failure, app_state, commands, echo_json, json_option, or_own_option

_GUEST = "guest"


@commands.command()
@click.option("--strict", is_flag=True, help="Exit with 1 if anything is flagged.")
@json_option
def routes(strict: bool, as_json: bool) -> None:
    """List each route with its guards, and flag what looks forgotten."""
    rows = audit(get_app())
    problems = sum(len(row.problems) for row in rows)
    if as_json:
        echo_json([dataclasses.asdict(row) for row in rows])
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
@click.option("--limit", type=click.IntRange(1, 100_000), default=50, show_default=True)
@click.option("--before", type=click.IntRange(0, 2**63 - 1), help="Start below this change's id.")
@json_option
def log(limit: int, before: int | None, as_json: bool) -> None:
    """Print the changes, newest first."""
    found = app_state().store.changes(limit=limit, before=before)
    if as_json:
        echo_json([dataclasses.asdict(change) for change in found])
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
@or_own_option
@json_option
def explain(user: str, action: str, asset: str, or_own: bool, as_json: bool) -> None:
    """Say why USER may or may not do ACTION. Exits with 1 if they may not.

    USER is an id, "user:<id>", or "guest".
    """
    if not user.removeprefix("user:"):
        raise Failure('USER is an id, "user:<id>", or "guest".')
    identity = app_state().identity(None if user == _GUEST else user.removeprefix("user:"))
    decision = identity.explain(action, asset, or_own=or_own)
    if as_json:
        echo_json(dataclasses.asdict(decision))
    else:
        _echo_chain(identity, asset, decision, [action, action + OWN] if or_own else [action])
        if decision.path and not identity.can_view(asset):
            refusal = view_refusal(checker_of(identity).person, checker_of(identity).locate(asset))
            click.echo(f"Not viewable: {refusal.reason.removeprefix('Denied: ')}")
        click.echo(decision.reason)
    sys.exit(0 if decision else 1)


def _echo_chain(identity: Identity, asset: str, decision: Decision, actions: list[str]) -> None:
    click.echo(f"Groups: {', '.join(sorted(identity.groups))}")
    if identity.teams:
        click.echo(f"Teams: {', '.join(sorted(identity.teams))}")
    person, place = checker_of(identity).person, checker_of(identity).locate(asset)
    rules = list(
        dict.fromkeys(r for a in actions for r in rules_about(person, decision.path, a, place))
    )
    for depth, name in enumerate(decision.path):
        click.echo("  " * depth + name)
        for rule in (rule for rule in rules if rule.asset == name):
            said = f"{rule.effect} {rule.action} to {rule.subject}{how_held(rule)}"
            click.echo(f"{'  ' * depth}  - {said}{'  <- decides' if rule == decision.rule else ''}")


@commands.command()
@click.argument("action")
@click.argument("asset", default=ROOT)
@or_own_option
@json_option
def who(action: str, asset: str, or_own: bool, as_json: bool) -> None:
    """List the groups and the known users who may do ACTION."""
    place = checker_of(app_state().identity(None)).locate(asset)
    if place.anchor is None:
        click.echo(f"{place.problem} Only super users pass.", err=True)
    found = app_state().who(action, asset, or_own)
    if as_json:
        echo_json(dataclasses.asdict(found))
        return
    for label, listed in (("Groups", found.groups), ("Users", found.users)):
        click.echo(f"{label}:" + ("".join(f"\n  {name}" for name in listed) or " none"))
    click.echo(f"Guests: {'yes' if found.guest else 'no'}")
