import json
from collections import namedtuple

import pytest
import sqlalchemy as sa

from flask_assetacl import SYSTEM, Policy, joomla
from flask_assetacl.sql import SQLStore
from tests.support import verdicts
from tests.support.apps import make_app
from tests.support.office import Office
from tests.support.policies import document, policy


@pytest.fixture
def store(new_engine):
    return SQLStore(new_engine("sqlite"))


@pytest.fixture
def acl(store):
    runner = make_app(store).test_cli_runner()

    def run(*arguments, status=0):
        result = runner.invoke(args=["acl", *map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "policy"
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return path

    return write


@pytest.fixture
def seeded(acl, write):
    acl("upgrade")
    acl("apply", write(document()), "--users")


def test_from_an_empty_database_to_a_first_super_user(acl, store, write):
    file = write(document(members={user: [] for user in document()["members"]}))
    assert "flask acl upgrade" in acl("apply", file, status=2)
    acl("upgrade")
    assert "+ group 'Editor'" in acl("apply", file)
    acl("member", "add", 1, "Super Users")
    assert store.identity(1).is_super_user
    assert "no super user" in acl("member", "remove", 1, "Super Users", status=2)
    assert "Did you mean 'Editor'" in acl("member", "add", 1, "editor", status=2)
    acl("member", "remove", 1, "Editor", status=1)
    acl("member", "add", 2, "Super Users")
    acl("member", "remove", 1, "Super Users")
    assert not store.identity(1).is_super_user


def test_apply_shows_differences_and_leaves_users_alone_unless_told(acl, store, write, seeded):
    changes = {"assets": {"shop": {"deny": {"x": ["Editor"]}}}}
    file = write(document(**changes, members={"author": "Editor"}))
    assert "+ rule 'x' on 'shop' for 'Editor': \"deny\"" in acl("apply", file, "--dry-run")
    assert store.export() == policy()
    assert "were not applied" in acl("apply", file)
    assert store.export() == policy(**changes)
    (difference,) = json.loads(acl("apply", file, "--users", "--json"))
    assert (difference["name"], difference["after"]) == ("author", ["Editor"])


@pytest.mark.parametrize("options", [[], ["--dry-run"]])
def test_apply_warns_of_shares_whose_role_it_removes(acl, store, write, options):
    roles = {name: {"implies": ["doc.view"]} for name in ("doc.edit", "doc.print")}
    acl("upgrade")
    acl("apply", write(document(actions=roles)))
    with store.edit(by=SYSTEM) as tx:
        tx.allow("user:7", "doc.edit", "content")
    assert "Warning" not in acl("apply", write(document(actions={"doc.edit": roles["doc.edit"]})))
    output = acl("apply", write(document(actions={})), *options)
    assert "does not declare 'doc.edit', which rules for users or teams still name (1)" in output


def test_an_error_in_the_apps_own_code_is_not_taken_for_a_no():
    app = make_app(policy())
    app.acl.groups_loader(lambda user_id: [][: int(user_id)])
    run = app.test_cli_runner().invoke
    failed = run(args=["acl", "explain", "ann", "core.edit"])
    assert (failed.exit_code, "int(user_id)" in failed.output) == (2, True)
    assert run(args=["acl", "explain", "7", "core.edit"]).exit_code == 1
    assert run(args=["acl", "explain", "--help"]).exit_code == 0


def test_an_export_can_be_applied_again(acl, write, seeded):
    for options in ([], ["--json"]):
        file = write(acl("export", *options))
        assert Policy.from_file(file) == policy()
        assert "Differences: 0" in acl("apply", file, "--users")


def test_validate_needs_no_database_and_a_bad_file_changes_nothing(acl, write):
    assert "is valid" in acl("validate", write(document()))
    bad = write(document(assets={"shop": {"denny": {}}}))
    assert "Did you mean 'deny'" in acl("validate", bad, status=1)
    assert json.loads(acl("validate", bad, "--json", status=1))["valid"] is False
    acl("apply", bad, status=2)


def test_explain_prints_the_chain_and_answers_with_its_status(acl, seeded):
    assert acl("explain", "editor", "core.edit", "content.category.3", status=1).splitlines() == [
        "Groups: Author, Editor, Public, Registered",
        "root",
        "  content",
        "    - allow core.edit to Editor",
        "    content.category.2",
        "      - deny core.edit to Editor  <- decides",
        "      content.category.3",
        "Denied: 'Editor' is denied 'core.edit' on 'content.category.2'.",
    ]
    answer = json.loads(acl("explain", "user:editor", "core.edit", "content", "--json"))
    assert answer["rule"]["subject"] == "Editor"
    assert "a guest" in acl("explain", "guest", "core.edit", status=1)


def test_explain_knows_owners_and_levels():
    page = namedtuple("Page", "id owner")
    app = make_app()
    declared = {"name": "page.{id}", "parent": "content.category.2", "owner": "owner"}
    app.acl.resource(page, **declared, load=lambda id: page(id, "author"))

    def explain(user, *options):
        return app.test_cli_runner().invoke(
            args=["acl", "explain", user, "core.edit", "page.1", *options]
        )

    assert [explain("author").exit_code, explain("author", "--or-own").exit_code] == [1, 0]
    assert "allow core.edit.own to Author  <- decides" in explain("author", "--or-own").output
    assert "Not viewable: The view level 'Staff'" in explain("author").output
    assert "Not viewable" not in explain("editor").output


@pytest.mark.parametrize(
    ("action", "warns"),
    [("core.edti", True), ("Core.Edit", True), ("core.delete", False), ("core.edit.state", False)],
)
def test_a_deny_that_nearly_spells_another_action_gets_a_warning(acl, write, action, warns):
    changes = {"assets": {"shop": {"deny": {action: ["user:7"]}}}}
    assert ("Did you mean 'core.edit'?" in acl("validate", write(document(**changes)))) == warns
    assert "Warning" not in acl("validate", write(document(**changes, actions={action: {}})))


def test_who_lists_groups_and_users(acl, seeded):
    assert json.loads(acl("who", "core.edit", "content", "--json")) == {
        "groups": ["Administrator", "Editor", "Super Users"],
        "users": ["admin", "editor", "super"],
        "guest": False,
    }
    assert "There is no asset 'contnet'" in acl("who", "core.edit", "contnet")


def test_the_log_pages(acl, seeded):
    acl("member", "add", 7, "Editor")
    assert "SYSTEM  + member '7'" in acl("log", "--limit", 1)
    newest, older = json.loads(acl("log", "--limit", 2, "--json"))
    assert json.loads(acl("log", "--limit", 1, "--before", newest["id"], "--json")) == [older]


def test_validate_and_apply_show_a_stray_space_in_a_member_id(acl, seeded, write):
    file = write(document(members={"42 ": ["Editor"]}))
    for command in (["validate"], ["apply", "--users"]):
        assert f"Warning: {file}: The user id '42 ' has a stray space" in acl(*command, file)


def create_joomla_site(engine, prefix, site):
    metadata = sa.MetaData()
    options = json.dumps({"guest_usergroup": str(site["guest_usergroup"])})
    tables = {
        **site["tables"],
        "extensions": [{"element": "com_users", "type": "component", "params": options}],
    }
    with engine.begin() as connection:
        for name, rows in tables.items():
            types = {key: sa.Integer if type(v) is int else sa.Text for key, v in rows[0].items()}
            table = sa.Table(prefix + name, metadata, *map(sa.Column, types, types.values()))
            table.create(connection)
            connection.execute(table.insert(), rows)


def test_import_joomla_finds_the_prefix_and_the_guest_group(acl, store, engine):
    site, _ = verdicts.load(verdicts.GENERATED[0])
    site["tables"]["user_usergroup_map"].append({"user_id": 5000, "group_id": 777})
    url = engine.url.render_as_string(hide_password=False)
    acl("upgrade")
    assert "no Joomla tables" in acl("import-joomla", url, status=2)
    create_joomla_site(engine, "x7k2_", site)
    assert "Nothing was stored" in acl("import-joomla", url, "--dry-run")
    output = acl("import-joomla", url)
    assert "Dropped user 5000's membership of deleted group 777" in output
    assert "x7k2_assets: " in output
    verdicts.assert_answers_as_joomla(store, site)

    assert "--replace" in acl("import-joomla", url, status=2)
    create_joomla_site(engine, "bak_", site)
    assert "'bak_', 'x7k2_'" in acl("import-joomla", url, "--replace", status=2)
    acl("import-joomla", url, "--replace", "--prefix", "bak_", "--guest-group", 1)
    assert store.export() == joomla.from_tables(site["tables"], 1, on_dropped=lambda _: None)


def test_a_database_that_fails_is_one_line(acl, tmp_path, seeded):
    url = f"sqlite:///{tmp_path}/missing/site.db"
    assert acl("import-joomla", url, "--dry-run", status=2).startswith("Error: The database failed")


@pytest.fixture
def office():
    made = Office()
    runner = made.app.test_cli_runner()
    made.run = lambda line: runner.invoke(args=["acl", *line.split()], catch_exceptions=False)
    with made.acl.edit(by=SYSTEM, on_behalf_of=9) as tx:
        tx.allow(made.sales, "doc.view", made.top)
        tx.allow("Registered", "core.delete.own", "orgs")
    return made


def test_a_member_joins_a_team_until_a_date_and_leaves_it(office):
    assert office.run("member add 7 team.1 --team --until 2999-01-31T19:00+01:00").exit_code == 0
    explained = office.run("explain 7 doc.view doc.1").output
    assert "through the team 'team.1' until 2999-01-31T18:00:00Z  <- decides" in explained
    assert office.run("member remove 7 team.1 --team").exit_code == 0
    assert office.run("explain 7 doc.view doc.1").exit_code == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("Editor --until 2999-01-31", "with its zone"),
        ("Editor --until tomorrow", "with its zone"),
        ("team.9 --team", "no team"),
        ("doc.1 --team", "team=True"),
    ],
)
def test_a_wrong_date_or_team_adds_nobody(office, arguments, message):
    result = office.run(f"member add 7 {arguments}")
    assert (result.exit_code, message in result.output) == (2, True)
    assert "7" not in office.acl.store.export().to_dict()["members"]


def test_the_commands_know_attributes_owners_and_for_whom_the_app_acted(office):
    assert "to user:owner as its owner_id" in office.run("explain owner doc.view doc.1").output
    assert "writer" not in office.run("who core.delete doc.1").output
    assert "writer" in office.run("who core.delete doc.1 --or-own").output
    assert "SYSTEM for user:9" in office.run("log").output
