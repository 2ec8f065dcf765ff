"""Random rows that nest, and what the manual says of them. It shares no code with ours."""

import copy
import random
from datetime import UTC, datetime, timedelta
from functools import partial
from types import SimpleNamespace

import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import SYSTEM, MemoryStore, Policy
from tests.support import random_policies
from tests.support.apps import make_app
from tests.support.naive import Naive

CONTAINERS = ("org", "project", "folder")
CLASSES = (*CONTAINERS, "doc")
ACTIONS = ["core.admin", "core.edit", "core.edit.own", "read", "write"]
USERS = random_policies.USERS
PAST, FUTURE = (datetime.now(UTC) + timedelta(days=days) for days in (-1, 1))

# The attributes that `parent` lists for each class.
SHAPES = {
    "a chain": {
        "org": ["category"],
        "project": ["org"],
        "folder": ["project"],
        "doc": ["folder"],
    },
    "nested folders": {
        "org": [],
        "project": ["org", "category"],
        "folder": ["folder", "org"],
        "doc": ["folder", "project", "category"],
    },
    "classes that hold each other": {
        "org": ["category"],
        "project": ["folder", "org"],
        "folder": ["project", "folder", "category"],
        "doc": ["project", "folder"],
    },
    "two that nest": {
        "org": ["org", "category"],
        "project": ["org"],
        "folder": ["folder", "project", "org"],
        "doc": ["folder"],
    },
}


def mapped_classes(key_type, suffix=""):
    """One class for each name. They have the same columns, and a declaration uses some."""
    base = orm.declarative_base()

    def mapped(name):
        numbers = ("category", "owner", "editor", "level")
        body = {
            "__tablename__": name + "s" + suffix,
            "number": sa.Column(sa.Integer, primary_key=True, autoincrement=False),
            **{column: sa.Column(key_type) for column in ("id", *CONTAINERS)},
            **{column: sa.Column(sa.Integer) for column in numbers},
            **{column: sa.Column(sa.Boolean) for column in ("published", "deleted")},
        }
        return type(name.title(), (base,), body)

    return {name: mapped(name) for name in CLASSES}


class World:
    """`keys` is a `Kind`. No container has its last value, so that is a missing parent."""

    def __init__(self, seed, shape, keys):
        self.rng = random.Random(seed)
        self.shape, self.keys = SHAPES[shape], keys
        self.options = {name: self._draw_options(name) for name in CLASSES}
        self.rows = {
            f"{name}.{text}": self._draw_row(name, number)
            for name in CLASSES
            for number, text in enumerate(keys.texts[: None if name == "doc" else -1])
        }
        self.document = self._draw_document(seed)
        known = [name for name in self.rows if self.path(name)] + ["app", "app.category.1"]
        self.teams = [name for name in known if name.startswith("org.")]
        dates, rng = [None, None, FUTURE, PAST], self.rng
        self.members = {
            (rng.choice(USERS), team): rng.choice(dates) for team in self.teams for _ in range(2)
        }
        subjects = [*self.teams, *(f"user:{id}" for id in USERS)]
        self.rules = {}
        for _ in range(14):
            subject = rng.choice(subjects)
            effect = "allow" if subject in self.teams or rng.random() < 0.7 else "deny"
            action, name = rng.choice(ACTIONS), rng.choice(known)
            entry = self.document["assets"].get(name, {})
            if not any(subject in entry.get(e, {}).get(action, ()) for e in ("allow", "deny")):
                self.rules[subject, action, name] = effect, rng.choice(dates)
        self.limits = [
            (rng.sample(ACTIONS, 3), rng.choice(["root", "root", *known, *known])) for _ in range(9)
        ]

    def is_mixed(self):
        """Say whether most users may view some documents and not others, and do things to some."""
        docs = [name for name in self.rows if name.startswith("doc.")]
        people = [NaivePerson(self, user) for user in USERS]

        def some(test):
            return 0 < sum(map(test, docs)) < len(docs)

        viewers = sum(some(each.can_view) for each in people)
        doers = sum(any(some(partial(each.can, a)) for a in ACTIONS) for each in people)
        return min(viewers, doers) > len(people) / 2

    def _draw_options(self, name):
        rng, options = self.rng, {}
        if rng.random() < 0.6:
            options["owner"] = "owner"
        if rng.random() < 0.6:
            options["allow"] = {rng.choice(ACTIONS): ["editor"], rng.choice(ACTIONS): ["owner"]}
        if rng.random() < 0.4:
            options |= {"level": "level", "default_level": rng.choice([None, "L1", "L1"])}
        if rng.random() < 0.4:
            options |= {"published": "published", "drafts_for": rng.choice(["core.edit", "write"])}
        if rng.random() < 0.4 and self.shape[name]:
            above = "app" if name == "org" else f"org.{self.keys.texts[0]}"
            options["default_parent"] = rng.choice(["app", above])
        return options

    def _draw_row(self, name, number):
        rng, listed = self.rng, self.shape[name]
        row = {"number": number, "id": number, "deleted": rng.random() < 0.06}
        for column in (*CONTAINERS, "category"):
            # Mostly to an earlier row, or nearly every path would end in a circle.
            some = number if column == name and rng.random() < 0.8 else len(self.keys.texts) - 1
            is_null = rng.random() < (0.07 if column in listed[-1:] else 0.45) or not some
            row[column] = None if is_null else -1 if rng.random() < 0.04 else rng.randrange(some)
        if row["category"] is not None:
            row["category"] = rng.choice([1] * 8 + [2, 3])
        for column in ("owner", "editor"):
            row[column] = rng.choice([None, *map(int, USERS)])
        row["level"] = rng.choice([1, 1, 1, 1, 1, 2, 4, None, 99])
        row["published"] = rng.choice([True, True, True, False, None])
        return SimpleNamespace(kind=name, **row)

    def _draw_document(self, seed):
        document = random_policies.document(seed, items=list(self.rows))
        document["levels"]["L1"]["groups"] = ["G0"]
        for name in self.rows:
            entry = document["assets"].get(name)
            if entry and not name.startswith("doc.") and self.rng.random() < 0.3:
                # A container that is also mirrored, and not where its row says.
                del entry["item"]
                entry["parent"] = self.rng.choice(["app", "users", "app.category.1"])
        return document

    def insert(self, session, classes):
        for name, cls in classes.items():
            rows = [vars(row).copy() for row in self.rows.values() if row.kind == name]
            for row in rows:
                del row["kind"]
                for column in ("id", *CONTAINERS):
                    row[column] = None if row[column] is None else self.keys.values[row[column]]
            session.execute(sa.delete(cls))
            session.execute(sa.insert(cls.__table__), rows)

    def app(self, classes, objects):
        """`objects` are the rows that the app's queries find, by name."""
        app = make_app(MemoryStore(Policy.from_dict(self.document)))
        for name, cls in classes.items():
            parents = [f"{'app.' * (a == 'category')}{a}.{{{a}}}" for a in self.shape[name]]
            by_key = {row.id: row for row in objects.values() if isinstance(row, cls)}
            app.acl.resource(
                cls,
                name=f"{name}.{{id}}",
                parent=parents or "app",
                load=by_key.get,
                container=name != "doc",
                team=name == "org",
                **self.options[name],
            )
        with app.acl.edit(by=SYSTEM) as tx:
            for (user, team), until in self.members.items():
                tx.add_member(user, objects[team], until=until)
            for (subject, action, name), (effect, until) in self.rules.items():
                asset = objects.get(name, name)
                getattr(tx, effect)(objects.get(subject, subject), action, asset, until=until)
        return app

    def parent_of(self, row):
        for column in self.shape[row.kind]:
            if (value := getattr(row, column)) is not None:
                is_row = column in CONTAINERS
                return f"{column}.{self.keys.texts[value]}" if is_row else f"app.category.{value}"
        return self.options[row.kind].get("default_parent") if self.shape[row.kind] else "app"

    def path(self, name):
        """List the rows and then the assets from here to the root, or return None."""
        path = []
        while name in self.rows:
            if name in path or self.rows[name].deleted:
                return None
            path.append(name)
            name = self.parent_of(self.rows[name])
        stored = Naive(self.document, None)
        return [*path, *stored.path(name)] if stored.in_tree(name) else None


class NaivePerson:
    """Writes each attribute, team and date as a plain rule, and then reads the document."""

    def __init__(self, world, user, limits=()):
        self.world, self.user, self.limits = world, user, limits
        document = copy.deepcopy(world.document)
        # A guest has no id, and is the only one who reads this document.
        me = f"user:{user}" if user else document["settings"]["guest_group"]

        def add(effect, action, name):
            rules = document["assets"].setdefault(name, {}).setdefault(effect, {})
            rules.setdefault(action, []).append(me)

        subjects = (f"user:{user}", *self.teams())
        for (subject, action, name), (effect, until) in world.rules.items():
            if subject in subjects and until != PAST:
                add(effect, action, name)
        for action, name in self.allowed_by_rows(Naive(document, user).groups):
            add("allow", action, name)
        self.naive = Naive(document, user)

    def teams(self):
        members = self.world.members.items()
        listed = (team for (id, team), end in members if id == self.user and end != PAST)
        return [team for team in listed if self.world.path(team)]

    def allowed_by_rows(self, groups):
        for name, row in self.world.rows.items():
            for action, attributes in self.world.options[row.kind].get("allow", {}).items():
                if any(str(getattr(row, each)) == self.user for each in attributes):
                    yield action, name

    def owns(self, name):
        row = self.world.rows[name]
        return "owner" in self.world.options[row.kind] and str(row.owner) == self.user

    def can(self, action, name, or_own=False):
        return any(self.passes(action, e, name) for e in [action, action + ".own"][: 1 + or_own])

    def passes(self, asked, action, name):
        """`action` is the one that was asked for, or its twin."""
        path, owns = self.world.path(name), self.owns(name)
        is_super = self.naive.is_super_user and not self.limits
        return (
            self._within(path)
            and self._listed({asked, action}, owns)
            and (owns or not action.endswith(".own") or is_super)
            and self.naive.can_along(action, path, owns)
        )

    def sees_draft(self, action, name, or_own):
        return self.can(action, name, or_own)

    def can_view(self, name):
        path = self.world.path(name)
        if not self._within(path) or not self.naive.can_view_along(path):
            return False
        rows = (each for each in path or () if each in self.world.rows)
        return (self.naive.is_super_user and not self.limits) or all(map(self._shows, rows))

    def _shows(self, name):
        row = self.world.rows[name]
        options = self.world.options[row.kind]
        if "level" in options and not self.naive.is_super_user:
            level = row.level or self.naive.level_ids.get(options["default_level"])
            if level not in self.naive.view_levels:
                return False
        if "published" in options and not row.published:
            return self.sees_draft(options["drafts_for"], name, "owner" in options)
        return True

    def _within(self, path):
        return all(path and (under is None or under in path) for _, under in self.limits)

    def _listed(self, actions, owns):
        return all(
            any(actions & self.naive.implied_by(each, owns) for each in listed)
            for listed, _ in self.limits
        )
