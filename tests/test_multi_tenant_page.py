"""The app of docs/multi-tenant.md, used through its own pages as its last step says."""

import re

import pytest

from tests.support.manual import PROJECT, run_page
from tests.support.pages import visit

PAGE = "docs/multi-tenant.md"
SHARE = "/sharing/share?name=project.1"


class Tracker:
    def __init__(self, app):
        self.app, self.clients = app, {}

    def open(self, name, url="/"):
        if name not in self.clients:
            self.clients[name] = self.app.test_client()
            visit(self.clients[name], "/").press("Log in", {"name": name})
        return visit(self.clients[name], url)

    def press(self, name, url, button, /, **fields):
        page = self.open(name, url).press(button, fields)
        assert page.status == 200, page.text
        return page

    def forge(self, name, url, /, **fields):
        token = self.open(name, "/login").forms[0]["fields"]["csrf_token"]
        return self.clients[name].post(url, data={**fields, "csrf_token": token}).status_code

    def who_opens(self, url):
        statuses = {name: self.open(name, url).status for name in self.clients}
        assert set(statuses.values()) <= {200, 404}
        return {name for name, status in statuses.items() if status == 200}

    def who_sees(self, text, url="/"):
        return {name for name in self.clients if text in self.open(name, url).text}


@pytest.fixture
def tracker(module):
    run_page(PAGE, vars(module))
    module.app.testing = True
    tracker = Tracker(module.app)
    tracker.press("ann", "/", "Found an organisation", title="Acme")
    for name in ("bob", "cat", "dan"):
        tracker.open(name)
        tracker.press("ann", "/", "Invite", name=name)
        tracker.press(name, "/", "Join Acme")
    tracker.press("ann", "/", "Add a team", title="Sales")
    tracker.press("ann", "/sharing/members?name=team.1", "Add", who="cat")
    tracker.press("bob", "/", "Add a project", title="Launch")
    tracker.press("bob", "/projects/1", "Add a task", title="Poster")
    tracker.press("zed", "/", "Found an organisation", title="Zenith")
    yield tracker
    with module.app.app_context():
        module.db.engine.dispose()


def test_a_share_opens_the_project_and_publishing_opens_the_task(tracker):
    assert tracker.who_sees("Launch") == tracker.who_opens("/projects/1") == {"ann", "bob"}
    offered = re.findall(r'<option value="[^"]*"[^>]*>([^<]+)', tracker.open("bob", SHARE).html)
    assert offered == ["Viewer", "Contributor", "Editor", "Full control"]
    tracker.press("bob", SHARE, "Share", who="Sales", role="project.view")
    assert tracker.who_sees("Launch") == tracker.who_opens("/projects/1") == {"ann", "bob", "cat"}
    assert tracker.who_sees("Poster", "/projects/1") == {"ann", "bob"}
    assert tracker.who_opens("/tasks/1") == {"ann", "bob"}
    assert tracker.forge("cat", "/tasks/1/publish") == 404
    assert tracker.forge("cat", "/projects/1/tasks", title="x") == 404
    tracker.press("bob", "/projects/1", "Publish")
    assert tracker.who_sees("Poster", "/projects/1") == {"ann", "bob", "cat"}
    assert tracker.who_opens("/tasks/1") == {"ann", "bob", "cat"}
    assert tracker.who_opens(SHARE) == {"ann", "bob"}


def test_a_contributor_sees_and_publishes_only_their_own_drafts(tracker):
    tracker.press("bob", SHARE, "Share", who="Acme", role="task.create")
    assert "Poster" not in tracker.press("dan", "/projects/1", "Add a task", title="Flyer").text
    assert tracker.who_opens("/tasks/2") == {"ann", "bob", "dan"}
    assert tracker.forge("dan", "/tasks/1/publish") == 404
    tracker.press("dan", "/projects/1", "Publish")
    assert tracker.who_opens("/tasks/2") == {"ann", "bob", "cat", "dan"}


def test_another_tenant_finds_and_changes_nothing(tracker):
    tracker.press("zed", "/", "Add a project", title="Routes")
    page = tracker.open("zed", "/sharing/share?name=project.2")
    assert re.findall(r'<option value="([^"]*)"></option>', page.html) == ["Zenith", "zed"]
    for name in ("cat", "Sales", "Acme"):
        assert "Nobody called" in page.press("Share", {"who": name}).text
    assert tracker.who_opens("/sharing/members?name=team.1") == {"ann", "cat"}
    for path in ("projects", "teams", "invitations", "removals"):
        assert tracker.forge("zed", f"/orgs/1/{path}", title="x", name="bob") == 404
    for path in ("teams", "invitations", "removals"):
        assert tracker.forge("cat", f"/orgs/1/{path}", title="x", name="bob") == 404
    assert tracker.forge("zed", "/orgs/2/removals", name="bob") == 409
    assert tracker.forge("zed", "/projects/1/delete") == 404
    tracker.open("eve")
    assert tracker.forge("eve", "/join") == 409


def test_someone_who_is_removed_keeps_nothing(tracker):
    tracker.press("bob", SHARE, "Share", who="Sales", role="task.edit")
    tracker.press("bob", SHARE, "Share", who="dan", role="task.edit")
    assert tracker.who_opens("/tasks/1") == {"ann", "bob", "cat", "dan"}
    for name in ("bob", "cat", "dan"):
        tracker.press("ann", "/", "Invite", name=name)
        tracker.press("ann", "/", "Remove", name=name)
        assert tracker.forge(name, "/orgs/1/projects", title="x") == 404
        assert tracker.forge(name, "/join") == 409
    assert tracker.who_opens("/tasks/1") == tracker.who_opens("/projects/1") == {"ann"}


def test_a_project_with_a_deleted_ones_id_is_not_shared(tracker):
    tracker.press("bob", SHARE, "Share", who="Sales", role="task.edit")
    assert tracker.forge("cat", "/projects/1/delete") == 404
    tracker.press("bob", "/projects/1", "Delete this project")
    tracker.press("dan", "/", "Add a project", title="Secret")
    assert tracker.who_opens("/projects/1") == {"ann", "dan"}


def test_after_set_up_every_change_has_a_person_and_the_file_can_be_applied_again(tracker, module):
    tracker.press("bob", SHARE, "Share", who="Sales", role="project.view")
    with module.app.app_context():
        actors = [change.actor for change in module.acl.store.changes()]
    assert actors[:4] == ["2", "5", "1", "1"]
    run = module.app.test_cli_runner().invoke
    assert run(args=["acl", "apply", "policy.toml"]).exit_code == 0
    assert tracker.who_opens("/projects/1") == {"ann", "bob", "cat"}
    assert "owner_id" in run(args=["acl", "explain", "2", "project.view", "project.1"]).output


def test_the_declarations_are_short():
    text = (PROJECT / PAGE).read_text(encoding="utf-8")
    declarations = re.search(r"^acl = AssetACL.*?(?=^```)", text, re.DOTALL | re.MULTILINE)[0]
    assert len(declarations.splitlines()) < 15
    assert not re.search("SYSTEM|add_asset", text)


def test_with_grants_an_editor_invites_viewers_and_no_more(tracker, module, tmp_path):
    policy = tmp_path / "policy.toml"
    policy.write_text(
        policy.read_text().replace('"Editor",', '"Editor", grants = ["project.view"],')
    )
    assert module.app.test_cli_runner().invoke(args=["acl", "apply", "policy.toml"]).exit_code == 0
    tracker.press("bob", SHARE, "Share", who="cat", role="task.edit")
    assert tracker.forge("cat", SHARE, who="dan", role="task.edit") == 403
    tracker.press("cat", SHARE, "Share", who="dan", role="project.view")
    assert tracker.who_opens("/projects/1") == {"ann", "bob", "cat", "dan"}


def test_a_token_reads_what_its_user_may_and_no_draft(tracker):
    tracker.press("bob", SHARE, "Share", who="Sales", role="project.view")
    tokens = {name: client.get("/token").json["token"] for name, client in tracker.clients.items()}

    def readers():
        # Each comes with the cookie of someone who may read.
        get = tracker.clients["ann"].get
        return {
            name
            for name, token in {**tokens, "forger": tokens["ann"][1:], "nobody": ""}.items()
            if get("/api/tasks/1", headers={"Authorization": f"Bearer {token}"}).status_code == 200
        }

    assert readers() == set()
    tracker.press("bob", "/projects/1", "Publish")
    assert readers() == {"ann", "bob", "cat"}


def test_a_name_in_place_of_an_id_is_refused_and_no_error(tracker, module):
    run = module.app.test_cli_runner().invoke
    assert "Denied" in run(args=["acl", "explain", "ann", "project.view", "project.1"]).output
