"""Two sample organisations, and the little that the policy has to say about them."""

from werkzeug.security import generate_password_hash

from flask_assetacl import Edit

from ..models import User, db
from .models import Doc, Folder, Membership, Org, Team

# Account, name, role in each organisation, and what to try.
MEMBERS = [
    ("workspace-admin", "Ada", {1: "admin"}, "runs an organisation and its teams"),
    ("workspace-owner", "Oscar", {1: "member"}, "owns a folder there, and can share it"),
    ("workspace-member", "Mina", {1: "member"}, "is in its first team, and sees what is shared"),
    ("workspace-other", "Zoe", {2: "admin"}, "runs another, and sees nothing of the first"),
    ("workspace-auditor", "Kim", {1: "auditor", 2: "member"}, "is in both, with different roles"),
]

# Title, organisation, parent and owner. Ids count up from 1, here and below.
FOLDERS = [
    ("Launch", 1, None, "Oscar"),
    ("Artwork", 1, 1, "Oscar"),
    ("Handbook", 1, None, "Ada"),
    ("Shipping", 2, None, "Zoe"),
    ("Personnel", 1, 3, "Ada"),
    ("Last year", 1, 1, "Oscar"),
]
PRIVATE, ARCHIVED = 5, 6

# Title, folder and owner; and the text.
DOCS = {
    ("Timetable", 1, "Oscar"): "Share the folder with a team, and its members can read this.",
    ("Poster", 2, "Oscar"): "A share reaches every folder inside, however deep.",
    ("Prices", 1, "Oscar"): "This is a draft, so writers see it and readers do not.",
    ("Holidays", 3, "Ada"): "This folder is shared with both teams.",
    ("Routes", 4, "Zoe"): "Nobody outside this organisation can find this.",
    ("Salaries", 5, "Ada"): "This folder is private, so the shares above it stop there.",
    ("Results", 6, "Oscar"): "This folder is archived, so even its writers only read it.",
}
DRAFT = 3


def declare_roles(tx: Edit) -> None:
    on = ["orgs", "org.*", "folder.*", "doc.*"]
    tx.declare_action("doc.view", title="Reader", on=on)
    also = ["doc.view", "doc.drafts", "doc.delete.own"]
    tx.declare_action("doc.edit", title="Writer", implies=also, on=on)
    # These are no roles, so no Share page offers them.
    tx.declare_action("doc.drafts", title="See drafts", on=["orgs"])
    tx.declare_action("doc.delete", title="Delete documents", on=["orgs"])
    tx.declare_action("doc.delete.own", title="Delete own documents", on=["orgs"])
    tx.declare_action("org.member", title="Member", on=["orgs"])


def add_workspace(tx: Edit, password: str) -> None:
    tx.add_asset("orgs", title="Workspace")
    # Joomla's defaults let Administrators manage everything, which would include the teams.
    tx.deny("Administrator", "core.manage", "orgs")

    db.session.add_all([Org(id=1, title="Acme"), Org(id=2, title="Zenith")])
    ids = {name: add_person(account, name, roles, password) for account, name, roles, _ in MEMBERS}
    for id, (title, org_id, parent_id, owner) in enumerate(FOLDERS, 1):
        folder = Folder(id=id, title=title, org_id=org_id, parent_id=parent_id, owner_id=ids[owner])
        folder.is_private, folder.is_archived = id == PRIVATE, id == ARCHIVED
        db.session.add(folder)
    for id, ((title, folder_id, owner), text) in enumerate(DOCS.items(), 1):
        doc = Doc(id=id, title=title, text=text, folder_id=folder_id, owner_id=ids[owner])
        doc.org_id, doc.is_published = FOLDERS[folder_id - 1][1], id != DRAFT
        db.session.add(doc)
    for title, org_id, member, shared in (
        ("Marketing", 1, "Mina", "folder.3"),
        ("Design", 1, "Oscar", "folder.3"),
        ("Drivers", 2, "Kim", "folder.4"),
    ):
        db.session.add(team := Team(title=title, org_id=org_id))
        db.session.flush()
        tx.add_member(ids[member], team)
        tx.allow(team, "doc.view", shared)


def add_person(account: str, name: str, roles: dict[int, str], password: str) -> int:
    # An older database may have an account of that name, which is someone else's.
    while db.session.scalar(db.select(User).filter_by(name=account)):
        account += "-2"
    user = User(name=account, password_hash=generate_password_hash(password))
    for org_id, role in roles.items():
        db.session.add(Membership(user=user, org_id=org_id, name=name, role=role))
    db.session.flush()
    return user.id
