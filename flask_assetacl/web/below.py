"""Whether an action is allowed somewhere below a place."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.checking.identity import Identity, checker_of
from ..core.checking.locations import ExactName, Location
from ..core.model.names import ADMIN
from .state import get_app, state_of


def is_allowed_below(identity: Identity, action: str, top: Location) -> bool:
    """Try only where an allow or a token's limit begins, since every refusal holds further down."""
    checker = checker_of(identity)
    if top.anchor is None:
        return False
    enough = checker.person.implications[action].owner_allowed_by | {ADMIN}
    for place in _stored_starts(identity, enough):
        if top.name in place.path(checker.index.model)[:-1] and identity.can(action, place):
            return True
    resources = checker.resources.by_class.values()
    classes = [each.cls for each in resources if each.actions & enough]
    drafts = [each.draft.action for each in resources if each.draft]
    confined = identity.limited_to([action, *drafts], under=top.name)
    return any(state_of(get_app()).has_allowed_row(cls, action, confined) for cls in classes)


def _stored_starts(identity: Identity, actions: frozenset[str]) -> Iterator[Location]:
    checker = checker_of(identity)
    person, adapter = checker.person, checker.rows.adapter
    names = {
        name for (_, allows), each in person.carriers(actions).items() if allows for name in each
    }
    names.update(person.scope.places if person.scope else ())
    for name in sorted(names):
        resource = checker.resources.named(checker.index.model, name)
        if resource is not None:
            if not adapter.can_load(resource):
                continue
            adapter.load(resource, name, names)  # With the others of its class, in one statement.
        yield checker.locate(ExactName(name))
