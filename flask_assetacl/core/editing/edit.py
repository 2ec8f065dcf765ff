"""The `tx` of `with store.edit(...) as tx`."""

from __future__ import annotations

from collections.abc import Iterable

from ..checking.lookup import Selection
from ..delegation import rights
from ..documents import reader, writer
from ..documents.policy import Policy
from ..drafts.retirement import LEVEL_KINDS
from ..model import names, trees
from ..model.errors import PolicyError
from ..model.records import Model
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
        rights.to_change_the_whole(self._authority, "declare an action")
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
        rights.to_change_the_whole(self._authority, "change the settings")
        current = writer.settings_entry(model.settings)
        model.settings = reader.read_settings(model, current | settings)

    def _replace(self, policy: Policy, *, keep_users: bool) -> None:
        draft = self._draft
        rights.to_change_the_whole(self._authority, "replace the policy")
        if keep_users:
            self._refuse_to_strand_users(draft.model, policy._index.model)
            self._refuse_to_reuse_level_ids(draft.model, policy._index.model)
        else:
            draft.replace_users(policy._users)
        draft.replace_model(policy._index.model, policy._retired)

    def _refuse_to_strand_users(self, old: Model, new: Model) -> None:
        left = [name for name in old.assets if old.in_tree(name) and name not in new.assets]
        for wanted in (
            Selection("group", old.groups.keys() - new.groups.keys()),
            Selection("level", [str(id) for id in old.levels.keys() - new.levels.keys()]),
            Selection("asset", left),
        ):
            if stranded := self._draft.users(wanted):
                raise PolicyError(
                    f"The new policy lacks the {wanted.kind} {self._listing(wanted.names)}, which "
                    f"the users {self._listing(stranded)} still need. Remove their entries first, "
                    "or replace the users too."
                )

    def _refuse_to_reuse_level_ids(self, old: Model, new: Model) -> None:
        """Users and rows hold a level by its id, and would follow it into another meaning."""
        draft = self._draft
        free = f"Give it the unused id {max([draft.highest_level_id(), *new.levels]) + 1}"
        retired = draft.retired(LEVEL_KINDS).levels
        for id, (name, _) in new.levels.items():
            if id not in old.levels:
                former = [each for each, its_id in retired if its_id == id]
                if former and name not in former:
                    raise PolicyError(
                        f"The level {name!r} has the id {id}, which rows may still carry for the "
                        f"removed level {min(former)!r}. {free}."
                    )
            elif old.levels[id].name != name and (
                users := draft.users(Selection("level", [str(id)]))
            ):
                raise PolicyError(
                    f"The level {name!r} has the id {id}, which the users {self._listing(users)} "
                    f"hold as {old.levels[id].name!r}. {free}, or if it is the same level, "
                    "rename the stored one first."
                )
