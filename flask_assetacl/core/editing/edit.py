"""The `tx` of `with store.edit(...) as tx`."""

from __future__ import annotations

from collections.abc import Iterable

from ..documents import reader, writer
from ..documents.policy import Policy
from ..drafts.changes import Difference
from ..model import names, trees
from .applying import Applying
from .assets import AssetEdits
from .groups import GroupEdits
from .members import MemberEdits
from .rules import RuleEdits


class Edit(GroupEdits, MemberEdits, AssetEdits, RuleEdits):
    """Changes that take effect together when the `with` block ends, or not at all."""

    def declare_action(
        self,
        name: str,
        *,
        title: str | None = None,
        implies: Iterable[str] = (),
        grants: Iterable[str] = (),
        on: Iterable[str] = (),
    ) -> None:
        """Declare an action, or replace its declaration."""
        model = self._draft.model
        self._authority.require_super_user("declare an action")
        given = {"implies": implies, "grants": grants, "on": on}
        lists = {key: names.one_or_many(value) for key, value in given.items()}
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

    def _replace(self, policy: Policy, *, keep_users: bool, keep_rows: bool) -> list[Difference]:
        """Return what was kept of the run-time changes to rows."""
        draft, model, kept = self._draft, policy._index.model, list[Difference]()
        self._authority.require_super_user("replace the policy")
        applying = Applying(draft, model, policy._file_name, self._authority.is_object)
        applying.note_the_file(may_be_a_backup=not keep_users)
        if keep_rows:
            model, kept = applying.keep_rows()
        if keep_users:
            applying.refuse_to_strand_users(model)
            applying.refuse_to_reuse_level_ids()
        else:
            draft.replace_users(policy._users)
        draft.replace_model(model, policy._retired)
        return kept
