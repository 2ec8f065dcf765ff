"""`flask acl models`: what reading and writing each mapped class takes."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from ..web.state import get_app
from .base import app_state, commands, echo_json, json_option

if TYPE_CHECKING:
    from sqlalchemy.orm import Mapper

    from ..sql.protection.schema import Schema

_ACTIONS = ("read", "create", "update", "delete")


@commands.command("models")
@click.option("--strict", is_flag=True, help="Exit with 1 if a class has a problem.")
@json_option
def models(strict: bool, as_json: bool) -> None:
    """List each mapped class with what reading and writing it takes."""
    from ..sql.protection.schema import Schema

    state = app_state()
    is_protected = state.sessions is not None and state.sessions.is_protected
    schema = Schema(state.declarations.resources, state.session is not None)
    if is_protected:
        schema.require_protectable()
    mappers = sorted(_mappers(schema), key=lambda each: each.class_.__name__)
    rows = [_describe(schema, mapper) for mapper in mappers]
    if as_json:
        echo_json(rows)
    else:
        width = max((len(row["class"]) for row in rows), default=0)
        for row in rows:
            click.echo(f"{row['class']:{width}}  {_in_words(row)}")
        if not is_protected:
            click.echo("ASSETACL_PROTECT_ROWS is not set, so the session enforces none of this.")
    if strict and any(row["problem"] for row in rows):
        sys.exit(1)


def _mappers(schema: Schema) -> set[Mapper[Any]]:
    """Those of each declarative base that the app is known to use."""
    from sqlalchemy import inspect

    base = getattr(get_app().extensions.get("sqlalchemy"), "Model", None)
    named: list[Any] = [inspect(cls, raiseerr=False) for cls in schema.resources.unprotected]
    registries = {getattr(each, "registry", None) for each in (base, *schema.declared, *named)}
    return {mapper for each in registries for mapper in getattr(each, "mappers", ())}


def _describe(schema: Schema, mapper: Mapper[Any]) -> dict[str, Any]:
    kind, resources = schema.kind(mapper), schema.resources
    resource, is_open = kind.resource, mapper.class_ in resources.unprotected
    row: dict[str, Any] = {"class": mapper.class_.__name__, "declared": resource is not None}
    row |= {action: getattr(resource, action, None) for action in _ACTIONS}
    row["read"] = resource and resources.read_action(resource)
    row["fields"] = dict(resource.fields) if resource else {}
    row["links"] = {e.title: e.actions for e in (*kind.links, *kind.far_ends) if e.actions}
    row["problem"] = None
    inherits = any(each.class_ in resources.unprotected for each in mapper.iterate_to_root())
    if resource is None and not inherits:
        row["problem"] = "neither declared nor named in acl.unprotected"
    elif resource is not None and is_open:
        row["problem"] = "declared, and so protected, but named in acl.unprotected"
    return row


def _in_words(row: dict[str, Any]) -> str:
    parts = [f"{action}: {row[action] or 'none'}" for action in _ACTIONS if row["declared"]]
    parts += (f"set {name}: {action}" for name, action in row["fields"].items())
    parts += (f"in {name}: {' and '.join(actions)}" for name, actions in row["links"].items())
    if row["problem"]:
        parts.append(f"PROBLEM: {row['problem']}")
    elif not row["declared"]:
        parts.insert(0, "unprotected")
    return ", ".join(parts)
