"""The permission editor: the rules of one group, user or team on one asset."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

from flask import abort, request
from flask.typing import ResponseReturnValue

from ..core.checking import explanation
from ..core.checking.locations import Location
from ..core.checking.principal import Principal
from ..core.editing.edit import Edit
from ..core.model import dates, names
from ..core.model.names import USER_PREFIX
from ..core.model.records import BARE, NOBODY, Effect, Entry, Model, Subject, Team, User
from ..core.model.verdict import effect_of
from ..pages.actions import actions_below, actions_for, without_owner
from ..pages.forms import (
    Stale,
    Unconfirmed,
    done,
    fingerprint,
    form_page,
    rehearse,
    render,
    save,
)
from ..pages.language import later, t
from ..pages.reach import classes_inside
from ..pages.refusals import Mistake
from ..pages.results import result_for
from ..pages.times import last_day_of, typed_end
from ..pages.undoing import one_way
from .review import impacts_of
from .viewer import Viewer

SETTINGS = {"inherit": later("Inherited"), "allow": later("Allowed"), "deny": later("Denied")}
_FIELD = "rule:"


class Setting(NamedTuple):
    effect: str = "inherit"
    until: datetime | None = None


def rules() -> ResponseReturnValue:
    team = request.args.get("team")
    subject = Team(team) if team else request.args.get("subject", "")
    viewer = Viewer()
    place = viewer.administered(request.args.get("asset", ""))
    if team and request.method == "POST" and subject not in viewer.holders_on(place):
        # As the second of two clicks finds it.
        return done(t("That team has no rule here any more."), ".asset", asset=place.name)
    editor, place = _Editor(viewer, place, subject), without_owner(place)
    results = {a: result_for(viewer, editor.person, place, a, subject) for a in editor.actions}
    context = {"viewer": viewer, "editor": editor, "results": results, "seen": editor.seen}
    return form_page("admin/rules", editor.submit, **context)


class _Editor:
    """`key` is that of the record which holds the rules. A group has none, and no end dates."""

    def __init__(self, viewer: Viewer, place: Location, subject: str | Team) -> None:
        self.viewer, self.place, self.subject = viewer, place, subject
        self.name = self.place.name
        self.settings = dict(SETTINGS)
        self.query = {"asset": self.name}
        self.key: Subject | None = None
        if isinstance(subject, Team):
            self.key, self.person = subject, viewer.team_or_404(subject.name, self.place)
            self.query["team"], record = subject.name, self.person.teams[subject.name]
            del self.settings["deny"]
        else:
            if subject.startswith(USER_PREFIX):
                self.key = subject.removeprefix(USER_PREFIX)
                self.person = viewer.user_or_404(self.key)
            else:
                self.person = Principal.of_group(viewer.index, viewer.group_or_404(subject))
            self.query["subject"], record = subject, self.person.user
        self._current = self._stored(record)
        self.actions = actions_for(viewer, self.place, self._current)
        self.path = explanation.path_of(self.person, self.place)
        self.seen = self._fingerprint(self.person.index.model, record)

    def current(self, action: str) -> Setting:
        return self._current.get(action, Setting())

    def afterwards(self, action: str, setting: Setting) -> Setting | None:
        """Return the rule of the opposite effect that counts again once this one has ended."""
        if setting.until is None:
            return None
        earlier = self.person.user.rules_of(Entry("asset", self.name, action))
        _, *covered = Effect(setting.effect == "allow", setting.until).over(earlier)
        return next((Setting(effect_of(allowed), until) for allowed, until in covered), None)

    def submit(self) -> ResponseReturnValue:
        changes = self._changes()

        def seen(tx: Edit) -> str:
            record = NOBODY if self.key is None else tx._draft.user(self.key).at(dates.now())
            return self._fingerprint(tx._draft.model, record)

        def apply(tx: Edit) -> None:
            for action, (effect, until) in changes.items():
                getattr(tx, effect)(
                    self.subject, action, self.name, **{"until": until} if until else {}
                )

        if "save" in request.form:
            save(self.viewer, apply, seen=seen)
            if isinstance(self.subject, Team):
                # With its last rule here, a team loses this page.
                return done(t("Saved the permissions."), ".asset", asset=self.name)
            return done(t("Saved the permissions."), ".rules", **self.query)
        if request.form.get("seen") != self.seen:
            raise Stale
        result = rehearse(apply)
        if not changes:
            return done(t("Nothing was changed."), ".rules", **self.query)
        actions = actions_below(self.viewer, self.place, {*self.actions, *changes})
        return render(
            "admin/review",
            viewer=self.viewer,
            editor=self,
            changes=changes,
            impacts=impacts_of(self.viewer, result, self.place, self.subject, self.person, actions),
            may_hold_rows=bool(classes_inside(self.viewer, self.place)),
            asking=Unconfirmed(one_way(self.viewer, result)),
        )

    def _stored(self, record: User) -> dict[str, Setting]:
        if self.key is None:
            rules = self.viewer.model.assets.get(self.name, BARE).rules.items()
            return {a: Setting(effect_of(yes)) for (g, a), yes in rules if g == self.subject}
        return {
            action: Setting(effect_of(allowed), record.until.get(Entry("asset", self.name, action)))
            for action, allowed in record.rules.get(self.name, {}).items()
        }

    def _changes(self) -> dict[str, Setting]:
        form = request.form
        chosen = {key[len(_FIELD) :]: form[key] for key in form if key.startswith(_FIELD)}
        if other := form.get("other", "").strip():
            chosen[other] = form["other_setting"]
        changes = {}
        for action, effect in sorted(chosen.items()):
            names.action_name(action)
            if effect not in SETTINGS:
                abort(400)
            current, can_end = self.current(action), self.key is not None and effect != "inherit"
            typed = form.get(f"until:{action}")
            new = Setting(effect, typed_end(typed, current.until) if can_end else None)
            if not can_end and typed not in (None, "", last_day_of(current.until)):
                raise Mistake(t("A last day needs a rule: choose Allowed or Denied beside it."))
            if new != current:
                changes[action] = new
        return changes

    def _fingerprint(self, model: Model, record: User) -> str:
        """Cover everything that the calculated results rest on."""
        assets = [model.assets.get(name, BARE) for name in self.path]
        return fingerprint(
            self.path,
            [(asset.parent, sorted(asset.rules.items())) for asset in assets],
            [sorted(record.rules.get(name, {}).items()) for name in self.path],
            sorted(pair for pair in record.until.items() if pair[0].target in self.path),
            sorted(record.groups),
            sorted(model.groups.items()),
            sorted(model.actions.items()),
            model.settings,
        )
