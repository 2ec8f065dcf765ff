"""A request keeps its identity, until the app asks for a fresh one."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest
from flask import Response, stream_with_context

from flask_assetacl import SYSTEM, current_identity, require_permission
from tests.support.apps import client_for, production_app
from tests.support.policies import policy


@pytest.mark.parametrize("has_loader", [False, True])
def test_a_stream_sees_a_revocation_after_refresh(make_store, has_loader):
    store = make_store(policy())
    app = production_app(store)
    if has_loader:
        app.acl.current_user_loader(lambda: "editor")

    def answers():
        identities = current_identity, app.acl.identity("editor")
        return str([identity.can("core.edit", "content") for identity in identities])

    @app.get("/")
    @require_permission("core.edit", "content")
    def stream():
        def parts():
            yield answers()
            yield answers()
            app.acl.refresh()
            yield answers()

        return Response(stream_with_context(parts()))

    def revoke():
        with store.edit(by=SYSTEM) as tx:
            tx.remove_member("editor", "Editor")

    with client_for(app, "editor").get("/") as response, ThreadPoolExecutor() as elsewhere:
        parts = iter(response.response)
        assert next(parts) == b"[True, True]"
        elsewhere.submit(revoke).result()
        assert list(parts) == [b"[True, True]", b"[False, False]"]


def test_refresh_loads_objects_again_and_does_nothing_outside_a_request():
    @dataclass
    class Note:
        id: int
        category: int

    app, categories = production_app(), {1: 1}
    app.acl.resource(
        Note,
        name="note.{id}",
        parent="content.category.{category}",
        load=lambda id: Note(id, categories[id]),
    )
    app.acl.refresh()
    with app.test_request_context():
        assert current_identity.can_view("note.1")
        categories[1] = 2
        assert current_identity.can_view("note.1")
        app.acl.refresh()
        assert not current_identity.can_view("note.1")
