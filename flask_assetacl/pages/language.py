"""The request's language, and our messages in it.

Templates get `acl_t` and `acl_tn`. The names `_` and `gettext`, and `{% trans %}`, stay the app's.
"""

from __future__ import annotations

import gettext
import sys
from functools import lru_cache
from pathlib import Path
from typing import Any

from flask import current_app, has_request_context
from markupsafe import Markup, escape

DOMAIN = "flask_assetacl"
SHIPPED = Path(__file__).parents[1] / "translations"

_ENGLISH = gettext.NullTranslations()


def t(message: str, /, **values: object) -> str:
    return _catalogue().gettext(message) % values


def later(message: str) -> str:
    """Mark a message for the catalogue, where `t` is called on it elsewhere."""
    return message


def in_apps_words(text: str) -> str:
    """Translate text from the policy by the app's own catalogue, if it has one."""
    babel = flask_babel()
    return text if babel is None else str(babel.gettext(text))


def language() -> str:
    """Return the tag of the language that the messages are in, which may not be the one wanted."""
    return _catalogue().info().get("language", "en").replace("_", "-")


def acl_t(message: str, /, **values: object) -> Markup:
    """A translation is text, and so is each value that is not `Markup`."""
    return escape(_catalogue().gettext(message)) % values


def acl_tn(singular: str, plural: str, count: int, /, **values: object) -> Markup:
    return escape(_catalogue().ngettext(singular, plural, count)) % {"count": count, **values}


def flask_babel() -> Any:
    """An app's way to choose a locale reads the request, so a command must not call it."""
    in_use = has_request_context() and "babel" in current_app.extensions
    return sys.modules.get("flask_babel") if in_use else None


def _catalogue() -> gettext.NullTranslations:
    if not has_request_context():
        return _ENGLISH
    if (babel := flask_babel()) is None:
        locale = current_app.config.get("ASSETACL_LOCALE", "en")
    else:
        locale = babel.get_locale()
    folders = current_app.config.get("BABEL_TRANSLATION_DIRECTORIES", "translations")
    return _load(str(locale).replace("-", "_"), current_app.root_path, folders)


@lru_cache(maxsize=256)
def _load(locale: str, app_root: str, app_folders: str) -> gettext.NullTranslations:
    """Chain the catalogues: the app's before ours, so that it can reword a single message."""
    found = []
    for folder in (*(Path(app_root, each) for each in app_folders.split(";")), SHIPPED):
        for path in gettext.find(DOMAIN, folder, [locale], all=True):
            with open(path, "rb") as file:
                found.append(gettext.GNUTranslations(file))
    for fallback in found[1:]:
        found[0].add_fallback(fallback)
    return found[0] if found else _ENGLISH
