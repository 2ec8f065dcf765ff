from pathlib import Path

import pytest
from flask import template_rendered

import flask_assetacl
from tests.support.browser import violations
from tests.support.tour import busy_workspace, tour

ONLY_PARTS = {"base", "layout", "macros", "parts", "cautions", "report", "menu"}


@pytest.mark.parametrize(
    ("locale", "scheme", "width"), [("en", "light", 1280), ("ru", "dark", 360)]
)
def test_every_page_satisfies_axe_and_fits_the_screen(browser, locale, scheme, width):
    w, rendered, problems = busy_workspace(locale), set(), {}
    options = {"color_scheme": scheme, "viewport": {"width": width, "height": 800}}
    with template_rendered.connected_to(
        lambda _, template, **k: rendered.add(template.name), w.app
    ):
        for name, page in tour(browser, w, **options):
            if found := violations(page):
                problems[name] = found
            if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
                problems[name] = "too wide"
    assert problems == {}
    shipped = Path(flask_assetacl.__file__).parent.glob("*/templates/assetacl/*/*.html")
    pages = {"/".join(path.parts[-3:]) for path in shipped if path.stem not in ONLY_PARTS}
    assert pages - rendered == set()
