"""Flask-SocketIO, in production settings."""

import logging
import threading

import pytest
import requests
import socketio
from flask_jwt_extended import JWTManager, get_jwt_identity, jwt_required
from flask_socketio import Namespace, SocketIO
from werkzeug.serving import make_server

from flask_assetacl import (
    SYSTEM,
    MemoryStore,
    access_denied,
    current_identity,
    require_login,
    require_permission,
)
from flask_assetacl.web.audit import audit
from tests.support.apps import client_for, production_app
from tests.support.policies import policy

for_editors = require_permission("core.edit", "content")


@pytest.fixture
def app():
    return production_app(MemoryStore(policy()))


@pytest.fixture
def io(app):
    return SocketIO(app, async_mode="threading")


def connect(app, user_id):
    return app.extensions["socketio"].test_client(app, flask_test_client=client_for(app, user_id))


def reraise(error):
    raise error


@pytest.mark.parametrize(
    "handle_errors",
    [
        lambda io: None,
        lambda io: io.on_error_default(lambda error: None),
        lambda io: io.on_error()(lambda error: True),
        lambda io: io.on_error_default(reraise),
    ],
)
@pytest.mark.parametrize("how", ["guard", "check", "class"])
def test_a_refused_connection_is_refused_and_hears_nothing(app, io, how, handle_errors):
    class Desk(Namespace):
        @for_editors
        def on_connect(self):
            pass

        def error(self, error):
            pass

    if how == "class":
        io.on_namespace(Desk("/"))
    elif how == "guard":
        io.on_event("connect", for_editors(lambda auth: None))
    else:
        io.on_event("connect", lambda: current_identity.check("core.edit", "content"))
    handle_errors(io)
    guest, author, editor = (connect(app, id) for id in (None, "author", "editor"))
    assert [each.is_connected() for each in (guest, author, editor)] == [False, False, True]
    assert len(list(io.server.manager.get_participants("/", None))) == 1


def test_a_guest_is_refused_by_a_real_server(app, io):
    io.on_event("connect", require_login(lambda: None))
    io.on_error_default(lambda error: None)
    io.server.eio.ping_interval = 0.2
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url, options = f"http://127.0.0.1:{server.server_port}", {"transports": ["polling"]}
    cookie = client_for(app, "member").get_cookie("session").value
    http, heard = requests.Session(), threading.Event()
    http.trust_env = False
    guest, member = (socketio.Client(reconnection=False, http_session=http) for _ in range(2))
    member.on("news", heard.set)
    try:
        with pytest.raises(socketio.exceptions.ConnectionError, match="failed to connect"):
            guest.connect(url, wait_timeout=10, **options)
        member.connect(url, {"Cookie": f"session={cookie}"}, wait_timeout=10, **options)
        io.emit("news")
        assert heard.wait(10)
        assert len(list(io.server.manager.get_participants("/", None))) == 1
    finally:
        for client in (guest, member):
            client.disconnect()
        http.close()
        io.server.shutdown()
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize("has_handler", [False, True])
def test_a_failing_check_refuses_the_connection_and_is_not_lost(app, io, caplog, has_handler):
    app.acl.groups_loader(lambda id: 1 / 0)
    io.on_event("connect", require_login(lambda: None))
    if has_handler:
        io.on_error_default(app.logger.exception)
    assert not connect(app, "super").is_connected()
    assert "ZeroDivisionError" in caplog.text


def test_an_error_ahead_of_the_guard_refuses_the_connection(app, io):
    JWTManager(app)
    app.acl.current_user_loader(get_jwt_identity)
    io.on_event("connect", jwt_required()(require_login(lambda: None)))
    io.on_event("connect", lambda: 1 / 0, namespace="/unguarded")
    io.on_error_default(lambda error: None)
    assert not io.test_client(app).is_connected()
    assert io.test_client(app, namespace="/unguarded").is_connected("/unguarded")


def test_a_refusal_holds_in_an_app_context_that_tests_share(app):
    with app.app_context():
        io = SocketIO(app, async_mode="threading")
        io.on_event("connect", require_login(lambda: None))
        io.on_error_default(lambda error: None)
        assert not io.test_client(app).is_connected()


def test_a_refused_event_does_not_run_and_is_reported(app, io, caplog):
    ran, refused = [], []

    @io.on("save")
    @require_permission("core.edit", lambda data: data["asset"])
    def save(data):
        ran.append(current_identity.user_id)
        return "saved"

    def emit(client):
        return client.emit("save", {"asset": "content"}, callback=True)

    editor = connect(app, "editor")
    caplog.set_level(logging.INFO, app.logger.name)
    with access_denied.connected_to(lambda app, identity, **_: refused.append(identity), app):
        assert emit(editor) == "saved"
        assert emit(connect(app, "author"))["error"] == "forbidden"
        with app.app_context(), app.acl.edit(by=SYSTEM) as tx:
            tx.remove_member("editor", "Editor")
        io.on_error_default(lambda error: type(error).__name__)
        assert emit(editor) == "AccessDenied"
    assert (ran, [each.user_id for each in refused]) == (["editor"], ["author", "editor"])
    assert "Refused the event 'save' for user 'author'" in caplog.text


def test_other_errors_of_an_event_are_still_raised(app, io):
    io.on_event("save", for_editors(lambda: 1 / 0))
    with pytest.raises(ZeroDivisionError):
        connect(app, "editor").emit("save")


def test_the_audit_lists_events_and_reports_a_misplaced_guard(app, io):
    class Desk(Namespace):
        @require_permission("core.edti", "content")
        def on_misspelt(self):
            pass

    io.on_namespace(Desk("/desk"))
    io.on("right")(for_editors(lambda: None))
    for_editors(io.on("misplaced")(lambda: None))
    io.on("open")(lambda: None)
    rows = {row.endpoint: row for row in audit(app) if row.methods == ["EVENT"]}
    assert (rows["right"].guards, rows["open"].guards) == ([str(for_editors)], [])
    assert [name for name, row in rows.items() if row.problems] == ["misplaced", "misspelt"]
    assert "below @socketio.on" in rows["misplaced"].problems[0]
