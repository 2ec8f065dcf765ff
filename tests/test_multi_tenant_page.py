"""The app of docs/multi-tenant.md, used through its own pages as its last step says."""

import re

import pytest

from tests.support.manual import PROJECT, run_page
from tests.support.pages import visit

PAGE = "docs/multi-tenant.md"
PROJECT_PAGE, SHARE = "/projects/1", "/sharing/share?name=project.1"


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
    """Ann runs Acme, where Bob has a private project and Cat is in Sales. Zed runs Zenith."""
    run_page(PAGE, vars(module))
    module.app.testing = True
    tracker = Tracker(module.app)
    tracker.press("ann", "/", "Found an organisation", title="Acme")
    for name in ("bob", "cat", "dan"):
        tracker.open(name)
        tracker.press("ann", "/", "Add a member", name=name)
    tracker.press("ann", "/", "Add a team", title="Sales")
    tracker.press("ann", "/sharing/members?name=team.1", "Add", who="cat")
    tracker.press("bob", "/", "Add a project", title="Launch")
    tracker.press("bob", PROJECT_PAGE, "Add a task", title="Poster")
    tracker.press("bob", PROJECT_PAGE, "Make private")
    tracker.press("zed", "/", "Found an organisation", title="Zenith")
    yield tracker
    with module.app.app_context():
        module.db.engine.dispose()


def test_members_read_a_project_and_only_its_administrators_change_it(tracker):
    tracker.press("dan", "/", "Add a project", title="Picnic")
    members = {"ann", "bob", "cat", "dan"}
    assert tracker.who_sees("Picnic") == tracker.who_opens("/projects/2") == members
    assert tracker.who_sees("Add a task", "/projects/2") == {"ann", "dan"}
    for path in ("tasks", "private", "delete"):
        assert tracker.forge("cat", f"/projects/2/{path}", title="x") == 403


def test_a_share_opens_a_private_project(tracker):
    assert tracker.who_sees("Launch") == tracker.who_opens(PROJECT_PAGE) == {"ann", "bob"}
    offered = re.findall(r'<option value="[^"]*"[^>]*>([^<]+)', tracker.open("bob", SHARE).html)
    assert offered == ["Viewer", "Editor", "Full control"]
    tracker.press("bob", SHARE, "Share", who="Sales", role="view")
    assert tracker.who_sees("Launch") == {"ann", "bob", "cat"}
    assert tracker.who_sees("Poster", PROJECT_PAGE) == {"ann", "bob", "cat"}
    assert tracker.forge("cat", "/projects/1/tasks", title="x") == 403
    assert tracker.who_opens(SHARE) == {"ann", "bob"}
    tracker.press("bob", SHARE, "Share", who="dan", role="edit")
    assert "Flyer" in tracker.press("dan", PROJECT_PAGE, "Add a task", title="Flyer").text


def test_another_tenant_finds_and_changes_nothing(tracker):
    tracker.press("zed", "/", "Add a project", title="Routes")
    page = tracker.open("zed", "/sharing/share?name=project.2")
    for name in ("cat", "Sales", "Acme"):
        assert name not in page.html
        assert "Nobody called" in page.press("Share", {"who": name}).text
    assert tracker.who_opens("/sharing/members?name=team.1") == {"ann", "cat"}
    for path in ("projects", "teams", "members", "members/2/remove"):
        assert tracker.forge("zed", f"/orgs/1/{path}", title="x", name="zed") == 404
    for path in ("teams", "members", "members/2/remove"):
        assert tracker.forge("cat", f"/orgs/1/{path}", title="x", name="zed") == 403
    assert tracker.forge("zed", "/orgs/2/members/2/remove") == 404
    assert tracker.forge("zed", "/projects/1/delete") == 404


def test_the_share_page_of_every_class_opens(tracker):
    for name in ("org.1", "team.1", "task.1", "membership.1.2"):
        assert tracker.who_opens(f"/sharing/share?name={name}") - {"bob"} == {"ann"}


def test_someone_who_is_removed_keeps_nothing_and_comes_back_with_no_share(tracker):
    tracker.press("bob", SHARE, "Share", who="Sales", role="edit")
    tracker.press("bob", SHARE, "Share", who="dan", role="edit")
    assert tracker.who_opens(PROJECT_PAGE) == {"ann", "bob", "cat", "dan"}
    for name in ("bob", "cat", "dan"):
        tracker.press("ann", "/", f"Remove {name}")
        assert tracker.forge(name, "/orgs/1/projects", title="x") == 404
    assert tracker.who_opens(PROJECT_PAGE) == {"ann"}
    for name in ("ann", "cat", "dan"):
        tracker.press("ann", "/", "Add a member", name=name)
    assert tracker.who_opens(PROJECT_PAGE) == {"ann"}


def test_a_project_with_a_deleted_ones_id_is_not_shared(tracker):
    tracker.press("bob", SHARE, "Share", who="Sales", role="edit")
    assert tracker.forge("cat", "/projects/1/delete") == 403
    tracker.press("bob", PROJECT_PAGE, "Delete this project")
    tracker.press("dan", "/", "Add a project", title="Secret")
    assert "Poster" not in tracker.press("dan", PROJECT_PAGE, "Make private").text
    assert tracker.who_opens(PROJECT_PAGE) == {"ann", "dan"}


def test_without_the_guards_the_session_still_refuses(tracker, module):
    for endpoint in ("add_member", "add_team", "add_project", "add_task", "make_private"):
        views = module.app.view_functions
        views[endpoint] = module.require_login(views[endpoint].__wrapped__)
    tracker.press("bob", "/", "Add a project", title="Picnic")
    for path in ("orgs/1/members", "orgs/1/teams", "orgs/1/projects", "projects/1/tasks"):
        assert tracker.forge("zed", f"/{path}", title="x", name="zed") == 403
    assert tracker.forge("cat", "/projects/2/private") == 403
    assert tracker.forge("bob", "/projects/1/tasks", title="x") == 302


def test_after_set_up_every_change_has_a_person_and_the_file_can_be_applied_again(tracker, module):
    tracker.press("bob", SHARE, "Share", who="Sales", role="view")
    with module.app.app_context():
        assert [change.actor for change in module.acl.store.changes(limit=2)] == ["2", "1"]
    run = module.app.test_cli_runner().invoke
    assert run(args=["acl", "apply", "policy.toml"]).exit_code == 0
    assert tracker.who_opens(PROJECT_PAGE) == {"ann", "bob", "cat"}
    assert "owner_id" in run(args=["acl", "explain", "2", "view", "project.1"]).output
    for outsider in ("5", "zed"):
        assert "Denied" in run(args=["acl", "explain", outsider, "view", "project.1"]).output


def test_the_declarations_are_short():
    text = (PROJECT / PAGE).read_text(encoding="utf-8")
    declarations = re.search(r"^acl = AssetACL.*?(?=^```)", text, re.DOTALL | re.MULTILINE)[0]
    assert len(declarations.splitlines()) < 15
    assert not re.search("SYSTEM|add_asset", text)


def test_with_grants_an_editor_invites_viewers_and_no_more(tracker, module, tmp_path):
    policy = tmp_path / "policy.toml"
    policy.write_text(policy.read_text().replace('"Editor",', '"Editor", grants = ["view"],'))
    assert module.app.test_cli_runner().invoke(args=["acl", "apply", "policy.toml"]).exit_code == 0
    tracker.press("bob", SHARE, "Share", who="cat", role="edit")
    assert tracker.forge("cat", SHARE, who="dan", role="edit") == 403
    tracker.press("cat", SHARE, "Share", who="dan", role="view")
    assert tracker.who_opens(PROJECT_PAGE) == {"ann", "bob", "cat", "dan"}
