"""The access rules of three public apps, on tables of their shapes, beside plain functions.

No row is copied, no group is made up, and nothing is synchronised.
"""

from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from flask import request
from sqlalchemy import orm
from sqlalchemy.ext.hybrid import hybrid_property

from flask_assetacl import Allow, AssetACL, Forbid, Members, Policy
from flask_assetacl.sql import allowed
from tests.support.apps import make_app


@pytest.fixture
def site(new_engine):
    base = orm.declarative_base()

    def table(name, **columns):
        kinds = {int: sa.Integer, str: sa.String(20), bool: sa.Boolean, list: sa.JSON}
        body = {k: sa.Column(kinds[v]) if v in kinds else v for k, v in columns.items()}
        id = sa.Column(sa.Integer, primary_key=True)
        return type(name, (base,), {"__tablename__": name.lower(), "id": id, **body})

    def start(policy, *rows):
        base.metadata.create_all(session.connection())
        session.add_all(rows)
        session.commit()
        site.app = make_app(Policy.from_dict(policy), AssetACL(session=session))
        return site.app.acl

    def agree(action, cls, users, expected, **options):
        rows, seen = session.scalars(sa.select(cls)).all(), set()
        for user in users:
            who = site.app.acl.identity(user)
            wanted = {row.id for row in rows if expected(user, row)}
            assert {row.id for row in rows if who.can(action, row, **options)} == wanted, user
            test = allowed(cls, action, identity=who, **options)
            assert set(session.scalars(sa.select(cls.id).where(test))) == wanted, user
            seen.update(row.id in wanted for row in rows)
        assert seen == {True, False}

    with orm.Session(new_engine("sqlite")) as session:
        site = SimpleNamespace(table=table, start=start, agree=agree, session=session)
        yield site


def key_to(table):
    return sa.Column(sa.ForeignKey(f"{table}.id"))


def test_dify(site):
    Join = site.table("Joins", tenant_id=key_to("tenant"), account_id=int, role=str, current=bool)
    Tenant = site.table("Tenant", joins=orm.relationship(Join))
    Named = site.table("Named", dataset_id=key_to("dataset"), account_id=int)
    Dataset = site.table(
        "Dataset", tenant_id=int, created_by=int, permission=str, named=orm.relationship(Named)
    )
    Document = site.table("Document", dataset_id=int)
    roles = ["owner", "admin", "editor", "normal", "dataset_operator"]
    joins = [(1, n, role, True) for n, role in enumerate(roles, 1)]
    joins += [(2, 3, "owner", False), (2, 6, "owner", True)]
    sets = [(1, 3, "only_me"), (1, 3, "all_team_members"), (1, 3, "partial_members")]
    sets += [(2, 3, "only_me"), (1, 6, "only_me")]
    acl = site.start(
        {
            "groups": {"Public": {}},
            "assets": {"tenants": {}},
            "actions": {"write": {"implies": ["read"]}},
        },
        *(Tenant(id=id) for id in (1, 2)),
        *(Join(tenant_id=t, account_id=a, role=r, current=c) for t, a, r, c in joins),
        *(
            Dataset(id=n, tenant_id=t, created_by=by, permission=p)
            for n, (t, by, p) in enumerate(sets, 1)
        ),
        *(Named(dataset_id=3, account_id=id) for id in (4, 5)),
        *(Document(dataset_id=id) for id in (1, 2, 3, 4)),
    )

    def role(actions, *names):
        return Allow(actions, via="joins", user="account_id", when={"role": names, "current": True})

    acl.resource(
        Tenant,
        name="tenant.{id}",
        parent="tenants",
        container=True,
        rules=[
            role("core.admin", "owner"),
            role("members", "admin"),
            role(["member", "write"], *roles),
            role("browse", *roles[:4]),
            role("editing", "admin", "editor", "dataset_operator"),
            Forbid(unless="member"),
            Forbid("write", unless="editing"),
        ],
    )
    acl.resource(
        Dataset,
        name="dataset.{id}",
        parent="tenant.{tenant_id}",
        container=True,
        read="read",
        private={"permission": ["only_me", "partial_members"]},
        rules=[
            Allow("write", user="created_by"),
            Allow(["write", "browse"], via="named", user="account_id"),
        ],
    )
    acl.resource(Document, name="doc.{id}", parent="dataset.{dataset_id}")

    def role_of(user, tenant):
        return next(
            (r for t, a, r, current in joins if (t, a, current) == (tenant, user, True)), None
        )

    def is_named(user, dataset):
        return any(each.account_id == user for each in dataset.named)

    def reads(user, d):
        return bool(found := role_of(user, d.tenant_id)) and (
            found == "owner"
            or d.permission == "all_team_members"
            or d.created_by == user
            or (d.permission == "partial_members" and is_named(user, d))
        )

    users = range(1, 7)
    site.agree("members", Tenant, users, lambda u, t: role_of(u, t.id) in ("owner", "admin"))
    site.agree("read", Dataset, users, reads)
    site.agree("browse", Dataset, [5], is_named)
    site.agree(
        "read", Document, users, lambda u, x: reads(u, site.session.get(Dataset, x.dataset_id))
    )
    site.agree(
        "write", Dataset, users, lambda u, d: reads(u, d) and role_of(u, d.tenant_id) != "normal"
    )
    assert acl.who("read", "dataset.2").users == ("1", "2", "3", "4", "5")


def test_flaskbb(site):
    flags = ["super_mod", "postreply", "posttopic", "editpost", "viewhidden", "mod_banuser"]
    Seat = site.table("Seat", user_id=int, group_id=key_to("groups"))
    Group = site.table(
        "Groups", guest=bool, seats=orm.relationship(Seat), **dict.fromkeys(flags, bool)
    )
    Access = site.table("Access", forum_id=key_to("forum"), group_id=key_to("groups"))
    Moderator = site.table("Moderator", forum_id=key_to("forum"), user_id=int)
    Forum = site.table(
        "Forum",
        locked=bool,
        groups=orm.relationship(Group, secondary=Access.__table__, viewonly=True),
        moderators=orm.relationship(Moderator),
    )
    Topic = site.table("Topic", forum_id=int, locked=bool, hidden=bool)
    Post = site.table("Post", topic_id=int, user_id=int)
    writes = {"postreply": True, "posttopic": True, "editpost": True}
    groups = {
        1: Group(id=1, super_mod=True, viewhidden=True, **writes),
        2: Group(id=2, viewhidden=True, mod_banuser=True, **writes),
        3: Group(id=3, **writes),
        4: Group(id=4),
        5: Group(id=5, guest=True),
    }
    access = {1: (1, 2, 3, 4, 5), 2: (1, 2), 3: (1, 2, 3)}
    topics = [
        (1, False, False),
        (1, True, False),
        (1, False, True),
        (2, False, False),
        (3, False, False),
    ]
    acl = site.start(
        {
            "groups": {"Public": {}, **{name: {"parent": "Public"} for name in ("Guest", *flags)}},
            "settings": {"guest_group": "Guest"},
            "assets": {
                "board": {
                    "allow": {
                        **{
                            flag: [flag]
                            for flag in ("postreply", "posttopic", "editpost", "viewhidden")
                        },
                        "moderate": ["super_mod"],
                        "ban": ["super_mod", "mod_banuser"],
                    }
                }
            },
            "actions": {"moderate": {"implies": ["reply", "start", "edit"]}},
        },
        *groups.values(),
        *(Seat(user_id=id, group_id=id) for id in range(1, 5)),
        *(Forum(id=id, locked=id == 3) for id in access),
        *(Access(forum_id=f, group_id=g) for f, listed in access.items() for g in listed),
        Moderator(forum_id=1, user_id=2),
        *(Topic(id=n, forum_id=f, locked=x, hidden=h) for n, (f, x, h) in enumerate(topics, 1)),
        *(Post(topic_id=t, user_id=u) for t in (1, 2, 4, 5) for u in (3, 4)),
    )
    # A flag holds on the whole board, which is no row. So it is a group of the policy.
    acl.groups_loader(lambda id: [flag for flag in flags if getattr(groups[int(id)], flag)])
    acl.resource(Group, name="group.{id}", team=True, rules=[Members(via="seats", user="user_id")])
    writing = ["reply", "start", "edit"]
    acl.resource(
        Forum,
        name="forum.{id}",
        parent="board",
        container=True,
        read="read",
        rules=[
            Allow(["read", "reply", "start", "edit.own"], via="groups", team="group.{id}"),
            Allow("read", via="groups", group="Guest", when="guest"),
            Allow("moderate", via="moderators", user="user_id"),
            Forbid("reply", unless=["postreply", "moderate"]),
            Forbid("start", unless=["posttopic", "moderate"]),
            Forbid("edit", unless=["editpost", "moderate"]),
            Forbid(writing, when="locked", unless="moderate"),
        ],
    )
    locks = [
        Forbid(writing, when="locked", unless="moderate"),
        Forbid(when="hidden", unless="viewhidden"),
    ]
    acl.resource(Topic, name="topic.{id}", parent="forum.{forum_id}", container=True, rules=locks)
    acl.resource(Post, name="post.{id}", parent="topic.{topic_id}", owner="user_id")

    def has(user, flag):
        return getattr(groups[user or 5], flag)

    def enters(user, forum):
        return (user or 5) in access[forum]

    def moderates(user, forum):
        return has(user, "super_mod") or (user, forum) == (2, 1)

    def sees(user, topic):
        return enters(user, topic.forum_id) and (not topic.hidden or has(user, "viewhidden"))

    def may(user, flag, topic):
        is_open = not (topic.locked or topic.forum_id == 3)
        return moderates(user, topic.forum_id) or (
            sees(user, topic) and has(user, flag) and is_open
        )

    def edits(user, post):
        topic = site.session.get(Topic, post.topic_id)
        return may(user, "editpost", topic) and (
            post.user_id == user or moderates(user, topic.forum_id)
        )

    def starts(user, f):
        return moderates(user, f.id) or (
            enters(user, f.id) and has(user, "posttopic") and not f.locked
        )

    users = [None, 1, 2, 3, 4]
    site.agree("read", Forum, users, lambda u, f: enters(u, f.id))
    site.agree("moderate", Forum, users, lambda u, f: moderates(u, f.id))
    site.agree("reply", Topic, users, lambda u, t: may(u, "postreply", t))
    site.agree("edit", Post, users, edits, or_own=True)
    site.agree("read", Topic, users, sees)
    site.agree("ban", Forum, users, lambda u, f: has(u, "super_mod") or has(u, "mod_banuser"))
    site.agree("start", Forum, users, starts)


def test_redash(site):
    def lists(permission):
        return hybrid_property(
            lambda group: permission in group.permissions,
            expr=lambda cls: sa.cast(cls.permissions, sa.Text).contains(
                f'"{permission}"', autoescape=True
            ),
        )

    Group = site.table(
        "Groups",
        org_id=key_to("org"),
        permissions=list,
        is_admin=lists("admin"),
        executes=lists("execute_query"),
    )
    Org = site.table("Org", groups=orm.relationship(Group))
    Access = site.table("Access", source_id=key_to("source"), group_id=int, view_only=bool)
    Source = site.table("Source", org_id=int, groups=orm.relationship(Access))
    Grant = site.table("Grants", object_type=str, object_id=int, access_type=str, grantee_id=int)
    Query = site.table("Query", org_id=int, source_id=int, user_id=int, is_draft=bool, api_key=str)
    is_for = (orm.foreign(Grant.object_id) == Query.id) & (Grant.object_type == "queries")
    Query.grants = orm.relationship(Grant, primaryjoin=is_for, viewonly=True)
    groups = {1: (1, ["admin"]), 2: (1, ["execute_query"]), 3: (1, []), 4: (2, ["admin"])}
    group_ids = {1: [1], 2: [2], 3: [3], 4: [4], 5: [2, 3]}
    access = [(1, 2, False), (1, 3, True), (2, 3, False)]
    queries = [(1, 1, 2, False), (1, 1, 2, True), (1, 2, 3, False), (2, 3, 4, False)]
    acl = site.start(
        {
            "groups": {"Public": {}},
            "assets": {"orgs": {}},
            "actions": {"run": {"implies": ["view"]}, "admin": {"implies": ["run", "modify"]}},
        },
        *(Org(id=id) for id in (1, 2)),
        *(Group(id=id, org_id=org, permissions=listed) for id, (org, listed) in groups.items()),
        *(Source(id=id, org_id=org) for id, org in ((1, 1), (2, 1), (3, 2))),
        *(Access(source_id=s, group_id=g, view_only=only) for s, g, only in access),
        *(
            Query(id=n, org_id=o, source_id=s, user_id=u, is_draft=d, api_key=f"k{n}")
            for n, (o, s, u, d) in enumerate(queries, 1)
        ),
        Grant(object_type="queries", object_id=1, access_type="modify", grantee_id=5),
        Grant(object_type="dashboards", object_id=3, access_type="modify", grantee_id=5),
    )
    # A user's groups are a JSON list, which no relationship follows.
    acl.groups_loader(lambda id: [site.session.get(Group, each) for each in group_ids[int(id)]])
    acl.resource(
        Org,
        name="org.{id}",
        parent="orgs",
        container=True,
        rules=[
            Allow("admin", via="groups", team="group.{id}", when="is_admin"),
            Allow("execute_query", via="groups", team="group.{id}", when="executes"),
        ],
    )
    acl.resource(Group, name="group.{id}", parent="org.{org_id}", team=True)
    of_group = {"via": "groups", "team": "group.{group_id}"}
    rules = [Allow("view", **of_group), Allow("run", **of_group, when={"view_only": False})]
    acl.resource(Source, name="ds.{id}", parent="org.{org_id}", container=True, rules=rules)
    acl.resource(
        Query,
        name="query.{id}",
        parent=["ds.{source_id}", "org.{org_id}"],
        rules=[
            Allow(["modify", "draft"], user="user_id"),
            Allow("modify", via="grants", user="grantee_id", when={"access_type": "modify"}),
            Allow("view", group="Public", when={"api_key": lambda: request.args.get("key")}),
            Forbid("view", when="is_draft", unless="draft"),
            Forbid("run", unless="execute_query"),
        ],
    )

    def has(user, permission, row):
        return any(
            groups[id][0] == row.org_id and permission in groups[id][1] for id in group_ids[user]
        )

    def uses(user, id, fully=False):
        given = (g for s, g, only in access if s == id and not (fully and only))
        return has(user, "admin", site.session.get(Source, id)) or any(
            g in group_ids[user] for g in given
        )

    def views(user, q):
        return uses(user, q.source_id) and (not q.is_draft or q.user_id == user)

    def runs(user, q):
        return (
            views(user, q) and has(user, "execute_query", q) and uses(user, q.source_id, fully=True)
        )

    users = list(group_ids)
    site.agree("run", Source, users, lambda u, s: uses(u, s.id, fully=True))
    site.agree("admin", Source, users, lambda u, s: has(u, "admin", s))
    site.agree("view", Query, users, views)
    site.agree("run", Query, users, runs)
    site.agree(
        "modify",
        Query,
        users,
        lambda u, q: q.user_id == u or has(u, "admin", q) or (u, q.id) == (5, 1),
    )
    with site.app.test_request_context("/?key=k3"):
        site.agree("view", Query, [None], lambda u, q: q.api_key == "k3")
