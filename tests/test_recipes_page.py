"""Each recipe of docs/recipes.md does what its text says."""

from hashlib import sha256

import pytest

from flask_assetacl import SYSTEM, AccessDenied
from flask_assetacl.testing import as_guest, as_user

SUPER, EDITOR, OWNER, FRIEND = 1, 2, 7, 8


@pytest.fixture
def m(follow):
    """Note N is in folder N, and folder 2 is private."""
    m = follow("docs/recipes.md")
    with m.app.app_context(), m.acl.acting_as(SYSTEM):
        m.db.create_all()
        for title in ("Open", "Secret"):
            folder = m.Folder(owner_id=OWNER, is_private=title == "Secret")
            m.db.session.add(m.Note(title=title, folder=folder))
            m.db.session.commit()
    return m


def sets(m, user, cls, id, **values):
    """Say whether a user can make this change."""
    with m.app.app_context(), m.acl.acting_as(user):
        if (row := m.db.session.get(cls, id)) is None:
            return False
        for name, value in values.items():
            setattr(row, name, value)
        try:
            m.db.session.commit()
        except AccessDenied:
            return False
    return True


def share(m, action, name):
    with m.app.app_context():
        with m.acl.edit(by=m.acl.identity(OWNER)) as tx:
            tx.allow(f"user:{FRIEND}", action, name)
        m.db.session.commit()


def test_a_private_folder_and_a_job(m):
    assert m.export_titles(OWNER) == ["Open", "Secret"]
    assert m.export_titles(EDITOR) == m.export_titles(FRIEND) == m.export_titles(None) == ["Open"]
    share(m, "view", "folder.2")
    assert m.export_titles(FRIEND) == ["Open", "Secret"]


def test_an_archive_is_read_only_until_its_owner_opens_it(m):
    assert [sets(m, id, m.Folder, 1, is_archived=True) for id in (EDITOR, OWNER)] == [False, True]
    writers = [id for id in (EDITOR, OWNER, SUPER) if sets(m, id, m.Note, 1, title=f"By {id}")]
    assert (writers, m.export_titles(EDITOR)) == ([SUPER], ["By 1"])
    assert sets(m, OWNER, m.Folder, 1, is_archived=False)
    assert sets(m, EDITOR, m.Note, 1, title="Again")


def test_a_lock_and_its_flag(m):
    def flags():
        return [as_user(m.app, id).get("/notes").json[0]["can_edit"] for id in (EDITOR, OWNER)]

    assert flags() == [True, True]
    assert [sets(m, id, m.Note, 1, is_locked=True) for id in (EDITOR, OWNER)] == [False, True]
    assert flags() == [False, True]
    assert [sets(m, id, m.Note, 1, title="x") for id in (EDITOR, OWNER)] == [False, True]
    assert [sets(m, id, m.Note, 1, is_locked=False) for id in (EDITOR, OWNER)] == [False, True]


def test_an_editor_assigns_a_note_but_not_in_an_archive(m):
    assert [sets(m, id, m.Note, 1, assignee_id=9) for id in (FRIEND, EDITOR)] == [False, True]
    assert sets(m, OWNER, m.Folder, 1, is_archived=True)
    assert not sets(m, OWNER, m.Note, 1, assignee_id=FRIEND)
    assert sets(m, OWNER, m.Folder, 1, owner_id=FRIEND)


def test_an_assignee_edits_one_note_of_a_private_folder(m):
    assert not sets(m, FRIEND, m.Note, 2, title="Done")
    assert sets(m, OWNER, m.Note, 2, assignee_id=FRIEND)
    assert sets(m, FRIEND, m.Note, 2, title="Done")
    with m.app.app_context(), m.acl.acting_as(FRIEND):
        assert m.db.session.get(m.Note, 2).folder is None


def test_a_secret_link(m):
    def found():
        return [len(as_guest(m.app).get(f"/notes?key={key}").json) for key in ("k", "K", "")]

    assert sets(m, OWNER, m.Folder, 2, link_key="k")
    assert found() == [2, 1, 1]
    assert sets(m, OWNER, m.Folder, 2, link_key="")
    assert found() == [1, 1, 1]


def test_the_trash_keeps_shares(m):
    share(m, "view", "folder.2")
    assert [sets(m, id, m.Folder, 2, is_trashed=True) for id in (FRIEND, OWNER)] == [False, True]
    assert (m.export_titles(FRIEND), m.export_titles(OWNER)) == (["Open"], ["Open", "Secret"])
    assert sets(m, OWNER, m.Folder, 2, is_trashed=False)
    assert m.export_titles(FRIEND) == ["Open", "Secret"]


def test_shared_with_me(m):
    friend = as_user(m.app, FRIEND)
    share(m, "view", "note.2")
    assert friend.get("/shared").json == {"folders": [], "notes": [2]}
    share(m, "view", "folder.2")
    assert friend.get("/shared").json == {"folders": [2], "notes": []}
    assert as_user(m.app, OWNER).get("/shared").json == {"folders": [], "notes": []}


def test_a_key_does_its_actions_in_its_folder(m):
    with m.app.app_context():
        for key, actions in {"reads": "view", "writes": "view core.edit"}.items():
            digest = sha256(key.encode()).hexdigest()
            m.db.session.add(m.ApiKey(digest=digest, user_id=OWNER, folder_id=2, actions=actions))
        m.db.session.commit()

    def rename(key, id):
        sent = {"json": {"title": "x"}, "headers": {"X-API-Key": key}}
        return m.app.test_client().put(f"/api/notes/{id}", **sent).status_code

    tries = [("writes", 2), ("writes", 1), ("reads", 2), ("wrong", 2)]
    assert [rename(*each) for each in tries] == [200, 404, 403, 401]
    assert sets(m, OWNER, m.Folder, 2, owner_id=FRIEND)
    assert rename("writes", 2) == 404


def test_an_invitation_is_for_one_person(m):
    url = f"/invitations/{m.invitations.dumps([FRIEND, 2])}"
    tries = [(EDITOR, url), (FRIEND, url + "x"), (FRIEND, url)]
    assert [as_user(m.app, id).post(to).status_code for id, to in tries] == [404, 404, 200]
    assert (m.export_titles(EDITOR), m.export_titles(FRIEND)) == (["Open"], ["Open", "Secret"])
    with m.app.app_context():
        assert m.acl.store.changes(limit=1)[0].on_behalf_of == "8"
