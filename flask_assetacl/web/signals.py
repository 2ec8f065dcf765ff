"""The signals that the extension sends."""

from blinker import Namespace

from ..core.editing import store

_signals = Namespace()

#: Sent by the app when a request is refused, with `identity` and `decision`.
access_denied = _signals.signal("access-denied")

#: Sent by the store once an edit has committed, with `changes`.
policy_changed = _signals.signal("policy-changed")

store.commit_listeners.append(lambda sender, changes: policy_changed.send(sender, changes=changes))
