import pytest
import sqlalchemy as sa
from flask import render_template_string
from sqlalchemy import orm

from flask_assetacl import SYSTEM, UsageError, require_permission
from flask_assetacl.sql import allowed, viewable
from tests.support import tracker
from tests.support.apps import client_for, make_app
from tests.support.databases import queries_on
from tests.support.policies import policy
from tests.support.tracker import Org, Project, Task, tracker_app

OWNER, OTHER_OWNER, AUTHOR, STRANGER = "1", "2", "3", "4"


@pytest.fixture
def session(engine):
    tracker.Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add_all([Org(id=1, owner_id=1), Org(id=2, owner_id=2)])
        yield session


@pytest.fixture
def acl(session):
    app = tracker_app(session)
    with app.app_context():
        yield app.acl


def add_projects(session, *projects):
    """Each gets one task, with its own id."""
    session.add_all(Task(id=each.id, project=each, author_id=3) for each in projects)
    session.commit()


def ids(session, cls, *conditions):
    return session.scalars(sa.select(cls.id).where(*conditions).order_by(cls.id)).all()


def agreed(session, who, cls=Task):
    """Return the ids of the editable rows and of the viewable ones, by filter and by check."""
    rows = session.scalars(sa.select(cls).order_by(cls.id)).all()
    editable = ids(session, cls, allowed(cls, "core.edit", identity=who))
    visible = ids(session, cls, viewable(cls, identity=who))
    assert editable == [row.id for row in rows if who.can("core.edit", row)]
    assert visible == [row.id for row in rows if who.can_view(row)]
    return editable, visible


def test_a_page_of_50_tasks_with_edit_links_loads_each_container_once(engine, session):
    session.add_all(Project(id=id, org_id=1, owner_id=2 if id == 0 else None) for id in range(3))
    session.add_all(Task(id=id, project_id=id % 3) for id in range(50))
    session.commit()
    app = tracker_app(session)

    @app.get("/orgs/<int:id>")
    @require_permission("core.edit", "project.{id}")
    def page(id):
        tasks = session.scalars(sa.select(Task).where(viewable(Task))).all()
        item = "<li>{{ 'Edit' if current_identity.can('core.edit', task) }}"
        return "".join(render_template_string(item, task=task) for task in tasks)

    for user, links in ((OWNER, 50), (OTHER_OWNER, 17)):
        with queries_on(engine) as queries:
            html = client_for(app, user).get("/orgs/0").text
        assert (html.count("<li>"), html.count("Edit")) == (50, links)
        assert len(queries) == len(["tasks", "the organisation", *range(3)])


def test_a_list_is_one_statement_and_stops_where_a_check_does(engine, session, acl):
    projects = [Project(id=id, parent_id=id - 1 or None, org_id=1) for id in range(1, 103)]
    projects[49].owner_id = 4
    add_projects(session, *projects)
    # With its task and the organisation, project 98 makes 100 rows.
    within = list(range(1, 99))
    for user, editable in ((OWNER, within), (AUTHOR, within), (STRANGER, within[49:])):
        who = acl.identity(user)
        with queries_on(engine) as queries:
            both = allowed(Task, "core.edit", identity=who), viewable(Task, identity=who)
            assert ids(session, Task, *both) == editable
        assert len(queries) == 1
    owner = acl.identity(OWNER)
    assert ids(session, Project, allowed(Project, "core.edit", identity=owner)) == [*within, 99]
    names = ("task.98", "task.99", "project.99", "project.100")
    assert [owner.can("core.edit", name) for name in names] == [True, False, True, False]


@pytest.mark.parametrize("user", [OWNER, AUTHOR])
def test_nothing_in_a_circle_or_under_a_missing_row_is_listed(session, acl, user):
    parents = {1: None, 2: 2, 3: 4, 4: 3, 5: 3, 6: 99}
    projects = (Project(id=id, parent_id=up, org_id=1, owner_id=1) for id, up in parents.items())
    add_projects(session, *projects, Project(id=7, org_id=99, owner_id=1), Project(id=8))
    assert agreed(session, acl.identity(user)) == ([1], [1])


def test_a_deny_above_beats_an_owner_a_share_and_an_author(session, acl):
    add_projects(session, Project(id=1, org_id=1), Project(id=2, parent_id=1, owner_id=3))
    add_projects(session, Project(id=3, org_id=1))
    with acl.edit(by=SYSTEM) as tx:
        tx.allow("user:3", "core.edit", session.get(Task, 2))
        tx.deny("user:3", "core.edit", session.get(Project, 1))
    assert agreed(session, acl.identity(AUTHOR)) == ([3], [1, 2, 3])


def test_people_with_the_same_kinds_of_access_share_one_compiled_statement(engine, session, acl):
    add_projects(session, Project(id=1, org_id=1), Project(id=2, org_id=2))
    compiled = set()

    @sa.event.listens_for(engine, "before_cursor_execute")
    def record(connection, cursor, statement, parameters, context, many):
        compiled.add(context.compiled)

    for user, own in ((OWNER, [1]), (OTHER_OWNER, [2]), (STRANGER, [])):
        who = acl.identity(user)
        both = allowed(Task, "core.edit", identity=who), viewable(Task, identity=who)
        assert ids(session, Task, *both) == own
    assert len(compiled) == 1


def test_a_hybrid_that_reads_the_clock_is_not_frozen_in_a_cached_statement(
    session, acl, monkeypatch
):
    add_projects(session, Project(id=1, org_id=1, opens_on=11), Project(id=2, parent_id=1))
    for day, visible in ((10, []), (11, [1, 2]), (9, [])):
        monkeypatch.setattr(tracker, "today", [day])
        for cls in (Task, Project):
            assert agreed(session, acl.identity(STRANGER), cls) == ([], visible)
            assert agreed(session, acl.identity(OWNER), cls) == ([1, 2], [1, 2])


@pytest.mark.parametrize("as_lambda", [False, True])
def test_a_container_that_a_query_hook_hides_is_missing_for_both(session, acl, as_lambda):
    add_projects(session, Project(id=1, org_id=1, region=1), Project(id=2, parent_id=1))
    add_projects(session, Project(id=3, org_id=1, region=2))

    @sa.event.listens_for(session, "do_orm_execute")
    def hide(state):
        hidden = session.info["hidden"]
        shown = (lambda cls: cls.region != hidden) if as_lambda else Project.region != hidden
        state.statement = state.statement.options(orm.with_loader_criteria(Project, shown))

    for session.info["hidden"], left in ((1, [3]), (2, [1, 2]), (3, [1, 2, 3])):
        for who in map(acl.identity, (OWNER, AUTHOR)):
            assert agreed(session, who) == (left, left)
            editable = allowed(Task, "core.edit", identity=who)
            assert session.query(Task).filter(editable).count() == len(left)
            assert session.scalar(sa.select(sa.func.count()).where(editable)) == len(left)


def test_a_filter_keeps_apart_from_the_containers_that_the_query_joins(session, acl):
    add_projects(session, Project(id=1, org_id=1), Project(id=2, parent_id=1, org_id=2))
    add_projects(session, Project(id=3, org_id=2))
    who, parent = acl.identity(OWNER), orm.aliased(Project)
    query = sa.select(Task.id, parent.id).join(Task.project).join(Org, Org.id == Project.org_id)
    query = query.outerjoin(parent, parent.id == Project.parent_id).order_by(Task.id)
    editable = [allowed(cls, "core.edit", identity=who) for cls in (Task, Project)]
    assert session.execute(query.where(*editable)).all() == [(1, None), (2, 1)]
    assert session.execute(query.where(viewable(parent, identity=who))).all() == [(2, 1)]
    assert ids(session, Org, sa.exists().where(Project.org_id == Org.id, ~editable[1])) == [2]
    page = sa.select(Task).options(orm.joinedload(Task.project)).where(editable[0])
    assert [task.id for task in session.scalars(page.order_by(Task.id).limit(1).offset(1))] == [2]


@pytest.mark.parametrize("user", [OWNER, AUTHOR])
def test_an_update_and_a_delete_touch_only_what_is_allowed(session, acl, user):
    add_projects(session, Project(id=1, org_id=1), Project(id=2, parent_id=1))
    session.add(Task(id=3, project=Project(id=3, org_id=2)))
    session.commit()
    editable = allowed(Task, "core.edit", identity=acl.identity(user))
    assert session.execute(sa.update(Task).where(editable).values(is_done=True)).rowcount == 2
    assert ids(session, Task, Task.is_done) == [1, 2]
    session.execute(sa.delete(Task).where(editable))
    assert ids(session, Task) == [3]
    own = allowed(Project, "core.delete", identity=acl.identity(OWNER))
    session.execute(sa.delete(Project).where(own))
    assert ids(session, Project) == [3]


def test_a_limited_identity_lists_only_what_is_under_its_place(session, acl):
    add_projects(session, Project(id=1, org_id=1), Project(id=2, parent_id=1))
    add_projects(session, Project(id=3, org_id=2))
    for who in map(acl.identity, ("super", AUTHOR)):
        assert agreed(session, who.limited_to(["core.edit"], under="org.1")) == ([1, 2], [1, 2])
        assert agreed(session, who.limited_to(["core.create"], under="project.2")) == ([], [2])


def test_containers_whose_keys_differ_only_in_case_are_kept_apart(engine):
    text = sa.String(20).with_variant(sa.String(20, collation="NOCASE"), "sqlite")

    class Page(orm.declarative_base()):
        __tablename__ = "pages"
        id = sa.Column(sa.Integer, primary_key=True)
        slug, parent, is_live = sa.Column(text), sa.Column(text), sa.Column(sa.Boolean)

    places = {"top": None, "a": "top", "A": "top", "b": "a", "B": "A"}
    pages = {slug: Page(slug=slug, parent=up, is_live=True) for slug, up in places.items()}
    app = make_app(policy())
    nested = {"parent": "page.{parent}", "default_parent": "content", "load": pages.get}
    app.acl.resource(Page, name="page.{slug}", container=True, published="is_live", **nested)
    Page.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add_all(pages.values())
        for drafts, visible in (("", [1, 2, 3, 4, 5]), ("a", [1, 3, 5]), ("aA", [1])):
            for slug in drafts:
                pages[slug].is_live = False
            assert agreed(session, app.acl.identity(), Page) == ([], visible)


def test_containers_may_inherit_from_one_mapped_class(engine):
    class Node(orm.declarative_base()):
        __tablename__ = "nodes"
        id = sa.Column("node_id", sa.Integer, primary_key=True, autoincrement=False)
        kind, parent_id = sa.Column(sa.String(10)), sa.Column(sa.Integer)
        __mapper_args__ = {"polymorphic_on": kind}

    class Box(Node):
        __tablename__ = "boxes"
        id = orm.column_property(sa.Column(sa.ForeignKey(Node.id), primary_key=True), Node.id)
        owner_id = sa.Column(sa.Integer)
        __mapper_args__ = {"polymorphic_identity": "box"}

    class Note(Node):
        __mapper_args__ = {"polymorphic_identity": "note"}

    app, place = make_app(policy()), {"parent": "box.{parent_id}", "default_parent": "content"}
    Node.metadata.create_all(engine)
    with orm.Session(engine) as session:
        owned = {"allow": {"core.edit": "owner_id"}, "load": lambda id: session.get(Box, id)}
        app.acl.resource(Box, name="box.{id}", container=True, **place, **owned)
        app.acl.resource(Note, name="note.{id}", **place)
        session.add_all([Box(id=1, owner_id=1), Box(id=2, parent_id=1), Box(id=3)])
        # The last is in a note, which is no container.
        session.add_all(Note(id=id, parent_id=up) for id, up in {4: 2, 5: 3, 6: 4}.items())
        assert agreed(session, app.acl.identity(OWNER), Box) == ([1, 2], [1, 2, 3])
        assert agreed(session, app.acl.identity(OWNER), Note) == ([4], [4, 5])


class Odd(orm.declarative_base()):
    __tablename__ = "odd"
    id = sa.Column(sa.Integer, primary_key=True)
    project_id = sa.Column(sa.Integer)
    text = sa.Column(sa.String(20))

    @property
    def computed(self):
        return 1


@pytest.mark.parametrize("user", [None, "super"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parent": "project.{text}"}, "must have the same type"),
        ({"parent": "{text}"}, "could name a"),
        ({"parent": "project.{computed}"}, "'computed' must be a column"),
        ({"published": "project_id"}, "must be a Boolean column"),
        ({"published": "computed"}, "'computed' must be a column"),
        ({"allow": {"core.edit": "computed"}}, "'computed' must be a column"),
        ({"parent": "plain.{project_id}"}, "must be a mapped class"),
    ],
)
def test_a_declaration_that_cannot_be_filtered_is_named_whoever_asks(options, message, user):
    app = tracker_app(None)
    acl = app.acl
    acl.resource(type("Plain", (), {}), name="plain.{id}", container=True, load=lambda id: None)
    acl.resource(Odd, name="odd.{id}", **options)
    who = acl.identity(user)
    with pytest.raises(UsageError, match=message):
        (allowed(Odd, "core.edit", identity=who), viewable(Odd, identity=who))


def test_a_container_whose_text_key_is_declared_a_number_cannot_be_filtered():
    app = make_app(policy())
    acl = app.acl
    nested = {"parent": "odd.{text}", "container": True, "load": lambda key: None}
    acl.resource(Odd, name="odd.{text}", key_type=int, **nested)
    with pytest.raises(UsageError, match="key_type"):
        viewable(Odd, identity=acl.identity())


@pytest.mark.parametrize("beside", [Project.id, Project.owner_id, Project], ids=str)
def test_a_union_that_selects_containers_does_not_stand_in_for_them(session, acl, beside):
    add_projects(session, Project(id=1, org_id=1, owner_id=4), Project(id=2, org_id=2, owner_id=5))
    add_projects(session, Project(id=3, parent_id=1), Project(id=4, parent_id=2))
    who, rows = acl.identity(STRANGER), session.query(Task, beside).join(Task.project)
    editable, visible = agreed(session, who)
    assert editable == [1, 3]
    for found in ([1, 2, 3, 4], [3, 4]):
        both = rows.filter(Task.id.in_(found[:1])).union(rows.filter(Task.id.in_(found[1:])))
        for condition, expected in (
            (allowed(Task, "core.edit", identity=who), editable),
            (viewable(Task, identity=who), visible),
        ):
            listed = sorted(task.id for task, _ in both.filter(condition))
            assert listed == [id for id in found if id in expected]


def test_a_filter_as_loader_criteria_follows_an_alias(session, acl):
    add_projects(session, Project(id=1, org_id=1, owner_id=4), Project(id=2, org_id=2))
    add_projects(session, Project(id=3, parent_id=1))
    mine = allowed(Project, "core.edit", identity=acl.identity(STRANGER))
    criteria = orm.with_loader_criteria(Project, mine, include_aliases=True)
    found = session.scalars(sa.select(orm.aliased(Project)).options(criteria))
    assert sorted(project.id for project in found) == [1, 3]


@pytest.mark.parametrize("is_asked_between", [False, True])
@pytest.mark.parametrize("way", ["deleted", "rolled back"])
def test_a_container_that_is_gone_decides_nothing_more_in_its_request(
    session, way, is_asked_between
):
    session.commit()
    app = tracker_app(session)
    with app.test_request_context():
        session.add(project := Project(id=1, org_id=1, owner_id=4))
        session.flush()
        task, who = Task(id=1, project_id=1), app.acl.identity(STRANGER)
        assert who.can("core.edit", task)
        assert who.can("core.edit", "project.1")
        if way == "deleted":
            session.delete(project)
            session.commit()
        else:
            session.rollback()
        if is_asked_between:
            assert not who.can("core.edit", task)
        session.add(Project(id=1, org_id=2, owner_id=5))
        session.commit()
        assert not who.can("core.edit", task)
        assert not who.can("core.edit", "project.1")
        assert app.acl.identity(5).can("core.edit", task)
