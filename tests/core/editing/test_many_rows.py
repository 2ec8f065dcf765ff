"""Work on many rows or members reads the store a few times, and is all or nothing."""

import pytest

from flask_assetacl import AccessDenied
from tests.support.databases import queries_on, sql_store
from tests.support.office import Doc, Office, starting_policy


def shared_docs(office, count):
    docs = [office.add(Doc(100 + number, 2)) for number in range(count)]
    with office.edit() as tx:
        for doc in docs:
            tx.allow(office.sales, "doc.view", doc)
            tx.allow(f"user:{doc.id}", "doc.view", doc)
    return docs


@pytest.mark.parametrize("given", [list, iter, lambda docs: [f"doc.{doc.id}" for doc in docs]])
def test_forget_takes_many_rows(stored_office, given):
    acl, before = stored_office.acl, stored_office.acl.store.export()
    acl.forget(given(shared_docs(stored_office, 3)), by=acl.identity("owner"))
    assert acl.store.export() == before


def test_one_row_that_may_not_be_forgotten_keeps_them_all(office):
    docs = shared_docs(office, 3)
    before = office.acl.store.export()
    with pytest.raises(AccessDenied):
        office.acl.forget([*docs, office.their_doc], by=office.acl.identity("owner"))
    assert office.acl.store.export() == before


def add_members(office, count):
    with office.edit("acme-boss") as tx:
        for number in range(count):
            tx.add_member(f"{count}-{number}", office.sales)
    assert office.acl.identity(f"{count}-0").teams == {"team.1"}


def share_and_forget(office, count):
    office.acl.forget(shared_docs(office, count), by=office.acl.identity("owner"))


@pytest.mark.parametrize("work", [add_members, share_and_forget])
def test_statements_do_not_grow_with_the_rows(engine, work):
    office, counts = Office(sql_store(engine, starting_policy())), []
    for count in (2, 10, 100):
        with queries_on(engine) as statements:
            work(office, count)
        counts.append(len(statements))
    assert counts[2] <= counts[1] + 2
