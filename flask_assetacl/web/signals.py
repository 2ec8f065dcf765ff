"""The signals that the extension sends, and the log of refusals."""

import logging

from blinker import Namespace
from flask import Flask, request

from ..core.checking.identity import Identity
from ..core.editing import store
from ..core.model.errors import AccessDenied
from .current import is_socket_event

# No response tells why; the log and the signal do.
FORBIDDEN = "You do not have access to this."

_signals = Namespace()

#: Sent by the app when a request is refused, with `identity` and `decision`.
access_denied = _signals.signal("access-denied")

#: Sent by the store once an edit has committed, with `changes`.
policy_changed = _signals.signal("policy-changed")

store.commit_listeners.append(lambda sender, changes: policy_changed.send(sender, changes=changes))


def report(app: Flask, identity: Identity, denial: AccessDenied) -> None:
    decision = denial.decision
    person = "a guest" if identity.is_guest else f"user {identity.user_id!r}"
    reason = decision.reason
    if app.debug and decision.path:
        reason += f" Assets: {' > '.join(map(repr, decision.path))}."
    level = logging.WARNING if app.debug else logging.INFO
    # An app may raise AccessDenied with a user's text in it.
    reason = reason if reason.isprintable() else repr(reason)
    what = f"{request.method} {request.path!r}"
    if is_socket_event(request):
        what = f"the event {request.event['message']!r}"  # type: ignore[attr-defined]
    app.logger.log(level, "Refused %s for %s. %s", what, person, reason)
    access_denied.send(app, _async_wrapper=app.ensure_sync, identity=identity, decision=decision)
