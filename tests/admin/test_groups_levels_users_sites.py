import pytest

from flask_assetacl import sites


@pytest.mark.parametrize("name", ["R&D <core>", "Авторы", "a/../b?c#d", '"><'])
def test_a_group_is_added_renamed_moved_and_removed(visit, store, name):
    def parent_of(group):
        return store.export().to_dict()["groups"].get(group, {}).get("parent")

    listed = visit("admin", "/groups").press("Add group", {"name": name, "parent": "Author"})
    assert f"Added the group {name}." in listed.text
    assert parent_of(name) == "Author"
    visit("admin", "/group", name=name).press("Save", {"name": f"{name}2", "parent": "Guest"})
    assert (parent_of(name), parent_of(f"{name}2")) == (None, "Guest")
    visit("admin", "/group", name=f"{name}2").press("Remove group")
    assert parent_of(f"{name}2") is None


def test_a_mistake_is_named_and_half_a_form_is_never_saved(visit, store):
    before = store.export()
    page = visit("zeus", "/group", name="Editor").press(
        "Save", {"name": "Author", "parent": "Guest"}
    )
    assert (page.status, store.export()) == (400, before)
    assert "There is a group 'Author' already" in page.text
    assert page.forms[0]["fields"]["parent"] == ["Guest"]


def test_a_level_is_added_changed_and_removed(visit, store):
    visit("admin", "/levels").press("Add level", {"name": "VIP", "groups": ["Editor"]})
    assert store.identity("editor").has_view_level("VIP")
    page = visit("admin", "/levels/5")
    page.press("Save", {"groups": ["Guest"]})
    assert [store.identity(id).has_view_level("VIP") for id in ("editor", None)] == [False, True]
    assert page.press("Remove level").status == 409
    visit("admin", "/levels/5").press("Remove level").confirm()
    assert not store.identity().has_view_level("VIP")
    assert "is still on some assets" in visit("admin", "/levels/3").press("Remove level").text


def test_saving_a_level_keeps_what_the_form_hides(visit, store, change):
    subjects = ["Manager", "Super Users", "user:7", "user:author", "user:zeus"]
    change(lambda tx: tx.change_level("Board", groups=subjects))
    visit("admin", "/levels/4").press("Save", {"users": ["7"]})
    subjects.remove("user:author")
    assert store.export().to_dict()["levels"]["Board"]["groups"] == subjects


def test_a_users_groups_are_changed_within_ones_rank(visit, store):
    page = visit("manager", "/user", id="author")
    for forged in ("Administrator", "Super Users"):
        assert page.press("Save", {"groups": ["Editor", forged]}).status == 403
    assert "Editor" not in store.identity("author").groups
    page.press("Save", {"groups": ["Manager"]})
    assert store.identity("author").groups == {"Public", "Registered", "Manager"}
    assert page.press("Save", {"groups": ["Editor"]}).status == 409
    assert "This user outranks you" in visit("manager", "/user", id="admin").text


def test_a_sites_admin_gives_and_takes_roles_there_only(visit, store):
    def role():
        return sites.role(1, identity=store.identity(7))

    page = visit("owner", "/sites/1").press("Give role", {"user": "R&D <core>", "role": "write"})
    assert role() == "write"
    page.press("Save", {"role": ""})
    assert role() is None
    for forged in ({"group": "Registered"}, {"public": "yes"}):
        assert page.press("Give role", forged).status == 403
    assert role() is None
    asked = page.press("Save", {"role": "view"}, nth=1)
    assert "no longer an admin" in asked.press("Save anyway", asked.confirmation).text


def test_bans_are_shown_with_the_roles_that_they_overrule(visit, change):
    assert "Bans" not in visit("owner", "/sites/1").text

    def ban(tx):
        for id in ("author", "editor"):
            sites.set_role(tx, id, "admin", 1)
        tx.deny("user:author", "site.view", "site")
        tx.deny("user:editor", "site.write", "site.1")
        tx.deny("user:7", "site.view", "site.1")
        tx.deny("Guest", "site.view", "site.1")
        tx.deny("user:manager", "site.view", "site")
        tx.deny("user:admin", "site.view", "site.2")
        tx.deny("user:admin", "core.edit", "site.1")
        for hidden in ("user:zeus", "Super Users"):
            tx.deny(hidden, "site.view", "site.1")

    change(ban)
    text = visit("owner", "/sites/1").text
    assert "The author banned" in text
    assert "The editor held down to View by a ban" in text
    assert (
        "Who Denied Guest group View R&D <core> View The editor Write "
        "The author View on all sites Give a user a role"
    ) in text
    assert "The manager View" in visit("zeus", "/all-sites").text


def test_a_name_that_two_users_share_is_not_guessed_at(visit, names):
    names["8"] = names["7"]
    page = visit("owner", "/sites/1").press("Give role", {"user": names["7"]})
    assert "Several users are called" in page.text


def test_groups_all_sites_and_the_public(visit, store):
    visit("zeus", "/all-sites").press("Give role", {"group": "Editor", "role": "write"}, nth=1)
    assert sites.ids("write", identity=store.identity("editor")) == ["1", "2"]
    page = visit("zeus", "/sites/2").press("Make public")
    assert "Editor group Write on all sites" in page.text
    assert sites.ids("view", identity=store.identity()) == ["2"]
    page.press("Make private")
    assert sites.ids("view", identity=store.identity()) == []
