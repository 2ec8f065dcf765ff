"""Rules that the app's own tables hold."""

import logging

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, AccessDenied, Rule, Who
from flask_assetacl.sql import allowed
from tests.support.databases import queries_on
from tests.support.projects import (
    ADMIN,
    MEMBER,
    OUTSIDER,
    SUPER,
    VIEWER,
    Membership,
    Org,
    Person,
    Project,
    Seat,
    Task,
    Team,
)

PEOPLE = (None, ADMIN, MEMBER, VIEWER, OUTSIDER, SUPER)


def test_roles_come_from_the_membership_table_and_stop_at_a_private_row(site):
    assert [site.reach(id) for id in PEOPLE] == [[], [1, 2], [1], [1], [3], [1, 2, 3]]
    assert [site.reach(id, "edit") for id in PEOPLE] == [[], [1, 2], [1], [], [3], [1, 2, 3]]
    assert not site.acl.identity(ADMIN).is_super_user
    task = site.session.get(Task, 2)
    task.assignees.append(site.session.get(Person, VIEWER))
    assert site.reach(VIEWER, "edit") == [2]
    assert site.reach(VIEWER, cls=Project) == [1]


def test_a_forbid_takes_only_its_action_and_spares_who_is_exempt(site):
    site.session.get(Project, 1).archived = True
    assert [site.reach(id, "edit") for id in (ADMIN, MEMBER, SUPER)] == [[1, 2], [], [1, 2, 3]]
    assert site.reach(MEMBER) == [1]
    token = site.acl.identity(ADMIN).limited_to("edit", under="task.1")
    assert site.reach(token, "edit") == [1]


def test_a_draft_refuses_reading_and_what_implies_it(site):
    site.session.get(Task, 1).is_published = False
    assert [site.reach(id, "view") for id in (MEMBER, VIEWER)] == [[1], []]
    assert site.acl.who("view", "task.1").users == ("1", "2", "99")
    assert site.reach(site.acl.identity(ADMIN).limited_to("core.create")) == []


@pytest.mark.parametrize(
    ("key", "found"),
    [("sésame", [2]), ("Sésame", []), ("sesame", []), ("", []), (None, []), ("😀\0", [])],
)
def test_a_secret_link_opens_one_row_and_is_never_shown(site, key, found, caplog):
    site.session.get(Project, 1).link_key = ""
    site.session.get(Project, 2).link_key = "sésame"
    caplog.set_level(logging.DEBUG, "flask_assetacl")
    with site.app.test_request_context(query_string={} if key is None else {"key": key}):
        assert site.reach(None) == found
        assert site.reach(None, "edit") == []
        assert "same" not in repr(site.acl.identity().explain("view", "task.2")) + caplog.text
    assert site.reach(None) == []


def test_members_put_people_in_a_team_beside_the_stored_ones(site):
    site.session.get(Project, 2).team_id = 1
    site.add(Seat(team_id=1, user_id=5), Seat(team_id=1, user_id=6, accepted=False))
    with site.acl.edit(by=SYSTEM) as tx:
        tx.add_member(7, site.session.get(Team, 1))
        tx.allow(site.session.get(Team, 1), "view", "task.3")
    assert [site.reach(id) for id in (5, 6, 7)] == [[2, 3], [], [2, 3]]
    assert site.acl.who("edit", "task.2") == Who(("Root",), ("1", "5", "7", "99"), guest=False)
    who = site.acl.identity(6)
    site.session.get(Team, 1).seats.add(Seat(user_id=6))
    assert (who.teams, who.can("view", "task.3")) == ({"team.1"}, True)
    assert site.session.new


@pytest.mark.parametrize("trashed", [Team, Org])
def test_a_team_in_the_trash_gives_nothing(site, trashed):
    site.session.get(Project, 3).team_id = 1
    site.add(Seat(team_id=1, user_id=5))
    with site.acl.edit(by=SYSTEM) as tx:
        tx.add_member(7, site.session.get(Team, 1))
        tx.allow(site.session.get(Team, 1), "report", "orgs")
    people = [site.acl.identity(id) for id in (5, 7)]

    def rights():
        return [(site.reach(p), p.can("report", "orgs"), bool(p.teams)) for p in people]

    assert rights() == [([3], True, True)] * 2
    site.session.get(trashed, 1).trashed = True
    site.session.commit()
    assert rights() == [([], False, False)] * 2
    assert site.acl.who("view", "task.3").users == ("4", "99")


def test_a_key_of_two_columns_names_one_row(site):
    site.add(Membership(org_id=2, user_id=MEMBER))
    with site.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:8", "review", site.session.get(Membership, (2, MEMBER)))
    who = site.acl.identity(8)
    names = [
        "membership.2.2",
        "membership.1.2",
        "membership.2.4",
        "membership.2",
        "membership.2.2.2",
    ]
    assert [who.can("review", name) for name in names] == [True, False, False, False, False]
    listed = sa.select(Membership.org_id, Membership.user_id)
    assert site.session.execute(
        listed.where(allowed(Membership, "review", identity=who))
    ).all() == [(2, 2)]
    assert site.acl.get_or_404(Membership, (1, MEMBER)).role == "member"


def test_explanations_name_the_rule_and_the_related_row(lite):
    member = lite.acl.identity(MEMBER)
    decision = member.explain("edit", "task.1")
    assert decision.reason == (
        "Allowed: 'user:2' is allowed 'edit' on 'org.1' as the user_id of Membership '1.2', "
        "in its memberships, where role is 'member'."
    )
    assert isinstance(decision.rule, Rule)
    assert "stops at 'project.2', which is private" in member.explain("edit", "task.2").reason
    lite.session.get(Project, 1).archived = True
    with pytest.raises(AccessDenied, match=r"'edit' is forbidden on 'project.1' while archived is"):
        member.check("edit", "task.1")
    lite.session.get(Task, 1).is_published = False
    assert "'task.1' is not published" in lite.acl.identity(VIEWER).explain("view", "task.1").reason


def test_a_change_counts_before_the_flush_and_after_a_bulk_statement(lite):
    session = lite.session
    with lite.app.test_request_context():
        who, task, org = lite.acl.identity(5), session.get(Task, 1), session.get(Org, 1)
        assert who.actions(task) == set()
        org.memberships.append(membership := Membership(user_id=5))
        assert who.actions(task) == {"org.member", "view"}
        membership.role = "member"
        assert who.can("edit", task)
        assert membership in session.new
        session.flush()
        assert who.can("edit", task)
        session.execute(sa.text("DELETE FROM memberships WHERE user_id = 5"))
        assert who.actions(task) == set()
        assert who.can("core.admin", Org(memberships=[Membership(user_id=5, role="admin")]))
        assert not who.can("core.admin", Org(memberships=[Membership(user_id=6, role="admin")]))


def test_a_page_takes_the_same_few_statements_whatever_its_rows(lite):
    counts = []
    for ids in (range(10, 12), range(20, 80)):
        lite.add(*(Org(id=id, memberships=[Membership(user_id=5, role="member")]) for id in ids))
        lite.add(*(Project(id=id, org_id=id) for id in ids))
        lite.add(*(Task(id=id, project_id=id) for id in ids))
        lite.session.remove()
        with lite.app.test_request_context(), queries_on(lite.engine) as statements:
            tasks = lite.session.scalars(sa.select(Task).where(Task.id.in_(ids))).all()
            assert all("edit" in lite.acl.identity(5).actions(task) for task in tasks)
        counts.append(len(statements))
        assert not any(isinstance(row, Membership) for row in lite.session)
    assert counts[0] == counts[1] <= 6


def test_who_reads_the_related_rows_once_and_no_stranger(lite, monkeypatch):
    lite.add(*(Membership(org_id=1, user_id=id, role="member") for id in range(100, 400)))
    read, asked = lite.acl.store._read, []
    monkeypatch.setattr(lite.acl.store, "_read", lambda w: asked.append(w.kind) or read(w))
    with queries_on(lite.engine) as statements:
        assert len(lite.acl.who("edit", "task.1").users) == 303
    assert len(statements) < 10
    assert "all" not in asked


def test_a_failed_read_leaves_nobody_in_a_team_that_they_have_left(lite, monkeypatch):
    lite.session.get(Project, 2).team_id = 1
    lite.add(seat := Seat(team_id=1, user_id=5))
    who = lite.acl.identity(5)
    assert who.can("edit", "task.2")
    lite.session.delete(seat)
    lite.session.commit()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(lite.acl.store, "_look_up", lambda *_: 1 / 0) or who.can("edit", "task.2")
    assert not who.can("edit", "task.2")
