"""Opening every page in a browser, each with something to show."""

from datetime import UTC, datetime

from flask_assetacl import sites
from tests.support.apps import client_for
from tests.support.browser import serving
from tests.support.workspace import Workspace

SOON = datetime(2099, 3, 1, tzinfo=UTC)

SHARE, RULES = "/sharing/share?name=doc.1", "/access/rules?asset=folder.1"
# Who goes where, and what they type or click there. The last few change the policy.
STOPS = {
    "share": ("owner", f"{SHARE}&back=/rows/doc.1"),
    "share-who": ("owner", SHARE, ("[name=who]", "A"), ".acl-primary"),
    "share-refused": ("owner", SHARE, ("[name=who]", "Nobody"), ".acl-primary"),
    "share-own": ("other", "/sharing/share?name=doc.2"),
    "share-confirm": ("other", "/sharing/share?name=doc.2", "[name=leave]"),
    "share-panel": ("owner", "/rows/doc.1"),
    "members": ("boss", "/sharing/members?name=team.1"),
    "members-panel": ("boss", "/rows/team.1"),
    "assets": ("zeus", "/access/assets"),
    "asset": ("zeus", "/access/asset?asset=folder.1"),
    "rules": ("zeus", f"{RULES}&subject=Registered"),
    "rules-team": ("zeus", f"{RULES}&team=team.1"),
    "rules-user": ("zeus", f"{RULES}&subject=user:member"),
    "review": ("zeus", f"{RULES}&subject=user:member", "tr + tr .deny input", ".primary"),
    "why-empty": ("zeus", "/access/why"),
    "why-all": ("zeus", "/access/why?user=user:member&asset=doc.1"),
    "why": ("zeus", "/access/why?user=user:member&asset=doc.3&action=doc.view"),
    "users": ("zeus", "/access/users"),
    "user": ("zeus", "/access/user?id=member"),
    "groups": ("zeus", "/access/groups"),
    "group": ("zeus", "/access/group?name=Support"),
    "levels": ("zeus", "/access/levels"),
    "level": ("zeus", "/access/levels/1"),
    "sites": ("zeus", "/access/sites"),
    "site": ("zeus", "/access/sites/1"),
    "log": ("zeus", "/access/log"),
    "remove-all": ("zeus", "/access/user?id=member", "[name=remove]"),
    "remove-level": ("zeus", "/access/levels/1", "[name=remove]"),
    "restore-level": ("zeus", None, ".danger"),
    "removed": ("boss", "/sharing/share?name=folder.1", "[aria-label$=Anna][name=remove]"),
    "confirm": ("boss", "/access/sites/1", ("select", "view"), "td button"),
    "left-site": ("boss", None, "[name=confirmed]", ".danger"),
    "left": ("other", "/sharing/share?name=doc.2", "[name=leave]", "[name=confirmed]", ".danger"),
}


def busy_workspace(locale):
    w = Workspace(ASSETACL_LOCALE=locale)
    w.rows["doc.3"] = type(w.rows["doc.1"])(3, "Forecast", 1, folder_id=1, is_published=False)
    w.allow("team.1", "doc.edit", "folder.1", until=SOON)
    w.allow("team.3", "doc.view", "doc.1")
    w.allow("user:other", "doc.edit", "doc.1", until=SOON)
    w.allow("user:other", "doc.view", "doc.2")
    w.allow("user:member", "doc.share", "folder.1", until=SOON)
    w.allow("user:other", "doc.view", "doc.1")
    w.allow("user:member", "doc.view", "doc.1")
    w.deny("user:other", "doc.edit", "folder.1")
    w.deny("user:member", "doc.edit", "doc.3", until=SOON)
    with w.edit(on_behalf_of="boss") as tx:
        tx.add_member("owner", w.rows["team.1"], until=SOON)
        tx.add_member("member", "Support", until=SOON)
        sites.add(tx, 1, title="Shop")
        sites.set_role(tx, "boss", "admin", 1)
        sites.set_role(tx, "member", "write", 1, until=SOON)
        tx.deny("user:member", "site.admin", "site.1", until=SOON)
    return w


def tour(browser, w, **options):
    """Yield each stop's name, and the page while it is there."""
    with serving(w.app) as url, browser.new_context(base_url=url, **options) as context:
        page = context.new_page()
        for name, (user, path, *steps) in STOPS.items():
            if path is not None:
                session = client_for(w.app, user).get_cookie("session").value
                context.add_cookies([{"name": "session", "value": session, "url": url}])
                assert page.goto(path).status == 200, name
            for step in steps:
                _take(page, step)
            yield name, page


def _take(page, step):
    if isinstance(step, tuple):
        field = page.locator(step[0]).first
        (field.select_option if step[0] == "select" else field.fill)(step[1])
    elif page.locator(step).first.evaluate("each => each.tagName") == "INPUT":
        page.locator(step).first.check()
    else:
        with page.expect_navigation():
            page.locator(step).first.click()
