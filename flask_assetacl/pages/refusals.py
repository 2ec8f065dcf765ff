"""The engine's refusals, which are English and for programmers, in the words of the pages."""

import re

from ..core.model.errors import AccessDenied, PolicyError
from .language import later, t

# A pattern for each refusal that filling in a form can lead to, and what to say instead.
_SAID = {
    "Nobody may widen their own access": later("Nobody may widen their own access."),
    "make or unmake a super user": later("Only a super user may make or unmake a super user."),
    "a level of super users": later("Only a super user may change a level of super users."),
    "decides who outranks you": later("This changes a group that decides who outranks you."),
    "outranks you, or then would": later("That user outranks you, or then would."),
    "would leave no super user": later(
        "This would leave no super user whose standing does not end. Make another one first."
    ),
    "from under a deny or a level|would be freed of a deny": later(
        "This would lift a restriction that is not yours to lift."
    ),
    "name cannot be empty": later("The name cannot be empty."),
    "name must be one line|is over .* characters": later(
        "That name is too long, or is not one line of text."
    ),
    "name cannot start with": later("A group's name cannot start with “user:”."),
    "has a stray space|cannot be an action": later("That cannot be the name of an action."),
    "There is a group of that name": later("There is a group of that name already."),
    "There is a group (?P<name>.+) already": later("There is a group %(name)s already."),
    "There is a level (?P<name>.+) already": later("There is a level %(name)s already."),
    "cannot go below itself": later("A group cannot go below itself."),
    "is the root group": later("The top group cannot be removed."),
    "is the guest_group": later("Guests are in this group or one below it, so it has to stay."),
    "is the default_group": later(
        "Users with no group are in this group or one below it, so it has to stay."
    ),
    "Remove those first, or cascade": later(
        "This group is still in use. Tick the box to remove it anyway."
    ),
    "Give those another level first": later(
        "This level is still on some assets. Tick the box to remove it anyway."
    ),
    "a role never lifts a deny": later("Giving a role does not lift a ban on it."),
    "Guests belong to": later("Guests are in this group. To let them in, make the site public."),
    "A team can only be allowed": later("A team can only be allowed things."),
    "A team cannot have a rule": later("A team cannot be given rights here. Use a group."),
    "^There is no ": later("Something that this form names is no longer there."),
}


class Mistake(Exception):
    """What a page has against a form, already in the request's language."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


def no_right() -> Mistake:
    return Mistake(t("You do not have the right to make this change."), 403)


def in_plain_words(refusal: PolicyError | AccessDenied) -> Mistake:
    """The engine's own text is never shown: it may also name what belongs to others."""
    is_denial = isinstance(refusal, AccessDenied)
    for pattern, message in _SAID.items():
        if match := re.search(pattern, str(refusal)):
            return Mistake(t(message, **match.groupdict()), 403 if is_denial else 400)
    return no_right() if is_denial else Mistake(t("This change cannot be made. Nothing was saved."))
