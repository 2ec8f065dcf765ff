"""Backups that are restored while workers go on checking and editing."""

import random
import re
import shlex
import shutil
import subprocess
import threading
from contextlib import suppress
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, PolicyError, UsageError
from flask_assetacl.sql import SQLStore
from flask_assetacl.sql.maintenance import doctor
from flask_assetacl.sql.store import tables
from tests.sql.store.test_held_records import drawn
from tests.support import effort
from tests.support.apps import make_app
from tests.support.databases import SERVERS, sql_store
from tests.support.policies import policy

PAST, FUTURE = datetime(2001, 1, 1, tzinfo=UTC), datetime(2999, 1, 1, tzinfo=UTC)
# In the order of a dump.
TABLES = sorted(tables.metadata.tables.values(), key=lambda table: table.name)
FAILURES = (UsageError, PolicyError, sa.exc.DBAPIError)
NO_PAST = {"retired": None, "format": None}
USERS = ("editor", "ended", "denied", "later", "meanwhile")


def back_up(engine):
    with engine.connect() as connection:
        return {t: [*map(dict, connection.execute(t.select()).mappings())] for t in TABLES}


def restore(engine, backup):
    """Pause after each table has been emptied, and after it has been filled."""
    for table, rows in backup.items():
        for step, statement in (("emptied", table.delete()), ("filled", table.insert())):
            if rows or step == "emptied":
                with engine.begin() as connection:
                    connection.execute(statement, rows if step == "filled" else {})
            yield table, step


def filled_store(engine):
    store = sql_store(engine, policy())
    with store.edit(by=SYSTEM, on_behalf_of="1") as tx:
        tx.add_member("ended", "Editor", until=PAST)
        tx.add_member("denied", "Editor")
        tx.deny("user:denied", "core.edit", "content")
    return store


def editors(store):
    return [user for user in USERS if store.identity(user).can("core.edit", "content")]


def enrol(store, user):
    with store.edit(by=SYSTEM, on_behalf_of="1") as tx:
        tx.add_member(user, "Editor", until=FUTURE)


def mend_as_told(store):
    try:
        with store.edit(by=SYSTEM):
            return False
    except UsageError as error:
        [command] = re.findall("`flask (.*)`", str(error))
    result = make_app(store).test_cli_runner().invoke(args=shlex.split(command))
    assert result.exit_code == 0, result.output
    return True


@pytest.mark.parametrize("edits_since", [0, 2])
def test_no_check_during_a_restore_outlasts_it(engine, edits_since):
    store = filled_store(engine)
    behind = [SQLStore(engine) for _ in range(2 * len(TABLES))]
    for worker in behind:
        worker.identity()
    with store.edit(by=SYSTEM) as tx:
        tx.deny("Author", "core.create", "content")
    backup, asked = back_up(engine), []
    for number in range(edits_since):
        enrol(store, "later" * (number + 1))
    for _ in restore(engine, backup):
        for worker in (SQLStore(engine), behind.pop()):
            asked.append(worker)
            with suppress(*FAILURES):
                editors(worker)
    for number, worker in enumerate(asked):
        if number == len(asked) // 2:
            enrol(SQLStore(engine), "unrelated")
        assert editors(worker) == ["editor"]
        assert not worker.identity("author").can("core.create", "content")


def test_an_edit_is_not_judged_on_what_was_read_during_a_restore(engine):
    store = filled_store(engine)
    worker = SQLStore(engine)
    for pause in restore(engine, back_up(engine)):
        if pause == (tables.ends, "emptied"):
            assert worker.identity("ended").can("core.edit", "content")
    with worker.edit(by=SYSTEM) as tx:
        tx.add_member("ended", "Editor")
    assert editors(store) == ["editor", "ended"]


@pytest.mark.parametrize("edits_since", [0, 2])
@pytest.mark.parametrize("table", ["behalf", "changes", "ends", "entries", "grants", "state"])
def test_after_an_edit_during_a_restore_one_named_command_is_enough(engine, table, edits_since):
    store, idle = filled_store(engine), SQLStore(engine)
    backup, restored = back_up(engine), store.export()
    assert editors(idle) == ["editor"]
    for number in range(edits_since):
        enrol(store, "later" * (number + 1))
    for each, step in restore(engine, backup):
        if (each.name, step) == (f"assetacl_{table}", "emptied" if table == "state" else "filled"):
            with suppress(*FAILURES), store.edit(by=SYSTEM, on_behalf_of="1") as tx:
                tx.add_member("meanwhile", "Editor", until=FUTURE)
                tx.remove_member("ended", "Editor")
                tx.inherit("user:denied", "core.edit", "content")
    for worker in (store, idle, SQLStore(engine)):
        assert worker.identity("editor").can("core.edit", "content")
        for user in USERS[1:]:
            with suppress(UsageError):
                assert not worker.identity(user).can("core.edit", "content")
    # Where the log was behind, the edit was refused.
    assert mend_as_told(store) == (not edits_since and table not in ("behalf", "state"))
    assert SQLStore(engine).export() == restored
    enrol(store, "meanwhile")
    for worker in (store, idle, SQLStore(engine)):
        assert editors(worker) == ["editor", "meanwhile"]


def test_a_groups_rule_from_during_a_restore_is_never_served(engine):
    store = filled_store(engine)
    for pause in restore(engine, back_up(engine)):
        if pause == (tables.grants, "filled"):
            with store.edit(by=SYSTEM) as tx:
                tx.allow("Public", "core.edit", "content")
    with pytest.raises(UsageError, match="flask acl doctor --repair"):
        editors(SQLStore(engine))
    assert mend_as_told(store)
    assert editors(store) == editors(SQLStore(engine)) == ["editor"]


@pytest.mark.parametrize("seed", effort.seeds(12, 200))
def test_any_edits_are_taken_back_from_whichever_tables_kept_them(new_engine, seed):
    rng, engine = random.Random(seed), new_engine("sqlite")
    store = sql_store(engine, drawn(rng))
    store.replace(restored := drawn(rng), by=SYSTEM)
    backup = back_up(engine)
    kept = {tables.changes, *rng.sample([tables.ends, tables.entries, tables.grants], 2)}
    if is_on_a_newer_policy := rng.random() < 0.5:
        # Release 1.1 edited whatever the log said, so its lines may start from a newer policy.
        store.replace(drawn(rng), by=SYSTEM)
    lost = tables.changes.c.id.between(len(backup[tables.changes]) + 1, store.changes()[0].id)
    store.replace(rng.choice([policy(), drawn(rng)]), by=SYSTEM)
    if is_on_a_newer_policy:
        kept = {tables.changes}
        with engine.begin() as connection:
            connection.execute(tables.changes.delete().where(lost))
    list(restore(engine, {table: rows for table, rows in backup.items() if table not in kept}))
    assert mend_as_told(store)
    for worker in (store, SQLStore(engine)):
        assert worker.export().to_dict() | NO_PAST == restored.to_dict() | NO_PAST
    assert doctor.examine(store) == []


def client(program, engine):
    url = engine.url
    if shutil.which(program) is None:
        pytest.skip(f"needs {program}")
    if engine.dialect.name == "postgresql":
        return [program, url.set(drivername="postgresql").render_as_string(hide_password=False)]
    login = [f"-h{url.host}", f"-P{url.port or 3306}", f"-u{url.username}"]
    return [program, "--no-defaults", *login, f"--password={url.password or ''}", url.database]


@pytest.mark.slow
@pytest.mark.parametrize("edits_since", [0, 3])
@pytest.mark.parametrize("engine", SERVERS, indirect=True)
def test_a_real_dump_is_restored_under_traffic(engine, edits_since):
    is_postgresql = engine.dialect.name == "postgresql"
    dump = [*client("pg_dump", engine), "--clean"] if is_postgresql else client("mysqldump", engine)
    load = client("psql" if is_postgresql else "mysql", engine)
    store, reader, done = filled_store(engine), SQLStore(engine), threading.Event()
    backup = subprocess.run(dump, capture_output=True, check=True).stdout
    for number in range(edits_since):
        enrol(store, "later" * (number + 1))

    def keep_going(work):
        for number in range(10**6):
            with suppress(*FAILURES):
                work(number)
            if done.wait(0.005):
                return

    works = [lambda number: enrol(store, number), lambda number: editors(reader)]
    threads = [threading.Thread(target=keep_going, args=[work]) for work in works]
    with subprocess.Popen(load, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as restoring:
        for thread in threads:
            thread.start()
        restoring.communicate(backup)
    done.set()
    for thread in threads:
        thread.join()
    assert restoring.returncode == 0
    mend_as_told(store)
    for number in range(25):
        enrol(store, f"after {number}")
    assert editors(store) == editors(reader) == editors(SQLStore(engine)) == ["editor"]
