"""A check, a filter and a flush all make the same of a column that is NULL."""

from datetime import datetime
from itertools import product

import pytest
import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.ext.hybrid import hybrid_property

from flask_assetacl import AccessDenied, Allow, AssetACL, Forbid
from flask_assetacl.sql import allowed
from tests.support.apps import make_app

Base = orm.declarative_base()


class Box(Base):
    __tablename__ = "boxes"
    OPEN = "open"
    id = sa.Column(sa.Integer, primary_key=True)
    status = sa.Column(sa.String(9))
    active = sa.Column(sa.Boolean)
    paid = sa.Column(sa.Boolean)
    ended_at = sa.Column(sa.DateTime)
    is_closed = hybrid_property(lambda self: self.status != self.OPEN)
    is_shut = hybrid_property(lambda self: self.is_closed)
    is_idle = hybrid_property(lambda self: not self.active, expr=lambda cls: ~cls.active)
    is_off = hybrid_property(lambda self: self.active is False, expr=lambda cls: ~cls.active)
    is_owing = hybrid_property(
        lambda self: self.active and not self.paid, expr=lambda cls: cls.active & ~cls.paid
    )


class Item(Base):
    __tablename__ = "items"
    id = sa.Column(sa.Integer, primary_key=True)
    box_id = sa.Column(sa.ForeignKey(Box.id))
    title = sa.Column(sa.String(9))
    box = orm.relationship(Box)


# Each with the number of boxes that it holds for.
CONDITIONS = [
    ("is_closed", 18),
    ("is_shut", 18),
    ("is_idle", 18),
    ("is_off", 9),
    ("is_owing", 6),
    ({"is_closed": False}, 9),
    ({"ended_at": None}, 18),
]


@pytest.fixture
def app(engine):
    Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        flags = None, True, False
        for status, active, paid in product((None, "open", "done"), flags, flags):
            ended_at = datetime(2020, 1, 1) if paid else None
            session.add(Item(box=Box(status=status, active=active, paid=paid, ended_at=ended_at)))
        session.commit()
        app = make_app(acl=AssetACL(session=session))
        app.session = session
        yield app


def passing(app, cls, action):
    who, alias = app.acl.identity(7), orm.aliased(cls)
    checked = {row.id for row in app.session.query(cls) if who.can(action, row)}
    for entity in (cls, alias):
        query = sa.select(entity.id).where(allowed(entity, action, identity=who))
        assert set(app.session.scalars(query)) == checked
    return len(checked)


def test_a_filter_selects_what_the_check_passes(app):
    for when, count in CONDITIONS:
        rules = [Allow("use", group="Public"), Forbid("use", when=when)]
        app.acl.resource(Box, name="box.{id}", container=True, rules=rules)
        rules = [Allow("see", group="Public", via="box", when=when)]
        app.acl.resource(Item, name="item.{id}", parent="box.{box_id}", rules=rules)
        assert passing(app, Box, "use") == passing(app, Item, "use") == 27 - count, when
        assert passing(app, Item, "see") == count, when


def test_a_flush_is_refused_where_the_check_is(app):
    app.config["ASSETACL_PROTECT_ROWS"] = True
    rules = [Allow(["see", "core.edit"], group="Public"), Forbid("core.edit", when="is_closed")]
    app.acl.resource(Box, name="box.{id}", container=True, read="see", rules=rules)
    app.acl.resource(Item, name="item.{id}", parent="box.{box_id}")

    def rename(status):
        with app.app_context(), app.acl.acting_as(7):
            app.session.query(Item).join(Box).filter(Box.status == status).first().title = "New"

    rename("open")
    with pytest.raises(AccessDenied):
        rename(None)
