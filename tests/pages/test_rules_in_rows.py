import pytest

from flask_assetacl import SYSTEM, sites
from tests.support.studio import Doc, Folder, Studio
from tests.support.workspace import Workspace


@pytest.fixture
def make(tmp_path):
    made = []
    yield lambda **how: made.append(Studio(f"sqlite:///{tmp_path}/app.db", **how)) or made[-1]
    made[0].close()


@pytest.fixture
def s(make):
    return make()


@pytest.fixture(params=["rules and a session", "loaders"])
def either(request, make):
    return make(rules=request.param != "loaders")


def listed(page):
    return page.text.partition("Who has access")[2]


def test_remove_tells_of_the_folder_that_someone_made_inside(either):
    either.share(2, "folder.1").press("Share", {"who": "Mina", "role": "edit"})
    either.add(Folder(id=3, title="Hers", parent_id=2, owner_id=3))
    either.add(Folder(id=4, title="Elsewhere", org_id=1, owner_id=3))
    page = either.share(2, "folder.1").press("Remove")
    assert not either.can(3, "view", "folder.1")
    assert "Mina still has access. This cannot be removed here" in page.text
    assert "Full control on Hers, as its owner" in page.text
    assert ("Elsewhere" in page.text, "could not be checked" in page.text) == (False, False)


def test_so_does_leave(either):
    either.allow("user:3", "edit", "folder.1")
    either.add(Folder(id=3, title="Hers", parent_id=1, owner_id=3))
    page = either.share(3, "folder.1").press("Leave").confirm()
    assert ("have left" in page.text, "Full control on Hers" in page.text) == (False, True)


def test_a_page_admits_that_plain_objects_cannot_be_searched():
    w = Workspace()
    for name in ("folder.1", "doc.2"):
        w.allow("user:other", "doc.view", name)
    assert "could not be checked" in w.share("boss", "folder.1").press("Remove").text
    assert "could not be checked" not in w.share("boss", "doc.2").press("Remove").text


def test_a_users_page_lists_the_rows_that_they_own(either):
    either.allow("Users", "core.edit.own", "orgs")
    either.add(Doc(id=2, title="Sketch", folder_id=2, author_id=2))
    page = either.visit(9, "/access/user", id=2)
    assert "core.admin Allowed: as owner of Launch" in page.text
    assert "core.edit.own Allowed: as its owner" in page.text.partition("Sketch")[2]
    assert "Poster" not in page.text
    assert "Launch, where the app's own data names them." in page.press("Remove all access").text
    assert "Launch" in either.app.test_cli_runner().invoke(args=["acl", "report", "2"]).output


def test_the_review_counts_the_rows_that_a_deny_takes_away(either):
    editor = either.visit(9, "/access/rules", asset="orgs", subject="user:2")
    review = editor.press("Review changes", {"rule:view": "deny"})
    assert "Reader on at least 1 item inside" in review.text
    editor = either.visit(9, "/access/rules", asset="orgs", subject="Users")
    review = editor.press("Review changes", {"rule:view": "deny"})
    assert ("were not counted" in review.text, "No result changes" in review.text) == (True, False)


def test_why_finds_a_row_by_its_title_for_who_administers_it(either):
    assert "Oscar on Poster" in either.visit(9, "/access/why", user="Oscar", asset="poster").text
    with either.app.app_context():
        with either.acl.edit(by=SYSTEM) as tx:
            tx.add_asset("news")
            tx.allow("user:4", "core.admin", "news")
        either.db.session.commit()
    assert either.visit(4, "/access/why", asset="poster").status == 400


def test_who_has_access_knows_every_kind_of_allow(s):
    before = listed(s.share(1, "doc.1"))
    assert "Ada you through the seats of Acme Full control" in before
    assert [name for name in ("Mina", "Design", "Public", "Users") if name in before] == []
    s.add(Folder(id=1, team_id=1, link_key="s3cret"))
    page = s.share(1, "doc.1")
    assert "Design team from Launch, by the site's own rule Writer" in listed(page)
    assert "Public group from Launch, on the site's own condition" in listed(page)
    assert "org.member" not in page.html
    assert ("s3cret" in page.html, "Remove" in listed(page)) == (False, False)


def test_a_private_row_stops_the_list_and_why_says_so(s):
    s.allow("user:3", "edit", "folder.1")
    assert "Mina" in listed(s.share(2, "doc.1"))
    s.add(Folder(id=2, is_private=True))
    text = listed(s.share(2, "doc.1"))
    assert ("Mina" in text, "Oscar" in text, "This is private" in text) == (False, True, True)
    why = s.visit(9, "/access/why", user="Mina", asset="doc.1", action="edit")
    assert "Not allowed: Artwork is private" in why.text
    assert "Writer for Mina stops at what is private" in why.text
    assert "Mina may not view Poster Not allowed: Artwork is private" in why.text


def test_a_forbid_is_worded_beside_the_share_and_in_why(s):
    for id in (3, 4):
        s.allow(f"user:{id}", "edit", "folder.2")
    s.add(Folder(id=1, archived=True, team_id=1))
    text = listed(s.share(1, "folder.2"))
    assert "Mina given here Overruled: the site itself forbids it on Launch (archived)" in text
    assert "own rule Overruled: the site itself forbids it on Launch (archived)" in text
    assert "Zoe given here Overruled: the site itself forbids it on Acme, except with" in text
    why = s.visit(9, "/access/why", user="Mina", asset="doc.1", action="edit").text
    assert "(archived), except with core.admin this rule decides" in why
    assert "Mina may view Poster" in why


def test_members_from_the_apps_rows_are_listed_and_their_teams_rows_reported(s):
    page = s.visit(1, "/sharing/members", name="team.1")
    assert "Mina put here by the site itself" in page.text
    assert "which the site itself gives" in page.press("Add", {"who": "Mina"}).press("Remove").text
    s.add(Folder(id=2, team_id=1))
    report = s.visit(9, "/access/user", id=3).text
    assert "Teams Design" in report
    assert "Writer Allowed: from the team Design on Artwork, by the site's own rule" in report
    assert "org.member Allowed: through the seats of Acme" in report


def test_protected_rows_hide_nothing_from_the_apps_callbacks(s):
    assert not s.can(2, "view", "team.1")
    page = s.share(2, "folder.1").press("Share", {"who": "Design", "role": "view"})
    assert "Design team given here" in page.text
    s.allow("user:4", "view", "folder.2")
    assert "You have left Artwork." in s.share(4, "folder.2").press("Leave").confirm().text


def test_the_pages_work_on_every_database(engine):
    s = Studio(engine.url.render_as_string(hide_password=False))
    try:
        s.add(Folder(id=3, title="Hers", parent_id=2, owner_id=3))
        page = s.share(2, "folder.1").press("Share", {"who": "Mina", "role": "edit"})
        assert "Full control on Hers" in page.press("Remove").text
        assert "Mina on Hers" in s.visit(9, "/access/why", user="Mina", asset="hers").text
        assert s.share(2, f"folder.{2**40}").status == 404
    finally:
        s.close()


def test_a_sites_holders_include_teams():
    w = Workspace()
    with w.edit() as tx:
        sites.add(tx, 1)
        tx.add_group("team.1", "Registered")
        tx.allow("team.1", "site.view", "site.1")
        tx.allow(w.rows["team.1"], "site.write", "site.1")
    holders = sites.holders(1, identity=w.acl.identity("zeus"))
    assert holders == [("team.1", "view", False), ("team.1", "write", False)]
    assert [holder.is_team for holder in holders] == [False, True]


def test_a_share_with_a_team_that_is_gone_says_so():
    w = Workspace()
    w.allow("team.3", "doc.view", "doc.1")
    del w.rows["team.3"]
    assert "Gives nothing while this team is gone" in w.share("owner", "doc.1").text
