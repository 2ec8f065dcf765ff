"""Two sample organisations, and the little that the policy has to say about them."""

from werkzeug.security import generate_password_hash

from flask_assetacl import Edit

from ..models import User, db
from .models import Doc, Folder, Member, Org, Team

# Account, organisation, name within it, and what to try.
MEMBERS = [
    ("workspace-admin", 1, "Ada", "runs an organisation and its teams"),
    ("workspace-owner", 1, "Oscar", "owns a folder there, and can share it"),
    ("workspace-member", 1, "Mina", "is in its first team, and sees what is shared"),
    ("workspace-other", 2, "Zoe", "runs another organisation, and sees nothing of the first"),
]

# Title, organisation, parent and owner. Ids count up from 1, here and below.
FOLDERS = [
    ("Launch", 1, None, "Oscar"),
    ("Artwork", 1, 1, "Oscar"),
    ("Handbook", 1, None, "Ada"),
    ("Shipping", 2, None, "Zoe"),
]

# Title, folder and owner; and the text.
DOCS = {
    ("Timetable", 1, "Oscar"): "Share the folder with a team, and its members can read this.",
    ("Poster", 2, "Oscar"): "A share reaches every folder inside, however deep.",
    ("Prices", 1, "Oscar"): "This is a draft, so writers see it and readers do not.",
    ("Holidays", 3, "Ada"): "This folder is shared with both teams.",
    ("Routes", 4, "Zoe"): "Nobody in the other organisation can find this.",
}
DRAFT = 3


def add_workspace(tx: Edit, password: str) -> None:
    on = ["orgs", "org.*", "folder.*", "doc.*"]
    tx.add_asset("orgs", title="Workspace")
    tx.declare_action("doc.view", title="Reader", on=on)
    tx.declare_action("doc.edit", title="Writer", implies=["doc.view"], on=on)
    # Joomla's defaults let Administrators manage everything, which would include the teams.
    tx.deny("Administrator", "core.manage", "orgs")

    ids = {
        name: add_member(account, org_id, name, password) for account, org_id, name, _ in MEMBERS
    }
    db.session.add(Org(id=1, title="Acme", owner_id=ids["Ada"]))
    db.session.add(Org(id=2, title="Zenith", owner_id=ids["Zoe"]))
    for id, (title, org_id, parent_id, owner) in enumerate(FOLDERS, 1):
        db.session.add(
            Folder(id=id, title=title, org_id=org_id, parent_id=parent_id, owner_id=ids[owner])
        )
    for id, ((title, folder_id, owner), text) in enumerate(DOCS.items(), 1):
        doc = Doc(id=id, title=title, text=text, folder_id=folder_id, owner_id=ids[owner])
        doc.is_published = id != DRAFT
        db.session.add(doc)
    for title, org_id, member, folder in (
        ("Marketing", 1, "Mina", "folder.3"),
        ("Design", 1, "Oscar", "folder.3"),
        ("Drivers", 2, "Zoe", "folder.4"),
    ):
        db.session.add(team := Team(title=title, org_id=org_id))
        db.session.flush()
        tx.add_member(ids[member], team)
        tx.allow(team, "doc.view", folder)


def add_member(account: str, org_id: int, name: str, password: str) -> int:
    # An older database may have an account of that name, which is someone else's.
    while db.session.scalar(db.select(User).filter_by(name=account)):
        account += "-2"
    user = User(name=account, password_hash=generate_password_hash(password))
    db.session.add(Member(user=user, org_id=org_id, name=name))
    db.session.flush()
    return user.id
