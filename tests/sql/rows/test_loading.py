"""Finding rows by their keys, and reading them whatever state their session is in."""

import enum
import itertools
import uuid

import pytest
import sqlalchemy as sa
from flask import stream_with_context
from sqlalchemy import orm

from flask_assetacl import AssetACL, Policy, UsageError, current_identity, require_permission
from tests.support.apps import client_for, make_app, route
from tests.support.projects import MEMBER, Project, Task

OPEN = {
    "groups": {"Public": {}},
    "assets": {
        "root": {"allow": {"x": ["Public"]}},
        "in.legal": {"deny": {"x": ["Public"]}},
        "in.7": {"deny": {"x": ["Public"]}},
    },
}
Colour = enum.Enum("Colour", {"RED": "red"})
AN_ID = uuid.UUID(int=7)
LATIN = sa.String(20).with_variant(sa.String(20, collation="latin1_bin"), "mysql", "mariadb")
KEYS = [
    (sa.Integer(), 7, [2**31, -(2**31) - 1, 2**63, 10**30, "x"]),
    (sa.SmallInteger(), 7, [2**15]),
    (sa.BigInteger(), 2**40, [2**63]),
    (sa.Uuid(), AN_ID, ["x", 7]),
    (sa.Uuid(as_uuid=False), str(AN_ID), ["x", f"urn:uuid:{uuid.UUID(int=8)}"]),
    (sa.Enum("red", "blue", name="plain"), "red", ["green"]),
    (sa.Enum(Colour), Colour.RED, ["green"]),
    (LATIN, "é", ["😀", "я", "a%00b", "a" * 300]),
]


@pytest.mark.parametrize("way", ["load", "session"])
def test_a_key_that_its_column_cannot_hold_is_a_404(engine, way):
    base = orm.declarative_base()
    with orm.Session(engine) as session:
        app = make_app(
            Policy.from_dict(OPEN), AssetACL(session=session if way == "session" else None)
        )
        for n, (kind, key, _) in enumerate(KEYS):
            id = sa.Column(kind, primary_key=True, autoincrement=False)
            cls = type(f"Row{n}", (base,), {"__tablename__": f"rows{n}", "id": id})
            base.metadata.create_all(session.connection())
            session.add(cls(id=key))
            session.commit()
            load = {"load": lambda id, cls=cls: session.get(cls, id)} if way == "load" else {}
            app.acl.resource(cls, name=f"r{n}.{{id}}", **load)
            route(app, f"/{n}/<id>", require_permission("x", f"r{n}.{{id}}"), endpoint=f"v{n}")
        client = client_for(app, "1")
        for n, (_, key, impossible) in enumerate(KEYS):
            for each in impossible:
                assert client.get(f"/{n}/{each}").status_code == 404, each
            # The transaction is still usable.
            assert client.get(f"/{n}/{getattr(key, 'value', key)}").status_code == 200, key


@pytest.mark.parametrize("way", ["close", "stream"])
def test_a_check_works_after_the_session_has_let_go(lite, way):
    lite.app.teardown_appcontext(lambda error: lite.session.remove())

    @lite.app.get("/<int:id>")
    @require_permission("edit", "task.{id}")
    def export(id):
        tasks = lite.session.scalars(sa.select(Task).order_by(Task.id)).all()
        lite.session.commit()
        lines = (f"{current_identity.can('edit', task)} " for task in tasks)
        if way == "stream":
            return stream_with_context(lines)
        lite.session.close()
        return "".join(lines)

    assert client_for(lite.app, str(MEMBER)).get("/1").text == "True False False "


def test_a_row_that_was_deleted_while_detached_is_refused(lite):
    task = lite.session.get(Task, 1)
    lite.session.commit()
    lite.session.close()
    assert lite.acl.identity(MEMBER).can("edit", task)
    lite.session.execute(sa.delete(Task))
    assert not lite.acl.identity(MEMBER).can("edit", task)


def test_a_container_is_read_anew_however_it_changed(lite):
    with lite.app.test_request_context():
        who, task = lite.acl.identity(5), lite.session.get(Task, 1)
        project, answers = lite.session.get(Project, 1), [who.can("edit", task)]
        # As a refresh does, this leaves the row unmodified.
        orm.attributes.set_committed_value(project, "owner_id", 5)
        answers.append(who.can("edit", task))
        project.owner_id = 6
        answers.append(who.can("edit", task))
        lite.session.execute(sa.update(Project).values(owner_id=5))
        answers.append(who.can("edit", task))
        lite.session.delete(project)
        assert [*answers, who.can("edit", task)] == [False, True, False, True, False]


def docs(engine, column, **folder):
    base = orm.declarative_base()
    id = lambda: sa.Column(sa.Integer, primary_key=True)  # noqa: E731
    body = {"id": id(), "title": sa.Column(sa.Text), "place": column}
    Doc = type("Doc", (base,), {"__tablename__": "docs", **body})
    Folder = type("Folder", (base,), {"__tablename__": "folders", "id": id(), **folder})
    base.metadata.create_all(engine)
    app = make_app(Policy.from_dict(OPEN))
    app.acl.resource(Doc, name="doc.{id}", parent=["in.{place}", "root"])
    return app, Doc, Folder


@pytest.mark.parametrize(
    ("kind", "default"),
    [
        (sa.Text, {"default": "legal"}),
        (sa.Text, {"default": lambda: "legal"}),
        (sa.Text, {"server_default": "legal"}),
        (sa.Text, {"server_default": sa.text("'legal'")}),
        (sa.Integer, {"server_default": sa.text("7")}),
    ],
)
def test_a_pending_row_has_its_defaults(new_engine, kind, default):
    app, Doc, _ = docs(engine := new_engine("sqlite"), sa.Column(kind, **default))
    with orm.Session(engine) as session:
        session.add_all(rows := [Doc(), Doc(place=None)])
        assert not any(app.acl.identity(1).can("x", row) for row in (*rows, Doc()))
        session.flush()
        assert not any(app.acl.identity(1).can("x", row) for row in rows)


@pytest.mark.parametrize("default", [sa.func.lower("LEGAL"), lambda context: "legal"])
def test_a_default_that_only_the_flush_knows_is_not_guessed(new_engine, default):
    app, Doc, _ = docs(new_engine("sqlite"), sa.Column(sa.Text, default=default))
    with pytest.raises(UsageError, match=r"Doc\.place has a default.*Flush the session"):
        app.acl.identity(1).can("x", Doc())


def test_a_changed_row_has_what_its_update_will_set(new_engine):
    app, Doc, _ = docs(engine := new_engine("sqlite"), sa.Column(sa.Text, onupdate="legal"))
    with orm.Session(engine) as session:
        session.add(doc := Doc())
        session.commit()
        assert app.acl.identity(1).can("x", doc)
        doc.title = "New"
        assert not app.acl.identity(1).can("x", doc)


@pytest.mark.parametrize(
    ("change", "backref"), [*itertools.product(["delete", "clear", "replace"], [None, "folder"])]
)
def test_a_foreign_key_that_the_flush_will_clear_counts_as_cleared(new_engine, change, backref):
    one = orm.relationship("Doc", uselist=False, backref=backref)
    engine = new_engine("sqlite")
    app, Doc, Folder = docs(engine, sa.Column(sa.ForeignKey("folders.id")), doc=one)
    with orm.Session(engine) as session:
        session.add_all([folder := Folder(id=7), doc := Doc(place=7)])
        session.commit()
        assert not app.acl.identity(1).can("x", doc)
        if change == "delete":
            session.delete(folder)
        else:
            folder.doc = Doc() if change == "replace" else None
        assert app.acl.identity(1).can("x", doc)
        session.flush()
        assert doc.place is None
