"""A delete reaches the rows that its maker cannot see, and leaves nothing of them in the store."""

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore
from tests.support.databases import queries_on
from tests.support.protected import (
    ANN,
    BOB,
    CAT,
    VIC,
    ZED,
    Comment,
    Label,
    Org,
    Project,
    Tag,
    Task,
    Team,
    protected_app,
)


def column(w, sql):
    return sorted(row[0] for row in w.rows(sql))


def let_bob_delete(w):
    w.edit(lambda tx: tx.allow(f"user:{BOB}", "core.delete", "project.1"))


def stored(w, *names):
    with w.app.app_context():
        return w.acl.store._mentions(names)


def share(w, *names):
    w.edit(lambda tx: [tx.allow(f"user:{VIC}", "other", name) for name in names])


@pytest.mark.parametrize("collection", ["untouched", "loaded", "changed"])
def test_hidden_children_go_with_their_parent_and_are_forgotten(everywhere, collection):
    w = everywhere
    let_bob_delete(w)
    share(w, "task.7", "comment.7", "comment.2")
    with w.acting(BOB) as s:
        project = s.get(Project, 1)
        if collection != "untouched":
            assert len(project.tasks) == 2
        if collection == "changed":
            project.tasks.remove(project.tasks[0])
        s.delete(project)
        s.commit()
    assert column(w, "SELECT id FROM tasks") == [2, 3, 4, 6]
    assert column(w, "SELECT task_id FROM labellings") == [4]
    assert stored(w, "project.1", "task.7", "comment.7", "comment.2") == {"comment.2"}


@pytest.mark.parametrize("name", ["task.7", "comment.7"])
def test_a_deny_on_a_hidden_child_stops_the_cascade_and_the_databases_too(everywhere, name):
    w = everywhere
    let_bob_delete(w)
    action = "edit" if name == "task.7" else "core.delete"
    w.edit(lambda tx: tx.deny(f"user:{BOB}", action, name))
    with w.acting(BOB) as s:
        s.delete(s.get(Project, 1))
        with pytest.raises(AccessDenied) as denial:
            s.commit()
    assert "7" not in repr(denial.value.decision)
    assert column(w, "SELECT id FROM comments") == [1, 2, 4, 7]
    assert stored(w, name) == {name}


def test_a_forbid_of_deleting_stops_the_cascade(w):
    w.edit(lambda tx: tx.allow(f"user:{BOB}", "core.delete", "project.4"))
    with w.acting(BOB) as s:
        s.delete(s.get(Project, 4))
        with pytest.raises(AccessDenied, match="delete what holds a Task"):
            s.commit()


def test_no_hidden_child_is_left_dangling(new_engine):
    with protected_app(new_engine("sqlite"), with_keys=False) as w:
        w.edit(lambda tx: tx.deny(f"user:{BOB}", "view", "comment.1"))
        with w.acting(BOB) as s:
            s.delete(s.get(Task, 1))
            with pytest.raises(AccessDenied, match="would leave a Comment"):
                s.commit()
            s.delete(s.get(Task, 2))
            s.commit()
        assert column(w, "SELECT id FROM tasks WHERE id < 3") == [1]


def test_deleting_an_undeclared_row_takes_the_right_on_each_row_that_it_changes(w):
    with w.acting(ANN) as s:
        s.delete(s.get(Tag, 1))
        with pytest.raises(AccessDenied, match=r"change Task\.tags"):
            s.commit()


def test_hidden_links_go_with_a_declared_row(w):
    w.edit(lambda tx: tx.allow(f"user:{BOB}", "core.delete", "label.1"))
    with w.acting(BOB) as s:
        assert [task.id for task in s.get(Label, 1).tasks] == [1]
        s.delete(s.get(Label, 1))
        s.commit()
    assert column(w, "SELECT task_id FROM labellings") == [4]


def test_replacing_a_collection_spares_the_hidden_rows(w):
    with w.acting(BOB) as s:
        project, tag = s.get(Project, 1), s.get(Tag, 1)
        tag.tasks = []
        project.tasks = []
        s.commit()
    assert column(w, "SELECT id FROM tasks WHERE project_id = 1") == [7]
    assert column(w, "SELECT task_id FROM taggings") == [4]


@pytest.fixture(params=["sql", MemoryStore], ids=["SQLStore", "MemoryStore"])
def unprotected(request, new_engine):
    engine = new_engine("sqlite")
    with protected_app(engine, store=request.param, ASSETACL_PROTECT_ROWS=False) as world:
        yield world


def test_with_only_a_session_a_delete_forgets_if_it_stands(unprotected):
    w, names = unprotected, {"team.1", "comment.1", "project.2"}
    share(w, "comment.1", "project.2")
    w.edit(lambda tx: tx.add_member(VIC, w.s.get(Team, 1)))
    with w.app.app_context():
        w.s.get(Org, 1).title = "a write, so that SQLite has begun"
        savepoint = w.s.begin_nested()
        w.s.delete(w.s.get(Project, 2))
        w.s.flush()
        savepoint.rollback()
        w.s.commit()
        w.s.delete(w.s.get(Org, 1))
        w.s.flush()
        w.s.rollback()
    assert stored(w, *names) == names
    with w.app.app_context():
        with w.s.begin_nested():
            w.s.delete(w.s.get(Org, 1))
        w.s.commit()
    assert stored(w, *names) == set()


@pytest.mark.parametrize(
    ("context", "key", "is_kept"),
    [("app_context", None, False), ("app_context", 7, True), ("test_request_context", 7, False)],
)
def test_a_new_row_starts_clean_unless_trusted_code_chose_its_key(
    unprotected, context, key, is_kept
):
    w = unprotected
    share(w, "comment.7")
    with w.app.app_context():
        w.s.execute(sa.text("DELETE FROM comments WHERE id = 7"))
        w.s.execute(sa.text("UPDATE comments SET id = 6 WHERE id = 4"))
        w.s.commit()
    with getattr(w.app, context)():
        w.s.add(comment := Comment(id=key, task_id=1))
        w.s.commit()
        assert (comment.id, w.acl.identity(VIC).can("other", comment)) == (7, is_kept)


@pytest.mark.parametrize(("who", "is_kept"), [(CAT, False), (SYSTEM, True)])
def test_only_the_system_is_trusted_with_a_key(everywhere, who, is_kept):
    w = everywhere
    share(w, "comment.1")
    with w.acting(SYSTEM) as s:
        s.query(Comment).delete()
        s.commit()
    with w.acting(who) as s:
        s.add(Comment(id=1, task_id=1))
        s.commit()
    assert bool(stored(w, "comment.1")) == is_kept


def test_the_stores_lock_is_taken_only_if_there_is_something_to_forget(w):
    def writes(org, who):
        with w.acting(who) as s, queries_on(w.engine) as statements:
            s.add(Project(org_id=org))
            s.delete(s.get(Org, org))
            s.commit()
        return [each for each in statements if each.startswith("UPDATE assetacl_state")]

    share(w, "task.1", "task.2", "comment.1")
    assert writes(2, ZED) == []
    assert len(writes(1, ANN)) == 2


def test_an_edit_joins_the_sessions_transaction(everywhere):
    w = everywhere
    for end, wanted in ((w.s.rollback, set()), (w.s.commit, {"project.50"})):
        with w.acting(BOB) as s:
            s.add(project := Project(id=50, org_id=1, owner_id=BOB))
            with w.acl.edit(by=w.acl.identity(BOB)) as tx:
                tx.allow(f"user:{VIC}", "edit", project)
            end()
        assert stored(w, "project.50") == wanted


@pytest.mark.parametrize("fails", [False, True])
def test_a_row_deleted_inside_an_edit_is_forgotten_with_it_or_stays(w, fails):
    share(w, "task.5")
    with w.acting(ANN) as s:
        try:
            with w.acl.edit(by=w.acl.identity(ANN)) as tx:
                tx.allow(f"user:{VIC}", "edit", "task.1")
                s.delete(s.get(Task, 5))
                s.flush()
                assert not fails
        except AssertionError:
            pass
        s.commit()
    assert stored(w, "task.1", "task.5") == {"task.5" if fails else "task.1"}
    assert column(w, "SELECT id FROM tasks WHERE id = 5") == [5] * fails
