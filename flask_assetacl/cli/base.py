"""The group of commands, and what they share."""

from __future__ import annotations

import json
import sys
import traceback
from typing import Any

import click
from flask.cli import AppGroup
from werkzeug.exceptions import ServiceUnavailable

from ..core.model.errors import PolicyError, UsageError
from ..core.model.trust import trusted
from ..web.state import AppState, get_app, state_of

_HANDLED_BY_CLICK = (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError)


class Failure(click.ClickException):
    exit_code = 2


class _Commands(AppGroup):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with trusted():
                return super().invoke(ctx)
        except (PolicyError, UsageError, ModuleNotFoundError, ServiceUnavailable) as error:
            raise Failure(str(error)) from error
        except _HANDLED_BY_CLICK:
            raise
        except Exception as error:
            errors = sys.modules.get("sqlalchemy.exc")
            if errors is not None and isinstance(error, errors.SQLAlchemyError):
                raise Failure(f"The database failed: {getattr(error, 'orig', error)}") from error
            # Left to Python, an error in the app's own loader would exit with 1, which means "no".
            click.echo(traceback.format_exc(), err=True)
            raise Failure(f"The command failed with {type(error).__name__}.") from error


commands = _Commands("acl", help="Inspect and change who may do what.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
or_own_option = click.option(
    "--or-own", is_flag=True, help="Let the action's .own twin do for the owner."
)


def app_state() -> AppState:
    return state_of(get_app())


def echo_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=lambda moment: moment.isoformat()))
