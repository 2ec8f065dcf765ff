"""The permission editor: the rules of one group or user on one asset."""

from __future__ import annotations

from flask import request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model import names
from ..core.model.errors import PolicyError, brief
from ..core.model.names import USER_PREFIX
from ..core.model.records import BARE, NOBODY, Model, User
from ..core.model.verdict import effect_of
from ..pages.actions import actions_for, without_owner
from ..pages.forms import (
    done,
    fingerprint,
    form_page,
    rehearse,
    render,
    require_unchanged,
    save,
)
from ..pages.language import later, t
from ..pages.results import result_for
from ..pages.undoing import one_way
from .effects import effects_of
from .viewer import Viewer

SETTINGS = {"inherit": later("Inherited"), "allow": later("Allowed"), "deny": later("Denied")}
_FIELD = "rule:"


def rules() -> ResponseReturnValue:
    editor = _Editor(Viewer(), request.args.get("asset", ""), request.args.get("subject", ""))
    viewer, place, subject = editor.viewer, without_owner(editor.place), editor.subject
    results = {a: result_for(viewer, editor.who, place, a, subject) for a in editor.actions}
    return form_page("admin/rules", editor.submit, viewer=viewer, editor=editor, results=results)


class _Editor:
    settings = SETTINGS

    def __init__(self, viewer: Viewer, asset: str, subject: str) -> None:
        self.viewer = viewer
        self.place = viewer.administered(asset)
        self.name = self.place.name
        self.subject = subject
        self.user_id: str | None = None
        if subject.startswith(USER_PREFIX):
            self.user_id = subject.removeprefix(USER_PREFIX)
            self.who = viewer.user_or_404(self.user_id)
            own = self.who.user.rules.get(self.name, {})
        else:
            self.who = Principal.of_group(viewer.index, viewer.group_or_404(subject))
            stored = viewer.model.assets.get(self.name, BARE).rules
            own = {
                action: allowed for (group, action), allowed in stored.items() if group == subject
            }
        self.current = {action: effect_of(allowed) for action, allowed in own.items()}
        self.actions = actions_for(viewer, self.place, own)
        self.path = explanation.path_of(self.who, self.place)
        self.seen = self._fingerprint(self.who.index.model, self.who.user)

    def submit(self) -> ResponseReturnValue:
        changes = self._changes()

        def apply(tx: Edit) -> None:
            user = NOBODY if self.user_id is None else tx._draft.user(self.user_id)
            require_unchanged(self._fingerprint(tx._draft.model, user))
            for action, setting in changes.items():
                getattr(tx, setting)(self.subject, action, self.name)

        if "save" in request.form and changes:
            save(self.viewer, apply)
            return done(
                t("Saved the permissions."), ".rules", asset=self.name, subject=self.subject
            )
        result = rehearse(apply)
        if not changes:
            return done(t("Nothing was changed."), ".rules", asset=self.name, subject=self.subject)
        actions = sorted({*self.actions, *changes})
        effects = effects_of(self.viewer, result, self.place, self.subject, actions)
        warning = one_way(self.viewer, result)
        return render(
            "admin/review",
            viewer=self.viewer,
            editor=self,
            changes=changes,
            effects=effects,
            one_way=warning,
            token=fingerprint(warning),
        )

    def _changes(self) -> dict[str, str]:
        form = request.form
        chosen = {key[len(_FIELD) :]: form[key] for key in form if key.startswith(_FIELD)}
        if other := form.get("other", "").strip():
            chosen[other] = form["other_setting"]
        for action, setting in chosen.items():
            names.action_name(action)
            if setting not in SETTINGS:
                raise PolicyError(f"{brief(setting)} is not inherit, allow or deny.")
        return {
            a: new for a, new in sorted(chosen.items()) if new != self.current.get(a, "inherit")
        }

    def _fingerprint(self, model: Model, user: User) -> str:
        """Cover everything that the calculated results rest on."""
        assets = [model.assets.get(name, BARE) for name in self.path]
        return fingerprint(
            self.path,
            [(asset.parent, sorted(asset.rules.items())) for asset in assets],
            [sorted(user.rules.get(name, {}).items()) for name in self.path],
            sorted(user.groups),
            sorted(model.groups.items()),
            sorted(model.actions.items()),
            model.settings,
        )
