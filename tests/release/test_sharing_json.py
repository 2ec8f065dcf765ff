"""Front ends rely on every key and status here. A release may add keys."""

from datetime import UTC, datetime
from unittest.mock import ANY

import pytest
from flask_wtf import CSRFProtect

from tests.support.apps import client_for
from tests.support.workspace import Workspace

SHARE, MEMBERS = "/sharing/share?name=folder.1", "/sharing/members?name=team.1"


class FrontEnd:
    def __init__(self, w, user, url=SHARE):
        self.client, self.url = client_for(w.app, user), url
        self.token = self.get().json.get("csrf_token", "")

    def get(self, query=""):
        return self.client.get(self.url + query, headers={"Accept": "application/json"})

    def post(self, **body):
        return self.client.post(self.url, json=body, headers={"X-CSRFToken": self.token})

    def line(self):
        lines = (line for holder in self.get().json["holders"] for line in holder["lines"])
        return next(line["line"] for line in lines if line["line"])


@pytest.fixture(params=["alone", "beside CSRFProtect"])
def w(request):
    w = Workspace()
    if request.param != "alone":
        CSRFProtect(w.app)
    return w


def line(**given):
    keys = ("line", "role", "title", "reason", "until", "last_day", "ending", "obstacle")
    return dict.fromkeys(keys) | given


def holder(name, kind, *lines, is_you=False):
    return {"name": name, "kind": kind, "is_you": is_you, "lines": list(lines)}


def test_the_list(w):
    w.allow("team.1", "doc.view", "folder.1", until=datetime(2099, 3, 1, tzinfo=UTC))
    w.deny("Suspended", "doc.view", "folder.1")
    admin = {"role": "core.admin", "title": "Full control"}
    reader = {"role": "doc.view", "title": "Reader"}
    end = {"until": "2099-03-01T00:00:00Z", "last_day": "2099-02-28", "ending": "until 2099-02-28"}
    assert FrontEnd(w, "owner").get().json == {
        "name": "folder.1",
        "title": "Plans",
        "may_manage": True,
        "may_leave": False,
        "time_zone": "UTC",
        "roles": [reader, ANY, ANY, admin],
        "holders": [
            holder("Amir", "user", line(**admin, reason="as its owner"), is_you=True),
            holder("Sales", "team", line(**reader, **end, line=ANY, reason="given here")),
            holder("Alice", "user", line(**admin, reason="inherited, as owner")),
        ],
        "denied": [holder("Suspended", "group", line(**reader, reason="set here"))],
        "is_private": False,
        "next": None,
        "csrf_token": ANY,
    }


def test_search_add_change_and_remove(w):
    w.allow("user:member", "doc.view", "doc.1")
    owner = FrontEnd(w, "owner")
    found = owner.get("&q=nn").json["found"]
    assert found == [{"who": "Anna", "chosen": ANY, "kind": "user"}]
    unsure = owner.post(who="nn", role="doc.view")
    assert (unsure.status_code, unsure.json["found"]) == (409, found)
    added = owner.post(**found[0], role="doc.view", until="2099-02-28")
    assert added.json == {"message": "Shared with Anna.", "left": [], "removable": []}

    def rule():
        return w.acl.identity("member").explain("doc.edit", w.rows["folder.1"]).rule

    stale = owner.line()
    owner.post(line=stale, role="doc.edit")
    assert rule().until == datetime(2099, 3, 1, tzinfo=UTC)
    assert owner.post(line=stale, role="doc.share").json == {"error": "conflict", "message": ANY}
    owner.post(line=owner.line(), until=None)
    assert rule().until is None

    token, inside = owner.line(), ["Reader on Budget"]
    removed = owner.post(line=token, remove=True)
    assert (removed.json, rule()) == ({"message": ANY, "left": inside, "removable": inside}, None)
    assert owner.post(line=token, remove="all").json["left"] == []
    assert not w.can("member", "doc.view", "doc.1")


def test_a_team_and_a_confirmation(w):
    boss = FrontEnd(w, "boss", MEMBERS)
    assert boss.get().json["holders"] == [holder("Anna", "user", line(line=ANY))]
    assert boss.post(who="Amir").status_code == 200
    assert boss.post(line=boss.line(), remove=True).json["message"] == "Removed Amir."
    member = FrontEnd(w, "member", MEMBERS)
    asked = member.post(leave=True)
    caution = {"heading": ANY, "text": "", "points": [], "is_final": True}
    body = {"error": "conflict", "message": ANY, "cautions": [caution], "confirmed": ANY}
    assert (asked.status_code, asked.json) == (409, body)
    assert w.acl.identity("member").teams == {"team.1"}
    assert member.post(leave=True, confirmed=asked.json["confirmed"]).status_code == 200
    assert w.acl.identity("member").teams == set()


def test_the_same_rights_and_csrf_rules_hold(w):
    w.allow("user:other", "doc.view", "folder.1")
    before, add = w.store.export(), {"who": "Anna", "role": "doc.view"}
    ends = {user: FrontEnd(w, user) for user in (None, "rival", "other", "owner")}
    assert ends["other"].get("&q=").json == {"found": []}
    assert [each["is_you"] for each in ends["other"].get().json["holders"]] == [True]
    ends["owner"].token = ends["other"].token
    answers = [end.post(**add) for end in ends.values()]
    assert [answer.status_code for answer in answers] == [401, 404, 403, 400]
    assert all("error" in answer.json for answer in answers)
    assert w.store.export() == before


@pytest.mark.parametrize(
    "body", ["[]", "{", '{"who": 1}', '{"who": "Anna"}', '{"who": "\\ud800"}', '{"line": {}}']
)
def test_a_malformed_body_is_a_400(w, body):
    owner = FrontEnd(w, "owner")
    headers = {"X-CSRFToken": owner.token, "Content-Type": "application/json"}
    answer = owner.client.post(SHARE, data=body, headers=headers)
    assert (answer.status_code, answer.json) == (400, {"error": "bad request", "message": ANY})
