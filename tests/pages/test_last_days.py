from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
import pytz
from flask_babel import Babel

from flask_assetacl import sites
from tests.support.workspace import Workspace

ENDS = [
    ("Asia/Tokyo", "2031-03-10", "2031-03-10T15:00"),
    ("Asia/Kathmandu", "2031-03-10", "2031-03-10T18:15"),
    ("Pacific/Kiritimati", "2031-03-10", "2031-03-10T10:00"),
    ("Pacific/Pago_Pago", "2031-03-10", "2031-03-11T11:00"),
    # 00:00 is skipped; 23:00 comes twice; 00:00 comes twice.
    ("America/Santiago", "2031-09-06", "2031-09-07T04:00"),
    ("America/Santiago", "2031-04-05", "2031-04-06T04:00"),
    ("America/Havana", "2031-11-01", "2031-11-02T04:00"),
    # Past the end of pytz's own tables.
    ("Europe/Berlin", "2050-07-01", "2050-07-01T22:00"),
]


def in_zone(zone):
    w = Workspace()
    Babel(w.app, timezone_selector=lambda: zone)
    return w


def end_of(w, action, asset):
    return w.acl.identity("other").explain(action, w.rows.get(asset, asset)).rule.until


@pytest.mark.parametrize("kind", [str, ZoneInfo, pytz.timezone])
@pytest.mark.parametrize(("zone", "day", "end"), ENDS)
def test_a_share_ends_when_its_last_day_is_over(monkeypatch, kind, zone, day, end):
    w, end = in_zone(kind(zone)), datetime.fromisoformat(end).replace(tzinfo=UTC)
    monkeypatch.setattr("flask_assetacl.core.model.dates.now", lambda: end - timedelta(minutes=1))
    page = w.share("owner", "doc.1").press("Share", {"who": "Arlo <b>", "until": day})
    assert end_of(w, "doc.view", "doc.1") == end
    assert page.forms[1]["fields"]["until"] == [day]
    assert f"given here, until {day} Reader" in page.text
    assert f"({zone})" in page.text


@pytest.mark.parametrize("zone", [timezone(timedelta(hours=9)), pytz.FixedOffset(540)])
def test_every_form_with_a_last_day_reckons_it_in_the_zone(zone):
    w, day = in_zone(zone), {"until": "2099-02-28"}
    w.allow("team.3", "doc.view", "doc.2")
    with w.edit() as tx:
        sites.add(tx, 1)
    w.members("boss", "team.3").press("Add", {"who": "Arlo <b>", **day})
    w.visit("zeus", "/access/user", id="other").press("Save", {"groups": ["Support"], **day})
    w.visit("zeus", "/access/sites/1").press("Give role", {"user": "Arlo <b>", **day})
    editor = w.visit("zeus", "/access/rules", asset="doc.1", subject="user:other")
    rule = {"rule:doc.edit": "allow", "until:doc.edit": day["until"]}
    editor.press("Review changes", rule).press("Save")
    held = {"doc.view": "doc.2", "core.manage": "users", "site.view": "site.1", "doc.edit": "doc.1"}
    assert {end_of(w, *pair) for pair in held.items()} == {datetime(2099, 2, 28, 15, tzinfo=UTC)}
