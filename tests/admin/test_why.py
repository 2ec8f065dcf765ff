def test_the_deciding_rule_is_marked_on_the_path(visit):
    page = visit("admin", "/why", user="The editor", action="core.edit", asset="content.category.3")
    assert "The editor may not do core.edit" in page.text
    assert (
        "content Allowed: core.edit for Editor "
        "Legal content.category.2 Denied: core.edit for Editor this rule decides content.category.3"
    ) in page.text
    assert "A guest may not do" in visit("admin", "/why", action="core.edit", asset="content").text


def test_a_cell_of_the_overview_leads_to_its_explanation(visit, change):
    change(lambda tx: tx.allow("user:deleted", "core.edit", "content.category.2"))
    overview = visit("admin", "/asset", asset="content.category.2")

    def cell(ending):
        return overview.follow(next(link for link in overview.links if link.endswith(ending))).text

    assert "A member of Editor may not do core.edit on Legal" in cell("core.edit&group=Editor")
    assert "user:deleted may do core.edit on Legal" in cell("core.edit&user=user:deleted")
    assert "A member of Author may not view Legal" in cell(".2&group=Author")


def test_a_users_page_leads_to_all_their_results_on_an_asset(visit):
    user = visit("admin", "/user", id="editor")
    assets = user.follow(next(link for link in user.links if "/why?" in link))
    answers = assets.follow(next(link for link in assets.links if "category.1" in link))
    assert "The editor on News" in answers.text
    assert "core.edit Allowed: from Editor on content" in answers.text
    assert "core.manage Not allowed: no rule" in answers.text


def test_an_asset_is_found_by_its_title_among_those_administered(visit, change):
    def ask(text):
        return visit("admin", "/why", asset=text, action="core.edit")

    change(lambda tx: tx.add_asset("old", "content", title="Old news"))
    assert "may not do core.edit on News" in ask(" news").text
    assert "may not do core.edit on Legal" in ask("leg").text
    assert "Pick an asset News content.category.1 Old news old" in ask("new").text
    hidden, missing = ask("Blog"), ask("Blob")
    assert (hidden.status, hidden.text.replace("Blog", "Blob")) == (400, missing.text)


def test_view_levels_are_explained_without_naming_a_super_group(visit, change):
    change(lambda tx: tx.set_level("content", "Registered"))
    change(lambda tx: tx.change_level("Staff", groups=["Editor", "Super Users"]))
    closed = visit("admin", "/why", user="The author", asset="content.category.3").text
    assert closed.endswith(
        "The author may not view content.category.3 Denied: closed by the level Staff on Legal "
        "Level Registered on content Open to them. It is for: Registered "
        "Level Staff on Legal Closed to them. It is for: Editor"
    )
    assert (
        "The editor may view Legal" in visit("admin", "/why", user="The editor", asset="Legal").text
    )


def test_a_rule_links_to_its_editor_for_who_may_change_it(visit, change):
    change(lambda tx: tx.allow("user:author", "core.admin", "content.category.3"))
    query = {"group": "Editor", "asset": "content.category.3", "action": "core.edit"}
    rule = "/access/rules?asset=content.category.2&subject=Editor"
    assert rule in visit("admin", "/why", **query).links
    assert rule not in visit("author", "/why", **query).links
