"""A random flush passes exactly if plain checks, asked before it, allow each of its changes."""

import random
from collections import Counter

import pytest

from flask_assetacl import SYSTEM, AccessDenied
from tests.support import databases, effort
from tests.support.protected import Membership, Org, Project, Task, User, protected_app

PEOPLE = range(1, 6)


class Changes:
    """Each gives what it needs, as pairs of an action and a row, and a function that makes it."""

    def __init__(self, session, rng, me):
        self.s, self.rng, self.me = session, rng, me
        classes = (Org, Membership, Project, Task, User)
        self.rows = {cls: session.query(cls).order_by(cls.id).all() for cls in classes}
        self.taken = set()

    def any(self, cls):
        return self.rng.choice(self.rows[cls])

    def own(self, cls):
        """A row that no other change of this flush has."""
        self.taken.add(row := self.rng.choice([r for r in self.rows[cls] if r not in self.taken]))
        return row

    def insert(self):
        project = self.any(Project)
        place = self.rng.choice([{"project": project}, {"project_id": project.id}])
        return [("edit", project)], lambda: self.s.add(Task(**place))

    def update(self):
        task = self.own(Task)
        return [("edit", task)], lambda: setattr(task, "title", f"{self.rng.random():.9f}")

    def delete(self):
        task = self.own(Task)
        # The first ones stay, so that there is always one to pick.
        return ([("edit", task)], lambda: self.s.delete(task)) if task.id > 7 else self.update()

    def move(self):
        task = self.own(Task)
        old = task.project
        new = self.rng.choice([each for each in self.rows[Project] if each is not old])
        needs = [("edit", task), ("edit", new)]
        needs += [("core.admin", old)] * (old.is_private or old.archived)
        needs += [("core.admin", old.org)] * (old.org is not new.org)
        return needs, lambda: setattr(task, "project_id", new.id)

    def decide(self):
        project = self.own(Project)
        key, value = self.rng.choice(
            [
                ("is_private", not project.is_private),
                ("state", "open" if project.archived else "archived"),
                ("owner_id", self.rng.choice([p for p in PEOPLE if p != project.owner_id])),
            ]
        )
        return [("core.admin", project)], lambda: setattr(project, key, value)

    def assign(self):
        task, user = self.own(Task), self.rows[User][self.rng.choice(PEOPLE) - 1]
        if user in task.assignees:
            return [("edit", task)] * (user.id != self.me), lambda: task.assignees.remove(user)
        return [("edit", task)], lambda: task.assignees.append(user)

    def add_member(self):
        org, role = self.any(Org), self.rng.choice(["admin", "member", "viewer"])
        link = {"org_id": org.id, "user_id": self.rng.choice([self.me, *PEOPLE]), "role": role}
        return [("core.admin", org)], lambda: self.s.add(Membership(**link))

    def remove_member(self):
        link = self.own(Membership)
        if link.id <= len(PEOPLE):
            return self.add_member()
        needs = [("core.admin", self.s.get(Org, link.org_id))] * (link.user_id != self.me)
        return needs, lambda: self.s.delete(link)


KINDS = [name for name in vars(Changes) if name not in ("any", "own") and "__" not in name]


@pytest.mark.parametrize(
    "kind", [pytest.param(k, marks=[pytest.mark.slow] * (k != "sqlite")) for k in databases.KINDS]
)
def test_random_flushes_by_people_in_turn(new_engine, kind):
    rng, outcomes = random.Random(20), Counter()
    with protected_app(new_engine(kind)) as w:

        def everything():
            tables = ("tasks", "projects", "memberships", "assignments")
            return [set(w.rows(f"SELECT * FROM {name}")) for name in tables]

        for _ in range(effort.rounds(80, 600)):
            me, before = rng.choice(PEOPLE), everything()
            with w.acting(SYSTEM) as s:
                changes, who = Changes(s, rng, me), w.acl.identity(me)
                names = rng.choices(KINDS, k=rng.choice([1, 1, 2]))
                chosen = [getattr(changes, name)() for name in names]
                is_allowed = all(who.can(*need) for needs, _ in chosen for need in needs)
                try:
                    with w.acl.acting_as(me), s.no_autoflush:
                        for _, make in chosen:
                            make()
                        s.commit()
                except AccessDenied:
                    s.commit()
            assert (everything() != before) == is_allowed, (me, names)
            outcomes[is_allowed] += 1
    assert min(outcomes[True], outcomes[False]) > 10
