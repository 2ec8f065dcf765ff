"""Many ways to read the rows of `protected.py`. Each gives something to compare."""

import sqlalchemy as sa
from sqlalchemy import and_, exists, func, or_, orm, select
from sqlalchemy.orm import aliased

from tests.support.protected import (
    Bug,
    Chore,
    Comment,
    Membership,
    Note,
    Org,
    Project,
    Tag,
    Task,
    User,
    assignments,
)

T, P, B = Task.__table__, Project.__table__, Bug.__table__
other, flat_bug, nested_bug = aliased(Task), aliased(Bug, flat=True), aliased(Bug)
any_task = orm.with_polymorphic(Task, [Bug, Chore])
count = func.count()
IN_PROJECT = Task.project_id == Project.id
NOTED = Note.task_id == Task.id
_titles = select(Task.id, Task.title).subquery()
_whole = aliased(Task, select(Task).subquery())
_core = aliased(Task, select(T).subquery())
_cte = select(Task.id, Task.project_id).cte()
_alias_of_alias = T.alias().alias()
_chain = select(Task.id).where(Task.id == 1).cte(recursive=True)
_chain = _chain.union_all(select(other.id).where(other.follows_id == _chain.c.id))
_per_project = select(Task.project_id, count.label("n")).group_by(Task.project_id).subquery()
_nested_join = orm.outerjoin(Note, orm.join(Task, Project, IN_PROJECT), NOTED)

STATEMENTS = {
    "entities": select(Task),
    "columns": select(Task.id, Task.title),
    "each class": select(Org.id, Membership.id).join(Org.memberships),
    "leaves": select(Comment),
    "distinct": select(Task.project_id).distinct(),
    "count": select(count).select_from(Task),
    "count of a column": select(func.count(Task.id)),
    "bare count": select(count).where(Task.id > 0),
    "count under and": select(count).where(and_(Task.id > 0, Task.id < 99)),
    "count under or": select(count).where(or_(Task.id > 3, Task.id < 3)),
    "count under a function": select(count).where(func.length(Task.title) > 0),
    "count in place of columns": select(Task).with_only_columns(count, maintain_column_froms=True),
    "count of a subquery": select(count).select_from(select(Task).subquery()),
    "maximum": select(func.max(Task.id)),
    "window": select(func.count().over(order_by=Task.id)),
    "case": select(func.sum(sa.case((Task.id > 1, 1), else_=0))),
    "page": select(Task.id).order_by(Task.id).limit(2).offset(1),
    "text with an or": select(Task.id).where(sa.text("1 = 1 OR 1 = 0")),
    "literal with an or": select(Task.id).where(sa.literal_column("1 = 1 OR 1 = 0")),
    "always false": select(Task.id).where(sa.false()),
    "always true": select(Task.id).where(sa.true()),
    "for update": select(Task).with_for_update(),
    "for update of": select(Task.id).join(Task.project).with_for_update(of=Task),
    "alias": select(other),
    "alias of a subquery": select(_whole),
    "alias of a Core subquery": select(_core),
    "subquery without the parent": select(_titles.c.title),
    "cte": select(_cte.c.id),
    "cte twice": select(_cte.c.id).where(_cte.c.id.in_(select(_cte.c.project_id).correlate(None))),
    "recursive cte": select(_chain.c.id),
    "scalar subquery": select(Note.id, select(Task.title).where(NOTED).scalar_subquery()),
    "in": select(Note.id).where(Note.task_id.in_(select(Task.id))),
    "not in": select(Note.id).where(Note.task_id.not_in(select(Task.id))),
    "sort by a subquery": select(Note.id)
    .order_by(select(count).where(NOTED).scalar_subquery(), Note.id.desc())
    .limit(1),
    "having": select(Note.id).group_by(Note.id).having(Note.id.in_(select(Task.id))),
    "union": sa.union(select(Task.title), select(Project.title)),
    "union all": sa.union_all(select(Task.id), select(Task.id)),
    "except": sa.except_(select(Note.task_id), select(Task.id)),
    "union as entities": select(Project).from_statement(
        sa.union(select(P).where(P.c.id < 3), select(P).where(P.c.id > 2))
    ),
    "from a statement": select(Project).from_statement(select(Project)),
    "join": select(Project.id, Task.id).join(Project.tasks),
    "join upwards": select(Task.id, Project.title).join(Task.project),
    "join from undeclared": select(Note.id).join(Note.task),
    "join to an alias": select(Note.id, other.id).join(other, other.id == Note.task_id),
    "self join": select(Task.id, other.id).join(other, other.follows_id == Task.id),
    "many to many": select(Tag.id, Task.id).join(Tag.tasks),
    "through a link table": select(assignments.c.user_id, Task.id).join(Task),
    "declared secondary": select(Org.id, Task.id).join(Org.all_tasks),
    "implicit join": select(Note.id).where(NOTED),
    "outer join": select(Note.id, Task.title).outerjoin(Note.task),
    "outer join upwards": select(Task.id, Project.title).outerjoin(Task.project),
    "outer joins": select(Note.id, Task.id, Project.id)
    .outerjoin(Note.task)
    .outerjoin(Task.project),
    "outer then inner": select(Org.id, Project.id, Membership.id)
    .outerjoin(Org.projects)
    .join(Org.memberships),
    "outer many to many": select(User.id, Task.id).outerjoin(User.tasks),
    "outer join on text": select(Note.id, Task.id).outerjoin(Task, sa.text("1 = 1 OR 1 = 0")),
    "anti join": select(Note.id).outerjoin(Note.task).where(Task.id.is_(None)),
    "join object": select(count).select_from(orm.join(Task, Project, IN_PROJECT)),
    "outer join object": select(Note.id, Task.id).select_from(orm.outerjoin(Note, Task, NOTED)),
    "nested join object": select(Note.id, Task.id, Project.id).select_from(_nested_join),
    "group by the key": select(Project, func.count(Task.id))
    .outerjoin(Project.tasks)
    .group_by(Project.id),
    "join to counts": select(Project.id, _per_project.c.n).outerjoin(_per_project),
    "any": select(Tag.id).where(Tag.tasks.any(Task.id == 4)),
    "not any": select(Project.id).where(~Project.tasks.any(Task.id == 7)),
    "any of its own class": select(Task.id).where(Task.followers.any()),
    "has": select(Note.id).where(Note.task.has()),
    "has within has": select(Note.id).where(Note.task.has(Task.project.has(title="private"))),
    "no members": select(User.id).where(User.tasks == None),  # noqa: E711
    "proxy": select(Org.id).where(Org.project_titles == "private"),
    "exists": select(exists().where(Task.id == 2)),
    "correlated exists": select(Note.id).where(exists().where(NOTED)),
    "beside a rule's table": select(Task.id, Membership.id).join(Membership, sa.true()),
    "counting property": select(Project.id, Project.task_count),
    "hybrid": select(Project.id).where(Project.archived),
    "subclass": select(Bug),
    "subclass's column": select(Bug.severity),
    "count on a subclass's column": select(count).where(Bug.severity > 0),
    "flat subclass": select(flat_bug.id, flat_bug.severity),
    "nested subclass": select(nested_bug.id, nested_bug.severity),
    "single table": select(Chore),
    "polymorphic": select(any_task.id, any_task.Bug.severity),
    "of type": select(Project.id, flat_bug.id).outerjoin(Project.tasks.of_type(flat_bug)),
    "table joined": select(Note.id, T.c.title).join(T, T.c.id == Note.task_id),
    "table's alias": select(Note.id, _alias_of_alias.c.title).join(
        _alias_of_alias, _alias_of_alias.c.id == Note.task_id
    ),
    "table in a subquery": select(Note.id).where(Note.task_id.in_(select(T.c.id))),
    "subclass's table": select(Note.id, B.c.severity).outerjoin(B, B.c.id == Note.task_id),
}
_lateral = select(Task.title).where(NOTED).lateral()
ONLY_ON = {
    "full join": (
        ("sqlite", "postgresql"),
        select(Note.id, Task.id).join(Task, NOTED, full=True),
    ),
    "full join of an alias": (
        ("sqlite", "postgresql"),
        select(other.id, Project.id).join(Project, other.project_id == Project.id, full=True),
    ),
    "filter": (("sqlite", "postgresql"), select(count.filter(Task.id > 1))),
    "lateral": (
        ("postgresql",),
        select(Note.id, _lateral.c.title).outerjoin(_lateral, sa.true()),
    ),
}


def plain(value):
    if isinstance(value, list | tuple | sa.Row):
        return [plain(each) for each in value]
    return (type(value).__name__, value.id) if hasattr(value, "__mapper__") else value


def rows(statement):
    return lambda s: sorted(plain(s.execute(statement).unique().all()), key=repr)


def all_rows(statement):
    return lambda s: sorted(plain(s.execute(statement).all()), key=repr)


def loading(relationship, loader):
    def read(s):
        found = s.scalars(select(relationship.class_).options(loader(relationship))).unique()
        loaded = {row.id: getattr(row, relationship.key) for row in found}
        return {
            id: sorted(plain(it)) if isinstance(it, list) else plain(it)
            for id, it in loaded.items()
        }

    return read


def _by_lambda(s):
    def above(id):
        return sa.lambda_stmt(lambda: select(Task.id).where(Task.id > id))

    return [sorted(s.scalars(above(id))) for id in (0, 3)]


def _with_expression(s):
    total = select(count).select_from(Task).scalar_subquery()
    found = s.scalars(select(Project).options(orm.with_expression(Project.extra, total)))
    return sorted((project.id, project.extra) for project in found)


def _written_from(statement):
    def read(s):
        s.execute(statement)
        return sorted(plain(s.execute(select(Note.task_id, Note.title)).all()), key=repr)

    return read


def _assigned(s):
    s.get(Note, 1).title = select(func.max(Task.title)).scalar_subquery()
    s.flush()
    return s.get(Note, 1).title


SHAPES = {name: all_rows(statement) for name, statement in STATEMENTS.items()} | {
    "get": lambda s: plain([s.get(Task, id) for id in range(1, 8)]),
    "get a subclass": lambda s: plain([s.get(Bug, id) for id in range(1, 8)]),
    "deferred": lambda s: sorted(str(task.body) for task in s.query(Task)),
    "subclass's own load": lambda s: sorted(getattr(t, "severity", 0) for t in s.query(Task)),
    "deferred count": lambda s: sorted((p.id, p.task_count) for p in s.query(Project)),
    "Query.count": lambda s: s.query(Task).count(),
    "Query.with_entities": lambda s: s.query(Task).with_entities(func.count(Task.id)).scalar(),
    "Query.exists": lambda s: s.query(s.query(Task).filter_by(id=4).exists()).scalar(),
    "Query.union": lambda s: sorted(s.query(Task.id).union(s.query(Project.id))),
    "Query.yield_per": lambda s: sorted(task.id for task in s.query(Task).yield_per(2)),
    "dynamic": lambda s: sorted((p.id, p.task_query.count()) for p in s.query(Project)),
    "reading a proxy": lambda s: sorted(sorted(org.project_titles) for org in s.query(Org)),
    "joined page": rows(
        select(Project).options(orm.joinedload(Project.tasks)).order_by(Project.id).limit(2)
    ),
    "contains_eager": lambda s: sorted(
        (p.id, sorted(t.id for t in p.tasks))
        for p in s.query(Project).join(Project.tasks).options(orm.contains_eager(Project.tasks))
    ),
    "the session's connection": lambda s: sorted(s.connection().scalars(select(Task.id))),
    "lambda": _by_lambda,
    "with_expression": _with_expression,
    "update by has": _written_from(sa.update(Note).where(Note.task.has()).values(title="x")),
    "update from a subquery": _written_from(
        sa.update(Note).values(title=select(Task.title).where(NOTED).scalar_subquery())
    ),
    "delete by in": _written_from(sa.delete(Note).where(Note.task_id.in_(select(Task.id)))),
    "insert from a select": _written_from(
        sa.insert(Note).from_select(["task_id", "title"], select(Task.id, Task.title))
    ),
    "assigned subquery": _assigned,
}
for _loader in (
    orm.lazyload,
    orm.joinedload,
    orm.selectinload,
    orm.subqueryload,
    orm.immediateload,
):
    for _each in (Project.tasks, Task.project, Note.task, Tag.tasks, Org.all_tasks, Task.followers):
        SHAPES[f"{_loader.__name__} {_each}"] = loading(_each, _loader)


def shapes_on(dialect):
    return SHAPES | {name: all_rows(it) for name, (on, it) in ONLY_ON.items() if dialect in on}
