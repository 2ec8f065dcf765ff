"""The `flask acl` commands. Exit status: 0 for yes or done, 1 for no, 2 for an error."""

# Each module adds its commands to the group.
from . import maintenance, members, models, policies, questions, report  # noqa: F401
from .base import commands as commands

__all__: list[str] = []
