"""What each kind of change takes: who gets in, and who nearly does."""

import pytest
import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import SYSTEM, AccessDenied, MemoryStore, UsageError
from tests.support import databases
from tests.support.protected import (
    ANN,
    BOB,
    CAT,
    NEW,
    ROOT,
    VIC,
    ZED,
    Base,
    Bug,
    Comment,
    Label,
    Membership,
    Note,
    Org,
    Project,
    Seat,
    Tag,
    Task,
    Team,
    User,
    assignments,
    protected_app,
)

PEOPLE = (ANN, BOB, CAT, VIC, ZED, NEW)


class Hand:
    """Holds every row, as a careless program may, so that only the flush stands in the way."""

    def __init__(self, world, me):
        self.s, self.me = world.s, me
        with world.acl.acting_as(SYSTEM):
            classes = (Org, Membership, Team, Project, Task, Comment, Label, Tag, User)
            self.rows = {(cls, row.id): row for cls in classes for row in self.s.query(cls)}

    def __call__(self, cls, id):
        return self.rows[cls, id]

    def set(self, cls, key, **values):
        for name, value in values.items():
            setattr(self(cls, key), name, value)

    def add(self, *rows):
        self.s.add_all(rows)
        return rows[0]

    def delete(self, cls, id):
        self.s.delete(self(cls, id))


def passes(world, who, change):
    with world.app.app_context():
        hand = Hand(world, who)
        try:
            with world.acl.acting_as(who):
                change(hand)
        except AccessDenied:
            return False
        finally:
            world.s.rollback()
    return True


def admitted(world, change, people=PEOPLE):
    return [who for who in people if passes(world, who, change)]


def found(h, *others, flush=False, role="admin"):
    org = h.add(Org())
    if flush:
        h.s.flush()
    org.memberships += [Membership(user_id=user, role=role) for user in (h.me, *others)]
    return org


def take_over(h):
    h.add(Membership(org_id=2, user_id=h.me, role="admin"))
    h.set(Project, 3, title="mine")


def in_two_flushes(h):
    project = h.add(Project(org_id=1))
    h.s.flush()
    project.owner_id, project.is_private = h.me, True


def found_step_by_step(h):
    org = h.add(Org())
    h.s.flush()
    org.title = "named"
    h.add(Membership(org_id=org.id, user_id=h.me, role="admin"), Project(org_id=org.id))


def own_and_use(h):
    project = h.add(Project(org_id=1, is_private=True))
    h.s.flush()
    project.owner_id = h.me
    h.add(Task(project_id=project.id))


def after_the_commit(h):
    project = h.add(Project(org_id=1))
    h.s.commit()
    project.owner_id = h.me


MEMBERS, EVERYONE = [ANN, BOB, CAT], list(PEOPLE)
CHANGES = {
    "insert": (lambda h: h.add(Task(project_id=1)), MEMBERS),
    "insert by relationship": (lambda h: h.add(Task(project=h(Project, 2))), [ANN, BOB]),
    "insert by collection": (lambda h: h(Project, 3).tasks.append(Task()), [ZED]),
    "insert a subclass": (lambda h: h.add(Bug(project_id=2, severity=1)), [ANN, BOB]),
    "insert by expression": (lambda h: h.add(Task(project_id=sa.literal(1) + 2)), [ZED]),
    "insert nowhere": (lambda h: h.add(Task()), []),
    "insert in the archive": (lambda h: h.add(Task(project_id=4)), [ANN]),
    "update": (lambda h: h.set(Task, 1, title="x"), MEMBERS),
    "update a subclass's column": (lambda h: h.set(Task, 4, severity=9), [ZED]),
    "update as assignee": (lambda h: h.set(Task, 3, title="x"), MEMBERS),
    "update one's own": (lambda h: h.set(Comment, 1, title="x"), [ANN, CAT]),
    "update to the same": (lambda h: h.set(Task, 1, project_id="1"), MEMBERS),
    "no change at all": (lambda h: h.set(Task, 4, title="t4"), EVERYONE),
    "delete": (lambda h: h.delete(Task, 5), MEMBERS),
    "delete by default action": (lambda h: h.delete(Project, 2), [ANN, BOB]),
    "delete an organisation": (lambda h: h.delete(Org, 2), [ZED]),
    "move": (lambda h: h.set(Task, 1, project_id=2), [ANN, BOB]),
    "move by relationship": (lambda h: h.set(Task, 1, project=h(Project, 2)), [ANN, BOB]),
    "move to another tenant": (lambda h: h.set(Task, 1, project_id=3), []),
    "move out of a private row": (lambda h: h.set(Task, 3, project_id=1), [ANN, BOB]),
    "move out of the archive": (lambda h: h.set(Task, 6, project_id=1), [ANN]),
    "clear a parent": (lambda h: h.set(Task, 1, project_id=None), [ANN]),
    "set an owner": (lambda h: h.set(Project, 1, owner_id=h.me if h.me != ANN else BOB), [ANN]),
    "set private": (lambda h: h.set(Project, 2, is_private=False), [ANN, BOB]),
    "set under a hybrid": (lambda h: h.set(Project, 1, state="archived"), [ANN]),
    "take out of the archive": (lambda h: h.set(Project, 4, state="open"), [ANN]),
    "give a comment away": (lambda h: h.set(Comment, 1, author_id=VIC), [ANN]),
    "a field": (lambda h: h.set(Task, 1, views=Task.views + 1), [ANN, BOB, CAT, VIC]),
    "a field and a column": (lambda h: h.set(Task, 1, views=1, title="x"), MEMBERS),
    "a stricter field": (lambda h: h.set(Task, 1, is_pinned=True), [ANN]),
    "a field on a new row": (lambda h: h.add(Task(project_id=1, is_pinned=True)), [ANN]),
    "a field at its default": (lambda h: h.add(Task(project_id=1, is_pinned=False)), MEMBERS),
    "a link in fields": (lambda h: h(Task, 1).assignees.append(h(User, VIC)), MEMBERS),
    "from its other end": (lambda h: h(User, h.me).tasks.append(h(Task, 4)), [ZED]),
    "remove such a link": (lambda h: h(Task, 3).assignees.clear(), MEMBERS),
    "add a member": (lambda h: h.add(Membership(org_id=1, user_id=NEW)), [ANN]),
    "join": (lambda h: h.add(Membership(org_id=2, user_id=h.me, role="admin")), [ZED]),
    "join and act at once": (take_over, [ZED]),
    "promote": (lambda h: h.set(Membership, VIC, role="admin"), [ANN]),
    "take a membership": (lambda h: h.set(Membership, ANN, user_id=BOB), [ANN]),
    "carry a membership over": (lambda h: h.set(Membership, ZED, org_id=1), []),
    "remove a member": (lambda h: h.delete(Membership, VIC), [ANN, VIC]),
    "another column of a link": (lambda h: h.set(Membership, VIC, title="x"), [ANN]),
    "share with a team": (lambda h: h(Team, 1).projects.append(h(Project, 2)), [ANN, BOB]),
    "seat someone": (lambda h: h.add(Seat(team_id=1, user_id=VIC)), [ANN]),
    "leave a team": (lambda h: h.s.delete(h.s.get(Seat, (1, BOB))), [ANN, BOB]),
    "found": (found, EVERYONE),
    "found in two flushes": (lambda h: found(h, flush=True), EVERYONE),
    "found step by step": (found_step_by_step, EVERYONE),
    "create, own and use": (own_and_use, MEMBERS),
    "found with others": (lambda h: found(h, ROOT), EVERYONE),
    "found with others, as a viewer": (lambda h: found(h, ROOT, role="viewer"), []),
    "found for another": (lambda h: h.add(Org(memberships=[Membership(user_id=ROOT)])), []),
    "found and fill": (lambda h: found(h).projects.append(Project(tasks=[Task()])), EVERYONE),
    "create as owner": (
        lambda h: h.add(Project(org_id=1, owner_id=h.me, is_private=True)),
        MEMBERS,
    ),
    "create for another": (lambda h: h.add(Project(org_id=1, owner_id=VIC)), [ANN]),
    "create, then own": (in_two_flushes, MEMBERS),
    "comment as oneself": (
        lambda h: h.add(Comment(task_id=1, author_id=h.me)),
        [ANN, BOB, CAT, VIC],
    ),
    "comment as another": (lambda h: h.add(Comment(task_id=1, author_id=ROOT)), [ANN]),
    "a team's first member": (
        lambda h: h.add(Team(org_id=1, seats=[Seat(user_id=h.me)])),
        MEMBERS,
    ),
    "tag": (lambda h: h(Task, 5).tags.append(h(Tag, 1)), MEMBERS),
    "tag from the open end": (lambda h: h(Tag, 1).tasks.append(h(Task, 5)), MEMBERS),
    "label": (lambda h: h(Task, 5).labels.append(h(Label, 1)), MEMBERS),
    "label with a new label": (lambda h: h(Task, 6).labels.append(Label(org_id=1)), [ANN]),
    "label a new task": (lambda h: h.add(Task(project_id=1, labels=[h(Label, 1)])), MEMBERS),
    "change a key": (lambda h: h.set(Label, 2, id=9), []),
    "take a hidden key": (lambda h: h.set(Task, 6, id=4), []),
    "an undeclared class": (lambda h: h.add(Note(task_id=4), User()), EVERYONE),
}


@pytest.mark.parametrize(
    "kind", [pytest.param(k, marks=[pytest.mark.slow] * (k != "sqlite")) for k in databases.KINDS]
)
def test_who_may_make_each_change(new_engine, kind):
    with protected_app(new_engine(kind)) as world:
        found = {name: admitted(world, change) for name, (change, _) in CHANGES.items()}
        assert found == {name: people for name, (_, people) in CHANGES.items()}
        refused = [name for name, (change, _) in CHANGES.items() if not passes(world, ROOT, change)]
        assert refused == ["change a key", "take a hidden key"]


def test_creating_a_row_counts_only_until_the_commit(w):
    assert admitted(w, after_the_commit, [ANN, BOB]) == [ANN]


def test_a_move_between_tenants_takes_admin_on_the_one_that_forbids(w):
    with w.acting(SYSTEM) as s:
        s.add_all(Membership(org_id=2, user_id=user, role="member") for user in (ANN, BOB))
        s.commit()
    assert admitted(w, lambda h: h.set(Task, 1, project_id=3)) == [ANN]


@pytest.mark.parametrize(
    "lock",
    [
        lambda tx: tx.deny(f"user:{VIC}", "view", "project.1"),
        lambda tx: tx.deny("Root", "other", "project.1"),
        lambda tx: tx.set_level("project.1", tx.add_level("Inside", groups=["Users"])),
    ],
    ids=["personal deny", "group's deny", "level"],
)
def test_leaving_a_stored_deny_or_level_takes_admin_there(w, lock):
    w.edit(lock)
    assert admitted(w, lambda h: h.set(Task, 1, project_id=2)) == [ANN]


def test_a_token_writes_only_what_it_lists_and_cannot_leave(w):
    def edit(h):
        h.set(Task, 1, title="x")

    tokens = [("view",), ("edit",), ("edit", "project.1"), ("edit", "project.2")]
    assert [passes(w, w.token(BOB, *each), edit) for each in tokens] == [False, True, True, False]
    assert not passes(w, w.token(BOB, "edit"), lambda h: h.delete(Membership, BOB))


def test_nobody_joins_a_team_that_would_widen_their_access(w):
    def join(h):
        h.add(Seat(team_id=1, user_id=h.me))

    w.edit(lambda tx: tx.allow(f"user:{CAT}", "core.manage", "team.1"))
    assert admitted(w, join, [ANN, CAT, VIC]) == [ANN, CAT]
    with w.acting(BOB) as s:
        project = s.get(Project, 2)
        project.teams.append(s.get(Team, 1))
        s.commit()
    assert admitted(w, join, [ANN, CAT, VIC]) == [ANN]
    assert passes(w, CAT, lambda h: h.add(Seat(team_id=1, user_id=VIC)))


def test_a_new_team_gives_no_right_to_link_it_to_an_old_row(w):
    def sneak(h):
        h.add(Team(org_id=1, seats=[Seat(user_id=h.me)], projects=[h(Project, 2)]))

    assert admitted(w, sneak) == [ANN, BOB]


def test_a_link_to_a_row_that_does_not_exist_yet_is_refused(new_engine):
    with protected_app(new_engine("sqlite"), with_keys=False) as w:
        assert admitted(w, lambda h: h.add(Seat(team_id=2, user_id=h.me))) == []
        assert admitted(w, lambda h: h.add(Membership(org_id=3, user_id=h.me))) == []


def test_what_an_object_claims_to_have_been_counts_for_nothing(w):
    def forge(h):
        h.s.expunge_all()
        forged = Bug(id=4, project_id=1)
        orm.make_transient_to_detached(forged)
        h.s.merge(forged, load=False).title = "mine"

    assert admitted(w, forge) == [ZED]


def test_what_later_listeners_change_is_judged_too(w):
    def move(mapper, connection, task):
        task.project_id = 3

    sa.event.listen(Task, "before_update", move)
    try:
        assert admitted(w, lambda h: h.set(Task, 1, title="x")) == []
    finally:
        sa.event.remove(Task, "before_update", move)


def test_a_refusal_rolls_back_and_leaves_the_session_fit(everywhere):
    w = everywhere
    others = lambda: w.s.query(Task).all(), lambda: w.s().get_transaction().commit()
    for finish in (w.s.flush, w.s.commit, w.s.begin_nested, *others):
        with w.acting(BOB) as s:
            s.get(Task, 1).title = "earlier"
            s.flush()
            s.get(Task, 5).project_id = 3
            with pytest.raises(AccessDenied):
                finish()
            assert s.get(Task, 5).project_id == 1
            s.commit()
    assert w.rows("SELECT title, project_id FROM tasks WHERE id = 1") == [("t1", 1)]


@pytest.mark.parametrize("is_inside", [False, True])
def test_a_change_that_is_not_judged_yet_gives_no_right_to_edit_the_policy(new_engine, is_inside):
    with protected_app(new_engine("sqlite"), store=MemoryStore) as w, w.acting(CAT) as s:

        def share(project):
            project.owner_id = ANN if is_inside else CAT
            with w.acl.edit(by=w.acl.identity(CAT)) as tx:
                project.owner_id = CAT
                tx.allow(f"user:{VIC}", "edit", project)

        with pytest.raises(AccessDenied):
            share(s.get(Project, 1))
        assert not w.acl.identity(VIC).can("edit", "project.1")


def test_a_savepoint_keeps_the_work_before_it(everywhere):
    w = everywhere
    with w.acting(BOB) as s:
        s.get(Task, 1).title = "kept"
        with pytest.raises(AccessDenied), s.begin_nested():
            s.add(Task(project_id=3))
        with s.begin_nested():
            project = Project(org_id=1)
            s.add(project)
        project.owner_id = BOB
        s.commit()
    assert w.rows("SELECT title FROM tasks WHERE id = 1") == [("kept",)]
    assert w.rows("SELECT count(*) FROM tasks") == [(7,)]


def test_a_refusal_names_what_was_missing_and_nothing_of_a_hidden_row(w):
    def reason(who, **values):
        with w.app.app_context():
            hand = Hand(w, who)
            with pytest.raises(AccessDenied) as denial, w.acl.acting_as(who):
                hand.set(Project, 2, **values)
        return repr(denial.value.decision)

    assert "set Project.title takes 'edit' on a Project that" in reason(CAT, title="x")
    assert not any(word in reason(CAT, title="x") for word in ("private", "project.2", "org.1"))
    w.edit(lambda tx: tx.allow(f"user:{CAT}", "edit", "project.2"))
    assert "set Project.owner_id takes 'core.admin'" in reason(CAT, owner_id=CAT)
    assert "project.2" in reason(CAT, owner_id=CAT)
    assert "list 'owner_id' in fields=" in reason(CAT, owner_id=CAT)


def test_an_autocommit_connection_is_refused_before_it_writes(engine, new_engine):
    with protected_app(engine, plain=True) as w:
        w.s.remove()
        w.s.configure(bind=engine.execution_options(isolation_level="AUTOCOMMIT"))
        with w.acting(ANN) as s:
            s.get(Task, 1).title = "x"
            with pytest.raises(UsageError, match="autocommit"):
                s.flush()
        assert w.rows("SELECT title FROM tasks WHERE id = 1") == [("t1",)]


T = Task.__table__
UNJUDGED = {
    "update": lambda s: s.execute(sa.update(Task).values(title="x")),
    "Query.update": lambda s: s.query(Task).update({"title": "x"}),
    "Query.delete": lambda s: s.query(Comment).delete(),
    "a subclass": lambda s: s.execute(sa.update(Bug).values(severity=0)),
    "an alias": lambda s: s.execute(sa.update(orm.aliased(Label)).values(title="x")),
    "by primary key": lambda s: s.execute(sa.update(Task), [{"id": 4, "title": "x"}]),
    "insert": lambda s: s.execute(sa.insert(Label), [{"org_id": 2}]),
    "returning": lambda s: s.scalars(sa.insert(Label).values(org_id=2).returning(Label)).all(),
    "from a statement": lambda s: s.scalars(
        sa.select(Label).from_statement(sa.update(Label).values(title="x").returning(Label))
    ).all(),
    "a lambda": lambda s: s.execute(sa.lambda_stmt(lambda: sa.update(T).values(title="x"))),
    "bulk_save_objects": lambda s: s.bulk_save_objects(iter([Label(org_id=2)])),
    "bulk_insert_mappings": lambda s: s.bulk_insert_mappings(Seat, [{"team_id": 1, "user_id": 1}]),
    "bulk_update_mappings": lambda s: s.bulk_update_mappings(Task, [{"id": 4, "title": "x"}]),
    "Core update": lambda s: s.execute(T.update().values(title="x")),
    "Core select": lambda s: s.execute(T.select()).all(),
    "the session's connection": lambda s: s.connection().execute(T.update().values(title="x")),
    "a link class": lambda s: s.query(Seat).delete(),
    "a link table": lambda s: s.execute(assignments.insert(), [{"task_id": 4, "user_id": ANN}]),
    "a second table": lambda s: s.execute(
        sa.update(Note).where(Note.task_id == Task.id).values(title=Task.title)
    ),
    "a table made by hand": lambda s: s.execute(sa.table("tasks", sa.column("id")).select()).all(),
}


@pytest.mark.parametrize("who", [ANN, ROOT])
def test_what_cannot_be_judged_is_left_to_the_system(w, who):
    def everything():
        return [w.rows(f"SELECT * FROM {name}") for name in Base.metadata.tables]

    before = everything()
    for run in UNJUDGED.values():
        with w.acting(who) as s:
            with pytest.raises(UsageError, match=r"acting_as\(SYSTEM\)"):
                run(s)
            s.commit()
        with w.acting(SYSTEM) as s:
            run(s)
            s.rollback()
    assert everything() == before


def test_bulk_writes_of_other_classes_go_through(w):
    with w.acting(VIC) as s:
        assert s.query(User).update({"title": "x"}) == 7
        s.bulk_insert_mappings(Note, [{"title": "x"}])
        assert s.query(Note).count() == 4


def test_a_listener_cannot_write_past_the_flush(w):
    def count(mapper, connection, task):
        connection.execute(sa.update(Project).values(title="counted"))

    def count_as_system(*arguments):
        with w.acl.acting_as(SYSTEM):
            count(*arguments)

    def add_with(listener):
        sa.event.listen(Task, "after_insert", listener)
        try:
            return admitted(w, lambda h: h.add(Task(project_id=1)), [BOB, VIC])
        finally:
            sa.event.remove(Task, "after_insert", listener)

    with pytest.raises(UsageError, match="cannot be judged"):
        add_with(count)
    assert add_with(count_as_system) == [BOB]


def test_a_large_flush_makes_no_statement_for_each_row(w):
    def ours(count):
        with w.acting(BOB) as s, databases.queries_on(w.engine) as statements:
            projects = [Project(org_id=1, owner_id=BOB) for _ in range(count)]
            tasks = [Task(project=each, assignees=[s.get(User, CAT)]) for each in projects[:1]]
            tasks += [Task(project=each, assignees=tasks[0].assignees[:]) for each in projects]
            s.add_all(tasks)
            s.flush()
            for task in tasks:
                task.title, task.project_id = "x", 1
            s.flush()
            s.expire_all()
            eager = map(orm.selectinload, (Task.assignees, Task.tags, Task.labels))
            for task in s.query(Task).filter_by(title="x").options(*eager).all():
                s.delete(task)
            s.flush()
            s.rollback()
        return sum(each.startswith("SELECT") for each in statements)

    ours(2)
    assert ours(40) == ours(2)
