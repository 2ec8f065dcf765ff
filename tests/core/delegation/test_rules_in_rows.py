"""Edits in an app whose own tables say who may do what."""

from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from flask import Flask
from sqlalchemy import orm

from flask_assetacl import (
    SYSTEM,
    AccessDenied,
    Allow,
    AssetACL,
    Forbid,
    Members,
    MemoryStore,
    PolicyError,
)
from flask_assetacl.core.checking.identity import checker_of
from flask_assetacl.core.delegation.rehearsing import gain_by_joining
from tests.support.office import ROLES, day
from tests.support.policies import policy


class Base(orm.DeclarativeBase):
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True, autoincrement=False)
    is_trashed: orm.Mapped[bool] = orm.mapped_column(default=False)


class Membership(Base):
    __tablename__ = "memberships"
    org_id = sa.Column(sa.ForeignKey("orgs.id"))
    user_id = sa.Column(sa.String(20))
    role = sa.Column(sa.String(20))


class Org(Base):
    __tablename__ = "orgs"
    memberships = orm.relationship(Membership)


class Team(Base):
    __tablename__ = "teams"
    org_id = sa.Column(sa.ForeignKey("orgs.id"))
    lead_id = sa.Column(sa.String(20))


class Project(Base):
    __tablename__ = "projects"
    org_id = sa.Column(sa.ForeignKey("orgs.id"))
    owner_id = sa.Column(sa.String(20))
    team_id = sa.Column(sa.ForeignKey("teams.id"))
    is_private = sa.Column(sa.Boolean, default=False)
    is_archived = sa.Column(sa.Boolean, default=False)


class Task(Base):
    __tablename__ = "tasks"
    project_id = sa.Column(sa.ForeignKey("projects.id"))
    is_private = sa.Column(sa.Boolean, default=False)


PEOPLE = {"ann": "admin", "bob": "member", "cat": "sharer", "dan": "member"}


def declare(acl):
    def members(action, **when):
        return Allow(action, via="memberships", user="user_id", when=when or None)

    def resource(cls, **options):
        acl.resource(cls, name=f"{cls.__name__.lower()}.{{id}}", **options)

    by_role = [members("core.admin", role="admin"), members("doc.share", role="sharer")]
    insiders = [members("org.member"), Forbid(unless="org.member")]
    resource(Org, parent="orgs", container=True, rules=[*by_role, *insiders])
    resource(Team, parent="org.{org_id}", team=True, rules=[Members(user="lead_id")])
    rules = [
        Allow("core.admin", user="owner_id"),
        Allow("doc.edit", team="team.{team_id}"),
        Allow("doc.view", group="Editor"),
        Forbid("doc.edit", when="is_archived", unless="core.admin"),
    ]
    resource(Project, parent="org.{org_id}", container=True, private="is_private", rules=rules)
    resource(Task, parent="project.{project_id}", private="is_private", delete="doc.edit")


@pytest.fixture
def w(new_engine, set_clock):
    """org.1 holds team.1, team.2 and bob's project.1 > task.1. org.2 holds project.2."""
    engine = new_engine("sqlite")
    Base.metadata.create_all(engine)
    session, app = orm.scoped_session(orm.sessionmaker(engine)), Flask(__name__)
    acl = AssetACL(app, MemoryStore(policy(assets={"orgs": {}}, actions=ROLES)), session=session)
    declare(acl)
    w = SimpleNamespace(acl=acl, session=session, org=Org(id=1), task=Task(id=1, project_id=1))
    w.project = Project(id=1, org_id=1, owner_id="bob")
    w.team, w.other_team = Team(id=1, org_id=1), Team(id=2, org_id=1)
    people = (Membership(id=n, user_id=u, role=r) for n, (u, r) in enumerate(PEOPLE.items()))
    w.org.memberships = list(people)
    for rows in (
        [w.org, Org(id=2)],
        [w.team, w.other_team],
        [w.project, Project(id=2, org_id=2)],
        [w.task],
    ):
        session.add_all(rows)
        session.commit()
    with app.app_context():
        yield w
    session.remove()


def change(w, row, **values):
    for attribute, value in values.items():
        setattr(row, attribute, value)
    w.session.commit()


def permitted(w, operation):
    found, before = [], w.acl.store.export()
    for actor in PEOPLE:
        try:
            with w.acl.edit(by=w.acl.identity(actor)) as tx:
                operation(tx, actor)
        except AccessDenied:
            continue
        found.append(actor)
        w.acl.store.replace(before, by=SYSTEM)
    return found


def sharers(w):
    return permitted(w, lambda tx, _: tx.allow("user:new", "doc.view", w.task))


def joiners(w):
    with w.acl.edit(by=SYSTEM) as tx:
        tx.allow("Registered", "core.manage", w.team)
    found = permitted(w, lambda tx, actor: tx.add_member(actor, w.team))
    asked = {id: gain_by_joining(checker_of(w.acl.identity(id)), "team.1") for id in PEOPLE}
    assert [id for id, gain in asked.items() if gain is None] == found
    return found


def test_a_right_from_a_row_lets_its_holder_share(w):
    assert sharers(w) == ["ann", "bob", "cat"]
    change(w, w.project, is_private=True)
    assert sharers(w) == ["ann", "bob"]


def test_a_right_through_a_team_of_the_apps_lets_its_holder_share(w):
    with w.acl.edit(by=SYSTEM) as tx:
        tx.allow(w.team, "doc.share", w.project)
    change(w, w.team, lead_id="dan")
    assert sharers(w) == ["ann", "bob", "cat", "dan"]


def test_a_forbid_binds_sharing_and_removing(w):
    change(w, w.project, is_archived=True)
    assert sharers(w) == ["ann", "bob"]
    change(w, w.org, memberships=[m for m in w.org.memberships if m.user_id != "bob"])
    assert sharers(w) == ["ann"]
    with w.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:new", "doc.view", w.task)
    assert permitted(w, lambda tx, _: tx.remove_access("new", w.project)) == ["ann"]


def test_forgetting_takes_the_action_that_deleting_takes(w):
    assert permitted(w, lambda tx, _: tx._forget([w.task])) == ["ann", "bob", "cat"]


def test_nobody_denies_an_administrator_whom_a_row_further_up_names(w):
    assert permitted(w, lambda tx, _: tx.deny("user:ann", "doc.view", w.task)) == ["ann"]
    assert permitted(w, lambda tx, _: tx.deny("Registered", "core.admin", w.task)) == ["ann"]
    assert permitted(w, lambda tx, _: tx.deny("Author", "core.admin", w.task)) == ["ann", "bob"]


@pytest.mark.parametrize("private", ["project", "task"])
def test_nobody_gets_into_a_private_row_through_a_team(w, private):
    with w.acl.edit(by=SYSTEM) as tx:
        tx.allow("Registered", "doc.view")
        tx.allow(w.team, "doc.view", w.task)
    assert joiners(w) == ["ann", "bob", "cat", "dan"]
    change(w, getattr(w, private), is_private=True)
    assert joiners(w) == ["ann", "bob"]


def test_nobody_joins_a_team_that_a_row_allows_more(w):
    assert joiners(w) == ["ann", "bob", "cat", "dan"]
    change(w, w.project, team_id=1)
    assert joiners(w) == ["ann", "bob", "cat"]
    change(w, w.project, is_archived=True)
    assert joiners(w) == ["ann", "bob", "cat"]
    change(w, w.session.get(Project, 2), team_id=1)
    assert joiners(w) == []


def test_nobody_prolongs_a_membership_that_a_row_rewards(w):
    change(w, w.project, team_id=1)
    with w.acl.edit(by=SYSTEM) as tx:
        tx.add_member("dan", w.team, until=day(1))
    assert joiners(w) == ["ann", "bob", "cat"]


def test_nobody_shares_with_a_team_of_the_apps_to_outlast_their_own_right(w):
    with w.acl.edit(by=SYSTEM) as tx:
        tx.allow("user:dan", "doc.share", w.project, until=day(1))
    change(w, w.team, lead_id="dan")
    assert "dan" not in permitted(w, lambda tx, _: tx.allow(w.team, "doc.view", w.task))
    assert "dan" in permitted(w, lambda tx, _: tx.allow(w.team, "doc.view", w.task, until=day(1)))
    assert "dan" in permitted(w, lambda tx, _: tx.allow(w.other_team, "doc.view", w.task))


def test_nobody_joins_a_group_that_an_allow_names_unless_they_have_it_all(w):
    with w.acl.edit(by=SYSTEM) as tx:
        tx.add_group("Staff", "Registered")
        for id in PEOPLE:
            tx.add_member(id, "Staff")
        tx.allow("Staff", "core.manage", "users")
        tx.allow("Staff", "core.admin", "content")
        tx.change_level("Staff", groups=["Staff"])
        tx.allow("user:cat", "doc.view", "orgs")
        tx.allow("user:dan", "core.admin", "orgs")
        tx.inherit("Editor", "core.edit", "content.category.2")
    assert permitted(w, lambda tx, actor: tx.add_member(actor, "Author")) == [*PEOPLE]
    assert permitted(w, lambda tx, actor: tx.add_member(actor, "Editor")) == ["dan"]


@pytest.mark.parametrize(
    "unname",
    [
        lambda tx: tx.rename_group("Editor", "Desk"),
        lambda tx: tx.remove_group("Editor", cascade=True),
        lambda tx: tx.remove_group("Author", cascade=True),
    ],
)
def test_a_group_that_an_allow_names_stays(w, unname):
    with pytest.raises(PolicyError, match=r"'Editor'.* on Project"), w.acl.edit(by=SYSTEM) as tx:
        unname(tx)
    with w.acl.edit(by=SYSTEM) as tx:
        tx.rename_group("Author", "Writer")
