"""The engine's refusals in the request's language. The engine itself speaks only English."""

import re

from markupsafe import Markup

from .language import language, later, t

GROUP_BEYOND_RIGHTS = later(
    "Removing this group would change users or rules that are beyond your rights, "
    "or widen your own access."
)
NO_GROUP_TO_GIVE = later("That is no group that you can give.")

# Those that filling in a form can lead to, word for word.
KNOWN = (
    GROUP_BEYOND_RIGHTS,
    NO_GROUP_TO_GIVE,
    later("A group's name cannot be empty."),
    later("A level's name cannot be empty."),
    later("There is a group %(name)s already."),
    later("There is a level %(name)s already."),
    later("The action %(name)s has a stray space, comma or invisible character."),
    later("Only a super user may make or unmake a super user."),
    later("This changes a group that decides who outranks you."),
    later("User %(name)s outranks you, or then would."),
)
WIDENING = "Nobody may widen their own access"
# Those that are said more briefly, each by a part of its text.
SHORTENED = {
    WIDENING: later("Nobody may widen their own access."),
    "This would leave no super user": later(
        "This would leave no super user whose standing does not end. Make another one first."
    ),
    "a group of that name already": later("There is a group of that name already."),
    "Give those another level first": later(
        "This level is still on some assets. Tick the box to remove it anyway."
    ),
    "a role never lifts a deny": later("Giving a role does not lift a ban on it."),
}


class Mistake(Exception):
    """What a page itself has against a form, already in the request's language."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


def translated(message: str) -> str:
    """Any other message stays in English, and is marked so for screen readers."""
    if language().partition("-")[0] == "en":
        return message
    for part, shorter in SHORTENED.items():
        if part in message:
            return t(shorter)
    for known in KNOWN:
        pattern = re.escape(known).replace(re.escape("%(name)s"), "(?P<name>.+)")
        if match := re.fullmatch(pattern, message):
            return t(known, **match.groupdict())
    return Markup('{} <span lang="en">{}</span>').format(t("Nothing was saved."), message)
