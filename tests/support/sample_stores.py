"""Apps for OpenFGA's sample stores: containers and teams are rows, and none is an asset."""

import json
import os
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import SYSTEM, MemoryStore, Policy
from tests.support.apps import make_app

OURS = sorted((Path(__file__).parents[1] / "data" / "sample-stores").glob("*.json"))
_MORE = os.environ.get("ASSETACL_TEST_SAMPLE_STORES")
THEIRS = sorted(Path(_MORE).glob("openfga-*.json")) if _MORE else []


class Design(NamedTuple):
    """A relation is a column if a class lists it, else membership of a team, else an action."""

    # For each class: its columns, and the arguments of acl.resource.
    classes: dict
    implies: dict
    # Teams do not nest, so such an app keeps the members itself, and its loader flattens them.
    teams_nest: bool = False


DESIGNS = {
    "gdrive": Design(
        {
            "group": ([], {"team": True}),
            "folder": (
                ["parent", "owner"],
                {
                    "parent": "folder.{parent}",
                    "container": True,
                    "allow": {"folder.owner": "owner"},
                },
            ),
            "doc": (
                ["parent", "owner"],
                {"parent": "folder.{parent}", "allow": {"doc.owner": "owner"}},
            ),
        },
        {
            "folder.owner": ["folder.viewer", "folder.can_create_file", "doc.can_write"],
            "folder.viewer": ["doc.can_read"],
            "doc.owner": ["doc.can_change_owner", "doc.can_write"],
            "doc.can_write": ["doc.can_share", "doc.can_read"],
            "doc.viewer": ["doc.can_read"],
        },
    ),
    "github": Design(
        {
            "team": ([], {"team": True}),
            "organization": ([], {"team": True, "container": True}),
            "repo": (["owner"], {"parent": "organization.{owner}"}),
        },
        {
            "organization.repo_admin": ["repo.admin"],
            "organization.repo_writer": ["repo.writer"],
            "organization.repo_reader": ["repo.reader"],
            "repo.admin": ["repo.maintainer"],
            "repo.maintainer": ["repo.writer"],
            "repo.writer": ["repo.triager"],
            "repo.triager": ["repo.reader"],
        },
        teams_nest=True,
    ),
    "multitenant-rbac": Design(
        {
            "group": ([], {"team": True}),
            "role": ([], {"team": True}),
            "organization": ([], {"container": True}),
            "document": (["organization"], {"parent": "organization.{organization}"}),
        },
        {
            "organization.admin": ["organization.billing_manager", "organization.document_manager"],
            "organization.billing_manager": ["organization.can_edit_billing"],
            "organization.document_manager": ["document.can_edit"],
            "organization.document_viewer": ["document.can_view"],
            "document.can_edit": ["document.can_view"],
        },
        teams_nest=True,
    ),
    "superadmin": Design(
        {
            "system": ([], {"container": True}),
            "organization": (["system"], {"parent": "system.{system}", "container": True}),
            "project": (
                ["organization", "owner"],
                {
                    "parent": "organization.{organization}",
                    "container": True,
                    "allow": {"project.editor": "owner"},
                },
            ),
            "task": (["project"], {"parent": "project.{project}"}),
        },
        {
            "system.admin": ["organization.admin"],
            "organization.admin": ["project.editor"],
            "organization.helpdesk_member": ["project.viewer"],
            "project.editor": ["project.viewer", "task.editor"],
            "project.viewer": ["task.viewer"],
            "task.editor": ["task.viewer"],
        },
    ),
    "temporal-access": Design({"document": ([], {})}, {}),
}


def read(path):
    """Return the design that a file is for, its tuples, and all its assertions."""
    # No id of ours may start with "user:", which is how a rule names one.
    text = path.read_text(encoding="utf-8").replace('"user:', '"person:')
    data = json.loads(text.replace('"type": "user"', '"type": "person"'))
    (store,) = data["files"]
    assert not any(test.get("tuples") for test in store["tests"])
    assertions = [each for test in store["tests"] for each in test["assertions"]]
    return DESIGNS[data["store"]], store["tuples"], assertions


def type_of(name):
    return name.partition(":")[0]


class SampleApp:
    """`rows` are by their names in the store, such as `doc:readme`. So are the users' ids."""

    def __init__(self, design, tuples, session):
        actions = {action: {"implies": implied} for action, implied in design.implies.items()}
        document = {"groups": {"Public": {}}, "actions": actions, "assets": {"app": {}}}
        self.store = MemoryStore(Policy.from_dict(document))
        self.app = make_app(self.store)
        self.acl = self.app.acl
        self.acl.groups_loader(self._teams_of)
        self.design, self.classes, self.rows, self.inside = design, {}, {}, {}
        base = orm.declarative_base()
        for name, (columns, options) in design.classes.items():
            self._declare(base, session, name, columns, options)
        base.metadata.create_all(session.connection())
        names = {each[side].partition("#")[0] for each in tuples for side in ("user", "object")}
        for name in names:
            if cls := self.classes.get(type_of(name)):
                self.rows[name] = cls(id=name.partition(":")[2])
        self.users = names - set(self.rows) - {"person:*"}
        shares = [each for each in tuples if not self._fill_column(each)]
        session.add_all(self.rows.values())
        session.flush()
        with self.acl.edit(by=SYSTEM) as tx:
            for each in shares:
                self._share(tx, each)

    def _declare(self, base, session, name, columns, options):
        body = {column: sa.Column(sa.String(80)) for column in columns}
        body |= {"__tablename__": name + "s", "id": sa.Column(sa.String(80), primary_key=True)}
        cls = self.classes[name] = type(name.title(), (base,), body)
        place = {"default_parent": "app"} if "parent" in options else {"parent": "app"}
        self.acl.resource(
            cls, name=name + ".{id}", load=lambda id: session.get(cls, id), **place, **options
        )

    def _fill_column(self, each):
        user, relation, name = each["user"], each["relation"], each["object"]
        if is_column := relation in self.design.classes[type_of(name)][0]:
            setattr(self.rows[name], relation, self.rows[user].id if user in self.rows else user)
        return is_column

    def _share(self, tx, each):
        user, relation, name = each["user"].partition("#")[0], each["relation"], each["object"]
        is_team = self.design.classes[type_of(name)][1].get("team")
        if not is_team or relation not in ("member", "assignee"):
            subject = "Public" if user == "person:*" else self.rows.get(user, f"user:{user}")
            tx.allow(subject, f"{type_of(name)}.{relation}", self.rows[name], until=_end_of(each))
        elif self.design.teams_nest:
            self.inside.setdefault(user, []).append(name)
        else:
            tx.add_member(user, self.rows[name])

    def _teams_of(self, user):
        """A team's own name stands for someone who is in that team and no other."""
        found = [user]
        for name in found:
            found += (team for team in self.inside.get(name, ()) if team not in found)
        return [self.rows[name] for name in found if name in self.rows]


def _end_of(each):
    if "condition" not in each:
        return None
    given = each["condition"]["context"]
    number, unit = int(given["grant_duration"][:-1]), given["grant_duration"][-1]
    length = timedelta(seconds=number * {"s": 1, "m": 60, "h": 3600}[unit])
    return datetime.fromisoformat(given["grant_time"]) + length
