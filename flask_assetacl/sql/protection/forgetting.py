"""Dropping what is stored about rows that are gone, which the next row with that key would get."""

from __future__ import annotations

from collections.abc import Collection

from sqlalchemy.orm import Session

from ...core.delegation.authority import SYSTEM
from ...core.editing.edit import Edit
from ...core.editing.store import actor_of
from ...core.model.names import ROOT
from ...web.state import AppState
from .changes import Changes


def deleted_in(changes: Changes) -> set[str]:
    gone = (each for each in changes.existing.values() if each.before and each.after is None)
    return {change.name for change in gone} - {""}


def inserted_in(changes: Changes, *, keys_are_trusted: bool) -> set[str]:
    """An import chooses its keys, and may have stored their rules already."""
    return {
        change.name
        for change in changes.new.values()
        if change.name and not (keys_are_trusted and change.is_key_given)
    }


def forget(
    state: AppState, names: Collection[str], within: Session | None, open_edit: Edit | None = None
) -> bool:
    """Say whether there was anything to forget. Only then is the store's lock taken."""
    store = state.store
    if not (stored := store._mentions(names, within) if names else set()):
        return False
    if open_edit is not None:
        _drop(state, open_edit, stored)
    else:
        with store._edit(actor_of(SYSTEM, state.declarations), within) as tx:
            _drop(state, tx, stored)
    return True


def _drop(state: AppState, tx: Edit, names: set[str]) -> None:
    model, resources = tx._draft.model, state.declarations.resources
    # A key may spell the name of an unrelated asset.
    names = {name for name in names if name != ROOT and resources.named(model, name)}
    in_tree = set(filter(model.in_tree, names))
    # Without session=, an asset of the stored tree is one that the app keeps in step itself.
    if in_tree and state.session is not None:
        tx._forget(sorted(in_tree))
    tx._authority.forgotten_objects |= names - in_tree
    tx._drop(names - in_tree)
