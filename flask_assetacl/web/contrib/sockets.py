"""Flask-SocketIO, whose events pass none of Flask's hooks or error handlers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from flask import Flask

from ...core.model.errors import AccessDenied
from ..base_guard import Guard, guard_above, guards_on
from ..current import CACHE, get_request, request_identity
from ..signals import FORBIDDEN, report
from ..state import get_app


class Event(NamedTuple):
    namespace: str
    name: str
    handler: Callable[..., Any]

    @property
    def guards(self) -> tuple[Guard, ...]:
        return guards_on(self.handler)

    @property
    def mistake(self) -> str | None:
        if (guard := guard_above(self.handler)) is None:
            return None
        return (
            f"The event {self.name!r} was registered without its guard, {guard}. "
            "Write the guard below @socketio.on."
        )


def events_of(app: Flask) -> Iterator[Event]:
    server = getattr(app.extensions.get("socketio"), "server", None)
    if server is None:
        return
    for namespace, handlers in server.handlers.items():
        for name, handler in handlers.items():
            yield Event(namespace, name, getattr(handler, "__wrapped__", handler))
    for namespace, instance in server.namespace_handlers.items():
        for name in dir(instance):
            if name.startswith("on_") and callable(handler := getattr(instance, name)):
                yield Event(namespace, name.removeprefix("on_"), handler)


def keep_denials_from_error_handlers(app: Flask) -> None:
    """Get ahead of the app's error handlers, whose answer of None would accept a connection.

    They may be registered at any time, so this runs for each new app context. An event in a
    context that is open already, as in a test, calls it at its first check.
    """
    socketio = app.extensions["socketio"]
    if not isinstance(socketio.default_exception_handler, _ErrorHandler):
        socketio.default_exception_handler = _ErrorHandler(socketio.default_exception_handler)
    for namespace, handler in list(socketio.exception_handlers.items()):
        if not isinstance(handler, _ErrorHandler):
            socketio.exception_handlers[namespace] = _ErrorHandler(handler)


@dataclass(frozen=True)
class _ErrorHandler:
    of_the_app: Callable[[Exception], object] | None

    def __call__(self, error: Exception) -> object:
        request = get_request()
        if request.event["message"] != "connect" or not _is_checked(request):
            return self._answer(error)
        # Whatever went wrong, a connection that was being checked has not passed.
        try:
            self._answer(error)
        except Exception as raised:
            if not (isinstance(raised, AccessDenied) or _is_refusal(raised)):
                get_app().logger.exception("Refused a socket, because of an error.")
        return False

    def _answer(self, error: Exception) -> object:
        if isinstance(error, AccessDenied):
            report(get_app(), request_identity(), error)
        if self.of_the_app is not None:
            return self.of_the_app(error)
        if isinstance(error, AccessDenied):
            return {"error": "forbidden", "message": FORBIDDEN}
        raise error


def _is_checked(request: Any) -> bool:
    """A decorator that authenticates may fail before the guard below it has its turn."""
    return CACHE in vars(request) or any(
        event.name == "connect" and event.namespace in (request.namespace, "*") and event.guards
        for event in events_of(get_app())
    )


def _is_refusal(error: Exception) -> bool:
    """Socket.IO has a class of this name, and takes the built-in one too."""
    return type(error).__name__ == ConnectionRefusedError.__name__
