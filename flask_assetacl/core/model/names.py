"""What makes a valid name, and how names are normalised."""

import re
import unicodedata
from collections.abc import Iterable
from uuid import UUID

from . import limits
from .errors import PolicyError, brief

ROOT = "root"
ADMIN = "core.admin"
MANAGE = "core.manage"
CREATE = "core.create"
DELETE = "core.delete"
OWN = ".own"
USER_PREFIX = "user:"
SITES = "site"
SITE_ADMIN = "site.admin"

# In TOML, a key written below the wrong header would otherwise be read as an action.
ASSET_KEYS = ("parent", "title", "level", "item", "allow", "deny")

UserId = str | int | UUID

_UNSTORABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def nfc(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def is_storable(text: str) -> bool:
    return len(text) <= limits.NAME_LENGTH and (text.isprintable() or not _UNSTORABLE.search(text))


def checked(what: str, value: object) -> str:
    """Return `value` if it is one short line of text."""
    if not isinstance(value, str):
        raise PolicyError(f"{what} must be text, not {brief(value)}.")
    if not value.strip():
        raise PolicyError(f"{what} cannot be empty.")
    if not is_storable(value):
        raise PolicyError(
            f"{what} must be one line of at most {limits.NAME_LENGTH} characters, "
            f"with no control character: {brief(value)}."
        )
    return value


def asset_name(value: object) -> str:
    return checked("An asset's name", value)


def title(value: object) -> str | None:
    return None if value is None or value == "" else checked("A title", value)


def level_name(value: object) -> str:
    return checked("A level's name", nfc(value) if isinstance(value, str) else value)


def level_id(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value <= limits.LEVEL_ID:
        raise PolicyError(
            f"A level's id must be a whole number from 0 to {limits.LEVEL_ID}, not {brief(value)}."
        )
    return value


def group_name(value: object) -> str:
    name = checked("A group's name", nfc(value) if isinstance(value, str) else value)
    if name.startswith(USER_PREFIX):
        raise PolicyError(f"A group's name cannot start with {USER_PREFIX!r}: {name!r}.")
    return name


def action_name(value: object) -> str:
    name = checked("An action's name", value)
    if len(name) > limits.ACTION_LENGTH:
        raise PolicyError(f"The action {brief(name)} is over {limits.ACTION_LENGTH} characters.")
    # Actions need no declaration, so nothing else would catch a deny that can never match.
    if name != name.strip() or not name.isprintable() or "," in name:
        raise PolicyError(f"The action {name!r} has a stray space, comma or invisible character.")
    if name in ASSET_KEYS:
        raise PolicyError(
            f"{name!r} is a key of an asset and cannot be an action. "
            "In TOML, write it directly below the asset's own header."
        )
    return name


def user_key(user_id: object) -> str:
    """Return the one spelling of a user id: 42 and "42" are the same user."""
    if isinstance(user_id, bool) or not isinstance(user_id, UserId) or user_id == "":
        raise TypeError(f"A user id is a non-empty str, an int or a UUID, not {brief(user_id)}.")
    return str(user_id)


def stored_user(user_id: object) -> str:
    try:
        key = checked("A user id", user_key(user_id))
    except (TypeError, ValueError) as error:
        raise PolicyError(str(error)) from None
    if key != key.lstrip():
        raise PolicyError(f"The user id {key!r} starts with a space; write {key.lstrip()!r}.")
    if key.startswith(USER_PREFIX):
        raise PolicyError(f"Give the bare user id here, without {USER_PREFIX!r}: {key!r}.")
    return key


def subject_user(subject: object) -> str | None:
    """Return the id in "user:42", or None for what should be a group's name."""
    if isinstance(subject, str) and subject.startswith(USER_PREFIX):
        return stored_user(subject.removeprefix(USER_PREFIX))
    return None


def one_or_many(names: str | Iterable[str]) -> tuple[str, ...]:
    """Take one name where a list is expected, rather than its letters."""
    return (names,) if isinstance(names, str) else tuple(names)
