import gettext
import re

import pytest
from babel.messages.frontend import CommandLineInterface
from flask import render_template_string, request
from flask_babel import Babel

from flask_assetacl import sites
from flask_assetacl.pages.language import DOMAIN
from tests.support import catalogues
from tests.support.workspace import Workspace


def placeholders(text):
    return sorted(re.findall(r"%(?:\(\w+\)s)?", text))


def test_the_template_has_every_message():
    listed = {message.id for message in catalogues.read(catalogues.TEMPLATE) if message.id}
    assert listed == set(catalogues.messages()), "Run `make translations`."


def test_russian_is_complete_and_compiled():
    (path,) = catalogues.CATALOGUES
    source = catalogues.read(path)
    with path.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    assert "Model-translated" in source.header_comment
    for message in catalogues.messages():
        if isinstance(message, str):
            english, written, shipped = (
                message,
                [source[message].string],
                [compiled.gettext(message)],
            )
        else:
            english, written = message[0], list(source[message[0]].string)
            shipped = [compiled.ngettext(*message, count) for count in (1, 2, 5)]
        assert shipped == written, "Translate it, and run `make translations`."
        assert all(placeholders(text) == placeholders(english) for text in shipped), english


def test_the_setting_chooses_the_language_of_an_app_without_flask_babel():
    for locale, words, tag in (("ru-RU", "Открыть доступ", "ru"), ("xx", "Give access", "en")):
        page = Workspace(ASSETACL_LOCALE=locale).share("owner", "doc.1")
        assert words in page.text
        assert f'<html lang="{tag}">' in page.html


@pytest.fixture
def w(tmp_path):
    w = Workspace(BABEL_TRANSLATION_DIRECTORIES=str(tmp_path))
    Babel(
        w.app,
        locale_selector=lambda: request.args.get("lang", "en"),
        timezone_selector=lambda: "Asia/Tokyo",
    )
    return w


def test_each_request_follows_flask_babel_and_the_app_keeps_its_own_gettext(w):
    assert "как владелец «Plans»" in w.share("owner", "doc.1", lang="ru").text
    assert "as owner of Plans" in w.share("owner", "doc.1").text
    with w.app.test_request_context("/?lang=ru"):
        assert render_template_string("{{ _('Share') }}") == "Share"


def test_a_last_day_ends_in_flask_babels_time_zone(w):
    page = w.share("owner", "doc.1").press("Share", {"who": "Anna", "until": "2099-02-28"})
    assert "until 2099-02-28 " in page.text
    until = w.acl.identity("member").explain("doc.view", w.rows["doc.1"]).rule.until
    assert until.isoformat() == "2099-02-28T15:00:00+00:00"


def test_the_command_does_not_ask_for_a_requests_locale(w):
    w.allow("user:member", "doc.edit", "doc.1")
    result = w.app.test_cli_runner().invoke(args=["acl", "report", "member"])
    assert "through Writer" in result.output


@pytest.mark.parametrize(
    ("user", "url", "button", "fields", "words"),
    [
        ("zeus", "groups?", "Добавить группу", {"name": "Gods"}, "Группа 'Gods' уже существует."),
        ("help", "groups?", "Добавить группу", {"name": "Gods"}, "с таким названием уже"),
        ("zeus", "groups?", "Добавить группу", {"name": " "}, "не может быть пустым"),
        ("zeus", "levels?", "Добавить уровень", {"name": "Cleared"}, "уже существует"),
        ("zeus", "levels/1?", "Удалить уровень", {}, "ещё задан"),
        ("zeus", "user?id=zeus&", "Сохранить", {"groups": []}, "ни одного"),
        ("zeus", "sites/1?", "Выдать роль", {"user": "Anna"}, "не снимает запрет"),
        ("help", "user?id=member&", "Сохранить", {"groups": ["Gods"]}, "назначить не можете"),
        ("zeus", "groups?", "Добавить группу", {"name": "user:1"}, "не может начинаться"),
    ],
)
def test_an_engines_refusal_is_translated(w, user, url, button, fields, words):
    with w.edit() as tx:
        tx.set_level("orgs", "Cleared")
        tx.allow("Support", "core.admin", "users")
        sites.add(tx, 1)
        tx.deny("user:member", "site.view", "site.1")
    page = w.visit(user, f"/access/{url}lang=ru").press(button, fields)
    assert (page.status in (400, 403), words in page.text) == (True, True), page.text


@pytest.mark.parametrize(("locale", "the_rest"), [("de", "Who has access"), ("ru", "есть доступ")])
def test_an_app_adds_a_language_or_rewords_a_message(w, tmp_path, locale, the_rest):
    def pybabel(*arguments):
        CommandLineInterface().run(["pybabel", "-q", *arguments, "-D", DOMAIN, "-d", str(tmp_path)])

    pybabel("init", "-i", str(catalogues.TEMPLATE), "-l", locale)
    (path,) = tmp_path.glob("**/*.po")
    untranslated = 'msgid "Give access"\nmsgstr "'
    path.write_text(path.read_text("utf-8").replace(untranslated, untranslated + "<Her>"), "utf-8")
    pybabel("compile", "-f")
    page = w.share("owner", "doc.1", lang=locale)
    assert "&lt;Her&gt;" in page.html
    assert the_rest in page.text
