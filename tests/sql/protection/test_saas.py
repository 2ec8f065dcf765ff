"""An ordinary API with no guard and no filter, and the slips that would leak without protection."""

from pathlib import Path

import pytest

from flask_assetacl import SYSTEM, require_permission, require_viewable
from flask_assetacl.sql import allowed, viewable
from flask_assetacl.testing import acting_as, as_guest, as_user, seed
from tests.support import saas

TITLE = {"title": "x"}


@pytest.fixture
def w():
    """Acme: Ann is its admin, Bob and Cat are members, Vic a viewer. Project 2 is Bob's alone."""
    w = saas.create_app()
    app, acl, Task = w.app, w.acl, w.Task

    def listed(rows):
        return [w.out(row) for row in rows]

    careless = {
        "/viewable/<int:id>": require_viewable("task.{id}")(
            lambda id: w.out(acl.get_or_404(Task, id))
        ),
        "/viewable": lambda: listed(Task.query.filter(viewable(Task))),
        "/search": lambda: listed(Task.query),
        "/orgs/<int:id>": lambda id: listed(acl.get_or_404(w.Org, id).projects),
        "/wrong": lambda: listed(Task.query.filter(allowed(w.Project, "view"))),
        "/projects/<int:id>/tasks/<int:task>": require_permission("view", "project.{id}")(
            lambda id, task: w.out(acl.get_or_404(Task, task))
        ),
    }
    for rule, view in careless.items():
        app.add_url_rule(rule, rule, view)
    seed(app, *(w.User(id=id) for id in range(1, 7)))
    w.ann, w.bob, w.cat, w.vic, w.zed = (as_user(app, id) for id in range(1, 6))
    roles = ((2, "member"), (3, "member"), (4, "viewer"))
    for client, url, json in (
        (w.ann, "/orgs", {"title": "Acme"}),
        (w.zed, "/orgs", {"title": "Zed"}),
        *((w.ann, "/orgs/1/members", {"user_id": id, "role": role}) for id, role in roles),
        (w.bob, "/orgs/1/projects", {"title": "open"}),
        (w.bob, "/orgs/1/projects", {"title": "PRIVATE", "is_private": True}),
        (w.zed, "/orgs/2/projects", {"title": "zed's"}),
        (w.bob, "/projects/1/tasks", {"title": "acme task"}),
        (w.bob, "/projects/2/tasks", {"title": "SECRET task"}),
        (w.zed, "/projects/3/tasks", {"title": "zed task"}),
    ):
        assert client.post(url, json=json).status_code == 200
    yield w
    with app.app_context():
        w.db.engine.dispose()


def titles(client, url="/projects"):
    return [each["title"] for each in client.get(url).json]


def statuses(url, *clients, json=TITLE):
    return [client.patch(url, json=json).status_code for client in clients]


def as_system(w, cls, id, **values):
    with acting_as(w.app, SYSTEM):
        cls.query.filter_by(id=id).update(values)
        w.s.commit()


def test_it_takes_few_lines_and_forgets_no_class(w):
    lines = Path(saas.__file__).read_text().splitlines()
    assert 0 < sum(line.endswith("  # A") for line in lines) <= 30
    assert w.app.test_cli_runner().invoke(args=["acl", "models", "--strict"]).exit_code == 0


def test_the_api_does_what_it_is_meant_to(w):
    seen = [titles(client) for client in (w.ann, w.bob, w.cat, w.vic, w.zed)]
    assert seen == [["open", "PRIVATE"]] * 2 + [["open"]] * 2 + [["zed's"]]
    assert as_guest(w.app).get("/tasks").status_code == 401
    assert statuses("/tasks/1", w.vic, w.zed, w.cat) == [403, 404, 200]
    assert w.cat.post("/tasks/1/comments", json={}).status_code == 200
    assert statuses("/comments/1", w.vic, w.cat) == [403, 200]
    assert w.bob.post("/projects/2/members", json={"user_id": 3}).status_code == 200
    assert titles(w.cat) == ["open", "PRIVATE"]
    assert statuses("/projects/1", w.cat, w.bob, json={"archived": True}) == [403, 200]
    for url in ("/tasks/1", "/comments/1"):
        assert statuses(url, w.ann, w.bob, w.cat, json={"title": "y"}) == [403] * 3
    assert statuses("/projects/1", w.ann, json={"archived": False}) == [200]
    assert w.ann.delete("/orgs/1/members/2").status_code == 200
    assert titles(w.bob) == []
    assert w.ann.delete("/projects/2").status_code == 200


def test_viewable_asks_for_the_right_to_read(w):
    assert as_guest(w.app).get("/viewable/2").status_code != 200
    assert [client.get("/viewable/2").status_code for client in (w.zed, w.bob)] == [404, 200]
    assert titles(w.zed, "/viewable") == ["zed task"]


@pytest.mark.filterwarnings("ignore:SELECT statement has a cartesian product")
def test_a_forgotten_or_wrong_filter_and_a_relationship(w):
    assert titles(w.zed, "/search") == titles(w.zed, "/wrong") == ["zed task"]
    assert titles(w.vic, "/orgs/1") == ["open"]


def test_a_child_fetched_under_another_parents_guard(w):
    assert [w.zed.get(f"/projects/3/tasks/{id}").status_code for id in (2, 3)] == [404, 200]


def test_who_is_demoted_or_has_left_keeps_nothing_that_they_own_or_were_given(w):
    w.bob.post("/projects/2/members", json={"user_id": 3})
    as_system(w, w.Membership, 3, role="viewer")
    assert w.bob.post("/projects/1/tasks", json=TITLE).status_code == 403
    assert w.bob.delete("/projects/2").status_code == 403
    for user in (2, 3):
        w.ann.delete(f"/orgs/1/members/{user}")
    assert titles(w.bob) == titles(w.cat) == []
    assert w.bob.delete("/projects/2").status_code == 404


def test_a_parent_or_an_owner_taken_from_the_request(w):
    assert statuses("/tasks/1", w.cat, json={"project_id": 3}) == [403]
    assert statuses("/projects/1", w.cat, json={"owner_id": 3}) == [403]
    assert (titles(w.zed, "/tasks"), w.cat.delete("/projects/1").status_code) == (["zed task"], 403)


def test_a_flag_or_a_move_needs_no_call_to_keep_rules_in_step(w):
    as_system(w, w.Project, 1, is_private=True)
    assert titles(w.vic) == []
    as_system(w, w.Project, 1, is_private=False, org_id=2, owner_id=5)
    assert (titles(w.vic, "/tasks"), titles(w.zed)) == ([], ["open", "zed's"])


def test_a_key_that_is_used_again_brings_no_share_along(w):
    id = w.bob.post("/orgs/1/projects", json=TITLE).json["id"]
    w.bob.post(f"/projects/{id}/members", json={"user_id": 4})
    w.bob.delete(f"/projects/{id}")
    assert w.bob.post("/orgs/1/projects", json={"is_private": True}).json["id"] == id
    assert titles(w.vic) == ["open"]


def test_a_share_with_an_outsider_gives_nothing(w):
    assert w.bob.post("/projects/2/members", json={"user_id": 5}).status_code == 200
    assert titles(w.zed) == ["zed's"]


def test_who_knows_the_members(w):
    with acting_as(w.app, 1):
        assert w.acl.who("view", w.s.get(w.Project, 1)).users == ("1", "2", "3", "4")
