"""What the session holds already is served only to who may read it."""

import pickle

import pytest
import sqlalchemy as sa
from sqlalchemy import orm
from werkzeug.exceptions import NotFound

from flask_assetacl import SYSTEM, AccessDenied, Forbid, UsageError, current_identity
from flask_assetacl.sql import allowed
from flask_assetacl.testing import acting_as
from tests.support.protected import (
    ANN,
    BOB,
    CAT,
    VIC,
    ZED,
    Bug,
    Membership,
    Org,
    Project,
    Seat,
    Task,
    Team,
    User,
    protected_app,
)


def ids(rows):
    return sorted(row.id for row in rows)


def test_a_held_row_is_as_if_absent(w):
    with w.acting(SYSTEM) as s:
        held = [*s.query(Project), *s.query(Task)]
        with w.acl.acting_as(CAT):
            assert [s.get(Project, id) is None for id in (1, 2)] == [False, True]
            assert [s.get(Task, id).project for id in (1, 3)] == [held[0], None]
            for get in (w.db.get_or_404, w.acl.get_or_404):
                assert get(Project, 1) is held[0]
                with pytest.raises(NotFound):
                    get(Project, 2)
            with pytest.raises(sa.exc.NoResultFound):
                s.get_one(Task, 4)
            with pytest.raises(AccessDenied):
                s.merge(Project(id=2))
            assert s.merge(Project(id=1)) is held[0]
            assert w.db.paginate(sa.select(Task), page=1, per_page=2).total == 4


def test_a_container_that_a_check_has_loaded_stays_hidden(w):
    with acting_as(w.app, CAT):
        task = w.s.get(Task, 3)
        for _ in range(2):
            assert current_identity.can("edit", task)
            assert (task.project, w.s.get(Project, 2)) == (None, None)
            w.s.commit()
        assert ids(w.s.query(Task).filter(allowed(Task, "edit"))) == [1, 3, 5]


def test_a_link_that_is_not_judged_yet_opens_nothing(w):
    w.edit(lambda tx: tx.allow(w.s.get(Team, 1), "view", "project.2"))
    with acting_as(w.app, VIC), w.s.no_autoflush:
        assert not any(current_identity.can("view", f"project.{id}") for id in (2, 3))
        w.s.add_all([Membership(org_id=2, user_id=VIC), Seat(team_id=1, user_id=VIC)])
        assert all(current_identity.can("view", f"project.{id}") for id in (2, 3))
        assert [w.s.get(Project, id) is not None for id in (1, 2, 3)] == [True, False, False]
        assert ids(w.s.query(Project)) == [1, 4]
        with pytest.raises(NotFound):
            w.acl.get_or_404(Org, 2)
        w.s.rollback()


def test_a_hidden_row_does_not_reload(w):
    with w.acting(SYSTEM) as s:
        bug = s.get(Bug, 4)
        s.expire(bug, ["severity"])
        with w.acl.acting_as(ANN):
            for load in (lambda: bug.severity, lambda: bug.body, lambda: s.refresh(bug)):
                with pytest.raises((sa.exc.InvalidRequestError, KeyError)):
                    load()
            assert not w.acl.identity(ANN).can("view", bug)
        with w.acl.acting_as(ZED):
            s.refresh(bug)
            assert bug.severity == 4


def test_no_collection_or_count_passes_from_one_person_to_the_next(w):
    with w.acting(CAT) as s:
        org = s.scalars(sa.select(Org).options(orm.selectinload(Org.projects))).one()
        first = s.get(Project, 1)

        def seen():
            return ids(org.projects), first.task_count

        assert seen() == ([1, 4], 2)
        for who in (ANN, SYSTEM):
            with w.acl.acting_as(who):
                assert seen() == ([1, 2, 4], 3)
            assert seen() == ([1, 4], 2)
        assert ids(pickle.loads(pickle.dumps(org)).projects) == [1, 4]


def test_the_apps_callbacks_see_all_and_leave_nothing_behind(w):
    seen = []

    @w.acl.groups_loader
    def groups(user_id):
        seen.append(ids(w.s.get(Org, 1).projects))
        return []

    with acting_as(w.app, CAT):
        org = w.s.get(Org, 1)
        projects = org.projects
        w.acl.identity(VIC)
        assert org.projects is projects
        assert ids(projects) == [1, 4]
    assert len(seen) > 1
    assert all(each == [1, 2, 4] for each in seen)


def test_a_rule_that_reads_hidden_rows_through_a_hybrid_holds(w):
    options = {"container": True, "read": "view", "rules": [Forbid("edit", when="has_secrets")]}
    w.acl.resource(Project, name="project.{id}", parent="org.{org_id}", **options)
    with acting_as(w.app, BOB):
        project = w.s.get(Project, 1)
        assert ids(project.tasks) == [1, 5]
        assert [current_identity.can("edit", f"project.{id}") for id in (1, 4)] == [False, True]
        assert ids(project.tasks) == [1, 5]
        assert ids(w.s.query(Task).filter(allowed(Task, "edit"))) == [2, 3, 6]
        w.s.get(Task, 1).title = "x"
        with pytest.raises(AccessDenied):
            w.s.flush()


def test_what_one_has_written_can_be_read_back_in_that_turn_only(w):
    with w.acting(CAT) as s:
        s.add(task := Task(project_id=1, title="mine", is_secret=True))
        s.commit()
        assert (task.title, s.get(Task, id := task.id)) == ("mine", task)
        assert ids(s.query(Task).filter_by(title="mine")) == [id]
        with w.acl.acting_as(VIC):
            assert s.get(Task, id) is None
    with w.acting(CAT) as s:
        assert s.get(Task, id) is None


def test_the_key_of_a_row_that_was_rolled_back_opens_nothing(w):
    with w.acting(CAT) as s:
        s.add(Task(id=50, project_id=1, is_secret=True))
        assert s.query(Task).filter_by(id=50).count() == 1
        s.rollback()
        with w.acl.acting_as(ZED):
            s.add(Task(id=50, project_id=3))
        assert s.query(Task).filter_by(id=50).count() == 0


def test_a_request_can_reload_what_it_saved_as_the_system_but_not_find_it(w):
    with acting_as(w.app, VIC):
        with w.acl.acting_as(SYSTEM):
            w.s.add(invited := Membership(org_id=2, user_id=BOB, title="invited"))
        w.s.commit()
        assert invited.title == "invited"
        assert w.s.query(Membership).filter_by(org_id=2).all() == []


def test_who_leaves_sees_nothing_more_in_that_request(w):
    with acting_as(w.app, VIC):
        assert ids(w.s.query(Task)) == [1, 5, 6]
        w.s.delete(w.s.get(User, VIC).memberships[0])
        assert (ids(w.s.query(Task)), w.s.get(Task, 1)) == ([], None)


def test_the_apps_soft_deletes_apply_to_rows_and_to_their_containers(new_engine):
    with protected_app(new_engine("sqlite"), plain=True) as w:

        @sa.event.listens_for(w.s, "do_orm_execute")
        def hide_the_trash(execution):
            if execution.is_select and not execution.execution_options.get("with_trash"):
                kept = orm.with_loader_criteria(Project, ~Project.in_trash, include_aliases=True)
                execution.statement = execution.statement.options(kept)

        with w.acting(BOB) as s:
            (project := s.get(Project, 1)).in_trash = True
            assert (ids(s.query(Project)), ids(s.query(Task))) == ([2, 4], [2, 3, 6])
            assert ids(s.query(Project).execution_options(with_trash=True)) == [1, 2, 4]
            project.in_trash = False
            assert ids(s.query(Task)) == [1, 2, 3, 5, 6]
            project.in_trash = True
            s.commit()
            s.add(Task(project_id=1))
            with pytest.raises(AccessDenied):
                s.flush()


def test_no_parameter_and_no_cte_stands_in_for_a_part_of_the_filter(w):
    stems = ("id", "user_id", "owner_id", "param", "role")
    given = {f"{stem}_{number}": BOB for stem in stems for number in range(1, 20)}
    members = sa.select(Membership.id, sa.literal(2).label("org_id")).cte("Memberships")
    with w.acting(CAT) as s:
        assert ids(s.query(Project).params(given)) == [1, 4]
        assert ids(s.scalars(sa.select(Project), given)) == [1, 4]
        named = sa.select(Project).where(Project.id == sa.bindparam("id"))
        assert ids(s.scalars(named, {"id": 4})) == [4]
        with pytest.raises(UsageError, match="CTE is named 'memberships'"):
            s.execute(sa.select(Project).add_cte(members))


def test_a_listener_of_the_engine_that_rewrites_statements_takes_no_filter_off(w):
    @sa.event.listens_for(w.engine, "before_execute", retval=True)
    def comment(connection, statement, many, one, options):
        is_query = isinstance(statement, sa.Select)
        return statement.suffix_with("/* app */") if is_query else statement, many, one

    for who, wanted in ((SYSTEM, [1, 2, 3, 4]), (CAT, [1, 4]), (ZED, [3])):
        with w.acting(who) as s:
            assert ids(s.query(Project)) == wanted
