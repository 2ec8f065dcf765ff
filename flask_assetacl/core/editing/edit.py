"""The `tx` of `with store.edit(...) as tx`."""

from __future__ import annotations

from collections.abc import Iterable

from ..checking.lookup import Selection
from ..documents import reader, writer
from ..documents.policy import Policy
from ..drafts.draft import listing
from ..model import names, trees
from ..model.errors import PolicyError
from .assets import AssetEdits
from .groups import GroupEdits


class Edit(GroupEdits, AssetEdits):
    """Changes that take effect together when the `with` block ends, or not at all."""

    def declare_action(
        self,
        name: str,
        *,
        title: str | None = None,
        implies: Iterable[str] = (),
        grants: Iterable[str] = (),
    ) -> None:
        """Declare an action, or replace its declaration."""
        model = self._draft.model
        self._authority.require_super_user("declare an action")
        lists = {"implies": names.one_or_many(implies), "grants": names.one_or_many(grants)}
        action = reader.read_action({"title": title, **lists})
        actions = model.actions | {names.action_name(name): action}
        if action.implies:
            trees.implied_first(actions)
        model.actions = actions

    def change_settings(self, **settings: str | bool | None) -> None:
        """Change settings, by the names that they have in a policy document."""
        model = self._draft.model
        self._authority.require_super_user("change the settings")
        current = writer.settings_entry(model.settings)
        model.settings = reader.read_settings(model, current | settings)

    def _replace(self, policy: Policy, *, keep_users: bool) -> None:
        draft = self._draft
        self._authority.require_super_user("replace the policy")
        old, new = draft.model, policy._index.model
        if keep_users:
            left = [n for n in old.assets if old.in_tree(n) and n not in new.assets]
            for wanted in (
                Selection("group", old.groups.keys() - new.groups.keys()),
                Selection("level", [str(id) for id in old.levels.keys() - new.levels.keys()]),
                Selection("asset", left),
            ):
                if stranded := draft.users(wanted):
                    raise PolicyError(
                        f"The new policy lacks the {wanted.kind} {listing(wanted.names)}, which "
                        f"the users {listing(stranded)} still need. Remove their entries first, "
                        "or replace the users too."
                    )
        else:
            draft.replace_users(policy._users)
        draft.replace_model(new)
