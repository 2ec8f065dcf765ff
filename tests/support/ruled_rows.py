"""Random rows with rules of their own, and what the manual says of them. No code is ours."""

from types import SimpleNamespace

import sqlalchemy as sa
from sqlalchemy import orm

from flask_assetacl import SYSTEM, Allow, AssetACL, Forbid, Members, MemoryStore, Policy
from tests.support.apps import make_app
from tests.support.random_rows import ACTIONS, CLASSES, CONTAINERS, USERS, NaivePerson, World

ROLES = ["boss", "Boss", "guest", None]
FLAGS = [True, False, False, None]
# What the functions in conditions give.
SETTINGS = {"on": True, "off": False, "key": "boss", "no key": None, "empty key": ""}


def ruled_classes(key_type, suffix=""):
    """Each class has `links` of its own, many `people`, and one `lead`."""
    base = orm.declarative_base()

    def mapped(name, **body):
        number = sa.Column(sa.Integer, primary_key=True, autoincrement=False)
        common = {"role": sa.Column(sa.String(9)), "team": sa.Column(key_type)}
        common |= {each: sa.Column(sa.Boolean) for each in ("flag", "deleted")}
        body = {"__tablename__": name + suffix, "number": number, **common, **body}
        return type(name.title(), (base,), body)

    person, classes = mapped("person", editor=sa.Column(sa.Integer)), {}
    for name in CLASSES:
        link = mapped(f"{name}_link", holder=sa.Column(key_type), editor=sa.Column(sa.Integer))
        pairs = sa.Table(
            f"{name}_person{suffix}",
            base.metadata,
            sa.Column("holder", sa.ForeignKey(f"{name}s{suffix}.number")),
            sa.Column("person", sa.ForeignKey(person.number)),
        )
        cls = classes[name] = mapped(
            name + "s",
            **{column: sa.Column(key_type) for column in ("id", *CONTAINERS)},
            **{each: sa.Column(sa.Integer) for each in ("category", "owner", "editor", "level")},
            published=sa.Column(sa.Boolean),
            lead_number=sa.Column(sa.ForeignKey(person.number)),
            lead=orm.relationship(person),
            people=orm.relationship(person, pairs, backref=f"{name}s" if name > "g" else None),
        )
        back = "row" if name < "p" else None
        cls.links = orm.relationship(
            link, primaryjoin=cls.id == orm.foreign(link.holder), backref=back
        )
        cls.Link, cls.Person = link, person
    return classes


class RuledWorld(World):
    def __init__(self, seed, shape, keys):
        super().__init__(seed, shape, keys)
        rng = self.rng
        self.persons = [self.draw_related(number) for number in range(5)]
        self.next_number = 0
        for row in self.rows.values():
            vars(row).update({key: self.draw(key) for key in ("role", "team", "flag")})
            row.links = [self.draw_link() for _ in range(rng.choice([0, 1, 2, 4]))]
            row.people = rng.sample(self.persons, rng.randint(0, 2))
            row.lead = rng.choice([None, *self.persons])
        self.clauses = {name: self._draw_clauses(name) for name in CLASSES}
        self.private = {name: self._draw_when() if rng.random() < 0.4 else None for name in CLASSES}
        read = rng.choice([None, "read", "read", "write"])
        self.read = {name: read and rng.choice([read, read, "core.edit"]) for name in CLASSES}

    def draw(self, column):
        teams = range(len(self.keys.texts))
        choices = {"role": ROLES, "team": [None, *teams], "editor": [None, *map(int, USERS)]}
        return self.rng.choice(choices.get(column, FLAGS))

    def draw_related(self, number):
        values = {key: self.draw(key) for key in ("role", "team", "flag", "editor")}
        return SimpleNamespace(number=number, deleted=self.rng.random() < 0.1, **values)

    def draw_link(self):
        self.next_number += 1
        return self.draw_related(self.next_number)

    def _draw_when(self):
        return self.rng.choice(
            [
                *["flag"] * 3,
                {"role": "boss"},
                {"role": ["Boss", None]},
                {"role": "guest", "flag": False},
                {"role": (self.rng.choice(["key", "key", "no key", "empty key"]),)},
                (self.rng.choice(["on", "off"]),),
            ]
        )

    def _draw_clauses(self, name):
        rng, clauses = self.rng, []

        def reading():
            via = rng.choice([None, "links", "links", "people", "lead"])
            return {"via": via, "when": rng.choice([None, self._draw_when()])}

        for _ in range(rng.randint(1, 3)):
            whom = rng.choice(
                [
                    *[{"user": "editor"}] * 3,
                    {"team": "org.{team}"},
                    {"group": rng.choice(list(self.document["groups"]))},
                ]
            )
            clauses.append((Allow, {"actions": rng.sample(ACTIONS, 2), **whom, **reading()}))
        if rng.random() < 0.45:
            actions, unless = (rng.choice([None, rng.sample(ACTIONS, n)]) for n in (1, 2))
            when = self._draw_when() if unless is None or rng.random() < 0.7 else None
            clauses.append((Forbid, {"actions": actions, "when": when, "unless": unless}))
        if name == "org" and rng.random() < 0.7:
            clauses.append((Members, {"user": "editor", **reading()}))
        return clauses

    def values_of(self, row):
        values = {
            k: v for k, v in vars(row).items() if k not in ("kind", "links", "people", "lead")
        }
        for column in values.keys() & {"id", "team", *CONTAINERS}:
            values[column] = None if values[column] is None else self.keys.values[values[column]]
        return values

    def insert(self, session, classes):
        def put(table, rows):
            if rows:
                session.execute(sa.insert(table), rows)

        put(classes["doc"].Person.__table__, [*map(self.values_of, self.persons)])
        for name, cls in classes.items():
            rows = [row for row in self.rows.values() if row.kind == name]
            leads = ({"lead_number": row.lead and row.lead.number} for row in rows)
            put(
                cls.__table__,
                [self.values_of(r) | lead for r, lead in zip(rows, leads, strict=True)],
            )
            links = ((self.keys.values[row.id], link) for row in rows for link in row.links)
            put(cls.Link.__table__, [self.values_of(link) | {"holder": id} for id, link in links])
            pairs = [{"holder": r.number, "person": p.number} for r in rows for p in r.people]
            put(cls.people.property.secondary, pairs)

    def app(self, classes, objects):
        session = orm.object_session(next(iter(objects.values())))
        app = make_app(MemoryStore(Policy.from_dict(self.document)), AssetACL(session=session))
        for name, cls in classes.items():
            parents = [f"{'app.' * (a == 'category')}{a}.{{{a}}}" for a in self.shape[name]]
            app.acl.resource(
                cls,
                name=f"{name}.{{id}}",
                parent=parents or "app",
                container=name != "doc",
                team=name == "org",
                rules=[
                    kind(**rule | {"when": _given(rule["when"])})
                    for kind, rule in self.clauses[name]
                ],
                private=_given(self.private[name]),
                read=self.read[name],
                **self.options[name],
            )
        with app.acl.edit(by=SYSTEM) as tx:
            for (user, team), until in self.members.items():
                tx.add_member(user, objects[team], until=until)
            for (subject, action, name), (effect, until) in self.rules.items():
                asset = objects.get(name, name)
                getattr(tx, effect)(objects.get(subject, subject), action, asset, until=until)
        return app

    def is_mixed(self):
        docs = [name for name in self.rows if name.startswith("doc.")]
        people = [RuledPerson(self, user) for user in USERS]
        viewers = sum(0 < sum(map(each.can_view, docs)) < len(docs) for each in people)
        # Most of them can do something to some documents, and not to all.
        counts = ([sum(p.can(a, doc) for doc in docs) for a in ACTIONS] for p in people)
        return viewers > 2 and sum(any(0 < n < len(docs) for n in each) for each in counts) > 2

    def reached(self, row, rule):
        related = {None: [row], "links": row.links, "people": row.people, "lead": [row.lead]}
        found = (each for each in related[rule["via"]] if each and not each.deleted)
        return [each for each in found if holds(rule["when"], each)]


def _given(when):
    """A tuple stands for a function that gives the setting of that name."""
    if isinstance(when, dict):
        return {key: _given(v) if isinstance(v, tuple) else v for key, v in when.items()}
    return (lambda: SETTINGS[when[0]]) if isinstance(when, tuple) else when


def holds(when, row):
    if when is None or isinstance(when, str):
        return when is None or bool(getattr(row, when))
    if isinstance(when, tuple):
        return SETTINGS[when[0]]

    def matches(value, wanted):
        if isinstance(wanted, tuple):
            return bool(SETTINGS[wanted[0]]) and value == SETTINGS[wanted[0]]
        if isinstance(wanted, bool):
            return bool(value) == wanted
        return value in wanted if isinstance(wanted, list) else value == wanted

    return all(matches(getattr(row, key), wanted) for key, wanted in when.items())


class RuledPerson(NaivePerson):
    """Writes each `Allow` as a plain rule, and takes the rest sentence by sentence."""

    def __init__(self, world, user, limits=()):
        super().__init__(world, user, limits)
        stored, self.naive.verdict = self.naive.verdict, self._verdict
        self._stored_verdict = stored

    def teams(self):
        world = self.world
        return super().teams() + [
            name
            for name, row in world.rows.items()
            for kind, rule in world.clauses[row.kind]
            if kind is Members and world.path(name)
            if any(str(each.editor) == self.user for each in world.reached(row, rule))
        ]

    def allowed_by_rows(self, groups):
        yield from super().allowed_by_rows(groups)
        world, teams = self.world, self.teams()
        for name, row in world.rows.items():
            for rule in (rule for kind, rule in world.clauses[row.kind] if kind is Allow):
                for each in world.reached(row, rule):
                    team = each.team is not None and f"org.{world.keys.texts[each.team]}"
                    if (
                        ("user" in rule and str(each.editor) == self.user)
                        or ("team" in rule and team in teams)
                        or rule.get("group") in groups
                    ):
                        yield from ((action, name) for action in rule["actions"])

    def can(self, action, name, or_own=False):
        return any(
            self._passes(action, each, name) and not self._is_unreadable(each, name)
            for each in [action, action + ".own"][: 1 + or_own]
        )

    def can_view(self, name):
        if read := self.world.read[self.world.rows[name].kind]:
            return self.can(read, name)
        return super().can_view(name) and not self._is_forbidden(None, name)

    def sees_draft(self, action, name, or_own):
        return any(self._passes(action, e, name) for e in [action, action + ".own"][: 1 + or_own])

    def _passes(self, asked, action, name):
        return self.passes(asked, action, name) and not self._is_forbidden(action, name)

    def _is_unreadable(self, action, name):
        read = self.world.read[self.world.rows[name].kind]
        return read in self._refused_with(action) and not super().can_view(name)

    def _is_forbidden(self, action, name):
        world = self.world
        for above in () if self.naive.is_super_user else world.path(name) or ():
            row = world.rows.get(above)
            for rule in (r for kind, r in world.clauses[row.kind] if kind is Forbid) if row else ():
                owns = self.owns(above)
                if (
                    (rule["actions"] is None or self._refused_with(action) & {*rule["actions"]})
                    and holds(rule["when"], row)
                    and not any(
                        (owns or not each.endswith(".own"))
                        and self.naive.can_along(each, world.path(above), owns)
                        for each in rule["unless"] or ()
                    )
                ):
                    return True
        return False

    def _refused_with(self, action):
        """Forbidding any of these refuses the action too."""
        found = set() if action is None else {action}
        for _ in ACTIONS:
            found = found.union(*map(self.naive.implied_by, found))
            found |= {each.removesuffix(".own") for each in found}
        return found

    def _verdict(self, action, path):
        if (verdict := self._stored_verdict(action, path)) is False or action == "core.admin":
            return verdict
        for position, name in enumerate(path):
            row = self.world.rows.get(name)
            if row and (private := self.world.private[row.kind]) and holds(private, row):
                return self._stored_verdict(action, path[: position + 1])
        return verdict
