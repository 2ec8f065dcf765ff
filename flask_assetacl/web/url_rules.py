"""What can be read from a URL rule alone."""

from __future__ import annotations

from werkzeug.routing import Rule
from werkzeug.routing.converters import DEFAULT_CONVERTERS


def blueprint_names(endpoint: str) -> list[str]:
    """List an endpoint's blueprints, outermost first. Flask too finds them by its name."""
    parts = endpoint.split(".")
    return [".".join(parts[:end]) for end in range(1, len(parts))]


def has_own_converter(rule: Rule) -> bool:
    """Say whether matching the rule runs code of the app's, which may load a row."""
    return any(type(each) not in DEFAULT_CONVERTERS.values() for each in rule._converters.values())
