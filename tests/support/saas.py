"""A typical multi-tenant JSON API. The lines that end in "# A" are all of its authorization."""

# fmt: off
from types import SimpleNamespace

from flask import Flask, request
from flask_login import LoginManager, UserMixin, current_user, login_required
from flask_sqlalchemy import SQLAlchemy

from flask_assetacl import Allow, AssetACL, Forbid, Policy, current_identity  # A


def create_app():
    app = Flask(__name__)
    app.config.update(SECRET_KEY="test", SQLALCHEMY_DATABASE_URI="sqlite://", TESTING=True)
    db = SQLAlchemy(app)
    s = db.session

    def refers(table):
        return db.Column(db.ForeignKey(f"{table}.id"))

    class Row(db.Model):
        __abstract__ = True
        id = db.Column(db.Integer, primary_key=True)
        title = db.Column(db.String)

    class User(UserMixin, Row):
        pass

    class Org(Row):
        projects = db.relationship("Project")
        memberships = db.relationship("Membership", cascade="all, delete")

    class Membership(Row):
        user_id, org_id, role = refers("user"), refers("org"), db.Column(db.String)

    class Project(Row):
        org_id, owner_id = refers("org"), refers("user")
        is_private = db.Column(db.Boolean, default=False)
        archived = db.Column(db.Boolean, default=False)
        tasks = db.relationship("Task", cascade="all, delete")
        shares = db.relationship("Share", cascade="all, delete")

    class Share(Row):
        project_id, user_id = refers("project"), refers("user")

    class Task(Row):
        project_id, author_id, assignee_id = refers("project"), refers("user"), refers("user")
        comments = db.relationship("Comment", cascade="all, delete")

    class Comment(Row):
        task_id, author_id = refers("task"), refers("user")

    LoginManager(app).user_loader(lambda id: s.get(User, int(id)))

    app.config["ASSETACL_PROTECT_ROWS"] = True  # A
    acl = AssetACL(app, Policy.from_dict({  # A
        "groups": {"Public": {}, "Users": {"parent": "Public"}},  # A
        "settings": {"default_group": "Users"},  # A
        "assets": {"orgs": {"allow": {"org.create": ["Users"]}}},  # A
        "actions": {"edit": {"implies": ["view", "comment.edit.own"]}}}), session=s)  # A
    member = {"via": "memberships", "user": "user_id"}  # A
    acl.resource(Org, name="org.{id}", parent="orgs", container=True,  # A
                 read="org.member", create="org.create", rules=[  # A
        Allow(["org.member", "view"], **member), Forbid(unless="org.member"),  # A
        Allow(["edit", "org.write"], **member, when={"role": "member"}),  # A
        Allow("core.admin", **member, when={"role": "admin"}),  # A
        Forbid(["edit", "core.admin", "core.delete"], unless="org.write")])  # A
    acl.resource(Membership, name="membership.{id}", parent="org.{org_id}")  # A
    acl.resource(Project, name="project.{id}", parent="org.{org_id}", container=True,  # A
                 private="is_private", read="view", create="edit", rules=[  # A
        Allow("core.admin", user="owner_id"), Allow("edit", via="shares", user="user_id"),  # A
        Forbid(["edit", "comment.edit"], when="archived")])  # A
    acl.resource(Share, name="share.{id}", parent="project.{project_id}")  # A
    acl.resource(Task, name="task.{id}", parent="project.{project_id}", container=True,  # A
                 create="edit", update="edit", delete="edit", fields={"assignee_id": "edit"},  # A
                 rules=[Allow("edit", user="assignee_id")])  # A
    acl.resource(Comment, name="comment.{id}", parent="task.{task_id}", owner="author_id",  # A
                 create="edit", update="comment.edit")  # A
    acl.unprotected(User)  # A

    def out(row):
        return {"id": row.id, "title": row.title}

    def save(row):
        s.add(row)
        s.commit()
        return out(row)

    def route(method, rule, view):
        app.add_url_rule(rule, method + rule, login_required(view), methods=[method])

    def add(cls, **given):
        return save(cls(**request.json, **given))

    def change(cls, id):
        row = db.get_or_404(cls, id)
        for key, value in request.json.items():
            setattr(row, key, value)
        return save(row)

    def delete(row):
        s.delete(row)
        s.commit()
        return {}

    def projects():
        return [out(p) | {"can": sorted(current_identity.actions(p))} for p in Project.query]  # A

    def tasks():
        return [out(t) | {"can_edit": current_identity.can("edit", t)} for t in Task.query]  # A

    me = current_user
    route("POST", "/orgs", lambda: add(Org, memberships=[Membership(user_id=me.id, role="admin")]))
    route("POST", "/orgs/<int:id>/members", lambda id: add(Membership, org_id=id))
    route("DELETE", "/orgs/<int:id>/members/<int:uid>", lambda id, uid: delete(
        Membership.query.filter_by(org_id=id, user_id=uid).first_or_404()))
    route("POST", "/orgs/<int:id>/projects", lambda id: add(Project, org_id=id, owner_id=me.id))
    route("GET", "/projects", projects)
    route("PATCH", "/projects/<int:id>", lambda id: change(Project, id))
    route("POST", "/projects/<int:id>/members", lambda id: add(Share, project_id=id))
    route("DELETE", "/projects/<int:id>", lambda id: delete(db.get_or_404(Project, id)))
    route("POST", "/projects/<int:id>/tasks", lambda id: add(Task, project_id=id, author_id=me.id))
    route("GET", "/tasks", tasks)
    route("PATCH", "/tasks/<int:id>", lambda id: change(Task, id))
    route("POST", "/tasks/<int:id>/comments", lambda id: add(Comment, task_id=id, author_id=me.id))
    route("PATCH", "/comments/<int:id>", lambda id: change(Comment, id))
    with app.app_context():
        db.create_all()
    return SimpleNamespace(**locals())
