"""What grows with ten times the tenants. Each has an asset, two groups and five projects."""

import gc
import tempfile
import tracemalloc
from statistics import mean

from flask_assetacl import SYSTEM, AssetACL, Policy, require_permission
from flask_assetacl.sql import SQLStore
from tests.support.apps import route
from tests.support.databases import Databases, sql_store

from .measuring import CPU, Row, as_long, megabytes, seconds
from .requests import by_wsgi, login_app

FEW, MANY = 500, 5_000
# Enough for the tidying that a worker does only now and then to count in the mean.
EDITS = 400


def document(tenants):
    groups, assets, members = {"Public": {}}, {"tenant": {}}, {}
    for n in range(tenants):
        staff, admins = f"Staff {n}", f"Administrators {n}"
        groups |= {staff: {"parent": "Public"}, admins: {"parent": staff}}
        members |= {f"member{n}": [staff], f"admin{n}": [admins]}
        assets[f"tenant.{n}"] = {"parent": "tenant", "allow": {"core.admin": [admins]}}
        for p in range(5):
            assets[f"project.{n}-{p}"] = {"parent": f"tenant.{n}", "allow": {"core.edit": [staff]}}
    return {"groups": groups, "assets": assets, "members": members}


class Site:
    """Two workers on one database: one edits, and the other has served every tenant."""

    def __init__(self, tenants, engine):
        self.tenants, self.engine = tenants, engine
        self.store = sql_store(engine, Policy.from_dict(document(tenants)))
        app = login_app()
        AssetACL(app, SQLStore(engine))
        route(app, "/", require_permission("core.edit", "project.0-0"))
        self.request = by_wsgi(app, ["member0"])
        self.request()
        self.use(app.extensions["assetacl"].source)

    def use(self, store):
        for n in range(self.tenants):
            identity = store.identity(f"member{n}")
            assert all(identity.can("core.edit", f"project.{n}-{p}") for p in range(5))

    def memory(self):
        gc.collect()
        tracemalloc.start()
        store = SQLStore(self.engine)
        self.use(store)
        gc.collect()
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size

    def as_administrator(self, n):
        with self.store.edit(by=self.store.identity(f"admin{n}")) as tx:
            tx.add_asset(f"project.{n}-new", f"tenant.{n}")
            tx.allow(f"Staff {n}", "core.edit", f"project.{n}-new")

    def as_system(self, n):
        with self.store.edit(by=SYSTEM) as tx:
            tx.add_group(f"New {n}", "Public")
            tx.add_asset(f"tenant.new{n}", "tenant")
            tx.allow(f"New {n}", "core.admin", f"tenant.new{n}")


def rows():
    with tempfile.TemporaryDirectory() as directory, Databases(directory) as made:
        few, many = sites = [Site(count, made.new_engine("sqlite")) for count in (FEW, MANY)]
        small, large = few.memory(), many.memory()
        yield Row(
            f"a worker's memory with {MANY:,} tenants, once it has served each",
            f"{megabytes(large)}, {large / small:.1f}× as much",
            f"with {FEW} {megabytes(small)}",
        )
        for measure, edit in (
            ("a tenant's administrator adds an asset and a rule", Site.as_administrator),
            ("`SYSTEM` adds a group, an asset and a rule", Site.as_system),
        ):
            edits, requests = ({site: [] for site in sites} for _ in range(2))
            for n in range(EDITS):
                for site in sites[:: 1 if n % 2 else -1]:
                    edits[site].append(seconds(lambda: edit(site, n), CPU))  # noqa: B023
                    requests[site].append(seconds(site.request, CPU))
            for what, times in ((measure, edits), ("another worker's next request", requests)):
                means = f"; the means differ {mean(times[many]) / mean(times[few]):.2f}×"
                yield as_long(what, times[many], times[few], f"with {FEW}", means)
