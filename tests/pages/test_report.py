import csv
import io
import random
from datetime import UTC, datetime

import pytest

from tests.support.workspace import Workspace

MARCH, JUNE = (datetime(2099, month, 1, tzinfo=UTC) for month in (3, 6))


@pytest.fixture
def w():
    w = Workspace()
    w.allow("team.1", "doc.edit", "folder.1", until=JUNE)
    w.allow("user:member", "doc.view", "folder.3")
    w.deny("user:member", "doc.edit", "doc.1", until=MARCH)
    return w


def report(w, *arguments):
    result = w.app.test_cli_runner().invoke(args=["acl", "report", *arguments])
    assert result.exit_code == 0, result.output
    return result.output


def rows(w, user):
    return list(csv.DictReader(io.StringIO(report(w, user, "--csv").removeprefix("\ufeff"))))


def test_the_command_prints_each_place_where_access_changes(w):
    assert report(w, "member") == report(w, "user:member")
    assert report(w, "member").splitlines() == [
        "Groups: Public, Registered",
        "Teams: Sales",
        "View levels: none",
        "",
        "root",
        "  viewing  Allowed: no view level applies",
        "  core.login  Allowed: from Registered on root",
        "",
        "Plans (folder.1)",
        "  doc.edit  Allowed: from the team Sales on Plans (until 2099-06-01T00:00:00Z)",
        "  doc.view  Allowed: from the team Sales on Plans, through Writer "
        "(until 2099-06-01T00:00:00Z)",
        "",
        "Zeppelins (folder.3)",
        "  doc.view  Allowed: from user:member on Zeppelins",
        "",
        "Budget (doc.1)",
        "  doc.edit  Denied: locked by user:member on Budget (until 2099-03-01T00:00:00Z)",
        "  doc.share  Denied: locked by user:member on Budget, through Writer",
        "  doc.view  Not allowed: locked by user:member on Budget, through Writer "
        "(until 2099-03-01T00:00:00Z)",
        "",
        "Not listed: the objects that name this user in an attribute.",
        "  Doc.owner_id allows core.admin",
        "  Folder.owner_id allows core.admin",
        "  Org.owner_id allows core.admin",
    ]


def test_an_end_is_when_the_answer_changes_and_not_when_one_rule_does(w):
    w.allow("user:member", "doc.view", "org.1")
    with w.edit() as tx:
        tx.add_member("member", w.rows["team.1"], until=MARCH)
        tx.add_member("member", "Support", until=JUNE)
    ends = {(row["name"], row["action"]): row["until"][:7] for row in rows(w, "member")}
    assert ends["team.1", ""] == ends["folder.1", "doc.edit"] == "2099-03"
    assert ends["Support", ""] == ends["1", ""] == ends["users", "core.manage"] == "2099-06"
    assert ends["Registered", ""] == ends["folder.1", "doc.view"] == ""


@pytest.mark.parametrize("seed", range(30))
def test_the_nearest_line_above_any_object_gives_the_checks_answer(seed):
    w, rng = Workspace(), random.Random(seed)
    actions = ["doc.view", "doc.edit", "doc.share", "core.admin"]
    for _ in range(6):
        subject = rng.choice(["user:member", "Registered", "team.1"])
        rule = w.allow if subject == "team.1" or rng.random() < 0.7 else w.deny
        rule(subject, rng.choice(actions), rng.choice(["orgs", "org.1", "folder.1", "doc.1"]))
    said = {(row["name"], row["action"]): row["result"] for row in rows(w, "member")}
    for name in w.rows:
        path = w.acl.identity("member").explain("doc.view", w.rows[name]).path
        for action in actions:
            own, admin = (
                next((said[at, each] for at in reversed(path) if (at, each) in said), None)
                for each in (action, "core.admin")
            )
            expected = own == "Allowed" or (own != "Denied" and admin == "Allowed")
            assert w.can("member", action, name) == expected, (name, action)


@pytest.mark.parametrize("title", ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "\r=1", "a;=1", "＝1"])
def test_no_cell_starts_a_formula(w, title):
    w.rows["folder.1"].title = w.rows["team.1"].title = title
    text = report(w, "member", "--csv")
    assert (
        title.strip()[-1]
        in next(row for row in rows(w, "member") if row["kind"] == "team")["title"]
    )
    for separator in ",;":
        cells = [c for row in csv.reader(io.StringIO(text), delimiter=separator) for c in row]
        assert [cell for cell in cells if cell.strip().startswith(tuple("=+-@＝"))] == []


def test_a_title_cannot_forge_a_line(w):
    w.rows["folder.1"].title = "Plans\n  core.admin\x1b[2J"
    assert "\nPlans   core.admin [2J (folder.1)\n" in report(w, "member")


def test_a_rule_on_a_row_that_is_gone_is_still_told(w):
    del w.rows["folder.3"]
    assert "folder.3\n  doc.view  Allowed: stored for an object that cannot" in report(w, "member")


def test_a_guest_and_a_super_user(w):
    assert "Allowed: from" not in report(w, "guest")
    assert report(w, "zeus").endswith("  core.admin  Allowed: super user\n")
    assert w.app.test_cli_runner().invoke(args=["acl", "report", "user:"]).exit_code == 2


def test_the_users_page_shows_as_much_as_the_reader_administers(w):
    def page(reader):
        return w.visit(reader, "/access/user", id="member")

    for name in ("Sales", "Plans", "Budget", "Zeppelins", "Log in"):
        assert name in page("zeus").text
        assert name not in page("help").text
    w.allow("user:help", "core.admin", "org.1")
    text = page("help").text
    assert "Writer Allowed: from the team Sales on Plans until 2099-05-31" in text
    assert "Zeppelins" not in text
    why = next(link for link in page("zeus").links if "asset=doc.1" in link and "doc.edit" in link)
    assert "Anna may not do Writer on Budget" in page("zeus").follow(why).text
